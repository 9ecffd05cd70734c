"""The pass that counts the choices of the innermost loops, in place of running them."""

from __future__ import annotations

from collections.abc import Sequence

from scalegpm_compiler.ir.naming import listed, spelt
from scalegpm_compiler.ir.nodes import (
    Binary,
    Block,
    Choose,
    Expression,
    Let,
    Name,
    Reduce,
    Size,
    Statement,
    loops_in,
    map_blocks,
)
from scalegpm_compiler.ir.sets import Demands, Nest, in_order


def close_tail(block: Block, nest: Nest, length: int) -> Block:
    """The last `length` vertices must not read each other's rows.

    Those that compete for candidates must be twins, which share one set, or just two.
    """
    if not length:
        return block
    *outer, innermost = loops_in(block)
    (reduce,) = innermost.body
    assert isinstance(reduce, Reduce)
    tail = list(nest)[-length:]
    statements: list[Statement] = []
    factors = [one for group in _rivals(nest, tail) for one in _ways(group, nest, tail, statements)]
    closed = (*statements, Reduce(reduce.into, tuple(factors), f"the choices of {listed(tail)}"))
    last_kept = outer[-length].vertex

    def cut(body: Block) -> Block:
        *before, loop = body
        is_last = getattr(loop, "vertex", None) == last_kept
        return (*before, map_blocks(loop, (lambda _: closed) if is_last else cut))

    return cut(block)


def _rivals(nest: Nest, tail: Sequence[int]) -> list[list[int]]:
    groups: list[list[int]] = []
    for vertex in tail:
        met = [group for group in groups if not set(group).isdisjoint(nest[vertex].without)]
        groups = [group for group in groups if group not in met]
        groups.append([*(other for group in met for other in group), vertex])
    return groups


def _ways(
    group: Sequence[int], nest: Nest, tail: Sequence[int], statements: list[Statement]
) -> list[Expression]:
    def size(name: str, demands: Demands) -> Name:
        without = tuple(vertex for vertex in demands.without if vertex not in tail)
        statements.append(Let(Name(name), Size(demands._replace(without=without).as_set())))
        return Name(name)

    first, last = nest[group[0]], nest[group[-1]]
    if len(group) == 1:
        return [Size(first.as_set())]
    choices = size(f"choices_{spelt(group[:1])}", first)
    if group[0] in last.bounds:
        return [Choose(choices, len(group))]
    if first.terms == last.terms:
        return [choices, *(Binary("-", choices, taken) for taken in range(1, len(group)))]
    pairs = Binary("*", choices, size(f"choices_{spelt(group[1:])}", last))
    shared = _overlap(first, last, list(nest))
    return [Binary("-", pairs, size(f"shared_{spelt(group)}", shared)) if shared else pairs]


def _overlap(one: Demands, other: Demands, order: Sequence[int]) -> Demands | None:
    """The candidates that both have; None if they never have any."""
    terms = dict.fromkeys((*one.terms, *other.terms))
    apart = {row.vertex for row, subtracted in terms if subtracted and not row.view}
    if any(row.vertex in apart for row, subtracted in terms if not subtracted):
        return None
    kept = [term for term in terms if not (term.row.view and term.row.vertex in apart)]
    bounds = tuple(sorted({*one.bounds, *other.bounds}))
    above = one.above if one.bounds else other.above
    without = tuple(vertex for vertex in order if vertex in (*one.without, *other.without))
    return Demands(in_order(kept, order), bounds, above, without)
