"""A plan's counters and samplers, as plain data."""

from __future__ import annotations

import functools
from dataclasses import dataclass

from scalegpm._plans.levels import Names
from scalegpm_compiler import plan as planned
from scalegpm_compiler.ir.naming import pieces_in_words
from scalegpm_compiler.pattern import Pattern, canonical, library, parse_pattern
from scalegpm_compiler.planner.search import can_search


@dataclass(frozen=True)
class Term:
    spec: str
    name: str | None
    coefficient: int
    seconds: float


@dataclass(frozen=True)
class Strategy:
    """One way to count. docs/plans.md explains the fields."""

    method: str
    kind: str
    orders: tuple[tuple[str, ...], ...] = ()
    seconds: float | None = None
    terms: tuple[Term, ...] = ()
    pieces: str | None = None


def strategies_of(plan: planned.Plan, names: Names) -> tuple[Strategy, ...]:
    samplers = (
        Strategy(
            "ns",
            one.kind,
            tuple(order_of(walk, names) for walk in one.walks),
            pieces=pieces_in_words(one.walks[0].pieces, names) or None,
        )
        for one in plan.samplers
    )
    searches = (Strategy("exact", "search"),) * can_search(plan)
    return (*(_counter(counter, names) for counter in plan.counters), *searches, *samplers)


def order_of(nest: planned.Loops | planned.Walk, names: Names) -> tuple[str, ...]:
    return tuple(names[level.vertex] for level in nest.levels)


def _counter(counter: planned.Counter, names: Names) -> Strategy:
    seconds = counter.nanoseconds / 1e9
    if isinstance(counter, planned.Loops):
        return Strategy("exact", "loops", (order_of(counter, names),), seconds)
    if isinstance(counter, planned.Pivot):
        return Strategy("exact", "pivot", (), seconds)
    if isinstance(counter, planned.Census):
        return Strategy("exact", "census", (), seconds)
    return Strategy("exact", "sum", (), seconds, tuple(map(_term, counter.terms)))


def _term(term: planned.Term) -> Term:
    name = _names(term.quotient.size).get(term.quotient)
    return Term(term.quotient.spec, name, term.coefficient, term.counter.nanoseconds / 1e9)


@functools.cache
def _names(size: int) -> dict[Pattern, str]:
    """The names of the canonical forms of one size. A later name wins."""
    if size == 2:
        return {Pattern(2, ((0, 1),)): "edge"}
    families = [f"{size - 1}-star", f"{size}-path", f"{size}-cycle", f"{size}-clique"]
    named = map(parse_pattern, [*families, *library.library_names()])
    return {canonical(one)[0]: one.name for one in named if one.size == size}
