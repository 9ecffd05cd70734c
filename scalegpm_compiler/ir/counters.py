"""From the exact strategies to the IR: nested loops, and pivoting."""

from __future__ import annotations

from scalegpm_compiler.ir.closed_forms import close_tail
from scalegpm_compiler.ir.conditions import CONDITION, place_tests
from scalegpm_compiler.ir.hooks import Hooking
from scalegpm_compiler.ir.naming import VERTEX_NAMES, skeleton_of
from scalegpm_compiler.ir.nodes import (
    GRAPH,
    Block,
    Call,
    For,
    Function,
    Program,
    Reduce,
    Reduction,
    Vertex,
    Vertices,
)
from scalegpm_compiler.ir.repeats import settle_repeats
from scalegpm_compiler.ir.reuse import reuse_sets
from scalegpm_compiler.ir.scheduling import deal_work, fix_partner, limit_work, make_resumable
from scalegpm_compiler.ir.sets import candidates_of, nest_of
from scalegpm_compiler.plan import Loops
from scalegpm_runtime.abi.convention import PIVOT_FOOTPRINT

# For each reduction: the kernel's entry, and the library's loop over the roots.
_FRAMES = {
    "count": ("count_units", "count_in_units"),
    "per_vertex": ("count_roots", "count_by_root"),
    "emit": ("list_matches", "list_by_root"),
}


def lower_loops(loops: Loops, reduction: Reduction) -> Program:
    variant, order, levels = loops.variant, loops.order, loops.ordered_levels
    distinct = not variant.homomorphisms
    body: Block = (CONDITION,) * (variant.tested < 0) + (Reduce(reduction),)
    for at, level in reversed(list(enumerate(levels))):
        candidates = candidates_of(level, order[:at], loops.ascending, distinct)
        body = (For(level.vertex, candidates, body),)

    nest, looped = nest_of(body), len(order) if reduction == "emit" else loops.looped
    body = close_tail(body, nest, len(order) - looped)
    body = Hooking(variant.hooks, order).calling(body) if variant.hooks else body
    # A stored row is short, so it is quicker to search than the graph is to ask.
    body = body if loops.is_stored else settle_repeats(body, nest)
    body = body if loops.is_brief else reuse_sets(body, nest, distinct)
    body = place_tests(body, variant)
    if reduction == "count":
        # Labels can leave a few roots with all the work, and a few choices under each.
        body = deal_work(body, looped - 1 if loops.is_stored else min(looped - 1, 1))
    else:
        body = make_resumable(body) if reduction == "emit" else limit_work(body)
        body = body if variant.partner is None else fix_partner(body)

    what = "the homomorphisms of " * variant.homomorphisms + skeleton_of(levels)
    comment = f"{'Lists' if reduction == 'emit' else 'Counts'} {what} by nested loops."
    side = " < " if loops.ascending else " > "
    symmetry = [
        VERTEX_NAMES[level.bounds[-1]] + side + VERTEX_NAMES[level.vertex]
        for level in levels
        if level.bounds
    ]
    comment += f"\nEach match is met once, as {', '.join(symmetry)}." if symmetry else ""
    notes_mapping = variant.conditional or loops.is_stored or reduction == "emit"
    notes_mapping |= bool(variant.hooks)
    function = counting_function(order[0], body, reduction)
    return Program(comment, (function,), len(order) * notes_mapping, loops.is_stored)


def lower_pivot() -> Program:
    body = (For(0, Vertices(), (Call("count_cliques", (GRAPH, Vertex(0))),)),)
    comment = "Counts the cliques whose size is the job's argument, each at its lowest vertex."
    function = counting_function(0, deal_work(body, 0), "count")
    return Program(comment, (function,), 0, footprint=PIVOT_FOOTPRINT)


def counting_function(root: int, body: Block, reduction: Reduction) -> Function:
    name = "list_from" if reduction == "emit" else "count_from"
    return Function(name, (GRAPH, Vertex(root)), body, *_FRAMES[reduction])
