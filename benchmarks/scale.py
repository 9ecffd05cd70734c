"""Reading, converting and counting on large graphs: time, memory, and how they grow.

The graphs are tensor products with the karate club, whose clique counts are known. The larger one
takes 9 GB of disk under --work. Kernels are compiled before anything is timed.
"""

import csv
import filecmp
import json
import math
import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import options
from benchmarks.command_line import count_command
from benchmarks.datasets import PRODUCT_SUFFIX, Datasets, karate
from benchmarks.edges import vertex_count
from benchmarks.markdown import Report, duration, figure, hardware
from benchmarks.verdicts import Verdict, no_exception

PATTERNS = ("4-clique", "5-path", "house")
_KARATE_4_CLIQUES = 11
_COUNT_SECONDS = 120
_MEMORY_MB = 500


@dataclass(frozen=True)
class Process:
    seconds: float
    peak_bytes: int
    printed: str


@dataclass(frozen=True)
class Measured:
    """`reading` is the time from a plain edge list to an ordered graph, by the program's timers."""

    name: str
    edges: int
    reading: float
    convert: Process
    file_bytes: int
    counts: dict[str, Process]
    bounded: Process | None = None


def run(command: list[str]) -> Process:
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        printed = child.stdout.read() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, command)
    unit = 1 if sys.platform == "darwin" else 1024
    return Process(time.perf_counter() - started, usage.ru_maxrss * unit, printed)


def write_product(factor: np.typing.NDArray[np.int64], path: Path) -> None:
    """A block at a time: a child's peak memory starts from this process's own."""
    club = karate()
    arcs = np.vstack([club, club[:, ::-1]])
    with path.open("w") as file:
        for block in np.array_split(factor, len(factor) // 2000 + 1):
            ends = (block[:, None] * vertex_count(club) + arcs[None]).ravel()
            file.write("%d %d\n" * (len(ends) // 2) % tuple(ends.tolist()))


def measure(datasets: Datasets, factor: str, patterns: list[str], runs: int) -> Measured:
    name, pairs = factor + PRODUCT_SUFFIX, datasets.edges(factor)
    text = datasets.derived(name, "unsorted.txt", lambda path: write_product(pairs, path))
    binary = text.with_name("graph.sgpm")
    program = [sys.executable, "-m", "scalegpm"]
    run([*program, "info", str(datasets.edge_list(factor))])

    info = json.loads(run([*program, "info", str(text), "--json"]).printed)
    if info["edges"] != 2 * len(pairs) * len(karate()):
        raise SystemExit(f"{name} was read with {info['edges']:,} edges, which is wrong")
    convert = _median([run([*program, "convert", str(text), str(binary)]) for _ in range(runs)])
    again = text.with_name("bounded.sgpm")
    bounded = run([*program, "convert", str(text), str(again), "--memory", f"{_MEMORY_MB}MB"])
    if not filecmp.cmp(binary, again, shallow=False):
        raise SystemExit(f"{name} is another graph when it is converted with --memory")
    again.unlink()
    counts = {}
    for pattern in patterns:
        flags = "--error", "1%", "--threads", "2", "--time", f"{_COUNT_SECONDS}s"
        command = count_command(binary, pattern, *flags)
        run(command)
        counts[pattern] = _median([run(command) for _ in range(runs)])
    reading = info["seconds"]["load"] + info["seconds"]["prepare"]
    return Measured(name, info["edges"], reading, convert, binary.stat().st_size, counts, bounded)


def true_4_cliques(datasets: Datasets, name: str) -> int:
    with (datasets.folder / "counts.tsv").open() as file:
        counts = {(row[0], row[1]): row[2] for row in csv.reader(file, delimiter="\t")}
    factor = int(counts[name.removesuffix(PRODUCT_SUFFIX), "4-clique"])
    return math.factorial(4) * factor * _KARATE_4_CLIQUES


def verdicts(small: Measured, large: Measured) -> list[Verdict]:
    peak, size = large.convert.peak_bytes / large.edges, large.file_bytes / large.edges
    rate = min(each.edges / each.reading for each in (small, large))
    found = [
        Verdict("convert peaks under 24 bytes an edge", peak < 24, figure(peak)),
        Verdict("the file takes at most 10 bytes an edge", size <= 10, figure(size)),
        Verdict("reading runs at 5 million edges a second", rate >= 5e6, f"{figure(rate / 1e6)}"),
    ]
    if large.bounded:
        megabytes = large.bounded.peak_bytes / 1e6
        target = f"convert --memory {_MEMORY_MB}MB stays within that"
        found.append(Verdict(target, megabytes <= _MEMORY_MB, f"{megabytes:.0f} MB"))
    if large.counts:
        quick = {
            pattern: process.seconds < 10 and json.loads(process.printed)["converged"]
            for pattern, process in large.counts.items()
        }
        found.append(no_exception("each pattern reaches 1% in under 10 s", quick))
    steps = {"convert": (small.convert, large.convert)}
    steps |= {pattern: (small.counts[pattern], large.counts[pattern]) for pattern in large.counts}
    more_edges = large.edges / small.edges
    for step, (before, after) in steps.items():
        time_ratio = after.seconds / before.seconds / more_edges
        memory_ratio = after.peak_bytes / before.peak_bytes / more_edges
        found.append(
            Verdict(
                f"{step} grows at most 1.5× as fast as the edges",
                max(time_ratio, memory_ratio) <= 1.5,
                f"time {time_ratio:.2f}×, memory {memory_ratio:.2f}×",
            )
        )
    return found


def _median(processes: list[Process]) -> Process:
    middle = statistics.median_low(process.seconds for process in processes)
    return next(process for process in processes if process.seconds == middle)


def _report(report: Report, datasets: Datasets, measured: Measured) -> None:
    def row(step: str, process: Process, note: str) -> None:
        per_edge = figure(process.peak_bytes / measured.edges)
        report.row(step, duration(process.seconds), per_edge, note)

    report.heading(f"{measured.name}: {measured.edges:,} edges")
    report.table("step", "time", "peak bytes an edge", "result")
    rate = f"{figure(measured.edges / measured.reading / 1e6)} million edges a second"
    report.row("read and order", duration(measured.reading), "", rate)
    row(
        "convert", measured.convert, f"{figure(measured.file_bytes / measured.edges)} bytes an edge"
    )
    if measured.bounded:
        peak = f"one run; peak {measured.bounded.peak_bytes / 1e6:.0f} MB; the same file"
        row(f"convert --memory {_MEMORY_MB}MB", measured.bounded, peak)
    for pattern, process in measured.counts.items():
        result: dict[str, Any] = json.loads(process.printed)
        note = f"{result['count']:.4g}, {result['stopped']}"
        if pattern == "4-clique":
            note += f", {result['count'] / true_4_cliques(datasets, measured.name) - 1:+.2%} off"
        note += "".join(f"; {key} {duration(value)}" for key, value in result["seconds"].items())
        row(pattern, process, note)


def main() -> int:
    parser = options.parser("scale", __doc__)
    parser.add_argument("--factors", nargs="+", default=["facebook", "mico"], help="small to large")
    parser.add_argument("--patterns", nargs="*", default=list(PATTERNS))
    parser.add_argument("--runs", type=int, default=5, help="take the median of this many")
    arguments = parser.parse_args()
    options.compile_every_kernel()
    datasets, report = options.datasets(parser, arguments), Report(arguments.markdown)
    report.paragraph(f"{hardware()}. Whole processes, medians of {arguments.runs}.")
    measured = []
    for factor in arguments.factors:
        measured.append(measure(datasets, factor, arguments.patterns, arguments.runs))
        _report(report, datasets, measured[-1])
    if len(measured) > 1:
        report.verdicts(verdicts(measured[0], measured[-1]))
    return report.status


if __name__ == "__main__":
    sys.exit(main())
