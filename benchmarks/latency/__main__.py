"""How long a user waits.

starting  planning and compiling
defaults  the guarantee at the default options, and patterns that are absent
stopping  how late a run ends after --time or Ctrl-C

The exit status is 1 if a target is missed.
"""

import sys

from benchmarks import markdown, options
from benchmarks.latency import defaults, starting, stopping

_PARTS = {"starting": starting.measure, "defaults": defaults.measure, "stopping": stopping.measure}


def main() -> int:
    parser = options.parser("latency", __doc__)
    parser.add_argument("--parts", nargs="+", choices=_PARTS, default=list(_PARTS))
    arguments = parser.parse_args()
    options.compile_every_kernel()
    datasets = options.datasets(parser, arguments)
    report = markdown.Report(arguments.markdown)
    report.paragraph(f"{markdown.hardware()}.")
    for part in arguments.parts:
        _PARTS[part](datasets, report)
    return report.status


if __name__ == "__main__":
    sys.exit(main())
