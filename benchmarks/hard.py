"""Patterns with several cycles, to 1% at 99% confidence, side by side with another checkout.

The cases of hard-suite.tsv, and seeded random patterns of 6 to 8 vertices with 2 to 5 independent
cycles. The graph is in memory, and every run makes its own weights. Kernels are compiled, and
a run that compiles one is repeated.
"""

import csv
import random
import sys
from pathlib import Path
from typing import NamedTuple

import networkx as nx

from benchmarks import options, shapes, verdicts
from benchmarks.checkouts import Checkout
from benchmarks.datasets import Datasets
from benchmarks.markdown import Report, duration, figure, hardware

THREADS, ERROR, IN_TIME = 2, 0.01, 5.0
# The table's figures are estimates themselves.
TABLE_ERROR = 0.02


class Case(NamedTuple):
    name: str
    spec: str
    estimate: float | None = None


class Run(NamedTuple):
    estimate: float
    converged: bool
    guarantee: str
    seconds: float

    @property
    def is_proved_in_time(self) -> bool:
        is_sure = self.converged and self.guarantee in ("proved", "exact")
        return is_sure and self.seconds <= IN_TIME

    def __str__(self) -> str:
        return f"{duration(self.seconds)}, {self.guarantee if self.converged else 'unfinished'}"


def timed(checkout: Checkout, spec: str, seconds: float, runs: int) -> Run:
    """The run with the median time. One that ends unfinished is not repeated."""
    replies = [checkout.count_warm(spec, seconds, error=ERROR, threads=THREADS)]
    while len(replies) < runs and replies[0].converged:
        replies.append(checkout.count_warm(spec, seconds, error=ERROR, threads=THREADS))
    reply = sorted(replies, key=lambda one: one.seconds["run"])[len(replies) // 2]
    return Run(reply.matches, reply.converged, reply.guarantee, reply.seconds["run"])


def listed_cases(datasets: Datasets) -> dict[str, list[Case]]:
    with (datasets.folder / "hard-suite.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return {
        graph: [Case(row["pattern"], row["spec"], float(row[graph] or 0) or None) for row in rows]
        for graph in list(rows[0])[2:]
    }


def random_cases(seed: int, number: int = 20) -> list[Case]:
    rng, found = random.Random(seed), list[Case]()
    while len(found) < number:
        size = rng.randint(6, 8)
        shape = nx.gnm_random_graph(size, size - 1 + rng.randint(2, 5), seed=rng.getrandbits(32))
        if nx.is_connected(shape):
            found.append(Case(shapes.spec(shape), shapes.spec(shape)))
    return found


def graph_file(datasets: Datasets, name: str) -> str:
    return name if name == "demo" else str(datasets.edge_list(name).resolve())


def table(
    report: Report,
    datasets: Datasets,
    cases: dict[str, list[Case]],
    least: int,
    released: Path | None,
    limit: float,
    runs: int,
) -> None:
    folders = [Path(__file__).parents[1], *([released] if released else [])]
    report.table("graph", "pattern", "count", "ours", *(["released", "ratio"] if released else []))
    proved, agrees, ratios = 0, {}, {}
    for graph, ones in cases.items():
        checkouts = [Checkout(one, graph_file(datasets, graph)) for one in folders]
        for case in ones:
            ours, *theirs = (timed(one, case.spec, limit, runs) for one in checkouts)
            name, cells = f"{case.name} in {graph}", [f"{ours.estimate:.3g}", str(ours)]
            proved += ours.is_proved_in_time
            if case.estimate and ours.converged:
                agrees[name] = abs(ours.estimate / case.estimate - 1) <= ERROR + TABLE_ERROR
            for one in theirs:
                ratios[name] = min(one.seconds, limit) / min(ours.seconds, limit)
                cells += [str(one), f"{figure(ratios[name])}×"]
            report.row(graph, case.name, *cells)
        for one in checkouts:
            one.close()
    total = sum(map(len, cases.values()))
    target = f"at least {least} of {total} proved or exact in {IN_TIME:g} s"
    found = [verdicts.Verdict(target, proved >= least, str(proved))]
    found += [verdicts.no_exception("agrees with the listed figure", agrees)] if agrees else []
    report.verdicts(found + ([verdicts.mean_at_least(ratios, 15)] if ratios else []))


def main() -> int:
    parser = options.parser("hard", __doc__)
    add = parser.add_argument
    add("--released", type=Path, help="a checkout of the release to compare with")
    add("--suites", nargs="+", choices=["listed", "random"], default=["listed", "random"])
    add("--limit", type=float, default=30.0, help="seconds for one run (default: 30)")
    add("--runs", type=int, default=1, help="of each case, for the median (default: 1)")
    add("--seed", type=int, default=1, help="of the random patterns")
    arguments = parser.parse_args()
    options.compile_every_kernel()
    datasets, report = options.datasets(parser, arguments), Report(arguments.markdown)
    report.paragraph(f"{hardware()}; {THREADS} threads; at most {arguments.limit:g} s a run.")
    suites = {
        "listed": (listed_cases(datasets), 32),
        "random": (dict.fromkeys(("mico", "twitter"), random_cases(arguments.seed)), 34),
    }
    for name in arguments.suites:
        report.heading(f"The {name} patterns")
        table(report, datasets, *suites[name], arguments.released, arguments.limit, arguments.runs)
    return report.status


if __name__ == "__main__":
    sys.exit(main())
