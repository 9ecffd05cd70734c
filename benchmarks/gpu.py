"""The GPU beside our own CPU path on all of this machine's cores, and beside gSWORD.

A run is timed whole, from a graph in the host's memory, so the GPU's time has its copying. Kernels
are cached. The suites are the hard patterns at 0.1%; the exact counts of the same cases that take
the CPU over a second; and Yeast's queries, in samples a second. There our time is that of drawing
the walk's samples and summing them up, and gSWORD's is the sampling time that it reports.
"""

import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter
from typing import Any

import scalegpm
from benchmarks import options, verdicts
from benchmarks.datasets import Datasets
from benchmarks.hard import graph_file, listed_cases
from benchmarks.markdown import Report, duration, figure, hardware
from scalegpm._pipeline import Pipeline, parse
from scalegpm_runtime.drive.moments import Moments
from scalegpm_runtime.drive.streams import Sampler
from scalegpm_runtime.gpu import launches

SUITES: dict[str, dict[str, Any]] = {"hard": {"error": 0.001}, "exact": {"exact": True}}
# gSWORD gives each of its threads as many samples. Its manual's 5,120 would leave a large GPU idle.
GSWORD_THREADS = 1 << 17


def timed(stored: Path, spec: str, **keywords: Any) -> tuple[scalegpm.Result, float]:
    """Runs again until nothing is compiled on the way. A graph loaded anew is copied anew."""
    for _ in range(4):
        graph = scalegpm.load(stored)
        started = perf_counter()
        result = scalegpm.count(graph, spec, **keywords)
        seconds = perf_counter() - started
        if result.seconds["compile"] < min(0.2, seconds / 10):
            break
    return result, seconds


def ending(result: scalegpm.Result) -> str:
    if result.converged:
        return result.guarantee
    return f"unfinished at {100 * result.error:.2g}%" if result.error else "unfinished"


def beside_the_cpu(
    report: Report, datasets: Datasets, graphs: list[str], suite: str, limit: float
) -> None:
    report.table("graph", "pattern", "CPU", "GPU", "ratio")
    ratios, agrees, on_gpu = {}, {}, []
    for graph, cases in listed_cases(datasets).items():
        if graphs and graph not in graphs:
            continue
        stored = datasets.derived(
            graph, "graph.sgpm", scalegpm.load(graph_file(datasets, graph)).save
        )
        for case in cases:
            keywords = SUITES[suite] | {"time": limit}
            cpu, cpu_seconds = timed(stored, case.spec, **keywords)
            if suite == "exact" and cpu_seconds < 1:
                continue
            gpu, gpu_seconds = timed(stored, case.spec, device="gpu", **keywords)
            name, times = f"{case.name} in {graph}", ((cpu, cpu_seconds), (gpu, gpu_seconds))
            cells = [f"{duration(seconds)}, {ending(one)}" for one, seconds in times]
            cells[1] += ", on the CPU" * (gpu.device == "cpu")
            if cpu.converged or gpu.converged:
                ratios[name] = cpu_seconds / gpu_seconds
                on_gpu += [ratios[name]] * (gpu.device == "gpu")
            if cpu.converged:
                meet = cpu.low <= (gpu.high or 0) and gpu.low <= (cpu.high or 0)
                agrees[name] = gpu.converged and meet
            report.row(
                graph, case.name, *cells, f"{figure(ratios[name])}×" if name in ratios else ""
            )
    if on_gpu:
        mean = figure(statistics.geometric_mean(on_gpu))
        report.paragraph(f"The {len(on_gpu)} that ended on the GPU: {mean}× in geometric mean.")
    speed = [verdicts.mean_at_least(ratios, 10)] if ratios else []
    report.verdicts(
        [*speed, verdicts.no_exception("it ends where the CPU does, and agrees", agrees)]
    )


def our_rate(graph: scalegpm.Graph, query: Path, samples: int, device: str) -> float:
    """Of the first sampler. A count would change to beams, whose samples are not gSWORD's."""
    stages = Pipeline(graph, *parse(query, embeddings=True, method="ns", device=device))
    sampler = Sampler(stages.context(), stages.strategies().samplers[0])
    sampler.weigh()
    seen = sampler.draw(0, Moments(), samples, 0.0)[-1]
    started = perf_counter()
    sampler.draw(1, Moments(), samples, seen.work / seen.samples)
    return samples / (perf_counter() - started)


def gsword_rate(program: Path, graph: Path, query: Path, samples: int) -> float | None:
    """That of the quickest of its three estimators, or None if each fails."""
    rates = []
    with tempfile.TemporaryDirectory() as folder:
        # It reads no edge labels.
        plain = re.sub(r"(?m)^(e \d+ \d+) .*", r"\1", query.read_text())
        Path(folder, "query.graph").write_text(plain)
        for method in range(3):
            flags = {"-d": graph, "-q": "query.graph", "-m": method, "-t": samples}
            words = [str(word) for pair in flags.items() for word in pair]
            command = [str(program), *words, "-c", str(GSWORD_THREADS)]
            printed = subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout
            found = re.search(r"Sampling_cost: (\S+)", printed)
            if found and float(found[1]) and "error" not in printed:
                rates.append(samples / float(found[1]))
    return max(rates, default=None)


def yeast(report: Report, folder: Path, gsword: Path | None, samples: int, every: int) -> None:
    report.table("query", "CPU", "GPU", "gSWORD")
    graph, ratios = scalegpm.load(path := (folder / "yeast.graph").resolve()), {}
    for query in sorted((folder / "queries").iterdir())[::every]:
        cpu, gpu = (our_rate(graph, query, samples, device) for device in ("cpu", "gpu"))
        theirs = gsword_rate(gsword.resolve(), path, query, samples) if gsword else None
        report.row(query.stem, figure(cpu), figure(gpu), figure(theirs) if theirs else "")
        if theirs:
            ratios[query.stem] = gpu / theirs
    if ratios:
        report.verdicts([verdicts.mean_at_least(ratios, 1)])
    elif gsword:
        report.verdicts([verdicts.no_exception("gSWORD answers", {})])


def main() -> int:
    parser = options.parser("gpu", __doc__)
    add = parser.add_argument
    add("--suites", nargs="+", choices=[*SUITES, "yeast"], default=[*SUITES, "yeast"])
    add("--graphs", nargs="+", default=[], help="only these of the hard suite's")
    add("--limit", type=float, default=60.0, help="seconds for one run (default: 60)")
    sizes, lanes = [1, 2, 4, 8, 16, 32], launches.LANES
    add("--lanes", type=int, choices=sizes, default=lanes, help=f"of a team (default: {lanes})")
    add("--gsword", type=Path, help="its program, to compare with on Yeast")
    add("--rounds", type=int, default=50, help=f"of {GSWORD_THREADS} samples (default: 50)")
    add("--every", type=int, default=5, help="take every so many of Yeast's queries (default: 5)")
    arguments = parser.parse_args()
    datasets, report = options.datasets(parser, arguments), Report(arguments.markdown)
    options.compile_every_kernel()
    launches.LANES = arguments.lanes
    try:
        name = scalegpm.count([(0, 1)], "triangle", device="gpu").device_name
    except scalegpm.DeviceError as error:
        parser.error(str(error))
    report.paragraph(f"{name}, beside {hardware()}; at most {arguments.limit:g} s a run.")
    if name == "simulator":
        report.paragraph("**The simulator's times say nothing about a GPU.**")
    for suite in arguments.suites:
        report.heading(f"The {suite} suite")
        if suite in SUITES:
            beside_the_cpu(report, datasets, arguments.graphs, suite, arguments.limit)
        else:
            samples = GSWORD_THREADS * arguments.rounds
            yeast(report, datasets.folder / "yeast", arguments.gsword, samples, arguments.every)
    return report.status


if __name__ == "__main__":
    sys.exit(main())
