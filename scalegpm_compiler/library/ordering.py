"""Checks a graph, and renumbers its vertices by degree."""

import numpy as np

from scalegpm_compiler.library.prelude import native, prefetch


@native
def is_simple_and_symmetric(vertices, entries, offsets, neighbours, cursors):
    """Whether a caller's CSR has ascending rows, no loop, and each edge in both of its rows.

    It reads only `offsets[:vertices + 1]` and `neighbours[:entries]`, whatever they hold.
    `cursors` is workspace for `vertices` int64.
    """
    if offsets[0] != 0 or offsets[vertices] != entries:
        return False
    for vertex in range(vertices):
        if offsets[vertex] > offsets[vertex + 1]:
            return False
        cursors[vertex] = offsets[vertex]
    # Each vertex ticks itself off in the rows above it, so its own cursor is past its lower part.
    for vertex in range(vertices):
        previous = vertex
        for index in range(cursors[vertex], offsets[vertex + 1]):
            other = np.int64(neighbours[index])
            if other <= previous or other >= vertices:
                return False
            mirror = cursors[other]
            if mirror == offsets[other + 1] or neighbours[mirror] != vertex:
                return False
            cursors[other] = mirror + 1
            previous = other
    return True


@native
def order_by_degree(vertices, offsets, order, ranks, new_offsets):
    """Sorts the vertices that have an edge by (degree, number), and returns how many they are.

    `order[new]` is a vertex's old number and `ranks[old]` its new one, or -1; both have room for
    `vertices` int32. `new_offsets`, with room for `vertices + 1` int64, gets the new rows' bounds.
    """
    starts = new_offsets  # A degree is below `vertices`, so the counting sort fits here.
    for degree in range(vertices + 1):
        starts[degree] = 0
    for vertex in range(vertices):
        starts[offsets[vertex + 1] - offsets[vertex]] += 1
    kept = 0
    for degree in range(1, vertices):
        count = starts[degree]
        starts[degree] = kept
        kept += count
    for vertex in range(vertices):
        degree = offsets[vertex + 1] - offsets[vertex]
        ranks[vertex] = -1
        if degree > 0:
            ranks[vertex] = starts[degree]
            order[starts[degree]] = vertex
            starts[degree] += 1
    new_offsets[0] = 0
    for new in range(kept):
        new_offsets[new + 1] = new_offsets[new] + offsets[order[new] + 1] - offsets[order[new]]
    return kept


@native
def renumber(kept, offsets, neighbours, order, new_offsets, new_neighbours, uppers, cursors):
    """Writes a symmetric CSR again under the numbers of `order_by_degree`.

    The old rows may be in any order. Vertices add themselves to their neighbours' rows in
    ascending order, so the new rows come out sorted. `uppers` has room for `kept` int64, and the
    workspace `cursors` for one for each old vertex.
    """
    for new in range(kept):
        cursors[order[new]] = new_offsets[new]
    for new in range(kept):
        # Each step is a chain of cache misses, so its links are fetched a few rows ahead.
        if new + 8 < kept:
            prefetch(offsets, order[new + 8])
            prefetch(neighbours, offsets[order[new + 4]])
            coming = order[new + 1]
            for index in range(offsets[coming], min(offsets[coming] + 32, offsets[coming + 1])):
                prefetch(cursors, neighbours[index])
        old = order[new]
        start, end = offsets[old], offsets[old + 1]
        uppers[new] = cursors[old]
        for index in range(start - 16, end):
            if index + 16 < end:
                prefetch(cursors, neighbours[min(index + 48, end - 1)])
                prefetch(new_neighbours, cursors[neighbours[index + 16]])
            if index >= start:
                new_neighbours[cursors[neighbours[index]]] = new
                cursors[neighbours[index]] += 1
