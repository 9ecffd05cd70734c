"""One census, from the graph to the table: the graph's own survey, and then the rewired graphs'."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from time import perf_counter
from typing import Any

from scalegpm import _calibration
from scalegpm._census.budget import load_kernels
from scalegpm._census.findings import Findings, no_findings
from scalegpm._census.request import Request
from scalegpm._census.significance import NullModel
from scalegpm._census.survey import Survey
from scalegpm._census.table import Census, Motif
from scalegpm._loading import charge_loading, graph_figures
from scalegpm._provider import provider
from scalegpm._result import Interrupted
from scalegpm_compiler.pattern import Pattern
from scalegpm_runtime.census import rewiring
from scalegpm_runtime.census.alphabet import alphabet_of
from scalegpm_runtime.census.sides import Sides, sides_of
from scalegpm_runtime.drive.answer import Answer
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.drive.streams import stream_seed
from scalegpm_runtime.drive.work import Cluster
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.preparing import prepare

_FIRST_REWIRING_STREAM = 1 << 32


class CensusRun:
    def __init__(self, graph: Graph, request: Request, cluster: Cluster | None) -> None:
        self._graph, self._request, self._cluster = graph, request, cluster
        self._alphabet = alphabet_of(
            graph,
            request.size,
            by_label=request.by_label,
            by_edge_label=request.by_edge_label,
            directed=request.directed,
        )
        self._provider = provider()
        self._survey: Survey | None = None
        self._null = NullModel()
        self._sides: Sides | None = None
        self._before = charge_loading(graph)
        self._clocks, self._preparing = (perf_counter(), self._provider.seconds()), 0.0

    def start(self, progress: Callable[[Census], None] | None) -> Census:
        def report() -> None:
            if progress and self._survey:
                graphs = self._survey.share_done() if not self._null.graphs else 1
                done = (graphs + self._null.graphs) / (1 + self._request.null)
                progress(self._census("running", done))

        try:
            stopped = self._run(report)
        except KeyboardInterrupt:
            raise Interrupted(self._census("interrupted")) from None
        finally:
            if self._cluster:
                self._cluster.rest()
        return self._census(stopped)

    def _run(self, report: Callable[[], None]) -> str:
        request, goal = self._request, self._request.goal
        # The rewired graphs share one half of the time.
        seconds = goal.seconds and goal.seconds / (2 if request.null else 1)
        deadline = Deadline(seconds, report)
        prepared = prepare(self._graph._csr, self._provider)
        compiling = self._provider.seconds() - self._clocks[1]
        self._preparing = perf_counter() - self._clocks[0] - compiling
        deadline.at += compiling
        pace = _calibration.pace(self._provider)
        context = Context(prepared, self._provider, pace, goal, deadline, self._cluster)
        self._survey = Survey(context, request, self._alphabet, self._graph)
        stopped = self._survey.run()
        deadline.at += seconds or 0.0
        if request.null:
            load_kernels(context, [rewiring.KERNEL])
            self._sides = sides_of(self._graph, self._provider)
        for number in range(request.null):
            if not self._survey_rewired(context, number, report):
                return "time"
        return stopped

    def _survey_rewired(self, real: Context, number: int, report: Callable[[], None]) -> bool:
        request, seed = self._request, stream_seed(real.goal.seed, _FIRST_REWIRING_STREAM + number)
        csr, sides = self._graph._csr, self._sides.is_second if self._sides else None
        made = rewiring.rewired(csr, self._alphabet, seed, real.provider, real.deadline, sides)
        if made is None or real.deadline.left() <= 0:
            return False
        csr, alphabet = made
        graph = None
        if not request.by_edge_label:
            directions = alphabet.arc_kinds.astype("uint8") if request.directed else None
            graph = dataclasses.replace(
                self._graph, _csr=csr, _directions=directions, _edge_rows=None
            )
        seconds = real.goal.seconds and real.deadline.left() / (request.null - number)
        context = dataclasses.replace(
            real,
            graph=prepare(csr, real.provider),
            goal=dataclasses.replace(real.goal, seed=stream_seed(seed, 0)),
            deadline=Deadline(seconds, report),
        )
        # The rows that are shown need not be the first of a rewired graph.
        survey = Survey(context, dataclasses.replace(request, top=None), alphabet, graph)
        survey.run()
        if (findings := survey.findings()).guarantee == "none":
            return False
        self._null = self._null.plus(findings)
        return True

    def _census(self, stopped: str, done: float = 1.0) -> Census:
        graph, request, goal, null = self._graph, self._request, self._request.goal, self._null
        method = goal.method.replace("auto", "ns")
        findings = self._survey.findings() if self._survey else no_findings(method)
        lacking = self._only_in_rewired(findings) if stopped != "running" else []
        shared: dict[str, Any] = {
            "directed": request.directed,
            "requested_error": goal.error,
            "confidence": goal.confidence,
            "stopped": stopped,
            "warnings": self._warnings(findings, stopped),
            "seed": goal.seed,
            "graph": graph_figures(graph),
            "seconds": self._seconds(),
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
            expected = null.expectation(pattern)
            return Motif(
                pattern=pattern.name or pattern.spec,
                spec=pattern.spec,
                counted="subgraphs",
                induced=True,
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
                null_mean=expected.mean if expected else None,
                null_deviation=expected.deviation if expected else None,
                z=expected.z_score(answer.count) if expected else None,
                _pattern=pattern,
                **shared,
            )

        rows = findings.found + len(lacking)
        is_short = null.graphs < request.null
        return Census(
            k=request.size,
            by_label=request.by_label,
            by_edge_label=request.by_edge_label,
            found=findings.found,
            total=findings.total,
            wanted=findings.wanted,
            exact=findings.guarantee == "exact",
            converged=not is_short and (stopped == "converged" or findings.is_within(goal.error)),
            guarantee=findings.guarantee,
            method=findings.method,
            samples=findings.samples,
            _length=min(rows, request.top or rows),
            _row=row,
            _done=done,
            **shared,
        )

    def _only_in_rewired(self, findings: Findings) -> list[Pattern]:
        """A pattern that the graph avoids is a finding too."""
        if not self._null.graphs or findings.found >= (self._request.top or findings.found + 1):
            return []
        found = set(map(findings.pattern, range(findings.found)))
        return [pattern for pattern in self._null.patterns() if pattern not in found]

    def _warnings(self, findings: Findings, stopped: str) -> list[str]:
        warnings, alphabet, null = list(self._graph.warnings), self._alphabet, self._null
        if self._graph._directions is not None and not self._request.directed:
            warnings.append(
                "the graph is directed, and these patterns ignore its directions; "
                "use --directed to tell them apart, or --undirected to drop them"
            )
        if self._sides and self._sides.is_guess:
            warnings.append(
                "the graph is bipartite but not connected, so the rewiring takes the larger side "
                "of each component to be alike; declare the sides with --bipartite or --labels"
            )
        if None in alphabet.label_names:
            bare = int((alphabet.labels == alphabet.label_names.index(None)).sum())
            warnings.append(
                f"{bare:,} of the vertices had no label; subgraphs that hold one are left out"
            )
        if null.graphs and not (null.is_exact and findings.guarantee == "exact"):
            warnings.append(
                "the z-scores come from estimates, whose error blurs them; "
                "use --exact, or a smaller --error"
            )
        if null.graphs < self._request.null and stopped != "running":
            warnings.append(
                f"only {null.graphs:,} of {self._request.null:,} rewired graphs were counted"
            )
        return warnings

    def _seconds(self) -> dict[str, float]:
        compiling = self._provider.seconds() - self._clocks[1]
        running = perf_counter() - self._clocks[0] - compiling - self._preparing
        spent = {"compile": compiling, "prepare": self._preparing, "run": running}
        return {stage: seconds + spent.get(stage, 0.0) for stage, seconds in self._before.items()}
