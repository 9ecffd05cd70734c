"""`scalegpm orbits`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import scalegpm
from scalegpm._orbits import read_orbit_options
from scalegpm.cli import messages, shared_options
from scalegpm.cli.graph_commands import graph_options
from scalegpm.cli.progress import progress_line
from scalegpm.cli.table_output import check_table_output, output_option, show_table

_EPILOG = """\b
Examples:
  scalegpm orbits edges.txt -k 4
  scalegpm orbits edges.txt -k 5 -o orbits.parquet
  scalegpm orbits edges.txt -k 4 --edges -o orbits.npy
"""


@click.command(epilog=_EPILOG)
@click.argument("graph", type=click.Path(readable=False, allow_dash=True))
@click.option(
    "-k", default="4", metavar="K", help="The largest graphlets: 3, 4 or 5.  [default: 4]"
)
@click.option("--edges", is_flag=True, help="A row for each edge, and not for each vertex.")
@output_option
@click.option("--time", metavar="TIME", help="Give up after this long: 500ms, 10s, 5m.")
@shared_options.threads
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each row.")
@shared_options.quiet
@graph_options
def orbits(
    graph: str,
    reading: dict[str, Any],
    output: Path | None,
    as_json: bool,
    quiet: bool,
    **options: Any,
) -> None:
    """Count the graphlet orbits of each vertex or edge of GRAPH.

    GRAPH is a path, - for standard input, or demo. The counts are exact and in ORCA's order: 15 for
    a vertex with -k 4 and 73 with -k 5, or 12 and 68 for an edge.
    """
    # A graph can take minutes to load, so all else is checked first.
    read_orbit_options(**options)
    check_table_output(output, as_json, graph, reading)
    with progress_line(f"loading {graph}", quiet):
        loaded = scalegpm.load(graph, **reading)
    for warning in () if quiet else loaded.warnings:
        messages.warn(warning)
    with progress_line("orbits", quiet):
        table = scalegpm.orbits(loaded, **options)
    show_table(table, output, as_json)
