"""The samplers. They depend on the pattern alone, so one kernel serves every graph."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from scalegpm_compiler.pattern import Pattern, automorphism_count, members, orbits
from scalegpm_compiler.plan import MATCHES, HookCalls, Level, Sampler, Variant, Walk
from scalegpm_compiler.planner.decomposition import is_clique
from scalegpm_compiler.planner.levels import (
    level_after,
    mappings_of_a_match,
    symmetric_levels,
    with_last_above,
)
from scalegpm_compiler.planner.ordering import search_orders
from scalegpm_compiler.planner.pieces import piece_samplers

# Each walk has its own weights and its own code.
_MOST_SPLIT_WALKS = 8
# Balanced weights take tables for each edge that has labels or arrows, and not for each vertex.
_MOST_BALANCED_VIEWS = 24


def samplers(
    pattern: Pattern, forced: Sequence[int] | None = None, variant: Variant = MATCHES
) -> tuple[Sampler, ...]:
    roots = [next(members(orbit)) for orbit in sorted(set(orbits(pattern)))]
    roots = roots if variant.root is None else [variant.root]
    starts = variant.start or roots
    orders = [forced] if forced else [_closing_order(pattern, root) for root in starts]
    orders.sort(key=lambda order: _closures(pattern, order), reverse=True)
    walks = [_weighted(pattern, order, variant) for order in orders[:2]]
    best, *others = [Sampler("weighted", (walk,), variant) for walk in walks]
    if variant.hooks:
        return _under_hooks(best, variant.hooks)
    balanced = _balanced(pattern, best)
    if variant.root is not None or variant.embeddings:
        return balanced or (best,)
    levels = walks[0].levels if variant.homomorphisms else symmetric_levels(pattern, orders[0])
    uniform = Sampler("uniform", (Walk(levels, True, 1),), variant)
    if forced or not _may_return(pattern, variant) or len(roots) > _MOST_SPLIT_WALKS:
        return (*balanced, best, uniform, *others)
    split = Sampler("split", tuple(_from_highest(pattern, root) for root in roots), variant)
    return (*balanced, best, split, uniform, *others)


def with_pieces(
    pattern: Pattern, variant: Variant, forced: tuple[int, ...] | None = None
) -> tuple[Sampler, ...]:
    """Those that follow `samplers`. An order that is forced has them only if a hook forced it."""
    hooks, is_counted = variant.hooks, variant.root is None and not variant.embeddings
    if (hooks and hooks.weighs) or bool(forced) != bool(hooks and hooks.refined):
        return ()
    is_wanted = is_counted and _may_return(pattern, variant)
    return piece_samplers(pattern, variant, forced or ()) if is_wanted else ()


def _balanced(pattern: Pattern, weighted: Sampler) -> tuple[Sampler, ...]:
    """None for a tree, or where the root is the lowest vertex and so has the shortest row."""
    (walk,) = weighted.walks
    if walk.levels[-1].bounds or not any(level.joined[1:] for level in walk.levels):
        return ()
    if sum(len(level.views) for level in walk.levels) > _MOST_BALANCED_VIEWS:
        return ()
    variant, last = weighted.variant, walk.levels[-1]
    # Between two rows, the last vertex is quicker to count and varies less if it is the higher.
    if len(last.joined) == 2 and variant.breaks_symmetry and variant.root is None:
        walk = with_last_above(pattern, walk, last.joined[::-1])
    return (replace(weighted, kind="balanced", walks=(replace(walk, is_balanced=True),)),)


def _may_return(pattern: Pattern, variant: Variant) -> bool:
    """Weights go wrong where a walk can return to a hub, which takes a cycle or a long path."""
    is_oriented = _is_even_clique(pattern) and not variant.hooks
    return pattern.size > 3 and not is_oriented and not variant.homomorphisms


def _under_hooks(weighted: Sampler, calls: HookCalls) -> tuple[Sampler, ...]:
    """Those that need no symmetry. To reject a draw is cheaper than to ask about a whole row."""
    hooked = replace(weighted, kind="hooked")
    if calls.weighs:
        return (hooked,)
    return (hooked, weighted) if calls.refined else (weighted,)


class _Closing(NamedTuple):
    """Takes next the vertex with most edges to earlier ones, so that a doomed sample ends early.

    A vertex that could be drawn only from the rows of `shunned` waits as long as it can.
    """

    pattern: Pattern
    shunned: int
    order: tuple[int, ...] = ()
    promise: float = 0.0

    @property
    def is_finished(self) -> bool:
        return len(self.order) == self.pattern.size

    def extensions(self, choices: list[int]) -> list[_Closing]:
        placed = sum([1 << vertex for vertex in self.order])

        def priority(vertex: int) -> tuple[bool, int, int, int]:
            row, first = self.pattern.adjacency[vertex], 0
            while row & placed and not row >> self.order[first] & 1:
                first += 1
            is_free = bool(row & placed & ~self.shunned)
            return is_free, (row & placed).bit_count(), row.bit_count(), -first

        return [self._replace(order=(*self.order, max(choices, key=priority)))]


def _closing_order(pattern: Pattern, root: int, shunned: int = 0) -> Sequence[int]:
    return next(search_orders(pattern, _Closing(pattern, shunned), 1, [root])).order


def _closures(pattern: Pattern, order: Sequence[int]) -> tuple[list[int], int, int]:
    levels = _levels(pattern, order, root_is_extreme=False)
    depth = {order[0]: 0}
    for level in levels[1:]:
        depth[level.vertex] = depth[level.joined[0]] + 1
    # A shallow tree takes fewer passes over the graph to weigh.
    return [len(level.joined) for level in levels], -max(depth.values()), -sum(depth.values())


def _levels(pattern: Pattern, order: Sequence[int], root_is_extreme: bool) -> tuple[Level, ...]:
    bounds = root_is_extreme << order[0]
    return tuple(level_after(pattern, order[:at], v, bounds) for at, v in enumerate(order))


def _is_even_clique(pattern: Pattern) -> bool:
    """Whether it is a clique in which no label or arrow tells one vertex from another."""
    return is_clique(pattern) and len(set(orbits(pattern))) == 1


def _weighted(pattern: Pattern, order: Sequence[int], variant: Variant) -> Walk:
    # Any vertex of such a clique can play the root, so let it be the lowest, whose row is short.
    oriented = _is_even_clique(pattern) and variant.breaks_symmetry and variant.root is None
    oriented &= not variant.hooks
    levels = _levels(pattern, order, oriented)
    mappings = mappings_of_a_match(pattern, variant)
    divisor = mappings // (pattern.size if oriented else 1)
    return Walk(levels, True, divisor, tuple(level.joined[0] for level in levels[1:]))


def _from_highest(pattern: Pattern, root: int) -> Walk:
    """The root may be a hub, so as few vertices as possible hang from it in the tree."""
    levels = _levels(pattern, _closing_order(pattern, root, shunned=1 << root), True)
    divisor = automorphism_count(pattern) // orbits(pattern)[root].bit_count()
    parents = tuple(
        level.joined[level.joined[0] == root and len(level.joined) > 1] for level in levels[1:]
    )
    return Walk(levels, False, divisor, parents)
