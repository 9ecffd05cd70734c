"""A query as it was written."""

from __future__ import annotations

import functools
from dataclasses import field
from typing import Any, NamedTuple

from scalegpm_runtime.conditions.tree import Place
from scalegpm_runtime.records import dataclass

AGGREGATES = ("count", "sum", "avg", "min", "max")
ARITHMETIC = ("+", "-", "*", "/", "%", "abs")
COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")
TEXT_TESTS = ("starts with", "ends with", "contains")
LITERALS = ("whole", "real", "text", "truth", "null")
# Python's stack must hold a walk of any expression.
MOST_DEPTH = 64


class Word(NamedTuple):
    text: str
    place: Place


# Alternatives, each of which asks for all of its labels.
Labels = tuple[tuple[Word, ...], ...]


@dataclass(frozen=True)
class Term:
    """An expression. Beside the operators above there are:

    `and`, `or`, `xor`, `not`, `in` and `is null`, with parts; and with a value, `duration`
    (nanoseconds), `list` (of literals' values), `name`, `property` and `labels` (whose part is a
    name), and `path`.
    """

    operator: str
    parts: tuple[Term, ...] = ()
    value: Any = None
    place: Place = field(default=Place(), compare=False)
    depth: int = field(init=False, default=0, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "depth", 1 + max((one.depth for one in self.parts), default=0))
        if self.depth > MOST_DEPTH:
            raise self.place.error(f"an expression may be nested at most {MOST_DEPTH} deep")

    @functools.cached_property
    def reads(self) -> frozenset[str]:
        """The variables in it."""
        if self.operator == "name":
            return frozenset([self.value])
        return frozenset().union(*(one.reads for one in self.parts))


class Element(NamedTuple):
    """A node, or a relationship. An anonymous one's name begins with a NUL."""

    name: str
    place: Place
    labels: Labels
    tests: tuple[Term, ...]
    """From its map of properties."""
    way: int = 0
    """1 for an arrow to the right, and -1 for one to the left."""
    lengths: range | None = None


# Nodes, with a relationship between each two.
Path = tuple[Element, ...]


class Statement(NamedTuple):
    matches: tuple[tuple[Path, ...], ...]
    conditions: tuple[Term, ...]
    columns: dict[str, Term]
    order: tuple[tuple[Term, bool], ...]
    """Each with whether it descends."""
    limit: int | None
