"""One pattern counted in one graph, from the plan to the Result. It can be resumed."""

from __future__ import annotations

import contextlib
import dataclasses
import threading
from collections.abc import Callable, Iterator, Mapping
from time import perf_counter
from typing import TYPE_CHECKING, Any

from scalegpm import _calibration, _strategies
from scalegpm._loading import charge_loading, graph_figures, load_for
from scalegpm._options import Options, read_options
from scalegpm._provider import provider
from scalegpm._result import Interrupted, Point, Result
from scalegpm_compiler.pattern import Pattern, automorphism_count
from scalegpm_compiler.plan import Plan
from scalegpm_runtime.drive.answer import Answer
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.race import Race
from scalegpm_runtime.drive.watch import Watch
from scalegpm_runtime.drive.work import Cluster
from scalegpm_runtime.graph.preparing import prepare

if TYPE_CHECKING:
    from scalegpm._checkpoints.checkpoint import Checkpoint
    from scalegpm._question import Question

Progress = Callable[[Result], None] | None


def cluster_of(options: Options) -> Cluster | None:
    if options.scheduler is None and options.client is None:
        return None
    from scalegpm._cluster import cluster_for

    return cluster_for(options.scheduler, options.client)


def checkpoint_of(pattern: Pattern, options: Options) -> Checkpoint | None:
    if options.checkpoint is None:
        return None
    from scalegpm._checkpoints.checkpoint import Checkpoint

    asked = {"spec": pattern.spec, "where": options.where, "counted": options.counted}
    return Checkpoint(options.checkpoint, asked)


class Run:
    """With `plan`, which must be the plan of the pattern's canonical form, it follows that plan."""

    def __init__(
        self,
        graph: object,
        pattern: Pattern,
        options: Options,
        plan: Plan | None = None,
        reading: Mapping[str, Any] | None = None,
    ) -> None:
        self._order = options.order_in(pattern)
        # These can fail, and a graph can take minutes to load.
        self._checkpoint = checkpoint_of(pattern, options)
        self._options, self._cluster = options, cluster_of(options)
        self._graph = load_for(graph, options.is_directed(pattern), reading)
        self._pattern, self._plan, self._goal = pattern, plan, options.goal
        if self._checkpoint:
            self._goal = self._checkpoint.resumed(options.goal, options.is_seeded)
        self._provider = provider()
        self._race: Race | None = None
        self._seconds = charge_loading(self._graph)
        self._last_turn = (0.0, 0)
        self._history: list[Point] = []
        self._stage, self._clocks = "", (0.0, 0.0)
        self._lock = threading.RLock()
        self._question: Question | None = None
        if options.per_vertex or not options.is_plain(pattern):
            from scalegpm import _question

            with self._timed("run"):
                self._question = _question.Question(self._graph, pattern, options)
            self._pattern = self._question.query.pattern

    def start(self, progress: Progress) -> Result:
        seconds, has_parts = self._goal.seconds, self._options.per_vertex
        # Per-vertex counts take far longer than their total, so they get most of a budget.
        budget = seconds / 4 if seconds and has_parts else seconds
        watch = Watch(budget, lambda: self._report(progress))
        try:
            race = self.race(watch)
            with self._timed("run"):
                if self._checkpoint:
                    self._checkpoint.follow(race)
                stopped = race.run(self._record)
        except KeyboardInterrupt:
            raise Interrupted(self._result("interrupted")) from None
        finally:
            if self._cluster:
                self._cluster.rest()
            if self._checkpoint:
                self._checkpoint.save()
        if not has_parts:
            return self._result(stopped)
        return self._with_per_vertex(stopped, seconds and 0.75 * seconds + watch.left(), progress)

    def _with_per_vertex(self, stopped: str, seconds: float | None, progress: Progress) -> Result:
        from scalegpm._per_vertex import count_per_vertex

        assert self._question
        try:
            with self._timed("run"):
                records, unsettled = count_per_vertex(
                    self._question, self._goal, seconds, lambda: self._report(progress)
                )
        except KeyboardInterrupt:
            lost = "the per-vertex counts were interrupted"
            raise Interrupted(self._unfinished("interrupted", lost)) from None
        result = self._result(stopped)
        if unsettled:
            wide = f"{unsettled:,} of {records.size:,} per-vertex counts are less exact than asked"
            result = self._unfinished("samples" if seconds is None else "time", wide)
        return dataclasses.replace(result, per_vertex=records)

    def _unfinished(self, stopped: str, warning: str) -> Result:
        result = self._result(stopped)
        warnings = [*result.warnings, warning]
        return dataclasses.replace(
            result, converged=False, stopped=stopped, warnings=warnings, _resume=self._resume
        )

    def race(self, watch: Watch) -> Race:
        """Prepares the graph and plans for it, unless that is done."""
        if self._race is None:
            compiling, question = self._seconds["compile"], self._question
            with self._timed("prepare"):
                graph = (
                    question.prepared() if question else prepare(self._graph._csr, self._provider)
                )
            with self._timed("compile"):
                pace = _calibration.pace(self._provider)
                if question:
                    strategies = question.strategies(graph, self._plan)
                elif self._plan:
                    strategies = _strategies.strategies_of(self._plan, self._provider)
                else:
                    strategies = _strategies.strategies_for(
                        self._pattern, graph.stats, self._order, self._provider
                    )
            watch.deadline += self._seconds["compile"] - compiling
            with self._timed("run"):
                context = Context(graph, self._provider, pace, self._goal, watch)
                if strategies:
                    self._race = Race(context, strategies)
                else:
                    assert question
                    self._race = question.race(context)
        self._race.context.goal, self._race.context.watch = self._goal, watch
        self._race.context.cluster = self._cluster
        return self._race

    def _resume(self, error: object, time: object, samples: object, progress: Progress) -> Result:
        asked = read_options(error=error, time=time, samples=samples, method=self._goal.method).goal
        with self._lock:
            self._goal = dataclasses.replace(
                self._goal,
                error=self._goal.error if error is None else asked.error,
                seconds=asked.seconds,
                samples=asked.samples,
                to_budget=asked.to_budget,
                repeatable=asked.repeatable,
            )
            self._cluster = cluster_of(self._options)
            return self.start(progress)

    @contextlib.contextmanager
    def _timed(self, stage: str) -> Iterator[None]:
        self._stage, self._clocks = stage, (perf_counter(), self._provider.seconds())
        try:
            yield
        finally:
            self._seconds, self._stage = self._seconds_now(), ""

    def _seconds_now(self) -> dict[str, float]:
        """Building and loading kernels is `compile`, in whatever stage it happens."""
        seconds = dict(self._seconds)
        if self._stage:
            compiling = self._provider.seconds() - self._clocks[1]
            seconds[self._stage] += perf_counter() - self._clocks[0] - compiling
            seconds["compile"] += compiling
        return seconds

    def _record(self, answers: list[Answer]) -> None:
        """The answers of one turn, which are taken to have come at an even rate."""
        (began, first), now, last = self._last_turn, self._seconds_now()["run"], answers[-1].samples
        if 0 < last < first:
            first = 0  # Another sampler has begun afresh.
        for answer in answers:
            if answer.samples or answer.guarantee == "exact":
                share = max(answer.samples - first, 0) / (last - first) if last > first else 1
                self._history.append((began + share * (now - began), *self._scaled(answer)))
        self._last_turn = now, last or first

    def _report(self, progress: Progress) -> None:
        if self._checkpoint:
            self._checkpoint.tick()
        if progress and self._race:
            progress(self._result("running", self._race.share_done()))

    def _scaled(self, answer: Answer) -> tuple[int, int, int | None]:
        form = self._question.query.form if self._question else self._pattern
        scale = automorphism_count(form) if self._options.embeddings else 1
        return answer.count * scale, answer.low * scale, answer.high and answer.high * scale

    def _result(self, stopped: str, done: float = 1.0) -> Result:
        graph, pattern, goal, options = self._graph, self._pattern, self._goal, self._options
        nothing = Answer(0, 0, None, "none", goal.method.replace("auto", "ns"))
        answer = self._race.answer() if self._race else nothing
        count, low, high = self._scaled(answer)
        is_exact = answer.guarantee == "exact"
        return Result(
            pattern=pattern.name or pattern.spec,
            spec=pattern.spec,
            counted=options.counted,
            induced=pattern.induced,
            directed=options.is_directed(pattern),
            where=options.where,
            requested_error=goal.error,
            count=count,
            low=low,
            high=high,
            error=answer.error,
            confidence=goal.confidence,
            exact=is_exact,
            converged=answer.is_within(goal.error),
            stopped="exact" if is_exact else stopped,
            guarantee=answer.guarantee,
            warnings=[*graph.warnings, *(self._question.query.warnings if self._question else ())],
            method=answer.method,
            samples=answer.samples,
            seed=goal.seed,
            graph=graph_figures(graph),
            seconds=self._seconds_now(),
            _history=tuple(self._history),
            _done=done,
            _resume=None if is_exact or stopped == "running" else self._resume,
        )
