"""Hooks that restate a condition, beside the condition itself: the same count, and their times.

Both count embeddings on one thread, with the graph loaded and all code compiled. The condition is
on degrees, which the hooks get as an array. A hooked count is cut short after four times as long,
or half a second. `validate` sees only whole mappings, so it cannot keep up with a condition that
rules out most vertices beforehand.
"""

import itertools
import math
import sys
import time

import numpy as np

import scalegpm
from benchmarks import options
from benchmarks.markdown import Report, duration, figure, hardware
from benchmarks.verdicts import Verdict, no_exception


def rises(mapped, data):
    return data[0][mapped[0]] < data[0][mapped[1]]


def rises_at_b(vertex, candidate, mapped, data):
    return vertex != 1 or data[0][mapped[0]] < data[0][candidate]


def is_small(mapped, data):
    return data[0][mapped[0]] <= 20


def is_small_at_a(vertex, candidate, mapped, data):
    return vertex != 0 or data[0][candidate] <= 20


def all_small(mapped, data):
    for vertex in mapped:  # noqa: SIM110, as numba compiles no generator here
        if data[0][vertex] > 50:
            return False
    return True


def each_small(vertex, candidate, mapped, data):
    return data[0][candidate] <= 50


_CONDITIONS = {
    "a.degree < b.degree": {"refine": rises_at_b, "validate": rises},
    "a.degree <= 20": {"refine": is_small_at_a, "validate": is_small},
    "all(degree <= 50)": {"refine": each_small, "validate": all_small},
}
_GOALS = {"exact": {"exact": True}, "1%": {"method": "ns", "error": 0.01}}


def timed(runs: int, *arguments: object, **keywords: object) -> tuple[scalegpm.Result, float]:
    # A short budget would leave no time to compile the kernels.
    scalegpm.count(*arguments, threads=1, seed=1, **keywords | {"time": 15})
    seconds = []
    for _ in range(runs):
        started = time.perf_counter()
        found = scalegpm.count(*arguments, threads=1, seed=1, **keywords)
        seconds.append(time.perf_counter() - started)
    return found, min(seconds)


def main() -> int:
    parser = options.parser("hooks", __doc__)
    parser.add_argument("--graph", default="wiki-vote")
    parser.add_argument("--patterns", nargs="+", default=["triangle", "diamond", "4-clique"])
    parser.add_argument("--runs", type=int, default=2, help="take the least of this many")
    arguments = parser.parse_args()
    options.compile_every_kernel()
    datasets, report = options.datasets(parser, arguments), Report(arguments.markdown)
    graph = scalegpm.load(datasets.edges(arguments.graph))
    data, agree = (np.diff(graph.csr()[0]),), {}
    ratios: dict[str, list[float]] = {"refine": [], "validate": []}

    report.paragraph(f"{hardware()}.")
    report.table("where", "pattern", "goal", "its time", *ratios)
    for where, pattern, goal in itertools.product(_CONDITIONS, arguments.patterns, _GOALS):
        case, asked, cells = (arguments.runs, graph, pattern), _GOALS[goal], []
        built_in, seconds = timed(*case, where=where, embeddings=True, **asked)
        for name, hook in _CONDITIONS[where].items():
            hooks = scalegpm.Hooks(**{name: hook}, data=data)
            found, hooked = timed(*case, hooks=hooks, time=max(4 * seconds, 0.5), **asked)
            overlaps = found.low <= built_in.high and built_in.low <= (found.high or math.inf)
            agree[f"{name} for {where}, {pattern}, {goal}"] = overlaps
            ratios[name].append(hooked / seconds)
            cells.append(f"{'' if found.converged else 'over '}{figure(hooked / seconds)}×")
        report.row(f"`{where}`", pattern, goal, duration(seconds), *cells)
    report.verdicts(
        [no_exception("hooks give the condition's count, or an interval that meets its own", agree)]
        + [_at_most_twice(*one) for one in ratios.items()]
    )
    return report.status


def _at_most_twice(name: str, ratios: list[float]) -> Verdict:
    found = f"{sum(ratio <= 2 for ratio in ratios)} of {len(ratios)}"
    return Verdict(f"{name} takes at most twice its time", max(ratios) <= 2, found)


if __name__ == "__main__":
    sys.exit(main())
