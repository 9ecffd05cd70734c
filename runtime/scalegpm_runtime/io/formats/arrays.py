"""Arrays: of edges, of an edge's two ends, or an adjacency matrix."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.values import is_missing
from scalegpm_runtime.io import matrices, numbering, records, spelling
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.table import columns
from scalegpm_runtime.quoting import shown


def read(array: NDArray[Any], reading: Reading, where: str, provider: KernelProvider) -> Edges:
    if array.size == 0:
        return numbering.from_names([])
    if array.ndim != 2 or array.dtype.names:
        raise GraphError(f"{where}: shape {array.shape}, where edges have (m, 2) or (2, m)")
    height, width = array.shape
    if reading.names_columns:
        chosen = columns.given(reading, [], width, where)
        return _from_table(array, chosen, reading, where, provider)
    # A narrow table of other numbers than 0 and 1 may be edges and their weights.
    is_incidence = (
        bool(reading.bipartite)
        and min(height, width) > 2
        and (width > matrices.WIDEST_EDGES or bool(np.isin(array, (0, 1)).all()))
    )
    is_matrix = is_incidence or height == width > 2
    if reading.format == "matrix" or (is_matrix and reading.format != "edges"):
        if height == 3 and not (reading.format or is_incidence) and array.diagonal().any():
            raise GraphError(
                f"{where}: 3 by 3, which could be an adjacency matrix or weighted edges. Say which "
                "with format='matrix', or source_column=1 and target_column=2"
            )
        return matrices.from_dense(array, where)
    if width == 2 and array.dtype.kind in "iu":
        return with_ids(numbering.from_integers(array, provider), reading.ids, where)
    if width == 2:
        first, second = array.T
    elif height == 2:
        first, second = array
    else:
        raise GraphError(
            f"{where}: shape {array.shape}, where edges have (m, 2) or (2, m). "
            "Name two columns with source_column and target_column, or use format='matrix'"
        )
    return from_columns(first, second, reading, where, provider)


def read_edge_index(
    array: NDArray[Any], reading: Reading, where: str, provider: KernelProvider
) -> Edges:
    """An array of that name has an edge in each column, also where it is 2 by 2."""
    lying = array.shape == (2, 2) and reading.format != "matrix"
    return read(array.T if lying else array, reading, where, provider)


def _from_table(
    array: NDArray[Any],
    ends: columns.Columns,
    reading: Reading,
    where: str,
    provider: KernelProvider,
) -> Edges:
    edges = from_columns(array[:, ends.source], array[:, ends.target], reading, where, provider)
    edges.headings = columns.all_names([], array.shape[1])
    wanted = columns.others([], array.shape[1], [ends.source, ends.target])
    if wanted and reading.reads_edge_data:
        others = {name: array[:, place].copy() for place, name in wanted.items()}
        edges.describe_rows(lambda: records.from_lists(others))
    return edges


def from_columns(
    first: NDArray[Any],
    second: NDArray[Any],
    reading: Reading,
    where: str,
    provider: KernelProvider,
) -> Edges:
    if first.ndim != 1 or first.shape != second.shape:
        raise GraphError(f"{where}: the sources and the targets must be two lists of one length")
    first, second = _exact(first, where), _exact(second, where)
    # Numpy would join int64 and uint64 as floats.
    if {first.dtype.kind, second.dtype.kind} <= {"i", "u"} and (
        np.result_type(first, second).kind in "iu"
    ):
        edges = numbering.from_integers(np.column_stack([first, second]), provider)
    else:
        pairs = zip(first.tolist(), second.tolist(), strict=True)
        edges = from_objects(list(itertools.chain.from_iterable(pairs)), where)
    return with_ids(edges, reading.ids, where)


def from_objects(ends: Sequence[Any], where: str) -> Edges:
    """`ends` alternates by side."""
    try:
        edges = numbering.from_names(ends)
    except TypeError as error:
        raise GraphError(f"{where}: a vertex must be a number or a name ({error})") from None
    if edges.names.dtype != object:
        return edges
    for number, name in enumerate(edges.names):
        if is_missing(name) or name != name:
            raise _missing(where, int((edges.ends == number).any(axis=1).argmax()))
    texts = {name for name in edges.names if isinstance(name, str)}
    for name in edges.names if 0 < len(texts) < len(edges.names) else ():
        if not isinstance(name, str) and str(name) in texts:
            edges.warnings.append(
                f"{where}: {shown(name)} and {shown(str(name))} are different vertices. "
                "To join them, use ids='text'"
            )
            break
    return edges


def with_ids(edges: Edges, ids: str | None, where: str) -> Edges:
    """Ids in memory keep their types, unless `ids` asks for text or numbers."""
    if ids is None or (ids == "number" and edges.names.dtype != object):
        return edges
    texts = numbering.from_names(str(name) for name in edges.names.tolist() for _ in range(2))
    return spelling.settle(Edges(texts.ends[:, 0][edges.ends], texts.names), ids, where)


def _exact(values: NDArray[Any], where: str) -> NDArray[Any]:
    if values.dtype.kind in "bc":
        raise GraphError(f"{where}: holds {values.dtype}, where a vertex is an integer or a name")
    if values.dtype.kind != "f" or not len(values):
        return values
    if not (finite := np.isfinite(values)).all():
        raise _missing(where, int(finite.argmin()))
    inexact = (values != np.floor(values)) | (
        abs(values) >= 2.0 ** (np.finfo(values.dtype).nmant + 1)
    )
    if inexact.any():
        raise GraphError(
            f"{where}: the id {values[inexact.argmax()]} is not a whole number that "
            f"{values.dtype} holds exactly. Give the ids as integers or text"
        )
    return values.astype(np.int64)


def _missing(where: str, row: int) -> GraphError:
    return GraphError(
        f"{where}, row {row + 1}: the edge at index {row} lacks an end. Fill it or drop it"
    )
