import math

import networkx as nx
import numpy as np
import pytest

import scalegpm
from benchmarks.datasets import Datasets
from benchmarks.truth import true_count
from scalegpm._provider import provider
from scalegpm_runtime.census import walks
from scalegpm_runtime.graph.preparing import prepare
from tests import oracle
from tests.scalegpm.census import brute_force

LETTERS = {"labels": "xyz"}, {"by_label": True}
ARROWS = {"directed": True}, {"directed": True}
EDGE_LABELS = {"edge_labels": "pq"}, {"by_edge_label": True}
EVERYTHING = tuple(a | b | c for a, b, c in zip(LETTERS, ARROWS, EDGE_LABELS, strict=True))
IGNORED = EVERYTHING[0], {}


def assert_is_the_census(graph, k, **options):
    classes = brute_force.census(graph, k, **options)
    census = scalegpm.motifs(graph, k, exact=True, **options)
    assert [motif.count for motif in census] == brute_force.counts(classes) != []
    assert all(motif.count == brute_force.count_of(classes, motif) for motif in census)
    assert census.total == sum(brute_force.counts(classes))
    assert (census.guarantee, census.unseen, census.converged) == ("exact", 0, True)


@pytest.mark.parametrize("k", range(3, 9))
@pytest.mark.parametrize("density", [0.3, 0.75])
def test_a_plain_census_equals_brute_force(k, density):
    assert_is_the_census(brute_force.random_graph(k, density=density), k)


@pytest.mark.parametrize("k", [3, 5, 8])
@pytest.mark.parametrize("traits", [LETTERS, ARROWS, EDGE_LABELS, EVERYTHING, IGNORED])
def test_labels_and_directions_tell_patterns_apart_only_on_request(k, traits):
    assert_is_the_census(brute_force.random_graph(k, 10, 0.55, **traits[0]), k, **traits[1])


@pytest.mark.parametrize(
    "graph",
    [nx.hypercube_graph(3), nx.petersen_graph(), nx.complete_multipartite_graph(3, 3, 4)],
    ids=["cube", "petersen", "tripartite"],
)
def test_symmetric_patterns_have_one_form(graph):
    copies = nx.disjoint_union(graph, nx.Graph(sorted(graph.edges, key=lambda e: hash(e) % 7)))
    once, twice = (
        scalegpm.motifs(nx.convert_node_labels_to_integers(one), 8, exact=True)
        for one in (graph, copies)
    )
    assert {one.spec: 2 * one.count for one in once} == {one.spec: one.count for one in twice}


@pytest.mark.parametrize("hubs", [0, 2, 40, 100])
def test_conversion_equals_enumeration_where_rows_of_bits_take_several_words(monkeypatch, hubs):
    monkeypatch.setattr(walks, "choose_hubs", lambda graph: (1.0, hubs))
    graph = nx.powerlaw_cluster_graph(150, 4, 0.7, seed=1)
    graph.add_edges_from((hub, vertex) for hub in (0, 1, 2) for vertex in range(3 + 20 * hub, 130))
    graph.add_edges_from((hub, vertex) for hub in (3, 4) for vertex in range(5, 150, hub - 2))
    nx.set_node_attributes(graph, "x", "label")
    converted = scalegpm.motifs(graph, 5, exact=True)
    enumerated = scalegpm.motifs(graph, 5, exact=True, by_label=True)
    assert len(converted) == 21
    assert [motif.count for motif in converted] == [motif.count for motif in enumerated]


@pytest.mark.parametrize("seed", range(3))
def test_a_census_is_the_oracles_however_many_vertices_count_as_hubs(monkeypatch, seed):
    graph = oracle.uneven_graph(14, seed)
    graph.add_edges_from((hub, vertex) for hub in (11, 12) for vertex in range(seed, 11))
    shapes = [one for one in oracle.connected_patterns(5) if len(one) == 5]
    expected = sorted(filter(None, (oracle.matches(graph, one, induced=True) for one in shapes)))
    for hubs in range(len(graph) + 1):
        monkeypatch.setattr(walks, "choose_hubs", lambda graph, hubs=hubs: (1.0, hubs))
        assert sorted(one.count for one in scalegpm.motifs(graph, 5, exact=True)) == expected


def test_only_great_hubs_are_counted_by_triples():
    def hubs(graph):
        return walks.choose_hubs(prepare(scalegpm.load(graph)._csr, provider()))[1]

    assert hubs(nx.gnp_random_graph(300, 0.3, seed=1)) == hubs(nx.path_graph(2)) == 0
    assert hubs(wide := nx.complete_bipartite_graph(4, 5000)) == 4
    stars = 4 * math.comb(5000, 4) + 5000
    bicliques = 6 * math.comb(5000, 3) + 4 * math.comb(5000, 2)
    assert [one.count for one in scalegpm.motifs(wide, 5, exact=True)] == [stars, bicliques]


def test_counts_pass_64_bits_without_wrapping():
    leaves = np.arange(1, 5_000_001)
    (stars,) = scalegpm.motifs(np.column_stack([0 * leaves, leaves]), 4, exact=True)
    assert (stars.pattern, stars.count) == ("3-star", math.comb(len(leaves), 3))
    assert stars.count > 2**64


def test_the_directed_census_of_three_is_the_triadic_census():
    graph = nx.gnp_random_graph(40, 0.2, seed=3, directed=True)
    found = {}
    for motif in scalegpm.motifs(graph, 3, directed=True):
        arcs = [link[:2] for link in motif._pattern.links if not link.absent]
        found[nx.triad_type(nx.DiGraph(arcs))] = motif.count
    expected = nx.triadic_census(graph)
    assert found == {name: expected[name] for name in expected if name not in ("003", "012", "102")}


@pytest.mark.parametrize("k", [3, 4, 5])
@pytest.mark.parametrize(
    ("name", "path"), [("citeseer", "citeseer"), ("yeast", "yeast/yeast.graph")]
)
def test_public_graphs_have_their_known_counts(shared, name, path, k):
    census = scalegpm.motifs(shared / "graphs" / path, k, exact=True)
    datasets = Datasets(shared / "graphs", shared)
    assert len(census) == {3: 2, 4: 6, 5: 21}[k]
    for motif in census:
        edges = " ".join(f"{one}-{other}" for one, other in motif._pattern.edges)
        assert motif.count == true_count(datasets, name, edges, induced=True)


@pytest.mark.parametrize(("k", "patterns"), [(4, 1141), (5, 7048)])
def test_citeseer_has_its_known_number_of_labelled_patterns(shared, k, patterns):
    assert len(scalegpm.motifs(shared / "graphs" / "citeseer", k, by_label=True)) == patterns


@pytest.mark.parametrize(
    "graph", [nx.empty_graph(9), nx.path_graph(3), nx.disjoint_union_all([nx.path_graph(3)] * 5)]
)
@pytest.mark.parametrize("method", ["auto", "exact", "ns"])
@pytest.mark.parametrize("k", [4, 6])
def test_a_graph_with_no_such_subgraph_has_an_empty_exact_census(graph, method, k):
    census = scalegpm.motifs(graph, k, method=method)
    assert (len(census), census.exact, census.stopped) == (0, True, "exact")


def test_subgraphs_with_an_unlabelled_vertex_are_left_out_with_a_warning():
    graph = brute_force.random_graph(1, labels="xy")
    del graph.nodes[0]["label"]
    census = scalegpm.motifs(graph, 4, by_label=True)
    graph.remove_node(0)
    expected = brute_force.counts(brute_force.census(graph, 4, by_label=True))
    assert [motif.count for motif in census] == expected
    assert "1 of the vertices had no label" in census.warnings[-1]


@pytest.mark.parametrize("traits", [({}, {}), LETTERS, ARROWS, EDGE_LABELS, EVERYTHING])
def test_count_takes_each_spec_and_agrees(traits):
    graph = scalegpm.load(brute_force.random_graph(2, 9, 0.7, **traits[0]))
    for motif in scalegpm.motifs(graph, 3, **traits[1]):
        assert motif.spec.startswith("induced ")
        assert scalegpm.count(graph, motif.spec, exact=True).count == motif.count


def test_an_enumeration_that_is_cut_short_claims_nothing():
    graph = scalegpm.load(nx.powerlaw_cluster_graph(3000, 6, 0.5, seed=1))
    census = scalegpm.motifs(graph, 8, exact=True, time="50ms")
    assert (census.stopped, census.guarantee, census.unseen) == ("time", "none", None)
    assert not census.converged and not any(motif.high for motif in census[:20])


def test_ignored_directions_get_a_warning():
    graph = nx.DiGraph([(0, 1), (1, 2), (0, 2)])
    assert "ignore its directions" in scalegpm.motifs(graph, 3).warnings[0]
    assert not scalegpm.motifs(graph, 3, directed=True).warnings
    assert not scalegpm.motifs(scalegpm.load(graph, directed=False), 3).warnings
