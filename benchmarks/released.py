"""The cases of the other benchmarks, timed in turn with another checkout.

A ratio is our time over the other's, by medians. The graph is in memory, every run makes its own
weights, and runs that compile do not count.
"""

import itertools
import statistics
import sys
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx

from benchmarks import choice, hard, options, shapes, verdicts
from benchmarks.checkouts import Checkout, Reply
from benchmarks.datasets import Datasets
from benchmarks.exact import NOISE, THREADS
from benchmarks.markdown import Report, duration, figure, hardware
from benchmarks.peers import suites
from benchmarks.truth import true_count

SUITES = ("sampling", "exact", "random", "choice", "five", "hard")
# A case is repeated until it has had so many runs or seconds.
_MOST_RUNS, _REPEAT_SECONDS = 200, 1.0


class Case(NamedTuple):
    graph: str
    spec: str
    error: float | None = None
    """None for an exact count."""

    def __str__(self) -> str:
        return f"{self.spec} in {self.graph}" + (f" to {self.error:.0%}" if self.error else "")


def cases_of(suite: str, datasets: Datasets) -> Iterator[Case]:
    if suite == "choice":
        every = itertools.product(choice.GRAPHS, choice.PATTERNS, choice.ERRORS)
        yield from {Case(*one) for one in every} - {*cases_of("sampling", datasets)}
    elif suite == "five":
        five = (one for one in nx.graph_atlas_g() if len(one) == 5 and nx.is_connected(one))
        for shape, kind in itertools.product(five, ("", "induced ")):
            yield Case("wiki-vote", kind + shapes.spec(shape))
    elif suite == "hard":
        for graph, listed in hard.listed_cases(datasets).items():
            yield from (Case(graph, one.spec, hard.ERROR) for one in listed)
    else:
        for table in suites.tables(suite, 1, (), ()):
            for one in table.cases:
                # No sample can show that a count is zero.
                if not one.error or true_count(datasets, one.graph, one.pattern) != 0:
                    yield Case(one.graph, one.pattern, one.error)


def measure(checkouts: list[Checkout], case: Case, limit: float) -> list[list[Reply]]:
    """Each checkout's runs. One that is cut off has no more."""
    goal: dict[str, Any] = {"error": case.error} if case.error else {"exact": True}
    goal |= {"threads": THREADS, "time": limit}
    runs = [[one.count_warm(case.spec, **goal)] for one in checkouts]
    for seed in range(1, _MOST_RUNS):
        going = [pair for pair in zip(checkouts, runs, strict=True) if pair[1][-1].converged]
        if (
            seed >= 3
            and sum(run.seconds["run"] for _, its in going for run in its) > _REPEAT_SECONDS
        ):
            break
        for checkout, its in going[:: 1 if seed % 2 else -1]:
            its.append(checkout.count(case.spec, seed=seed, **goal))
    return runs


def table(
    report: Report, datasets: Datasets, cases: list[Case], released: Path, limit: float
) -> None:
    report.table("case", "ours", "released", "ratio", "of the quickest runs")
    ratios, agrees = {}, {}
    for graph, ones in itertools.groupby(cases, lambda case: case.graph):
        path = hard.graph_file(datasets, graph)
        with (
            closing(Checkout(Path(__file__).parents[1], path)) as ours,
            closing(Checkout(released, path)) as theirs,
        ):
            for case in ones:
                runs = measure([ours, theirs], case, limit)
                times = [[run.seconds["run"] for run in its] for its in runs]
                medians = [statistics.median(its) for its in times]
                ratios[str(case)] = ratio = medians[0] / medians[1]
                cells = (
                    "> " * (not its[-1].converged) + duration(median)
                    for its, median in zip(runs, medians, strict=True)
                )
                report.row(case, *cells, figure(ratio), figure(min(times[0]) / min(times[1])))
                exact = {run.matches for its in runs for run in its if run.guarantee == "exact"}
                agrees[str(case)] = runs[0][-1].converged and len(exact) <= 1
    in_time = {case: ratio <= NOISE for case, ratio in ratios.items()}
    report.verdicts(
        [
            verdicts.no_exception("ours ends, and exact counts agree", agrees),
            verdicts.mean_at_most(ratios, 1),
            verdicts.no_exception(f"no ratio is over {NOISE:g}", in_time),
        ]
    )


def main() -> int:
    parser = options.parser("released", __doc__)
    add = parser.add_argument
    add("--released", type=Path, required=True, help="a checkout of the release to compare with")
    add("--suites", nargs="+", choices=SUITES, default=SUITES)
    add("--graphs", nargs="+", metavar="GRAPH", help="only the cases on these")
    add("--limit", type=float, default=5.0, help="seconds for one run (default: 5)")
    arguments = parser.parse_args()
    options.compile_every_kernel()
    datasets, report = options.datasets(parser, arguments), Report(arguments.markdown)
    report.paragraph(f"{hardware()}; {THREADS} threads; at most {arguments.limit:g} s a run.")
    for suite in arguments.suites:
        every = sorted(cases_of(suite, datasets))
        if cases := [one for one in every if not arguments.graphs or one.graph in arguments.graphs]:
            report.heading(f"The suite `{suite}`")
            table(report, datasets, cases, arguments.released, arguments.limit)
    return report.status


if __name__ == "__main__":
    sys.exit(main())
