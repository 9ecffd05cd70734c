"""The pass that tests each part of a condition at the first level that knows what it reads."""

from __future__ import annotations

from scalegpm_compiler.ir.nodes import GRAPH, SPARE_ROOM, Block, Call, Draw, For, Guard, map_blocks
from scalegpm_compiler.plan import Variant

CONDITION = Guard(Call("satisfies", (GRAPH, SPARE_ROOM)))


def due_test(variant: Variant, known: int, newest: int) -> Block:
    """The guard for the parts that `newest`, one of the mask `known`, completes, if any."""
    is_due = any(reads >> newest & 1 and not reads & ~known for reads in variant.tests)
    return (Guard(Call("passes_so_far", (GRAPH, SPARE_ROOM, known, newest))),) * is_due


def place_tests(block: Block, variant: Variant, known: int = 0) -> Block:
    """A loop's test comes before its sets are made. A draw's comes last, once it surely fits."""
    *before, loop = block
    if not isinstance(loop, For | Draw) or CONDITION in loop.body:
        return block
    known |= 1 << loop.vertex
    body, test = place_tests(loop.body, variant, known), due_test(variant, known, loop.vertex)
    at = len(body) - 1 if isinstance(loop, Draw) else 0
    while at < len(body) - 1 and isinstance(body[at], Guard):
        at += 1
    return (*before, map_blocks(loop, lambda _: (*body[:at], *test, *body[at:])))
