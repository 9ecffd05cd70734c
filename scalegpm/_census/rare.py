"""Samples of their own, for the patterns that the shared ones seldom hit."""

from __future__ import annotations

import dataclasses
from time import perf_counter

from scalegpm._options import Options
from scalegpm._pipeline import Pipeline
from scalegpm._query import Query
from scalegpm_compiler.pattern import Pattern
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.answer import Answer, no_answer
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.deadline import OutOfTime
from scalegpm_runtime.drive.sampling import NeighbourSampling
from scalegpm_runtime.drive.streams import stream_seed
from scalegpm_runtime.graph.graph import Graph

_TURN_SECONDS, _LEAST_SECONDS = 0.3, 2.5
# The turns in which a pattern must be hit. Each is up to twice as long as the one before.
_TURNS_TO_HIT = 10
_FIRST_STREAM = 2
# The first this many patterns take half of the delta, and the rest ever less.
_HALF_THE_DELTA = 16


class OwnSamples:
    """Patterns go by their numbers. `delta` is for all of them together.

    They are interpreted at first, so no pattern waits to be compiled.
    """

    def __init__(self, graph: Graph, context: Context, delta: float, size: int) -> None:
        self._graph, self._context, self._delta = graph, context, delta
        self._running: dict[int, NeighbourSampling] = {}
        self._started = 0
        self.answers: dict[int, Answer] = {}
        candidates = costs.OWN_CANDIDATE_WORK * context.graph.arcs * size
        self.start_work = costs.OWN_PILOTS_WORK + candidates
        self.work = 0.0
        """By the clock, so no run that must repeat may go by it."""

    def may_take(self, number: int) -> bool:
        context = self._context
        # The kernels may have to be compiled, which cannot be cut short.
        has_time = context.has_time_to_compile(max(context.pace * self.start_work, _LEAST_SECONDS))
        return has_time or number in self._running

    def work_left(self, number: int) -> float:
        if number not in self._running:
            return self.start_work
        return round(self._running[number].remaining() / self._context.seconds(1.0))

    def advance(self, number: int, pattern: Pattern, is_seen: bool) -> None:
        """Takes a turn. A pattern that nothing has hit is given up after a few."""
        context = self._context
        started = perf_counter() - context.provider.seconds()
        method = self._running.pop(number, None) or self._start(pattern)
        if isinstance(method, Answer):
            self.answers[number] = method
            return
        for _ in range(_TURNS_TO_HIT):
            method.advance(min(_TURN_SECONDS, max(context.deadline.left(), 0.0)))
            answer = self.answers[number] = method.answer()
            if answer.low or answer.high == 0 or context.deadline.left() <= 0:
                break
        self.work += (perf_counter() - context.provider.seconds() - started) / context.seconds(1.0)
        # One that is done with frees its candidate graph.
        if (is_seen or answer.low) and not answer.is_within(context.goal.error):
            self._running[number] = method

    def _start(self, pattern: Pattern) -> NeighbourSampling | Answer:
        """An answer, if filtering the candidates shows that there is no match or takes too long."""
        context, turn = self._context, self._started + _HALF_THE_DELTA
        goal = dataclasses.replace(
            context.goal,
            confidence=1 - self._delta * _HALF_THE_DELTA / (turn * (turn + 1)),
            seed=stream_seed(context.goal.seed, _FIRST_STREAM + self._started),
        )
        self._started += 1
        pipeline = Pipeline(self._graph, Query(pattern), Options(goal, filters=True))
        pipeline.deadline = context.deadline
        try:
            race = pipeline.race()
        except OutOfTime:
            return no_answer("ns")
        race.context.cluster = context.cluster
        return race.known or race.sampling
