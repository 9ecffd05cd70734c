import collections
import itertools
import math

import networkx as nx
import numpy as np
import pytest

import scalegpm
from scalegpm._provider import provider
from scalegpm_runtime.census.encoding import encoding_of
from scalegpm_runtime.census.rewiring import rewired
from scalegpm_runtime.census.sides import sides_of
from scalegpm_runtime.drive.deadline import Deadline
from tests.scalegpm.census import brute_force


def arcs_after_rewiring(graph, seed, by="", sides=None):
    encoding = encoding_of(graph, 3, by_label=False, by_edge_label="label" in by, directed=bool(by))
    csr = graph._csr
    if seed is not None:
        csr, encoding = rewired(csr, encoding, seed, provider(), Deadline(None), sides)
    sources = np.repeat(np.arange(csr.vertices), np.diff(csr.offsets))
    assert (csr.uppers == csr.offsets[:-1] + np.bincount(sources, csr.neighbours < sources)).all()
    kinds = [encoding.kinds[kind] for kind in encoding.arc_kinds] or itertools.repeat(None)
    return list(zip(sources.tolist(), csr.neighbours.tolist(), kinds, strict=False))


def test_a_rewired_graph_is_simple_and_keeps_each_degree_of_each_kind():
    graph = scalegpm.load(brute_force.random_graph(1, 60, 0.15, edge_labels="pq", directed=True))
    before, after = (arcs_after_rewiring(graph, seed, "label and direction") for seed in (None, 1))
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


def davis():
    return nx.convert_node_labels_to_integers(nx.davis_southern_women_graph())


def test_a_bipartite_graph_is_compared_with_bipartite_graphs():
    census = scalegpm.motifs(nx.Graph(davis().edges), 4, null=200, seed=1)
    assert {motif.pattern for motif in census} == {"4-path", "3-star", "4-cycle"}
    assert abs(next(motif.z for motif in census if motif.pattern == "4-cycle")) < 2
    assert census.null_bipartite and census[0].to_dict()["null_bipartite"] is True
    assert "kept bipartite" in str(census) and not census.warnings


def test_one_odd_cycle_in_any_component_frees_the_rewiring():
    census = scalegpm.motifs(nx.disjoint_union(davis(), nx.cycle_graph(9)), 3, null=5, seed=1)
    assert not census.null_bipartite and "bipartite" not in str(census)
    assert census[1].pattern == "triangle" and census[1].null_mean > 0


def test_every_bipartite_graph_with_those_degrees_is_equally_likely():
    # Of the 90 matrices of 4 by 4 with two ones in each line, 18 are two 4-cycles.
    census = scalegpm.motifs(nx.cycle_graph(8), 4, null=600, seed=1)
    assert census[1].pattern == "4-cycle"
    assert census[1].null_mean == pytest.approx(2 * 18 / 90, abs=0.12)


def two_stars(how):
    """The centre of one is on the side of the other's leaves."""
    sides = {"c": 0, "x": 1, "y": 1, "z": 1, "d": 1, "u": 0, "v": 0, "w": 0}
    graph = nx.Graph(["cx", "cy", "cz", "du", "dv", "dw"])
    if how == "names":
        return nx.relabel_nodes(graph, {v: f"{('row', 'column')[s]} {v}" for v, s in sides.items()})
    nx.set_node_attributes(graph, sides, how)
    return graph


@pytest.mark.parametrize("how", ["label", "bipartite", "names", "undeclared"])
def test_components_keep_their_declared_sides_or_else_warn(how):
    census = scalegpm.motifs(two_stars(how), 4, null=20, seed=1)
    # The centres can be joined only if they lie on different sides.
    has_paths = any(motif.pattern == "4-path" for motif in census)
    has_warning = any("larger side" in warning for warning in census.warnings)
    assert (has_paths, has_warning) == (how != "undeclared", how == "undeclared")


def test_a_rewired_bipartite_graph_keeps_its_sides_and_each_degree_of_each_kind():
    source = nx.bipartite.random_graph(25, 30, 0.15, seed=1, directed=True)
    graph = scalegpm.load(source)
    sides = sides_of(graph, provider()).is_second
    before, after = (arcs_after_rewiring(graph, seed, "direction", sides) for seed in (None, 1))
    assert all((graph._names[one] < 25) != (graph._names[other] < 25) for one, other, _ in after)
    degrees = [collections.Counter(arc[::2] for arc in arcs) for arcs in (before, after)]
    assert degrees[0] == degrees[1] and len(set(before) & set(after)) < len(before) / 2


def test_the_sides_of_two_columns_hold_under_other_labels():
    pairs = [(0, 1), (0, 2), (0, 3), (1, 0), (2, 0), (3, 0)]
    graph = scalegpm.load(pairs, bipartite=True, labels={"source 0": "x", "target 0": "x"})
    census = scalegpm.motifs(graph, 4, null=20, seed=1)
    assert census.null_bipartite and "4-path" in {motif.pattern for motif in census}
