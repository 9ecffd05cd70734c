"""What a count keeps as it goes, its timers and its history, and the Result made of them."""

from __future__ import annotations

import threading
from collections.abc import Callable

from scalegpm._bound import Bound
from scalegpm._loading import graph_figures
from scalegpm._outcome import Point
from scalegpm._query import Query
from scalegpm._result import Result
from scalegpm._stopwatch import Stopwatch
from scalegpm_compiler.pattern import automorphism_count
from scalegpm_runtime.drive.answer import Answer, no_answer
from scalegpm_runtime.drive.goal import Goal
from scalegpm_runtime.drive.race import Race
from scalegpm_runtime.graph.assembly import without_repeats
from scalegpm_runtime.graph.graph import Graph

Progress = Callable[[Result], None] | None


class Record(Stopwatch):
    def __init__(self, graph: Graph, gpu: str | None = None) -> None:
        super().__init__()
        self._graph, self._gpu = graph, gpu
        self._last_turn = (0.0, 0)
        self._history: list[Point] = []
        self.lock = threading.RLock()

    def note(self, query: Query, answers: list[Answer]) -> None:
        """The answers of one turn, which are taken to have come at an even rate."""
        (began, first), now, last = self._last_turn, self.seconds()["run"], answers[-1].samples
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
        found = race.partial_count() if race and answer.guarantee != "exact" else None
        is_final = answer.guarantee == "exact" and not lacking
        gpu = None if self._gpu and race and race.has_ended_on_cpu() else self._gpu
        return Result(
            pattern=pattern.name or pattern.spec,
            spec=pattern.spec,
            counted=query.counted,
            induced=pattern.induced,
            directed=query.is_directed,
            where=query.where,
            **(query.timing.fields if query.timing else {}),
            requested_error=goal.error,
            count=count,
            low=low,
            high=high,
            error=answer.error,
            confidence=goal.confidence,
            exact=answer.guarantee == "exact",
            converged=goal.is_met_by(answer) and not lacking,
            stopped="exact" if is_final else stopped,
            guarantee=answer.guarantee,
            warnings=[
                *(without_repeats(self._graph.warnings) if query.timing else self._graph.warnings),
                *bound.warnings,
                *filter(None, (lacking, _unproved(answer))),
            ],
            method=answer.method,
            samples=answer.samples,
            seed=goal.seed,
            device="gpu" if gpu else "cpu",
            device_name=gpu,
            graph=graph_figures(self._graph),
            seconds=self.seconds(),
            partial_count=None if found is None else found * _scale(query),
            _history=tuple(self._history),
            _done=race.share_done() if race and stopped == "running" else 1.0,
            _resume=None if is_final or stopped == "running" else resume,
        )


def _unproved(answer: Answer) -> str | None:
    if not answer.proved_high or not answer.count:
        return None
    times = answer.proved_high / answer.count
    return (
        f"the interval is not proved: the proved bound is {times:,.2f} times the estimate, as "
        "matches may lie where no sample came near; prove insists on a proof"
    )


def _scale(query: Query) -> int:
    return automorphism_count(query.form) if query.counted == "embeddings" else 1


def _scaled(query: Query, answer: Answer) -> tuple[int, int, int | None]:
    scale = _scale(query)
    return answer.count * scale, answer.low * scale, answer.high and answer.high * scale
