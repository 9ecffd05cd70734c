"""The pass that makes each set and each edge test once, as soon as its inputs are known.

A set is made from the one that has all its rows but the last, within the bounds that all its users
share. One that is too small for the loops that need it ends the branch there and then. A sampler
has no loop to lift an edge test out of, so there it waits until it is needed.
"""

from __future__ import annotations

from scalegpm_compiler.ir.naming import spelt, view_name
from scalegpm_compiler.ir.nodes import (
    Binary,
    Block,
    Bound,
    Draw,
    Expression,
    For,
    Guard,
    Has,
    Intersect,
    Let,
    Memo,
    Name,
    Neighbours,
    Set,
    Size,
    Statement,
    Subtract,
    Without,
    map_blocks,
    map_expressions,
    map_operands,
    minus,
    statements_in,
)
from scalegpm_compiler.ir.sets import Nest, Term, bounded, demands_of
from scalegpm_runtime.records import dataclass

Terms = tuple[Term, ...]
_SETS = (Neighbours, Intersect, Subtract, Bound, Without)


def reuse_sets(block: Block, nest: Nest, distinct: bool, prunes: bool = True) -> Block:
    """`distinct` is whether two loops that draw on one set need a member each."""
    return _Region(block, nest, distinct, prunes, set()).rewritten(())


@dataclass
class _Step:
    bounds: frozenset[int]
    after: int
    size_only: bool
    name: Name = Name("")


class _Region:
    """A block, less the memos in it: what a memo needs is made only when it has no value."""

    def __init__(self, block: Block, nest: Nest, distinct: bool, prunes: bool, names: set[str]):
        self._block, self._nest, self._names = block, nest, names
        self._distinct, self._prunes = distinct, prunes
        self._depth = {vertex: depth for depth, vertex in enumerate(nest)}
        self._above = all(demands.above for demands in nest.values())
        self._draws = any(isinstance(one, Draw) for one in block)
        self._steps: dict[Terms, _Step] = {}
        self._tests: dict[Has, Name] = {}
        self._made_after: dict[int, list[Statement]] = {}

    def rewritten(self, known: tuple[int, ...]) -> Block:
        for statement in statements_in(self._block, into_memos=False):
            map_expressions(statement, self._note)
        for terms in sorted(self._steps, key=len):
            self._define(terms)
        body = self._replaced(self._block)
        return (*(one for vertex in known for one in self._made_after.get(vertex, ())), *body)

    def _note(self, node: Expression, is_listed: bool = True) -> Expression:
        if isinstance(node, Size):
            self._note(node.of, is_listed=isinstance(node.of, Without) and not node.of.present)
        elif not isinstance(node, _SETS):
            map_operands(node, self._note)
        elif len((demands := demands_of(node)).terms) > 1:
            terms, depth = demands.terms, self._depth
            after = terms[0].row.vertex
            for length in range(2, len(terms) + 1):
                after = max(after, terms[length - 1].row.vertex, key=depth.__getitem__)
                bounds = frozenset(one for one in demands.bounds if depth[one] <= depth[after])
                counts = not is_listed and length == len(terms) and bounds == {*demands.bounds}
                step = self._steps.setdefault(terms[:length], _Step(bounds, after, True))
                step.size_only &= counts and step.bounds == bounds
                step.bounds &= bounds
        return node

    def _define(self, terms: Terms) -> None:
        step, (row, subtracted) = self._steps[terms], terms[-1]
        near = spelt([one.row.vertex for one in terms if not one.subtracted])
        far = spelt([one.row.vertex for one in terms if one.subtracted])
        text = self._fresh(f"{'count' if step.size_only else 'near'}_{near}{far and '_not_'}{far}")
        step.name = Name(text, "whole" if step.size_only else "set")
        made = (Subtract if subtracted else Intersect)(self._slice(terms[:-1], step.bounds), row)
        statements = self._made_after.setdefault(step.after, [])
        statements.append(Let(step.name, Size(made) if step.size_only else made))
        if self._prunes and not step.size_only and (needed := self._needed(terms)):
            statements.append(Guard(Binary(">=", Size(step.name), needed)))

    def _needed(self, terms: Terms) -> int:
        users = sum(demands.terms[: len(terms)] == terms for demands in self._nest.values())
        return users if self._distinct else min(users, 1)

    def _slice(self, terms: Terms, bounds: frozenset[int]) -> Set:
        step = self._steps.get(terms)
        base, left = (step.name, bounds - step.bounds) if step else (terms[0].row, bounds)
        implied = {other for bound in left for other in self._nest[bound].bounds}
        # A row knows where it passes its own vertex, which shortens the search for a further bound.
        own = {terms[0].row.vertex} if not step else set()
        return bounded(base, left - (implied - own), self._above)

    def _replaced(self, block: Block) -> Block:
        return tuple(map(self._statement, block))

    def _statement(self, statement: Statement) -> Statement:
        if isinstance(statement, Memo):
            inner = _Region(statement.body, self._nest, self._distinct, False, self._names)
            return Memo(statement.total, statement.keys, inner.rewritten(statement.keys))
        statement = map_blocks(map_expressions(statement, self._use), self._replaced)
        if not isinstance(statement, (For, Draw)) or statement.vertex not in self._made_after:
            return statement
        body, made = statement.body, self._made_after[statement.vertex]
        guards = next(at for at, one in enumerate(body) if not isinstance(one, Guard))
        return map_blocks(statement, lambda _: (*body[:guards], *made, *body[guards:]))

    def _use(self, node: Expression) -> Expression:
        if isinstance(node, Has):
            return node if self._draws else self._test(node)
        if isinstance(node, Size):
            return _size(self._use(node.of))
        if isinstance(node, Without):
            base = self._use(node.base)
            assert isinstance(base, (Name, *_SETS))
            return Without(base, node.vertices, node.present and self._use(node.present))
        if isinstance(node, _SETS):
            demands = demands_of(node)
            return self._slice(demands.terms, frozenset(demands.bounds))
        return map_operands(node, self._use)

    def _test(self, test: Has) -> Name:
        first, last = sorted((test.row.vertex, test.vertex), key=self._depth.__getitem__)
        if view := test.row.view:
            text = f"{spelt((test.row.vertex, test.vertex))}_is_{view_name(view)}"
        else:
            test, text = Has(Neighbours(first), last), f"edge_{spelt((first, last))}"
        if test not in self._tests:
            self._tests[test] = Name(self._fresh(text))
            self._made_after.setdefault(last, []).append(Let(self._tests[test], test))
        return self._tests[test]

    def _fresh(self, text: str) -> str:
        """The same vertices give another set in other views."""
        name, number = text, 1
        while name in self._names:
            name = f"{text}_{(number := number + 1)}"
        self._names.add(name)
        return name


def _size(candidates: Expression) -> Expression:
    """A set that nobody lists has become its own size."""
    if isinstance(candidates, Without) and candidates.present is not None:
        return minus(_size(candidates.base), candidates.present)
    return (
        candidates
        if isinstance(candidates, Name) and candidates.kind == "whole"
        else Size(candidates)
    )
