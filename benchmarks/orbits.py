"""Orbits beside ORCA and SCOPE, on one thread: equal counts, time, and memory."""

import os
import re
import subprocess
import sys
import tempfile
import tracemalloc
import warnings
from pathlib import Path
from time import perf_counter
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

import scalegpm
from benchmarks import options
from benchmarks.datasets import Datasets, write_pairs
from benchmarks.edges import Edges, simple, vertex_count
from benchmarks.markdown import Report, duration, figure, hardware
from benchmarks.verdicts import mean_at_least, no_exception

_GRAPHS = {4: ["wiki-vote", "slashdot", "twitter", "mico"], 5: ["wiki-vote", "slashdot"]}


def _sized(path: Path, edges: Edges) -> Path:
    write_pairs(path, edges, f"{vertex_count(edges)} {len(edges)}\n")
    return path


def _printed_seconds(pattern: str, *command: Any) -> float:
    return float(re.findall(pattern, subprocess.check_output(command, text=True))[-1])


def _orca(program: Path, edges: Edges, k: int, by_edge: bool) -> tuple[float, NDArray[np.int64]]:
    """Its own timer, which leaves out reading and writing."""
    with tempfile.TemporaryDirectory() as folder:
        source, out = _sized(Path(folder, "edges"), edges), Path(folder, "orbits")
        command = program, "edge" if by_edge else "node", str(k), source, out
        return _printed_seconds(r"total: ([\d.]+)", *command), np.loadtxt(out, np.int64)


def _timed(source: object, k: int) -> tuple[float, scalegpm.Orbits]:
    started = perf_counter()
    found = scalegpm.orbits(source, k, threads=1)
    return perf_counter() - started, found


def equality(report: Report, datasets: Datasets, orca: Path) -> None:
    graphs = {name: datasets.edges(name) for name in ("citeseer", "yeast")}
    for seed in range(3):
        graphs[f"uniform {seed}"] = simple([*nx.gnp_random_graph(90, 0.3 * seed + 0.1, seed).edges])
        graphs[f"skewed {seed}"] = simple([*nx.powerlaw_cluster_graph(600, 6, 0.5, seed).edges])
    equal = {
        f"{name} at {k}{', edges' * by_edge}": np.array_equal(
            scalegpm.orbits(edges, k, edges=by_edge).counts, _orca(orca, edges, k, by_edge)[1]
        )
        for name, edges in graphs.items()
        for k in (4, 5)
        for by_edge in (False, True)
    }
    report.verdicts([no_exception("every vertex and edge orbit equals ORCA's", equal)])


def beside_orca(report: Report, datasets: Datasets, names: list[str], orca: Path) -> None:
    report.table("15 orbits", "ours", "ORCA", "ratio")
    ratios, equal = {}, {}
    for name in names:
        ours, found = _timed(scalegpm.load(datasets.edges(name)), 4)
        theirs, counts = _orca(orca, datasets.edges(name), 4, False)
        ratios[name], equal[name] = theirs / ours, np.array_equal(found.counts, counts)
        report.row(name, duration(ours), duration(theirs), f"{figure(theirs / ours)}×")
    never_slower = no_exception("never slower", {name: one >= 1 for name, one in ratios.items()})
    report.verdicts([mean_at_least(ratios, 5), never_slower, no_exception("equal counts", equal)])


def beside_scope(report: Report, datasets: Datasets, names: list[str], scope: Path) -> None:
    """Its index is timed from a text file, so we are too. Its planning is left out."""
    report.table("73 orbits", "ours", "its index", "SCOPE", "ratio", "its `5voc`", "ratio")
    programs, is_fast = scope / "build" / "executable", {}
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            source = _sized(Path(folder, "edges"), datasets.edges(name))
            ordered, index = Path(folder, "ordered"), Path(folder, "index")
            subprocess.check_output([programs / "preprocess.out", source, ordered, index])
            started = perf_counter()
            subprocess.check_output([programs / "preprocess.out", source, os.devnull, os.devnull])
            indexing, given = perf_counter() - started, ("-d", ordered, "-t", index)
            queries = "-q", scope / "exp" / "pattern_graph" / "5voc", "-b", "-share"
            planned = _printed_seconds(
                r"total execution time: ([\d.]+)", programs / "scope.out", *given, *queries
            )
            by_hand = _printed_seconds(r"total time: ([\d.]+)", programs / "5voc.out", *given)
            ours, _ = _timed(source, 5)
        is_fast[name] = indexing + planned >= 2 * ours
        cells = [
            (duration(one), f"{figure((indexing + one) / ours)}×") for one in (planned, by_hand)
        ]
        report.row(name, duration(ours), duration(indexing), *cells[0], *cells[1])
    report.verdicts([no_exception("at least 2× SCOPE with its index", is_fast)])


def memory(report: Report, datasets: Datasets, names: list[str], k: int) -> None:
    """The graph, and all that the count allocates at once, be it touched or not."""
    report.table(f"k = {k}", "rows", "graph and result, MB", "peak, MB", "ratio")
    is_within = {}
    for name in names:
        saved = datasets.derived(name, "graph.sgpm", scalegpm.load(datasets.edges(name)).save)
        for rows in ("vertices", "edges"):
            graph, size = scalegpm.load(saved), saved.stat().st_size
            tracemalloc.start()
            least = size + scalegpm.orbits(graph, k, edges=rows == "edges", threads=1).counts.nbytes
            peak = size + tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            is_within[f"{name}'s {rows}"] = peak <= 3 * least
            report.row(name, rows, figure(least / 1e6), figure(peak / 1e6), figure(peak / least))
    report.verdicts([no_exception("within three times the graph and the result", is_within)])


def main() -> int:
    parser = options.parser("orbits", __doc__)
    parser.add_argument("--orca", type=Path, help="ORCA's program")
    parser.add_argument("--scope", type=Path, help="SCOPE's checkout, with its programs in build/")
    parser.add_argument("--graphs", nargs="+", help="in place of the usual ones")
    parser.add_argument("--only", choices=["equality", "time", "memory"], help="just that part")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", scalegpm.GraphWarning)
    datasets, report = options.datasets(parser, arguments), Report(arguments.markdown)
    report.paragraph(hardware())
    graphs = {k: arguments.graphs or names for k, names in _GRAPHS.items()}
    for k in graphs:
        for by_edge in (False, True):
            scalegpm.orbits(datasets.edge_list("citeseer"), k, edges=by_edge)
    if arguments.orca and arguments.only in (None, "equality"):
        equality(report, datasets, arguments.orca.resolve())
    if arguments.orca and arguments.only in (None, "time"):
        beside_orca(report, datasets, graphs[4], arguments.orca.resolve())
    if arguments.scope and arguments.only in (None, "time"):
        beside_scope(report, datasets, graphs[5], arguments.scope.resolve())
    for k, names in graphs.items() if arguments.only in (None, "memory") else ():
        memory(report, datasets, names, k)
    return report.status


if __name__ == "__main__":
    sys.exit(main())
