"""The pass that lists the common neighbours of hubs only where a sample must have them all.

It follows `reuse_sets`. A set may stay unlisted if whole rows make it, and it is only drawn from by
tries, measured, or narrowed to another such set.
"""

from __future__ import annotations

from collections.abc import Sequence

from scalegpm_compiler.ir.nodes import (
    GRAPH,
    NO_TABLE,
    RNG,
    VALUE,
    Binary,
    Block,
    Bound,
    Call,
    Draw,
    Expression,
    Guard,
    Intersect,
    Let,
    Name,
    Neighbours,
    Size,
    Statement,
    Subtract,
    Without,
    map_blocks,
    map_expressions,
    map_operands,
    mask_of,
    statements_in,
)
from scalegpm_compiler.ir.sets import Demands, demands_of
from scalegpm_compiler.ir.weighing import checkpoints, row_totals


def draw_in_common(block: Block, order: Sequence[int]) -> Block:
    """Before `reuse_sets`: makes each draw from several whole rows one that may go by tries."""
    draw = block[-1]
    if not isinstance(draw, Draw):
        return block
    body, demands = draw_in_common(draw.body, order), demands_of(draw.candidates)
    if not (rows := whole_rows(demands)):
        return (*block[:-1], map_blocks(draw, lambda _: body))
    weights, factor = draw.weights, Name("factor", "real")
    tables = (weights, row_totals(weights), checkpoints(weights)) if weights else (NO_TABLE,) * 3
    asked = order.index(draw.vertex), demands._replace(without=()).as_set(), rows
    return (
        *block[:-1],
        Let(
            factor,
            Call("draw_common", (GRAPH, RNG, *asked, mask_of(demands.without), *tables), "real"),
        ),
        Guard(Binary(">", factor, 0.0)),
        Let(VALUE, Binary("*", VALUE, factor)),
        Draw(draw.vertex, Call("drawn_vertex", (GRAPH, 0), "vertex"), body),
    )


def whole_rows(demands: Demands) -> int:
    """Their mask, if the set is of several whole rows."""
    is_whole = not demands.bounds and not any(row.view or apart for row, apart in demands.terms)
    return (
        mask_of(term.row.vertex for term in demands.terms) if is_whole and demands.terms[1:] else 0
    )


def leave_unlisted(block: Block) -> Block:
    rows = _unlisted(block)

    def measured(node: Expression) -> Expression:
        match node:
            case Size(Name() as name) if name in rows:
                return Call("size_of", (GRAPH, name, rows[name]))
            case Size(Intersect(Name() as name, row)) if name in rows:
                return Size(Intersect(name, row, rows[name] | 1 << row.vertex))
        return map_operands(node, measured)

    def changed(statement: Statement) -> Statement:
        match statement:
            case Let(Name() as name, Intersect(base, row)) if name in rows:
                return Let(name, Intersect(base, row, rows[name]))
            case Guard(Binary(">=", Size(), int())):
                # A bound on the size will do.
                return statement
        return map_blocks(map_expressions(statement, measured), lambda body: (*map(changed, body),))

    return tuple(map(changed, block))


def _unlisted(block: Block) -> dict[Expression, int]:
    """Those sets, each with the mask of the vertices whose rows make it."""
    rows: dict[Expression, int] = {}
    bases: dict[Expression, Expression] = {}
    listed: set[Expression] = set()

    def note(node: Expression) -> Expression:
        match node:
            case Call("draw_fitting" | "draw_common", (_, _, _, Name(), int(mask), *_)) if mask:
                pass
            case Size(Name() | Intersect(Name(), Neighbours(_, None))):
                pass
            case Intersect(base) | Subtract(base) | Bound(base) | Without(base):
                note(base)
            case _:
                listed.add(node) if isinstance(node, Name) else map_operands(node, note)
        return node

    for statement in statements_in(block):
        match statement:
            case Let(name, Intersect(Neighbours(first, None) as base, Neighbours(last, None))):
                rows[name], bases[name] = 1 << first | 1 << last, base
            case Let(name, Intersect(base, Neighbours(last, None))) if base in rows:
                rows[name], bases[name] = rows[base] | 1 << last, base
            case _:
                map_expressions(statement, note)
    for made, source in reversed(bases.items()):
        if made in listed:
            listed.add(source)
    return {name: mask for name, mask in rows.items() if name not in listed}
