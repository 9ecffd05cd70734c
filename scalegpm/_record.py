"""What a count keeps as it goes, its timers and its history, and the Result made of them."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Iterator, Mapping
from time import perf_counter

from scalegpm._bound import Bound
from scalegpm._loading import graph_figures
from scalegpm._provider import provider
from scalegpm._query import Query
from scalegpm._result import Point, Result
from scalegpm_compiler.pattern import automorphism_count
from scalegpm_runtime.drive.answer import Answer, no_answer
from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.drive.goal import Goal
from scalegpm_runtime.drive.race import Race
from scalegpm_runtime.graph.graph import Graph

Progress = Callable[[Result], None] | None


class Record:
    def __init__(self, graph: Graph) -> None:
        self._graph, self._provider = graph, provider()
        self._seconds = dict.fromkeys(("load", "compile", "prepare", "run"), 0.0)
        self._stage, self._clocks = "", (0.0, 0.0)
        self._last_turn = (0.0, 0)
        self._history: list[Point] = []
        self.lock = threading.RLock()

    def add(self, seconds: Mapping[str, float]) -> None:
        for stage, more in seconds.items():
            self._seconds[stage] += more

    @contextlib.contextmanager
    def timed(self, stage: str, deadline: Deadline | None = None) -> Iterator[None]:
        """With `deadline`, what it spends on compiling is not charged to the budget."""
        compiling = self._seconds["compile"]
        self._stage, self._clocks = stage, (perf_counter(), self._provider.seconds())
        try:
            yield
        finally:
            self._seconds, self._stage = self._seconds_now(), ""
            if deadline:
                deadline.at += self._seconds["compile"] - compiling

    def note(self, query: Query, answers: list[Answer]) -> None:
        """The answers of one turn, which are taken to have come at an even rate."""
        (began, first), now, last = self._last_turn, self._seconds_now()["run"], answers[-1].samples
        if 0 < last < first:
            first = 0  # Another sampler has begun afresh.
        for answer in answers:
            if answer.samples or answer.guarantee == "exact":
                share = max(answer.samples - first, 0) / (last - first) if last > first else 1
                self._history.append((began + share * (now - began), *_scaled(query, answer)))
        self._last_turn = now, last or first

    def result(
        self,
        bound: Bound,
        goal: Goal,
        race: Race | None,
        stopped: str,
        lacking: str | None,
        resume: Callable[[object, object, object, Progress], Result],
    ) -> Result:
        """`lacking` says what, beyond the count itself, is not as was asked."""
        query, pattern = bound.query, bound.query.pattern
        answer = race.answer() if race else no_answer(goal.method)
        count, low, high = _scaled(query, answer)
        is_final = answer.guarantee == "exact" and not lacking
        return Result(
            pattern=pattern.name or pattern.spec,
            spec=pattern.spec,
            counted=query.counted,
            induced=pattern.induced,
            directed=query.is_directed,
            where=query.where,
            requested_error=goal.error,
            count=count,
            low=low,
            high=high,
            error=answer.error,
            confidence=goal.confidence,
            exact=answer.guarantee == "exact",
            converged=answer.is_within(goal.error) and not lacking,
            stopped="exact" if is_final else stopped,
            guarantee=answer.guarantee,
            warnings=[*self._graph.warnings, *bound.warnings, *([lacking] if lacking else ())],
            method=answer.method,
            samples=answer.samples,
            seed=goal.seed,
            graph=graph_figures(self._graph),
            seconds=self._seconds_now(),
            _history=tuple(self._history),
            _done=race.share_done() if race and stopped == "running" else 1.0,
            _resume=None if is_final or stopped == "running" else resume,
        )

    def _seconds_now(self) -> dict[str, float]:
        """Building and loading kernels is `compile`, in whatever stage it happens."""
        seconds = dict(self._seconds)
        if self._stage:
            compiling = self._provider.seconds() - self._clocks[1]
            seconds[self._stage] += perf_counter() - self._clocks[0] - compiling
            seconds["compile"] += compiling
        return seconds


def _scaled(query: Query, answer: Answer) -> tuple[int, int, int | None]:
    scale = automorphism_count(query.form) if query.counted == "embeddings" else 1
    return answer.count * scale, answer.low * scale, answer.high and answer.high * scale
