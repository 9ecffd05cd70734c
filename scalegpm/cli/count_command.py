"""`scalegpm count`."""

from __future__ import annotations

import json
import warnings
from pathlib import Path
from typing import Any

import click

import scalegpm
from scalegpm._display.pictures import files
from scalegpm._display.results import report
from scalegpm._loading import with_directions
from scalegpm._options import checkpoint_of, cluster_of
from scalegpm._pipeline import parse
from scalegpm.cli import messages, shared_options
from scalegpm.cli.completion import complete_pattern
from scalegpm.cli.graph_commands import graph_options
from scalegpm.cli.overwriting import protect_inputs
from scalegpm.cli.program import Exit
from scalegpm.cli.progress import progress_line
from scalegpm_compiler.pattern import Pattern

_EPILOG = """\b
Examples:
  scalegpm count demo house
  scalegpm count demo triangle 4-clique --exact
  scalegpm count demo 'a-b-c-a c-d' --induced --error 1% --json
  scalegpm count genes.csv 'a:kinase->b->c a->c' --labels kinds.csv --where 'b.degree < 50'
  scalegpm count messages.txt 'a->b b->c c->a' --ordered --within 1h
  scalegpm count demo 5-cycle --error 0.1% --time 2s --plot cycles.png

\b
Exit status:
  0    a result
  2    bad input or usage
  3    with --require-converged, the error was not reached
  130  Ctrl-C, after printing the result so far
"""


@click.command(epilog=_EPILOG)
@click.argument("graph", type=click.Path(readable=False, allow_dash=True))
@click.argument(
    "patterns", nargs=-1, required=True, metavar="PATTERN...", shell_complete=complete_pattern
)
@click.option("--error", metavar="SHARE", help="Relative error, as 1% or 0.01.  [default: 10%]")
@click.option("--confidence", metavar="SHARE", help="Of the interval.  [default: 99%]")
@click.option(
    "--method",
    type=click.Choice(["auto", "ns", "gs", "exact"], case_sensitive=False),
    help="ns samples neighbours; gs counts in sparsified graphs.  [default: auto]",
)
@click.option("--exact", is_flag=True, help="Short for --method exact.")
@click.option(
    "--mode",
    type=click.Choice(["strict", "loose"], case_sensitive=False),
    help="Loose lets auto take gs, whose interval is never proved.  [default: strict]",
)
@click.option("--prove", is_flag=True, help="Stop only on a bound that holds at any sample size.")
@click.option("--time", metavar="TIME", help="A budget for each pattern: 500ms, 10s, 5m.")
@click.option("--samples", metavar="N", help="A budget of samples for each pattern.")
@click.option("--require-converged", is_flag=True, help="Status 3 if the error is not reached.")
@shared_options.induced
@click.option("--embeddings", is_flag=True, help="Count mappings, not distinct subgraphs.")
@shared_options.homomorphisms
@click.option("--where", metavar="EXPR", help="A condition that a match must pass.")
@shared_options.timing
@click.option(
    "--per-vertex",
    type=click.Path(dir_okay=False, readable=False, path_type=Path),
    metavar="FILE",
    help="Write each vertex's count for each orbit of the pattern: CSV, .parquet or .npy.",
)
@click.option("--null", metavar="N", help="Give z and p against N random graphs.")
@click.option(
    "--null-model",
    type=click.Choice(["degrees", "labels", "edge-labels"], case_sensitive=False),
    help="Rewire, keeping the degrees; or shuffle labels.  [default: degrees]",
)
@click.option(
    "--per-edge",
    type=click.Path(dir_okay=False, readable=False, path_type=Path),
    metavar="FILE",
    help="Write each edge's count for each orbit of the pattern's edges, likewise.",
)
@click.option(
    "--sparsify",
    type=click.Choice(["colour", "edges"], case_sensitive=False),
    help="How gs thins the graph.  [default: colour]",
)
@shared_options.order
@shared_options.threads
@shared_options.device
@click.option("--seed", metavar="N", help="With a named --method, repeats a result exactly.")
@click.option("--scheduler", metavar="ADDRESS", help="Count on this Dask scheduler's workers.")
@click.option(
    "--checkpoint",
    type=click.Path(readable=False),
    metavar="FILE",
    help="Save the run to FILE as it goes, and resume from it if it exists.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each pattern.")
@shared_options.quiet
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, readable=False, path_type=Path),
    help="Draw the estimate as it converges, or the null counts (.png, .svg, .pdf).",
)
@graph_options
def count(
    graph: str,
    patterns: tuple[str, ...],
    reading: dict[str, Any],
    require_converged: bool,
    as_json: bool,
    quiet: bool,
    plot: Path | None,
    per_vertex: Path | None,
    per_edge: Path | None,
    **given: Any,
) -> None:
    """Count each PATTERN in GRAPH.

    GRAPH is a path, - for standard input, or demo. A PATTERN is a name (see `scalegpm patterns`),
    a file, or a spec in single quotes such as 'a-b-c-a c-d'.

    The count is of distinct subgraphs, and extra edges among their vertices are allowed.
    """
    if quiet:
        warnings.simplefilter("ignore")
    # A graph can take minutes to load, so all else is checked first.
    tables = {noun: path for noun, path in (("vertex", per_vertex), ("edge", per_edge)) if path}
    given.update(directed=reading.get("directed"), **{f"per_{noun}": True for noun in tables})
    options = {name: value for name, value in given.items() if value not in (None, False)}
    pairs = [parse(text, **options) for text in patterns]
    queries, checked = [query for query, _ in pairs], pairs[0][1]
    parsed = [query.pattern for query in queries]
    outputs = {"--per-vertex": per_vertex, "--per-edge": per_edge, "--plot": plot}
    protect_inputs(outputs, graph, reading, patterns)
    if plot:
        files.check(plot)
    if tables:
        from scalegpm._per_vertex import check_destinations, write_per_vertex

        check_destinations(tables)
    if checked.checkpoint and len(parsed) > 1:
        raise scalegpm.OptionError("a checkpoint holds one pattern; give each a run of its own")
    checkpoint_of(queries[0], checked)
    cluster_of(checked)
    reading = with_directions(reading, any(query.is_directed for query in queries))
    with progress_line(f"loading {graph}", quiet):
        loaded = scalegpm.load(graph, **reading, **queries[0].reading)
    for warning in () if quiet else loaded.warnings:
        messages.warn(warning)

    results: list[scalegpm.Result] = []
    for pattern in parsed:
        result, interrupted = _count(loaded, pattern, options, quiet)
        for warning in () if quiet else result.warnings:
            messages.warn(warning)
        gap = "\n" if results else ""
        click.echo(json.dumps(result.to_dict()) if as_json else gap + report(result, pattern))
        results.append(result)
        if interrupted:
            break
    for noun, path in tables.items():
        if getattr(results[0], f"per_{noun}") is not None:
            write_per_vertex(results, path, noun)
    if plot:
        from scalegpm._display.pictures import convergence

        convergence.save(results, plot)
    if interrupted:
        raise SystemExit(Exit.INTERRUPTED)
    if require_converged and not all(result.converged for result in results):
        raise SystemExit(Exit.NOT_CONVERGED)


def _count(
    graph: scalegpm.Graph, pattern: Pattern, options: dict[str, Any], quiet: bool
) -> tuple[scalegpm.Result, bool]:
    """The result, and whether Ctrl-C cut it short."""
    try:
        with progress_line(pattern.name or pattern.spec, quiet) as progress:
            return scalegpm.count(graph, pattern, progress=progress, **options), False
    except scalegpm.Interrupted as interruption:
        return interruption.result, True
