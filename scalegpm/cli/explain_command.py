"""`scalegpm explain`."""

from __future__ import annotations

import json
import warnings
from pathlib import Path
from typing import Any

import click

import scalegpm
from scalegpm._display.pictures import files
from scalegpm._display.sections import as_text
from scalegpm._explaining import explain_query, is_cypher
from scalegpm._loading import with_directions
from scalegpm._plans.display import source_key
from scalegpm._plans.reading import parse_or_read
from scalegpm._plans.sources import own_source
from scalegpm.cli import messages, shared_options
from scalegpm.cli.completion import complete_pattern
from scalegpm.cli.graph_commands import graph_options
from scalegpm.cli.overwriting import protect_inputs
from scalegpm.cli.progress import progress_line

_FILE = click.Path(dir_okay=False, readable=False, path_type=Path)
_EPILOG = """\b
Examples:
  scalegpm explain house
  scalegpm explain 'a-b-c-a c-d' --order d,c,a,b --source
  scalegpm explain 'a:kinase->b->c a-[binds]->c' --plot loop.png
  scalegpm explain house --graph demo --analyze --plot house.png
  scalegpm explain 4-cycle --graph demo --save plan.json
"""


@click.command(epilog=_EPILOG)
@click.argument("pattern", shell_complete=complete_pattern)
@click.option(
    "--graph",
    metavar="GRAPH",
    type=click.Path(readable=False, allow_dash=True),
    help="Plan for this graph, and predict each method's time.",
)
@click.option("--analyze", is_flag=True, help="Measure the sets on GRAPH, and run a count.")
@shared_options.induced
@shared_options.homomorphisms
@click.option("--where", metavar="EXPR", help="Count only the matches that pass this condition.")
@shared_options.timing
@shared_options.order
@click.option("--source", is_flag=True, help="Show the kernels' numba source.")
@shared_options.device
@click.option("--ir", is_flag=True, help="Show the kernels' loop IR.")
@click.option("--plot", type=_FILE, help="Draw the pattern and predictions (.png, .svg, .pdf).")
@click.option("--save", type=_FILE, help="Save the plan as JSON, for `compile`.")
@click.option("--confidence", metavar="SHARE", help="For the predictions.  [default: 99%]")
@click.option(
    "--mode",
    type=click.Choice(["strict", "loose"], case_sensitive=False),
    help="Loose lets gs be chosen.  [default: strict]",
)
@click.option("--prove", is_flag=True, help="Predict the time to a proved bound.")
@click.option("--threads", metavar="N", help="For the predictions.  [default: every CPU available]")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@shared_options.quiet
@graph_options
def explain(
    pattern: str,
    graph: str | None,
    reading: dict[str, Any],
    analyze: bool,
    source: bool,
    device: str | None,
    ir: bool,
    plot: Path | None,
    save: Path | None,
    as_json: bool,
    quiet: bool,
    **given: Any,
) -> None:
    """Show how PATTERN is counted, and why.

    PATTERN is a name (see `scalegpm patterns`), a file, a spec in single quotes such as
    'a-b-c-a c-d', a saved plan, or a bundle; or with --graph, a query in Cypher.
    """
    if quiet:
        warnings.simplefilter("ignore")
    # A graph can take minutes to load, so all else is checked first.
    keywords = {name: value for name, value in given.items() if value not in (None, False)}
    if is_cypher(pattern):
        from scalegpm._cypher.explanation import explain_cypher
        from scalegpm.cli.query_command import show_plan

        own = {name: keywords.pop(name) for name in ("confidence", "threads") if name in keywords}
        unfit = keywords | {"analyze": analyze, "plot": plot, "save": save}
        show_plan(explain_cypher(pattern, graph, reading, unfit, **own), as_json, ir, source)
        return
    query, options = parse_or_read(pattern, **keywords)
    if graph is None and (analyze or reading):
        flag = "analyze" if analyze else next(iter(reading)).replace("_", "-")
        raise click.UsageError(f"--{flag} needs --graph")
    if device == "gpu":
        from scalegpm import _gpu

        if not source:
            raise click.UsageError("--device gpu needs --source: predictions are for the CPU")
        _gpu.check_query(query)
    # A saved plan loses nothing if it is saved over itself, but a bundle would.
    is_saved_plan = options.plan is not None and Path(pattern).suffix.lower() == ".json"
    protect_inputs({"--save": save}, graph, reading, [] if is_saved_plan else [pattern])
    protect_inputs({"--plot": plot}, graph, reading, [pattern])
    if plot:
        files.check(plot)
    if save and not save.parent.is_dir():
        raise click.UsageError(f"--save {str(save)!r}: there is no folder {str(save.parent)!r}")
    loaded = None
    if graph is not None:
        with progress_line(f"loading {graph}", quiet):
            loaded = scalegpm.load(
                graph, **with_directions(reading, query.is_directed), **query.reading
            )
        for warning in () if quiet else loaded.warnings:
            messages.warn(warning)
    with progress_line("trying each method", quiet or loaded is None):
        plan = explain_query(query, options, loaded, analyze, {})
    if save:
        plan.save(save)
    if plot:
        plan.plot(plot)
    gpu_source = _gpu.source_of(plan._plan) if device == "gpu" else None
    if as_json:
        asked = {"ir": plan.ir} if ir else {}
        asked |= {"source": gpu_source or plan.source} if source else {}
        click.echo(json.dumps(plan.to_dict() | asked))
        return
    parts = [str(plan), *([as_text([source_key(plan)])] if ir or source else [])]
    parts += [plan.ir.rstrip()] if ir else []
    parts += [(gpu_source or own_source(plan._planned)).rstrip()] if source else []
    click.echo("\n\n".join(parts))
