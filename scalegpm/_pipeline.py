"""From text to a result. Every count, listing, explanation and compilation takes these stages.

parse       text and keywords          -> Query, Options
load        a source                   -> Graph
bind        Query, Graph               -> Binding: what labels, arrows and the condition admit
prepare     Graph                      -> Prepared: statistics, and rows of bits for hubs
plan        Query, statistics          -> Plan: orders, symmetry bounds, estimates
strategies  Plan                       -> Strategies: kernels, their memory and their costs
race        Strategies, Prepared, Goal -> Answer, by whichever method finishes first
"""

from __future__ import annotations

import dataclasses
import functools
import weakref
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from scalegpm import _calibration
from scalegpm._bound import bind
from scalegpm._loading import charge_loading, load_for
from scalegpm._options import Options, checkpoint_of, cluster_of, gpu_name, read_options, refined
from scalegpm._planning import Planning, is_one_off, load_filters
from scalegpm._provider import provider
from scalegpm._query import KEYWORDS, Query, read_query
from scalegpm._record import Progress, Record
from scalegpm._result import Interrupted, Result
from scalegpm_runtime.abi.strategies import Strategies
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.deadline import Deadline, OutOfTime
from scalegpm_runtime.drive.race import Race
from scalegpm_runtime.graph.preparing import prepare

if TYPE_CHECKING:
    from scalegpm_compiler.pattern.objects import LabelNames

# Per-vertex counts take far longer than their total, so they get this share of a budget.
_PER_VERTEX_SHARE = 0.75


def parse(
    pattern: object, labels: LabelNames | None = None, **keywords: Any
) -> tuple[Query, Options]:
    """Checks all that needs no graph, since a graph can take minutes to load."""
    asked = {name: keywords.pop(name) for name in KEYWORDS if name in keywords}
    options = read_options(**keywords)
    query = read_query(pattern, labels, **asked)
    options.check(query)
    return query, options


class Pipeline:
    """One query on one graph. Each stage is done once, so a count can be resumed."""

    def __init__(
        self,
        source: object,
        query: Query,
        options: Options,
        reading: Mapping[str, Any] | None = None,
    ) -> None:
        self._checkpoint, self._cluster = checkpoint_of(query, options), cluster_of(options)
        self.graph = load_for(source, query.is_directed, reading, bool(query.timing))
        self.options, self._goal, self.deadline = options, options.goal, Deadline(None)
        if self._checkpoint:
            self._goal = self._checkpoint.resumed(options.goal, options.is_seeded)
        self._record = Record(self.graph, gpu_name(options))
        with self._record.timed("run"):
            self.bound = bind(query, self.graph)
        self._uncharged = self._record.seconds()["run"]
        self.query = self.bound.query
        self._context: Context | None = None
        self._planning: Planning | None = None
        self._race: Race | None = None

    def context(self) -> Context:
        if self._context is None:
            with self._record.timed("prepare", self.deadline):
                graph = prepare(self.graph._csr, provider())
            with self._record.timed("compile", self.deadline):
                pace = _calibration.pace(provider())
            if self.bound.binding:
                graph = dataclasses.replace(graph, binding=self.bound.binding)
            one_off = is_one_off(self.bound, self.options)
            self._context = Context(
                graph, provider(), pace, self._goal, self.deadline, None, one_off
            )
            if self.options.on_gpu:
                from scalegpm._gpu import attach

                attach(self._context)
        self._context.goal, self._context.cluster = self._goal, self._cluster
        return self._context

    def planning(self) -> Planning:
        """Raises `OutOfTime` if the deadline passes while candidates are filtered."""
        context = self.context()
        if self._planning is None:
            with self._record.timed("compile", self.deadline):
                load_filters(self.options, context)
            with self._record.timed("run"):
                self._planning = Planning(self.query, self.options, context, self.bound.is_empty)
        return self._planning

    def strategies(self) -> Strategies:
        planning = self.planning()
        # A plan for any graph is kept, but one for these candidates serves this run alone.
        timing = ("run", None) if planning.has_candidates else ("compile", self.deadline)
        with self._record.timed(*timing):
            return planning.for_query()

    def race(self) -> Race:
        context = self.context()
        self._race = self._race or Race(context, self.strategies())
        return self._race

    def count(self, progress: Progress = None) -> Result:
        seconds, checkpoint, record = self._goal.seconds, self._checkpoint, self._record
        later = _PER_VERTEX_SHARE * seconds if seconds and self.query.returns != "count" else 0
        # The deadline keeps this, and a cycle would keep the tables after the result has gone.
        report = functools.partial(type(self)._report, weakref.proxy(self), progress)
        record.add(charge_loading(self.graph))
        try:
            if checkpoint:
                # What was saved must be restored, however short the budget.
                self.deadline.restart(None, lambda: None)
                race = self.race()
                with record.timed("run"):
                    checkpoint.follow(race)
            self.deadline.restart(seconds and seconds - later, report)
            self.deadline.at, self._uncharged = self.deadline.at - self._uncharged, 0.0
            race = self.race()
            with record.timed("run"):
                stopped = race.run(lambda answers: record.note(self.query, answers))
        except OutOfTime:
            stopped = "time"
        except KeyboardInterrupt:
            raise Interrupted(self._result("interrupted")) from None
        finally:
            if self._context and self._context.executor:
                self._context.executor.rest()
            if checkpoint:
                checkpoint.save()
        if self.query.returns == "count":
            return self._result(stopped)
        from scalegpm._per_vertex import with_per_vertex

        self.deadline.at += later
        asked = self.query, self.options, self.context(), self.graph
        return with_per_vertex(*asked, record, report, self._result, stopped)

    def _resume(self, error: object, time: object, samples: object, progress: Progress) -> Result:
        with self._record.lock:
            self._goal = refined(self._goal, error, time, samples)
            self._cluster = cluster_of(self.options)
            return self.count(progress)

    def _report(self, progress: Progress) -> None:
        if self._checkpoint:
            self._checkpoint.tick()
        if progress and self._race:
            progress(self._result("running"))

    def _result(self, stopped: str, lacking: str | None = None) -> Result:
        return self._record.result(
            self.bound, self._goal, self._race, stopped, lacking, self._resume
        )
