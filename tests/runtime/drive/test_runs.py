"""What a run promises: honest results, budgets, repeatability and resumption."""

import json
import math
import pickle

import networkx as nx
import numpy as np
import pytest

import scalegpm
from scalegpm_runtime.drive import sampler_choice, trial


@pytest.fixture(scope="module")
def clustered():
    graph = nx.powerlaw_cluster_graph(3000, 8, 0.6, seed=1)
    return scalegpm.load(graph), sum(nx.triangles(graph).values()) // 3


@pytest.fixture(scope="module")
def bipartite():
    return scalegpm.load(nx.bipartite.random_graph(150, 150, 0.3, seed=1))


def without_times(result):
    return {**result.to_dict(), "seconds": None}


@pytest.mark.parametrize(("method", "guarantee"), [("ns", "proved"), ("gs", "asymptotic")])
def test_an_estimate_is_the_same_on_any_number_of_threads(clustered, method, guarantee):
    graph, truth = clustered
    first, *others = (
        scalegpm.count(graph, "triangle", method=method, error=0.02, seed=5, threads=threads)
        for threads in (1, 2, 7)
    )
    assert (first.method, first.guarantee, first.stopped) == (method, guarantee, "converged")
    assert first.low <= truth <= first.high
    assert max(first.count / first.low - 1, 1 - first.count / first.high) <= 0.02 + 1e-12
    assert all(without_times(other) == without_times(first) for other in others)
    other_seed = scalegpm.count(graph, "triangle", method=method, error=0.02, seed=6)
    assert other_seed.count != first.count


@pytest.mark.parametrize("method", ["auto", "ns", "gs", "exact"])
def test_an_absent_pattern_is_an_exact_zero(bipartite, method):
    result = scalegpm.count(bipartite, "triangle", method=method)
    assert (result.count, result.high, result.exact, result.stopped) == (0, 0, True, "exact")


def test_no_hit_within_a_budget_is_an_upper_bound(bipartite):
    result = scalegpm.count(bipartite, "triangle", method="ns", samples=1000)
    assert (result.count, result.low, result.error) == (0, 0, None)
    assert (result.converged, result.stopped, result.guarantee) == (False, "samples", "proved")
    assert result.high > 0


def test_a_pattern_larger_than_the_graph_is_zero():
    assert scalegpm.count([(0, 1), (1, 2)], "20-cycle", method="ns").count_text == "0"


def test_a_single_match_converges():
    graph = nx.cycle_graph(200)
    graph.add_edge(0, 2)
    result = scalegpm.count(graph, "triangle", method="ns", seed=1)
    assert (result.count, result.low, result.high, result.converged) == (1, 1, 1, True)


def test_a_budget_alone_is_spent_whole(clustered):
    graph, truth = clustered
    result = scalegpm.count(graph, "triangle", method="ns", samples=400_000, seed=1)
    assert (result.samples, result.stopped, result.converged) == (400_000, "samples", True)
    assert result.error < 0.02
    assert result.low <= truth <= result.high


def test_a_time_budget_claims_only_what_it_reached(clustered):
    result = scalegpm.count(clustered[0], "triangle", method="ns", error=1e-7, time="50ms")
    assert (result.stopped, result.converged) == ("time", False)
    assert result.error is None or result.error > 1e-7


def test_an_unfinished_exact_count_gives_a_proved_interval_and_what_it_met():
    graph = nx.gnp_random_graph(400, 0.9, seed=1)
    result = scalegpm.count(graph, "14-clique", exact=True, time=0.5, error=0.5, seed=1)
    assert (result.exact, result.stopped, result.guarantee) == (False, "time", "proved")
    assert not result.converged
    assert 0 <= result.partial_count <= result.low <= result.count <= result.high
    # A dense random graph has about as many as are expected of it.
    assert result.low / 3 < math.comb(400, 14) * 0.9**91 < 3 * result.high


def test_refining_keeps_the_samples(clustered):
    graph, truth = clustered
    rough = scalegpm.count(graph, "triangle", method="ns", seed=2)
    assert rough.refine(error=0.2).samples == rough.samples
    one_more = rough.refine(samples=rough.samples + 1)
    assert one_more.samples == rough.samples + 1
    assert one_more.count == pytest.approx(rough.count, rel=0.02)
    fine = rough.refine(error="1%")
    assert fine.error <= 0.01 < rough.error
    assert fine.low <= truth <= fine.high


def test_ctrl_c_gives_the_result_so_far_which_can_go_on(clustered):
    def press(result):
        if result.samples:
            raise KeyboardInterrupt

    with pytest.raises(scalegpm.Interrupted) as caught:
        scalegpm.count(clustered[0], "triangle", method="ns", error=1e-7, progress=press)
    result = caught.value.result
    assert (result.stopped, result.converged) == ("interrupted", False)
    assert result.refine(error=0.05).converged


def test_a_dear_proof_gives_way_unless_it_is_asked_for(monkeypatch):
    eager = trial.Policy(affordable_work=0, affordable_factor=1, least_work=0)
    monkeypatch.setattr(sampler_choice, "USUAL", eager)
    graph = nx.gnp_random_graph(300, 0.1, seed=1)
    truth = sum(nx.triangles(graph).values()) // 3
    for prove, guarantee in [(False, "asymptotic"), (True, "proved")]:
        result = scalegpm.count(graph, "triangle", method="ns", error=0.02, prove=prove, seed=1)
        assert result.guarantee == guarantee
        assert result.low <= truth <= result.high


def test_a_hub_that_ruins_plain_weights_is_no_obstacle():
    ring = nx.circulant_graph(20_000, [1, 2])
    ring.add_edges_from((-1, vertex) for vertex in range(20_000))
    graph = scalegpm.load(np.array(ring.edges) + 1)
    result = scalegpm.count(graph, "house", method="ns", seed=1)
    assert (result.converged, result.guarantee) == (True, "proved")
    assert result.samples < 1_000_000


def test_a_result_survives_json_and_pickle(clustered):
    result = scalegpm.count(clustered[0], "triangle", method="ns", embeddings=True, seed=1)
    assert result.low <= 6 * clustered[1] <= result.high
    assert json.loads(json.dumps(result.to_dict())) == result.to_dict()
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result
    with pytest.raises(scalegpm.Error, match="count again"):
        copy.refine(error=0.01)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"error": 5}, "did you mean 5%"),
        ({"error": 0}, "error"),
        ({"error": True}, "error"),
        ({"confidence": "1e999"}, "confidence"),
        ({"time": -1}, "time"),
        ({"samples": 1.5}, "samples"),
        ({"seed": -1}, "seed"),
        ({"induced": "no"}, "True or False"),
        ({"method": "gs", "prove": True}, "cannot prove"),
        ({"method": "gs", "sparsify": "edges", "induced": True}, "use 'colour'"),
        ({"order": "a,c,b,d"}, "c has no earlier neighbour"),
        ({"order": 3}, "order"),
    ],
)
def test_a_bad_option_is_refused_before_the_graph_is_read(options, words):
    with pytest.raises(scalegpm.OptionError, match=words):
        scalegpm.count("missing.txt", "a-b-c-d-a", **options)
