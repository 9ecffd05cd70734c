import itertools

import networkx as nx
import pytest

import scalegpm
from tests.scalegpm.frequent import brute_force
from tests.scalegpm.frequent.brute_force import assert_agrees, found_by_key, random_graph


@pytest.mark.parametrize("induced", [False, True])
@pytest.mark.parametrize("labels", ["", "xy", "xxxyz"])
@pytest.mark.parametrize("seed", range(2))
def test_supports_equal_brute_force(seed, labels, induced):
    assert_agrees(random_graph(seed, labels=labels), 4 + bool(labels), induced=induced)


@pytest.mark.parametrize("induced", [False, True])
@pytest.mark.parametrize(("directed", "by_edge_label"), [(0, 1), (1, 0), (1, 1)])
def test_supports_by_direction_and_edge_label_equal_brute_force(directed, by_edge_label, induced):
    graph = random_graph(3, vertices=10, edges=24, labels="xxy", directed=True)
    assert_agrees(graph, 4, induced=induced, directed=directed, by_edge_label=by_edge_label)


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(100, 164))
def test_supports_equal_brute_force_on_many_graphs(seed):
    induced, directed, by_edge_label = (bool(seed >> bit & 1) for bit in range(3))
    labels = ["", "xy", "xyz", "xxxy"][seed >> 3 & 3]
    graph = random_graph(seed, 12, 22, labels, directed=directed)
    k = 4 + induced + (not directed and not by_edge_label)
    assert_agrees(graph, k, induced=induced, directed=directed, by_edge_label=by_edge_label)


@pytest.mark.parametrize("induced", [False, True])
def test_disjoint_copies_multiply_each_support(induced):
    # Domains of many words, and failures enough for arc consistency to be called on.
    graph = random_graph(7, labels="xy")
    expected = brute_force.supports(graph, 5, induced)
    copies = nx.disjoint_union_all([graph] * 70)
    assert found_by_key(copies, support=71, k=5, induced=induced, threads=3) == {
        key: 70 * value for key, value in expected.items() if value > 1
    }


def test_a_clique_holds_every_connected_graph_once():
    found = scalegpm.frequent(nx.complete_graph(7), support=7, k=7)
    sizes = sorted(row.vertices for row in found)
    # The numbers of connected graphs on 2 to 7 vertices.
    counts = [len(list(same)) for _, same in itertools.groupby(sizes)]
    assert counts == [1, 2, 6, 21, 112, 853]


def test_an_induced_clique_is_frequent_though_its_sparser_parts_never_occur():
    graph = nx.disjoint_union_all([nx.complete_graph(16)] * 2)
    found = scalegpm.frequent(graph, support=32, k=16, induced=True)
    assert [row.edges for row in found] == [size * (size - 1) // 2 for size in range(2, 17)]


@pytest.mark.parametrize("induced", [False, True])
@pytest.mark.parametrize("k", [None, 4])
def test_max_edges_bounds_the_edges(k, induced):
    graph = random_graph(4, labels="xy")
    expected = brute_force.supports(graph, k or 5, induced)
    assert found_by_key(graph, support=2, k=k, max_edges=4, induced=induced) == {
        key: value for key, value in expected.items() if value >= 2 and len(key[1]) <= 2 * 4
    }


@pytest.mark.parametrize("induced", [False, True])
def test_count_finds_each_spec_in_the_graph(induced):
    graph = scalegpm.load(random_graph(3, labels="xy", directed=True))
    found = scalegpm.frequent(
        graph, support=2, k=3, induced=induced, directed=True, by_edge_label=True
    )
    assert len(found) > 3
    for row in found:
        assert scalegpm.count(graph, row.spec, exact=True, embeddings=True).count >= row.support


def test_thousands_of_labels_each_get_their_patterns():
    graph = nx.path_graph(3000)
    nx.set_node_attributes(graph, {vertex: f"v{vertex}" for vertex in graph}, "label")
    assert len(scalegpm.frequent(graph, support=1, k=4)) == 2999 + 2998 + 2997


def test_citeseer_has_its_known_patterns(shared):
    graph = scalegpm.load(shared / "graphs" / "citeseer")
    for support, expected in {4: 429, 17: 89, 34: 43, 100: 15, 300: 2}.items():
        found = scalegpm.frequent(graph, support=support, k=4)
        supports = [row.support for row in found if row.vertices == 4]
        assert len(supports) == expected
    assert supports == [335, 303]
    induced = [row.vertices for row in scalegpm.frequent(graph, support=1, k=5, induced=True)]
    assert (induced.count(4), induced.count(5)) == (1141, 7048)
