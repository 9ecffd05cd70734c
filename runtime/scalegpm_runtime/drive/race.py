"""Gives the time to the method that is expected to finish first, and a little to the others."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from time import perf_counter
from typing import Protocol

from scalegpm_runtime.abi.strategies import Strategies
from scalegpm_runtime.drive.answer import Answer, exact_answer
from scalegpm_runtime.drive.context import COMPILE_SHARE, Context, Method, State
from scalegpm_runtime.drive.exact import ExactCount, cheapest_counting, fits
from scalegpm_runtime.drive.sampling import NeighbourSampling
from scalegpm_runtime.drive.sparsifying import Sparsifying

# A forecast can be wrong, so a method that is behind still gets this share of the time.
_UNDERDOG_SHARE = 0.08
_SHORTEST_TURN = 1e-3


class SamplingMethod(Method, Protocol):
    on_the_way: list[Answer]

    def has_hit(self) -> bool: ...


class Race:
    """`counters` join the strategies' own. `sampling` replaces theirs, as it takes all the risk."""

    def __init__(
        self,
        context: Context,
        strategies: Strategies,
        counters: Sequence[Method] = (),
        sampling: SamplingMethod | None = None,
    ) -> None:
        self.context = context
        goal, graph = context.goal, context.graph
        countings = [one for one in strategies.counters if fits(one, graph)]
        self.counters = [*(ExactCount(context, counting) for counting in countings), *counters]
        self.sampling = sampling or NeighbourSampling(context, strategies.samplers)
        self._methods: list[Method] = [] if goal.method == "gs" else [*self.counters]
        if goal.method in ("auto", "ns") and (sampling or strategies.samplers):
            self._methods.append(self.sampling)
        may_sparsify = goal.method == "auto" and goal.loose and not goal.prove and countings
        # A match whose vertices repeat would survive sparsifying more often than the others.
        if goal.method == "gs" or (may_sparsify and strategies.injective):
            cheapest = cheapest_counting(strategies, graph)
            self._methods.append(Sparsifying(context, strategies, cheapest))
        self._spent: dict[Method, float] = {}
        self._compiling: dict[Method, float] = {}
        is_larger = strategies.vertices > graph.vertices or 2 * strategies.edges > graph.arcs
        self.known = (
            exact_answer(0) if (is_larger if strategies.injective else not graph.arcs) else None
        )
        """The answer, if it takes no counting."""

    def run(self, record: Callable[[list[Answer]], None]) -> str:
        """Goes on until the goal is met or a budget ends, and says which. Records each turn."""
        watch = self.context.watch
        reason = self._reason_to_stop(self.answer())
        while not reason:
            method, seconds = self._next_turn()
            if method not in self._spent:
                self._load(method)
            started = perf_counter()
            method.advance(min(seconds, max(watch.left(), _SHORTEST_TURN)))
            self._spent[method] += perf_counter() - started
            watch.tick()
            if answer := self._admitted(method):
                record([*(self.sampling.on_the_way if method is self.sampling else ()), answer])
            reason = self._reason_to_stop(answer)
        return reason

    def answer(self) -> Answer:
        """The best so far."""
        if self.known:
            return self.known
        answers = [answer for method in self._spent if (answer := self._admitted(method))]
        name = self.context.goal.method.replace("auto", "ns")
        return min(answers, key=_badness, default=Answer(0, 0, None, "none", name))

    def share_done(self) -> float:
        spent = sum(self._spent.values())
        left = min((method.remaining() for method in self._spent), default=math.inf)
        left = self.context.watch.left() if self.context.goal.to_budget else left
        return spent / (spent + max(min(left, self.context.watch.left()), 1e-9))

    def state(self) -> dict[str, State]:
        """That of each method that has begun, by its key."""
        return {method.key: method.state() for method in self._spent}

    def restore(self, states: Mapping[str, State]) -> None:
        for method in self._methods:
            if method.key in states:
                self._load(method)
                method.restore(states[method.key])

    def _admitted(self, method: Method) -> Answer | None:
        """Where sampling was asked for, the counter is there only to prove a zero."""
        answer = method.answer()
        if self.context.goal.method == "ns" and answer.method == "exact":
            return answer if answer.high == 0 else None
        return answer

    def _reason_to_stop(self, answer: Answer | None) -> str:
        goal = self.context.goal
        if answer and answer.guarantee == "exact":
            return "exact"
        if answer and not goal.to_budget and answer.is_within(goal.error):
            return "converged"
        if answer and goal.samples and answer.samples >= goal.samples:
            return "samples"
        return "time" if self._spent and self.context.watch.left() <= 0 else ""

    def _entrants(self) -> list[Method]:
        context = self.context
        if context.goal.method == "ns" and not self._may_be_zero():
            return [self.sampling]
        return [
            method
            for method in self._methods
            if not self._spent or context.has_time_to_compile(self._compile_seconds(method))
        ]

    def _may_be_zero(self) -> bool:
        if self.sampling not in self._spent or self.context.goal.samples:
            return False
        return not self.sampling.has_hit() and not any(one.answer().low for one in self.counters)

    def _next_turn(self) -> tuple[Method, float]:
        entrants = self._entrants()
        if len(entrants) == 1:
            return entrants[0], math.inf
        favourite, *others = sorted(entrants, key=self._cost)
        spent = sum(self._spent.values())
        # Of several counters, only the most promising is an underdog.
        for method in {one.name: one for one in reversed(others)}.values():
            owed = _UNDERDOG_SHARE * spent - self._spent.get(method, 0.0)
            due = max(_SHORTEST_TURN, self._spent.get(method, 0.0))
            if method.name != favourite.name and owed > due + self._entry_cost(method):
                return method, owed
        seconds = max(min(2 * favourite.remaining(), 0.05), 2 * spent, 2 * _SHORTEST_TURN)
        if favourite.name == "exact" and any(method.name != "exact" for method in others):
            # An unfinished count is no answer, so some time is left for an estimate.
            seconds = min(seconds, max(self.context.watch.left() / 2, _SHORTEST_TURN))
        return favourite, seconds

    def _cost(self, method: Method) -> float:
        goal, left = self.context.goal, self.context.watch.left()
        seconds = method.remaining()
        if method.name == "exact":
            if seconds > left and goal.method != "exact":
                return 1e30 * seconds
        elif goal.to_budget and goal.seconds and method in self._spent:
            return 0.8 * left
        elif goal.samples and method in self._spent:
            seconds = min(seconds, self.context.seconds(1e3 * goal.samples))
        return seconds + COMPILE_SHARE * self._compile_seconds(method)

    def _entry_cost(self, method: Method) -> float:
        """What an underdog's first turn takes, beyond the time that it is given."""
        if method in self._spent:
            return 0.0
        starting = 0.0 if method.name == "exact" else method.remaining()
        return starting + COMPILE_SHARE * self._compile_seconds(method)

    def _compile_seconds(self, method: Method) -> float:
        if method not in self._compiling:
            self._compiling[method] = self.context.compile_seconds(method.kernels())
        return self._compiling[method]

    def _load(self, method: Method) -> None:
        started = perf_counter()
        is_elsewhere = self.context.cluster and method is not self.sampling
        for kernel in () if is_elsewhere else method.kernels():
            self.context.provider.library(kernel)
        if not self._spent:
            # With no kernel there is no answer, so the first is not charged to the budget.
            self.context.watch.deadline += perf_counter() - started
        self._spent[method] = self._compiling[method] = 0.0


def _badness(answer: Answer) -> tuple[bool, bool, float, float, int]:
    error = answer.error
    return (
        answer.guarantee != "exact",
        answer.guarantee == "none",
        math.inf if error is None else error,
        math.inf if answer.high is None else answer.high,
        -answer.count,
    )
