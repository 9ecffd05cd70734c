"""The automatic choice of method against the best fixed one, and predicted against actual times.

The exit status is 1 if a target is missed.
"""

import itertools
import math
import statistics
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import scalegpm
from benchmarks import datasets, markdown, options, verdicts
from benchmarks.markdown import duration, figure

GRAPHS = ("citeseer", "yeast", "wiki-vote", "mico")
PATTERNS = ("triangle", "4-clique", "9-clique", "4-cycle", "5-path", "house", "dumbbell")
ERRORS = (0.1, 0.01)
_REPEATS = 5
_REPEAT_SECONDS = 1.0
_WORST_FACTOR, _WORST_SLACK = 3, 0.02
_PREDICTED_AS = {"ns": ("uniform", "weighted"), "exact": ("exact",)}


@dataclass(frozen=True)
class Timing:
    seconds: float
    """The median, or the cap if a run did not converge."""
    converged: bool
    method: str

    def __str__(self) -> str:
        return "> " * (not self.converged) + duration(self.seconds)


def _time(count: Callable[..., Any], method: str, cap: float) -> Timing:
    # The first run fills the kernel cache. It is the only one if it uses up the cap itself.
    result = count(method=method, time=cap)
    if not result.converged and result.seconds["run"] > 0.9 * cap:
        return Timing(cap, False, result.method)
    times: list[float] = []
    while len(times) < _REPEATS and sum(times) < _REPEAT_SECONDS:
        result = count(method=method, time=cap, seed=len(times))
        if not result.converged:
            return Timing(cap, False, result.method)
        times.append(result.seconds["run"])
    return Timing(statistics.median(times), True, result.method)


def _predicted(predictions: tuple[Any, ...], method: str, error: float) -> float:
    times = [each.seconds[error] for each in predictions if each.method in _PREDICTED_AS[method]]
    return float(min(times, default=math.inf))


def main() -> int:
    parser = options.parser("choice", __doc__)
    add = parser.add_argument
    add("--graphs", nargs="+", choices=datasets.NAMES, default=GRAPHS, metavar="GRAPH")
    add("--patterns", nargs="+", default=PATTERNS)
    add("--threads", type=int, default=2, help="(default: 2)")
    add("--cap", type=float, default=1.0, help="seconds for a fixed method (default: 1)")
    add("--limit", type=float, default=20.0, help="seconds for auto (default: 20)")
    arguments = parser.parse_args()
    options.compile_every_kernel()
    data = options.datasets(parser, arguments)
    report = markdown.Report(arguments.markdown)
    report.paragraph(
        f"{markdown.hardware()}. {arguments.threads} threads, kernels cached, `seconds.run`, "
        f"medians of {_REPEATS} or of as many as start within {_REPEAT_SECONDS:g} s. A fixed "
        f"method is cut off (>) at {arguments.cap:g} s, or at `auto`'s time if that is more."
    )
    report.table(
        *("graph", "pattern", "error", "auto", "chose", "ns", "predicted"),
        *("exact", "predicted", "auto / best"),
    )
    ratios, bounded = {}, {}
    factors: dict[str, list[float]] = {method: [] for method in _PREDICTED_AS}
    for name in arguments.graphs:
        graph = scalegpm.load(data.edges(name))
        for pattern, error in itertools.product(arguments.patterns, ERRORS):
            scalegpm.compile(pattern)
            count = partial(scalegpm.count, graph, pattern, error=error, threads=arguments.threads)
            auto = _time(count, "auto", arguments.limit)
            cap = max(arguments.cap, auto.seconds)
            fixed = {method: _time(count, method, cap) for method in _PREDICTED_AS}
            predictions = scalegpm.explain(pattern, graph).predictions
            cells: list[object] = []
            for method, timing in fixed.items():
                predicted = _predicted(predictions, method, error)
                cells += [timing, duration(predicted) if predicted < math.inf else "never"]
                if timing.converged and 0 < predicted < math.inf:
                    factors[method].append(predicted / timing.seconds)
            best = min(timing.seconds for timing in fixed.values())
            case = f"{name} {pattern} {error:.0%}"
            ratios[case] = auto.seconds / best
            bounded[case] = auto.converged and auto.seconds <= _WORST_FACTOR * best + _WORST_SLACK
            ratio = f"{figure(ratios[case])}×"
            report.row(name, pattern, f"{error:.0%}", auto, auto.method, *cells, ratio)
    worst = f"never over {_WORST_FACTOR}× the best plus {duration(_WORST_SLACK)}"
    report.verdicts([verdicts.mean_at_most(ratios, 1.5), verdicts.no_exception(worst, bounded)])
    report.table("method", "predicted / actual: median", "least", "most", "within 3×")
    for method, found in factors.items():
        if found:
            spread = statistics.median(found), min(found), max(found)
            close = sum(1 / 3 <= factor <= 3 for factor in found)
            report.row(method, *map(figure, spread), f"{close} of {len(found)}")
    return report.status


if __name__ == "__main__":
    sys.exit(main())
