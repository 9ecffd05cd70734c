"""The interpreter against compiled kernels, in processor time on one thread.

Each pair of runs does the same work: the same count, or the same samples.
"""

import os
import statistics
import sys
from time import process_time
from typing import Any

import scalegpm
from benchmarks import options
from benchmarks.markdown import Report, duration, figure, hardware

_COUNTED = ("triangle", "diamond", "tailed-triangle", "4-cycle", "induced 4-path")
_SAMPLED = ("triangle", "6-clique", "4-cycle", "house", "dumbbell")
_QUERIES = ("query_sparse_16_17.graph", "query_dense_16_8.graph", "query_sparse_24_7.graph")


def _seconds(backend: str, graph: Any, pattern: Any, **asked: Any) -> float:
    os.environ["SCALEGPM_BACKEND"] = backend
    times = []
    for _ in range(3):
        started = process_time()
        scalegpm.count(graph, pattern, threads=1, seed=1, **asked)
        times.append(process_time() - started)
    return min(times)


def main() -> int:
    parser = options.parser("backends", __doc__)
    arguments = parser.parse_args()
    datasets, report = options.datasets(parser, arguments), Report(arguments.markdown)
    folder = datasets.folder / "yeast"
    wiki, yeast = scalegpm.load(datasets.edges("wiki-vote")), scalegpm.load(folder / "yeast.graph")
    queries = [folder / "queries" / name for name in _QUERIES]
    groups = {
        "Wiki-Vote, exact": (wiki, _COUNTED, {"exact": True}),
        "Wiki-Vote, sampled": (wiki, _SAMPLED, {"method": "ns", "samples": 300_000}),
        "Yeast's queries, sampled": (yeast, queries, {"method": "ns", "error": 0.05}),
    }
    report.paragraph(hardware())
    report.table("run", "pattern", "compiled", "interpreted", "ratio")
    for title, (graph, patterns, asked) in groups.items():
        ratios = []
        for one in patterns:
            own, shared = (
                _seconds(end, graph, one, **asked) for end in ("compiled", "interpreter")
            )
            ratios.append(shared / own)
            name = getattr(one, "stem", one)
            report.row(title, name, duration(own), duration(shared), f"{figure(shared / own)}×")
        report.row(title, "geometric mean", "", "", f"{figure(statistics.geometric_mean(ratios))}×")
    return report.status


if __name__ == "__main__":
    sys.exit(main())
