"""Ladders and grids in a random graph beside a 20-clique, which holds most of them.

A tree's weights next to never draw the clique. Its part of the count has a closed form. The random
graph's part has none and is too large to list, so it is Knuth's estimate, which shares no code with
ScaleGPM. Its standard error is under 0.5% of the whole count.
"""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from benchmarks.edges import Edges, clique, disjoint_union, simple, vertex_count
from benchmarks.traps import Problem

_WALKS, _BATCH, _CLIQUE = 4_000_000, 20_000, 20


def knuth_mappings(
    edges: Edges, labels: NDArray[np.int64], pattern: nx.Graph, walks: int
) -> tuple[float, float]:
    """The one-to-one mappings, and their standard error. Each vertex must join an earlier one."""
    size, rng, order = vertex_count(edges), np.random.default_rng(0), list(pattern)
    adjacent = np.zeros((size, size), bool)
    adjacent[edges[:, 0], edges[:, 1]] = adjacent[edges[:, 1], edges[:, 0]] = True
    # Each row has its neighbours, and then vertices that fail the test of adjacency.
    rows = np.argsort(~adjacent, axis=1)[:, : adjacent.sum(axis=1).max()]
    values = []
    for _ in range(walks // _BATCH):
        mapped = rng.integers(0, size, (_BATCH, 1))
        value = (labels[mapped[:, 0]] == pattern.nodes[order[0]]["label"]) * float(size)
        for at, vertex in enumerate(order[1:], 1):
            mapped, value = mapped[value > 0], value[value > 0]
            joined = [place for place in range(at) if order[place] in pattern[vertex]]
            candidates = rows[mapped[:, joined[0]]]
            fits = labels[candidates] == pattern.nodes[vertex]["label"]
            for place in range(at):
                fits &= candidates != mapped[:, [place]]
                if place in joined:
                    fits &= adjacent[mapped[:, [place]], candidates]
            choices = fits.sum(axis=1)
            chosen = (fits.cumsum(axis=1) > (rng.random(len(value)) * choices)[:, None]).argmax(1)
            mapped = np.column_stack([mapped, candidates[np.arange(len(value)), chosen]])
            value = value * choices
        values.append(value.sum() / _BATCH)
    return float(np.mean(values)), float(np.std(values, ddof=1)) / math.sqrt(len(values))


def planted(length: int, width: int, kinds: int) -> Problem:
    """A grid whose long sides, like the graph's vertices, take `kinds` labels in turn."""
    pattern = nx.grid_2d_graph(length, width)
    nx.set_node_attributes(pattern, {one: one[1] % kinds for one in pattern}, "label")
    decoy = simple(np.random.default_rng(1).integers(0, 3000, (75_000, 2)))
    edges = disjoint_union(decoy, clique(_CLIQUE))
    labels = np.arange(vertex_count(edges)) % kinds
    wanted = Counter(label for _, label in pattern.nodes("label"))
    in_clique = math.prod(math.perm(_CLIQUE // kinds, number) for number in wanted.values())
    outside, error = knuth_mappings(decoy, labels, pattern, _WALKS * kinds**2)
    assert error < 0.005 * (in_clique + outside)
    matcher = nx.isomorphism.GraphMatcher(pattern, pattern, node_match=dict.__eq__)
    truth = round((in_clique + outside) / sum(1 for _ in matcher.isomorphisms_iter()))
    names = {one: f"v{one[0]}{one[1]}" + f":{one[1] % kinds}" * (kinds > 1) for one in pattern}
    spec = " ".join(f"{names[one]}-{names[other]}" for one, other in pattern.edges)
    return Problem(edges, spec, truth, labels=labels if kinds > 1 else None)


PLANTED: dict[str, Callable[[], Problem]] = {
    "planted-ladders": partial(planted, 5, 2, 1),
    "planted-labelled-ladders": partial(planted, 5, 2, 2),
    "planted-grids": partial(planted, 3, 3, 1),
}
