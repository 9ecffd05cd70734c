"""Converts an edge list to a `.sgpm` file within a limit on memory.

Only what is kept for each vertex stays in memory. The rows go through two sorts on disk: the first
drops repeats and gives the degrees, and the second lays the arcs out under the new numbers.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError, OptionError
from scalegpm_runtime.graph import assembly
from scalegpm_runtime.graph.data import BOTH, DOWN, UP, reversed_ways
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io import demo, detection, files, kinds, sgpm
from scalegpm_runtime.io.budget import Budget
from scalegpm_runtime.io.formats import binary_csr, edge_list, matrix_text
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.sgpm_sections import name_sections
from scalegpm_runtime.io.sorted_runs import SortedRuns, Spill, unpacked
from scalegpm_runtime.io.stream import Stream, is_zip, unpack
from scalegpm_runtime.io.table import layout as layouts
from scalegpm_runtime.io.table import sample
from scalegpm_runtime.io.table.sides import Sides
from scalegpm_runtime.io.table.spilled_rows import SpilledRows
from scalegpm_runtime.io.text import Text
from scalegpm_runtime.quoting import shown


class Converted(NamedTuple):
    vertices: int
    edges: int
    warnings: tuple[str, ...]


class _Simple(NamedTuple):
    """The distinct edges, still under the reader's numbers. `arcs` counts both ways apart."""

    keys: Spill
    degrees: NDArray[np.int64]
    loops: int
    arcs: int


def convert(
    source: str, out: Path, reading: Reading, limit: int, provider: KernelProvider
) -> Converted:
    given: tuple[object, ...]
    given = reading.labels, reading.vertex_data, reading.edge_label_column, reading.edge_filter
    given += (reading.also_label,)
    if any(option is not None for option in given):
        raise OptionError(
            "--memory converts the edges alone, and takes no labels, attributes or filter. "
            "Give --labels and --vertex-data with the .sgpm file afterwards"
        )
    sgpm.require_writable(out)
    where = "standard input" if source == "-" else source
    with ExitStack() as closing:
        text = _open(source, where, reading, closing)
        # Compiling takes memory, which must be spent before the rest is shared out.
        for name in ("support/cells", "support/names"):
            provider.library(name)
        try:
            budget = Budget(limit, where, out.parent, closing)
            rows, edges = _read(text, reading, provider, budget)
            if kinds.is_due(edges, reading.bipartite):
                # Each id becomes a text, for either kind.
                spelt = sum(len(ascii(name)) for name in edges.names.tolist())
                letters = 2 * spelt + len(ascii(edges.end_headings)) * len(edges.names)
                budget.require(len(rows), len(edges.names), 2 * len(edges.names), letters)
            parted = kinds.settle(edges, reading.bipartite, where)
            directed = edges.directed if reading.directed is None else reading.directed
            if directed and edges.if_directed:
                edges.warnings.append(edges.if_directed)
            simple = _simplify(rows, edges, directed, budget)
            size = int(simple.degrees.sum()) // 2
            repeats = len(rows) - simple.loops - (simple.arcs if directed else size)
            sections = _lay_out(simple, edges, directed, budget) | sgpm.kind_sections(parted)
            sections |= sgpm.roster_sections(edges.roster)
        except OSError as error:
            raise GraphError(
                f"{out.parent}: temporary files cannot be written: {error.strerror or error}"
            ) from None
        vertices = int(np.count_nonzero(simple.degrees))
        sgpm.write_sections(out, (vertices, size, simple.loops, repeats), sections)
    notices = assembly.notices(simple.loops, repeats, size, where)
    return Converted(vertices, size, (*edges.warnings, *notices))


def _open(source: str, where: str, reading: Reading, closing: ExitStack) -> Text:
    if source == "-":
        stream = Stream(files.standard_input(), where, "")
    elif demo.is_demo(source):
        raise _no_edge_list(where, "demo")
    else:
        with files.opening(source) as path:
            if binary_csr.prefix_of(path):
                raise _no_edge_list(where, "csr")
            stream = Stream(closing.enter_context(path.open("rb")), where, path.name)
    if is_zip(stream) and not stream.can_seek:
        raise GraphError(f"{where}: a zip in a pipe would be held in memory. Name the file")
    stream = unpack(stream, closing)
    text = Text(stream)
    kind = reading.format or detection.binary_format(stream) or detection.text_format(text, reading)
    if kind not in (None, "edges"):
        raise _no_edge_list(where, kind)
    return text


def _read(
    text: Text, reading: Reading, provider: KernelProvider, budget: Budget
) -> tuple[SpilledRows, Edges]:
    top = sample.take(text, reading)
    undecided = not reading.format and not reading.names_columns
    if undecided and matrix_text.recognises(top, text.where, reading.bipartite):
        raise _no_edge_list(text.where, "matrix")
    layout = layouts.detect(top, reading, text.where)
    _, others, dicts = edge_list.other_columns(layout, top, text)
    if (others or dicts) and reading.reads_edge_data:
        named = ", ".join(map(shown, others.values())) or "attributes"
        raise GraphError(
            f"{text.where}: --memory cannot keep the edges' {named}. Add --no-edge-data"
        )
    rows = SpilledRows(text, layout, reading, provider, budget)
    return rows, edge_list.read_rows(rows, text, top, layout, reading)[0]


def _simplify(rows: SpilledRows, edges: Edges, directed: bool, budget: Budget) -> _Simple:
    runs, loops = SortedRuns(budget.spill(), budget.rows), 0
    numbers, sides = edges.take_ends(), Sides(edges)
    for pairs in rows.pairs():
        sources, targets = numbers[pairs[:, 0], 0], numbers[pairs[:, 1], 1]
        sides.note(sources, targets)
        if not (apart := sources != targets).all():
            sources, targets = sources[apart], targets[apart]
        loops += len(pairs) - len(sources)
        ways = np.full(len(sources), BOTH, np.uint8)
        if directed:
            ways = np.where(sources < targets, np.uint8(UP), np.uint8(DOWN))
        runs.add(np.minimum(sources, targets), np.maximum(sources, targets), ways)
    edges.warnings += sides.warnings()
    distinct, degrees, arcs = budget.spill(), np.zeros(len(edges.names), np.int64), 0
    for keys in runs.merged():
        distinct.append(keys)
        lower, higher, ways = unpacked(keys)
        np.add.at(degrees, lower, 1)
        np.add.at(degrees, higher, 1)
        arcs += len(ways) + int(np.count_nonzero(ways == BOTH))
    return _Simple(distinct, degrees, loops, arcs)


def _lay_out(
    simple: _Simple, edges: Edges, directed: bool, budget: Budget
) -> dict[str, NDArray[Any] | Iterator[NDArray[Any]]]:
    degrees = simple.degrees
    order = np.argsort(degrees, kind="stable")[len(degrees) - np.count_nonzero(degrees) :]
    ranks = np.zeros(len(degrees), np.int32)
    ranks[order] = np.arange(len(order), dtype=np.int32)
    offsets = np.zeros(len(order) + 1, "<i8")
    np.cumsum(degrees[order], out=offsets[1:])
    uppers, names = offsets[:-1].copy(), name_sections("names", edges.names[order])
    runs, directions = SortedRuns(budget.spill(), budget.rows), budget.spill()
    for keys in simple.keys:
        first, second, ways = unpacked(keys)
        first, second = ranks[first], ranks[second]
        np.add.at(uppers, np.maximum(first, second), 1)
        runs.add(first, second, ways)
        runs.add(second, first, reversed_ways(ways))
    simple.keys.discard()

    def neighbours() -> Iterator[NDArray[Any]]:
        for keys in runs.merged():
            _, targets, ways = unpacked(keys)
            if directed:
                directions.append(ways)
            yield targets.astype("<i4", copy=False)

    # The directions are gathered while the neighbours are written.
    ways_section = {"directions": itertools.chain.from_iterable([directions])} if directed else {}
    return {
        "offsets": offsets,
        "uppers": uppers,
        "neighbours": neighbours(),
        **ways_section,
        **names,
    }


def _no_edge_list(where: str, kind: str | None) -> GraphError:
    return GraphError(
        f"{where}: --memory converts only edge lists, and this is read as {kind}. "
        "Drop --memory, or write the graph as pairs"
    )
