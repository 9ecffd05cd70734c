"""Labelled queries with published answers, and per-vertex counts, on one thread.

HPRD's queries are counted exactly, and Yeast's and WordNet's at the defaults. Our time is the whole
call, from reading the query's file to the result. FaSTest's is what it reports, which leaves that
reading out. Neither includes loading the graph.
"""

import collections
import itertools
import re
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

import scalegpm
from benchmarks import options
from benchmarks.checkouts import Checkout
from benchmarks.datasets import Datasets, write_pairs
from benchmarks.markdown import Report, duration, hardware
from benchmarks.verdicts import Verdict

# For each induced pattern, ORCA's number for the orbit of each vertex that names one.
_ORCA_ORBITS = {
    "a-b": {"a": 0},
    "a-b-c": {"a": 1, "b": 2},
    "a-b-c-a": {"a": 3},
    "a-b-c-d": {"a": 4, "b": 5},
    "a-b a-c a-d": {"b": 6, "a": 7},
    "a-b-c-d-a": {"a": 8},
    "a-b-c-a c-d": {"d": 9, "a": 10, "c": 11},
    "a-b-c-a b-d-c": {"a": 12, "b": 13},
    "a-b-c-d-a-c b-d": {"a": 14},
}
# Asks for every kernel, so that loading them is outside the timer.
_WARM_UP = "a:2-b:2-c:2-a"


class Pass(NamedTuple):
    """One system's run through a set of queries."""

    seconds: float
    ratios: list[float]
    """Of each count to its published answer."""
    results: tuple[scalegpm.Result, ...] = ()

    @property
    def within(self) -> int:
        return sum(abs(ratio - 1) <= 0.1 for ratio in self.ratios)

    @property
    def worst(self) -> float:
        return max(map(_factor, self.ratios))


def _factor(ratio: float) -> float:
    return max(ratio, 1 / ratio) if ratio else float("inf")


class Workload(NamedTuple):
    graph: Path
    answers: Mapping[Path, int]


def _shared(graph: Path) -> Workload:
    rows = map(str.split, (graph.parent / "answers.tsv").read_text().splitlines()[1:])
    return Workload(graph, {graph.parent / "queries" / name: int(one) for name, one in rows})


def _wordnet(folder: Path, stride: int, first: int = 0) -> Workload:
    """Every so many of the queries in a checkout of FlowSC, by name."""
    data = folder / "dataset" / "wordnet"
    paths = {one.name: one for one in (data / "query_graph").rglob("*.graph")}
    lines = sorted((folder / "groundtruth" / "wordnet.txt").read_text().splitlines())
    rows = (line.split(":") for line in lines[first::stride])
    answers = {paths[name]: int(answer) for name, answer in rows}
    return Workload(data / "data_graph" / "wordnet.graph", answers)


def _ours(workload: Workload, **given: Any) -> Pass:
    graph, answers = scalegpm.load(workload.graph), workload.answers
    for method in ("exact", "ns"):
        scalegpm.count(graph, _WARM_UP, method=method)
    started = perf_counter()
    results = [scalegpm.count(graph, one, embeddings=True, threads=1, **given) for one in answers]
    seconds = perf_counter() - started
    ratios = [one.count / answer for one, answer in zip(results, answers.values(), strict=True)]
    return Pass(seconds, ratios, tuple(results))


def _fastest(program: Path, workload: Workload) -> Pass:
    """It reads from fixed places beside its working folder."""
    answers = workload.answers
    with tempfile.TemporaryDirectory() as temporary:
        data, here = Path(temporary, "dataset", "given"), Path(temporary, "run")
        (data / "query_graph").mkdir(parents=True)
        here.mkdir()
        (data / "given.graph").symlink_to(workload.graph.resolve())
        for query in answers:
            (data / "query_graph" / query.name).symlink_to(query.resolve())
        lines = (f"{query.name} 0ms {answer}\n" for query, answer in answers.items())
        (data / "given_ans.txt").write_text("".join(lines))
        command = [str(program.resolve()), "-d", "given"]
        printed = subprocess.check_output(command, cwd=here, text=True, stderr=subprocess.DEVNULL)
    estimates = map(float, re.findall(r"\] Est +: (\S+)", printed))
    (milliseconds,) = re.findall(r"Total Time: ([\d.]+)ms", printed)
    ratios = [one / answer for one, answer in zip(estimates, answers.values(), strict=True)]
    return Pass(float(milliseconds) / 1000, ratios)


def _in_turns(folders: Sequence[Path], workload: Workload) -> list[float]:
    """The seconds of each checkout. They take turns at the queries, as a host's speed drifts."""
    checkouts = [Checkout(folder, str(workload.graph.resolve())) for folder in folders]
    seconds = [0.0] * len(folders)
    for checkout, method in itertools.product(checkouts, ("exact", "ns")):
        checkout.count(_WARM_UP, method=method)
    for query, (number, checkout) in itertools.product(workload.answers, enumerate(checkouts)):
        started = perf_counter()
        checkout.count(str(query.resolve()), embeddings=True, threads=1)
        seconds[number] += perf_counter() - started
    for checkout in checkouts:
        checkout.close()
    return seconds


def _compared(
    report: Report, workload: Workload, fastest: Path | None, repeats: int, **given: Any
) -> tuple[list[Pass], list[Pass]]:
    report.table("system", "time", "within 10%", "worst", "exact", "proved", "asymptotic", "missed")
    ours, theirs = [], []
    for _ in range(repeats):
        ours.append(one := _ours(workload, **given))
        kinds = collections.Counter(result.guarantee for result in one.results)
        cases = zip(one.results, workload.answers.values(), strict=True)
        missed = sum(not result.low <= answer <= (result.high or 0) for result, answer in cases)
        counts = (kinds[kind] for kind in ("exact", "proved", "asymptotic"))
        report.row(
            "ScaleGPM", duration(one.seconds), one.within, f"{one.worst:.2f}×", *counts, missed
        )
        if fastest:
            theirs.append(one := _fastest(fastest, workload))
            report.row("FaSTest", duration(one.seconds), one.within, f"{one.worst:.2f}×", *[""] * 4)
    return ours, theirs


def _no_slower(name: str, ours: Iterable[float], theirs: Iterable[float]) -> Verdict:
    mine, other = statistics.median(ours), statistics.median(theirs)
    found = f"{duration(mine)} against {duration(other)}"
    return Verdict(f"no slower than {name}", mine <= other, found)


def _against_fastest(ours: Sequence[Pass], theirs: Sequence[Pass]) -> list[Verdict]:
    if not theirs:
        return []
    fewest, most = min(one.within for one in ours), max(one.within for one in theirs)
    return [
        _no_slower("FaSTest", (one.seconds for one in ours), (one.seconds for one in theirs)),
        Verdict("as many within 10%", fewest >= most, f"{fewest} against {most}"),
    ]


def hprd(report: Report, workload: Workload) -> None:
    report.heading("HPRD, exactly")
    ours, total = _ours(workload, exact=True), len(workload.answers)
    equal = sum(ratio == 1 for ratio in ours.ratios)
    report.verdicts(
        [
            Verdict("every answer equal", equal == total, f"{equal} of {total}"),
            Verdict("under 5 s together", ours.seconds < 5, duration(ours.seconds)),
        ]
    )


def yeast(
    report: Report, workload: Workload, fastest: Path | None, before: Path | None, repeats: int
) -> None:
    report.heading("Yeast, at the defaults")
    ours, theirs = _compared(report, workload, fastest, repeats)
    cases = (case for one in ours for case in zip(one.results, one.ratios, strict=True))
    far_off = sum(result.converged and _factor(ratio) >= 2 for result, ratio in cases)
    fewest, total = min(one.within for one in ours), len(workload.answers)
    proved = min(sum(it.guarantee in ("exact", "proved") for it in one.results) for one in ours)
    verdicts = [
        Verdict("at least 250 within 10%", fewest >= 250, f"{fewest} of {total} at worst"),
        Verdict("at least 240 proved or exact", proved >= 240, f"{proved} of {total} at worst"),
        Verdict("none 2× off while converged", not far_off, f"{far_off} in {repeats} passes"),
        *_against_fastest(ours, theirs),
    ]
    if before:
        passes = [_in_turns([Path(__file__).parents[1], before], workload) for _ in range(repeats)]
        verdicts.append(_no_slower("the other checkout", *zip(*passes, strict=True)))
    report.verdicts(verdicts)


def wordnet(report: Report, workload: Workload, fastest: Path | None, time: float | None) -> None:
    how = f"with at most {duration(time)} each" if time else "at the defaults"
    report.heading(f"{len(workload.answers)} of WordNet's queries, {how}")
    given = {"time": time, "error": 0.1} if time else {}
    report.verdicts(_against_fastest(*_compared(report, workload, fastest, 1, **given)))


def orbits(report: Report, datasets: Datasets, orca: Path) -> None:
    report.heading("Per-vertex counts on CiteSeer, against ORCA")
    edges = datasets.edges("citeseer")
    with tempfile.TemporaryDirectory() as temporary:
        source, out = Path(temporary, "edges"), Path(temporary, "orbits")
        write_pairs(source, edges, f"{edges.max() + 1} {len(edges)}\n")
        subprocess.run([orca.resolve(), "node", "4", source, out], check=True, capture_output=True)
        theirs = np.loadtxt(out, dtype=np.int64)
    graph, ours = scalegpm.load(edges), np.zeros_like(theirs)
    for spec, numbers in _ORCA_ORBITS.items():
        result = scalegpm.count(graph, spec, induced=True, exact=True, per_vertex=True)
        assert result.per_vertex is not None
        for column in result.per_vertex.T:
            ours[column["vertex"], numbers[column["orbit"][0]]] = column["count"]
    equal = int(np.sum(ours == theirs))
    found = f"{equal:,} of {theirs.size:,}, which add up to {theirs.sum():,}"
    report.verdicts([Verdict("every count equal", equal == theirs.size, found)])


def main() -> int:
    parser = options.parser("queries", __doc__)
    parser.add_argument("--fastest", type=Path, help="FaSTest's program, to time beside ours")
    parser.add_argument("--orca", type=Path, help="ORCA's program, to check per-vertex counts")
    parser.add_argument("--repeats", type=int, default=3, help="passes through Yeast (default: 3)")
    parser.add_argument("--before", type=Path, help="another checkout, to time on Yeast")
    parser.add_argument("--wordnet", type=Path, help="a checkout of FlowSC, for WordNet's queries")
    parser.add_argument("--stride", type=int, default=16, help="between those (default: 16)")
    parser.add_argument("--first", type=int, default=0, help="the first of those (default: 0)")
    parser.add_argument("--time", type=float, help="the most seconds for each of those")
    arguments = parser.parse_args()
    datasets, report = options.datasets(parser, arguments), Report(arguments.markdown)
    report.paragraph(hardware())
    hprd(report, _shared(datasets.folder / "hprd" / "HPRD.graph"))
    workload = _shared(datasets.folder / "yeast" / "yeast.graph")
    yeast(report, workload, arguments.fastest, arguments.before, arguments.repeats)
    if arguments.wordnet:
        workload = _wordnet(arguments.wordnet, arguments.stride, arguments.first)
        wordnet(report, workload, arguments.fastest, arguments.time)
    if arguments.orca:
        orbits(report, datasets, arguments.orca)
    return report.status


if __name__ == "__main__":
    sys.exit(main())
