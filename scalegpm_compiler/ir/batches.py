"""The passes that make a sampler's first draws for a batch at once. They change no sample."""

from __future__ import annotations

import dataclasses

from scalegpm_compiler.ir.nodes import (
    GRAPH,
    NO_TABLE,
    Block,
    Call,
    Draw,
    Expression,
    Guard,
    Let,
    Load,
    Neighbours,
    Scope,
    Statement,
    Vertex,
    map_blocks,
    map_expressions,
    map_operands,
)
from scalegpm_compiler.ir.weighing import checkpoints, row_totals

# As many as a thread's header has room for.
_MOST_SLOTS, _MOST_EARS = 4, 2


def draw_in_step(block: Block, root: int) -> Block:
    """Takes the draws by weight from the whole row of the root, or of another such draw."""
    slots, steps = {root: 0}, list[Call]()

    def marked(block: Block, turn: int) -> Block:
        *before, draw = block
        if not isinstance(draw, Draw) or len(slots) > _MOST_SLOTS:
            return block
        row, weights = draw.candidates, draw.weights
        if weights and isinstance(row, Neighbours) and row.vertex in slots:
            slots[draw.vertex] = slot = len(slots)
            tables = weights, row_totals(weights), checkpoints(weights)
            steps.append(
                Call("draw_ahead", (row.view or GRAPH, slot, slots[row.vertex], turn, *tables))
            )
            draw = dataclasses.replace(draw, slot=slot)
        return (*before, map_blocks(draw, lambda body: marked(body, turn + 1)))

    block = marked(block, 1)
    return _after(steps, block)


def draw_pieces_in_step(block: Block, root: int) -> Block:
    """Takes the arcs that are drawn from the root, and the tries for any ear on one of those."""
    slots, steps, ears = dict[Expression, int](), list[Call](), list[Call]()

    def note_ear(
        turn: Expression,
        rows: object,
        ends: tuple[Expression, Expression],
        weight: Expression,
        *tables: Expression,
    ) -> None:
        is_whole = rows == tuple(Neighbours(end.number) for end in ends if isinstance(end, Vertex))
        if is_whole and isinstance(weight, Load) and weight.index in slots:
            where = slots[weight.index], turn, int(ends[0] != Vertex(root))
            ears.append(Call("try_ears_ahead", (GRAPH, *where, weight.table, *tables)))

    def noted(node: Expression) -> Expression:
        match node:
            case Call("draw_ear", (_, _, turn, nears, fars, start, end, weight, *tables, _, kind)):
                note_ear(turn, (nears, fars), (start, end), weight, *tables, kind)
            case Call("count_ears", (_, _, turn, nears, _, fars, _, _, start, end, weight, walks)):
                note_ear(turn, (nears, fars), (start, end), weight, NO_TABLE, walks, NO_TABLE, 1)
        return map_operands(node, noted)

    def marked(statement: Statement) -> Statement:
        match statement:
            case Let(arc, Call("draw_row_arc", (_, owner, table, Call(_, (_, turn, _))) as asked)):
                if owner == Vertex(root) and len(slots) < _MOST_SLOTS:
                    slots[arc] = slot = len(slots) + 1
                    steps.append(Call("draw_arcs_ahead", (GRAPH, slot, turn, table)))
                    return Let(arc, Call("drawn_arc", (*asked, slot)))
        return map_blocks(map_expressions(statement, noted), lambda body: (*map(marked, body),))

    block = tuple(map(marked, block))
    return _after([*steps, *ears[:_MOST_EARS]], block)


def _after(steps: list[Call], block: Block) -> Block:
    return (Scope((Guard(Call("begins_batch", (GRAPH,))), *steps)), *block) if steps else block
