"""How often an interval misses the truth, on real graphs and on traps.

A run misses if its interval lacks the true count, or if it claims to have converged and is
outside the error. No run looks at the clock, so the table repeats exactly, but for its times.
The exit status is 1 if a target is missed.
"""

import argparse
import multiprocessing
import os
import statistics
import sys
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import scalegpm
from benchmarks import markdown, options, verdicts
from benchmarks.datasets import Datasets
from benchmarks.misses import Outcome, Promise, p_value
from benchmarks.planted import PLANTED
from benchmarks.traps import SMALLEST, TRAPS, Problem
from benchmarks.truth import true_count

PROMISES = (Promise(0.1, 0.99), Promise(0.05, 0.95))
REAL_CASES = (
    *("citeseer:triangle", "citeseer:4-path", "citeseer:tailed-triangle", "citeseer:house"),
    *("citeseer:induced wedge", "yeast:4-cycle", "yeast:4-clique", "yeast:bull"),
    *("gnutella08:triangle", "hprd:triangle", "wiki-vote:triangle", "facebook:4-clique"),
)
_SIGNIFICANCE = 0.01
_HUB_SECONDS = 10.0
_TRAP_SIZE = {"ns": 20_000, "gs": 1000}
# Thousands of runs on these would take hours at the usual size.
_DEAR_TRAPS = {
    "ns": {"bipartite-decoy": 300, "single-match": 1000, "nearly-complete": 1000},
    "gs": {"bipartite-decoy": 300, "hub-cycles": 300},
}
_SEEDS_A_TASK = 25


@dataclass(frozen=True)
class Cell:
    """One row of the table, small enough to send to a worker."""

    datasets: Datasets
    case: str
    trap_size: int
    method: str
    promise: Promise

    def __str__(self) -> str:
        return f"{self.case}, {self.promise}"


def outcomes(
    problem: Problem, graph: Any, promise: Promise, seeds: Iterable[int], **keywords: Any
) -> list[Outcome]:
    """Count once for each seed, on one thread."""
    keywords |= {"error": promise.error, "confidence": promise.confidence, "threads": 1}
    results = (
        scalegpm.count(graph, problem.pattern, induced=problem.induced, seed=seed, **keywords)
        for seed in seeds
    )
    return [
        Outcome(run.count, run.low, run.high, run.converged, run.guarantee, run.seconds["run"])
        for run in results
    ]


@lru_cache(maxsize=1)
def _loaded(datasets: Datasets, case: str, trap_size: int) -> tuple[Problem, Any]:
    if case in TRAPS:
        problem = TRAPS[case](trap_size)
    elif case in PLANTED:
        problem = PLANTED[case]()
    else:
        graph, _, name = case.partition(":")
        pattern = name.removeprefix("induced ")
        truth = true_count(datasets, graph, pattern, pattern != name)
        if truth is None:
            raise SystemExit(f"counts.tsv has no count of {name} in {graph}")
        problem = Problem(datasets.edges(graph), pattern, truth, pattern != name)
    return problem, scalegpm.load(problem.edges, labels=problem.labels)


def _run(cell: Cell, subgraphs: int, seeds: range) -> list[Outcome]:
    problem, graph = _loaded(cell.datasets, cell.case, cell.trap_size)
    samples = subgraphs if cell.method == "gs" else None
    return outcomes(problem, graph, cell.promise, seeds, method=cell.method, samples=samples)


def _measure(cell: Cell, seeds: int, subgraphs: int, pool: Executor) -> list[Outcome]:
    tasks = [
        range(seeds)[start : start + _SEEDS_A_TASK] for start in range(0, seeds, _SEEDS_A_TASK)
    ]
    return [outcome for task in pool.map(partial(_run, cell, subgraphs), tasks) for outcome in task]


def _trap_size(case: str, method: str) -> int:
    return _DEAR_TRAPS[method].get(case, _TRAP_SIZE[method])


def _table(
    cells: list[Cell], arguments: argparse.Namespace, pool: Executor, report: markdown.Report
) -> None:
    report.table(
        *("case", "promise", "misses", "expected at most", "p", "converged"),
        *("guarantees", "median time"),
    )
    # The cases share the chance of a false alarm.
    threshold = _SIGNIFICANCE / len(cells)
    covered, unproved, converges = {}, {}, {}
    for cell in cells:
        runs = _measure(cell, arguments.seeds, arguments.subgraphs, pool)
        truth = _loaded(cell.datasets, cell.case, cell.trap_size)[0].truth
        misses = sum(run.misses(truth, cell.promise.error) for run in runs)
        chance = p_value(misses, len(runs), cell.promise.confidence)
        mix = Counter(run.guarantee for run in runs)
        covered[str(cell)] = chance >= threshold
        unproved[str(cell)] = "proved" not in mix
        seconds = statistics.median(run.seconds for run in runs)
        if cell.case.startswith("hub-"):
            converges[str(cell)] = all(run.converged for run in runs) and seconds < _HUB_SECONDS
        report.row(
            cell.case + f" ({cell.trap_size:,})" * (cell.case in TRAPS),
            *(cell.promise, misses if covered[str(cell)] else f"**{misses}**"),
            *(f"{len(runs) * (1 - cell.promise.confidence):.3g}", f"{chance:.2g}"),
            sum(run.converged for run in runs),
            ", ".join(f"{number} {guarantee}" for guarantee, number in mix.most_common()),
            markdown.duration(seconds),
        )
    if cells[0].method == "gs":
        found = [verdicts.no_exception("GS is never `proved`", unproved)]
    else:
        target = f"no case misses significantly more than promised, p < {threshold:.2g}"
        found = [verdicts.no_exception(target, covered)]
        if converges:
            target = f"the hub's cases converge in {_HUB_SECONDS:g} s"
            found.append(verdicts.no_exception(target, converges))
    report.verdicts(found)


def main() -> int:
    parser = options.parser("coverage", __doc__)
    add = parser.add_argument
    traps = [*TRAPS, *PLANTED]
    add("--cases", nargs="+", default=[*REAL_CASES, *traps], help="traps, or GRAPH:PATTERN")
    add("--methods", nargs="+", choices=["ns", "gs"], default=["ns", "gs"])
    add("--seeds", type=int, default=1000, help="runs a case (default: 1000)")
    add("--subgraphs", type=int, default=100, help="the most for a run of gs (default: 100)")
    add("--trap-size", type=int, help="in place of each trap's own")
    add("--processes", type=int, default=os.cpu_count(), help="(default: one a core)")
    arguments = parser.parse_args()
    datasets = options.datasets(parser, arguments)
    if (arguments.trap_size or SMALLEST) < SMALLEST:
        parser.error(f"--trap-size must be at least {SMALLEST}")
    if unknown := [case for case in arguments.cases if case not in traps and ":" not in case]:
        parser.error(f"{unknown[0]} is neither GRAPH:PATTERN nor a trap: {', '.join(traps)}")
    report = markdown.Report(arguments.markdown)
    report.paragraph(
        f"{markdown.hardware()}. {arguments.seeds:,} seeds a row, each on one thread until it "
        f"converges, or under gs has counted {arguments.subgraphs:,} subgraphs. A trap's size is "
        "in brackets. p is the chance of that many misses at the promised rate."
    )
    # A forked worker would inherit a pool of threads that no longer run.
    with ProcessPoolExecutor(arguments.processes, multiprocessing.get_context("spawn")) as pool:
        for method in arguments.methods:
            report.heading(f"`--method {method}`")
            cells = [
                Cell(
                    datasets, case, arguments.trap_size or _trap_size(case, method), method, promise
                )
                for case in arguments.cases
                for promise in PROMISES
                # A sparsified graph's ladders would take too long to count.
                if method == "ns" or case not in PLANTED
            ]
            if cells:
                _table(cells, arguments, pool, report)
    return report.status


if __name__ == "__main__":
    sys.exit(main())
