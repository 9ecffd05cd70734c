"""Exported kernels against ScaleGPM's own.

counts     the exact suite: each form beside `scalegpm.count` on one thread, and the C source on two
           host threads
estimates  the hard suite's Slashdot and Twitter at 1%: the C source beside `--method ns --prove`
imports    the second process that imports a house's kernel.py, beside that of a release

A count's time is the least of several, and includes preparing the graph; but for the two threads,
which share one preparation, it is that of counting alone.
"""

import ctypes
import os
import runpy
import statistics
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from time import perf_counter

import numpy as np
from numpy.typing import NDArray

import scalegpm
from benchmarks import options
from benchmarks.datasets import Datasets
from benchmarks.edges import Edges
from benchmarks.hard import ERROR, TABLE_ERROR, listed_cases
from benchmarks.markdown import Report, duration, figure, hardware
from benchmarks.peers import suites
from benchmarks.truth import true_count
from benchmarks.verdicts import Verdict, mean_at_least, mean_at_most, no_exception

_BUILDS = {"c-source": ["-O3", "-march=native", "-fPIC", "kernel.c"], "c": ["kernel.o"]}
_FORMS = [*_BUILDS, "python"]
# As kernel.h has them.
_RESULT_WORDS, _PART_WORDS, _UNITS = 52, 20, 4096
# Seconds for an estimate. With much less, `scalegpm.count` would start on no second compile.
_LIMIT = 20.0
_FIRST_ANSWER = "import kernel; print(kernel.count([0, 1, 2], [1, 0]))"

Csr = tuple[NDArray[np.int64], NDArray[np.int32]]
Timing = tuple[int, float]


def main() -> int:
    parser = options.parser("exports", __doc__)
    parser.add_argument("part", choices=["counts", "estimates", "imports"])
    parser.add_argument("--forms", nargs="+", choices=_FORMS, default=_FORMS)
    parser.add_argument("--patterns", nargs="+", help="in place of the suite's")
    parser.add_argument("--released", type=Path, help="a Python with the release to compare with")
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    options.compile_every_kernel()
    datasets, report = options.datasets(parser, arguments), Report(arguments.markdown)
    report.paragraph(hardware())
    if arguments.part == "counts":
        _counts(report, datasets, arguments.patterns, arguments.forms, arguments.repeats)
    elif arguments.part == "estimates":
        _estimates(report, datasets, arguments.patterns)
    else:
        _imports(report, arguments.released, arguments.repeats)
    return report.status


class CLibrary:
    """Every field of the header's structs is one word, so arrays stand in for them."""

    def __init__(self, folder: Path, form: str) -> None:
        command = ["cc", "-shared", *_BUILDS[form], "-lm", "-o", "kernel.so"]
        subprocess.run(command, cwd=folder, check=True)
        self._code = ctypes.CDLL(str(folder / "kernel.so"))

    def prepare(self, indptr: NDArray[np.int64], indices: NDArray[np.int32]) -> NDArray[np.int64]:
        fields = 40, len(indptr) - 1, len(indices), indptr.ctypes.data, indices.ctypes.data
        graph, size = np.array(fields), ctypes.c_size_t()
        self._code.timed_prepared_size(graph.ctypes, ctypes.byref(size))
        prepared = np.empty(size.value // 8, np.int64)
        self._code.timed_prepare(graph.ctypes, prepared.ctypes, size)
        return prepared

    def count(self, prepared: NDArray[np.int64], threads: int = 1) -> int:
        parts, size = np.zeros((threads, _PART_WORDS), np.int64), ctypes.c_size_t()
        self._code.timed_workspace_size(prepared.ctypes, ctypes.byref(size))

        def count_range(own: int) -> None:
            first, end = (_UNITS * one // threads for one in (own, own + 1))
            work = np.array([48, first, end, 0, 0, 0])
            workspace = np.empty(size.value // 8, np.int64)
            given = prepared.ctypes, work.ctypes, workspace.ctypes, size, parts[own].ctypes
            self._code.timed_count_range(*given)

        with ThreadPoolExecutor(threads) as pool:
            pool.map(count_range, range(1, threads))
            count_range(0)
        result = np.zeros(_RESULT_WORDS, np.int64)
        result[0] = result.nbytes
        self._code.timed_merge(parts.ctypes, ctypes.c_size_t(threads), result.ctypes)
        return int.from_bytes(result[4:20].tobytes(), "little")

    def estimate(self, prepared: NDArray[np.int64], seconds: float) -> int | None:
        """None if it has not converged by then."""
        size, cancel = ctypes.c_size_t(), np.zeros(1, np.int64)
        self._code.timed_workspace_size(prepared.ctypes, ctypes.byref(size))
        asked = np.array([64, 0, 0, 0, 0, cancel.ctypes.data, 0, 0])
        asked.view(np.float64)[1:3] = ERROR, 0.99
        workspace, result = np.empty(size.value // 8, np.int64), np.zeros(_RESULT_WORDS, np.int64)
        result[0], timer = result.nbytes, threading.Timer(seconds, cancel.fill, [1])
        timer.start()
        given = prepared.ctypes, asked.ctypes, workspace.ctypes, size, result.ctypes
        self._code.timed_estimate(*given)
        timer.cancel()
        return int.from_bytes(result[4:20].tobytes(), "little") if result[2] else None


def _estimates(report: Report, datasets: Datasets, patterns: list[str] | None) -> None:
    report.table("pattern", "graph", "ScaleGPM", "c-source")
    listed, names, agrees = listed_cases(datasets), ("slashdot", "twitter"), {}
    graphs = [(scalegpm.load(edges), _csr(edges)) for edges in map(datasets.edges, names)]
    for cases in zip(*map(listed.get, names), strict=True):
        if patterns and cases[0].name not in patterns:
            continue
        library = _exported(cases[0].spec, ["c-source"])[1]["c-source"]
        asked = {"error": ERROR, "method": "ns", "prove": True, "threads": 1, "seed": 1}
        for name, case, (graph, csr) in zip(names, cases, graphs, strict=True):
            ours = scalegpm.count(graph, case.spec, time=_LIMIT, **asked)
            if ours.converged and ours.seconds["compile"] > 0.2:
                ours = scalegpm.count(graph, case.spec, time=_LIMIT, **asked)
            prepared = library.prepare(*csr)
            started, found = perf_counter(), library.estimate(prepared, _LIMIT)
            times = (ours.converged, ours.seconds["run"]), (found, perf_counter() - started)
            cells = (duration(seconds) if is_done else "unfinished" for is_done, seconds in times)
            report.row(case.name, name, *cells)
            if found and case.estimate:
                close = abs(found / case.estimate - 1) <= ERROR + TABLE_ERROR
                agrees[f"{case.name} in {name}"] = close
    report.verdicts([no_exception("agrees with the listed figure", agrees)])


def _counts(
    report: Report, datasets: Datasets, patterns: list[str] | None, forms: list[str], repeats: int
) -> None:
    (table,) = suites.tables("exact", 1, (), ())
    graphs = {one.graph: datasets.edges(one.graph) for one in table.cases}
    report.table("pattern", "graph", "ScaleGPM", *forms, "two threads")
    ratios: dict[str, dict[str, float]] = {form: {} for form in forms}
    equal, speed_ups = {}, {}
    for pattern in patterns or dict.fromkeys(one.pattern for one in table.cases):
        counters, libraries = _exported(pattern, forms)
        for name, edges in graphs.items():
            runs = _runs(pattern, edges, counters, libraries.get("c-source"))
            # They take turns, so that a busy spell slows them all. The first turn compiles.
            turns = [[run() for run in runs] for _ in range(1 + repeats)][1:]
            ours, *others = (min(one for _, one in times) for times in zip(*turns, strict=True))
            case, own, threaded = f"{pattern} in {name}", others[: len(forms)], others[len(forms) :]
            counts = {count for turn in turns for count, _ in turn}
            equal[case] = len(counts) == 1 and true_count(datasets, name, pattern) in {
                None,
                *counts,
            }
            for form, seconds in zip(forms, own, strict=True):
                ratios[form][case] = seconds / ours
            speed_ups |= {case: threaded[0] / threaded[1]} if threaded else {}
            gain = f"{figure(speed_ups[case])}×" if threaded else ""
            report.row(pattern, name, *map(duration, (ours, *own)), gain)
    report.verdicts([no_exception("the counts are equal, and true where that is known", equal)])
    for form in forms:
        report.paragraph(f"The time of `{form}` over ours:")
        report.verdicts([mean_at_most(ratios[form], 1.3)])
    if speed_ups:
        report.paragraph("Two host threads against one:")
        report.verdicts([mean_at_least(speed_ups, 1.7)])


def _exported(
    pattern: str, forms: list[str]
) -> tuple[list[Callable[..., int]], dict[str, CLibrary]]:
    """Each form's count of a CSR, and the libraries of those in C."""
    kernel, counters, libraries = scalegpm.compile(pattern), [], {}
    for form in forms:
        with tempfile.TemporaryDirectory() as folder:
            if form == "python":
                (path,) = kernel.export(folder, form, cpu="native")
                counters.append(runpy.run_path(str(path))["count"])
                counters[-1](*_csr(np.array([[0, 1]])))
                continue
            kernel.export(folder, form, cpu="native" if form == "c" else "baseline", prefix="timed")
            own = libraries[form] = CLibrary(Path(folder), form)
            counters.append(lambda *csr, own=own: own.count(own.prepare(*csr)))
    return counters, libraries


def _runs(
    pattern: str, edges: Edges, counters: list[Callable[..., int]], library: CLibrary | None
) -> list[Callable[[], Timing]]:
    def ours() -> Timing:
        result = scalegpm.count(edges, pattern, exact=True, threads=1)
        return result.count, result.seconds["prepare"] + result.seconds["run"]

    def timing(count: Callable[..., int], *arguments: object) -> Callable[[], Timing]:
        def run() -> Timing:
            started = perf_counter()
            return count(*arguments), perf_counter() - started

        return run

    csr = _csr(edges)
    runs = [ours, *(timing(count, *csr) for count in counters)]
    if library:
        runs += (timing(library.count, library.prepare(*csr), threads) for threads in (1, 2))
    return runs


def _csr(edges: Edges) -> Csr:
    arcs = np.unique(np.r_[edges, edges[:, ::-1]], axis=0)
    return np.searchsorted(arcs[:, 0], np.arange(arcs.max() + 2)), arcs[:, 1].astype(np.int32)


def _imports(report: Report, released: Path | None, repeats: int) -> None:
    report.table("release", "first process", "later ones")
    later = []
    for name, python in {"ours": Path(sys.executable), "released": released}.items():
        if python:
            first, *others = _process_times(python, 1 + repeats, python == released)
            later.append(statistics.median(others))
            report.row(name, duration(first), duration(later[-1]))
    if released:
        ratio = later[1] / later[0]
        report.verdicts([Verdict("10× sooner than the release", ratio >= 10, f"{figure(ratio)}×")])


def _process_times(python: Path, runs: int, is_installed: bool) -> list[float]:
    dropped = {"PYTHONDONTWRITEBYTECODE", *["PYTHONPATH"] * is_installed}
    settings = {name: value for name, value in os.environ.items() if name not in dropped}
    with tempfile.TemporaryDirectory() as folder:

        def run(*words: str) -> float:
            started, command = perf_counter(), [python.absolute(), *words]
            subprocess.run(command, cwd=folder, env=settings, check=True, capture_output=True)
            return perf_counter() - started

        run("-m", "scalegpm", "compile", "house", "--emit", "python", "-o", ".")
        return [run("-c", _FIRST_ANSWER) for _ in range(runs)]


if __name__ == "__main__":
    sys.exit(main())
