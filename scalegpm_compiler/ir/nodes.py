"""The loop IR: sets of vertices, numbers, and statements over them. docs/design.md has an example.

A pattern vertex is its number. A loop over it binds it to each candidate in turn.
The commonest nodes are named tuples, which Python makes and hashes several times faster.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator
from typing import Literal, NamedTuple, Union

from scalegpm_compiler.plan import View
from scalegpm_runtime.abi.convention import Footprint, Stage
from scalegpm_runtime.records import dataclass

Kind = Literal["whole", "real", "vertex", "set", "graph", "address", "range"]
Contents = Literal[
    "vertex weights",
    "checkpoints",
    "sums",
    "arc weights",
    "arc numbers",
    "codegrees",
    "own words",
    "own reals",
]
# Stands where a pattern vertex would, in a pass that serves several of them.
ANY_VERTEX = 32
# From here on, the edges of a multigraph pattern, whose loops are over events.
FIRST_EDGE = 33


# Sets, each in ascending order.


@dataclass(frozen=True, slots=True)
class Vertices:
    """All of the graph's; or, on a candidate graph, the candidates of the loop's vertex."""


class Neighbours(NamedTuple):
    vertex: int
    view: View | None = None


@dataclass(frozen=True, slots=True)
class Intersect:
    base: Set
    row: Neighbours
    unlisted: int = 0
    """If it or its base may stay unlisted: the mask of the vertices whose rows make it."""


@dataclass(frozen=True, slots=True)
class Subtract:
    base: Set
    row: Neighbours


@dataclass(frozen=True, slots=True)
class Bound:
    """The members above all of `vertices`, or below them all."""

    base: Set
    vertices: tuple[int, ...]
    above: bool


@dataclass(frozen=True, slots=True)
class Without:
    base: Set
    vertices: tuple[int, ...]
    present: Expression | None = None
    """How many of them are in `base`, where that is known without a search."""


# Values. Python's own numbers are the constants.


class Name(NamedTuple):
    text: str
    kind: Kind = "whole"


class Vertex(NamedTuple):
    """The graph vertex that a pattern vertex is bound to."""

    number: int


@dataclass(frozen=True, slots=True)
class Size:
    of: Expression


@dataclass(frozen=True, slots=True)
class Has:
    row: Neighbours
    vertex: int


@dataclass(frozen=True, slots=True)
class Choose:
    size: Expression
    chosen: int


@dataclass(frozen=True, slots=True)
class Binary:
    """One of Python's operators, or `min` or `max`. Truth is 1 or 0."""

    operator: str
    left: Expression
    right: Expression


@dataclass(frozen=True, slots=True)
class Table:
    """Memory that starts as 0. Threads share it, but for codegrees and what is their own."""

    name: str
    holds: Contents = "vertex weights"
    width: int = 1
    """The words for each vertex, in a thread's own."""


@dataclass(frozen=True, slots=True)
class Load:
    """A real number in a table."""

    table: Expression
    index: Expression


class Call(NamedTuple):
    """A function of the library. As a statement, it is there for its effect."""

    function: str
    arguments: tuple[Expression, ...]
    kind: Kind = "whole"


# Statements.


@dataclass(frozen=True, slots=True)
class Let:
    target: Name | Vertex | Load
    value: Expression
    note: str = ""


@dataclass(frozen=True, slots=True)
class For:
    vertex: int
    candidates: Expression
    body: Block


@dataclass(frozen=True, slots=True)
class Draw:
    """Runs its body for one random candidate, and divides the sample's value by that chance."""

    vertex: int
    candidates: Expression
    body: Block
    weights: Table | None = None
    """The odds of each candidate. Without them all are as likely, unless `candidates` is a call
    that gives the vertex, and the statements before have seen to the value."""
    slot: int = 0
    """If set, it was drawn for the whole batch beforehand, and waits there."""


@dataclass(frozen=True, slots=True)
class Guard:
    """Skips the rest of its block unless the test holds."""

    test: Expression


@dataclass(frozen=True, slots=True)
class Memo:
    """Its body adds up `total`, which depends on `keys` alone and is kept for them."""

    total: Name
    keys: tuple[int, ...]
    body: Block


@dataclass(frozen=True, slots=True)
class Scope:
    """A block of its own, for a guard to skip."""

    body: Block


@dataclass(frozen=True, slots=True)
class Switch:
    selector: Name
    cases: tuple[Block, ...]


@dataclass(frozen=True, slots=True)
class Reduce:
    """Gives the product of `factors` to the kernel's reduction, or adds it to a variable."""

    into: Reduction | Name
    factors: tuple[Expression, ...] = ()
    note: str = ""


@dataclass(frozen=True, slots=True)
class Return:
    value: Expression
    note: str = ""


Reduction = Literal["count", "per_vertex", "emit", "moments"]
Set = Union[Vertices, Neighbours, Intersect, Subtract, Bound, Without, Name]  # noqa: UP007
Expression = Union[  # noqa: UP007
    Set, View, Vertex, Size, Has, Choose, Binary, Table, Load, Call, int, float
]
Statement = Let | For | Draw | Guard | Memo | Scope | Switch | Reduce | Return | Call
Block = tuple[Statement, ...]
Loop = For | Draw

GRAPH, RNG, VALUE = Name("graph", "graph"), Name("rng"), Name("value", "real")
# A thread's memory after its rows and tables, for a condition and then a beam.
SPARE_ROOM = Name("spare_room", "address")
# For a real number for each candidate, on a candidate graph.
ODDS = Name("odds", "address")
# It weighs 1 everywhere.
NO_TABLE = Call("no_table", (GRAPH,), "address")


@dataclass(frozen=True)
class Function:
    """`entry` is the kernel's exported name for it, and `frame` the library's loop around it."""

    name: str
    parameters: tuple[Name | Vertex, ...]
    body: Block
    entry: str
    frame: str
    constants: tuple[int, ...] = ()
    """Further arguments of the frame."""


@dataclass(frozen=True)
class Program:
    comment: str
    functions: tuple[Function, ...]
    vertices: int
    """How many the pattern has, if the loops must note the whole mapping; else 0."""
    is_stored: bool = False
    """Whether it runs on a candidate graph, whose tables have a word for each candidate."""
    tables: tuple[Table, ...] = ()
    """Those that the library finds for itself, which come first in the shared memory."""
    stages: tuple[Stage, ...] = ()
    """A sampler's passes over the graph."""
    given: tuple[tuple[Name, Call], ...] = ()
    """Relations and tables that the caller lays out."""
    footprint: Footprint | None = None
    """Where it is one call of the library, which lays out its own memory."""


def product(factors: Iterable[Expression]) -> Expression:
    factors = [one for one in factors if one != 1]
    return joined("*", factors) if factors else 1


def joined(operator: str, operands: Iterable[Expression]) -> Expression:
    return functools.reduce(functools.partial(Binary, operator), operands)


def mask_of(vertices: Iterable[int]) -> int:
    return sum([1 << vertex for vertex in vertices])


def minus(size: Expression, amount: Expression) -> Expression:
    if isinstance(amount, Binary) and amount.operator == "+":
        return Binary("-", minus(size, amount.left), amount.right)
    return Binary("-", size, amount)


def map_operands(node: Expression, change: Callable[[Expression], Expression]) -> Expression:
    """The node with each number or whole set in it changed. A set's own parts are left alone."""
    match node:
        case Binary():
            return Binary(node.operator, change(node.left), change(node.right))
        case Call():
            return Call(node.function, tuple(map(change, node.arguments)), node.kind)
        case Size():
            return Size(change(node.of))
        case Choose():
            return Choose(change(node.size), node.chosen)
        case Load():
            return Load(change(node.table), change(node.index))
    return node


def map_expressions(statement: Statement, change: Callable[[Expression], Expression]) -> Statement:
    """The statement with its own expressions changed, and not those of its blocks."""
    match statement:
        case For():
            return For(statement.vertex, change(statement.candidates), statement.body)
        case Draw(vertex, candidates, body, weights, slot):
            return Draw(vertex, change(candidates), body, weights, slot)
        case Let():
            return Let(statement.target, change(statement.value), statement.note)
        case Guard():
            return Guard(change(statement.test))
        case Reduce():
            return Reduce(statement.into, tuple(map(change, statement.factors)), statement.note)
        case Return():
            return Return(change(statement.value), statement.note)
        case Call():
            return Call(statement.function, tuple(map(change, statement.arguments)))
    return statement


def map_blocks(statement: Statement, change: Callable[[Block], Block]) -> Statement:
    match statement:
        case For():
            return For(statement.vertex, statement.candidates, change(statement.body))
        case Draw(vertex, candidates, body, weights, slot):
            return Draw(vertex, candidates, change(body), weights, slot)
        case Memo():
            return Memo(statement.total, statement.keys, change(statement.body))
        case Scope():
            return Scope(change(statement.body))
        case Switch():
            return Switch(statement.selector, tuple(map(change, statement.cases)))
    return statement


def statements_in(block: Block, into_memos: bool = True) -> Iterator[Statement]:
    """At any depth, the outer ones first."""
    waiting = list(reversed(block))
    while waiting:
        yield (statement := waiting.pop())
        if isinstance(statement, Switch):
            waiting += [one for case in reversed(statement.cases) for one in reversed(case)]
        elif into_memos or not isinstance(statement, Memo):
            waiting += reversed(getattr(statement, "body", ()))


def loops_in(block: Block) -> list[Loop]:
    return [one for one in statements_in(block) if isinstance(one, (For, Draw))]


def variables_in(block: Block) -> list[Name | Vertex]:
    """Those that its expressions read, in the order of their first use."""
    return list(dict.fromkeys(one for one in _nodes_in(block) if isinstance(one, (Name, Vertex))))


def calls_in(block: Block) -> list[Call]:
    return [one for one in (*statements_in(block), *_nodes_in(block)) if isinstance(one, Call)]


def _nodes_in(block: Block) -> list[Expression]:
    found: list[Expression] = []

    def visit(node: Expression) -> Expression:
        found.append(node)
        return map_operands(node, visit)

    for statement in statements_in(block):
        map_expressions(statement, visit)
        if isinstance(statement, Let) and isinstance(statement.target, Load):
            visit(statement.target)
    return found
