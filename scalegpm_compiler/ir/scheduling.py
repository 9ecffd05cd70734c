"""Passes that let a frame share out, limit or pause the work under one root."""

from __future__ import annotations

from collections.abc import Callable

from scalegpm_compiler.ir.nodes import GRAPH, Block, Call, For, Guard, Vertex

_FIRST_PART = Guard(Call("is_first_part", (GRAPH,)))


def deal_work(block: Block, depth: int) -> Block:
    """Splits a root among several units of work, by the choices of the next `depth` loops."""

    def dealt(loop: For, level: int) -> For:
        candidates = loop.candidates
        if 0 < level <= depth:
            candidates = Call("take_share", (GRAPH, candidates), "set")
        # Parts that have not gone separate ways by now would all count the same.
        return For(loop.vertex, candidates, (_FIRST_PART,) * (level == depth) + loop.body)

    return _each_loop(block, dealt, depth)


def limit_work(block: Block) -> Block:
    """Gives a root up once it has had its quota."""
    guard = Guard(Call("has_work_left", (GRAPH,)))
    return _each_loop(block, lambda loop, _: For(loop.vertex, loop.candidates, (guard, *loop.body)))


def fix_partner(block: Block) -> Block:
    """Keeps the second loop to the one vertex that the frame names."""

    def fixed(loop: For, level: int) -> For:
        only = Call("take_partner", (GRAPH, loop.candidates), "set")
        return For(loop.vertex, only, loop.body) if level else loop

    return _each_loop(block, fixed, 1)


def make_resumable(block: Block) -> Block:
    """Lets the loops pause when the output is full. Sets are sorted, so a path finds its place."""

    def resumable(loop: For, level: int) -> For:
        if not level:
            return loop
        guard = Guard(Call("visit", (GRAPH, level, Vertex(loop.vertex))))
        candidates = Call("resume", (GRAPH, level, loop.candidates), "set")
        return For(loop.vertex, candidates, (guard, *loop.body))

    return _each_loop(block, resumable)


def _each_loop(
    block: Block, change: Callable[[For, int], For], depth: int = 32, level: int = 0
) -> Block:
    """In a nest, each loop is the last statement of its block."""
    loop = block[-1]
    if level > depth or not isinstance(loop, For):
        return block
    inner = For(loop.vertex, loop.candidates, _each_loop(loop.body, change, depth, level + 1))
    return (*block[:-1], change(inner, level))
