"""The command line. Each command is imported only when it is run."""

import click

from scalegpm.cli.program import Program
from scalegpm_runtime.version import __version__

_COMMANDS = {
    "count": "count_command:count",
    "match": "match_command:match",
    "query": "query_command:query",
    "motifs": "motifs_command:motifs",
    "orbits": "orbits_command:orbits",
    "frequent": "frequent_command:frequent",
    "features": "features_command:features",
    "explain": "explain_command:explain",
    "compile": "compile_command:compile_pattern",
    "info": "graph_commands:info",
    "convert": "graph_commands:convert",
    "patterns": "patterns_command:patterns",
    "cache": "cache_commands:cache_group",
}
_EPILOG = """\b
Examples:
  scalegpm count demo house
  scalegpm count edges.csv triangle 'a-b-c-a c-d' --error 1%
  scalegpm explain house --graph demo
  scalegpm count --help

\b
Shell completion, for your shell's start-up file:
  eval "$(_SCALEGPM_COMPLETE=bash_source scalegpm)"
  eval "$(_SCALEGPM_COMPLETE=zsh_source scalegpm)"
  _SCALEGPM_COMPLETE=fish_source scalegpm | source
"""


@click.group(
    "scalegpm",
    cls=Program,
    places=_COMMANDS,
    epilog=_EPILOG,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="scalegpm %(version)s")
def main() -> None:
    """Count small patterns in big graphs: exactly, or to a stated error and confidence."""
