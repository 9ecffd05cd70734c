"""A subgraph can be found by way of any of its vertices without which it stays connected, and its
worth is shared among these routes. A vertex of high degree gets most: what is left without it is
sparse, and so is drawn often.
"""

import numpy as np

from scalegpm_compiler.library.encoding import kind_in
from scalegpm_compiler.library.graph import popcount
from scalegpm_compiler.library.prelude import advance, inlined, native, pointer


@inlined
def write_skeleton(encoding, rows, room):
    """The shape's neighbours as bits, at `room[64:72]`."""
    skeleton = advance(room, 64)
    for late in range(encoding.size):
        skeleton[late] = 0
        for early in range(late):
            is_joined = np.int64(kind_in(encoding, rows[late], early) != 0)
            skeleton[late] |= is_joined << early
            skeleton[early] |= is_joined << late
    return skeleton


@native
def route_weight(skeleton, size, last):
    """The cube of the vertex's degree, or 0 if the others need it to hold together."""
    others = (1 << size) - 1 ^ 1 << last
    reached, before = others & -others, np.int64(0)
    while reached != before:
        before = reached
        for vertex in range(size):
            reached |= skeleton[vertex] & others & -(reached >> vertex & 1)
    met = popcount(np.uint64(skeleton[last]))
    return met * met * met * (reached == others)


@inlined
def spanning_trees(skeleton, size, last, matrix):
    """Of the shape without `last`, by Kirchhoff's theorem."""
    # The Laplacian lacks one more vertex. Lines of the identity stand in for both.
    kept = (1 << size) - 1 ^ 1 << last ^ 1 << np.int64(last == 0)
    for one in range(size):
        joined = skeleton[one] & kept & -(kept >> one & 1)
        for other in range(size):
            matrix[8 * one + other] = -(joined >> other & 1)
        met = popcount(np.uint64(skeleton[one] & ~(1 << last)))
        matrix[9 * one] = met if kept >> one & 1 else 1
    determinant = 1.0
    for pivot in range(size):
        determinant *= matrix[9 * pivot]
        for one in range(pivot + 1, size):
            factor = matrix[8 * one + pivot] / matrix[9 * pivot]
            for other in range(pivot + 1, size):
                matrix[8 * one + other] -= factor * matrix[8 * pivot + other]
    return np.int64(determinant + 0.5)


@native
def worth_by_way_of(skeleton, size, last, keeps, room):
    """The route's share, over the trees that are kept on it and their arcs to `last`."""
    weight = route_weight(skeleton, size, last)
    if not weight:
        return 0.0
    total = ends = np.int64(0)
    for vertex in range(size):
        total += route_weight(skeleton, size, vertex)
        ends += popcount(np.uint64(skeleton[vertex]))
    met = popcount(np.uint64(skeleton[last]))
    further_edges = ends // 2 - met - (size - 2)
    trees = spanning_trees(skeleton, size, last, pointer(room, np.float64))
    return weight / (total * trees * met * keeps[further_edges])
