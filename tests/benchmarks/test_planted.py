import networkx as nx
import numpy as np
import pytest

from benchmarks.edges import simple
from benchmarks.planted import knuth_mappings


@pytest.mark.parametrize("kinds", [1, 2])
def test_the_reference_estimate_finds_the_mappings_that_networkx_lists(kinds):
    graph, pattern = nx.gnp_random_graph(14, 0.45, seed=1), nx.grid_2d_graph(3, 2)
    nx.set_node_attributes(graph, {one: one % kinds for one in graph}, "label")
    nx.set_node_attributes(pattern, {one: one[1] % kinds for one in pattern}, "label")
    matcher = nx.isomorphism.GraphMatcher(graph, pattern, node_match=dict.__eq__)
    listed = sum(1 for _ in matcher.subgraph_monomorphisms_iter())
    edges, labels = simple(list(graph.edges)), np.arange(14) % kinds
    found, error = knuth_mappings(edges, labels, pattern, 400_000)
    assert abs(found - listed) < 5 * error < 0.1 * listed
