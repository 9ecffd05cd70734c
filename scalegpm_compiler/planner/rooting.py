"""Splits a homomorphism count by which vertices of a core take its highest graph vertex.

Vertices are numbered by degree, so the rest of the core then has shorter rows than the root, and
no walk passes through a hub on the way from a lesser vertex (Chiba and Nishizeki, 1985).
"""

from __future__ import annotations

import collections
import functools
import itertools
from typing import NamedTuple

from scalegpm_compiler.pattern import Pattern, canonical, members

_ROOT, _LOWER = ("root",), ("lower",)


class Rooted(NamedTuple):
    """A pattern whose `lower` vertices lie below its root. Labels tell the three kinds apart."""

    pattern: Pattern
    root: int
    lower: int = 0
    times: int = 1


@functools.lru_cache(maxsize=1024)
def cases(pattern: Pattern, core: int) -> tuple[Rooted, ...]:
    """Their counts add up to the pattern's. Vertices that tie are merged into the root, 0."""
    forms: collections.Counter[Pattern] = collections.Counter()
    for size in range(1, core.bit_count() + 1):
        for tied in itertools.combinations(members(core), size):
            if not any(pattern.adjacency[u] >> v & 1 for u, v in itertools.combinations(tied, 2)):
                forms[_merged(pattern, core, tied)] += 1
    return tuple(
        Rooted(form, 0, sum(1 << v for v, kind in enumerate(form.labels) if kind == _LOWER), times)
        for form, times in forms.items()
    )


def chordless_core(pattern: Pattern) -> int:
    """What is left once vertices whose neighbours are all joined have been peeled off.

    Trees and cliques that hang on it are counted by degrees and intersections, in any order.
    """
    core, rows = (1 << pattern.size) - 1, pattern.adjacency
    for _ in range(pattern.size):
        for vertex in members(core):
            near = rows[vertex] & core
            if all(near & ~rows[other] == 1 << other for other in members(near)):
                core &= ~(1 << vertex)
    return core


def _merged(pattern: Pattern, core: int, tied: tuple[int, ...]) -> Pattern:
    others = [vertex for vertex in range(pattern.size) if vertex not in tied]
    number = dict.fromkeys(tied, 0) | {vertex: at for at, vertex in enumerate(others, 1)}
    edges = tuple((number[u], number[v]) for u, v in pattern.edges)
    labels = (_ROOT, *(_LOWER if core >> vertex & 1 else () for vertex in others))
    form, mapping = canonical(Pattern(len(labels), edges, labels=labels), keep_labels=True)
    root = mapping[0]
    return form.renumbered([0 if v == root else v + (v < root) for v in range(form.size)])
