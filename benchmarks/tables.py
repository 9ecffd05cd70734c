"""Times collections and listings on one thread each, with the best of a few runs.

`frequent`  frequent patterns in a file of gSpan's lines beside gBolt, both with reading
`features`  a census of each of 100,000 molecules against the census of their union, both loaded
`listing`   every triangle into an Arrow table beside DuckDB's join, both from a loaded graph

DuckDB gets its best case: each edge once, from its end of lower degree, as 32-bit numbers.
"""

# Each closure is called before its loop goes on.
# ruff: noqa: B023

import collections
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

import networkx as nx
import numpy as np

import scalegpm
from benchmarks import options
from benchmarks.datasets import Datasets
from benchmarks.markdown import Report, duration, figure, hardware
from benchmarks.verdicts import Verdict, no_exception

PARTS = ["frequent", "features", "listing"]
MOLECULES = 100_000
TRIANGLES = """select e.u a, e.v b, f.v c from edges e, edges f, edges g
where e.v = f.u and g.u = e.u and g.v = f.v"""


def main() -> int:
    parser = options.parser("tables", __doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--gbolt", type=Path, help="gBolt's program, which `frequent` needs")
    parser.add_argument(
        "--also",
        nargs=2,
        action="append",
        metavar=("FILE", "PERCENT"),
        default=[],
        help="more gSpan files",
    )
    arguments = parser.parse_args()
    datasets, report = options.datasets(parser, arguments), Report(arguments.markdown)
    options.compile_every_kernel()
    report.paragraph(hardware())
    if "frequent" in arguments.parts and arguments.gbolt:
        mutag = _molecules(datasets, 188)
        cases = [(mutag, 50), (mutag, 25), (_molecules(datasets, 18_800), 50)]
        cases += [(Path(file), int(share)) for file, share in arguments.also]
        report.verdicts([*_frequent(report, arguments.gbolt, cases)])
    if "features" in arguments.parts:
        report.verdicts([*_features(report, _molecules(datasets, MOLECULES))])
    if "listing" in arguments.parts:
        report.verdicts([*_listing(report, datasets)])
    return report.status


def _best(job: Callable[[], Any], runs: int) -> tuple[float, Any]:
    times = []
    for _ in range(runs):
        found, started = None, perf_counter()
        found = job()
        times.append(perf_counter() - started)
    return min(times), found


def _molecules(datasets: Datasets, number: int) -> Path:
    """MUTAG's, again and again, as gSpan's lines."""

    def write(path: Path) -> None:
        owners, labels, arcs, bonds = (
            np.loadtxt(datasets.folder / "mutag" / f"MUTAG_{part}.txt", int, delimiter=",")
            for part in ("graph_indicator", "node_labels", "A", "edge_labels")
        )
        places = np.arange(len(owners)) - np.searchsorted(owners, owners)
        texts = [""] * owners.max()
        for owner, place, label in zip(owners, places, labels, strict=True):
            texts[owner - 1] += f"v {place} {label}\n"
        for (u, v), bond in zip(arcs - 1, bonds, strict=True):
            texts[owners[u] - 1] += f"e {places[u]} {places[v]} {bond}\n" if u < v else ""
        path.write_text("".join(f"t # {n}\n{texts[n % len(texts)]}" for n in range(number)))

    return datasets.derived("mutag", f"mutag-{number}.txt", write)


def _frequent(report: Report, gbolt: Path, cases: list[tuple[Path, int]]) -> Iterator[Verdict]:
    report.table("collection", "support", "patterns", "ScaleGPM", "gBolt", "speed-up")
    same, faster = {}, {}
    for path, percent in cases:
        # gBolt rounds a share down.
        least = len(scalegpm.load_many(path)) * percent // 100
        ours, found = _best(
            lambda: scalegpm.frequent(path, support=least, by_edge_label=True, threads=1),
            5,
        )
        runs = [_gbolt(gbolt, path, percent, is_listed=not run) for run in range(5)]
        theirs, name = min(seconds for seconds, _ in runs), f"{path.stem} at {percent}%"
        same[name] = _are_equal([(one.support, _of_spec(one.spec)) for one in found], runs[0][1])
        faster[name] = ours <= theirs
        times = duration(ours), duration(theirs), f"{figure(theirs / ours)}×"
        report.row(path.stem, f"{percent}%", f"{len(found):,}", *times)
    yield no_exception("the patterns and their supports are gBolt's", same)
    yield no_exception("at least as fast as gBolt", faster)


def _gbolt(program: Path, path: Path, percent: int, is_listed: bool) -> tuple[float, list[Any]]:
    """Its own time for reading and mining, and its patterns of up to 16 vertices."""
    with tempfile.TemporaryDirectory() as folder:
        command = [str(program), "-i", str(path), "-s", str(percent / 100)]
        command += ["-o", f"{folder}/out", "-d"] * is_listed
        environment = {**os.environ, "OMP_NUM_THREADS": "1"}
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        lines = [line for file in Path(folder).iterdir() for line in file.read_text().splitlines()]
    found: list[Any] = []
    for kind, *words in filter(None, map(str.split, lines)):
        if kind == "t":
            found.append((int(words[-1]), nx.Graph()))
        elif kind == "v":
            found[-1][1].add_node(words[0], label=words[1])
        elif kind == "e":
            found[-1][1].add_edge(*words[:2], label=words[2])
    times = re.findall(r"(?:read input|execute) time: ([\d.]+)", done.stdout + done.stderr)
    return sum(map(float, times)), [one for one in found if len(one[1]) <= 16]


def _of_spec(spec: str) -> Any:
    graph = nx.Graph()
    graph.add_nodes_from((v, {"label": label}) for v, label in re.findall(r"(\w+):(\w+)", spec))
    edges = re.findall(r"(\w+)-\[(\w+)\]-(\w+)", spec)
    graph.add_edges_from((u, v, {"label": label}) for u, label, v in edges)
    return graph


def _are_equal(ours: list[Any], theirs: list[Any]) -> bool:
    def key(support: int, graph: Any) -> Any:
        return support, nx.weisfeiler_lehman_graph_hash(graph, "label", "label")

    left = collections.defaultdict(list)
    for support, graph in theirs:
        left[key(support, graph)].append(graph)
    for support, graph in ours:
        alike = left[key(support, graph)]
        twins = (one for one in alike if nx.is_isomorphic(graph, one, dict.__eq__, dict.__eq__))
        if (twin := next(twins, None)) is None:
            return False
        alike.remove(twin)
    return not any(left.values())


def _features(report: Report, path: Path) -> Iterator[Verdict]:
    graphs = scalegpm.load_many(path)
    report.table("census of 5 vertices", "of each graph", "of the union", "ratio")
    for by_label in (False, True):
        asked: dict[str, Any] = {"k": 5, "by_label": by_label, "threads": 1}
        each, table = _best(lambda: scalegpm.features(graphs, **asked), 3)
        whole, census = _best(lambda: scalegpm.motifs(graphs.union, exact=True, **asked), 3)
        sums = sorted(filter(None, table.counts.sum(axis=0).tolist()))
        name = "by label" if by_label else "plain"
        report.row(name, duration(each), duration(whole), figure(each / whole))
        is_met = each <= 3 * whole and sums == sorted(motif.count for motif in census)
        yield Verdict(f"{name}: the same sums in at most 3× the time", is_met, figure(each / whole))


def _listing(report: Report, datasets: Datasets) -> Iterator[Verdict]:
    import duckdb
    import pyarrow

    report.table("graph", "triangles", "ScaleGPM", "DuckDB", "speed-up")
    for name in ("twitter", "mico"):
        pairs = datasets.edges(name)
        graph, ranks = scalegpm.load(pairs), np.bincount(pairs.ravel()).argsort().argsort()
        ends = np.sort(ranks[pairs], axis=1).astype(np.int32)
        database = duckdb.connect(config={"threads": 1})
        database.from_arrow(pyarrow.table({"u": ends[:, 0], "v": ends[:, 1]})).create("edges")
        ours, rows = _best(
            lambda: len(pyarrow.table(scalegpm.match(graph, "triangle", threads=1))), 3
        )
        theirs, joined = _best(lambda: len(pyarrow.table(database.sql(TRIANGLES))), 2)
        speed = f"{figure(theirs / ours)}×"
        report.row(name, f"{rows:,}", duration(ours), duration(theirs), speed)
        yield Verdict(
            f"{name}: as many rows, at least as fast", rows == joined and ours <= theirs, speed
        )


if __name__ == "__main__":
    sys.exit(main())
