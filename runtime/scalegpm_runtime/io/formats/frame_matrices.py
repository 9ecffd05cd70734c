"""Data frames that are matrices: of adjacency, or of incidence between two kinds of vertex."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.names import name_array
from scalegpm_runtime.graph.values import is_missing
from scalegpm_runtime.io import matrices
from scalegpm_runtime.io.formats import arrays, pandas_index
from scalegpm_runtime.io.formats.frame import Frame, decoded
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.table import columns


def may_be_matrix(names: list[str], reading: Reading) -> bool:
    told = reading.names_columns or reading.format == "edges"
    return not (
        told
        or columns.named_ends(names)
        or (len(names) <= matrices.WIDEST_EDGES and columns.paired_ends(names))
    )


def is_indexed_matrix(frame: Frame, reading: Reading) -> bool:
    """Whether pandas' index names the rows of a matrix, as after `crosstab` or `pivot`."""
    if not frame.index:
        return False
    names, index = [each.name for each in frame.columns], frame.index[0]
    is_alike = len(names) == frame.rows and names == list(map(str, frame.row_names()))
    if reading.format == "matrix":
        return pandas_index.may_hold_vertices(frame.index) or is_alike
    if is_alike and frame.rows > 2:
        return not reading.format and not reading.names_columns
    if len(frame.index) > 1 or not may_be_matrix([str(index.heading), *names], reading):
        return False
    types = frame.columns if frame.pandas is None else frame.pandas.dtypes
    if not all(each.kind in "biufc" for each in types):
        return False
    if frame.axis is not None and index.heading is not None:
        return True
    if not pandas_index.may_hold_vertices(frame.index):
        return False
    is_small = len(names) < 2 or max(frame.rows, len(names)) < 3
    if not is_alike and (is_small or len({*frame.row_names()}) < frame.rows):
        return False
    is_wide = bool(reading.bipartite) and len(names) > matrices.WIDEST_EDGES
    return is_wide or bool(np.isin(_values(frame, gaps=True), (0, 1)).all())


def from_indexed(frame: Frame, reading: Reading, where: str, provider: KernelProvider) -> Edges:
    rows, names = frame.row_names(), [each.heading for each in frame.columns]
    # Parquet makes text of the headings.
    names = rows if names == list(map(str, rows)) else names
    side = frame.index[0].name if len(frame.index) == 1 else ""
    axes = side, "" if frame.axis is None else str(frame.axis)
    if rows == names == list(range(len(rows))):
        edges = arrays.read(_values(frame, gaps=False), reading, where, provider)
        edges.end_headings = axes
        return edges
    is_pivot = frame.axis is not None or rows != names
    return _named(_values(frame, gaps=is_pivot), rows, names, axes, where)


def _values(frame: Frame, gaps: bool) -> NDArray[Any]:
    """With `gaps` a missing entry is 0, as where a pivot has no edge."""
    if frame.pandas is not None:
        values: NDArray[Any] = frame.pandas.to_numpy()
    else:
        parts = [decoded(each.whole()) for each in frame.columns]
        values = np.array(parts).reshape(len(parts), frame.rows).T
    if values.dtype == object:
        with contextlib.suppress(TypeError, ValueError):
            values = np.where(np.vectorize(is_missing, "?")(values), 0, values).astype(float)
    return np.where(np.isnan(values), 0, values) if gaps and values.dtype.kind == "f" else values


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
