"""Data frames that are matrices: of adjacency, or of incidence between two kinds of vertex."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.names import name_array
from scalegpm_runtime.io import matrices
from scalegpm_runtime.io.formats import pandas_index
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.table import columns


def may_be_matrix(names: list[str], reading: Reading) -> bool:
    told = reading.names_columns or reading.format == "edges"
    return not (
        told
        or columns.named_ends(names)
        or (len(names) <= matrices.WIDEST_EDGES and columns.paired_ends(names))
    )


def is_indexed_matrix(frame: Any, reading: Reading) -> bool:
    """Whether a pandas frame's index names the rows of a matrix, as after `crosstab` or `pivot`."""
    names, index = list(frame.columns), frame.index
    if reading.format == "matrix":
        return pandas_index.may_hold_vertices(index) or names == list(index)
    if len(names) == len(frame) > 2 and names == list(index):
        return not reading.format and not reading.names_columns
    if not all(dtype.kind in "biufc" for dtype in frame.dtypes):
        return False
    if index.nlevels > 1 or not may_be_matrix([str(index.name), *map(str, names)], reading):
        return False
    if frame.columns.name is not None and index.name is not None:
        return True
    is_small = len(names) < 2 or max(frame.shape) < 3
    if names != list(index) and (is_small or not index.is_unique):
        return False
    if not pandas_index.may_hold_vertices(index):
        return False
    is_wide = bool(reading.bipartite) and len(names) > matrices.WIDEST_EDGES
    return is_wide or bool(np.isin(frame.to_numpy(float, na_value=0), (0, 1)).all())


def from_pandas(frame: Any, where: str) -> Edges:
    values, axes = frame.to_numpy(), (frame.index, frame.columns)
    # A pivot leaves a gap where there is no edge.
    is_pivot = frame.columns.name is not None or list(axes[0]) != list(axes[1])
    if values.dtype == object or (is_pivot and values.dtype.kind == "f"):
        with contextlib.suppress(TypeError, ValueError):
            values = frame.to_numpy(float, na_value=0)
    first, second = ("" if axis.name is None else str(axis.name) for axis in axes)
    return _named(values, list(axes[0]), list(axes[1]), (first, second), where)


def from_columns(headings: list[Any], parts: list[NDArray[Any]], where: str) -> Edges:
    """The first column names the rows, unless it is like the others."""
    labelled = parts[0].dtype.kind not in "biuf" or (
        len(np.unique(parts[0])) == len(parts[0]) > 2
        and all(np.isin(part, (0, 1)).all() for part in parts[1:])
    )
    try:
        values = np.column_stack(parts[labelled:])
        values = values if values.dtype.kind in "biufc" else values.astype(float)
    except (TypeError, ValueError):
        raise GraphError(f"{where}: a matrix must hold numbers. Write 0 for no edge") from None
    headings = headings[labelled:]
    unnamed = headings if len(values) == len(headings) else list(range(len(values)))
    return _named(values, parts[0].tolist() if labelled else unnamed, headings, ("", ""), where)


def _named(
    values: NDArray[Any], rows: list[Any], names: list[Any], axes: tuple[str, str], where: str
) -> Edges:
    pairs = matrices.entries(values, where)
    weights = values[pairs[:, 0], pairs[:, 1]]
    matrices.refuse_totals(pairs, weights, (rows, names), where)
    if rows == names and len({*rows}) == len(rows):
        edges = matrices.from_dense(values, where, name_array(names))
    else:
        if any(name is None or name != name for name in (*rows, *names)):
            raise GraphError(f"{where}: a row or column of the matrix has no name. Name each")
        # A frame that was read from text has numbers down its side and their texts on top.
        spelt = {str(name): name for name in rows}
        names = [spelt.get(name, name) for name in names]
        edges = matrices.between(pairs, rows, names)
        shared = {*rows} & {*names}
        has_words = any(isinstance(name, str) and not name.isdigit() for name in shared)
        if {*rows} == {*names} or has_words or columns.named_ends(axes):
            matrices.by_symmetry(edges).two_sided = False
        matrices.weighted(edges, weights)
    edges.end_headings = axes
    return edges
