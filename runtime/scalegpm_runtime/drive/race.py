"""Gives the time to the method that is expected to finish first, and a little to the others."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from time import perf_counter
from typing import TYPE_CHECKING, Protocol

from scalegpm_runtime.abi.strategies import Counting, Deferred, Strategies
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.answer import Answer, badness, exact_answer, no_answer
from scalegpm_runtime.drive.context import Context, Entrant, Forecast, Method, State
from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.drive.exact import ExactCount, cheapest_counting, fits
from scalegpm_runtime.drive.sampling import NeighbourSampling

if TYPE_CHECKING:
    from scalegpm_runtime.drive.sparsifying import Sparsifying

_SHORTEST_TURN = 1e-3
_SPARSIFYING_TRIAL_SECONDS = 1.0


class Sampler(Entrant, Protocol):
    @property
    def on_the_way(self) -> Sequence[Answer]:
        """Some answers from within the latest turn."""

    def has_hit(self) -> bool: ...


class BaseRace:
    """`methods` are those that may run. `known` is the answer, if it takes no counting."""

    underdog_share, compile_share = costs.UNDERDOG_SHARE, costs.COMPILE_SHARE
    first_turn = 0.05
    """The most seconds that it lasts. Later turns grow with the time spent."""

    def __init__(
        self,
        context: Context,
        counters: Sequence[Entrant],
        sampling: Sampler,
        methods: Sequence[Entrant],
        known: Answer | None,
    ) -> None:
        self.context, self.counters, self.sampling = context, counters, sampling
        self._methods, self.known = methods, known
        self._spent: dict[Entrant, float] = {}
        self._compiling: dict[Entrant, float] = {}

    def run(self, record: Callable[[list[Answer]], None]) -> str:
        """Goes on until the goal is met or a budget ends, and says which. Records each turn."""
        deadline, provider = self.context.deadline, self.context.provider
        reason = self._reason_to_stop(self.answer())
        while not reason:
            method, seconds = self._next_turn()
            if method not in self._spent:
                self._load(method)
            # What a turn spends on compiling is no share of the race.
            started = perf_counter() - provider.seconds()
            method.advance(min(seconds, max(deadline.left(), _SHORTEST_TURN)))
            self._charge(method, perf_counter() - provider.seconds() - started)
            deadline.tick()
            if answer := self._admitted(method):
                record([*(self.sampling.on_the_way if method is self.sampling else ()), answer])
            reason = self._reason_to_stop(answer)
        return reason

    def answer(self) -> Answer:
        """The best so far."""
        if self.known:
            return self.known
        answers = [answer for method in self._spent if (answer := self._admitted(method))]
        return min(answers, key=badness, default=no_answer(self.context.goal.method))

    def share_done(self) -> float:
        spent = sum(self._spent.values())
        left = min((method.remaining() for method in self._spent), default=math.inf)
        left = self.context.deadline.left() if self.context.goal.to_budget else left
        return spent / (spent + max(min(left, self.context.deadline.left()), 1e-9))

    def _charge(self, method: Entrant, seconds: float) -> None:
        self._spent[method] += seconds

    def _admitted(self, method: Entrant) -> Answer | None:
        return method.answer()

    def _reason_to_stop(self, answer: Answer | None) -> str:
        goal = self.context.goal
        if answer and answer.guarantee == "exact":
            return "exact"
        if answer and not goal.to_budget and goal.is_met_by(answer):
            return "converged"
        if answer and goal.samples and answer.samples >= goal.samples:
            return "samples"
        return "time" if self._spent and self.context.deadline.left() <= 0 else ""

    def _entrants(self) -> list[Entrant]:
        context = self.context
        if context.goal.method == "ns" and not self._may_be_zero():
            return [self.sampling]
        left_out = self.sampling if context.goal.method == "exact" else None
        able = [
            method
            for method in self._methods
            if method is not left_out
            if not self._spent or context.has_time_to_compile(self._compile_seconds(method))
        ]
        return able or [*self._spent]

    def _may_be_zero(self) -> bool:
        if self.sampling not in self._spent or self.context.goal.samples:
            return False
        return not self.sampling.has_hit() and not any(one.answer().low for one in self.counters)

    def _next_turn(self) -> tuple[Entrant, float]:
        entrants = self._entrants()
        if len(entrants) == 1:
            return entrants[0], math.inf
        remaining = {method: method.remaining() for method in entrants}
        favourite, *others = sorted(entrants, key=lambda one: self._cost(one, remaining[one]))
        spent = sum(self._spent.values())
        # Of several counters, only the most promising is an underdog.
        for method in {one.name: one for one in reversed(others)}.values():
            had = self._spent.get(method, 0.0)
            behind = remaining[method] / (spent + remaining[favourite] or 1.0)
            share = self.underdog_share / (min(behind, costs.LONG_SHOT_FACTOR) if behind > 1 else 1)
            # An outlay cannot be taken back, so its share comes before it.
            owed, due = share * (spent + self._outlay(favourite)) - had, max(_SHORTEST_TURN, had)
            if method.name != favourite.name and 0 < owed - due > self._entry_cost(method):
                return method, owed
        seconds = max(min(2 * remaining[favourite], self.first_turn), 2 * spent, 2 * _SHORTEST_TURN)
        if favourite not in self._spent and any(one.name == favourite.name for one in others):
            # Its plan may be as far out as that of the counter that it replaces.
            seconds = min(seconds, self.first_turn)
        if favourite.name == "exact" and any(method.name != "exact" for method in others):
            # An unfinished count is no answer, so some time is left for an estimate.
            seconds = min(seconds, max(self.context.deadline.left() / 2, _SHORTEST_TURN))
        return favourite, seconds

    def _cost(self, method: Entrant, seconds: float) -> float:
        goal, left = self.context.goal, self.context.deadline.left()
        if method.name == "exact":
            if seconds > left and goal.method != "exact" and not self._gets_trial(method, seconds):
                return 1e30 * seconds
        elif goal.to_budget and goal.seconds and method in self._spent:
            return 0.8 * left
        elif goal.samples and method in self._spent:
            seconds = min(seconds, self.context.seconds(1e3 * goal.samples))
        return seconds + self.compile_share * self._compile_seconds(method)

    def _gets_trial(self, counter: Entrant, seconds: float) -> bool:
        """Whether it may yet end in time, while an estimate would end far from its goal."""
        left = self.context.deadline.left()
        is_early = costs.EARLY_FORECAST * self._spent.get(counter, 0.0) < left
        if not is_early or seconds > costs.EARLY_FORECAST * left or self.context.goal.to_budget:
            return False
        return self.sampling in self._spent and self.sampling.remaining() > costs.HOPELESS * left

    def _entry_cost(self, method: Entrant) -> float:
        """What an underdog's next turn takes, beyond the time that it is given."""
        if method in self._spent:
            return self._outlay(method)
        starting = 0.0 if method.name == "exact" else method.remaining()
        return starting + self.compile_share * self._compile_seconds(method)

    def _context_of(self, method: Entrant) -> Context:
        return self.context

    def _outlay(self, method: Entrant) -> float:
        return 0.0

    def _compile_seconds(self, method: Entrant) -> float:
        if method not in self._compiling:
            self._compiling[method] = self._context_of(method).compile_seconds(method.kernels())
        return self._compiling[method]

    def _load(self, method: Entrant) -> None:
        started = perf_counter()
        is_elsewhere = self.context.cluster and method is not self.sampling
        for kernel in () if is_elsewhere else method.kernels():
            self._context_of(method).library(kernel)
        if not self._spent:
            # With no kernel there is no answer, so the first is not charged to the budget.
            self.context.deadline.at += perf_counter() - started
        self._spent[method] = self._compiling[method] = 0.0


class Race(BaseRace):
    """Of the methods that count one pattern."""

    counters: list[ExactCount]
    sampling: NeighbourSampling
    _methods: list[Method]

    def __init__(self, context: Context, strategies: Strategies) -> None:
        goal, graph = context.goal, context.graph
        self._more = strategies.more_counters
        # Sparsification takes one counter for good, and with compiled kernels only the run counts.
        if self._more and (goal.method == "gs" or goal.loose or goal.backend == "compiled"):
            counters_known = (*strategies.counters, *self._more.plan())
            strategies, self._more = dataclasses.replace(strategies, counters=counters_known), None
        self._strategies = strategies
        countings = [one for one in strategies.counters if fits(one, graph)]
        self._contexts: dict[Entrant, Context] = {}
        self._loops: set[Entrant] = set()
        counters = [self._counter(context, one) for one in countings]
        sampling = NeighbourSampling(context, strategies)
        methods: list[Method] = [] if goal.method == "gs" else [*counters]
        if goal.method != "gs" and strategies.samplers:
            methods.append(sampling)
        # A match whose vertices repeat would survive sparsifying more often than the others, and
        # a query's candidates are those of the whole graph.
        self._can_sparsify = bool(countings) and strategies.injective and not context.one_off
        is_loose = goal.method == "auto" and goal.loose and not goal.prove
        if countings and (goal.method == "gs" or (is_loose and self._can_sparsify)):
            methods.append(self._sparsifying(context))
        is_larger = strategies.vertices > graph.vertices or 2 * strategies.edges > graph.arcs
        is_zero = not (strategies.counters or self._more)
        is_zero |= is_larger if strategies.injective else not graph.arcs
        super().__init__(context, counters, sampling, methods, exact_answer(0) if is_zero else None)

    def forecast(self, errors: Sequence[float]) -> tuple[Forecast, dict[float, str]]:
        """In place of a run: tries each method, and names the quickest entrant for each error."""
        self._plan_more()
        if not self.counters:
            return {"exact": dict.fromkeys(errors, 0.0)}, dict.fromkeys(errors, "exact")
        # Until a query's counters have run, their plans say little.
        counters = [one for one in self.counters if one.probes]
        counters = counters or [min(self.counters, key=lambda one: one.remaining())]
        self._load(self.sampling)
        seconds = self.sampling.forecast(errors)
        for counter in counters:
            self._load(counter)
        forecasts = (one.forecast(errors) for one in counters)
        seconds |= min(forecasts, key=lambda one: one["exact"][errors[0]])
        if self._can_sparsify:
            deadline = Deadline(None)
            sparsifying = self._sparsifying(dataclasses.replace(self.context, deadline=deadline))
            self._load(sparsifying)
            deadline.at = perf_counter() + _SPARSIFYING_TRIAL_SECONDS
            seconds |= sparsifying.forecast(errors)
        has_entered = any(method.name == "gs" for method in self._methods)
        names = [name for name in seconds if name != "gs" or has_entered]
        return seconds, {error: min(names, key=lambda one: seconds[one][error]) for error in errors}

    def answer(self) -> Answer:
        answer, found = super().answer(), self.partial_count()
        if found and answer.method == "ns" and self.context.goal.method == "exact":
            return answer.at_least(found)
        return answer

    def has_ended_on_cpu(self) -> bool:
        """Whether a counter that no GPU runs has given the answer."""
        ended = (one for one in self.counters if one.answer().guarantee == "exact")
        return any(not self._contexts[one].gpu for one in ended)

    def partial_count(self) -> int | None:
        """The matches that an exact count has met, if one has begun."""
        return max((one.answer().low for one in self.counters if one in self._spent), default=None)

    def state(self) -> dict[str, State]:
        """That of each method that has begun, by its key."""
        return {method.key: method.state() for method in self._methods if method in self._spent}

    def restore(self, states: Mapping[str, State]) -> None:
        if states.keys() - {method.key for method in self._methods}:
            self._plan_more()
        for method in self._methods:
            if method.key in states:
                self._load(method)
                method.restore(states[method.key])

    def _counter(self, context: Context, counting: Counting) -> ExactCount:
        own = context.for_counter(counting)
        self._contexts[counter := ExactCount(own, counting)] = own
        self._loops |= {counter} if counting.is_nested else set()
        return counter

    def _context_of(self, method: Entrant) -> Context:
        return self._contexts.get(method, self.context)

    def _sparsifying(self, context: Context) -> Sparsifying:
        from scalegpm_runtime.drive.sparsifying import Sparsifying

        cheapest = cheapest_counting(self._strategies, context.graph)
        return Sparsifying(context, self._strategies, cheapest)

    def _next_turn(self) -> tuple[Entrant, float]:
        if self._more:
            self._consider_more(self._more)
        # A probe ends most queries, so until it is done no other method is even costed.
        if self.context.goal.method == "auto" and self.counters and self.counters[0].probes:
            return self.counters[0], 0.0
        method, seconds = super()._next_turn()
        seconds = min(seconds, max(self._more.seconds, self.first_turn)) if self._more else seconds
        if method in self._loops and method not in self._spent and seconds < math.inf:
            # Where matches crowd together, loops take a hundred times as long as their plan says.
            others = [one.remaining() for one in self._entrants() if one not in self._loops]
            trial = self.underdog_share * min(others, default=math.inf)
            seconds = min(seconds, max(trial, 5 * _SHORTEST_TURN))
        budget, left = self.context.goal.seconds, self.context.deadline.left()
        if self.context.goal.method != "exact" or not budget or self.sampling not in self._methods:
            return method, seconds
        # An exact count that runs out should leave an interval.
        share = costs.FALLBACK_SHARE * budget
        owed = share - self._spent.get(self.sampling, 0.0)
        compiling = self._compile_seconds(self.sampling) if self.context.gpu else 0.0
        if owed <= 0 or not self.context.has_time_to_compile(compiling):
            return method, seconds
        if left < budget - share and 2 * method.remaining() > left:
            return self.sampling, owed
        return method, min(seconds, max(min(left / 2, 2 * share), _SHORTEST_TURN))

    def _charge(self, method: Entrant, seconds: float) -> None:
        super()._charge(method, seconds)
        if self._more:
            self._more.seconds -= seconds

    def _consider_more(self, more: Deferred) -> None:
        context = self.context
        is_wanted = context.goal.method != "ns" or self._may_be_zero()
        least = more.seconds + context.seconds(more.least_work)
        is_slow = min(method.remaining() for method in self._entrants()) > least
        if is_wanted and is_slow and context.has_time_to_compile(max(more.seconds, 0)):
            self._plan_more()

    def _plan_more(self) -> None:
        more, self._more = self._more, None
        if more:
            context, more.seconds = self.context, 0.0
            countings = (one for one in more.plan() if fits(one, context.graph))
            counters = [self._counter(context, one) for one in countings]
            self.counters += counters
            self._methods += counters
            known = (*self._strategies.counters, *more.plan())
            self._strategies = dataclasses.replace(self._strategies, counters=known)

    def _outlay(self, method: Entrant) -> float:
        return self.sampling.outlay() if method is self.sampling else 0.0

    def _admitted(self, method: Entrant) -> Answer | None:
        """Where sampling was asked for, the counter is there only to prove a zero."""
        answer = method.answer()
        if self.context.goal.method == "ns" and answer.method == "exact":
            return answer if answer.high == 0 else None
        return answer
