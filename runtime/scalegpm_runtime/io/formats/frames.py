"""Data frames as edges."""

from __future__ import annotations

import copy

import numpy as np

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.data import Data
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io import matrices, records
from scalegpm_runtime.io.formats import arrays, frame_matrices, pandas_index
from scalegpm_runtime.io.formats.frame import Frame, Series, as_array, as_list, decoded
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.table import columns
from scalegpm_runtime.io.table.cells import Row


def read(frame: Frame, reading: Reading, where: str, provider: KernelProvider) -> Edges:
    edges, others = read_ends(frame, reading, where, provider)
    # The caller may change the frame before its other columns are used.
    if copies := {name: copy.copy(each.whole()) for name, each in others.items()}:
        edges.describe_rows(lambda: as_data(copies))
    return edges


def as_data(table: dict[str, object]) -> Data:
    return records.from_lists({name: as_array(column) for name, column in table.items()})


def read_ends(
    frame: Frame, reading: Reading, where: str, provider: KernelProvider
) -> tuple[Edges, dict[str, Series]]:
    """The edges, and the other columns."""
    if frame_matrices.is_indexed_matrix(frame, reading):
        return frame_matrices.from_indexed(frame, reading, where, provider), {}
    table, doubts = pandas_index.with_ends(frame, reading, where)
    headings = [each.heading for each in table]
    names = list(map(str, headings))
    if len(names) < 2:
        raise GraphError(f"{where}: an edge needs two columns, and there are {len(names)}")
    top = list(zip(*(as_list(each.head()) for each in table), strict=True))
    is_flags = frame_matrices.may_be_matrix(names, reading) and matrices.are_flags(top)
    if is_flags or reading.format == "matrix":
        parts = [decoded(each.whole()) for each in table]
        if reading.format == "matrix" or all(np.isin(part, (0, 1)).all() for part in parts[1:]):
            return frame_matrices.from_columns(headings, parts, where), {}
    rows = [Row(index, [str(cell) for cell in cells]) for index, cells in enumerate(top)]
    chosen = columns.choose(names, rows, reading, where)
    first, second = (decoded(table[at].whole()) for at in (chosen.source, chosen.target))
    edges = arrays.from_columns(first, second, reading, where, provider)
    edges.understood["columns"] = chosen.describe(names)
    edges.warnings += filter(None, [chosen.doubt, *doubts])
    # A frame without names has its columns' numbers from 0 in their place.
    names = [] if headings == list(range(len(names))) else names
    edges.end_headings = chosen.headings(names)
    edges.headings = columns.all_names(names, len(table))
    if reading.directed and (place := columns.gephi_types(names, rows)) is not None:
        types = {*map(str, as_list(table[place].whole()))}
        edges.if_directed = columns.if_directed(names, rows, where, types)
    others = columns.others(names, len(table), [chosen.source, chosen.target])
    return edges, {name: table[at] for at, name in others.items() if reading.reads_edge_data}
