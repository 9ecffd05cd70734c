"""The pass that makes a sampler's first draws for a whole batch at once. It changes no sample."""

from __future__ import annotations

import dataclasses

from scalegpm_compiler.ir.nodes import (
    GRAPH,
    Block,
    Call,
    Draw,
    Guard,
    Neighbours,
    Scope,
    map_blocks,
)
from scalegpm_compiler.ir.weighing import checkpoints, row_totals

# As many as a thread's header has room for.
_MOST_SLOTS = 4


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
    return (Scope((Guard(Call("begins_batch", (GRAPH,))), *steps)), *block) if steps else block
