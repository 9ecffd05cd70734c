"""Turns pairs into sorted rows, in order of degree."""

import numpy as np

from scalegpm_compiler.library.ordering import order_by_degree, renumber
from scalegpm_compiler.library.prelude import entry, pointer, prefetch


@entry
def gather_rows(arrays, job):
    """Lays pairs out as symmetric, unsorted rows without loops or repeats. Returns the loops.

    `offsets` and `seen` start as zeros, and every end is below `vertices`.
    """
    ends = pointer(arrays[0], np.int32)
    offsets = pointer(arrays[1], np.int64)
    rows = pointer(arrays[2], np.int32)
    seen = pointer(arrays[3], np.int32)
    vertices, pairs = job[0], job[1]
    last = 2 * pairs - 1
    for end in range(2 * pairs):
        prefetch(offsets, ends[min(end + 64, last)])
        offsets[ends[end]] += ends[end] != ends[end ^ 1]
    for vertex in range(vertices):
        offsets[vertex + 1] += offsets[vertex]
    entries = offsets[vertices]
    # Rows fill from their ends, which leaves each offset at its row's start.
    for end in range(2 * pairs):
        prefetch(offsets, ends[min(end + 64, last)])
        prefetch(rows, offsets[ends[min(end + 32, last)]] - 1)
        if ends[end] != ends[end ^ 1]:
            offsets[ends[end]] -= 1
            rows[offsets[ends[end]]] = ends[end ^ 1]
    size = 0
    for vertex in range(vertices):
        start = offsets[vertex]
        offsets[vertex] = size
        for index in range(start, offsets[vertex + 1]):
            prefetch(seen, rows[min(index + 32, entries - 1)])
            other = rows[index]
            rows[size] = other
            size += seen[other] != vertex + 1
            seen[other] = vertex + 1
    offsets[vertices] = size
    return pairs - entries // 2


@entry
def order_rows(arrays, job):
    """Renumbers the rows of `gather_rows` by degree. Returns how many vertices have an edge."""
    offsets = pointer(arrays[0], np.int64)
    rows = pointer(arrays[1], np.int32)
    order = pointer(arrays[2], np.int32)
    ranks = pointer(arrays[3], np.int32)
    new_offsets = pointer(arrays[4], np.int64)
    neighbours = pointer(arrays[5], np.int32)
    uppers = pointer(arrays[6], np.int64)
    cursors = pointer(arrays[7], np.int64)
    kept = order_by_degree(job[0], offsets, order, ranks, new_offsets)
    renumber(kept, offsets, rows, order, new_offsets, neighbours, uppers, cursors)
    return kept
