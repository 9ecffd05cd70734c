"""A candidate set taken apart into what it asks of a vertex, and put together again."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from scalegpm_compiler.ir.nodes import (
    GRAPH,
    Binary,
    Block,
    Bound,
    Call,
    Expression,
    Guard,
    Intersect,
    Neighbours,
    Set,
    Subtract,
    Vertex,
    Vertices,
    Without,
    loops_in,
)
from scalegpm_compiler.plan import Level


class Term(NamedTuple):
    row: Neighbours
    subtracted: bool


class Demands(NamedTuple):
    terms: tuple[Term, ...]
    bounds: tuple[int, ...] = ()
    above: bool = True
    without: tuple[int, ...] = ()

    def as_set(self) -> Set:
        first, *others = self.terms
        made: Set = first.row
        for row, subtracted in others:
            made = Subtract(made, row) if subtracted else Intersect(made, row)
        made = bounded(made, self.bounds, self.above)
        return Without(made, self.without) if self.without else made


# What each loop of a nest asks of its vertex before any pass has run, the outer loops first.
Nest = Mapping[int, Demands]


def bounded(base: Set, bounds: Iterable[int], above: bool) -> Set:
    vertices = tuple(sorted(bounds))
    return Bound(base, vertices, above) if vertices else base


def demands_of(candidates: Expression) -> Demands:
    bounds: tuple[int, ...] = ()
    without: tuple[int, ...] = ()
    above, terms = True, []
    if isinstance(candidates, Without):
        without, candidates = candidates.vertices, candidates.base
    if isinstance(candidates, Bound):
        bounds, above, candidates = candidates.vertices, candidates.above, candidates.base
    while isinstance(candidates, (Intersect, Subtract)):
        terms.append(Term(candidates.row, isinstance(candidates, Subtract)))
        candidates = candidates.base
    if isinstance(candidates, Neighbours):
        terms.append(Term(candidates, False))
    return Demands(tuple(reversed(terms)), bounds, above, without)


def nest_of(block: Block) -> Nest:
    return {loop.vertex: demands_of(loop.candidates) for loop in loops_in(block)}


def in_order(terms: Iterable[Term], order: Sequence[int]) -> tuple[Term, ...]:
    """Outer rows first, so that a prefix can be made in an outer loop; but a joined row leads."""
    ordered = sorted(terms, key=lambda term: order.index(term.row.vertex))
    first = next(at for at, term in enumerate(ordered) if not term.subtracted)
    return (ordered.pop(first), *ordered)


def candidates_of(level: Level, earlier: Sequence[int], above: bool, distinct: bool) -> Set:
    if not level.joined:
        return Vertices()
    views = dict(level.views)
    terms = [Term(Neighbours(other, views.get(other)), False) for other in level.joined]
    terms += [Term(Neighbours(other, views.get(other)), True) for other in level.apart]
    rivals = level.rivals * distinct
    without = tuple(one for one in earlier if rivals >> one & 1 and one not in level.joined)
    return Demands(in_order(terms, earlier), level.bounds, above, without).as_set()


def tests_of(vertex: int, demands: Demands) -> Block:
    """Guards for what a vertex that is already drawn must pass."""
    own = Vertex(vertex)
    tests: list[Expression] = [Binary("!=", own, Vertex(other)) for other in demands.without]
    for row, subtracted in demands.terms:
        function = "has_arc" if row.view else "adjacent"
        has = Call(function, (row.view or GRAPH, Vertex(row.vertex), own))
        tests.append(Binary("==", has, 0) if subtracted else has)
    return tuple(map(Guard, tests))
