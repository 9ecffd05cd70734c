"""A condition as it was written."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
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
# The attribute that tells vertices, or rows, apart. No condition's text can name it.
NUMBER = "\0"


@dataclass(frozen=True)
class Place:
    origin: str = ""
    column: int = 0

    def error(self, reason: str) -> OptionError:
        column = f", column {self.column}" * bool(self.column)
        return OptionError(f"{self.origin}{column}: {reason}")


@dataclass(frozen=True)
class Attribute:
    name: str
    owner: tuple[str, ...] | tuple[int] = ()
    """A vertex's name, an edge's two ends or its number, or nothing for the item in hand."""
    place: Place = field(default=Place(), compare=False)

    @property
    def is_name(self) -> bool:
        """These may be words in one graph and numbers in the next."""
        return self.name.casefold() in ("label", "id")


@dataclass(frozen=True)
class Duration:
    nanoseconds: int


@dataclass(frozen=True)
class Arithmetic:
    operator: str
    """`+ - * /`; `abs`, of `left`; `//`, which cuts a quotient of whole numbers short; or `%`."""
    left: Operand
    right: Operand = 0


Operand = Attribute | Arithmetic | Duration | str | int | float


@dataclass(frozen=True)
class Comparison:
    left: Operand
    outcomes: int
    right: Operand

    @property
    def attributes(self) -> list[Attribute]:
        return [leaf for leaf in self.leaves if isinstance(leaf, Attribute)]

    @property
    def leaves(self) -> list[Operand]:
        return [*_leaves(self.left), *_leaves(self.right)]

    @property
    def calculates(self) -> bool:
        return any(isinstance(side, Arithmetic | Duration) for side in (self.left, self.right))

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
        return frozenset(str(name) for each in attributes_in(self.tree) for name in each.owner)


def _leaves(operand: Operand) -> list[Operand]:
    if isinstance(operand, Arithmetic):
        return [*_leaves(operand.left), *_leaves(operand.right)]
    return [operand]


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
    return among(Attribute("label"), labels)


def among(operand: Operand, values: Iterable[Operand]) -> Node:
    return Or(tuple(Comparison(operand, EQUAL, value) for value in values))


def is_null(operand: Operand) -> Node:
    """Only a missing value does not equal itself."""
    return Not(Comparison(operand, EQUAL, operand))


def negation(node: Node) -> Node:
    """Passes where `node` is false, and not where a missing value leaves it unknown.

    `Not` passes in both cases, and so is never unknown itself.
    """
    if isinstance(node, Comparison):
        return Comparison(node.left, (LESS | EQUAL | GREATER) ^ node.outcomes, node.right)
    if isinstance(node, And | Or):
        return (Or if isinstance(node, And) else And)(tuple(map(negation, node.parts)))
    return Not(node)
