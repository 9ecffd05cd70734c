"""Gathers the statistics that the planner is given for one query on one graph."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from scalegpm import _strategies
from scalegpm._bound import Bound
from scalegpm._options import Options
from scalegpm._provider import provider
from scalegpm._query import Query
from scalegpm_compiler import plans
from scalegpm_compiler.plan import EventLoops, Plan, Variant
from scalegpm_runtime.abi.binding import Binding
from scalegpm_runtime.abi.strategies import Strategies
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.stats import CandidateStats, GraphStats

if TYPE_CHECKING:
    from scalegpm_compiler.ir.nodes import Reduction
    from scalegpm_runtime.candidates.filtering import Candidates, Skeleton


def general_plan(
    query: Query, options: Options, stats: GraphStats, labels: CandidateStats | None = None
) -> Plan:
    """One that serves any graph, and is best for one like this."""
    variant, given = _variant(query), options.plan
    # A graph can make a pattern's labels moot, and counting embeddings a condition's symmetry.
    if given and (given.pattern, given.variant) == (query.form, variant):
        return given
    return plans.cached_plan(query.form, stats, options.order_in(query), variant, labels)


def is_one_off(bound: Bound, options: Options) -> bool:
    """Whether it is of a kind that is seldom asked twice, and so seldom repays a compile."""
    if options.order or options.plan or options.goal.method == "gs":
        return False
    is_plain = bound.binding is None and bound.query.counted != "homomorphisms"
    return not is_plain or bound.query.returns == "matches" or bool(options.filters)


def load_filters(options: Options, context: Context) -> None:
    """Ahead of their use, so that compiling them takes nothing from a budget."""
    if (binding := context.graph.binding) and binding.events:
        from scalegpm_runtime.abi.timeline import SUPPORT

        context.provider.library(SUPPORT)
    elif context.one_off and (binding or options.filters):
        from scalegpm_runtime.candidates.table import FILTERS, WEIGHTS

        context.provider.library(FILTERS)
        context.provider.library(WEIGHTS)


class Planning:
    """Raises `OutOfTime` if the deadline passes while candidates are filtered."""

    def __init__(
        self, query: Query, options: Options, context: Context, is_empty: bool = False
    ) -> None:
        self._query, self._options, self._context = query, options, context
        self._candidates: Candidates | None = None
        self._labels: CandidateStats | None = None
        self.is_empty = is_empty
        """Whether it is already known that there is no match."""
        if (context.graph.binding or options.filters) and not is_empty and not query.timing:
            self._filter()

    @property
    def has_candidates(self) -> bool:
        return self._candidates is not None

    @property
    def binding(self) -> Binding | None:
        """The graph's, less the candidates that the filters have dropped."""
        binding = self._context.graph.binding
        if binding and self._candidates:
            return dataclasses.replace(binding, allowed=self._candidates.allowed)
        return binding

    def candidates_of(self, vertex: int) -> NDArray[np.int32]:
        """In the order of a kernel's roots."""
        if self._candidates:
            return np.flatnonzero(self._candidates.allowed >> vertex & 1).astype(np.int32)
        return np.arange(self._context.graph.vertices, dtype=np.int32)

    def plan(self, root: int | None = None, partner: int | None = None) -> Plan:
        """With `root`, for the counts of each vertex in that place; with `partner`, of each arc."""
        query, stats = self._query, self._context.graph.stats
        variant = dataclasses.replace(_variant(query), root=root, partner=partner)
        if self._candidates:
            from scalegpm_compiler.planner.candidates import plan_on_candidates

            return plan_on_candidates(query.form, stats, self._candidates.stats, variant)
        if root is None:
            return general_plan(query, self._options, stats, self._labels)
        return plans.cached_plan(query.form, stats, None, variant, self._labels)

    def event_loops(self) -> EventLoops:
        """In place of `plan`, for a multigraph."""
        from scalegpm._events import event_loops

        assert self.binding
        return event_loops(self._query, _variant(self._query), self.binding.events)

    def for_query(self) -> Strategies:
        """Those that count its matches, or list them."""
        query = self._query
        if self.is_empty:
            return Strategies(query.form.size, len(query.form.edges), (), ())
        if query.timing:
            from scalegpm._events import event_strategies

            assert self.binding and self.binding.events
            reduction: Reduction = "emit" if query.returns == "matches" else "count"
            events, threads = self.binding.events, self._context.goal.threads
            return event_strategies(self.event_loops(), events, reduction, threads)
        if self._candidates or self._options.order or self._options.plan:
            return self.strategies(self.plan(), "emit" if query.returns == "matches" else "count")
        stats = self._context.graph.stats
        opening = plans.cached_plan(query.form, stats, None, _variant(query), self._labels, True)
        if query.returns == "matches":
            return self.strategies(opening, "emit")
        return _strategies.of_opening(self._with_loops(opening), provider())

    def strategies(self, plan: Plan, reduction: Reduction = "count") -> Strategies:
        plan = self._with_loops(plan)
        if self._candidates:
            return _strategies.on_candidates(plan, reduction, self._candidates, self._context)
        return _strategies.strategies_of(plan, provider(), reduction)

    def _with_loops(self, plan: Plan) -> Plan:
        """On a GPU they may win even where the CPU's planner has left them out."""
        if self._options.on_gpu and plan.loops not in plan.counters:
            return dataclasses.replace(plan, counters=(*plan.counters, plan.loops))
        return plan

    def _filter(self) -> None:
        from scalegpm_runtime.candidates import filtering

        context, options, form = self._context, self._options, self._query.form
        distinct = self._query.counted != "homomorphisms"
        skeleton: Skeleton = filtering.Skeleton(form.adjacency, form.checked, distinct)
        # A given order or plan is for the whole graph, and so are sparsified graphs.
        is_fixed = options.order or options.plan or context.goal.method == "gs"
        wanted = options.filters
        if wanted is None:
            wanted = not is_fixed and filtering.is_worth_filtering(context.graph, skeleton)
        if wanted:
            found = filtering.Candidates(
                context.graph, skeleton, context.provider, context.deadline
            )
            self.is_empty = found.is_empty
            self._candidates = found if found.fits_in_memory and not found.is_empty else None
        if context.graph.binding and not self._candidates and not self.is_empty:
            self._labels = filtering.unfiltered_stats(context.graph, skeleton)


def _variant(query: Query) -> Variant:
    is_listed = (query.returns, query.counted) == ("matches", "embeddings")
    return dataclasses.replace(query.variant, embeddings=True) if is_listed else query.variant
