"""`scalegpm match`."""

from __future__ import annotations

import functools
import json
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import click

import scalegpm
from scalegpm._csv import csv_cell, csv_line
from scalegpm._loading import with_directions
from scalegpm._matching import Listing
from scalegpm._pipeline import parse
from scalegpm.cli import messages, shared_options
from scalegpm.cli.completion import complete_pattern
from scalegpm.cli.graph_commands import graph_options
from scalegpm.cli.progress import progress_line
from scalegpm_runtime.drive.matches import Rows
from scalegpm_runtime.graph.names import Names

_EPILOG = """\b
Examples:
  scalegpm match demo triangle --limit 10
  scalegpm match demo house --sample 100 --seed 1 --json
  scalegpm match payments.csv 'a->b->c->a' --where 'edge(a,b).time < edge(b,c).time'
"""


@click.command(epilog=_EPILOG)
@click.argument("graph", type=click.Path(readable=False, allow_dash=True))
@click.argument("pattern", shell_complete=complete_pattern)
@click.option("--limit", metavar="N", help="Stop after the first N matches.")
@click.option("--sample", metavar="N", help="Draw N different matches uniformly at random.")
@shared_options.induced
@click.option("--embeddings", is_flag=True, help="List every mapping, not one for each match.")
@click.option("--homomorphisms", is_flag=True, help="List mappings in which vertices may repeat.")
@click.option("--where", metavar="EXPR", help="A condition that a match must pass.")
@click.option("--seed", metavar="N", help="Repeats a sample exactly.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each match.")
@shared_options.quiet
@graph_options
def match(
    graph: str,
    pattern: str,
    reading: dict[str, Any],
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
    listing = Listing(query, options, limit, sample)
    reading = with_directions(reading, query.is_directed)
    with progress_line(f"loading {graph}", quiet):
        loaded = scalegpm.load(graph, **reading)
    pipeline = listing.on(loaded)
    for warning in () if quiet else (*loaded.warnings, *pipeline.bound.warnings):
        messages.warn(warning)

    if not as_json:
        sys.stdout.write(csv_line(listing.columns))
    lines = _printer(loaded._names, listing.columns, as_json)
    for block in listing.blocks(pipeline):
        sys.stdout.write(lines(block))
        sys.stdout.flush()


def _printer(names: Names, columns: Sequence[str], as_json: bool) -> Callable[[Rows], str]:
    if as_json:
        line = "{" + ", ".join(f"{json.dumps(column)}: %s" for column in columns) + "}\n"
    else:
        line = ",".join(["%s"] * len(columns)) + "\n"

    @functools.lru_cache(maxsize=1 << 16)
    def cell(vertex: int) -> str:
        return json.dumps(names[vertex], default=str) if as_json else csv_cell(names[vertex])

    def lines(block: Rows) -> str:
        vertices = block.ravel()
        is_text = names.dtype == object
        cells = map(cell, vertices.tolist()) if is_text else names[vertices].tolist()
        return line * len(block) % tuple(cells)

    return lines
