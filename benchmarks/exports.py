"""Times the exact count of exported kernels against ScaleGPM's own, on one thread and one CPU.

Each time is the least of several, and includes preparing the graph. `kernel` leaves that out.
"""

import ctypes
import runpy
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from time import perf_counter

import numpy as np
from numpy.typing import NDArray

import scalegpm
from benchmarks import options
from benchmarks.edges import Edges
from benchmarks.markdown import Report, duration, hardware
from benchmarks.truth import true_count
from benchmarks.verdicts import no_exception

PATTERNS = ["triangle", "diamond", "4-cycle", "house", "5-path", "6-clique"]
MOST_RATIO = 1.5
_RESULT_WORDS = 52

Csr = tuple[NDArray[np.int64], NDArray[np.int32]]
# A count, and the seconds for preparing and for counting.
Timing = tuple[int, float, float]


def main() -> int:
    parser = options.parser("exports", __doc__)
    parser.add_argument("patterns", nargs="*", default=PATTERNS)
    parser.add_argument("--graph", default="wiki-vote")
    parser.add_argument("--repeats", type=int, default=9)
    arguments = parser.parse_args()
    options.compile_every_kernel()
    datasets = options.datasets(parser, arguments)
    edges, report = datasets.edges(arguments.graph), Report(arguments.markdown)
    report.heading(f"Exported kernels on {arguments.graph}")
    report.paragraph(hardware())
    report.table("pattern", "ScaleGPM", "Python", "C", "ScaleGPM kernel", "C kernel")
    right, fast = {}, {}
    for pattern in arguments.patterns:
        with tempfile.TemporaryDirectory() as folder:
            runners = _runners(pattern, edges, Path(folder))
            # They take turns, so that a busy spell slows them all. The first turn compiles.
            turns = [[run() for run in runners] for _ in range(1 + arguments.repeats)][1:]
        timings = list(zip(*turns, strict=True))
        ours, python, c = (min(one[1] + one[2] for one in timing) for timing in timings)
        our_kernel, _, c_kernel = (min(one[2] for one in timing) for timing in timings)
        report.row(pattern, *map(duration, (ours, python, c, our_kernel, c_kernel)))
        truth = true_count(datasets, arguments.graph, pattern)
        right[pattern] = {one[0] for turn in turns for one in turn} == {truth}
        fast[pattern] = max(python / ours, c / ours, c_kernel / our_kernel) <= MOST_RATIO
    within = f"within {MOST_RATIO}× of our own time"
    report.verdicts([no_exception("the true count", right), no_exception(within, fast)])
    return report.status


def _runners(pattern: str, edges: Edges, folder: Path) -> list[Callable[[], Timing]]:
    kernel = scalegpm.compile(pattern)
    kernel.export(folder, "python", cpu="native")
    kernel.export(folder, "c", cpu="native", prefix="timed")
    subprocess.run(["cc", "-shared", "kernel.o", "-lm", "-o", "kernel.so"], cwd=folder, check=True)
    library, csr = ctypes.CDLL(str(folder / "kernel.so")), _csr(edges)
    count = runpy.run_path(str(folder / "kernel.py"))["count"]

    def ours() -> Timing:
        result = scalegpm.count(edges, pattern, exact=True, threads=1)
        return result.count, result.seconds["prepare"], result.seconds["run"]

    def python() -> Timing:
        started = perf_counter()
        return count(*csr), 0.0, perf_counter() - started

    return [ours, python, lambda: _time_c(library, csr)]


def _csr(edges: Edges) -> Csr:
    arcs = np.unique(np.r_[edges, edges[:, ::-1]], axis=0)
    return np.searchsorted(arcs[:, 0], np.arange(arcs.max() + 2)), arcs[:, 1].astype(np.int32)


def _time_c(library: ctypes.CDLL, csr: Csr) -> Timing:
    """Every field of the header's structs is one word, so arrays stand in for them."""
    (indptr, indices), size, started = csr, ctypes.c_size_t(), perf_counter()
    graph = np.array([40, len(indptr) - 1, len(indices), indptr.ctypes.data, indices.ctypes.data])
    library.timed_prepared_size(graph.ctypes, ctypes.byref(size))
    prepared = np.empty(size.value // 8, np.int64)
    library.timed_prepare(graph.ctypes, prepared.ctypes, size)
    ready = perf_counter()
    library.timed_workspace_size(prepared.ctypes, ctypes.byref(size))
    workspace, result = np.empty(size.value // 8, np.int64), np.zeros(_RESULT_WORDS, np.int64)
    result[0] = result.nbytes
    library.timed_count(prepared.ctypes, workspace.ctypes, size, result.ctypes)
    return int.from_bytes(result[4:20].tobytes(), "little"), ready - started, perf_counter() - ready


if __name__ == "__main__":
    sys.exit(main())
