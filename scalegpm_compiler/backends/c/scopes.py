"""Where C declares the variables of a Python function: each as late and as deep as it can."""

from __future__ import annotations

import ast
from collections.abc import Iterable, Sequence

Block = Sequence[ast.stmt]


def declarations(body: Block, parameters: Iterable[str]) -> dict[ast.stmt, list[str]]:
    """The variables that begin at each statement. They last to the end of its block."""
    places: dict[ast.stmt, list[str]] = {}
    for name in dict.fromkeys(names_in(body, ast.Store)):
        if name not in parameters:
            for statement in _beginnings(name, body) or _mentions(name, body)[:1]:
                places.setdefault(statement, []).append(name)
    return places


def names_in(nodes: Iterable[ast.AST], context: type[ast.AST] = ast.expr_context) -> list[str]:
    names = (one for node in nodes for one in ast.walk(node) if isinstance(one, ast.Name))
    return [one.id for one in names if isinstance(one.ctx, context)]


def sets_first(statement: ast.stmt, name: str) -> bool:
    """Whether the statement itself gives the variable a value, without reading it."""
    match statement:
        case ast.Assign():
            return name not in names_in([statement], ast.Load) and name in names_in([statement])
        case ast.For(ast.Name(target), over):
            return target == name and name not in names_in([over])
    return False


def _mentions(name: str, block: Block) -> list[ast.stmt]:
    return [statement for statement in block if name in names_in([statement])]


def _beginnings(name: str, block: Block) -> list[ast.stmt] | None:
    """None if the block may read a value from before it."""
    found: list[ast.stmt] = []
    for statement in _mentions(name, block):
        if sets_first(statement, name):
            found.append(statement)
            if isinstance(statement, ast.Assign):
                # Earlier branches may have set it for those that follow, but this overwrites it.
                return found
            continue
        if not isinstance(statement, ast.If | ast.For | ast.While):
            return None
        heading = statement.iter if isinstance(statement, ast.For) else statement.test
        inner = [_beginnings(name, one) for one in (statement.body, statement.orelse)]
        if name in names_in([heading]) or inner[0] is None or inner[1] is None:
            return None
        found += inner[0] + inner[1]
    return found
