"""Induced counts from homomorphism counts.

A homomorphism of a connected graph lands on a connected set of vertices. So its count is the sum,
over the induced patterns, of each one's count times the homomorphisms that cover it. Ordered by
vertices and then by edges, that is a triangular system.
"""

from __future__ import annotations

import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm._census.patterns import named
from scalegpm_compiler.pattern import Pattern
from scalegpm_runtime.abi.walk_terms import COUNTED, graph_of

# A whole number, or an array of them.
Count = Any


def census_counts(
    size: int, cliques: Count, stars: Callable[[int], Count], walks: Iterable[Count]
) -> dict[Pattern, Count]:
    """Each induced pattern's, for up to five vertices. A count may be an array, for many graphs.

    `stars` gives the homomorphisms of a star from its leaves, and `walks` has those of `COUNTED`.
    """
    clique = Pattern(size, tuple(itertools.combinations(range(size), 2)))
    homomorphisms = {clique: cliques * math.factorial(size)}
    for leaves in range(1, size):
        star = Pattern(leaves + 1, tuple((leaves, leaf) for leaf in range(leaves)))
        homomorphisms[star] = stars(leaves)
    graphs = (Pattern(*graph_of(pairs)) for pairs in COUNTED.get(size, ()))
    homomorphisms |= dict(zip(graphs, walks, strict=False))
    return {
        named(dataclasses.replace(graph, induced=True)): count
        for graph, count in induced_counts(homomorphisms).items()
        if graph.size == size
    }


def induced_counts(homomorphisms: Mapping[Pattern, Count]) -> dict[Pattern, Count]:
    """`homomorphisms` has one spelling of every connected graph from two vertices to some size."""
    counts: dict[Pattern, Count] = {}
    for graph in sorted(homomorphisms, key=lambda graph: (graph.size, -len(graph.edges))):
        covers = ((_covers(graph, image), count) for image, count in counts.items())
        others = sum(ways * count for ways, count in covers if ways)
        counts[graph] = (homomorphisms[graph] - others) // _covers(graph, graph)
    return counts


@functools.cache
def _covers(graph: Pattern, image: Pattern) -> int:
    joined = np.array(image.adjacency)[:, None] >> np.arange(image.size) & 1
    mappings, (low, high) = _onto(graph.size, image.size), np.transpose(graph.edges)
    return int(joined[mappings[:, low], mappings[:, high]].all(axis=1).sum())


@functools.cache
def _onto(size: int, image_size: int) -> NDArray[np.int64]:
    mappings = itertools.product(range(image_size), repeat=size)
    return np.array([one for one in mappings if len(set(one)) == image_size])
