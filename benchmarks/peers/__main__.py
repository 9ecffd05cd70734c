"""Time ScaleGPM beside hand-written C++ systems, and judge the ratios.

sampling  the default method against ns_final, to 1% and to 10%
exact     exact counts against the fastest of GraphPi, Peregrine and the authors' loops
random    exact counts of ten random patterns against GraphPi
kernels   the sampler alone, the exact counter, and several threads against one

The exit status is 1 if a target is missed.
"""

import argparse
import os
import sys
from pathlib import Path

from benchmarks import datasets, markdown, options, shapes
from benchmarks.peers import chart, programs, records, report, suites
from benchmarks.peers.bench import Bench
from benchmarks.truth import true_count

_PROGRAMS: dict[str, tuple[type[programs.Program], str]] = {
    "ns-final": (programs.NsFinal, "ns_final, of AnnaAD/scale-gpm"),
    "loops": (programs.Loops, "sansa_omp_base, of AnnaAD/scale-gpm"),
    "graphpi": (
        programs.GraphPi,
        "baseline_test, of thu-pacman/GraphPi; it must obey OMP_NUM_THREADS, and take a number "
        "of triangles in place of the name of a graph that it does not know",
    ),
    "peregrine": (programs.Peregrine, "count, of pdclab/peregrine, beside its convert_data"),
}


def _executable(text: str) -> Path:
    if not (Path(text).is_file() and os.access(text, os.X_OK)):
        raise argparse.ArgumentTypeError(f"{text} is not a program")
    return Path(text).resolve()


def _pattern(text: str) -> str:
    try:
        shapes.shape(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text} is no name, nor a spec like '0-1 1-2'") from None
    return text


def _parser() -> argparse.ArgumentParser:
    parser = options.parser("peers", __doc__)
    add = parser.add_argument
    for option, (program, description) in _PROGRAMS.items():
        add(f"--{option}", dest=program.name, type=_executable, metavar="PATH", help=description)
    add("--no-peers", action="store_true", help="time ScaleGPM alone")
    add("--suites", nargs="+", choices=suites.NAMES, default=suites.NAMES)
    instead = "in place of each suite's own"
    add("--graphs", nargs="+", choices=datasets.NAMES, default=(), metavar="GRAPH", help=instead)
    add("--patterns", nargs="+", type=_pattern, default=(), metavar="PATTERN", help=instead)
    add("--seed", type=int, default=1, help="of the random patterns (default: 1)")
    add("--threads", type=int, default=2, help="for every program (default: 2)")
    add("--limit", type=float, default=60.0, help="seconds a run; less only lowers the ratios")
    add("--json", type=Path, help="write every run to this file")
    add("--chart", type=Path, metavar="FILE.svg", help="draw the ratios")
    add("--from-json", nargs="+", type=Path, metavar="FILE", help="only draw these earlier runs")
    return parser


def main() -> int:
    parser = _parser()
    arguments = parser.parse_args()
    options.compile_every_kernel()
    tables = [
        table
        for suite in arguments.suites
        for table in suites.tables(suite, arguments.seed, arguments.graphs, arguments.patterns)
    ]
    if arguments.from_json:
        if not arguments.chart:
            parser.error("--from-json needs --chart")
        saved = {
            key: rows for path in arguments.from_json for key, rows in records.load(path).items()
        }
        chart.draw({t.title: saved[t.title] for t in tables if t.title in saved}, arguments.chart)
        return 0

    data = options.datasets(parser, arguments)
    given = {
        program.name: program(path, data, arguments.threads)
        for program, _ in _PROGRAMS.values()
        if (path := getattr(arguments, program.name)) and not arguments.no_peers
    }
    if not given and not arguments.no_peers:
        parser.error("give the path of at least one peer, or --no-peers")
    bench = Bench(data, given, arguments.threads, arguments.limit)
    output = markdown.Report(arguments.markdown)
    output.paragraph(f"{markdown.hardware()}. Peers: {', '.join(given) or 'none'}.")
    output.paragraph(report.rules(arguments.threads, arguments.limit))
    measured: dict[str, list[records.Row]] = {}
    for table in tables:
        rows = measured[table.title] = []
        output.heading(table.title)
        output.table(*report.COLUMNS)
        for case in table.cases:
            # ns_final never stops on a count of zero.
            if case.error and true_count(data, case.graph, case.pattern) == 0:
                continue
            rows.append(bench.measure(table, case))
            output.row(*report.cells(rows[-1]))
            if arguments.json:
                records.save(arguments.json, markdown.hardware(), measured)
        output.verdicts(report.judge(table, rows))
    if arguments.chart:
        chart.draw(measured, arguments.chart)
    return output.status


if __name__ == "__main__":
    sys.exit(main())
