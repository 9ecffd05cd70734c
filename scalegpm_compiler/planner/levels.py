"""The levels that a matching order gives."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import replace

from scalegpm_compiler.pattern import Pattern, automorphism_count, members, orbits
from scalegpm_compiler.pattern.symmetry import placement_count, placements
from scalegpm_compiler.plan import Level, Variant, Walk
from scalegpm_compiler.planner.views import avoided, views_of


def level_after(pattern: Pattern, earlier: Sequence[int], vertex: int, bounds: int = 0) -> Level:
    return _level_after(pattern, tuple(earlier), vertex, bounds)


@functools.lru_cache(maxsize=1 << 12)
def _level_after(pattern: Pattern, earlier: tuple[int, ...], vertex: int, bounds: int) -> Level:
    def among(mask: int) -> tuple[int, ...]:
        return tuple([other for other in earlier if mask >> other & 1]) if mask else ()

    joined, apart = among(pattern.adjacency[vertex]), among(avoided(pattern)[vertex])
    views = views_of(pattern)
    used = tuple([(other, views[other, vertex]) for other in earlier if (other, vertex) in views])
    return Level(vertex, joined, apart, among(bounds), used)


def bounds_after(pattern: Pattern, bounds: Sequence[int], placed: int, vertex: int) -> list[int]:
    """Each vertex's bounds, as a mask, once `vertex` is made the extreme of its orbit.

    Doing this at each level leaves one mapping of every match (Grochow and Kellis, 2007).
    """
    updated = list(bounds)
    for other in members(orbits(pattern, placed)[vertex] & ~(1 << vertex)):
        updated[other] |= 1 << vertex
    return updated


def mappings_of_a_match(pattern: Pattern, variant: Variant) -> int:
    if variant.homomorphisms:
        return 1
    return automorphism_count(pattern) // placement_count(pattern, variant.named)


def with_last_above(pattern: Pattern, walk: Walk, others: Sequence[int]) -> Walk:
    """Above the first of `others` that it can swap with, if any: so in half of the mappings."""
    *earlier, last = walk.levels
    for other in others:
        moves = placements(pattern, 1 << other | 1 << last.vertex)
        if any((move[other], move[last.vertex]) == (last.vertex, other) for move in moves):
            levels = *earlier, last.bounded((other,))
            return replace(walk, levels=levels, divisor=walk.divisor // 2)
    return walk


def symmetric_levels(pattern: Pattern, order: Sequence[int]) -> tuple[Level, ...]:
    bounds, placed, levels = [0] * pattern.size, 0, []
    for position, vertex in enumerate(order):
        levels.append(level_after(pattern, order[:position], vertex, bounds[vertex]))
        bounds = bounds_after(pattern, bounds, placed, vertex)
        placed |= 1 << vertex
    return tuple(levels)
