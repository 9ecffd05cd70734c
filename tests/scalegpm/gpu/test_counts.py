import gc
import itertools
import json
import math
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import scalegpm
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.moments import Moments
from scalegpm_runtime.drive.streams import Sampler
from scalegpm_runtime.gpu import counting, launches, sampling, weighing
from tests import oracle
from tests.pipelines import pipeline
from tests.scalegpm.gpu.cases import (
    GRAPH,
    HOUSE,
    are_alike,
    check_samplers,
    drawn,
    houses,
    on_loops,
    random_case,
    samplers_of,
)

pytestmark = pytest.mark.usefixtures("device")
TRUTH = oracle.matches(GRAPH, oracle.shape(HOUSE))
SAMPLED = {"method": "ns", "seed": 3, "error": 0.02}


def seeds(end, quick):
    return [pytest.param(one, marks=[pytest.mark.sweep] * (one != quick)) for one in range(end)]


def spy(monkeypatch, owner, name, after=lambda *_: None):
    calls, function = [], getattr(owner, name)

    def noted(*arguments):
        calls.append(arguments)
        result = function(*arguments)
        after(*arguments)
        return result

    monkeypatch.setattr(owner, name, noted)
    return calls


@pytest.mark.parametrize("seed", seeds(30, quick=5))
def test_a_random_patterns_count_is_the_oracles(seed, device, monkeypatch):
    graph, spec, keywords, truth = random_case(seed)
    launched = spy(monkeypatch, device.driver, "launch")
    for work, lanes in itertools.product((1, 200_000), (1, 8, 32)):
        monkeypatch.setattr(launches, "LANES", lanes)
        monkeypatch.setattr(counting, "_LAUNCH_WORK", work)
        assert on_loops(graph, spec, **keywords).count().count == truth
    assert launched


@pytest.mark.parametrize("seed", seeds(9, quick=None))
def test_a_random_patterns_samplers_draw_what_the_cpus_do(seed):
    graph, spec, keywords, truth = random_case(seed)
    ours, theirs = (pipeline(graph, spec, seed=1, device=one, **keywords) for one in ("gpu", "cpu"))
    for one in samplers_of(ours):
        *_, seen = found = drawn(ours, one, 20_000)
        assert are_alike(found, drawn(theirs, one, 20_000))
        assert abs(seen.mean - truth) <= 5 * seen.spread / seen.samples + 1e-9 * truth


@pytest.mark.parametrize(("team_arcs", "ear_teams"), [(64, 16), (4, 16), (4, 1)])
def test_weights_that_see_cycles_are_the_cpus(team_arcs, ear_teams, monkeypatch):
    monkeypatch.setattr(weighing, "_TEAM_ARCS", team_arcs)
    monkeypatch.setattr(weighing, "_EAR_TEAMS", ear_teams)
    ours, theirs = (pipeline(GRAPH, HOUSE, seed=1, device=one) for one in ("gpu", "cpu"))
    ears = samplers_of(ours)[-1]
    assert any(stage.has_lanes for stage in ears.stages)
    assert are_alike(drawn(ours, ears, 5000), drawn(theirs, ears, 5000))


def test_checked_weights_stay_on_the_device_and_are_made_again_after_a_rest(device, monkeypatch):
    monkeypatch.setattr(device.modules, "is_checked", lambda _: True)
    ours, theirs = (pipeline(GRAPH, HOUSE, seed=1, device=one) for one in ("gpu", "cpu"))
    on_gpu, on_cpu = (Sampler(one.context(), samplers_of(ours)[-1]) for one in (ours, theirs))
    assert on_gpu.weigh() == on_cpu.weigh()
    assert not on_gpu.memory._weights[len(GRAPH) :].any()
    for stream in range(2):
        drawn_there = on_gpu.draw(stream, Moments(), 500, 1e3, here=True)[-1]
        assert drawn_there.hits
        assert sampling.agree(drawn_there, on_cpu.draw(stream, Moments(), 500, 1e3)[-1])
        ours.context().gpu.rest()


@pytest.mark.parametrize("hub", [0, 100])
def test_a_check_is_remembered_only_if_teams_shared_a_vertex_in_it(hub, device, monkeypatch):
    noted = []
    monkeypatch.setattr(device.modules, "note_checked", noted.append)
    graph = nx.compose(nx.random_regular_graph(8, 5000, seed=1), nx.star_graph(hub))
    check_samplers(graph, HOUSE, 300, slice(-1, None))
    assert len(noted) == bool(hub)


def test_each_sample_is_the_cpus_bit_for_bit_in_a_team_of_any_size(monkeypatch):
    ours, theirs = (pipeline(GRAPH, HOUSE, seed=1, device=one) for one in ("gpu", "cpu"))
    samplers = [Sampler(one.context(), samplers_of(ours)[-1]) for one in (ours, theirs)]
    assert samplers[0].weigh() == samplers[1].weigh()
    for seed in range(300):
        monkeypatch.setattr(launches, "LANES", 2 ** (seed % 6))
        assert samplers[0].draw(seed, Moments(), 1, 1e3) == samplers[1].draw(
            seed, Moments(), 1, 1e3
        )


@pytest.mark.sweep
def test_weights_past_a_reals_whole_numbers_are_the_cpus(monkeypatch):
    graph = nx.complete_bipartite_graph(30, 700)
    graph.remove_edges_from(list(graph.edges)[::7])
    spec = "a-b-c-d-a a-e-f-g-h-i-j b-k-l-m-n-o-p c-q-r-s-t-u-v"
    ours, theirs = (pipeline(graph, spec, seed=1, device=one) for one in ("gpu", "cpu"))
    on_cpu = spy(monkeypatch, Sampler, "_run_stage")
    for one in samplers_of(ours)[0], samplers_of(ours)[-1]:
        on_cpu.clear()
        cap, *_ = found = drawn(ours, one, 500)
        assert cap > 2**70 and bool(on_cpu) == one.closes_cycles
        assert are_alike(found, drawn(theirs, one, 500))


@pytest.mark.sweep
@pytest.mark.parametrize("spec", [HOUSE, "prism", "induced a-b-c-d-a a-e-b"])
def test_a_graph_with_hubs_gets_the_cpus_weights_samples_and_count(spec):
    graph = scalegpm.load(nx.powerlaw_cluster_graph(6000, 4, 0.5, seed=1))
    check_samplers(graph, spec, 20_000)
    assert on_loops(graph, spec).count().count == scalegpm.count(graph, spec, exact=True).count


def test_a_counter_that_only_the_cpu_has_may_win_and_the_result_says_so():
    result = scalegpm.count(nx.complete_graph(60), "20-clique", exact=True, device="gpu")
    assert (result.count, result.device, result.device_name) == (math.comb(60, 20), "cpu", None)


def test_a_seeded_estimate_is_the_cpus(device, monkeypatch):
    launched = spy(monkeypatch, device.driver, "launch")
    ours, theirs = (houses(device=one, **SAMPLED).count().to_dict() for one in ("gpu", "cpu"))
    assert {call[1] for call in launched} == {"weigh", "draw_samples"}
    assert (ours["device"], ours["device_name"]) == ("gpu", device.driver.name)
    differing = {key for key in ours if ours[key] != theirs[key]}
    assert differing - {"error"} == {"device", "device_name", "seconds"}
    assert ours["error"] == pytest.approx(theirs["error"], rel=1e-9)
    assert ours["guarantee"] == "proved" and ours["low"] <= TRUTH <= ours["high"]


@pytest.mark.parametrize("work", [1, 300, 200_000])
def test_a_count_is_the_same_however_short_its_launches(work, monkeypatch):
    monkeypatch.setattr(counting, "_LAUNCH_WORK", work)
    monkeypatch.setattr(counting, "_WAVE_RANGES", 7)
    assert houses(exact=True).count().count == TRUTH


@pytest.mark.sweep
def test_a_count_of_several_words_is_whole():
    result = on_loops(nx.star_graph(3000), nx.star_graph(12)).count()
    assert result.count == math.comb(3000, 12) > 2**100


@pytest.mark.parametrize("edges", [[(0, 1)], list(nx.path_graph(9).edges)])
@pytest.mark.parametrize("method", ["auto", "exact", "ns"])
def test_a_graph_with_no_match_gives_zero(edges, method):
    result = houses(edges, method=method).count()
    assert (result.count, result.high) == (0, 0)


def test_the_graph_is_copied_once_and_freed_with_it(device, monkeypatch):
    graph = scalegpm.load(GRAPH)
    rows = houses(graph).context().graph.neighbours
    uploads, freed = (spy(monkeypatch, device.driver, name) for name in ("upload", "free"))
    for keywords in ({"exact": True}, SAMPLED, {"exact": True}):
        houses(graph, **keywords).count()
    (address,) = [address for address, array in uploads if array is rows]
    uploads.clear()
    freed.clear()
    del graph, rows
    gc.collect()
    assert (address,) in freed


def test_a_count_out_of_time_goes_on_where_it_stopped(device, monkeypatch, tmp_path):
    monkeypatch.setattr(counting, "_LAUNCH_WORK", 1)
    graph, saved = nx.gnp_random_graph(120, 0.5, seed=1), tmp_path / "run"
    stages, launches_made = houses(graph, exact=True, checkpoint=saved), itertools.count()

    def use_up_time(*_):
        if next(launches_made) == 40:
            stages.deadline.at = 0
            next(iter(stages.context().gpu._countings.values())).stop.value = True

    spy(monkeypatch, device.driver, "launch", use_up_time)
    stopped, truth = stages.count(), houses(graph, "cpu", exact=True).count().count
    assert stopped.stopped == "time" and 0 < stopped.partial_count < truth
    assert houses(graph, "cpu", exact=True, checkpoint=saved).count().count == truth
    assert stopped.refine(time=1000).count == truth


def test_an_exact_count_spends_no_short_budget_on_compiling_a_sampler(device, monkeypatch):
    monkeypatch.setattr(device.modules, "is_built", lambda name: name.startswith("count_units"))
    loaded = spy(monkeypatch, device.modules, "module")
    result = houses(np.column_stack(np.triu_indices(1500, 1)), exact=True, time=0.3).count()
    assert result.stopped == "time"
    assert {name.split()[0] for (name,) in loaded} == {"count_units"}


def test_ctrl_c_between_launches_keeps_the_estimate_so_far(device, monkeypatch):
    monkeypatch.setattr(sampling, "_LAUNCH_BATCHES", 1)
    monkeypatch.setattr(costs, "SECOND_SAMPLER_WORK", math.inf)

    def interrupt(*_):
        if stages.race().answer().samples:
            raise KeyboardInterrupt

    stages = houses(method="ns", error=1e-6, seed=1)
    spy(monkeypatch, device.driver, "launch", interrupt)
    with pytest.raises(scalegpm.Interrupted) as caught:
        stages.count()
    assert 0 < caught.value.result.low <= TRUTH <= caught.value.result.high


@pytest.mark.parametrize(
    ("entry", "keywords", "what"),
    [
        ("count_units", {"exact": True}, "a part of the count"),
        ("weigh", SAMPLED, "a sampler's weights"),
        ("draw_samples", SAMPLED, "a batch of samples"),
    ],
)
def test_a_device_that_disagrees_with_the_cpu_gives_no_result(
    entry, keywords, what, device, monkeypatch
):
    def flip_a_bit(_, array):
        if launched[-1][1] == entry:
            words = array.reshape(-1).view(np.int64)
            words[min(2, words.size - 1)] ^= 1 << 50 * (entry == "draw_samples")

    launched = spy(monkeypatch, device.driver, "launch")
    spy(monkeypatch, device.driver, "download", flip_a_bit)
    with pytest.raises(scalegpm.DeviceError, match=f"disagree on {what}"):
        houses(**keywords).count()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"per_vertex": True}, "only a pattern's total"),
        ({"where": "a.degree < b.degree"}, "only conditions that each read one vertex"),
        ({"multigraph": True}, "no multigraph or events"),
        ({"hooks": scalegpm.Hooks()}, "device 'gpu'"),
        ({"method": "gs"}, "no method 'gs'"),
        ({"scheduler": "tcp://127.0.0.1:1"}, "cannot serve a cluster"),
        ({"device": "tpu"}, "device 'tpu'"),
    ],
)
def test_what_the_gpu_lacks_is_refused_before_the_graph_is_read(keywords, message):
    with pytest.raises(scalegpm.OptionError, match=message):
        scalegpm.count("no such file", "triangle", **{"device": "gpu"} | keywords)


def test_nothing_of_cuda_is_imported_unless_it_is_asked_for():
    script = (
        "import json, sys, scalegpm, scalegpm.cli; scalegpm.count([(0, 1)], 'a-b'); "
        "print(json.dumps([*sys.modules]))"
    )
    modules = json.loads(subprocess.check_output([sys.executable, "-c", script]))
    assert [name for name in modules if {"cuda", "gpu", "_gpu", "ptx"} & {*name.split(".")}] == []
