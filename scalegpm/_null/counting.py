"""`count` with `null`: the same pipeline on the real graph, and then on each random one."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

from scalegpm._null.expectation import BLURRED, FIRST_STREAM, Expectation
from scalegpm._options import Options
from scalegpm._pipeline import Pipeline
from scalegpm._provider import provider
from scalegpm._query import Query
from scalegpm._record import Progress
from scalegpm._result import Interrupted, Result
from scalegpm._stopwatch import Stopwatch
from scalegpm_runtime.census import null_models
from scalegpm_runtime.census.encoding import encoding_of
from scalegpm_runtime.census.sides import GUESSED, Sides, sides_of
from scalegpm_runtime.drive.deadline import Deadline, OutOfTime
from scalegpm_runtime.drive.streams import stream_seed
from scalegpm_runtime.graph.graph import Graph

# An estimate's error blurs z, so `auto` counts exactly if the real graph takes no longer than this.
_EXACT_SECONDS = 1.0


class NullRun:
    def __init__(self, graph: Graph, query: Query, options: Options, progress: Progress) -> None:
        self._graph, self._query, self._options = graph, query, options
        self._progress, self._stopwatch = progress, Stopwatch()
        self._deadline = Deadline(options.goal.seconds)
        self._sides: Sides | None = None
        self._counts: list[tuple[int, bool]] = []

    def start(self) -> Result:
        with self._stopwatch.timed("run", self._deadline):
            make = self._model()
        options, real = self._count_real()
        try:
            with self._stopwatch.timed("run"):
                for number in range(options.null):
                    seed = stream_seed(options.goal.seed, FIRST_STREAM + number)
                    self._count_random(make(seed), options, stream_seed(seed, 0))
                    if self._progress and (number < 100 or not number % (number // 50)):
                        self._progress(self._joined(real, "running"))
        except OutOfTime:
            return self._joined(real, "time")
        except KeyboardInterrupt:
            raise Interrupted(self._joined(real, "interrupted")) from None
        return self._joined(real)

    def _model(self) -> Callable[[int], Graph]:
        graph, query, model = self._graph, self._query, self._options.null_model
        if model != "degrees":
            shuffled = null_models.with_shuffled_edge_labels
            shuffled = null_models.with_shuffled_labels if model == "labels" else shuffled
            # A graph with nothing to shuffle is refused before any count.
            shuffled(graph, 0)
            return functools.partial(shuffled, graph)
        # A condition may read directions and labels, where the pattern has neither.
        asks = query.where is not None
        directed = graph._directions is not None and (asks or query.is_directed)
        labelled = asks or any(link.labels for link in query.pattern.links)
        labelled = labelled and getattr(graph._edge_data, "labels", None) is not None
        encoding = encoding_of(graph, 3, by_label=False, by_edge_label=labelled, directed=directed)
        self._sides = sides = sides_of(graph, provider())
        rewired = functools.partial(null_models.with_rewired_edges, graph, encoding, sides)
        return lambda seed: rewired(seed, provider(), self._deadline)[0]

    def _count_real(self) -> tuple[Options, Result]:
        """It has half of the time. The options are those for the random graphs."""
        options, goal = self._options, self._options.goal
        if goal.method == "auto" and not (goal.seconds or goal.samples):
            exact = _with(options, method="exact", seconds=_EXACT_SECONDS)
            tried = Pipeline(self._graph, self._query, exact).count(self._progress)
            if tried.exact and tried.converged:
                return _with(options, method="exact"), tried
            self._stopwatch.add(tried.seconds)
        halved = _with(options, seconds=goal.seconds and goal.seconds / 2)
        return options, Pipeline(self._graph, self._query, halved).count(self._progress)

    def _count_random(self, graph: Graph, options: Options, seed: int) -> None:
        share = self._deadline.left() / (options.null - len(self._counts))
        if share <= 0:
            raise OutOfTime
        total = dataclasses.replace(self._query, returns="count")
        own = _with(options, seed=seed, seconds=options.goal.seconds and share)
        found = Pipeline(graph, total, own).count()
        if found.stopped == "time" and found.error is None and self._deadline.left() > 0:
            # Its share was too short for an answer, so fewer graphs will be counted.
            found = found.refine(options.goal.error, time=max(self._deadline.left(), 1e-3))
        if found.guarantee == "none":
            raise OutOfTime
        self._counts.append((found.count, found.exact))

    def _joined(self, real: Result, stopped: str | None = None) -> Result:
        pattern, asked = self._query.pattern, self._options.null
        null = Expectation({pattern: real.count})
        for count, is_exact in self._counts:
            null = null.plus({pattern: count}, is_exact)
        found = {
            GUESSED: self._sides and self._sides.is_guess,
            BLURRED: null.graphs and not (null.is_exact and real.exact),
            f"only {null.graphs:,} of {asked:,} random graphs were counted": null.graphs < asked,
        }
        spent, resume = self._stopwatch.seconds(), real._resume

        def refined(*arguments: Any) -> Result:
            assert resume is not None
            return self._joined(resume(*arguments), stopped)

        return dataclasses.replace(
            real,
            converged=real.converged and not stopped,
            stopped=stopped or real.stopped,
            warnings=[*real.warnings, *(one for one, is_due in found.items() if is_due)],
            seconds={stage: own + spent[stage] for stage, own in real.seconds.items()},
            null=null.graphs,
            null_model=self._options.null_model,
            null_bipartite=self._sides is not None,
            **(null.fields(pattern) if real.guarantee != "none" else {}),
            _pattern=pattern,
            _null_counts=tuple(count for count, _ in self._counts),
            _done=(1 + null.graphs) / (1 + asked),
            _resume=resume and refined,
        )


def _with(options: Options, **goal: Any) -> Options:
    return dataclasses.replace(options, goal=dataclasses.replace(options.goal, **goal))
