"""`scalegpm motifs`."""

from __future__ import annotations

from typing import Any

import click

import scalegpm
from scalegpm._census.display import running_summary
from scalegpm._census.options import read_census_options
from scalegpm._options import cluster_of
from scalegpm.cli import shared_options
from scalegpm.cli.graph_commands import graph_options
from scalegpm.cli.program import Exit
from scalegpm.cli.sheets import Output, sheet_options

_EPILOG = """\b
Examples:
  scalegpm motifs demo -k 4
  scalegpm motifs demo -k 6 --top 10 --error 1% --plot motifs.png
  scalegpm motifs edges.csv -k 3 --directed --null 100 --csv
  scalegpm motifs messages.txt -k 3 --ordered --within 1h

\b
Exit status:
  0    a table
  2    bad input or usage
  3    with --require-converged, the error was not reached
  130  Ctrl-C, after printing the table so far
"""


@click.command(epilog=_EPILOG)
@click.argument("graph", type=click.Path(readable=False, allow_dash=True))
@click.option("-k", required=True, metavar="K", help="The number of vertices, from 3 to 8.")
@click.option("--by-label", is_flag=True, help="Tell patterns apart by their vertices' labels.")
@click.option("--by-edge-label", is_flag=True, help="Tell patterns apart by their edges' labels.")
@shared_options.timing
@click.option("--top", metavar="N", help="Only the most frequent patterns.")
@click.option(
    "--cover",
    metavar="SHARE",
    help="The patterns that make up this share of all subgraphs must reach the error.  "
    "[default: 100% if at most 21 patterns are possible, else 99%]",
)
@click.option("--null", metavar="N", help="Give z-scores against N degree-preserving rewirings.")
@click.option("--error", metavar="SHARE", help="Relative error, as 1% or 0.01.  [default: 10%]")
@click.option("--confidence", metavar="SHARE", help="Of all intervals together.  [default: 99%]")
@click.option(
    "--method",
    type=click.Choice(["auto", "ns", "exact"], case_sensitive=False),
    help="ns samples neighbours.  [default: auto]",
)
@click.option("--exact", is_flag=True, help="Short for --method exact.")
@click.option("--prove", is_flag=True, help="Stop only on bounds that hold at any sample size.")
@click.option("--time", metavar="TIME", help="A budget for the whole table: 500ms, 10s, 5m.")
@click.option("--samples", metavar="N", help="A budget of samples for the whole table.")
@click.option("--require-converged", is_flag=True, help="Status 3 if the error is not reached.")
@shared_options.threads
@click.option("--seed", metavar="N", help="With a named --method, repeats a table exactly.")
@click.option("--scheduler", metavar="ADDRESS", help="Count on this Dask scheduler's workers.")
@sheet_options
@graph_options
def motifs(
    graph: str, reading: dict[str, Any], output: Output, require_converged: bool, **given: Any
) -> None:
    """Count every connected pattern of K vertices in GRAPH.

    GRAPH is a path, - for standard input, or demo. The counts are of induced subgraphs, so each
    set of K vertices belongs to one pattern. With --directed, directions tell patterns apart.
    With --multigraph, --ordered or --within, a pattern has K edges, 3 or 4, on at most K vertices.
    """
    options = {name: value for name, value in given.items() if value not in (None, False)}
    options["directed"] = bool(reading.get("directed"))
    # A graph can take minutes to load, so all else is checked first.
    cluster_of(checked := read_census_options(**options))
    if checked.timing:
        reading = {"directed": checked.timing.ordered or None, **reading, "multigraph": True}
    loaded = output.load(graph, reading, scalegpm.load)
    output.warn(loaded.warnings)
    census = output.run(
        "motifs", lambda line: scalegpm.motifs(loaded, progress=line, **options), running_summary
    )
    if require_converged and not census.converged:
        raise SystemExit(Exit.NOT_CONVERGED)
