"""The wait for a first answer, as whole processes of an installed ScaleGPM.

cold      commands with an empty cache, against their own warm times
demo      the README's first count, against the release
budget    --time 1s on large patterns
many      fifty new patterns in one process, against the release
choice    the default against interpreting throughout, and against compiling first
warm      a warm count against importing numpy
repeated  how soon a job that is run again is as fast as the release

The exit status is 1 if a target is missed.
"""

import sys
from pathlib import Path

from benchmarks import markdown, options
from benchmarks.first_answer.parts import Parts
from benchmarks.first_answer.processes import Installation

_PARTS = ["cold", "demo", "budget", "many", "choice", "warm", "repeated"]


def main() -> int:
    parser = options.parser("first_answer", __doc__)
    add = parser.add_argument
    add("--python", type=Path, default=sys.executable, help="one with ScaleGPM installed")
    add("--released", type=Path, help="a Python with the release to compare with")
    add("--parts", nargs="+", choices=_PARTS, default=_PARTS)
    arguments = parser.parse_args()
    released = arguments.released and Installation(arguments.released)
    report = markdown.Report(arguments.markdown)
    parts = Parts(
        Installation(arguments.python), released, options.datasets(parser, arguments), report
    )
    report.paragraph(f"{markdown.hardware()}.")
    for name in arguments.parts:
        getattr(parts, name)()
    return report.status


if __name__ == "__main__":
    sys.exit(main())
