"""The passes that fill a sampler's tables: a homomorphism count that keeps what it adds up."""

from __future__ import annotations

import collections

from scalegpm_compiler.ir.nodes import (
    ANY_VERTEX,
    GRAPH,
    Binary,
    Block,
    Call,
    Expression,
    For,
    Let,
    Load,
    Neighbours,
    Return,
    Size,
    Statement,
    Table,
    Vertex,
    Vertices,
    joined,
)
from scalegpm_compiler.ir.sets import bounded
from scalegpm_compiler.plan import Sampler, View, Walk
from scalegpm_compiler.planner.weights import Weight, weights_of


def row_totals(weights: Table) -> Table:
    """For each vertex, the weight of its neighbours."""
    return Table(f"row_{weights.name}")


def checkpoints(weights: Table) -> Table:
    """That total so far, after each block of a row."""
    return Table(f"running_{weights.name}", "checkpoints")


class Weighing:
    def __init__(self, sampler: Sampler, draws_roots: bool) -> None:
        self._draws_roots = draws_roots
        may_repeat = sampler.variant.homomorphisms
        self._walks = {one: weights_of(one, may_repeat) for one in sampler.walks if one.parents}
        self._is_stored = sampler.walks[0].is_stored
        self._tables: dict[Weight, Table] = {}
        for walk, weights in self._walks.items():
            for vertex, weight in weights.items():
                if vertex != walk.order[0]:
                    self._tables.setdefault(weight, Table(f"weights_{len(self._tables)}"))
        self.totals = tuple(Table(f"root_totals_{number}") for number in range(len(self._walks)))
        """A walk's roots' weights, which the last stage turns into running totals."""
        self.first_tables = self.totals

    def tables_of(self, walk: Walk) -> dict[int, Table]:
        weights = self._walks.get(walk, {})
        return {vertex: self._tables[one] for vertex, one in weights.items() if one in self._tables}

    def root_weight(self, walk: Walk) -> Expression:
        return self._weight(self._walks[walk][walk.order[0]], walk.order[0])

    def share(self, walk: Walk, vertex: int) -> Expression:
        """The factor of its parent's weight that stands for it, which its candidates never pass."""
        weights, parent = self._walks[walk], walk.parents[walk.order.index(vertex) - 1]
        if vertex in weights:
            return self._row_total(weights[vertex], parent)
        children = [v for v, p in zip(walk.order[1:], walk.parents, strict=True) if p == parent]
        leaf = weights[parent].leaves[[v for v in children if v not in weights].index(vertex)]
        return Binary("*", 1.0, self._choices(weights[parent], parent, *leaf))

    def stages(self) -> tuple[Block, ...]:
        """Each needs all of the one before it. The last gives the cap."""
        passes: dict[tuple[int, int], list[Statement]] = collections.defaultdict(list)

        def fill(table: Table, weight: Weight, owner: int) -> None:
            vertex = owner if self._is_stored else ANY_VERTEX
            store = Let(Load(table, self._index(vertex)), self._weight(weight, vertex))
            passes[weight.height, vertex].append(store)

        for weight, table in self._tables.items():
            gather, vertex = self._gather(weight, table)
            passes[weight.height + 1, vertex].append(gather)
        for weight, table in self._tables.items():
            fill(table, weight, weight.view.target if weight.view else ANY_VERTEX)
        for (walk, weights), table in zip(self._walks.items(), self.totals, strict=True):
            fill(table, weights[walk.order[0]], walk.order[0])
        stages: list[Block] = [()] * (1 + max(height for height, _ in passes))
        for (height, vertex), statements in passes.items():
            stages[height] += (For(vertex, Vertices(), tuple(statements)),)
        if not self._draws_roots:
            return (*stages, (Return(0.0, "each root's own weight is its cap"),))
        total = Call("accumulate_roots", (GRAPH, len(self.totals)), "real")
        least = min(walk.divisor for walk in self._walks)
        return (
            *stages,
            (
                Return(
                    total if least == 1 else Binary("/", total, float(least)), "the cap on a sample"
                ),
            ),
        )

    def _gather(self, weight: Weight, table: Table) -> tuple[Statement, int]:
        if not self._is_stored:
            tables = table, row_totals(table), checkpoints(table)
            return Call("gather", (weight.view or GRAPH, Vertex(ANY_VERTEX), *tables)), ANY_VERTEX
        assert weight.view
        parent, child = weight.view.source, weight.view.target
        row = Neighbours(parent, weight.view)
        total = Call("candidates_weight", (GRAPH, child, row, table), "real")
        return Let(self._row_total(weight, parent), total), parent

    def _weight(self, weight: Weight, vertex: int) -> Expression:
        factors = [self._choices(weight, vertex, *leaf) for leaf in weight.leaves]
        factors += [self._row_total(branch, vertex) for branch in weight.branches]
        is_possible: Expression = 1.0
        if not self._is_stored:
            is_possible = Binary(">=", self._choices(weight, vertex, None, 0), weight.least_degree)
            if weight.never_highest:
                below = Binary("<", Vertex(vertex), Call("highest_vertex", (GRAPH,), "vertex"))
                is_possible = Binary("and", is_possible, below)
            is_possible = Binary("*", 1.0, is_possible)
        return joined("*", [is_possible, *factors])

    def _choices(self, weight: Weight, vertex: int, view: View | None, taken: int) -> Expression:
        size = Size(bounded(Neighbours(vertex, view), [vertex] * weight.higher_only, above=True))
        rest = Binary("-", size, taken) if taken else size
        # The least degree sees to a whole row.
        return Binary("max", rest, 0) if taken and view else rest

    def _row_total(self, weight: Weight, vertex: int) -> Load:
        return Load(row_totals(self._tables[weight]), self._index(vertex))

    def _index(self, vertex: int) -> Expression:
        own = Vertex(vertex)
        return Call("place_of", (GRAPH, vertex, own)) if self._is_stored else own
