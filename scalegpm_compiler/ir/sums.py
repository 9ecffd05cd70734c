"""From one pass of a weighted sum to the IR.

Its memory is given as a list of addresses. The output and a listing's cursor come first. Each
vertex then has its weights, its choices and its random numbers, and each relation its offsets,
targets and weights; a comparison or a single join has its tables in their place.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from scalegpm_compiler.ir.naming import VERTEX_NAMES, spelt
from scalegpm_compiler.ir.nodes import (
    ANY_VERTEX,
    GRAPH,
    VALUE,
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
    Scope,
    Size,
    Statement,
    Vertex,
    joined,
)
from scalegpm_compiler.plan import Join, Step, WeightedSum

_RANGE = Call("vertex_range", (GRAPH,), "range")
_TOTAL, _LISTED, _ROOM = Name("total", "real"), Name("listed"), Name("room")
_SUMS = "Sums the weights of homomorphisms. Parts that meet only at fixed vertices multiply."
_COMMENTS = {
    "rows": f"{_SUMS} The outer loops are listed, from the cursor until the room is used up.",
    "draws": "Draws a homomorphism from each given root, each vertex in proportion to its weight.",
}


def lower_sum(weighted: WeightedSum) -> Program:
    return _Lowering(weighted).program()


def listed_steps(step: Step) -> Iterator[Step]:
    """Those below it, in the order in which their loops nest."""
    for inner in step.inner:
        if inner.is_listed:
            yield from (inner, *listed_steps(inner))


class _Lowering:
    def __init__(self, weighted: WeightedSum) -> None:
        self._sum, self._given = weighted, dict[Name, Call]()
        self._kind: Kind = "whole" if weighted.is_modular else "real"
        self._zero: float = 0 if weighted.is_modular else 0.0
        self._one = self._zero + 1

    def program(self) -> Program:
        body = {"rows": self._rows, "draws": self._draws}.get(self._sum.gives, self._sums)()
        function = Function("sum_roots", (GRAPH, Name("stage")), body, "weigh", "run_stage")
        comment = _COMMENTS.get(self._sum.gives, _SUMS)
        return Program(comment, (function,), 0, given=tuple(self._given.items()))

    def _sums(self) -> Block:
        statements, value = self._product(self._sum.root)
        if self._sum.gives == "roots":
            return For(0, _RANGE, (*statements, self._store(Vertex(0), value))), Return(0.0)
        loop = For(0, _RANGE, (*statements, Reduce(_TOTAL, (value,))))
        return Let(_TOTAL, 0.0), loop, Return(_TOTAL)

    def _rows(self) -> Block:
        """The cursor has the room, and for each vertex the last candidate that is done."""
        steps = [self._sum.root, *listed_steps(self._sum.root)]
        cursor = self._table("cursor", 1, "words")
        afters = {one.vertex: Name(f"after_{VERTEX_NAMES[one.vertex]}") for one in steps[1:]}
        body: Block = (*(self._put(one.vertex, _LISTED) for one in steps), Reduce(_LISTED, (1,)))
        for at, step in reversed(list(enumerate(steps))):
            outer = [self._value(steps[at - 1])] if at else []
            statements, value = self._product(step, outer)
            if step is steps[-1]:
                body = self._store(_LISTED, value), *body
            body = *statements, Guard(Binary("!=", value, self._zero)), *body
            has_room = Guard(Binary("<", _LISTED, _ROOM))
            if not at:
                body = (For(0, _RANGE, (has_room, *body)),)
                break
            (candidates, guards), after = self._candidates(step), afters[step.vertex]
            rest = Call("above", (candidates, after), "set")
            body = For(step.vertex, rest, (has_room, *guards, *body)), Let(after, -1)
        places = {_ROOM: 0, **{after: vertex for vertex, after in afters.items()}}
        read = (Let(name, Call("word_at", (cursor, place))) for name, place in places.items())
        return *read, Let(_LISTED, 0), *body, Return(Binary("*", 1.0, _LISTED))

    def _draws(self) -> Block:
        """Writes the product of the total weights of the sets that several rows have in common."""
        sample = Vertex(ANY_VERTEX)
        root = Call("word_at", (self._own("chosen", 0, 1, "words"), sample), "vertex")
        body: list[Statement] = [Let(Vertex(0), root), Let(VALUE, 1.0)]
        for step in listed_steps(self._sum.root):
            own, letter, first = Vertex(step.vertex), VERTEX_NAMES[step.vertex], step.joins[0]
            roll = Load(self._own("rolls", step.vertex, 2), sample)
            if len(step.joins) == 1:
                running = self._table(f"running_{letter}", self._place(first) + 2)
                where = self._relation(first, step), Vertex(first.earlier), running
                weight = Load(self._own("weights", step.vertex, 0), own)
                drawn = Call("draw_in_row", (*where, roll), "vertex")
                body += [Let(own, drawn), Guard(Binary(">", weight, 0.0))]
            else:
                common, choice = Name(f"common_{letter}", "set"), Name(f"choice_{letter}", "vertex")
                total, target = Name(f"sum_{letter}", "real"), Name(f"target_{letter}", "real")
                statements, value = self._product(step)
                add = *statements, Reduce(total, (value,))
                choose = Guard(Binary("<", total, target)), Let(choice, own), *add
                body += [
                    Let(common, self._candidates(step._replace(merges=True))[0]),
                    *(Let(total, 0.0), For(step.vertex, common, add)),
                    Guard(Binary(">", total, 0.0)),
                    Let(VALUE, Binary("*", VALUE, total)),
                    Let(target, Binary("*", roll, total)),
                    *(Let(choice, 0), Let(total, 0.0), For(step.vertex, common, choose)),
                    Let(own, choice),
                ]
            body.append(self._put(step.vertex, sample))
        return For(ANY_VERTEX, _RANGE, (*body, self._store(sample, VALUE))), Return(0.0)

    def _product(self, step: Step, outer: Sequence[Name] = ()) -> tuple[Block, Name]:
        """What one candidate is worth, but for listed steps. A zero spares the loops after it."""
        own, value = Vertex(step.vertex), self._value(step)
        factors = [
            self._load(
                self._table(f"rows_{join.relation}", self._place(join) + 2),
                Call("find_arc", (self._relation(join, step), Vertex(join.earlier), own)),
            )
            for join in step.joins
            if join.is_weighted
        ]
        if step.is_weighted:
            factors.append(self._load(self._own("weights", step.vertex, 0), own))
        statements: list[Statement] = [Let(value, joined("*", [*outer, *factors] or [self._one]))]
        for at, inner in enumerate(one for one in step.inner if not one.is_listed):
            loop, amount = self._total(inner)
            if (loop or inner.joins[1:]) and (at or factors):
                statements.append(Guard(Binary("!=", value, self._zero)))
            statements += [*loop, Let(value, Binary("*", value, amount))]
        return tuple(statements), value

    def _total(self, step: Step) -> tuple[Block, Expression]:
        candidates, guards = self._candidates(step)
        is_weighted = step.is_weighted or any(join.is_weighted for join in step.joins)
        first, own = step.joins[0], Vertex(step.vertex)
        if not (guards or step.inner or is_weighted or first.is_single):
            return (), Size(candidates)
        statements, value = self._product(step)
        total = Name(f"sum_{VERTEX_NAMES[step.vertex]}", self._kind)
        body = *guards, *statements, Reduce(total, (value,))
        if not first.is_single:
            return (Let(total, self._zero), For(step.vertex, candidates, body)), total
        table = self._table(f"only_{VERTEX_NAMES[step.vertex]}", self._place(first), "words")
        only = Let(own, Call("word_at", (table, Vertex(first.earlier)), "vertex"))
        return (Let(total, self._zero), Scope((only, Guard(Binary(">=", own, 0)), *body))), total

    def _candidates(self, step: Step) -> tuple[Call, list[Guard]]:
        first, *others = step.joins
        candidates, guards = self._row(first, step), []
        for join in others:
            if step.merges and not join.test:
                room = Call("scratch_row", (GRAPH, 1 + join.relation), "address")
                candidates = Call("meet", (GRAPH, candidates, self._row(join, step), room), "set")
            else:
                guards.append(Guard(self._test(join, step)))
        return candidates, guards

    def _test(self, join: Join, step: Step) -> Expression:
        ends = Vertex(join.earlier), Vertex(step.vertex)
        if join.test in ("", "absent"):
            is_there = Call("has_arc", (self._relation(join, step), *ends))
            return Binary("==", is_there, 0) if join.test else is_there
        names = f"left_{join.relation}", f"right_{join.relation}"
        left, right = (self._table(names[at], self._place(join) + at, "reals") for at in (0, 1))
        return Binary(join.test, Load(left, ends[0]), Load(right, ends[1]))

    def _value(self, step: Step) -> Name:
        return Name(f"value_{VERTEX_NAMES[step.vertex]}", self._kind)

    def _row(self, join: Join, step: Step) -> Call:
        return Call("neighbours", (self._relation(join, step), Vertex(join.earlier)), "set")

    def _relation(self, join: Join, step: Step) -> Name:
        name = Name(f"{spelt((join.earlier, step.vertex))}_{join.relation}", "graph")
        self._given[name] = Call("open_relation", (GRAPH, self._place(join)), "graph")
        return name

    def _table(self, text: str, place: int, holds: str = "") -> Name:
        name, holds = Name(text, "address"), holds or ("words" if self._sum.is_modular else "reals")
        self._given[name] = Call(f"given_{holds}", (GRAPH, place), "address")
        return name

    def _own(self, text: str, vertex: int, which: int, holds: str = "") -> Name:
        return self._table(f"{text}_{VERTEX_NAMES[vertex]}", 2 + 3 * vertex + which, holds)

    def _place(self, join: Join) -> int:
        return 2 + 3 * (self._sum.vertices + join.relation)

    def _load(self, table: Name, index: Expression) -> Expression:
        return Call("word_at", (table, index)) if self._sum.is_modular else Load(table, index)

    def _store(self, index: Expression, value: Name) -> Statement:
        sums = self._table("sums", 0)
        if self._sum.is_modular:
            return Call("put_word", (sums, index, value))
        return Let(Load(sums, index), value)

    def _put(self, vertex: int, index: Expression) -> Call:
        return Call("put_word", (self._own("chosen", vertex, 1, "words"), index, Vertex(vertex)))
