"""The choice of method, on a clock that moves only when a method works or a kernel compiles."""

import math
from types import SimpleNamespace

import pytest

from scalegpm_runtime.abi.convention import Kernel, Stage
from scalegpm_runtime.abi.strategies import Counting, Deferred, Part, Sampling, Strategies
from scalegpm_runtime.drive import deadline, race
from scalegpm_runtime.drive.answer import Answer, exact_answer, no_answer
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.goal import Goal
from scalegpm_runtime.drive.sampling import NeighbourSampling


class Machine:
    """The clock, and a provider whose compiles take their kernels' estimates."""

    def __init__(self, uncached):
        self.now = self.compiling = 0.0
        self.uncached = dict(uncached)

    def library(self, name):
        seconds = self.uncached.pop(name, 0.0)
        self.now, self.compiling = self.now + seconds, self.compiling + seconds

    def is_built(self, name):
        return name not in self.uncached

    def seconds(self):
        return self.compiling


class Runner:
    """A method that needs `takes` seconds, and until then claims to need `claims` more."""

    on_the_way, probes = (), False

    def __init__(self, name, machine, takes, claims=None):
        self.name, self.machine, self.takes, self.claims, self.spent = (
            name,
            machine,
            takes,
            claims,
            0,
        )
        self.kernel = Kernel(name, compile_seconds=machine.uncached.get(name, 0.0))

    def kernels(self):
        return [self.kernel]

    def remaining(self):
        return self.takes - self.spent if self.claims is None else self.claims

    def advance(self, seconds):
        seconds = min(seconds, self.takes - self.spent)
        self.spent += seconds
        self.machine.now += seconds

    def outlay(self):
        return 0.0

    def has_hit(self):
        return True

    def answer(self):
        is_done = self.spent >= self.takes - 1e-12
        if self.name == "exact":
            return exact_answer(100) if is_done else no_answer("exact")
        return Answer(100, 95 if is_done else 50, 105, "proved", "ns", 1)

    def forecast(self, errors):
        return {
            self.name: {
                error: self.takes * (0.1 / error) ** (2 * (self.name == "ns")) for error in errors
            }
        }


@pytest.fixture
def start(monkeypatch):
    def start(exact, ns, uncached=(), more=None, **goal):
        machine, goal = Machine(uncached), Goal(**goal)
        counter, sampler = Runner("exact", machine, *exact), Runner("ns", machine, *ns)
        for module in (race, deadline):
            monkeypatch.setattr(module, "perf_counter", lambda: machine.now)
        monkeypatch.setattr(race, "ExactCount", lambda *_: counter)
        monkeypatch.setattr(race, "NeighbourSampling", lambda *_: sampler)
        counting, sampling = Counting((Part(counter.kernel, 1.0),)), Sampling(sampler.kernel, ())
        strategies = Strategies(3, 3, (counting,), (sampling,), False, None, more)
        context = Context(
            SimpleNamespace(arcs=9, vertices=9),
            machine,
            1e-9,
            goal,
            deadline.Deadline(goal.seconds),
        )
        return race.Race(context, strategies), machine, counter, sampler

    return start


def run(one):
    return one.run(lambda answers: None)


@pytest.mark.parametrize(("exact", "ns", "ending"), [(1, 50, "exact"), (50, 1, "converged")])
def test_the_quicker_method_wins_and_the_other_costs_little(start, exact, ns, ending):
    one, machine, *_ = start([exact], [ns])
    assert run(one) == ending
    assert 1 <= machine.now < 1.1


def test_a_favourite_that_never_ends_loses_to_the_underdog(start):
    one, machine, _, sampler = start([1, 100], [math.inf, 0.01])
    assert run(one) == "exact"
    assert 0.85 * machine.now < sampler.spent < 100


def test_a_method_that_is_far_behind_gets_a_smaller_share_but_can_still_win(start):
    one, machine, *_ = start([1e4], [1])
    assert run(one) == "converged"
    assert 1 <= machine.now < 1.011
    one, machine, *_ = start([1, 1e9], [math.inf, 0.01])
    assert run(one) == "exact"
    assert machine.now < 400


@pytest.mark.parametrize(("takes", "ending"), [(4, "exact"), (20, "time")])
def test_a_count_whose_first_forecast_just_passes_the_budget_gets_a_trial(start, takes, ending):
    one, _, counter, sampler = start([takes], [2000], seconds=10)
    counter.remaining = lambda: takes - counter.spent if counter.spent > 1 else 20
    assert run(one) == ending
    assert ending == "exact" or sampler.spent > 5


def test_loops_that_were_planned_to_be_quick_soon_give_way_to_a_sum(start, monkeypatch):
    first, machine, loops, _ = start([100], [1], method="exact")
    total = Runner("exact", machine, 0.1)
    loops.remaining = lambda: 100 if loops.spent else 0.03
    monkeypatch.setattr(race, "ExactCount", lambda _, one: loops if one.is_nested else total)
    parts = (Part(loops.kernel, 1.0),)
    strategies = Strategies(3, 3, (Counting(parts, is_nested=True), Counting(parts)), ())
    assert run(race.Race(first.context, strategies)) == "exact"
    assert 0 < loops.spent < 0.01


def test_a_counter_has_its_share_of_a_samplers_outlay_beforehand(start):
    one, _, counter, sampler = start([0.05, 4], [3])
    sampler.outlay = lambda: 1.0
    assert run(one) == "exact"
    assert (counter.spent, sampler.spent) == (0.05, 0)


def test_a_counter_that_is_far_behind_has_less_of_it(start):
    one, _, _, sampler = start([0.05, 30], [3])
    sampler.outlay = lambda: 1.0
    run(one)
    assert sampler.spent > 0


def test_a_sampler_is_costed_without_being_lowered():
    provider = SimpleNamespace(is_loaded=lambda name: True)
    context = Context(None, provider, 1e-9, Goal(), deadline.Deadline(None), one_off=True)
    lazy = Sampling(lambda: pytest.fail("it was lowered"), (Stage(),))
    sampling = NeighbourSampling(context, Strategies(3, 3, (), (lazy,)))
    assert context.compile_seconds(sampling.kernels()) == 0 < sampling.remaining() < 0.01


def test_a_count_that_cannot_finish_in_time_gives_way_to_an_estimate(start):
    one, machine, _, sampler = start([3], [20], seconds=2)
    assert (run(one), one.answer().guarantee) == ("time", "proved")
    assert machine.now == pytest.approx(2, abs=0.01)
    assert sampler.spent > 1.8


def test_a_count_that_overruns_its_forecast_leaves_time_for_an_estimate(start):
    one, *_ = start([50, 0.5], [20], seconds=2)
    assert (run(one), one.answer().guarantee) == ("time", "proved")


@pytest.mark.parametrize(("ns", "is_compiled"), [(0.2, False), (20, True)])
def test_a_quicker_kernel_is_compiled_only_for_a_long_run(start, ns, is_compiled):
    one, machine, *_ = start([0.1], [ns], uncached={"exact": 3})
    run(one)
    assert machine.is_built("exact") == is_compiled


def test_only_the_first_kernel_is_compiled_outside_the_budget(start):
    one, machine, *_ = start([30], [20], uncached={"exact": 3, "ns": 3}, seconds=2)
    assert run(one) == "time"
    assert machine.now == pytest.approx(3 + 2, abs=0.01)


@pytest.mark.parametrize("method", ["exact", "ns"])
def test_a_named_method_runs_alone(start, method):
    times = {"exact": [1], "ns": [1]} | {method: [50]}
    one, machine, *_ = start(**times, method=method)
    run(one)
    assert (one.answer().method, machine.now) == (method, 50)


def test_a_forecast_names_the_quickest_method_for_each_error(start):
    one, *_ = start([10], [1])
    assert one.forecast([0.1, 0.01])[1] == {0.1: "ns", 0.01: "exact"}


def test_an_exact_count_that_runs_out_gives_a_sampler_a_small_share(start):
    one, machine, _, sampler = start([50], [9], method="exact", seconds=4)
    assert (run(one), one.answer().guarantee) == ("time", "proved")
    assert sampler.spent == pytest.approx(0.4) and machine.now == pytest.approx(4, abs=0.01)


def test_a_sampler_goes_on_when_no_counter_has_time_to_compile(start):
    one, machine, _, sampler = start([100], [50], {"exact": 5.0}, method="exact", seconds=1.0)
    machine.now += 0.2
    assert run(one) == "time"
    assert sampler.spent == pytest.approx(0.8, abs=0.01)


def test_an_exact_count_that_ends_in_time_draws_no_sample(start):
    one, _, _, sampler = start([1], [0.1], method="exact", seconds=4)
    assert (run(one), sampler.spent) == ("exact", 0)


@pytest.mark.parametrize(("takes", "planned"), [(0.04, [False, False, True]), (5, [True])])
def test_more_counters_are_planned_once_counts_have_taken_as_long(start, takes, planned):
    calls, seen = [], []
    more = Deferred(lambda: calls.append(1) or (), 0.1)
    for _ in planned:
        run(start([50], [takes], more=more)[0])
        seen.append(bool(calls))
    assert seen == planned
