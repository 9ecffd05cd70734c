"""The two methods for an exact census."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from scalegpm import _strategies
from scalegpm._census.conversion import census_counts
from scalegpm._census.findings import Findings, exact_findings, no_findings
from scalegpm._census.patterns import Decoder
from scalegpm._provider import provider
from scalegpm_compiler.plan import Pivot
from scalegpm_runtime.abi.convention import Kernel
from scalegpm_runtime.abi.row_set import ROW_SETS
from scalegpm_runtime.abi.strategies import Counting, Part
from scalegpm_runtime.census import enumeration, walks
from scalegpm_runtime.census.encoding import Encoding
from scalegpm_runtime.census.sums import Sums
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.answer import Answer, exact_answer, no_answer
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.exact import ExactCount
from scalegpm_runtime.drive.sweep import Sweep


class ByConversion:
    """For plain patterns of up to five vertices. Its time does not grow with the counts."""

    name = "exact"

    def __init__(self, context: Context, size: int) -> None:
        self._context, self._size = context, size
        stats = context.graph.stats
        self._work = stats.edges * (stats.out_degree + 10) + 12 * stats.triangles * (size - 3)
        part = Part(_strategies.kernel_of(Pivot(size), provider()), self._work, argument=size)
        self._cliques = ExactCount(context, Counting((part,)))
        self._walks = walks.sweep(context.graph, size) if size > 3 else None
        self._work += walks.work_for(context.graph, size) if self._walks else 0.0

    def kernels(self) -> list[Kernel]:
        walking = [self._context.support(walks.KERNEL.name)] if self._walks else []
        return [*self._cliques.kernels(), *walking]

    def remaining(self) -> float:
        return self._context.seconds(self._work) * (1 - self.share_done())

    def share_done(self) -> float:
        return self._walks.done / self._walks.units if self._walks else 0.0

    def advance(self, seconds: float) -> None:
        if not self._has_cliques():
            self._cliques.advance(seconds)
        if self._walks and self._has_cliques():
            self._walks.advance(self._context, seconds)

    def answer(self) -> Answer:
        return exact_answer(self._findings.total) if self._is_done() else no_answer(self.name)

    def findings(self) -> Findings:
        return self._findings if self._is_done() else no_findings(self.name)

    def _has_cliques(self) -> bool:
        return self._cliques.answer().guarantee == "exact"

    def _is_done(self) -> bool:
        return (self._walks is None or self._walks.is_done) and self._has_cliques()

    @cached_property
    def _findings(self) -> Findings:
        stars = partial(walks.stars, self._context.graph)
        terms = self._walks.total if self._walks else ()
        counts = census_counts(self._size, self._cliques.answer().count, stars, terms)
        found = [(count, pattern) for pattern, count in counts.items() if count]
        found.sort(key=lambda one: -one[0])
        return exact_findings([count for count, _ in found], lambda rank: found[rank][1])


class ByEnumeration:
    """`estimate` gives the number of subgraphs, once samples have told it."""

    name = "exact"

    def __init__(
        self, context: Context, encoding: Encoding, estimate: Callable[[], float | None]
    ) -> None:
        self._context, self._encoding, self._estimate = context, encoding, estimate
        self._sweep: Sweep[Sums] | None = None

    def kernels(self) -> list[Kernel]:
        return [self._context.support(one.name) for one in (enumeration.KERNEL, ROW_SETS)]

    def remaining(self) -> float:
        context, done = self._context, self.share_done()
        planned = context.seconds(self._work_left())
        spent = self._sweep.busy / context.width if self._sweep else 0.0
        if spent < costs.CENSUS_TURN_SECONDS / 2:
            return planned
        # In a dense graph a subgraph can take ten times the usual work.
        return max(planned, spent * (1 - done) / max(done, 1 / 64))

    def share_done(self) -> float:
        if estimate := self._estimate():
            return min(self._counted() / estimate, 1.0)
        return self._sweep.done / self._sweep.units if self._sweep else 0.0

    def advance(self, seconds: float) -> None:
        context = self._context
        context.library(ROW_SETS)
        self._sweep = self._sweep or enumeration.sweep(context, self._encoding, self._work_left())
        self._sweep.advance(context, seconds)

    def answer(self) -> Answer:
        if not (self._sweep and self._sweep.is_done):
            return no_answer(self.name)
        keys, values, _ = self._sweep.total
        return exact_answer(int(values[self._encoding.is_wholly_labelled(keys)].sum()))

    def findings(self) -> Findings:
        """If it is unfinished, the counts are lower bounds."""
        if self._sweep is None:
            return no_findings(self.name)
        is_done, (keys, values, _) = self._sweep.is_done, self._sweep.total
        order = np.lexsort([*keys.T, -values])
        order = order[self._encoding.is_wholly_labelled(keys)[order]]
        counts, decoder = values[order].astype(np.int64).tolist(), Decoder(self._encoding)
        findings = exact_findings(counts, lambda rank: decoder.pattern(keys[order[rank]]))
        if is_done:
            return findings

        def answer(rank: int) -> Answer:
            return Answer(counts[rank], counts[rank], None, "none", self.name)

        return dataclasses.replace(findings, answer=answer, unseen=None, guarantee="none")

    def _counted(self) -> float:
        return float(self._sweep.total.values.sum()) if self._sweep else 0.0

    def _work_left(self) -> float:
        graph, encoding, counted = self._context.graph, self._encoding, self._counted()
        if (estimate := self._estimate()) is None:
            estimate = enumeration.most_subgraphs(graph, encoding.size)
        each = costs.PLAIN_SUBGRAPH_WORK if encoding.is_plain else costs.OTHER_SUBGRAPH_WORK
        # An estimate that is overrun may be out by as much again.
        return each * abs(estimate - counted) + costs.ENUMERATED_ARC_WORK * graph.arcs
