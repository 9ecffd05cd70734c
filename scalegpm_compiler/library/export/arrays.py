"""Checks numpy arrays, and prepares their graph."""

import numpy as np
from numba import njit as cached  # kernel.py has its own
from numba.extending import overload, register_jitable

from scalegpm_compiler.library.export.attributes import add_values
from scalegpm_compiler.library.export.marks import Given, mark
from scalegpm_compiler.library.export.pointers import address
from scalegpm_compiler.library.export.preparation import (
    fill_prepared,
    open_prepared,
    prepared_words,
)


@cached
def block_words(indptr, arcs):
    return prepared_words(indptr.size - 1, arcs, address(indptr))


@cached
def fill_block(indptr, indices, block):
    rows = address(indptr), address(indices)
    return fill_prepared(indptr.size - 1, indices.size, rows[0], rows[1], address(block))


@cached
def fill_marks(indptr, indices, block, has, labels, edge_labels, starts, sources):
    given = Given(has, address(labels), address(edge_labels), address(starts), address(sources))
    return mark(indptr.size - 1, address(indptr), address(indices), given, address(block))


@cached
def fill_values(indptr, indices, block, of_vertices, of_edges):
    graph, rows = open_prepared(address(block)), (address(indptr), address(indices))
    add_values(
        graph,
        rows[0],
        rows[1],
        len(of_vertices),
        address(of_vertices),
        len(of_edges),
        address(of_edges),
    )


def refuse(indptr, indices):
    """Raises the first flaw of a graph that `fill_prepared` turned down."""
    if indptr[0] != 0 or indptr[-1] != indices.size or np.any(indptr[1:] < indptr[:-1]):
        raise ValueError(f"indptr must ascend from 0 to {indices.size}, the length of indices")
    vertices, ends = indptr.size - 1, indices.astype(np.int64)
    rows = np.repeat(np.arange(vertices), np.diff(indptr.astype(np.int64)))
    arcs = rows * vertices + ends
    flaws = {
        f"is not a vertex from 0 to {vertices - 1}": (ends < 0) | (ends >= vertices),
        "is a loop; drop it": ends == rows,
        "is repeated or out of order; sort each row": np.diff(arcs, prepend=-1) <= 0,
        "has no mirror; put each edge in both rows": ~np.isin(ends * vertices + rows, arcs),
    }
    flaw, at = next((flaw, where.argmax()) for flaw, where in flaws.items() if where.any())
    raise ValueError(f"indices[{at}]: {indices[at]} in row {rows[at]} {flaw}")


@overload(refuse)
def refuse_in_numba(indptr, indices):
    def refuse_briefly(indptr, indices):
        raise ValueError("indptr and indices must be a simple, symmetric graph with sorted rows")

    return refuse_briefly


@register_jitable
def prepared_block(indptr, indices, more_words):
    if indptr.ndim != 1 or indices.ndim != 1 or not 0 < indptr.size <= 1 << 31:
        raise ValueError("indptr and indices must be flat, and indptr must have 1 to 2^31 entries")
    if indptr.dtype.kind not in "iu" or (indices.size and indices.dtype.kind not in "iu"):
        raise ValueError("indptr and indices must hold integers")
    if indices.size and not 0 <= indices.min() <= indices.max() < indptr.size - 1:
        refuse(indptr, indices)
    offsets = indptr.astype(np.int64)
    block = np.empty(block_words(offsets, indices.size) + more_words, np.int64)
    if not fill_block(offsets, indices.astype(np.int32), block):
        refuse(indptr, indices)
    return block


@register_jitable
def integers(values, size, limit, flaw):
    """`size` of them, each below `limit`. Any that is negative becomes -1."""
    if values.ndim != 1 or values.size != size:
        raise ValueError(flaw)
    if size and (values.dtype.kind not in "iu" or values.max() >= limit):
        raise ValueError(flaw)
    return np.maximum(values.astype(np.int64), -1)


@register_jitable
def checked_labels(labels, indptr):
    flaw = "labels must have an integer below 2^31 for each vertex"
    return integers(labels, indptr.size - 1, 1 << 31, flaw).astype(np.int32)


@register_jitable
def checked_edge_labels(edge_labels, indices):
    flaw = "edge_labels must have an integer below 2^31 for each of indices"
    return integers(edge_labels, indices.size, 1 << 31, flaw).astype(np.int32)


@register_jitable
def checked_in_edges(in_indptr, in_indices, indptr, indices):
    flaw = "in_indptr must have as many integers as indptr, and none past the length of indices"
    starts = integers(in_indptr, indptr.size, indices.size + 1, flaw)
    flaw = "in_indices must have as many vertices as the last of in_indptr says"
    return starts, integers(in_indices, starts[-1], indptr.size - 1, flaw).astype(np.int32)


def as_columns(columns):
    """One array of them, unless whole numbers would be rounded on the way."""
    columns = [np.asarray(column) for column in (() if columns is None else columns)]
    for column in columns:
        if column.dtype.kind not in "biuf" or column.shape != columns[0].shape:
            raise ValueError("values must be columns of numbers, of one length; NaN is missing")
        if column.dtype.kind in "iu" and np.any((column > 2**53) | (column < -(2**53))):
            raise ValueError("whole values past 2^53 would be rounded; give times in seconds")
    return np.array(columns, np.float64)


@register_jitable
def checked_values(values, columns, size, flaw):
    if values.ndim != 2 or values.shape[0] != columns or values.shape[1] != size:
        raise ValueError(flaw)
    return np.ascontiguousarray(values.astype(np.float64))


@register_jitable
def add_marks(indptr, indices, block, has, labels, edge_labels, in_edges):
    rows = indptr.astype(np.int64), indices.astype(np.int32)
    if not fill_marks(rows[0], rows[1], block, has, labels, edge_labels, in_edges[0], in_edges[1]):
        raise ValueError("the in-edges must give each edge of the graph one or both ways, once")


@register_jitable
def check_options(error, confidence, seed):
    if not 1e-9 <= error < 1:
        raise ValueError("error must be at least 1e-9 and less than 1; 0.01 means 1%")
    if not 0.5 <= confidence < 1:
        raise ValueError("confidence must be at least 0.5 and less than 1")
    if seed != int(seed) or seed < 0 or int(seed) >> 63:
        raise ValueError("seed must be a whole number from 0 to 2^63 - 1")
