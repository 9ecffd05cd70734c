"""From one pass of a weighted sum to the IR.

Its memory is given as a list of addresses: the output, a table for each vertex, and then each
relation's offsets, targets and weights.
"""

from __future__ import annotations

from scalegpm_compiler.ir.naming import VERTEX_NAMES, spelt
from scalegpm_compiler.ir.nodes import (
    GRAPH,
    Binary,
    Block,
    Call,
    Expression,
    For,
    Function,
    Guard,
    Kind,
    Let,
    Load,
    Name,
    Program,
    Reduce,
    Return,
    Size,
    Statement,
    Vertex,
    joined,
)
from scalegpm_compiler.plan import Join, Step, WeightedSum


def lower_sum(weighted: WeightedSum) -> Program:
    return _Lowering(weighted).program()


class _Lowering:
    def __init__(self, weighted: WeightedSum) -> None:
        self._sum, self._given = weighted, dict[Name, Call]()
        self._kind: Kind = "whole" if weighted.is_modular else "real"
        self._zero, self._one = (0, 1) if weighted.is_modular else (0.0, 1.0)

    def program(self) -> Program:
        root, total = self._sum.root, Name("total", "real")
        statements, value = self._product(root)
        last: Statement = Reduce(total, (value,))
        if self._sum.is_modular:
            last = Call("put_word", (self._table("sums", 0), Vertex(0), value))
        elif self._sum.keeps_roots:
            last = Let(Load(self._table("sums", 0), Vertex(0)), value)
        loop = For(0, Call("vertex_range", (GRAPH,), "range"), (*statements, last))
        body = Let(total, 0.0), loop, Return(total)
        function = Function("sum_roots", (GRAPH, Name("stage")), body, "weigh", "run_stage")
        comment = (
            "Sums the weights of homomorphisms. Parts that meet only at fixed vertices multiply."
        )
        return Program(comment, (function,), 0, given=tuple(self._given.items()))

    def _product(self, step: Step) -> tuple[Block, Name]:
        """What one candidate is worth. A zero spares the loops that follow."""
        own, letter = Vertex(step.vertex), VERTEX_NAMES[step.vertex]
        factors = [
            self._load(
                self._table(f"rows_{join.relation}", self._place(join) + 2),
                Call("find_arc", (self._relation(join, step), Vertex(join.earlier), own)),
            )
            for join in step.joins
            if join.is_weighted
        ]
        if step.is_weighted:
            factors.append(self._load(self._table(f"weights_{letter}", 1 + step.vertex), own))
        value = Name(f"value_{letter}", self._kind)
        statements: list[Statement] = [Let(value, joined("*", factors or [self._one]))]
        for at, inner in enumerate(step.inner):
            loop, amount = self._total(inner)
            if (loop or inner.joins[1:]) and (at or factors):
                statements.append(Guard(Binary("!=", value, self._zero)))
            statements += [*loop, Let(value, Binary("*", value, amount))]
        return tuple(statements), value

    def _total(self, step: Step) -> tuple[Block, Expression]:
        first, *others = step.joins
        candidates = self._row(first, step)
        for join in others if step.merges else ():
            room = Call("scratch_row", (GRAPH, 1 + join.relation), "address")
            candidates = Call("meet", (GRAPH, candidates, self._row(join, step), room), "set")
        own = Vertex(step.vertex)
        guards = [
            Guard(Call("has_arc", (self._relation(join, step), Vertex(join.earlier), own)))
            for join in (() if step.merges else others)
        ]
        is_weighted = step.is_weighted or any(join.is_weighted for join in step.joins)
        if not (guards or step.inner or is_weighted):
            return (), Size(candidates)
        statements, value = self._product(step)
        total = Name(f"sum_{VERTEX_NAMES[step.vertex]}", self._kind)
        body = *guards, *statements, Reduce(total, (value,))
        return (Let(total, self._zero), For(step.vertex, candidates, body)), total

    def _row(self, join: Join, step: Step) -> Call:
        return Call("neighbours", (self._relation(join, step), Vertex(join.earlier)), "set")

    def _relation(self, join: Join, step: Step) -> Name:
        name = Name(f"{spelt((join.earlier, step.vertex))}_{join.relation}", "graph")
        self._given[name] = Call("open_relation", (GRAPH, self._place(join)), "graph")
        return name

    def _table(self, text: str, place: int) -> Name:
        name, function = Name(text, "address"), "words" if self._sum.is_modular else "reals"
        self._given[name] = Call(f"given_{function}", (GRAPH, place), "address")
        return name

    def _load(self, table: Name, index: Expression) -> Expression:
        return Call("word_at", (table, index)) if self._sum.is_modular else Load(table, index)

    def _place(self, join: Join) -> int:
        return 1 + self._sum.vertices + 3 * join.relation
