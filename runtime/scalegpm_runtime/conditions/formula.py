"""A condition spelt out over one pattern's vertices and edges.

Negation stands only in the leaves, so choosing a row that passes a test never does harm.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from scalegpm_runtime.conditions.tree import Comparison, Node


class Edge(NamedTuple):
    """An edge of the pattern. Any row can match it that has its direction and one of its labels."""

    source: int
    target: int
    directed: bool = False
    labels: tuple[str, ...] = ()
    twin: int = 0
    """Tells it from an equal edge, where each takes a row of its own."""


Subject = int | Edge


@dataclass(frozen=True)
class Test:
    """Comparisons on the attributes of one vertex, or of one edge's row."""

    subject: Subject
    node: Node


@dataclass(frozen=True)
class Relation:
    """A comparison that reads several subjects."""

    subjects: tuple[Subject, ...]
    """One for each of its attributes."""
    comparison: Comparison
    negated: bool


@dataclass(frozen=True)
class Joined:
    """Some row can match `edge`, whose ends the pattern joins."""

    edge: Edge
    negated: bool = False


@dataclass(frozen=True)
class AtLeast:
    least: int
    parts: tuple[Formula, ...]


Formula = Test | Relation | Joined | AtLeast

TRUE, FALSE = AtLeast(0, ()), AtLeast(1, ())


def at_least(least: int, parts: Iterable[Formula]) -> Formula:
    """With no constant among its parts, no `and` within `and`, and no `or` within `or`."""
    listed = list(parts)
    least -= sum(part == TRUE for part in listed)
    listed = [part for part in listed if part not in (TRUE, FALSE)]
    if not 0 < least <= len(listed):
        return TRUE if least <= 0 else FALSE
    if len(listed) == 1:
        return listed[0]
    if least == len(listed):
        listed = [each for part in listed for each in conjuncts(part)]
        least = len(listed)
    elif least == 1:
        listed = [each for part in listed for each in _disjuncts(part)]
    return AtLeast(least, tuple(listed))


def all_of(parts: Iterable[Formula]) -> Formula:
    listed = list(parts)
    return at_least(len(listed), listed)


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    is_and = isinstance(formula, AtLeast) and formula.least == len(formula.parts)
    return formula.parts if isinstance(formula, AtLeast) and is_and else (formula,)


def subjects_in(formula: Formula) -> frozenset[Subject]:
    """The vertices that it reads, and the edges whose rows it does."""
    if isinstance(formula, AtLeast):
        return frozenset().union(*map(subjects_in, formula.parts))
    if isinstance(formula, Joined):
        return frozenset(formula.edge[:2])
    return frozenset([formula.subject] if isinstance(formula, Test) else formula.subjects)


def _disjuncts(formula: Formula) -> tuple[Formula, ...]:
    return formula.parts if isinstance(formula, AtLeast) and formula.least == 1 else (formula,)


class Part(NamedTuple):
    """One of the things that a condition joins by `and`. Its sets are masks of pattern vertices."""

    formula: Formula
    reads: int
    group: int
    """All that is read by the parts with which it must agree on an edge's row."""
