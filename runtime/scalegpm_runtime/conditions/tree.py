"""A condition as it was written."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from scalegpm_runtime.errors import OptionError

LESS, EQUAL, GREATER = 1, 2, 4
OUTCOMES = {
    "<": LESS,
    "<=": LESS | EQUAL,
    "==": EQUAL,
    "!=": LESS | GREATER,
    ">=": GREATER | EQUAL,
    ">": GREATER,
}


@dataclass(frozen=True)
class Place:
    origin: str = ""
    column: int = 0

    def error(self, reason: str) -> OptionError:
        return OptionError(f"{self.origin}, column {self.column}: {reason}")


@dataclass(frozen=True)
class Attribute:
    name: str
    owner: tuple[str, ...] = ()
    """A vertex's name, an edge's two ends, or nothing for the vertex or row in hand."""
    place: Place = field(default=Place(), compare=False)

    @property
    def is_name(self) -> bool:
        """These may be words in one graph and numbers in the next."""
        return self.name.casefold() in ("label", "id")


Operand = Attribute | str | int | float


@dataclass(frozen=True)
class Comparison:
    left: Operand
    outcomes: int
    right: Operand

    @property
    def attributes(self) -> list[Attribute]:
        return [side for side in (self.left, self.right) if isinstance(side, Attribute)]

    @property
    def orders(self) -> bool:
        return self.outcomes not in (EQUAL, LESS | GREATER)


@dataclass(frozen=True)
class And:
    parts: tuple[Node, ...]


@dataclass(frozen=True)
class Or:
    parts: tuple[Node, ...]


@dataclass(frozen=True)
class Not:
    part: Node


@dataclass(frozen=True)
class Count:
    """At least `least` of the match's vertices, or of its edges, pass `part`."""

    part: Node
    least: int
    of_edges: bool
    place: Place = field(compare=False)


@dataclass(frozen=True)
class Contains:
    spec: str
    place: Place = field(compare=False)


Node = Comparison | And | Or | Not | Count | Contains


@dataclass(frozen=True)
class Condition:
    text: str
    tree: Node

    @property
    def named(self) -> frozenset[str]:
        """The pattern vertices that it names."""
        return frozenset(name for each in attributes_in(self.tree) for name in each.owner)


def nodes_in(node: Node) -> Iterator[Node]:
    yield node
    if isinstance(node, And | Or):
        for part in node.parts:
            yield from nodes_in(part)
    elif isinstance(node, Not | Count):
        yield from nodes_in(node.part)


def attributes_in(node: Node) -> list[Attribute]:
    comparisons = (each for each in nodes_in(node) if isinstance(each, Comparison))
    return [attribute for each in comparisons for attribute in each.attributes]


def has_label(labels: tuple[str, ...]) -> Node:
    return Or(tuple(Comparison(Attribute("label"), EQUAL, label) for label in labels))
