"""One census, from the graph to the table: the graph's own race, and then the rewired graphs'."""

from __future__ import annotations

import dataclasses
import math
import warnings
from collections.abc import Callable
from typing import Any

from scalegpm import _calibration
from scalegpm._census.display import long_wait, sheet_of
from scalegpm._census.findings import Findings, no_findings
from scalegpm._census.options import CensusOptions
from scalegpm._census.patterns import triad_of, unlabelled_warning
from scalegpm._census.race import CensusRace
from scalegpm._census.table import Census, Motif
from scalegpm._loading import charge_loading, graph_figures, undirected_warning
from scalegpm._null.expectation import BLURRED, FIRST_STREAM, Expectation
from scalegpm._provider import provider
from scalegpm._result import Interrupted
from scalegpm._stopwatch import Stopwatch
from scalegpm_compiler.pattern import Pattern
from scalegpm_runtime.census import null_models
from scalegpm_runtime.census.sides import GUESSED, Sides, sides_of
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.answer import Answer
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.deadline import Deadline, OutOfTime
from scalegpm_runtime.drive.streams import stream_seed
from scalegpm_runtime.drive.work import Cluster
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.preparing import prepare

# A forecast is not believed before this.
_SETTLING_SECONDS = 2.0


class CensusRun:
    def __init__(
        self,
        graph: Graph,
        options: CensusOptions,
        cluster: Cluster | None,
        progress: Callable[[Census], None] | None,
    ) -> None:
        self._graph, self._options = graph, options
        self._cluster, self._progress = cluster, progress
        self._encoding = options.encoding_of(graph)
        self._stopwatch = Stopwatch()
        self._stopwatch.add(charge_loading(graph))
        self._race: CensusRace | None = None
        self._null = Expectation({})
        self._sides: Sides | None = None
        has_budget = options.goal.seconds or options.goal.samples
        self._bearable = math.inf if has_budget else costs.LONG_CENSUS_SECONDS

    def start(self) -> Census:
        try:
            stopped = self._run()
        except KeyboardInterrupt:
            raise Interrupted(self._census("interrupted")) from None
        finally:
            if self._cluster:
                self._cluster.rest()
        return self._census(stopped)

    def _run(self) -> str:
        options, goal, timed = self._options, self._options.goal, self._stopwatch.timed
        # The rewired graphs share one half of the time.
        seconds = goal.seconds and goal.seconds / (2 if options.null else 1)
        deadline = Deadline(seconds, self._report)
        with timed("prepare", deadline):
            prepared = prepare(self._graph._csr, provider())
        with timed("compile", deadline):
            pace = _calibration.pace(provider())
        with timed("run"):
            context = Context(prepared, provider(), pace, goal, deadline, self._cluster)
            self._race = CensusRace(context, options, self._encoding, self._graph)
            stopped = self._race.run(lambda _: None)
        if not options.null:
            return stopped
        deadline.at += seconds or 0.0
        with timed("run", deadline):
            self._sides = sides_of(self._graph, provider())
        with timed("run"):
            self._null = Expectation(self._race.findings().counts())
            is_whole = all(self._count_rewired(context, one) for one in range(options.null))
        return stopped if is_whole else "time"

    def _count_rewired(self, real: Context, number: int) -> bool:
        options, seed = self._options, stream_seed(real.goal.seed, FIRST_STREAM + number)
        try:
            graph, encoding = null_models.with_rewired_edges(
                self._graph, self._encoding, self._sides, seed, real.provider, real.deadline
            )
        except OutOfTime:
            return False
        seconds = real.goal.seconds and real.deadline.left() / (options.null - number)
        context = dataclasses.replace(
            real,
            graph=prepare(graph._csr, real.provider),
            goal=dataclasses.replace(real.goal, seed=stream_seed(seed, 0)),
            deadline=Deadline(seconds, self._report),
        )
        # The rows that are shown need not be the first of a rewired graph.
        race = CensusRace(context, dataclasses.replace(options, top=None), encoding, graph)
        race.run(lambda _: None)
        if (findings := race.findings()).guarantee == "none":
            return False
        self._null = self._null.plus(findings.counts(), findings.guarantee == "exact")
        return True

    def _report(self) -> None:
        if (race := self._race) is None:
            return
        is_settled = self._stopwatch.seconds()["run"] > _SETTLING_SECONDS
        if is_settled and (left := race.seconds_left()) > self._bearable:
            self._bearable = 4 * left
            warnings.warn(long_wait(left), stacklevel=1)
        if self._progress:
            graphs = 1 + self._null.graphs if self._null.graphs else race.share_done()
            self._progress(self._census("running", graphs / (1 + self._options.null)))

    def _findings(self) -> Findings:
        return self._race.findings() if self._race else no_findings(self._options.goal.method)

    def _asked(self) -> dict[str, Any]:
        """Further fields of the table, and of each row."""
        return {}

    def _census(self, stopped: str, done: float = 1.0) -> Census:
        options, goal, null = self._options, self._options.goal, self._null
        findings = self._findings()
        lacking = self._only_in_rewired(findings) if stopped != "running" else []
        shared: dict[str, Any] = {
            **self._asked(),
            "directed": options.directed,
            "requested_error": goal.error,
            "confidence": goal.confidence,
            "stopped": stopped,
            "warnings": self._warnings(findings, stopped),
            "seed": goal.seed,
            "graph": graph_figures(self._graph),
            "seconds": self._stopwatch.seconds(),
            "unseen": findings.unseen,
            "null": null.graphs,
            "null_bipartite": self._sides is not None,
        }

        def row(rank: int) -> Motif:
            if rank < findings.found:
                pattern, answer = findings.pattern(rank), findings.answer(rank)
            else:
                pattern = lacking[rank - findings.found]
                answer = Answer(
                    0, 0, findings.unseen, findings.guarantee, findings.method, findings.samples
                )
            return Motif(
                pattern=pattern.name or pattern.spec,
                spec=pattern.spec,
                counted="subgraphs",
                induced=not options.timing,
                count=answer.count,
                low=answer.low,
                high=answer.high,
                error=answer.error,
                exact=answer.guarantee == "exact",
                converged=answer.is_within(goal.error),
                guarantee=answer.guarantee,
                method=answer.method,
                samples=answer.samples,
                share=answer.count / max(findings.total, 1),
                triad=triad_of(pattern),
                **null.fields(pattern),
                _pattern=pattern,
                **shared,
            )

        rows = findings.found + len(lacking)
        is_short = null.graphs < options.null
        return Census(
            k=options.size,
            by_label=options.by_label,
            by_edge_label=options.by_edge_label,
            found=findings.found,
            total=findings.total,
            wanted=findings.wanted,
            exact=findings.guarantee == "exact",
            converged=not is_short and (stopped == "converged" or findings.is_within(goal.error)),
            guarantee=findings.guarantee,
            method=findings.method,
            samples=findings.samples,
            _length=min(rows, options.top or rows),
            _row=row,
            _sheet=sheet_of,
            _done=done,
            **shared,
        )

    def _only_in_rewired(self, findings: Findings) -> list[Pattern]:
        """A pattern that the graph avoids is a finding too."""
        if not self._null.graphs or findings.found >= (self._options.top or findings.found + 1):
            return []
        found = set(map(findings.pattern, range(findings.found)))
        return [pattern for pattern in self._null.patterns() if pattern not in found]

    def _warnings(self, findings: Findings, stopped: str) -> list[str]:
        found, encoding, null = list(self._graph.warnings), self._encoding, self._null
        found += undirected_warning(self._graph, self._options.directed)
        if self._sides and self._sides.is_guess:
            found.append(GUESSED)
        found += unlabelled_warning(encoding)
        if null.graphs and not (null.is_exact and findings.guarantee == "exact"):
            found.append(BLURRED)
        if null.graphs < self._options.null and stopped != "running":
            found.append(
                f"only {null.graphs:,} of {self._options.null:,} rewired graphs were counted"
            )
        return found
