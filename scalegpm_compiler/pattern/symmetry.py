"""A pattern's automorphisms, which keep its labels, directions and absent edges."""

import functools
import itertools

from scalegpm_compiler.pattern.model import Pattern, members
from scalegpm_compiler.pattern.refinement import Moves, search, split_off
from scalegpm_compiler.pattern.structure import structure_of, twins_in


def orbits(pattern: Pattern, fixed_mask: int = 0) -> tuple[int, ...]:
    """Each vertex's orbit, as a bit mask, under the automorphisms that fix all of `fixed_mask`."""
    return _orbits(pattern, fixed_mask & _movable(pattern))


@functools.lru_cache(maxsize=1 << 12)
def twins(pattern: Pattern) -> tuple[int, ...]:
    """For each vertex, those that it can swap with while all others stay; itself included."""
    return twins_in(_structure(pattern))


@functools.lru_cache(maxsize=1 << 12)
def automorphism_count(pattern: Pattern) -> int:
    """The order of the group, which is never listed."""
    return placement_count(pattern, (1 << pattern.size) - 1)


def placement_count(pattern: Pattern, chosen: int) -> int:
    """In how many ways automorphisms place the `chosen` vertices.

    It is the product of the sizes of their orbits, as each is fixed in turn.
    """
    count = 1
    for vertex in members(chosen & _movable(pattern)):
        count *= orbits(pattern, chosen & (1 << vertex) - 1)[vertex].bit_count()
    return count


def placements(pattern: Pattern, chosen: int) -> list[tuple[int, ...]]:
    """One automorphism for each way to place the `chosen` vertices. The identity is first."""
    found = [tuple(range(pattern.size))]
    for vertex in members(chosen & _movable(pattern)):
        steps = _transversal(pattern, vertex, chosen & (1 << vertex) - 1)
        found = [tuple(earlier[image] for image in step) for earlier in found for step in steps]
    return found


@functools.lru_cache(maxsize=1 << 12)
def _transversal(pattern: Pattern, vertex: int, fixed: int) -> list[tuple[int, ...]]:
    """Automorphisms that keep `fixed`: one for each place that they can take `vertex` to."""
    generators: list[Moves] = list(search(_structure(pattern), fixed).generators)
    for alike in sorted(set(split_off(twins(pattern), fixed))):
        generators += [[(u, v), (v, u)] for u, v in itertools.pairwise(members(alike))]
    found, reached = [tuple(range(pattern.size))], {vertex}
    for earlier in found:
        for moves in map(dict, generators):
            if (image := moves.get(earlier[vertex], earlier[vertex])) not in reached:
                reached.add(image)
                found.append(tuple(moves.get(one, one) for one in earlier))
    return found


@functools.lru_cache(maxsize=1 << 16)
def _orbits(pattern: Pattern, fixed: int) -> tuple[int, ...]:
    if not fixed:
        return search(_structure(pattern)).orbits
    if _orbits(pattern, 0) == twins(pattern):
        return split_off(twins(pattern), fixed)
    return search(_structure(pattern), fixed).orbits


@functools.lru_cache(maxsize=1 << 12)
def _movable(pattern: Pattern) -> int:
    return sum(orbit for orbit in set(_orbits(pattern, 0)) if orbit.bit_count() > 1)


_structure = functools.lru_cache(maxsize=1 << 12)(structure_of)
