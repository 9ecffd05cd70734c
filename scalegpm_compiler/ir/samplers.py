"""From a sampler to the IR: the passes that weigh the graph, and a counter with draws for loops."""

from __future__ import annotations

import dataclasses

from scalegpm_compiler.ir.batches import draw_in_step, draw_pieces_in_step
from scalegpm_compiler.ir.closed_forms import close_tail
from scalegpm_compiler.ir.conditions import CONDITION, place_tests
from scalegpm_compiler.ir.hooks import hooking_of
from scalegpm_compiler.ir.naming import VERTEX_NAMES, pieces_in_words, skeleton_of
from scalegpm_compiler.ir.nodes import (
    GRAPH,
    ODDS,
    RNG,
    SPARE_ROOM,
    VALUE,
    Binary,
    Block,
    Call,
    Draw,
    Expression,
    Function,
    Guard,
    Let,
    Name,
    Program,
    Reduce,
    Reduction,
    Return,
    Switch,
    Table,
    Vertex,
    loops_in,
    map_blocks,
    product,
)
from scalegpm_compiler.ir.pieces import PieceWeighing
from scalegpm_compiler.ir.repeats import settle_repeats
from scalegpm_compiler.ir.reuse import reuse_sets
from scalegpm_compiler.ir.sets import Demands, candidates_of, demands_of, nest_of, tests_of
from scalegpm_compiler.ir.unlisted import draw_in_common, leave_unlisted
from scalegpm_compiler.ir.weighing import StoredWeighing, Weighing
from scalegpm_compiler.plan import Sampler, Walk
from scalegpm_runtime.abi.convention import Stage

_FRAMES = {
    "moments": ("draw_samples", "sample_walks"),
    "per_vertex": ("sample_roots", "sample_by_root"),
    "emit": ("draw_matches", "sample_rows"),
}
_HOW = {
    "uniform": " from a uniform edge. Each next vertex is a uniform choice among those that fit, "
    "and a sample is worth the product of the numbers of choices.",
    "weighted": ". Each vertex is drawn from those that fit, in proportion to the ways to map the "
    "rest from there. A sample is worth one over its probability, and never more than the total "
    "weight of the roots.",
    "beam": " by a beam of partial matches. Each is extended in every way, with the weight of the "
    "ways to map the rest from there, and the frame thins the extensions at random.",
}
WALK, ROOT, _LEVEL, _STAGE = Name("walk"), Name("root", "vertex"), Name("level"), Name("stage")
ALL_ROOTS = Name("all_roots", "real")
# A mapping is reached with a chance of one over its value, so this makes all as likely.
EMIT_EVENLY = Guard(Binary("<", Call("uniform", (RNG, -2, ALL_ROOTS), "real"), VALUE))
# In counted work: for a sample, and for each of its draws.
_SAMPLE_WORK, _DRAW_WORK = 30, 15


def lower_sampler(sampler: Sampler, reduction: Reduction) -> Program:
    first = sampler.walks[0]
    by_tree = StoredWeighing if first.is_stored else Weighing
    weighing = (
        PieceWeighing(first, bool(sampler.variant.hooks))
        if first.pieces
        else by_tree(sampler, reduction != "per_vertex")
    )
    if sampler.kind == "beam":
        assert isinstance(weighing, StoredWeighing)
        steps = (Switch(_LEVEL, _beam(sampler, weighing)),)
        drawing = Function("extend", (GRAPH, _LEVEL, ROOT), steps, "draw_samples", "sample_beams")
    else:
        walks = tuple(_walk(sampler, walk, weighing, reduction) for walk in sampler.walks)
        body = (Switch(WALK, walks),) if walks[1:] else walks[0]
        drawing = drawing_function(body, reduction, len(weighing.totals))
    stages = ((Return(_uniform_cap(first)),),) if first.is_uniform else weighing.stages()
    if hooking := hooking_of(sampler, first):
        stages = (*stages[:-1], hooking.capping(stages[-1]))
    costs = weighing.costs if isinstance(weighing, PieceWeighing) else (Stage(),) * sampler.stages
    weigh = weighing_function(stages)
    what = "the homomorphisms of " * sampler.variant.homomorphisms + skeleton_of(first.levels)
    comment = f"Samples {what}{_HOW.get(sampler.kind, _HOW['weighted'])}"
    comment += f"\nThe weights count {pieces_in_words(first.pieces, VERTEX_NAMES)}." * bool(
        first.pieces
    )
    size, tables = len(first.levels), weighing.first_tables
    return Program(comment, (drawing, weigh), size, first.is_stored, tables, costs)


def drawing_function(body: Block, reduction: Reduction, root_tables: int) -> Function:
    parameters = GRAPH, RNG, WALK, ROOT, ALL_ROOTS
    return Function("sample", parameters, body, *_FRAMES[reduction], (root_tables,))


def weighing_function(stages: tuple[Block, ...]) -> Function:
    return Function("weigh_stage", (GRAPH, _STAGE), (Switch(_STAGE, stages),), "weigh", "run_stage")


def _draws(sampler: Sampler, walk: Walk, tables: dict[int, Table], reduction: Reduction) -> Block:
    body: Block = (CONDITION,) * sampler.variant.conditional
    if reduction == "emit":
        body += (EMIT_EVENLY,)
    body += (Reduce("emit" if reduction == "emit" else "moments"),)
    distinct, order = not sampler.variant.homomorphisms, walk.order
    for at, level in reversed(list(enumerate(walk.levels))):
        candidates = candidates_of(level, order[:at], walk.ascending, distinct)
        if level.apart and not walk.is_stored:
            # With no loop to lift a set out of, it is best made small before rows are subtracted.
            demands = demands_of(candidates)
            terms = sorted(demands.terms, key=lambda term: term.subtracted)
            candidates = demands._replace(terms=(*terms,)).as_set()
        body = (Draw(level.vertex, candidates, body, tables.get(level.vertex) if at else None),)
    return body


def _walk(
    sampler: Sampler,
    walk: Walk,
    weighing: Weighing | StoredWeighing | PieceWeighing,
    reduction: Reduction,
) -> Block:
    tables = {} if isinstance(weighing, PieceWeighing) else weighing.tables_of(walk)
    body = _draws(sampler, walk, tables, reduction)
    nest = nest_of(body)
    tail = 0 if sampler.variant.conditional or reduction == "emit" else walk.tail
    tail = min(tail, len(nest) - 2) if walk.is_uniform else tail
    hooking = hooking_of(sampler, walk)
    tail = 0 if hooking and hooking.draws_last(walk) else tail
    body = close_tail(body, nest, tail)
    body = weighing.draw_pieces(body, nest) if isinstance(weighing, PieceWeighing) else body
    body = draw_in_common(_reject_absent_edges(body), walk.order) if walk.is_balanced else body
    body = hooking.calling(body) if hooking else body
    # No two vertices read the same stored row, so a walk on those has no set to share.
    if not walk.is_stored:
        body = _reject_outside_bounds(settle_repeats(body, nest))
        body = _spare_tests(reuse_sets(body, nest, not sampler.variant.homomorphisms))
    body = leave_unlisted(body) if walk.pieces or walk.is_balanced else body
    (root,) = place_tests(body, sampler.variant)
    assert isinstance(root, Draw)
    charge = Call("charge", (GRAPH, _SAMPLE_WORK + _DRAW_WORK * (len(nest) - tail - 1)))
    if walk.is_uniform:
        return (charge, *_from_an_edge(walk, root))
    value: Expression = 1.0
    opening: Block = ()
    if reduction != "per_vertex":
        odds = weighing.root_weight(walk)
        opening, odds = hooking.at_root(odds) if hooking else ((), odds)
        value = Binary("/", ALL_ROOTS, odds)
    if walk.divisor > 1 and reduction != "emit":
        value = Binary("/", value, float(walk.divisor))
    start = Let(Vertex(root.vertex), ROOT)
    body = *opening, Let(VALUE, value), *root.body
    is_batched = reduction != "per_vertex" and not (walk.is_stored or hooking or sampler.walks[1:])
    # Under a condition, most samples may end before they come to an ear.
    in_step = (
        draw_pieces_in_step if walk.pieces and not sampler.variant.conditional else draw_in_step
    )
    return charge, start, *(in_step(body, root.vertex) if is_batched else body)


def _reject_absent_edges(block: Block) -> Block:
    """To reject a draw from one row is far cheaper than to list what absent edges leave of it."""
    draw = block[-1]
    if not isinstance(draw, Draw):
        return block
    body, demands = _reject_absent_edges(draw.body), demands_of(draw.candidates)
    row, *others = demands.terms or (None,)
    if row and others and all(term.subtracted for term in others):
        body = (*tests_of(draw.vertex, Demands(tuple(others))), *body)
        draw = dataclasses.replace(draw, candidates=demands._replace(terms=(row,)).as_set())
    return (*block[:-1], map_blocks(draw, lambda _: body))


def _reject_outside_bounds(block: Block) -> Block:
    """A whole row has running totals to draw by, which repay a draw that is then rejected."""
    draw = block[-1]
    if not isinstance(draw, Draw):
        return block
    body, demands = _reject_outside_bounds(draw.body), demands_of(draw.candidates)
    if not draw.weights or len(demands.terms) > 1:
        return (*block[:-1], map_blocks(draw, lambda _: body))
    side, own = ">" if demands.above else "<", Vertex(draw.vertex)
    guards = tuple(Guard(Binary(side, own, Vertex(bound))) for bound in demands.bounds)
    return (*block[:-1], Draw(draw.vertex, demands.terms[0].row, guards + body, draw.weights))


def _spare_tests(block: Block) -> Block:
    """The last set is often empty, and then no taken vertex need be looked for in it."""
    *before, last = block
    if not isinstance(last, Reduce):
        return (*before, map_blocks(last, _spare_tests))
    for size in last.factors:
        amounts = []
        while isinstance(size, Binary) and size.operator == "-":
            amounts.append(size.right)
            size = size.left
        certain = [one for one in amounts if isinstance(one, int)]
        if isinstance(size, Name) and certain != amounts:
            before.append(Guard(Binary(">", size, sum(certain))))
    return (*before, last)


def _from_an_edge(walk: Walk, root: Draw) -> Block:
    """The first two draws as one, of a uniform arc."""
    *between, second = root.body
    assert isinstance(second, Draw)
    view = walk.levels[1].view_from(root.vertex) or GRAPH
    first, other = Vertex(root.vertex), Vertex(second.vertex)
    arc, source, target = Name("arc"), Name("source", "vertex"), Name("target", "vertex")
    statements: Block = (
        Let(arc, Call("draw_arc", (view, RNG))),
        Let(source, Call("source_of", (view, arc), "vertex")),
        Let(target, Call("target_of", (view, arc), "vertex")),
        Let(VALUE, _edges(walk)),
    )
    if _is_oriented(walk):
        lower, higher = Binary("min", source, target), Binary("max", source, target)
        statements += Let(first, lower), Let(other, higher)
    else:
        statements += Let(first, source), Let(other, target)
        statements += (Guard(Binary("<", first, other)),) * bool(walk.levels[1].bounds)
    return (*statements, *between, *second.body)


def _is_oriented(walk: Walk) -> bool:
    """Whether an arc and its mirror both stand for the one that rises."""
    view = walk.levels[1].view_from(walk.order[0])
    return bool(walk.levels[1].bounds) and (not view or view.symmetric)


def _edges(walk: Walk) -> Expression:
    view = walk.levels[1].view_from(walk.order[0]) or GRAPH
    return Binary("/", Call("arc_count", (view,)), 2.0 if _is_oriented(walk) else 1.0)


def _uniform_cap(walk: Walk) -> Expression:
    def most(is_oriented: bool) -> Call:
        return Call("longest_row", (GRAPH, int(is_oriented)))

    rows = [most(not set(level.bounds).isdisjoint(level.joined)) for level in walk.levels[2:]]
    return product([_edges(walk), *rows])


def _beam(sampler: Sampler, weighing: StoredWeighing) -> tuple[Block, ...]:
    """A step that weighs a root, one for each draw, and one for the rest of a partial match."""
    (walk,) = sampler.walks
    body, tail = _draws(sampler, walk, weighing.tables_of(walk), "moments"), walk.tail
    nest, tail = nest_of(body), 0 if sampler.variant.conditional else tail
    draws = loops_in(close_tail(body, nest, tail))

    def step(vertices: tuple[int, ...], *statements: Block) -> Block:
        read = sorted({term.row.vertex for vertex in vertices for term in nest[vertex].terms})
        known = (Let(Vertex(one), Call("mapped", (GRAPH, one), "vertex")) for one in read)
        return (*known, *(one for block in statements for one in block))

    root, opening = walk.order[0], (GRAPH, SPARE_ROOM, walk.order[0], len(nest), len(draws))
    weight = Return(weighing.root_weight(walk))
    steps: list[Block] = [(Call("open_beam", opening), Let(Vertex(root), ROOT), weight)]
    for draw in draws[1:]:
        steps.append(
            step((draw.vertex,), (Call("branch", (GRAPH, draw.vertex, draw.candidates, ODDS)),))
        )
    closed = walk.order[len(draws) :]
    weights = (Call("part_weight", (GRAPH, one), "real") for one in closed)
    promised = product([float(walk.divisor), *weights])
    value = Let(VALUE, Binary("/", 1.0, promised))
    return (*steps, step(closed, (value,), draws[-1].body))
