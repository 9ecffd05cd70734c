"""The IR as text, for `explain --ir`. Its arithmetic is spelt as Python's."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator

from scalegpm_compiler.ir.naming import VERTEX_NAMES, listed, view_name
from scalegpm_compiler.ir.nodes import (
    Binary,
    Block,
    Bound,
    Call,
    Choose,
    Draw,
    Expression,
    For,
    Guard,
    Has,
    Intersect,
    Let,
    Load,
    Memo,
    Name,
    Neighbours,
    Program,
    Reduce,
    Return,
    Scope,
    Size,
    Statement,
    Subtract,
    Switch,
    Table,
    Vertex,
    Vertices,
    Without,
    product,
)
from scalegpm_compiler.plan import View

_PRECEDENCE = {"or": 1, "and": 2, "+": 4, "-": 4, "*": 5, "/": 5, "//": 5}
_COMPARISON, _TIGHTEST = 3, 9


def as_text(program: Program) -> str:
    lines = [f"# {line}" for line in wrapped(program.comment)]
    for function in program.functions:
        lines += [f"{function.entry}:", *_indented(function.body)]
    return "\n".join(lines) + "\n"


def wrapped(comment: str) -> list[str]:
    parts = comment.split("\n")
    return [line for part in parts for line in textwrap.wrap(part, 98, break_on_hyphens=False)]


def spell(node: Expression, within: int = 0) -> str:
    """`within` is how tightly the operator around it binds."""
    match node:
        case Name():
            return node.text
        case Vertex():
            return VERTEX_NAMES[node.number]
        case Call():
            return f"{node.function}({', '.join(map(spell, node.arguments))})"
        case Binary("min" | "max" as function, left, right):
            return f"{function}({spell(left)}, {spell(right)})"
        case Binary(operator, left, right):
            own = _PRECEDENCE.get(operator, _COMPARISON)
            text = f"{spell(left, own + (own == _COMPARISON))} {operator} {spell(right, own + 1)}"
            return f"({text})" if own < within else text
        case Size():
            return f"{spell(node.of, _TIGHTEST)}.size"
        case Load():
            return f"{spell(node.table)}[{spell(node.index)}]"
        case int() | float():
            return repr(node)
    text, is_compound = _spell_abstract(node)
    return f"({text})" if is_compound and within else text


def _spell_abstract(node: Expression) -> tuple[str, bool]:
    """What no back end sees, and whether it needs brackets inside an operator."""
    match node:
        case Neighbours(vertex, view):
            return f"{view_name(view) if view else 'N'}({VERTEX_NAMES[vertex]})", False
        case Intersect(base, row) | Subtract(base, row):
            first = spell(base, isinstance(base, Bound))
            return f"{first} {'&' if isinstance(node, Intersect) else '-'} {spell(row)}", True
        case Bound(base, vertices, above):
            return f"{spell(base)} {'above' if above else 'below'} {listed(vertices)}", True
        case Without(base, vertices):
            return f"{spell(base)} without {listed(vertices)}", True
        case Has(row, vertex):
            return f"{VERTEX_NAMES[vertex]} in {spell(row)}", True
        case Choose(size, chosen):
            return f"choose({spell(size)}, {chosen})", False
        case Vertices():
            return "vertices", False
    assert isinstance(node, (Table, View))
    return node.name if isinstance(node, Table) else view_name(node), False


def _indented(block: Block) -> list[str]:
    return [f"  {line}" for statement in block for line in _lines(statement)]


def _lines(statement: Statement) -> Iterator[str]:
    match statement:
        case For(vertex, candidates, body):
            yield f"for {VERTEX_NAMES[vertex]} in {spell(candidates)}:"
            yield from _indented(body)
        case Draw(vertex, candidates, body, weights):
            odds = f" by {spell(weights)}" if weights else ""
            yield f"draw {VERTEX_NAMES[vertex]} from {spell(candidates)}{odds}"
            yield from (line for inner in body for line in _lines(inner))
        case Memo(total, keys, body):
            yield f"memo {total.text}[{listed(keys)}]:"
            yield from _indented(body)
        case Scope(body):
            yield from ("scope:", *_indented(body))
        case Switch(selector, cases):
            for number, case in enumerate(cases):
                yield from (f"{selector.text} {number}:", *_indented(case))
        case Let(target, value):
            yield f"let {spell(target)} = {spell(value)}"
        case Guard(test):
            yield f"guard {spell(test)}"
        case Reduce(into, factors):
            where = into.text if isinstance(into, Name) else into
            yield f"reduce {where} {spell(product(factors)) if factors else ''}".rstrip()
        case Return(value):
            yield f"return {spell(value)}"
        case Call():
            yield f"call {spell(statement)}"
