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
    Table,
    Vertex,
    Vertices,
    joined,
)
from scalegpm_compiler.ir.sets import bounded
from scalegpm_compiler.plan import Sampler, View, Walk
from scalegpm_compiler.planner.weights import Weight, weights_of
from scalegpm_runtime.abi.convention import WHOLE_SHARE


def row_totals(weights: Table) -> Table:
    """For each vertex, the weight of its neighbours."""
    return Table(f"row_{weights.name}")


def checkpoints(weights: Table) -> Table:
    """That total so far, after each block of a row."""
    return Table(f"running_{weights.name}", "checkpoints")


class Weighing:
    def __init__(self, sampler: Sampler, draws_roots: bool) -> None:
        self._draws_roots = draws_roots
        may_repeat, known = sampler.variant.homomorphisms, dict[object, Weight]()
        trees = (one for one in sampler.walks if one.parents)
        self._walks = {one: weights_of(one, may_repeat, known) for one in trees}
        self._tables: dict[Weight, Table] = {}
        for walk, weights in self._walks.items():
            others = (weight for vertex, weight in weights.items() if vertex != walk.order[0])
            in_views = (branch.weight for one in weights.values() for branch in one.branches)
            for weight in (*others, *in_views):
                self._tables.setdefault(weight, Table(f"weights_{len(self._tables)}"))
        self.totals = tuple(Table(f"root_totals_{number}") for number in range(len(self._walks)))
        """A walk's roots' weights, which the last stage turns into running totals."""
        self.first_tables = self.totals

    def tables_of(self, walk: Walk) -> dict[int, Table]:
        weights = self._walks.get(walk, {})
        return {vertex: self._tables[one] for vertex, one in weights.items() if one in self._tables}

    def root_weight(self, walk: Walk) -> Expression:
        return self._weight(self._walks[walk][walk.order[0]], walk.order[0])

    def stages(self) -> tuple[Block, ...]:
        """Each needs all of the one before it. The last gives the cap."""
        passes: dict[int, Block] = collections.defaultdict(tuple)
        own = Vertex(ANY_VERTEX)
        gathered: dict[tuple[int, View | None], list[Table]] = collections.defaultdict(list)
        for weight, table in self._tables.items():
            gathered[weight.height + 1, weight.view] += table, row_totals(table), checkpoints(table)
        for (height, view), tables in gathered.items():
            for first in range(0, len(tables), 6):
                function = "gather_two" if tables[first + 3 :] else "gather"
                passes[height] += (
                    Call(function, (view or GRAPH, own, *tables[first : first + 6])),
                )
        roots = (weights[walk.order[0]] for walk, weights in self._walks.items())
        for weight, table in (*self._tables.items(), *zip(roots, self.totals, strict=True)):
            passes[weight.height] += (Let(Load(table, own), self._weight(weight, ANY_VERTEX)),)
        stages = [(For(ANY_VERTEX, Vertices(), passes[height]),) for height in sorted(passes)]
        return (*stages, _capping(list(self._walks), self._draws_roots))

    def _weight(self, weight: Weight, vertex: int) -> Expression:
        own, tables = Vertex(vertex), self._tables
        shares = [
            (self._choices(vertex, view, taken, weight.higher_only or is_higher), share)
            for view, taken, share, is_higher in weight.leaves
        ]
        shares += [(Load(row_totals(tables[one]), own), share) for one, share in weight.branches]
        factors = _powers(shares)
        is_possible = Binary(
            ">=", self._choices(vertex, None, 0, weight.higher_only), weight.least_degree
        )
        if weight.never_highest:
            below = Binary("<", own, Call("highest_vertex", (GRAPH,), "vertex"))
            is_possible = Binary("and", is_possible, below)
        return joined("*", [Binary("*", 1.0, is_possible), *factors])

    def _choices(self, vertex: int, view: View | None, taken: int, is_higher: bool) -> Expression:
        size = Size(bounded(Neighbours(vertex, view), [vertex] * is_higher, above=True))
        rest = Binary("-", size, taken) if taken else size
        # The least degree sees to a whole row.
        return Binary("max", rest, 0) if taken and view else rest


class StoredWeighing:
    """A candidate graph comes with its weights, so only the roots' are left to add up."""

    totals = first_tables = (Table("root_totals_0"),)

    def __init__(self, sampler: Sampler, draws_roots: bool) -> None:
        (self._walk,), self._draws_roots = sampler.walks, draws_roots

    def tables_of(self, walk: Walk) -> dict[int, Table]:
        return dict.fromkeys(walk.order[1 : len(walk.order) - walk.tail], Table("parts"))

    def root_weight(self, walk: Walk) -> Expression:
        return Call("candidate_weight", (GRAPH, walk.order[0], Vertex(walk.order[0])), "real")

    def stages(self) -> tuple[Block, ...]:
        root = self._walk.order[0]
        total = Load(self.totals[0], Call("place_of", (GRAPH, root, Vertex(root))))
        weighing = For(root, Vertices(), (Let(total, self.root_weight(self._walk)),))
        return (weighing,), _capping([self._walk], self._draws_roots)


def _powers(shares: list[tuple[Expression, int]]) -> list[Expression]:
    """Shares of the same factor are added up first, which spares roots and rounding."""
    factors = [factor for factor, share in shares if share == WHOLE_SHARE]
    parts = [(factor, share) for factor, share in shares if share < WHOLE_SHARE]
    for factor in dict(parts):
        whole, left = divmod(sum(share for one, share in parts if one == factor), WHOLE_SHARE)
        factors += [factor] * whole
        real = factor if isinstance(factor, Load) else Binary("*", 1.0, factor)
        factors += [Call("share_of", (real, left), "real")] * bool(left)
    return factors


def _capping(walks: list[Walk], draws_roots: bool) -> Block:
    if not draws_roots:
        return (Return(0.0, "each root's own weight is its cap"),)
    total = Call("accumulate_roots", (GRAPH, len(walks)), "real")
    least = min(walk.divisor for walk in walks)
    cap = total if least == 1 else Binary("/", total, float(least))
    return (Return(cap, "the cap on a sample"),)
