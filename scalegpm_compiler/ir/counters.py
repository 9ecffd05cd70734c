"""From the exact strategies to the IR: nested loops, homomorphism counts, and pivoting."""

from __future__ import annotations

from collections.abc import Sequence

from scalegpm_compiler.ir.closed_forms import close_tail
from scalegpm_compiler.ir.naming import VERTEX_NAMES, skeleton_of
from scalegpm_compiler.ir.nodes import (
    GRAPH,
    SPARE_ROOM,
    Binary,
    Block,
    Call,
    Expression,
    For,
    Function,
    Guard,
    Let,
    Memo,
    Name,
    Program,
    Reduce,
    Reduction,
    Scope,
    Size,
    Statement,
    Table,
    Vertex,
    Vertices,
    product,
)
from scalegpm_compiler.ir.repeats import settle_repeats
from scalegpm_compiler.ir.reuse import reuse_sets
from scalegpm_compiler.ir.scheduling import deal_work, limit_work, make_resumable
from scalegpm_compiler.ir.sets import candidates_of, nest_of
from scalegpm_compiler.plan import Factor, Homomorphisms, Loops

# For each reduction: the kernel's entry, and the library's loop over the roots.
_FRAMES = {
    "count": ("count_units", "count_in_units"),
    "per_vertex": ("count_roots", "count_by_root"),
    "emit": ("list_matches", "list_by_root"),
}
CONDITION = Guard(Call("satisfies", (GRAPH, SPARE_ROOM)))


def lower_loops(loops: Loops, reduction: Reduction) -> Program:
    variant, order, levels = loops.variant, loops.order, loops.ordered_levels
    distinct = not variant.homomorphisms
    body: Block = (CONDITION,) * variant.conditional + (Reduce(reduction),)
    for at, level in reversed(list(enumerate(levels))):
        candidates = candidates_of(level, order[:at], loops.ascending, distinct)
        body = (For(level.vertex, candidates, body),)

    nest, looped = nest_of(body), len(order) if reduction == "emit" else loops.looped
    body = close_tail(body, nest, len(order) - looped)
    # A stored row is short, so it is quicker to search than the graph is to ask.
    body = body if loops.is_stored else settle_repeats(body, nest)
    body = reuse_sets(body, nest, distinct)
    if reduction == "count":
        # Labels can leave a few roots with all the work, and a few choices under each.
        body = deal_work(body, looped - 1 if loops.is_stored else min(looped - 1, 1))
    else:
        body = make_resumable(body) if reduction == "emit" else limit_work(body)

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
    function = _function(order[0], body, reduction)
    return Program(comment, (function,), len(order) * notes_mapping, loops.is_stored)


def lower_homomorphisms(counter: Homomorphisms) -> Program:
    root = counter.root.level.vertex
    inner = Scope(_product(counter.root.factors, (root,), "count"))
    body: Block = (For(root, Vertices(), _with_codegrees(inner, counter.root, root)),)
    body = deal_work(reuse_sets(body, nest_of(body), distinct=False, prunes=False), 0)
    what = f"the homomorphisms of {counter.spec}"
    comment = f"Counts {what}. Parts that meet only at fixed vertices multiply."
    return Program(comment, (_function(root, body, "count"),), 0)


def lower_pivot() -> Program:
    body = (For(0, Vertices(), (Call("count_cliques", (GRAPH, Vertex(0))),)),)
    comment = "Counts the cliques whose size is the job's argument, each at its lowest vertex."
    return Program(comment, (_function(0, deal_work(body, 0), "count"),), 0)


def _function(root: int, body: Block, reduction: Reduction) -> Function:
    name = "list_from" if reduction == "emit" else "count_from"
    return Function(name, (GRAPH, Vertex(root)), body, *_FRAMES[reduction])


def _with_codegrees(statement: Statement, factor: Factor, anchor: int) -> Block:
    """Puts a table of the anchor's common neighbours with all others at hand, if it is read."""
    if not _reads_codegrees([factor], anchor):
        return (statement,)
    table = (GRAPH, Vertex(anchor), _codegrees(anchor))
    walks = Name(f"walks_{VERTEX_NAMES[anchor]}")
    fill, clear = Call("fill_codegrees", table), Call("clear_codegrees", (*table, walks))
    return Let(walks, fill), statement, clear


def _product(factors: Sequence[Factor], fixed: tuple[int, ...], into: Reduction | Name) -> Block:
    """The cheap factors come first, and a zero among them spares the rest."""
    statements: list[Statement] = []
    values: list[Expression] = []
    unchecked: list[Expression] = []
    for factor in sorted(factors, key=lambda one: bool(one.factors)):
        vertex = factor.level.vertex
        name = Name(f"{'sum' if factor.factors else 'choices'}_{VERTEX_NAMES[vertex]}")
        if factor.power == 1 and not any(one.factors for one in factors):
            values.append(_choices(factor, fixed))
            continue
        if not factor.factors:
            statements.append(Let(name, _choices(factor, fixed)))
        else:
            statements += [Guard(Binary("!=", product(unchecked), 0))] if unchecked else []
            statements += _sum(factor, fixed, name)
            unchecked = []
        unchecked.append(name)
        values += [name] * factor.power
    return (*statements, Reduce(into, (product(values),)))


def _choices(factor: Factor, fixed: tuple[int, ...]) -> Expression:
    if not factor.from_codegrees:
        return Size(candidates_of(factor.level, fixed, above=True, distinct=False))
    anchor, other = factor.level.joined
    return Call("codegree", (_codegrees(anchor), Vertex(other)))


def _sum(factor: Factor, fixed: tuple[int, ...], total: Name) -> Block:
    vertex, keys = factor.level.vertex, factor.remembered_by
    candidates = candidates_of(factor.level, fixed, above=True, distinct=False)
    loop = For(vertex, candidates, _product(factor.factors, (*fixed, vertex), total))
    if not keys:
        return Let(total, 0), loop
    return (Memo(total, keys, (loop,) if keys[1:] else _with_codegrees(loop, factor, keys[0])),)


def _codegrees(anchor: int) -> Table:
    return Table(f"codegrees_{VERTEX_NAMES[anchor]}", "codegrees")


def _reads_codegrees(factors: Sequence[Factor], anchor: int) -> bool:
    return any(
        (factor.from_codegrees and factor.level.joined[0] == anchor)
        or _reads_codegrees(factor.factors, anchor)
        for factor in factors
    )
