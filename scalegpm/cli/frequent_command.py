"""`scalegpm frequent`."""

from __future__ import annotations

from typing import Any

import click

import scalegpm
from scalegpm._collections import is_collection
from scalegpm._frequent.options import read_frequent_options
from scalegpm._frequent.run import find
from scalegpm._loading import with_directions
from scalegpm.cli import shared_options
from scalegpm.cli.graph_commands import graph_options
from scalegpm.cli.program import Exit
from scalegpm.cli.sheets import Output, sheet_options

_EPILOG = """\b
Examples:
  scalegpm frequent edges.csv --labels labels.csv --support 300 -k 4
  scalegpm frequent MUTAG/ --support 50% --by-edge-label
  scalegpm frequent graph.lg --support 1% -k 5 --induced --time 1m --csv
  scalegpm frequent graph.lg --support 50 -k 4 --where 'any(label == "kinase")'

\b
Exit status:
  0    a result
  2    bad input or usage
  3    with --require-converged, patterns may be missing
  130  Ctrl-C, after printing the patterns so far
"""


@click.command(epilog=_EPILOG)
@click.argument("graph", type=click.Path(readable=False, allow_dash=True))
@click.option(
    "--support", metavar="S", required=True, help="A number of vertices or graphs, or a share: 1%."
)
@click.option("--collection", is_flag=True, help="GRAPH holds many graphs.  [default: detected]")
@click.option("-k", metavar="K", help="The most vertices of a pattern, 2 to 16.")
@click.option("--max-edges", metavar="N", help="The most edges, beside -k or in its place.")
@shared_options.induced
@click.option("--by-edge-label", is_flag=True, help="Tell patterns apart by edge labels too.")
@click.option("--where", metavar="EXPR", help="Only matches that pass; it cannot name vertices.")
@click.option("--top", metavar="N", help="Show only the N of greatest support.")
@click.option("--time", metavar="TIME", help="A budget, after which patterns may be missing: 10s.")
@click.option("--require-converged", is_flag=True, help="Status 3 if patterns may be missing.")
@shared_options.threads
@sheet_options
@graph_options
def frequent(
    graph: str,
    reading: dict[str, Any],
    output: Output,
    require_converged: bool,
    collection: bool,
    **given: Any,
) -> None:
    """Find the labelled patterns that are frequent in GRAPH.

    A pattern's support is the least number of graph vertices that one of its vertices is mapped
    to, over all its matches. In a collection of graphs, it is the number of graphs that have a
    match. With --directed, patterns have arrows.
    """
    # A graph can take minutes to load, so all else is checked first.
    collection = collection or is_collection(graph, reading)
    options = read_frequent_options(
        in_collection=collection, directed=reading.get("directed"), **given
    )
    reading = with_directions(reading, options.needs_directions)
    loaded: Any = output.load(graph, reading, scalegpm.load_many if collection else scalegpm.load)
    found = output.run(
        "frequent", lambda line: find(loaded, options, line), lambda part: f"{part.found:,} found"
    )
    if require_converged and not found.complete:
        raise SystemExit(Exit.NOT_CONVERGED)
