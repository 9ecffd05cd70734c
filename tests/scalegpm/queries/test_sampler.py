import dataclasses
import math

import networkx as nx
import numpy as np
import pytest

import scalegpm
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.moments import Moments
from scalegpm_runtime.drive.streams import Sampler
from tests import oracle
from tests.pipelines import pipeline


def draw(graph, spec, width, samples, **options):
    """The moments of raw samples, and their cap."""
    stages = pipeline(graph, spec, filters=True, seed=1, **options)
    if not (samplers := stages.strategies().samplers):
        return Moments(samples), 0.0
    walk, *_, beam = (one for one in samplers if not one.tightens)
    beam = dataclasses.replace(beam, argument=width)
    sampler = Sampler(stages.context(), beam if width > 1 else walk)
    cap = sampler.weigh()
    return sampler.draw(0, Moments(), samples, 1.0)[-1] if cap else Moments(samples), cap


def assert_unbiased_and_capped(moments, cap, truth):
    assert moments.largest <= cap * (1 + 1e-9)
    assert abs(moments.mean - truth) <= 4.5 * moments.spread / moments.samples + 1e-9 * truth


@pytest.fixture
def loose_weights(monkeypatch):
    """A tree's. Those that a small graph can afford would leave little to chance."""
    monkeypatch.setattr(costs, "FIRST_PRICE", 0)
    monkeypatch.setattr(costs, "MOST_WEIGHTS_WORK", 0)


@pytest.mark.parametrize(("is_loose", "least_varied"), [(True, 20), (False, 0)])
def test_samples_of_random_queries_are_unbiased_and_capped(request, is_loose, least_varied):
    varied = 0
    if is_loose:
        request.getfixturevalue("loose_weights")
    for seed in range(40):
        graph = oracle.random_graph(seed % 8, directed=seed % 2 == 0)
        query = oracle.random_query(seed, directed=seed % 2 == 0)
        repeats = seed % 5 == 0
        truth = oracle.count(graph, query, counted="homomorphisms" if repeats else "subgraphs")
        for width in (1, 3):
            moments, cap = draw(graph, query.spec, width, 10_000, homomorphisms=repeats)
            assert_unbiased_and_capped(moments, cap, truth)
            varied += moments.spread > 1e-6
    assert varied > least_varied


@pytest.mark.parametrize("width", [1, 2, 16])
def test_a_beam_whose_pool_overflows_is_unbiased_and_capped(width, loose_weights):
    graph = nx.gnp_random_graph(260, 0.02, seed=1)
    graph.add_edges_from((0, other) for other in range(1, 260))
    adjacency = nx.to_numpy_array(graph)
    closed_walks = np.trace(np.linalg.matrix_power(adjacency, 5))
    moments, cap = draw(graph, "5-cycle", width, 40_000 // width, homomorphisms=True)
    assert_unbiased_and_capped(moments, cap, closed_walks)
    assert moments.spread / moments.samples < 0.1 * closed_walks


def test_samples_under_a_condition_are_unbiased():
    graph, query = (
        oracle.random_graph(3, directed=False),
        oracle.Query([oracle.Edge(*e) for e in ("ab", "bc", "ca")]),
    )
    truth = oracle.count(graph, query, lambda m: m.a.get("age", 99) + 0 < m.b.get("age", 0))
    assert truth > 0
    assert_unbiased_and_capped(*draw(graph, query.spec, 1, 20_000, where="a.age < b.age"), truth)


@pytest.fixture(scope="module")
def clustered():
    graph = nx.powerlaw_cluster_graph(400, 5, 0.7, seed=1)
    nx.set_node_attributes(graph, {vertex: "xy"[vertex % 2] for vertex in graph}, "label")
    return scalegpm.load(graph)


def misses(results, truth):
    assert all(result.converged for result in results)
    return sum(not result.low <= truth <= result.high for result in results)


def test_the_proved_interval_covers(count_on_candidates, clustered):
    spec, options = "a:x-b-c:y-d-a a-e-b", {"method": "ns", "error": 0.3, "confidence": 0.9}
    truth = count_on_candidates(clustered, spec, exact=True).count
    results = [count_on_candidates(clustered, spec, seed=seed, **options) for seed in range(100)]
    assert {result.guarantee for result in results} == {"proved"}
    assert misses(results, truth) <= 10


def test_the_interval_of_beams_covers(count_on_candidates, clustered, loose_weights, monkeypatch):
    monkeypatch.setattr(costs, "QUICK_PROOF_WORK", 0)
    # Weights from triangles and ears would prove some of them.
    monkeypatch.setattr(costs, "TABLE_BYTES", 0)
    spec = "a:x-b:y-c:x-d:y-e:x-f:y-a a-d b-e c-f a-g:x-b"
    truth = count_on_candidates(clustered, spec, exact=True).count
    options = {"method": "ns", "confidence": 0.9}
    results = [count_on_candidates(clustered, spec, seed=seed, **options) for seed in range(60)]
    assert sum(result.guarantee == "asymptotic" for result in results) > 50
    assert misses(results, truth) <= 6


def test_a_beam_that_is_never_thinned_proves_its_value(count_on_candidates, loose_weights):
    """Each step along a rigid strip has one choice, but the weights count walks that turn back."""
    strip = nx.power(nx.path_graph(30), 2)
    result = count_on_candidates(strip, oracle.spec(strip), method="ns", seed=1)
    assert (result.count, result.low, result.high, result.guarantee) == (1, 1, 1, "proved")


def test_beams_that_all_agree_still_converge_and_claim_no_certainty(count_on_candidates):
    result = count_on_candidates(nx.complete_graph(32), "30-path", method="ns", seed=1)
    assert (result.converged, result.guarantee) == (True, "asymptotic")
    assert result.low < 0.98 * math.perm(32, 30) / 2 < 1.02 * math.perm(32, 30) / 2 < result.high


def test_sampling_proves_a_zero_that_the_filters_miss(count_on_candidates):
    graph = scalegpm.load(nx.complete_bipartite_graph(9, 9))
    result = count_on_candidates(graph, "5-cycle", method="ns")
    assert (result.count, result.exact) == (0, True)


def test_a_seeded_run_repeats_on_any_threads_and_can_be_refined(clustered):
    spec = "a:x-b-c:y-d-a a-e-b"
    one, three = (
        scalegpm.count(clustered, spec, method="ns", seed=3, error=0.05, threads=threads)
        for threads in (1, 3)
    )
    assert one == three
    finer = one.refine(0.03)
    assert finer.samples > one.samples
    assert math.isclose(finer.count, one.count, rel_tol=0.08)


def test_a_query_resumes_from_its_checkpoint(clustered, tmp_path):
    graph, spec = clustered, "a:x-b-c:y-d-a a-e-b"
    options = {"method": "ns", "seed": 1, "checkpoint": tmp_path / "saved"}
    first = scalegpm.count(graph, spec, error=0.2, **options)
    assert scalegpm.count(graph, spec, error=0.3, **options).samples == first.samples
    assert scalegpm.count(graph, spec, error=0.05, **options).samples > first.samples
