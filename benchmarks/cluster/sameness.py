"""Whether workers, their deaths, and the death of the program itself leave a result as it was."""

import json
import random
import socket
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import scalegpm
from benchmarks.cluster.graphs import Graphs
from benchmarks.cluster.loopback import HOST, Loopback, loopback
from benchmarks.command_line import count_command
from benchmarks.markdown import Report, duration
from benchmarks.verdicts import Verdict, no_exception

_METHODS = (
    {"method": "exact"},
    {"method": "ns", "error": "0.2%"},
    {"method": "gs"},
    {"method": "gs", "sparsify": "edges"},
)
# Each takes some seconds on one thread.
_LONG_RUNS = (
    ("mico", "5-cycle", {"method": "exact"}),
    ("mico", "house", {"method": "ns", "error": "0.15%"}),
    ("mico", "house", {"method": "gs", "error": "3%"}),
)
# A forced order rules out the quicker ways to count it.
_KILLED_RUN, _SLOW_ORDER, _KILLS = ("mico", "house"), "a,b,c,d,e", 5


def agreement(graphs: Graphs, report: Report) -> list[Verdict]:
    report.table("graph", "pattern", "options", "count", "samples", "tasks", "equal")
    same = {}
    with loopback() as cluster:
        cluster.add_worker()
        cluster.add_worker(SCALEGPM_CPU="baseline")
        cluster.wait_for_workers(2)
        for name, pattern in (("mico", "4-clique"), ("wiki-vote", "house")):
            graph = graphs.load(name)
            for options in _METHODS:
                before = sum(cluster.tasks_done().values())
                there = scalegpm.count(graph, pattern, seed=1, client=cluster.client, **options)
                tasks = sum(cluster.tasks_done().values()) - before
                is_equal = there == scalegpm.count(graph, pattern, seed=1, **options)
                same[f"{name}, {pattern}, {options}"] = is_equal and tasks > 0
                figures = f"{there.count:,}", f"{there.samples:,}", tasks
                report.row(name, pattern, _in_words(options), *figures, is_equal)
    return [no_exception("a vector and a scalar worker give the local result", same)]


def failures(graphs: Graphs, report: Report) -> list[Verdict]:
    report.table("graph", "pattern", "options", "count", "tasks of the late worker", "equal")
    same = {}
    for name, pattern, options in _LONG_RUNS:
        graph = graphs.load(name)
        here = scalegpm.count(graph, pattern, seed=1, **options)
        with loopback() as cluster:
            there, late_tasks = _with_upheaval(cluster, graph, pattern, options)
        same[_in_words(options)] = there == here and late_tasks > 0
        report.row(name, pattern, _in_words(options), f"{there.count:,}", late_tasks, there == here)
    found = [no_exception("a killed and a late worker change nothing", same)]
    for kind in ("closed", "silent"):
        seconds, done = _unreachable(graphs.file("mico"), listens=kind == "silent")
        is_clear = done.returncode == 2 and len(done.stderr.splitlines()) == 1
        target = f"a {kind} port is one line of error within 15 s"
        said = f"{duration(seconds)}: {done.stderr.strip()}"
        found.append(Verdict(target, is_clear and seconds < 15, said))
    return found


def kills(graphs: Graphs, report: Report) -> list[Verdict]:
    report.table("run", "killed after", "saved so far")
    rng, killed = random.Random(1), 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "checkpoint")
        command = count_command(graphs.file(_KILLED_RUN[0]), _KILLED_RUN[1], "--exact")
        command += ["--order", _SLOW_ORDER]
        subprocess.run([*command, "--time", "10ms"], capture_output=True, check=True)
        command += ["--checkpoint", str(path)]
        for run in range(_KILLS):
            with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
                time.sleep(seconds := rng.uniform(1.2, 3.5))
                killed += process.poll() is None
                process.kill()
            report.row(run + 1, duration(seconds), f"{_share_saved(path):.0%}")
        count = json.loads(subprocess.check_output(command))["count"]
    is_true = count == graphs.true_count(*_KILLED_RUN) and killed == _KILLS
    target = f"the true count after {_KILLS} kills"
    return [Verdict(target, is_true, f"{count:,} after {killed}")]


def _with_upheaval(
    cluster: Loopback, graph: scalegpm.Graph, pattern: str, options: dict[str, Any]
) -> tuple[scalegpm.Result, int]:
    """Starts on two workers. In mid-run one is killed, and a third is started."""
    victim, _ = cluster.add_worker(), cluster.add_worker()
    cluster.wait_for_workers(2)
    early, late = set(cluster.tasks_done()), []

    def upset(_: scalegpm.Result) -> None:
        if not late and min(cluster.tasks_done().values()) >= 3:
            victim.kill()
            late.append(cluster.add_worker())

    result = scalegpm.count(
        graph, pattern, seed=1, client=cluster.client, progress=upset, **options
    )
    tasks = cluster.tasks_done()
    return result, sum(tasks[address] for address in tasks.keys() - early)


def _unreachable(graph: Path, listens: bool) -> tuple[float, subprocess.CompletedProcess[str]]:
    with socket.socket() as port:
        port.bind((HOST, 0))
        if listens:
            port.listen()
        command = count_command(graph, "triangle", "--scheduler", f"{HOST}:{port.getsockname()[1]}")
        started = time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True)
        return time.perf_counter() - started, done


def _share_saved(path: Path) -> float:
    if not path.exists():
        return 0.0
    saved = json.loads(path.read_text().partition("\n")[2])
    shares = [state["share_done"] for state in saved["methods"].values()]
    return max(shares, default=float(saved["exact_count"] is not None))


def _in_words(options: dict[str, Any]) -> str:
    return ", ".join(map(str, options.values()))
