import math
import warnings

import networkx as nx
import numpy as np
import pytest

import scalegpm
from scalegpm._census import exact, run
from scalegpm._census.patterns import Decoder
from scalegpm._census.sampling import CensusSampling
from scalegpm._provider import provider
from scalegpm_runtime.census import sampling
from scalegpm_runtime.census.encoding import encoding_of
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.drive.goal import Goal
from scalegpm_runtime.graph.preparing import prepare
from tests.scalegpm.census import brute_force


def hub_and_clusters():
    """The hub's trees have too many arcs to mark, so they are probed."""
    graph = nx.powerlaw_cluster_graph(60, 3, 0.6, seed=2)
    graph.add_edges_from((0, vertex) for vertex in range(10, 4300))
    graph.add_edges_from((vertex, vertex + 1) for vertex in range(100, 4200, 2))
    return graph


def dense_and_sparse():
    """Most of its trees lie in the clique, so its samples are thinned."""
    graph = nx.gnp_random_graph(30, 0.15, seed=4)
    graph.add_edges_from(nx.gnp_random_graph(14, 0.9, seed=4).edges)
    return graph


def with_everything(graph):
    rng, marked = np.random.default_rng(1), nx.DiGraph()
    for ends in graph.edges:
        marked.add_edge(*rng.permutation(ends).tolist(), label="pq"[rng.integers(2)])
    nx.set_node_attributes(marked, {one: "xy"[rng.integers(2)] for one in marked}, "label")
    return marked


EVERYTHING = {"by_label": True, "by_edge_label": True, "directed": True}
CASES = {
    "3": (brute_force.random_graph(1, 30, 0.2), 3, {}),
    "5": (brute_force.random_graph(1, 30, 0.2), 5, {}),
    "8": (brute_force.random_graph(1, 40, 0.09), 8, {}),
    "thinned 6": (dense_and_sparse(), 6, {}),
    "thinned 8": (nx.ring_of_cliques(4, 9), 8, {}),
    "probed": (hub_and_clusters(), 4, {}),
    "labelled": (brute_force.random_graph(2, 25, 0.25, labels="xy"), 4, {"by_label": True}),
    "directed": (brute_force.random_graph(3, 25, 0.25, directed=True), 4, {"directed": True}),
    "everything": (with_everything(nx.gnp_random_graph(30, 0.2, 1)), 4, EVERYTHING),
    "everything probed": (with_everything(hub_and_clusters()), 3, EVERYTHING),
}


def truth_of(graph, k, **options):
    return {motif.spec: motif.count for motif in scalegpm.motifs(graph, k, exact=True, **options)}


def holds(census, truth):
    rows = {motif.spec: motif for motif in census}
    return set(rows) <= set(truth) and all(
        rows[spec].low <= count <= rows[spec].high if spec in rows else count <= census.unseen
        for spec, count in truth.items()
    )


@pytest.mark.parametrize("case", CASES)
def test_samples_are_unbiased_and_keep_to_their_caps(case):
    source, k, options = CASES[case]
    graph = scalegpm.load(source)
    truth = truth_of(graph, k, **options)
    encoding = encoding_of(graph, k, **{**dict.fromkeys(EVERYTHING, False), **options})
    context = Context(
        prepare(graph._csr, provider()), provider(), 1e-9, Goal(seed=5), Deadline(None)
    )
    shared = sampling.start_sampling(context, encoding, delta=0.01)
    assert (shared._draws.keeps[-1] < 1) == ("thinned" in case)
    estimate = shared.draw(40_000 if "probed" in case else 300_000, 0)
    decoder, scores = Decoder(encoding), []
    for number in np.argsort(-estimate.means)[:200]:
        mean, error = estimate.means[number], estimate.spreads[number] / estimate.samples
        # No values from 0 to the cap can vary more than this.
        assert error**2 * estimate.samples <= mean * estimate.caps[number] * (1 + 1e-6)
        if mean > 10 * error:
            scores.append((mean - truth[decoder.pattern(estimate.keys[number]).spec]) / error)
    assert scores and np.abs(scores).max() < 4.5
    error = np.linalg.norm(estimate.spreads) / estimate.samples
    assert estimate.means.sum() == pytest.approx(sum(truth.values()), rel=0.03, abs=2 * error)


def test_the_confidence_is_that_of_the_whole_table():
    graph = scalegpm.load(dense_and_sparse())
    truth = truth_of(graph, 5)
    asked = {"method": "ns", "error": 0.3, "confidence": 0.8, "cover": 0.9, "threads": 1}
    tables = [scalegpm.motifs(graph, 5, seed=seed, **asked) for seed in range(60)]
    assert all(census.converged and census.guarantee == "proved" for census in tables)
    assert sum(not holds(census, truth) for census in tables) <= 12


def test_patterns_that_were_never_seen_are_bounded():
    graph = scalegpm.load(brute_force.random_graph(1, 30, 0.2, labels="wxyz"))
    truth = truth_of(graph, 5, by_label=True)
    census = scalegpm.motifs(graph, 5, by_label=True, method="ns", samples=300, seed=1)
    assert 0 < len(census) < len(truth) and holds(census, truth)
    assert (census.stopped, census.converged, census.samples) == ("samples", False, 300)
    assert not census[-1].converged and census[-1].unseen == census.unseen


def test_top_and_cover_say_which_rows_must_converge():
    graph = scalegpm.load(nx.powerlaw_cluster_graph(300, 4, 0.5, seed=1))
    asked = {"method": "ns", "error": 0.05, "seed": 2}
    top, half = (
        scalegpm.motifs(graph, 6, **asked, **one) for one in ({"top": 3}, {"cover": "50%"})
    )
    assert len(top) == top.wanted == 3 < top.found and all(motif.converged for motif in top)
    wanted = half[: half.wanted]
    assert sum(one.share for one in wanted[:-1]) < 0.5 <= sum(one.share for one in wanted) + 1e-3
    assert all(motif.converged for motif in wanted) and not half[-1].converged


def test_a_seeded_table_repeats_on_any_number_of_threads():
    graph = scalegpm.load(with_everything(nx.gnp_random_graph(200, 0.1, 1)))
    asked = {"method": "ns", "top": 10, "error": 0.03, "by_label": True}
    one, three, other = (
        list(scalegpm.motifs(graph, 4, seed=seed, threads=threads, **asked))
        for seed, threads in [(1, 1), (1, 3), (2, 1)]
    )
    assert one == three
    assert [motif.count for motif in one] != [motif.count for motif in other]


def test_thinning_never_lifts_a_cap_above_that_of_the_unseen():
    for one in filter(nx.is_connected, nx.graph_atlas_g()[1:]):
        further = one.number_of_edges() - len(one) + 1
        assert round(nx.number_of_spanning_trees(one)) * sampling._THINNED[further] >= 1


def test_a_pattern_that_the_shared_samples_miss_gets_its_own():
    graph = scalegpm.load(nx.disjoint_union(nx.star_graph(100_000), nx.complete_graph(6)))
    wedges, triangles = census = scalegpm.motifs(graph, 3, method="ns", seed=1)
    assert census.converged and census.unseen == 0
    assert triangles.converged and triangles.low <= 20 <= triangles.high
    assert wedges.low <= math.comb(100_000, 2) <= wedges.high
    (wedges,) = shared_only = scalegpm.motifs(graph, 3, method="ns", seed=1, cover="99%")
    assert shared_only.unseen > 20


def test_auto_estimates_what_is_too_much_to_enumerate():
    graph = scalegpm.load(nx.powerlaw_cluster_graph(2000, 5, 0.5, seed=1))
    assert scalegpm.motifs(graph, 5).exact
    census = scalegpm.motifs(graph, 7, top=3)
    assert (census.method, census.converged) == ("ns", True)


def test_a_forecast_that_leaps_does_not_start_a_long_enumeration(monkeypatch):
    monkeypatch.setattr(CensusSampling, "forecast", lambda _: 1e15)
    monkeypatch.setattr(exact.ByEnumeration, "advance", lambda *_: pytest.fail("it enumerates"))
    census = scalegpm.motifs(nx.complete_graph(150), 8, top=1, seed=1)
    assert census.converged and census[0].low <= math.comb(150, 8) <= census[0].high


def test_a_small_census_is_exact_whichever_kernels_are_cached(monkeypatch):
    monkeypatch.setattr(type(provider()), "is_built", lambda _, name: "subgraphs" not in name)
    assert scalegpm.motifs(nx.karate_club_graph(), 6).exact


def test_a_long_census_says_what_it_will_cost_unless_it_has_a_budget(monkeypatch):
    monkeypatch.setattr(run, "_SETTLING_SECONDS", 0)
    graph, asked = scalegpm.load(dense_and_sparse()), {"method": "ns", "error": 1e-6}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(UserWarning, match=r"forecast to take .* more; --top"):
            scalegpm.motifs(graph, 6, **asked)
        assert scalegpm.motifs(graph, 6, time=0.3, **asked).stopped == "time"


def test_ctrl_c_gives_the_table_so_far():
    def interrupt(census):
        if len(census):
            raise KeyboardInterrupt

    graph = scalegpm.load(dense_and_sparse())
    with pytest.raises(scalegpm.Interrupted) as raised:
        scalegpm.motifs(graph, 5, method="ns", time=60, seed=1, progress=interrupt)
    census = raised.value.result
    assert (census.stopped, census.converged) == ("interrupted", False)
    assert len(census) and holds(census, truth_of(graph, 5))


@pytest.mark.parametrize(("size", "tail"), [(60, 0), (60, 500), (400, 0)])
def test_a_large_clique_is_estimated_from_few_samples(size, tail):
    graph = nx.lollipop_graph(size, tail)
    census = scalegpm.motifs(graph, 8, method="ns", samples=10**6, error=0.1, top=1, seed=1)
    assert census.converged and census[0].pattern == "8-clique"
    assert census[0].low <= math.comb(size, 8) <= census[0].high
