"""`scalegpm info` and `scalegpm convert`, and the options of every command that reads a graph."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from scalegpm._display.columns import columns, printable
from scalegpm.cli import messages, shared_options
from scalegpm.cli.overwriting import protect_inputs
from scalegpm.cli.progress import progress_line
from scalegpm_runtime.io.reading import FORMATS, Reading

if TYPE_CHECKING:
    from scalegpm_runtime.graph.graph import Graph

_GRAPH = click.argument("graph", type=click.Path(readable=False, allow_dash=True))
_READING = (
    click.option(
        "--format",
        type=click.Choice(FORMATS, case_sensitive=False),
        metavar="NAME",
        help=f"GRAPH's format: {', '.join(FORMATS)}.  [default: detected, like those below]",
    ),
    click.option("--separator", metavar="MARK", help="tab, comma, semicolon, space or one mark."),
    click.option("--header/--no-header", default=None, help="The first row names the columns."),
    click.option("--size-line/--no-size-line", default=None, help="The first row is `n m`."),
    click.option(
        "--comments/--no-comments", default=None, help="Skip lines that begin with #, % or //."
    ),
    click.option("--source-column", metavar="COLUMN", help="A name, or a number from 1."),
    click.option("--target-column", metavar="COLUMN", help="A name, or a number from 1."),
    click.option(
        "--ids",
        type=click.Choice(["text", "number"], case_sensitive=False),
        help="Whether 007 and 7 are two vertices or one.",
    ),
    click.option("--directed/--undirected", default=None, help="Keep the edges' directions."),
    click.option(
        "--bipartite/--no-bipartite",
        default=None,
        help="The two columns, or a matrix's rows and columns, name different vertices.",
    ),
    click.option(
        "--labels",
        type=click.Path(readable=False),
        metavar="FILE",
        help="Vertex labels: a file of `vertex label` rows, or the name of a vertex attribute.",
    ),
    click.option(
        "--also-label",
        multiple=True,
        callback=lambda _, __, given: given or None,
        metavar="NEW=OLD,...",
        help="A further label for the vertices of some, as in Message=Post,Comment.",
    ),
    click.option(
        "--vertex-data",
        type=click.Path(readable=False),
        metavar="FILE",
        help="A table of vertex attributes, with a row for each vertex.",
    ),
    click.option("--edge-label-column", metavar="COLUMN", help="The column of the edges' labels."),
    click.option("--edge-filter", metavar="EXPR", help="Keep only such rows, as in 'weight >= 5'."),
    click.option(
        "--no-edge-data",
        "edge_data",
        flag_value=False,
        default=None,
        help="Leave out the edges' labels and attributes.",
    ),
)


def graph_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the reading flags, and hands the command those given as one `reading` dict."""

    @functools.wraps(command)
    def gathered(*arguments: Any, **given: Any) -> None:
        # Only some commands have --multigraph, and to them it is more than a way to read.
        names = (field.name for field in dataclasses.fields(Reading) if field.name != "multigraph")
        flags = {name: given.pop(name) for name in names}
        reading = {name: value for name, value in flags.items() if value is not None}
        command(*arguments, reading=reading, **given)

    decorated: Callable[..., None] = gathered
    for option in reversed(_READING):
        decorated = option(decorated)
    return decorated


@click.command(epilog="\b\nExamples:\n  scalegpm info demo\n  scalegpm info edges.csv --no-header")
@_GRAPH
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@shared_options.quiet
@graph_options
def info(graph: str, reading: dict[str, Any], as_json: bool, quiet: bool) -> None:
    """Show how GRAPH was read, its sizes, labels and attributes.

    GRAPH is a path, - for standard input, or demo.
    """
    from scalegpm._provider import provider
    from scalegpm_runtime.graph.summary import summarise

    summary = summarise(_load(graph, reading, quiet), provider())
    click.echo(json.dumps(summary) if as_json else columns(_rows(summary)))


@click.command(epilog="\b\nExample:\n  scalegpm convert edges.txt.gz edges.sgpm")
@_GRAPH
@click.argument("out", metavar="OUT.sgpm", type=click.Path(dir_okay=False, path_type=Path))
@click.option(
    "--memory", metavar="SIZE", help="Convert an edge list within this peak, such as 4GB."
)
@click.option("--multigraph", is_flag=True, help="Keep repeated rows that have no other column.")
@shared_options.quiet
@graph_options
def convert(
    graph: str,
    out: Path,
    memory: str | None,
    multigraph: bool,
    reading: dict[str, Any],
    quiet: bool,
) -> None:
    """Write GRAPH as a file that opens at once.

    The file is ordered already and is memory-mapped. It keeps the vertices' names, labels and
    attributes, and with --directed, or from a directed source, the edges' directions.
    """
    from scalegpm_runtime.io import sgpm

    # A graph can take minutes to load, so the destination is checked first.
    sgpm.require_writable(out)
    if multigraph and memory is not None:
        raise click.UsageError("--memory cannot keep the rows that --multigraph asks for; drop one")
    reading |= {"multigraph": True} if multigraph else {}
    protect_inputs({"OUT": out}, None if _is_converted(graph) else graph, reading)
    if memory is None:
        loaded = _load(graph, reading, quiet)
        with progress_line(f"writing {out}", quiet):
            loaded.save(out)
        vertices, edges = loaded.vertices, loaded.edges
    else:
        from scalegpm._provider import provider
        from scalegpm_runtime.io import bounded, budget

        limit = budget.parse_size(memory)
        with progress_line(f"converting {graph}", quiet):
            done = bounded.convert(graph, out, Reading.of(reading), limit, provider())
        _warn(done.warnings, quiet)
        vertices, edges = done.vertices, done.edges
    sizes = f"{vertices:,} vertices, {edges:,} edges, {out.stat().st_size:,} bytes"
    click.echo(printable(f"{out}: {sizes}"))


def _is_converted(source: str) -> bool:
    """Such a file may be converted in place, as when labels are added to it."""
    from scalegpm_runtime.io.sgpm import MAGIC

    # A pipe can be read only once, so only a regular file is looked into.
    with contextlib.suppress(OSError, ValueError):
        if Path(source).is_file():
            with Path(source).open("rb") as file:
                return file.read(len(MAGIC)) == MAGIC
    return False


def _load(source: str, reading: dict[str, Any], quiet: bool) -> Graph:
    from scalegpm._loading import load

    with progress_line(f"loading {source}", quiet):
        graph = load(source, **reading)
    _warn(graph.warnings, quiet)
    return graph


def _warn(warnings: tuple[str, ...], quiet: bool) -> None:
    for warning in () if quiet else warnings:
        messages.warn(warning)


def _rows(summary: dict[str, Any]) -> list[tuple[str, str]]:
    degrees = "{min:,} to {max:,}, median {median:,g}, mean {mean:,.1f}".format(
        **summary["degrees"]
    )
    return [
        *((key.replace("_", " "), value) for key, value in summary["reading"].items()),
        ("vertices", f"{summary['vertices']:,}"),
        ("edges", f"{summary['edges']:,}"),
        ("directions", f"kept, {summary['arcs']:,} arcs" if summary["directed"] else "none"),
        ("self-loops", f"{summary['self_loops']:,} dropped"),
        ("repeats", f"{summary['duplicates']:,} dropped"),
        ("degrees", degrees),
        ("degeneracy", f"{summary['degeneracy']:,}"),
        *_data_rows(summary),
    ]


def _data_rows(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for owner in ("vertex", "edge"):
        if labels := summary[f"{owner}_labels"]:
            yield f"{owner} labels", _column_words(labels)
        for name, column in summary[f"{owner}_attributes"].items():
            yield f"{owner} attribute", f"{name}: {column['type']}, {_column_words(column)}"


def _column_words(column: dict[str, Any]) -> str:
    from scalegpm_runtime.quoting import shown

    words = f"{column['distinct']:,} distinct"
    if "times" in column:
        words += f" {column['times']}s"
    if column["missing"]:
        words += f", {column['missing']:,} missing"
    if column.get("min") is not None:
        return f"{words}, from {column['min']} to {column['max']}"
    listed = [f"{shown(text)} ({count:,})" for text, count in column.get("commonest", {}).items()]
    more = ["..."] * (0 < len(listed) < column["distinct"])
    return f"{words}: {', '.join(listed + more)}" if listed else words
