"""`scalegpm match`."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import click

import scalegpm
from scalegpm._listing.run import Listing
from scalegpm._loading import with_directions
from scalegpm._pipeline import parse
from scalegpm.cli import messages, shared_options
from scalegpm.cli.completion import complete_pattern
from scalegpm.cli.graph_commands import graph_options
from scalegpm.cli.progress import progress_line
from scalegpm.cli.table_output import check_table_output, output_option, show_table

_EPILOG = """\b
Examples:
  scalegpm match demo triangle --limit 10
  scalegpm match demo house --sample 100 --seed 1 --json
  scalegpm match payments.csv 'a->b->c->a' --where 'edge(a,b).time < edge(b,c).time'
  scalegpm match people.graphml triangle --columns a,b,c,a.age -o triangles.parquet
"""


@click.command(epilog=_EPILOG)
@click.argument("graph", type=click.Path(readable=False, allow_dash=True))
@click.argument("pattern", shell_complete=complete_pattern)
@click.option("--columns", metavar="LIST", help="Vertices and attributes: a,a.age,edge(a,b).time.")
@click.option("--limit", metavar="N", help="Stop after the first N matches.")
@click.option("--sample", metavar="N", help="Draw N different matches uniformly at random.")
@shared_options.induced
@click.option("--embeddings", is_flag=True, help="List every mapping, not one for each match.")
@click.option("--homomorphisms", is_flag=True, help="List mappings in which vertices may repeat.")
@click.option("--where", metavar="EXPR", help="A condition that a match must pass.")
@shared_options.timing
@click.option("--time", metavar="TIME", help="Stop listing after this long: 500ms, 10s, 5m.")
@shared_options.threads
@click.option("--seed", metavar="N", help="Repeats a sample exactly.")
@output_option
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each match.")
@shared_options.quiet
@graph_options
def match(
    graph: str,
    pattern: str,
    reading: dict[str, Any],
    columns: str | None,
    output: Path | None,
    limit: str | None,
    sample: str | None,
    as_json: bool,
    quiet: bool,
    **given: Any,
) -> None:
    """List the matches of PATTERN in GRAPH.

    The output is CSV, with a column for each vertex of the pattern and a row for each match that
    `scalegpm count` would count, in the graph's own vertex names.
    """
    if quiet:
        warnings.simplefilter("ignore")
    query, options = parse(pattern, **given)
    listing = Listing(query, options, limit, sample, columns)
    check_table_output(output, as_json, graph, reading, [pattern])
    reading = with_directions(reading, query.is_directed)
    with progress_line(f"loading {graph}", quiet):
        loaded = scalegpm.load(graph, **reading, **query.reading)
    warn = (lambda _: None) if quiet else messages.warn
    for warning in loaded.warnings:
        warn(warning)
    show_table(listing.on(loaded, {}, warn), output, as_json)
