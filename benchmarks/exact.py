"""Exact counts of cycles and of the 5-vertex patterns, side by side.

5-cycles against GBBS's Parallel5Cycle, each pattern against the census of them all, and 6-cycles
against another checkout. Kernels are cached and the graph is in memory.
"""

import os
import re
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import networkx as nx
import numpy as np

import scalegpm
from benchmarks import options
from benchmarks.checkouts import Checkout
from benchmarks.datasets import Datasets
from benchmarks.markdown import Report, duration, figure, hardware
from benchmarks.verdicts import no_exception

THREADS = 2
# Two timings of the same work differ by about this factor.
NOISE = 1.1


def ours(
    graph: scalegpm.Graph, spec: str, repeats: int, induced: bool = False
) -> tuple[float, int]:
    """The quickest run, after one that may compile."""
    runs = [
        scalegpm.count(graph, spec, exact=True, induced=induced, threads=THREADS)
        for _ in range(1 + repeats)
    ]
    return min((run.seconds["run"], run.count) for run in runs)


def gbbs(program: Path, datasets: Datasets, name: str, repeats: int) -> tuple[float, int]:
    """The quickest run with any of its three orders, by its own timer."""

    def write(path: Path) -> None:
        edges = datasets.edges(name)
        arcs = np.unique(np.concatenate([edges, edges[:, ::-1]]), axis=0)
        degrees = np.bincount(arcs[:, 0])
        numbers = [[len(degrees), len(arcs)], np.cumsum(degrees) - degrees, arcs[:, 1]]
        np.savetxt(path, np.concatenate(numbers), "%d", header="AdjacencyGraph", comments="")

    path, runs = datasets.derived(name, "adjacency.txt", write), []
    environment = os.environ | {"PARLAY_NUM_THREADS": str(THREADS)}
    for order in "012":
        command = [str(program), "-s", "-rounds", str(repeats), "-o", order, str(path)]
        output = subprocess.check_output(command, env=environment, text=True)
        found = re.findall(r"Number of Cycles: (\d+)\s+### Running Time: (\S+)", output)
        runs += [(float(seconds), int(count)) for count, seconds in found]
    return min(runs)


def released(folder: Path, graph: Path) -> tuple[float, int]:
    with closing(Checkout(folder, str(graph.resolve()))) as checkout:
        runs = [checkout.count("6-cycle", exact=True, threads=THREADS) for _ in range(3)]
    return min((run.seconds["run"], run.matches) for run in runs)


def compare(
    report: Report, peer: str, floor: float, runs: dict[str, list[tuple[float, int]]]
) -> None:
    report.table("graph", "count", "ours", peer, "ratio")
    passed = {}
    for name, ((seconds, count), (theirs, their_count)) in runs.items():
        ratio = theirs / seconds
        report.row(name, f"{count:,}", duration(seconds), duration(theirs), f"{figure(ratio)}×")
        passed[name] = count == their_count and ratio >= floor
    report.verdicts([no_exception(f"the same count, at least {floor:g}× as fast", passed)])


def against_census(report: Report, name: str, graph: scalegpm.Graph, repeats: int) -> None:
    censuses = [scalegpm.motifs(graph, 5, exact=True, threads=THREADS) for _ in range(1 + repeats)]
    whole = min(census.seconds["run"] for census in censuses)
    report.heading(f"5-vertex patterns in {name}, whose census takes {duration(whole)}")
    report.table("pattern", "plain", "induced")
    passed, induced_counts = {}, []
    for shape in nx.graph_atlas_g():
        if len(shape) == 5 and nx.is_connected(shape):
            spec = " ".join(f"{u}-{v}" for u, v in shape.edges)
            (plain, _), (induced, count) = (
                ours(graph, spec, repeats, one) for one in (False, True)
            )
            report.row(spec, duration(plain), duration(induced))
            passed[spec] = max(plain, induced) <= NOISE * whole
            induced_counts += [count] * (count > 0)
    agrees = sorted(induced_counts) == sorted(motif.count for motif in censuses[0])
    report.verdicts(
        [
            no_exception(f"none takes over {NOISE:g} times as long as the census", passed),
            no_exception("the induced counts are the census's", {name: agrees}),
        ]
    )


def main() -> int:
    parser = options.parser("exact", __doc__)
    parser.add_argument("--gbbs", type=Path, help="GBBS's FiveCycle program")
    parser.add_argument("--released", type=Path, help="a checkout of the release to compare with")
    parser.add_argument("--census", nargs="*", default=["wiki-vote", "slashdot"], metavar="GRAPH")
    parser.add_argument("--repeats", type=int, default=2)
    arguments = parser.parse_args()
    datasets, report = options.datasets(parser, arguments), Report(arguments.markdown)
    repeats = arguments.repeats

    def load(name: str) -> scalegpm.Graph:
        return scalegpm.load(datasets.edges(name))

    report.paragraph(f"{hardware()}; {THREADS} threads.")
    if arguments.gbbs:
        report.heading("5-cycles")
        runs = {
            name: [
                ours(load(name), "5-cycle", repeats),
                gbbs(arguments.gbbs, datasets, name, repeats),
            ]
            for name in ("slashdot", "twitter")
        }
        compare(report, "GBBS", 1.5, runs)
    if arguments.released:
        report.heading("6-cycles")
        theirs = released(arguments.released, datasets.edge_list("wiki-vote"))
        compare(
            report, "released", 5, {"wiki-vote": [ours(load("wiki-vote"), "6-cycle", 5), theirs]}
        )
    for name in arguments.census:
        against_census(report, name, load(name), repeats)
    return report.status


if __name__ == "__main__":
    sys.exit(main())
