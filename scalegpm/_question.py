"""A pattern and its options, bound to one graph: what `count`, `match` and `--per-vertex` ask."""

from __future__ import annotations

import dataclasses
import functools

from scalegpm import _strategies
from scalegpm._binding import bind
from scalegpm._options import Options
from scalegpm._provider import provider
from scalegpm_compiler import plans
from scalegpm_compiler.pattern import Pattern, automorphism_count, orbits
from scalegpm_compiler.pattern.symmetry import twins
from scalegpm_compiler.plan import Plan, Variant
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.abi.strategies import Strategies
from scalegpm_runtime.drive.answer import exact_answer
from scalegpm_runtime.drive.context import Context, Method
from scalegpm_runtime.drive.race import Race
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.preparing import prepare
from scalegpm_runtime.queries.counter import SpecialisedCount, TableCount
from scalegpm_runtime.queries.sampler import QuerySampling
from scalegpm_runtime.queries.search import Search
from scalegpm_runtime.queries.shape import Shape
from scalegpm_runtime.queries.specialist import Specialist
from scalegpm_runtime.stats import TYPICAL

# Times the square of the pattern's vertices.
_PLANNING_SECONDS = 0.01
_COMPILE_SECONDS = 3.0


class Question:
    def __init__(self, graph: Graph, pattern: Pattern, options: Options) -> None:
        self.graph, self.options = graph, options
        self._order = options.order_in(pattern)
        self.query = bind(pattern, graph, options.where, options.counted != "subgraphs")

    def prepared(self) -> Prepared:
        plain, binding = prepare(self.graph._csr, provider()), self.query.binding
        return dataclasses.replace(plain, binding=binding) if binding else plain

    def search(self, graph: Prepared, every_mapping: bool = False) -> Search:
        """For the table-driven kernels. They find one mapping of each match, unless asked."""
        form, distinct = self.query.form, not self.options.homomorphisms
        automorphisms = automorphism_count(form) if distinct and not every_mapping else 1
        relations = form.adjacency, form.forbidden, form.checked, twins(form)
        shape = Shape(*relations, distinct, automorphisms)
        return Search(graph, shape, functools.partial(orbits, form), provider())

    def strategies(self, graph: Prepared, plan: Plan | None) -> Strategies | None:
        """The specialised kernels, if the count is to use no other."""
        options = self.options
        if plan and (plan.pattern, plan.variant) == (self.query.form, self._variant):
            return _strategies.strategies_of(plan, provider())
        is_plain = self.query.binding is None and not options.homomorphisms
        needs_plan = self._order or options.goal.method == "gs" or options.kernel == "specialised"
        if needs_plan or (is_plain and options.kernel != "table"):
            return None if self.query.is_empty else self._planned(graph)
        return None

    def race(self, context: Context) -> Race:
        """Of the table-driven kernels. Specialised ones join only if they repay."""
        form, search = self.query.form, self.search(context.graph)
        table = TableCount(context, search)
        counters: list[Method] = [table]
        specialist = None if self.options.kernel == "table" else self._specialist(context.graph)
        sampling = QuerySampling(context, search, table, specialist)
        if specialist:
            counters.append(SpecialisedCount(context, specialist, table, sampling))
        if self.query.is_empty:
            # Sparsification would need a plan, and there is nothing to count.
            context.goal = dataclasses.replace(context.goal, method="exact")
        nothing = Strategies(form.size, len(form.edges), (), (), search.shape.distinct)
        race = Race(context, nothing, counters, sampling)
        if self.query.is_empty:
            race.known = exact_answer(0)
        return race

    @property
    def _variant(self) -> Variant:
        binding = self.query.binding
        return Variant(self.options.homomorphisms, bool(binding and binding.program is not None))

    def _planned(self, graph: Prepared) -> Strategies:
        query = self.query
        order = self._order and tuple(query.mapping[vertex] for vertex in self._order)
        return _strategies.strategies_for(query.form, graph.stats, order, provider(), self._variant)

    def _specialist(self, graph: Prepared) -> Specialist:
        form = self.query.form

        @functools.cache
        def is_planned() -> bool:
            stats = graph.stats, TYPICAL
            return any(plans.stored_plan(form, one, None, self._variant) for one in stats)

        plan = functools.partial(self._planned, graph)
        # A kernel with a condition takes longer to compile, and gains less.
        compiling = _COMPILE_SECONDS * (3 if self._variant.conditional else 1)
        return Specialist(plan, is_planned, _PLANNING_SECONDS * form.size**2, compiling)
