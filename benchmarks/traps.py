"""Graphs built to fool an estimator, each with its true count in closed form.

Every trap takes a size of at least `SMALLEST`, and has a few times that many edges.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from benchmarks.edges import Edges, biclique, clique, copies, disjoint_union, simple

SMALLEST = 12


@dataclass(frozen=True)
class Problem:
    edges: Edges
    pattern: str
    truth: int
    induced: bool = False
    labels: NDArray[np.int64] | None = None


def hidden_block(size: int) -> Problem:
    """A quarter of the 4-cliques lie in one block, which few uniform draws reach."""
    block = round((8 * size) ** 0.25 + 1.5)
    edges = disjoint_union(copies(clique(4), size), clique(block))
    return Problem(edges, "4-clique", size + math.comb(block, 4))


def hub_and_ring(size: int) -> Edges:
    """A ring in which each vertex joins the next two, and one hub that joins them all."""
    ring = np.arange(size)
    targets = (ring + 1) % size, (ring + 2) % size, np.full(size, size)
    return simple(np.vstack([np.column_stack([ring, target]) for target in targets]))


def hub_houses(size: int) -> Problem:
    """Nearly all of a tree's weight is on walks that come back to the hub.

    Without the hub a match is still connected, so each place on the ring adds as many.
    """
    return Problem(hub_and_ring(size), "house", 48 * size)


def hub_cycles(size: int) -> Problem:
    """The same graph, with a pattern that has no triangle to hold a sampler near its root."""
    return Problem(hub_and_ring(size), "5-cycle", 16 * size)


def bipartite_decoy(size: int) -> Problem:
    """A dense bipartite block has most of the walks, and no odd cycle."""
    side, blocks = math.isqrt(size), size // 10
    edges = disjoint_union(biclique(side, side), copies(clique(5), blocks))
    return Problem(edges, "5-cycle", 12 * blocks)


def single_match(size: int) -> Problem:
    """One 4-clique among octahedra, whose vertices have more triangles and higher degrees."""
    octahedron = np.array([(low, high) for low, high in clique(6) if high - low != 3])
    return Problem(disjoint_union(copies(octahedron, size // 12), clique(4)), "4-clique", 1)


def heavy_edge(size: int) -> Problem:
    """Half of the diamonds share one edge, so nearly every sparsified graph loses them all."""
    pages = math.isqrt(2 * size)
    book = np.vstack([[0, 1], biclique(2, pages)])
    edges = disjoint_union(copies(clique(4)[:-1], size), book)
    return Problem(edges, "diamond", size + math.comb(pages, 2))


def nearly_complete(size: int) -> Problem:
    """Induced 4-cycles in a clique that lacks a few edges: weights cannot see an absent edge."""
    vertices = math.isqrt(4 * size)
    gaps = max(2, vertices // 8)
    edges = clique(vertices)
    missing = (edges[:, 0] < gaps) & (edges[:, 1] == edges[:, 0] + gaps)
    return Problem(edges[~missing], "4-cycle", math.comb(gaps, 2), induced=True)


def _projective_plane(order: int) -> Edges:
    """Its points and lines, joined where they meet. No cycle is shorter than 6."""
    field = range(order)
    points = np.array([(1, y, z) for y in field for z in field] + [(0, 1, z) for z in field])
    points = np.vstack([points, [0, 0, 1]])
    return np.argwhere(points @ points.T % order == 0) + np.array([0, len(points)])


def hidden_ladders(size: int) -> Problem:
    """Many of the ladders lie in a clique that has next to none of a tree's weight.

    The others run along a path in two copies of a projective plane, joined vertex by vertex.
    """
    primes = (one for one in range(2, size) if all(one % other for other in range(2, one)))
    order = next(one for one in primes if 25 * one**2 >= size)
    plane, vertices = _projective_plane(order), 2 * (order**2 + order + 1)
    rungs = np.arange(vertices)[:, None] + np.array([0, vertices])
    seen = vertices * (order + 1) * order**3 // 2
    block = max(one for one in range(100) if math.perm(one, 10) // 4 <= 4 * seen)
    edges = simple(np.vstack([copies(plane, 2), rungs]))
    edges = disjoint_union(edges, clique(block)) if block >= 10 else edges
    ladder = "0-1 1-2 2-3 3-4 5-6 6-7 7-8 8-9 0-5 1-6 2-7 3-8 4-9"
    return Problem(edges, ladder, seen + math.perm(block, 10) // 4)


TRAPS: dict[str, Callable[[int], Problem]] = {
    trap.__name__.replace("_", "-"): trap
    for trap in (
        *(hidden_block, hub_houses, hub_cycles, bipartite_decoy),
        *(single_match, heavy_edge, nearly_complete, hidden_ladders),
    )
}
