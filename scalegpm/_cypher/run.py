"""`scalegpm.query`: from text to a table, by the exact sums or by samples, whichever ends first."""

from __future__ import annotations

import dataclasses
import math
import warnings
from collections.abc import Mapping
from time import perf_counter
from typing import Any

from scalegpm import _calibration
from scalegpm._cypher.binding import Question, check_size, paths_in
from scalegpm._cypher.estimate import Estimator, obstacle
from scalegpm._cypher.exact import Exact
from scalegpm._cypher.parser import parse_query
from scalegpm._cypher.passes import Runner
from scalegpm._cypher.store import Store
from scalegpm._cypher.table import ESTIMABLE, Groups, QueryResult
from scalegpm._loading import charge_loading, load_for
from scalegpm._options import read_options
from scalegpm._provider import provider
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.preparing import prepare
from scalegpm_runtime.quoting import quoted

# An exact answer that comes sooner than this is not raced.
_HEAD_START_SECONDS = 0.05
# The method that is forecast to lose still gets this share of the other's time.
_UNDERDOG = 0.2


class _Settled(Exception):
    """The samples have the answer, or the time is up."""


def query(
    graph: object,
    text: str,
    parameters: Mapping[str, object] | None = None,
    *,
    error: float | str | None = None,
    time: float | str | None = None,
    confidence: float | str = 0.99,
    seed: int | None = None,
    threads: int | str | None = None,
    **reading: Any,
) -> QueryResult:
    """Answers a query in openCypher's `MATCH`, `WHERE` and `RETURN`. docs/cypher.md has the subset.

    `parameters` gives each `$name` its value. The answer is exact, unless `error` or `time` is
    given: each count, sum and mean then has columns `_low` and `_high` beside it, which all hold
    together with probability `confidence`. The other keywords are `count`'s, and `load`'s for a
    `graph` that is not loaded yet.

    Raises `OptionError`, with the place, for a query that is outside the subset or does not fit the
    graph.
    """
    options = {"error": error, "time": time, "confidence": confidence, "seed": seed}
    request = Request(text, parameters, threads=threads, **options)
    result = request.answer(request.load(graph, reading))
    for warning in result.warnings:
        warnings.warn(warning, stacklevel=2)
    return result


class Request:
    """All that needs no graph is checked first, since a graph can take minutes to load."""

    def __init__(
        self, text: object, parameters: Mapping[str, object] | None, **options: Any
    ) -> None:
        self.goal, self.statement = read_options(**options).goal, parse_query(text, parameters)
        check_size(self.statement)
        self.may_estimate = any(
            options.get(one) is not None for one in ("error", "time", "samples")
        )
        self._arrows = [one for path in paths_in(self.statement) for one in path if one.way]
        columns = self.statement.columns
        for name, term in columns.items() if self.may_estimate else ():
            if term.operator in ESTIMABLE and {f"{name}_low", f"{name}_high"} & {*columns}:
                raise term.place.error(f"the bounds of {quoted(name)} need their names; rename it")

    def load(self, source: object, reading: Mapping[str, Any]) -> Graph:
        if self._arrows and isinstance(source, Graph) and source._directions is None:
            raise self._arrows[0].place.error(
                "an arrow, but the graph has no directions; write --, or load it with directed=True"
            )
        return load_for(source, bool(self._arrows), reading)

    def bound(self, graph: Graph) -> tuple[Question, Context]:
        question = Question(self.statement, Store.of(graph))
        goal = self.goal
        if not (question.is_grouped or question.order or self.statement.limit is None):
            # Any rows will do, and one thread finds the same ones every time.
            goal = dataclasses.replace(goal, threads=1)
        prepared, pace = prepare(graph._csr, provider()), _calibration.pace(provider())
        return question, Context(
            prepared, provider(), pace, goal, Deadline(goal.seconds), None, True
        )

    def answer(self, graph: Graph) -> QueryResult:
        seconds, started = charge_loading(graph), perf_counter()
        question, context = self.bound(graph)
        result = self._race(question, context)
        said = [*question.evaluator.warnings, *_losses(graph), *result.warnings]
        seconds["run"] += perf_counter() - started
        return dataclasses.replace(result, warnings=tuple(said), seconds=seconds)

    def _race(self, question: Question, context: Context) -> QueryResult:
        exact, goal = Exact(question), self.goal
        reason = obstacle(question) if self.may_estimate else "no error is allowed"
        sampler = None if reason else Estimator(question, context)
        forecast = context.seconds(exact.nanoseconds) if sampler else 0.0
        started = perf_counter() - provider().seconds()

        def pause() -> None:
            left = context.deadline.left()
            spent = perf_counter() - provider().seconds() - started
            if sampler and (max(spent, forecast) > _HEAD_START_SECONDS or left <= 0 or is_forced):
                self._sample(sampler, context, spent - sampler.seconds, forecast)
            elif left <= 0:
                raise OptionError(
                    f"the time ran out, and the query has no estimate, since {reason}; allow more"
                )

        is_forced = goal.method == "ns"
        try:
            groups = Groups(question, exact.totals(Runner(context, pause)))
        except _Settled:
            assert sampler
            return self._estimated(sampler)
        return QueryResult(groups.columns(None, self.may_estimate))

    def _sample(self, sampler: Estimator, context: Context, spent: float, forecast: float) -> None:
        """Takes the sampler's turn. The exact sums have had `spent` of their `forecast`."""
        goal, rival = self.goal, max(forecast - spent, spent)
        while 0 < sampler.cap < math.inf:
            left = context.deadline.left()
            is_spent = left <= 0 or sampler.samples >= (goal.samples or math.inf)
            if sampler.samples and (is_spent or (sampler.has_converged and not goal.to_budget)):
                raise _Settled
            is_ahead = rival > left or (not goal.to_budget and sampler.remaining() < rival)
            share = 1 / _UNDERDOG if is_ahead else _UNDERDOG
            is_due = sampler.seconds <= share * max(spent, _HEAD_START_SECONDS) or left <= 0
            if not is_due and goal.method != "ns":
                return
            sampler.advance()

    def _estimated(self, sampler: Estimator) -> QueryResult:
        groups, keys = sampler.groups()
        columns = groups.columns(sampler.bounds(keys[:, groups.shown]), True)
        said, unseen = [], sampler.unseen()
        if unseen:
            said.append(f"a group that no sample met has no row, and at most {unseen:,} matches")
        if sampler.has_doubtful_order(groups, keys):
            said.append(
                "ORDER BY or LIMIT cuts through intervals that overlap, so the true order or rows "
                "may differ; ask for a smaller error"
            )
        converged = sampler.has_converged or self.goal.to_budget
        said += (
            [] if converged else [f"the time ran out before {100 * self.goal.error:g}% was reached"]
        )
        figures = self.goal.confidence, converged, sampler.samples, unseen
        return QueryResult(columns, "proved", *figures, tuple(said))


def _losses(graph: Graph) -> list[str]:
    lost = {
        "self-loop": graph.self_loops,
        "repeated row": graph.duplicates * (not graph._edge_data),
    }
    return [
        f"the graph lost {number:,} {what}{'s' * (number > 1)} on loading, which Cypher would match"
        for what, number in lost.items()
        if number
    ]
