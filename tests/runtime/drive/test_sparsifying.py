import networkx as nx
import pytest

import scalegpm


@pytest.mark.parametrize("sparsify", ["colour", "edges"])
def test_the_interval_of_sparsification_covers(sparsify):
    graph = nx.powerlaw_cluster_graph(500, 6, 0.5, seed=1)
    loaded, truth = scalegpm.load(graph), sum(nx.triangles(graph).values()) // 3
    options = {"method": "gs", "sparsify": sparsify, "confidence": 0.8, "threads": 1}
    results = [scalegpm.count(loaded, "triangle", seed=seed, **options) for seed in range(100)]
    assert {(one.guarantee, one.converged) for one in results} == {("asymptotic", True)}
    # Some misses show that the intervals are no wider than they need be.
    assert 1 <= sum(not one.low <= truth <= one.high for one in results) <= 20
    assert sum(one.count for one in results) / 100 == pytest.approx(truth, rel=0.005)
