"""Patterns in time: the 36 motifs beside SNAP and FAST, cycles beside DuckDB, and estimates.

`motifs` needs the two programs. If one prints `loaded file` once it has read and indexed its input,
the time from there to its end is its count. Both take equal times in the file's order, so SNAP's
table is compared with ours on a copy whose times are made distinct in that order. FAST's differs
from SNAP's in the four motifs of two vertices.

`cycles` gives DuckDB a loaded table and two join orders, and takes the quicker. Our `first` count
on a loaded graph also puts its rows in the order of time, and a later one finds them so.
"""

import argparse
import lzma
import statistics
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import scalegpm
from benchmarks import options
from benchmarks.markdown import Report, duration, figure, hardware
from benchmarks.verdicts import no_exception

_GRAPHS = ("collegemsg", "email-eu-core")
_WINDOWS = {"1h": 3600, "1d": 86_400}
_SLOW_SECONDS = 10


def main() -> int:
    parser = options.parser("temporal", __doc__)
    parser.add_argument("part", choices=["motifs", "cycles", "estimates"])
    parser.add_argument("--snap", type=Path, help="the path of temporalmotifsmain")
    parser.add_argument("--fast", type=Path, help="the path of FAST_temporal_motif, with OpenMP")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--runs", type=int, default=5, help="take the median of this many")
    parser.add_argument("--limit", type=float, default=600, help="seconds for one slow run")
    arguments = parser.parse_args()
    if arguments.part == "motifs" and not (arguments.snap and arguments.fast):
        parser.error("motifs needs --snap and --fast")
    options.compile_every_kernel()
    warnings.simplefilter("ignore")
    report = Report(arguments.markdown)
    report.paragraph(f"{hardware()}, {arguments.threads} threads.")
    {"motifs": _motifs, "cycles": _cycles, "estimates": _estimates}[arguments.part](
        arguments, report
    )
    return report.status


def _rows(arguments: argparse.Namespace, name: str) -> pd.DataFrame:
    with lzma.open(arguments.data / "temporal" / f"{name}.txt.xz") as file:
        return pd.DataFrame(np.loadtxt(file, np.int64), columns=["source", "target", "time"])


def _loaded(rows: pd.DataFrame) -> scalegpm.Graph:
    graph = scalegpm.load(rows, directed=True)
    # Columns are read on their first use, which is part of loading.
    scalegpm.count(graph, "a->b", where="edge(1).time < 0", exact=True)
    return graph


def _timed(run: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    found = run()
    return time.perf_counter() - started, found


def _first_and_later(rows: pd.DataFrame, run: Callable[..., Any], runs: int) -> tuple[float, float]:
    times = []
    for graph in (_loaded(rows) for _ in range(runs)):
        times.append([_timed(lambda: run(graph))[0] for _ in range(2)])  # noqa: B023
    first, later = map(statistics.median, zip(*times, strict=True))
    return first, later


def _process(command: list[Any]) -> tuple[float, float]:
    """Its whole time, and that since it said that the file was loaded."""
    started = loaded = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout or ():
            loaded = time.perf_counter() if "loaded file" in line else loaded
    if process.returncode:
        raise SystemExit(f"{command[0]} ended with status {process.returncode}")
    return time.perf_counter() - started, time.perf_counter() - loaded


def _motifs(arguments: argparse.Namespace, report: Report) -> None:
    arguments.work.mkdir(parents=True, exist_ok=True)
    path, out = arguments.work / "events.txt", arguments.work / "motifs.txt"
    rows, threads = _rows(arguments, "email-eu-core").sort_values("time"), arguments.threads

    def peers(window: int) -> dict[str, list[Any]]:
        snap = [arguments.snap, f"-i:{path}", f"-o:{out}", f"-delta:{window}", f"-nt:{threads}"]
        fast = [arguments.fast, "-input", path, "-output", out, "-w", window]
        return {"SNAP": snap, "FAST": [*fast, "-f", int(threads > 1), "-t", threads]}

    def census(graph: object, within: object) -> scalegpm.Census:
        return scalegpm.motifs(graph, 3, ordered=True, within=within, exact=True, threads=threads)

    distinct, quick = rows.assign(time=np.arange(len(rows))), {}
    distinct.to_csv(path, sep=" ", header=False, index=False)
    _process(peers(100)["SNAP"])
    theirs = sorted(np.loadtxt(out, np.int64).ravel())
    agree = {"SNAP": theirs == sorted(motif.count for motif in census(distinct, 100))}
    rows.to_csv(path, sep=" ", header=False, index=False)
    report.table("window", "program", "count", "ours, first", "later", "ratios", "process", "ours")
    for name, window in _WINDOWS.items():
        ours = _first_and_later(rows, lambda graph: census(graph, name), arguments.runs)  # noqa: B023
        own = [sys.executable, "-m", "scalegpm", "motifs", path, "-k", 3, "--ordered", "--exact"]
        own += ["--within", name, "--threads", threads, "--quiet"]
        process = statistics.median(_process(own)[0] for _ in range(arguments.runs))
        for peer, command in peers(window).items():
            runs = [_process(command) for _ in range(arguments.runs)]
            whole, count = map(statistics.median, zip(*runs, strict=True))
            ratios = ", ".join(f"{figure(count / one)}×" for one in ours)
            times = *map(duration, (count, *ours)), ratios, duration(whole), duration(process)
            report.row(name, peer, *times)
            quick[f"{peer}, {name}"] = count / ours[0] >= (3 if peer == "SNAP" else 1)
    target = "a first count is at least 3× SNAP's, and no slower than FAST's"
    report.verdicts([no_exception("our table is SNAP's", agree), no_exception(target, quick)])


def _cycle(size: int) -> str:
    return "->".join("abcde"[:size]) + "->a"


def _cycle_query(size: int, window: int, closes_early: bool) -> str:
    """Each join is also on the first edge's period, which keeps the hash buckets short.

    An edge can follow a first edge of its own period, or of the one before. The joins run as they
    are written, and the last edge comes either last, or second, where it prunes.
    """
    order = [size, *range(2, size)] if closes_early else range(2, size + 1)
    known, ends = [1], ["e1.source", "e1.target"]
    query = (
        f"WITH near AS MATERIALIZED (SELECT source, target, time, time // {window} - back AS period"
        f" FROM events, (VALUES (0), (1)) AS shift(back)) SELECT count(*) FROM events e1"
    )
    for edge in order:
        own, before = f"e{edge}", max(one for one in known if one < edge)
        tests = [f"{own}.period = e1.time // {window}", f"{own}.time > e{before}.time"]
        if edge < size and closes_early:
            tests.append(f"{own}.time < e{size}.time")
        else:
            tests.append(f"{own}.time <= e1.time + {window}")
        following = edge % size + 1
        for end, other, neighbour in (
            ("source", "target", edge - 1),
            ("target", "source", following),
        ):
            if neighbour in known:
                tests.append(f"{own}.{end} = e{neighbour}.{other}")
            else:
                tests += [f"{own}.{end} <> {vertex}" for vertex in ends]
                ends.append(f"{own}.{end}")
        query += f" JOIN near {own} ON {' AND '.join(tests)}"
        known.append(edge)
    return query


def _duckdb(connection: Any, query: str, limit: float) -> tuple[float, int | None]:
    import duckdb

    timer = threading.Timer(limit, connection.interrupt)
    timer.start()
    try:
        return _timed(lambda: connection.execute(query).fetchone()[0])
    except duckdb.InterruptException:
        return limit, None
    finally:
        timer.cancel()


def _cycles(arguments: argparse.Namespace, report: Report) -> None:
    import duckdb

    report.table("graph", "cycle", "window", "count", "DuckDB", "ours, first", "later", "ratios")
    agree, quick = {}, {}
    for name in _GRAPHS:
        rows = _rows(arguments, name)
        connection = duckdb.connect(config={"threads": arguments.threads})
        connection.from_df(rows[rows.source != rows.target].sort_values("time")).create("events")
        connection.execute("SET disabled_optimizers = 'join_order,build_side_probe_side'")
        for size, (within, window) in ((n, one) for n in (4, 5) for one in _WINDOWS.items()):
            asked = {"ordered": True, "within": within, "exact": True, "threads": arguments.threads}

            def count(graph: object, size: int = size, asked: Any = asked) -> int:
                return scalegpm.count(graph, _cycle(size), **asked).count

            found, case = count(rows), f"{name}, {size}-cycle, {within}"
            ours = _first_and_later(rows, count, arguments.runs)
            best, theirs = arguments.limit, None
            for closes_early in (False, True):
                seconds, answer = _duckdb(
                    connection, _cycle_query(size, window, closes_early), best
                )
                best, theirs = (best, theirs) if answer is None else (min(best, seconds), answer)
            over = "over " * (theirs is None)
            ratios = over + ", ".join(f"{figure(best / one)}×" for one in ours)
            times = over + duration(best), *map(duration, ours), ratios
            report.row(name, size, within, f"{found:,}", *times)
            agree |= {} if theirs is None else {case: theirs == found}
            quick[case] = best / ours[0] >= 30
    target = "a first count is at least 30× DuckDB's"
    report.verdicts([no_exception("the counts agree", agree), no_exception(target, quick)])


def _estimates(arguments: argparse.Namespace, report: Report) -> None:
    report.table("graph", "cycle", "exact count", "time", "1% estimate", "time", "ratio")
    holds, quick = {}, {}
    for name, size in ((name, size) for name in _GRAPHS for size in (4, 5)):
        graph, case = _loaded(_rows(arguments, name)), f"{name}, {size}-cycle"

        def count(graph: object = graph, size: int = size, **how: Any) -> scalegpm.Result:
            asked = {"ordered": True, "within": "30d", "threads": arguments.threads}
            return scalegpm.count(graph, _cycle(size), **asked, **how)

        # These compile whichever kernels the timed runs will take.
        count(exact=True, time=0.05), count(error=0.01, prove=True, method="ns")
        sampling, estimate = _timed(lambda: count(error=0.01, prove=True, method="ns"))
        counting, exact = _timed(lambda: count(exact=True, time=arguments.limit))
        over = "" if exact.exact else "over "
        counted = f"{exact.count:,}" if exact.exact else "unfinished", over + duration(counting)
        sampled = f"{estimate.count:,}, {estimate.guarantee}", duration(sampling)
        report.row(name, size, *counted, *sampled, f"{over}{figure(counting / sampling)}×")
        holds |= {case: estimate.low <= exact.count <= estimate.high} if exact.exact else {}
        if counting > _SLOW_SECONDS:
            quick[case] = estimate.guarantee == "proved" and counting / sampling >= 10
    target = f"1% is proved 10× sooner than an exact count of over {_SLOW_SECONDS} s"
    report.verdicts([no_exception("the intervals hold", holds), no_exception(target, quick)])


if __name__ == "__main__":
    sys.exit(main())
