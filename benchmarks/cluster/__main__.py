"""Clusters and checkpoints, with real scheduler and worker processes on loopback.

agreement   seeded results on workers against local ones
failures    killed and late workers, and a scheduler that cannot be reached
efficiency  two workers of one thread against two local threads
memory      sparsification with each worker capped at a quarter of the graph's file
kills       an exact count that is killed five times
costs       the terms of the cost model in docs/cluster.md

The products with the karate club take 4 GB of disk under --work.
"""

import sys
from pathlib import Path

from benchmarks import options
from benchmarks.cluster import costs, resources, sameness
from benchmarks.cluster.graphs import Graphs
from benchmarks.markdown import Report, hardware

CHECKS = {
    "agreement": sameness.agreement,
    "failures": sameness.failures,
    "efficiency": resources.efficiency,
    "memory": resources.memory,
    "kills": sameness.kills,
    "costs": costs.costs,
}


def main() -> int:
    parser = options.parser("cluster", __doc__)
    parser.add_argument("--checks", nargs="+", choices=list(CHECKS), default=list(CHECKS))
    parser.add_argument("--large", type=Path, help="MiCo × karate as a .sgpm file, if you have it")
    arguments = parser.parse_args()
    options.compile_every_kernel()
    graphs = Graphs(options.datasets(parser, arguments), arguments.large)
    report = Report(arguments.markdown)
    report.paragraph(f"{hardware()}.")
    for name in arguments.checks:
        report.heading(name.capitalize())
        report.verdicts(CHECKS[name](graphs, report))
    return report.status


if __name__ == "__main__":
    sys.exit(main())
