import dataclasses
import pickle

import networkx as nx
import pytest

import scalegpm
from scalegpm_runtime.candidates import weights
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.moments import Moments
from scalegpm_runtime.drive.streams import Sampler
from tests import oracle
from tests.pipelines import pipeline

LADDER = nx.ladder_graph(4)


@pytest.fixture(scope="module")
def clustered():
    return nx.powerlaw_cluster_graph(24, 3, 0.7, seed=1)


@pytest.fixture(scope="module")
def ladders(clustered):
    return oracle.matches(clustered, LADDER)


def walks(graph, pattern=LADDER):
    stages = pipeline(graph, oracle.spec(pattern), filters=True, seed=1)
    samplers = stages.strategies().samplers
    return [Sampler(stages.context(), one) for one in samplers if not one.is_beam]


def test_weights_that_know_the_whole_pattern_add_up_to_the_count(clustered, ladders):
    assert walks(clustered)[-1].weigh() == pytest.approx(ladders, rel=1e-8)


def test_pauses_and_a_growing_table_change_no_weight(clustered, monkeypatch):
    def drawn():
        sampler = walks(clustered)[0]
        return sampler.weigh(), sampler.draw(0, Moments(), 500, 1.0)

    whole = drawn()
    monkeypatch.setattr(weights, "_PIECE_WORK", 100)
    monkeypatch.setattr(weights, "_FIRST_SLOTS", 2)
    assert drawn() == whole


@pytest.mark.parametrize("lacking", ["work", "memory"])
def test_weights_past_their_limit_give_way_to_looser_ones(clustered, ladders, monkeypatch, lacking):
    tight = walks(clustered)[0].weigh()
    if lacking == "work":
        monkeypatch.setattr(costs, "weighing_limits", lambda _: [1000.0])
        monkeypatch.setattr(costs, "FIRST_PRICE", 1000)
    else:
        monkeypatch.setattr(weights, "_FIRST_SLOTS", 2)
        monkeypatch.setattr(weights, "_MOST_SLOTS", 2)
    sampler = walks(clustered)[0]
    assert sampler.weigh() > 10 * tight
    seen = sampler.draw(0, Moments(), 50_000, 1.0)[-1]
    assert abs(seen.mean - ladders) < 4.5 * seen.spread / seen.samples < 0.2 * ladders


def test_another_process_finds_the_same_weights(clustered):
    stages = pipeline(clustered, oracle.spec(LADDER), filters=True, seed=1)
    for sampling in stages.strategies().samplers[:6]:
        ours = Sampler(stages.context(), sampling)
        cap = ours.weigh()
        sent = dataclasses.replace(sampling, setup=pickle.loads(pickle.dumps(sampling.setup)))
        theirs = Sampler(stages.context(), sent)
        assert theirs.weigh() == cap
        assert theirs.draw(0, Moments(), 20, 1.0) == ours.draw(0, Moments(), 20, 1.0)


def test_tighter_weights_are_bought_for_a_proof_which_covers(
    count_on_candidates, clustered, ladders, monkeypatch
):
    monkeypatch.setattr(costs, "FIRST_PRICE", 1e-4)
    options = {"method": "ns", "confidence": 0.9, "error": 0.02}
    graph, spec = scalegpm.load(clustered), oracle.spec(LADDER)
    results = [count_on_candidates(graph, spec, seed=seed, **options) for seed in range(30)]
    assert {(result.guarantee, result.converged) for result in results} == {("proved", True)}
    assert sum(not result.low <= ladders <= result.high for result in results) <= 3
    # With the first weights, a proof takes about 6 cap / (count × error) samples.
    assert max(result.samples for result in results) < walks(graph)[0].weigh() / ladders / 0.02


def test_a_checkpoint_goes_on_with_the_weights_that_it_bought(clustered, monkeypatch, tmp_path):
    monkeypatch.setattr(costs, "FIRST_PRICE", 1e-4)
    options = {"filters": True, "method": "ns", "seed": 1, "checkpoint": tmp_path / "saved"}
    first, again = (
        pipeline(clustered, oracle.spec(LADDER), error=error, **options).count()
        for error in (0.02, 0.05)
    )
    assert (again.samples, again.count) == (first.samples, first.count)


def test_loops_that_look_long_are_lowered_only_if_sampling_is_slow(clustered, ladders, monkeypatch):
    monkeypatch.setattr(costs, "LONG_LOOPS_WORK", 0)
    for seconds, guarantee in ((1000, "proved"), (0, "exact")):
        monkeypatch.setattr(costs, "QUICK_SAMPLING_SECONDS", seconds)
        monkeypatch.setattr(costs, "PROBE_SECONDS", 1000)
        result = pipeline(clustered, oracle.spec(LADDER), filters=True, seed=1).count()
        assert result.guarantee == guarantee and result.low <= ladders <= result.high
