"""`scalegpm query`."""

from __future__ import annotations

import json
import sys
import warnings
from pathlib import Path
from typing import Any

import click

from scalegpm._cypher.explanation import QueryPlan
from scalegpm._cypher.run import Request
from scalegpm.cli import messages, shared_options
from scalegpm.cli.graph_commands import graph_options
from scalegpm.cli.program import Exit
from scalegpm.cli.progress import progress_line
from scalegpm.cli.table_output import check_table_output, output_option, show_table

_EPILOG = """\b
Examples:
  scalegpm query demo 'MATCH (a)--(b)--(c)--(a) RETURN count(*)' --error 1%
  scalegpm query tables/ 'MATCH (a:Person)-[t:paid]->(b) RETURN a.country, sum(t.amount)'
  scalegpm query demo 'MATCH (a {id: $who})-[*1..2]-(b) RETURN count(*)' --param who=7
"""


def _parameters(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, Any]:
    parameters = {}
    for name, sign, text in (one.partition("=") for one in given):
        if not sign:
            raise click.BadParameter(f"write NAME=VALUE, not {name!r}")
        try:
            parameters[name.removeprefix("$")] = json.loads(text)
        except (ValueError, RecursionError):
            parameters[name.removeprefix("$")] = text
    return parameters


@click.command(epilog=_EPILOG)
@click.argument("graph", type=click.Path(readable=False, allow_dash=True))
@click.argument("text", metavar="QUERY")
@click.option(
    "--param",
    "parameters",
    multiple=True,
    callback=_parameters,
    metavar="NAME=VALUE",
    help="The value of $NAME: JSON, or else text.",
)
@click.option("--error", metavar="SHARE", help="Estimate to this error.  [default: exact]")
@click.option("--time", metavar="DURATION", help="Give the best answer that this time allows.")
@click.option("--confidence", default="99%", metavar="SHARE", help="For all rows together.")
@click.option("--seed", metavar="N", help="Repeats the samples.")
@shared_options.threads
@click.option("--explain", is_flag=True, help="Show the plan, and run nothing.")
@output_option
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each row.")
@shared_options.quiet
@graph_options
def query(
    graph: str,
    text: str,
    parameters: dict[str, Any],
    reading: dict[str, Any],
    explain: bool,
    output: Path | None,
    as_json: bool,
    quiet: bool,
    **options: Any,
) -> None:
    """Answer a QUERY in Cypher: MATCH, WHERE and RETURN, with counts, sums and groups.

    The output is CSV. Under --error or --time, each count, sum and mean has its bounds beside it.
    """
    if quiet:
        warnings.simplefilter("ignore")
    request = Request(text, parameters, **options)
    check_table_output(output, as_json, graph, reading)
    with progress_line(f"loading {graph}", quiet):
        loaded = request.load(graph, reading)
    for warning in () if quiet else loaded.warnings:
        messages.warn(warning)
    if explain:
        show_plan(QueryPlan(request, loaded), as_json)
        return
    with progress_line("answering", quiet):
        result = request.answer(loaded)
    for warning in () if quiet else result.warnings:
        messages.warn(warning)
    show_table(result, output, as_json)
    if not result.converged:
        sys.exit(Exit.NOT_CONVERGED)


def show_plan(plan: QueryPlan, as_json: bool, ir: bool = False, source: bool = False) -> None:
    code = {name: getattr(plan, name) for name in ["ir"] * ir + ["source"] * source}
    parts = [json.dumps(plan.to_dict() | code)] if as_json else [str(plan), *code.values()]
    click.echo("\n\n".join(part.rstrip() for part in parts))
