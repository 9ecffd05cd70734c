"""The census of a multigraph: every connected pattern of k edges on at most k vertices."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Callable
from typing import Any

from scalegpm._census.findings import Findings
from scalegpm._census.options import CensusOptions
from scalegpm._census.run import CensusRun
from scalegpm._census.table import Census
from scalegpm._options import Options
from scalegpm._pipeline import Pipeline
from scalegpm._query import Query, read_query
from scalegpm_compiler.pattern import letter
from scalegpm_runtime.census import three_edges
from scalegpm_runtime.drive.answer import Answer, exact_answer, no_answer
from scalegpm_runtime.drive.streams import stream_seed
from scalegpm_runtime.drive.work import Cluster
from scalegpm_runtime.graph.assembly import without_repeats
from scalegpm_runtime.graph.graph import Graph

Edges = tuple[tuple[int, int], ...]

# The pass for all 36 is tried for this long, and given up for sampling if it would take the second.
_TRIAL_SECONDS, _LONGEST_SECONDS = 0.1, 10.0
_WEAKEST_FIRST = ("none", "asymptotic", "proved", "exact")


class TemporalCensus(CensusRun):
    def __init__(
        self,
        graph: Graph,
        options: CensusOptions,
        cluster: Cluster | None,
        progress: Callable[[Census], None] | None,
    ) -> None:
        assert options.timing
        self._timing, self._notes = options.timing, list[str]()
        is_directed = graph._directions is not None and self._timing.ordered
        options = dataclasses.replace(options, directed=options.directed or is_directed)
        super().__init__(graph, options, cluster, progress)
        shapes = _shapes(options.size, options.directed, self._timing.ordered)
        self._answers = dict.fromkeys(shapes, no_answer(options.goal.method))

    def _run(self) -> str:
        options, goal = self._options, self._options.goal
        with self._stopwatch.timed("run"):
            first = "a->b a-b" if options.directed else "a-b"
            pipeline = Pipeline(self._graph, self._query(first), Options(goal))
            assert pipeline.query.timing
            self._timing, self._notes = pipeline.query.timing, [*pipeline.bound.warnings]
            pipeline.deadline.restart(goal.seconds, self._report)
            is_shared = self._answers.keys() == set(three_edges.MOTIFS) and goal.method != "ns"
            if is_shared and (stopped := self._count_together(pipeline)):
                return stopped
            return self._count_each(pipeline)

    def _count_together(self, pipeline: Pipeline) -> str | None:
        """None if sampling each pattern will be quicker."""
        context = dataclasses.replace(pipeline.context(), cluster=self._cluster)
        goal, deadline = context.goal, context.deadline
        with self._stopwatch.timed("compile", deadline):
            for name in three_edges.KERNELS:
                context.provider.library(name)
        sweep = three_edges.motif_sweep(context.graph, context.threads)
        while goal.method == "auto" and not sweep.is_done and deadline.left() > 0:
            sweep.advance(context, _TRIAL_SECONDS)
            left = sweep.busy / context.width * (sweep.units - sweep.done) / max(sweep.done, 1)
            if left > min(_LONGEST_SECONDS, deadline.left()):
                return None
        if not sweep.is_done:
            sweep.advance(context)
        for shape, count in zip(three_edges.MOTIFS, sweep.total.tolist(), strict=True):
            part = Answer(count, count, None, "none", "exact")
            self._answers[shape] = exact_answer(count) if sweep.is_done else part
        return "exact" if sweep.is_done else "time"

    def _count_each(self, pipeline: Pipeline) -> str:
        """Each has an equal share of the failure probability, and of what is left of a budget."""
        goal, stopped, patterns = self._options.goal, "exact", len(self._answers)
        for number, shape in enumerate(self._answers):
            if (left := pipeline.deadline.left()) <= 0:
                return "time"
            own = dataclasses.replace(
                goal,
                confidence=1 - goal.delta / patterns,
                seconds=goal.seconds and left / (patterns - number),
                samples=goal.samples and max(goal.samples // patterns, 1),
                seed=stream_seed(goal.seed, number),
            )
            options = Options(own, scheduler=self._options.scheduler, client=self._options.client)
            query = self._query(self._spec(shape))
            one = Pipeline(self._graph, query, options).count(lambda _: self._report())
            pipeline.deadline.at += one.seconds["compile"]
            figures = one.count, one.low, one.high, one.guarantee, one.method, one.samples
            self._answers[shape] = Answer(*figures)
            stopped = one.stopped if stopped == "exact" or not one.converged else stopped
        return stopped

    def _spec(self, shape: Edges) -> str:
        mark = "->" if self._options.directed else "-"
        return " ".join(letter(source) + mark + letter(target) for source, target in shape)

    def _query(self, spec: str) -> Query:
        return dataclasses.replace(read_query(spec, multigraph=True), timing=self._timing)

    def _report(self) -> None:
        if self._progress:
            done = sum(answer.guarantee != "none" for answer in self._answers.values())
            self._progress(self._census("running", done / len(self._answers)))

    def _findings(self) -> Findings:
        """A pattern that the graph lacks has its row too."""
        shapes = sorted(self._answers, key=lambda shape: -self._answers[shape].count)
        answers = [self._answers[shape] for shape in shapes]
        samples = sum(answer.samples for answer in answers)
        return Findings(
            found=len(shapes),
            pattern=lambda rank: self._query(self._spec(shapes[rank])).pattern,
            answer=answers.__getitem__,
            total=sum(answer.count for answer in answers),
            wanted=min(len(shapes), self._options.top or len(shapes)),
            unseen=0,
            guarantee=min((one.guarantee for one in answers), key=_WEAKEST_FIRST.index),
            method="ns" if samples else "exact",
            samples=samples,
        )

    def _asked(self) -> dict[str, Any]:
        return self._timing.fields

    def _warnings(self, findings: Findings, stopped: str) -> list[str]:
        found = [*without_repeats(self._graph.warnings), *self._notes]
        if self._timing.ordered and not self._options.directed:
            found.append("the graph was loaded without directions, so these patterns have none")
        return found


@functools.cache
def _shapes(size: int, directed: bool, ordered: bool) -> list[Edges]:
    """One spelling of each: the least."""

    def spelt(edges: Edges, names: tuple[int, ...]) -> Edges:
        ends = [(names[source], names[target]) for source, target in edges]
        ends = ends if directed else [(min(pair), max(pair)) for pair in ends]
        return tuple(ends if ordered else sorted(ends))

    def is_connected(edges: Edges) -> bool:
        reached = {0}
        for pair in edges * size:
            reached |= set(pair) if reached & set(pair) else set()
        return all(source in reached for source, _ in edges)

    namings = list(itertools.permutations(range(size)))
    rests = itertools.product(itertools.permutations(range(size), 2), repeat=size - 1)
    written = filter(is_connected, (((0, 1), *rest) for rest in rests))
    return sorted({min(spelt(edges, names) for names in namings) for edges in written})
