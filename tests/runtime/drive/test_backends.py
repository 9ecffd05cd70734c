"""The switch of back end. The interpreter here looks in its table for the real code to call."""

import ctypes
import dataclasses
import pickle
import time

import networkx as nx
import pytest

import scalegpm
from scalegpm._provider import provider
from scalegpm_runtime.abi.convention import INTERPRETER, Kernel, Slot
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.strategies import Part
from scalegpm_runtime.drive import costs, exact
from scalegpm_runtime.drive.backends import Backends
from scalegpm_runtime.drive.race import Race
from scalegpm_runtime.drive.work import Flag
from tests.pipelines import pipeline

GRAPH = nx.powerlaw_cluster_graph(2000, 8, 0.6, seed=1)
TRIANGLES = sum(nx.triangles(GRAPH).values()) // 3
METHODS = ["exact", "ns", "gs"]


class Provider(KernelProvider):
    """Notes which back end each call goes to."""

    def __init__(self, *cached):
        self.cached, self.names, self.calls = set(cached), [], []
        self.earlier = 0.0, 0.0

    def described(self, user):
        """A part or a sampling, whose kernel's table is its number in `names`."""
        table = len(self.names).to_bytes(8, "little")
        provider().library(user.kernel.name)
        self.names.append(user.kernel.name)
        field = "kernel" if isinstance(user, Part) else "described"
        return dataclasses.replace(user, **{field: dataclasses.replace(user.kernel, table=table)})

    def is_built(self, name):
        return name in self.cached

    def is_loaded(self, name):
        return name in self.cached

    def build_beside(self, name):
        self.cached.add(name)

    def interpreted(self, name):
        return self.earlier

    def library(self, name):
        if name != INTERPRETER and name not in self.names:
            return provider().library(name)
        self.cached.add(name)

        class Library:
            def entry(_, entry):
                def call(arrays, job):
                    number = ctypes.c_int64.from_address(arrays[Slot.TABLE]).value
                    self.calls.append("interpreter" if name == INTERPRETER else "compiled")
                    # Or so small a count could end before its first turn is called off.
                    time.sleep(0.002 * (name == INTERPRETER))
                    return provider().library(self.names[number]).entry(entry)(arrays, job)

                return call

        return Library()


@pytest.fixture(scope="module")
def graph():
    return scalegpm.load(GRAPH)


def count(graph, method, cluster=None, **options):
    """The answer with only the interpreter cached, and the back end of each call."""
    stages = pipeline(graph, "triangle", method=method, error=0.004, seed=1, threads=2, **options)
    strategies, fake = stages.strategies(), Provider(INTERPRETER)
    first = strategies.counters[0]
    counting = dataclasses.replace(first, parts=tuple(map(fake.described, first.parts)))
    samplers = (fake.described(strategies.samplers[0]),)
    strategies = dataclasses.replace(strategies, counters=(counting,), samplers=samplers)
    context = dataclasses.replace(
        stages.context(), provider=fake, cluster=cluster and cluster(fake)
    )
    race = Race(context, strategies)
    race.run(lambda answers: None)
    return race.answer(), fake.calls


@pytest.fixture
def cheap_compiles(monkeypatch):
    monkeypatch.setattr(costs, "is_compile_due", lambda *_: True)
    monkeypatch.setattr(exact, "_FIRST_REVIEW_SECONDS", 0)


@pytest.mark.parametrize(
    ("cached", "one_off", "code"),
    [
        (["own", INTERPRETER], False, "own"),
        (["own"], True, "own"),
        (["own", INTERPRETER], True, "own"),
        ([INTERPRETER], False, INTERPRETER),
        ([], False, "own"),
        ([], True, INTERPRETER),
    ],
)
def test_a_run_starts_with_what_is_cached(cached, one_off, code):
    backends = Backends(Provider(*cached), None, one_off)
    assert backends.code(Kernel("own", table=b"")).name == code
    assert backends.code(Kernel("no table")).name == "no table"


@pytest.mark.parametrize(
    ("left", "spent", "in_process", "ever", "compiles"),
    [
        pytest.param(60, 1, 1, 1, True, id="a long run"),
        pytest.param(5, 1, 1, 1, False, id="it would not repay"),
        pytest.param(60, 0.01, 0.01, 0.01, False, id="too early to believe"),
        pytest.param(3, 0.05, 0.05, 5, True, id="a job that is often run"),
        pytest.param(0.1, 3, 3, 5, False, id="the process would end first"),
        pytest.param(0.1, 0.01, 5, 5, True, id="a process of many short counts"),
    ],
)
def test_a_compile_begins_if_it_repays_or_is_earned(left, spent, in_process, ever, compiles):
    fake, kernel = Provider(INTERPRETER), Kernel("own", table=b"")
    backends, fake.earlier = Backends(fake, None, False), (in_process, ever)
    kernel = dataclasses.replace(kernel, compile_seconds=4 - costs.TOOLCHAIN_SECONDS)
    backends.ran(kernel, spent)
    assert backends.review(kernel, left) == compiles
    assert backends.code(kernel).name == ("own" if compiles else INTERPRETER)


@pytest.mark.parametrize("method", METHODS)
def test_a_short_run_stays_on_the_interpreter(graph, method):
    answer, calls = count(graph, method)
    assert set(calls) == {"interpreter"}
    assert answer.low <= TRIANGLES <= answer.high


@pytest.mark.usefixtures("cheap_compiles")
@pytest.mark.parametrize("method", METHODS)
def test_a_change_of_back_end_leaves_the_answer_as_it_was(graph, method):
    answer, calls = count(graph, method)
    assert calls == sorted(calls, reverse=True) and calls[-1] == "compiled"
    assert answer.low <= TRIANGLES <= answer.high
    for backend in ("interpreter", "compiled"):
        same, calls = count(graph, method, backend=backend)
        assert (same, set(calls)) == (answer, {backend})


class OneRangeATurn:
    """A cluster that gets its work pickled."""

    threads = 2

    def __init__(self, provider):
        self.provider = provider

    def sweep(self, sweeps, seconds, deadline):
        for sweep in sweeps:
            if taken := sweep.take(2, 1.0):
                work = pickle.loads(pickle.dumps(sweep.work))
                sweep.settle(taken, *work.hand(self.provider, Flag(0))(taken), 0.01)


@pytest.mark.usefixtures("cheap_compiles")
def test_a_cluster_changes_back_end_between_ranges(graph):
    answer, calls = count(graph, "exact", OneRangeATurn)
    assert (answer.count, calls[0], calls[-1]) == (TRIANGLES, "interpreter", "compiled")
