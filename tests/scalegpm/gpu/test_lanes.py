"""A team's lanes, which the plain simulator has but one of."""

import networkx as nx
import pytest

from scalegpm import _gpu
from scalegpm_runtime.abi.launch import Launch
from scalegpm_runtime.gpu import counting, launches, sampling, weighing
from scalegpm_runtime.gpu.device import Device
from scalegpm_runtime.gpu.launches import Launcher
from tests import oracle
from tests.pipelines import pipeline
from tests.scalegpm.gpu.cases import (
    HOUSE,
    are_alike,
    check_samplers,
    drawn,
    houses,
    on_loops,
    random_case,
    samplers_of,
)
from tests.scalegpm.gpu.lanes import LANES, Sanitizer, Teams

pytestmark = pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
# Some rows are longer than a block, and others too short to be a hub's.
GRAPH = nx.disjoint_union(oracle.uneven_graph(24, 1), nx.star_graph(18))


def use(driver, monkeypatch):
    monkeypatch.setattr(_gpu, "open_device", lambda: Device(driver, driver))
    monkeypatch.setattr(launches, "LANES", LANES)
    monkeypatch.setattr(weighing, "_TEAM_ARCS", 8)
    monkeypatch.setattr(sampling, "_CHECKED_SAMPLES", 16)
    return driver


def test_lanes_that_share_their_loops_get_what_the_cpu_does(monkeypatch):
    use(Teams(), monkeypatch)
    check_samplers(GRAPH, HOUSE, 200, slice(-1, None))
    small = oracle.uneven_graph(12, 1)
    assert on_loops(small, HOUSE).count().count == oracle.matches(small, oracle.shape(HOUSE)) > 0


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(9))
def test_no_access_is_misaligned_astray_or_in_a_race(seed, monkeypatch):
    sanitizer = use(Sanitizer(), monkeypatch)
    monkeypatch.setattr(counting, "_LAUNCH_WORK", 1)
    graph, spec, keywords, truth = random_case(seed)
    check_samplers(graph, spec, 200, **keywords)
    assert on_loops(graph, spec, **keywords).count().count == truth
    assert sanitizer.accesses > 1000 and sanitizer.faults == set()


@pytest.mark.sweep
@pytest.mark.parametrize("spec", ["prism", "6-cycle", "induced a-b-c-d-a a-e-b", "3x3-biclique"])
def test_nor_is_one_under_weights_that_see_cycles(spec, monkeypatch):
    sanitizer = use(Sanitizer(), monkeypatch)
    check_samplers(GRAPH, spec, 200)
    assert sanitizer.accesses > 1000 and sanitizer.faults == set()


@pytest.mark.sweep
def test_lanes_round_large_weights_as_the_cpu_does(monkeypatch):
    use(Teams(), monkeypatch)
    spider = "a-b-c-d-e-f-g a-h-i-j-k-l-m a-n-o-p-q-r-s"
    graph = nx.gnp_random_graph(45, 0.6, seed=1)
    ours, theirs = (pipeline(graph, spider, seed=1, device=one) for one in ("gpu", "cpu"))
    found = drawn(ours, walk := samplers_of(ours)[0], 20)
    assert found[0] > 2**70 and are_alike(found, drawn(theirs, walk, 20))


@pytest.mark.sweep
def test_the_sanitizer_sees_shared_rooms_missing_syncs_and_the_hosts_memory(monkeypatch):
    sanitizer, prepare, answer = use(Sanitizer(), monkeypatch), Launcher.prepare, Teams._answer

    def share_rooms(launcher, teams, lanes, words):
        return prepare(launcher, teams, lanes, words | {Launch.ROOM_WORDS: 0})

    def forget_syncs(*question):
        reply, sanitizer._own.syncs = answer(sanitizer, *question), 0
        return reply

    monkeypatch.setattr(Device, "address_of", lambda _, array: array.ctypes.data)
    monkeypatch.setattr(Launcher, "prepare", share_rooms)
    sanitizer._ask = type(sanitizer._ask)(forget_syncs)
    stages = houses()
    drawn(stages, stages.strategies().samplers[0], 200)
    assert sanitizer.faults == {"a race of teams", "a race of lanes", "outside the device's memory"}
