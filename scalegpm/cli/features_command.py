"""`scalegpm features`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import scalegpm
from scalegpm._features.run import Request
from scalegpm._loading import with_directions
from scalegpm.cli import messages, shared_options
from scalegpm.cli.completion import complete_pattern
from scalegpm.cli.graph_commands import graph_options
from scalegpm.cli.progress import progress_line
from scalegpm.cli.table_output import check_table_output, output_option, show_table

_EPILOG = """\b
Examples:
  scalegpm features MUTAG/ 5-cycle 6-cycle
  scalegpm features molecules.gspan -k 4 --by-label -o features.parquet
  scalegpm features graphs.g6 -k 5 -o features.npy
"""


@click.command(epilog=_EPILOG)
@click.argument("graphs", type=click.Path(readable=False, allow_dash=True))
@click.argument("patterns", nargs=-1, metavar="[PATTERN]...", shell_complete=complete_pattern)
@click.option("-k", metavar="K", help="Every connected pattern of K vertices, 3 to 8, induced.")
@click.option("--by-label", is_flag=True, help="With -k, tell patterns apart by vertex labels.")
@click.option("--by-edge-label", is_flag=True, help="With -k, tell them apart by edge labels.")
@shared_options.induced
@click.option("--embeddings", is_flag=True, help="Count mappings, not distinct subgraphs.")
@shared_options.homomorphisms
@click.option("--where", metavar="EXPR", help="A condition that a match must pass.")
@click.option("--time", metavar="TIME", help="Give up after this long: 10s, 5m.")
@shared_options.threads
@output_option
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each graph.")
@shared_options.quiet
@graph_options
def features(
    graphs: str,
    patterns: tuple[str, ...],
    reading: dict[str, Any],
    output: Path | None,
    as_json: bool,
    quiet: bool,
    **given: Any,
) -> None:
    """Count each PATTERN in each of GRAPHS, exactly.

    GRAPHS is a folder in the TU form, a file of gSpan's lines or of graph6 lines, or - for standard
    input. The table has a row for each graph and a column for each pattern.
    """
    request = Request(patterns, directed=bool(reading.get("directed")), **given)
    check_table_output(output, as_json, graphs, reading, patterns)
    with progress_line(f"loading {graphs}", quiet):
        loaded = scalegpm.load_many(graphs, **with_directions(reading, request.is_directed))
    with progress_line("features", quiet):
        table = request.on(loaded)
    for warning in () if quiet else table.warnings:
        messages.warn(warning)
    show_table(table, output, as_json)
