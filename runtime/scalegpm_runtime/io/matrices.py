"""Adjacency matrices as edges: an entry that is not zero joins its row to its column."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import limits
from scalegpm_runtime.graph.csr import pair_keys
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.names import AXES, Names
from scalegpm_runtime.io import numbering

# Two ends, a weight and a time.
WIDEST_EDGES = 4
_BLOCK = 1 << 20


def from_dense(matrix: NDArray[Any], where: str, names: Names | None = None) -> Edges:
    pairs = entries(matrix, where)
    edges = Edges(pairs, np.arange(max(matrix.shape)) if names is None else names)
    edges.declared = _vertices(*matrix.shape)
    edges = by_symmetry(edges) if matrix.shape[0] == matrix.shape[1] else two_sided(edges)
    return weighted(edges, matrix[pairs[:, 0], pairs[:, 1]])


def entries(matrix: NDArray[Any], where: str) -> NDArray[np.int32]:
    """The row and column of each entry that is not zero."""
    if matrix.ndim != 2 or matrix.dtype.kind not in "biufc":
        raise GraphError(f"{where}: a matrix must be a square or a rectangle of numbers")
    if not np.isfinite(matrix).all():
        raise GraphError(f"{where}: the matrix holds NaN or infinity. Write 0 for no edge")
    limits.require_memory(40 * int(np.count_nonzero(matrix)), where)
    return np.argwhere(matrix).astype(np.int32)


def between(pairs: NDArray[Any], rows: Sequence[Any], columns: Sequence[Any]) -> Edges:
    """The entries of a matrix whose rows and columns have names of their own."""
    named = numbering.from_names(name for name in (*rows, *columns) for _ in range(2))
    return two_sided(Edges(named.ends[:, 0][pairs + (0, len(rows))], named.names))


def refuse_totals(
    pairs: NDArray[Any], values: NDArray[Any], names: Sequence[Sequence[Any]], where: str
) -> None:
    """A last row or column such as `Total`, which adds up the others, would join every vertex."""
    for side, axis in enumerate(names):
        if len(axis) > 1 and str(axis[-1]).casefold() in ("all", "sum", "total", "grand total"):
            is_last = pairs[:, side] == len(axis) - 1
            if np.isclose(values[is_last].sum(), values[~is_last].sum()):
                raise GraphError(f"{where}: its {AXES[side]} {axis[-1]!r} holds totals. Remove it")


def are_flags(rows: Sequence[Sequence[object]]) -> bool:
    """Whether a table's first rows, but for names that begin them, are a matrix of 0 and 1."""
    if len(rows) < 3 or len(rows[0]) < 3:
        return False
    cells = [cell for row in rows for cell in row[len(rows[0]) > 3 :]]
    if not all(isinstance(cell, int | float | np.number | np.bool_) for cell in cells):
        return False
    # Edges that are sorted by target begin with 0 and 1 too, but their weights are not 0.
    return {*cells} == {0, 1} and any(0 in row[2:] for row in rows)


def from_entries(
    pairs: NDArray[Any],
    values: NDArray[Any] | None,
    shape: tuple[int, int],
    where: str,
    provider: KernelProvider,
    first: int = 0,
) -> Edges:
    """`pairs` holds each stored entry's row and column, counted from `first`."""
    if pairs.dtype.kind not in "iu" or (values is not None and values.shape != pairs.shape[:1]):
        raise _damaged(where, "its indices do not match its values")
    for side, size in enumerate(shape):
        if len(pairs) and not first <= pairs[:, side].min() <= pairs[:, side].max() < size + first:
            raise _damaged(where, f"an entry lies outside its {shape[0]:,} by {shape[1]:,} places")
    edges = numbering.from_integers(pairs, provider)
    if values is not None:
        edges.ends, values = _summed(edges.ends, values)
        if zeros := len(values) - int(np.count_nonzero(values)):
            edges.ends, values = edges.ends[values.astype(bool)], values[values.astype(bool)]
            edges.warnings += stored_zeros(zeros, where)
    edges.declared, edges.roster = _vertices(*shape), range(first, first + max(shape))
    edges = by_symmetry(edges) if shape[0] == shape[1] else two_sided(edges)
    return edges if values is None else weighted(edges, values)


def weighted(edges: Edges, entries: NDArray[Any]) -> Edges:
    """Real entries are the edges' `weight`, unless all are 1."""
    if entries.dtype.kind in "iuf" and (entries != 1).any():
        from scalegpm_runtime.io import records

        weights = {"weight": entries.copy()}
        edges.describe_rows(lambda: records.from_lists(weights))
    return edges


def expand(offsets: NDArray[Any], indices: NDArray[Any], rows: int, where: str) -> NDArray[Any]:
    """The (row, column) pairs of compressed rows, which may hold anything."""
    limits.require_vertices(rows, where)
    if not all(array.ndim == 1 and array.dtype.kind in "iu" for array in (offsets, indices)):
        raise _damaged(where, "its offsets and indices are not lists of integers")
    if rows < 0 or len(offsets) != rows + 1 or offsets[0] != 0 or offsets[-1] > len(indices):
        raise _damaged(where, "its offsets do not match its rows and entries")
    if (offsets[1:] < offsets[:-1]).any():
        raise _damaged(where, "its offsets go backwards")
    size = int(offsets[-1])
    limits.require_memory(20 * size, where)
    pairs = np.empty((size, 2), np.int32 if np.can_cast(indices.dtype, np.int32) else np.int64)
    pairs[:, 0] = np.repeat(np.arange(rows, dtype=np.int32), np.diff(offsets).astype(np.int64))
    pairs[:, 1] = indices[:size]
    return pairs


def by_symmetry(edges: Edges, layers: NDArray[Any] | None = None) -> Edges:
    """A symmetric matrix is an undirected graph, and any other a directed one.

    `layers` says which of several matrices each row is from, and never descends.
    """
    parts = np.split(edges.ends, [] if layers is None else np.flatnonzero(np.diff(layers)) + 1)
    edges.mirrored = all(_fingerprint(part) == _fingerprint(part[:, ::-1]) for part in parts)
    edges.directed, edges.is_matrix = not edges.mirrored, True
    return edges


def two_sided(edges: Edges) -> Edges:
    """Marks row 1 and column 1 as two vertices, which `kinds.settle` then parts."""
    edges.two_sided = edges.is_matrix = True
    return edges


def stored_zeros(count: int, where: str) -> list[str]:
    return [f"{where}: entries that are stored as zero are not edges ({count:,})"] if count else []


def _vertices(rows: int, columns: int) -> int:
    return rows if rows == columns else rows + columns


def _summed(
    ends: NDArray[np.int32], values: NDArray[Any]
) -> tuple[NDArray[np.int32], NDArray[Any]]:
    """Entries that are stored for one place are terms of its value, as in SciPy."""
    keys = pair_keys(ends[:, 0], ends[:, 1])
    if values.dtype.kind not in "biufc" or (keys[1:] > keys[:-1]).all():
        return ends, values
    if np.diff(np.sort(keys)).all():
        return ends, values
    order = keys.argsort(kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    add = np.logical_or if values.dtype.kind == "b" else np.add
    return ends[order[starts]], add.reduceat(values[order], starts)


def _fingerprint(ends: NDArray[np.int32]) -> int:
    """A sum over the pairs, so it ignores their order and needs no sorted copy."""
    total = 0
    for start in range(0, len(ends), _BLOCK):
        block = ends[start : start + _BLOCK]
        mixed = block[:, 0].astype(np.uint64) << 32 | block[:, 1].astype(np.uint64)
        for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
            mixed = (mixed ^ mixed >> 29) * np.uint64(multiplier)
        total += int((mixed ^ mixed >> 32).sum())
    return total % 2**64


def _damaged(where: str, problem: str) -> GraphError:
    return GraphError(f"{where}: the matrix is damaged: {problem}. Make it again")
