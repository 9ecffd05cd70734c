import collections
import itertools
import math

import networkx as nx
import numpy as np
import pytest

import scalegpm
from scalegpm._provider import provider
from scalegpm_runtime.census.alphabet import alphabet_of
from scalegpm_runtime.census.rewiring import rewired
from scalegpm_runtime.drive.watch import Watch
from tests.census import brute_force


def arcs_after_rewiring(graph, seed, marked=False):
    alphabet = alphabet_of(graph, 3, by_label=False, by_edge_label=marked, directed=marked)
    csr = graph._csr
    if seed is not None:
        csr, alphabet = rewired(csr, alphabet, seed, provider(), Watch(None))
    sources = np.repeat(np.arange(csr.vertices), np.diff(csr.offsets))
    assert (csr.uppers == csr.offsets[:-1] + np.bincount(sources, csr.neighbours < sources)).all()
    kinds = [alphabet.kinds[kind] for kind in alphabet.arc_kinds] or itertools.repeat(None)
    return list(zip(sources.tolist(), csr.neighbours.tolist(), kinds, strict=False))


def test_a_rewired_graph_is_simple_and_keeps_each_degree_of_each_kind():
    graph = scalegpm.load(brute_force.random_graph(1, 60, 0.15, edge_labels="pq", directed=True))
    before, after = (arcs_after_rewiring(graph, seed, marked=True) for seed in (None, 1))
    pairs = [arc[:2] for arc in after]
    assert pairs == sorted(set(pairs)) and all(one != other for one, other in pairs)
    assert {(other, one, kind.reversed()) for one, other, kind in after} == set(after)
    degrees = [collections.Counter(arc[::2] for arc in arcs) for arcs in (before, after)]
    assert degrees[0] == degrees[1]
    assert len(set(before) & set(after)) < len(before) / 2


def test_every_graph_with_those_degrees_is_equally_likely():
    # 60 hexagons and 10 pairs of triangles have six vertices of degree two.
    graph = scalegpm.load(nx.cycle_graph(6))
    times = collections.Counter(tuple(arcs_after_rewiring(graph, seed)) for seed in range(2100))
    assert len(times) == 70
    assert sum((one - 30) ** 2 / 30 for one in times.values()) < 69 + 4 * math.sqrt(2 * 69)


def test_z_scores_follow_from_the_rewired_counts():
    # Of the 70 graphs above, 10 have the triangles.
    graph = nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(3))
    triangles, wedges = census = scalegpm.motifs(graph, 3, null=400, seed=1)
    assert (triangles.pattern, triangles.count, wedges.count, census.null) == (
        "triangle",
        2,
        0,
        400,
    )
    assert triangles.null_mean == pytest.approx(2 / 7, abs=0.12)
    assert triangles.z == pytest.approx(math.sqrt(6), rel=0.25)
    assert wedges.z == pytest.approx(-triangles.z) and wedges.exact and not census.warnings


def test_planted_feed_forward_loops_stand_out():
    graph = nx.gnm_random_graph(300, 500, seed=1, directed=True)
    for first in range(0, 120, 3):
        graph.add_edges_from(itertools.combinations(range(first, first + 3), 2))
    census = scalegpm.motifs(graph, 3, directed=True, null=20, seed=1)
    best = max(census, key=lambda motif: motif.z or 0)
    assert best.pattern == "feed-forward" and best.z > 5


def test_z_scores_from_estimates_come_with_a_warning():
    graph = nx.powerlaw_cluster_graph(200, 3, 0.9, seed=1)
    census = scalegpm.motifs(graph, 3, method="ns", null=3, seed=1)
    assert census[1].z > 3 and "from estimates" in census.warnings[0]
