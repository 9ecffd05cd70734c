import networkx as nx
import pytest

from scalegpm_runtime.candidates import filtering
from tests import oracle
from tests.pipelines import pipeline


@pytest.fixture(autouse=True)
def always_counting_squares(monkeypatch):
    monkeypatch.setattr(filtering, "FEW_CANDIDATES", 0)


def is_filtered_out(graph, spec, **options):
    return pipeline(graph, spec, filters=True, **options).planning().is_empty


def test_edges_in_too_few_4_cycles_are_dropped():
    assert is_filtered_out(nx.petersen_graph(), "4-cycle")
    # Each edge of a cube is in two, and each of this biclique in four.
    assert is_filtered_out(nx.cubical_graph(), oracle.spec(nx.complete_bipartite_graph(3, 3)))
    assert not is_filtered_out(nx.petersen_graph(), "4-cycle", homomorphisms=True)


def test_a_vertex_is_dropped_if_some_of_its_neighbours_would_have_to_share():
    star = nx.star_graph(3)
    nx.set_node_attributes(star, dict(enumerate("hxyy")), "label")
    assert is_filtered_out(star, "a:h-b:x a-c:x|z a-d:x|y")
    assert not is_filtered_out(star, "a:h-b:x|y a-c:x|z a-d:y")


@pytest.mark.parametrize(
    "pattern",
    [
        nx.cycle_graph(4),
        nx.complete_graph(4),
        nx.house_graph(),
        nx.ladder_graph(3),
        nx.complete_bipartite_graph(2, 4),
        nx.Graph([(0, 1), (1, 2), (2, 3), (3, 0), (0, 4), (4, 5), (2, 6)]),
    ],
    ids=oracle.spec,
)
def test_the_filters_lose_no_match(count_on_candidates, pattern):
    graphs = [nx.gnp_random_graph(13, 0.2 + seed / 30, seed=seed) for seed in range(8)]
    truths = [oracle.matches(graph, pattern) for graph in [*graphs, pattern]]
    spec = oracle.spec(pattern)
    assert [
        count_on_candidates(one, spec, exact=True).count for one in [*graphs, pattern]
    ] == truths


def test_nor_where_an_edge_is_in_more_4_cycles_than_they_count(count_on_candidates):
    graph, pattern = nx.complete_bipartite_graph(7, 9), nx.complete_bipartite_graph(7, 7)
    assert count_on_candidates(graph, oracle.spec(pattern), exact=True).count == 36


def test_nor_with_labels_and_arrows(count_on_candidates):
    for seed in range(60):
        graph = oracle.random_graph(seed % 8, directed=seed % 2 == 0)
        query = oracle.random_query(seed, directed=seed % 2 == 0)
        assert count_on_candidates(graph, query.spec, exact=True).count == oracle.count(
            graph, query
        )
