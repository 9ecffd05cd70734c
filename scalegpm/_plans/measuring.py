"""Measures the candidate sets of nested loops on a graph, one whole level at a time.

Partial matches multiply, so past a limit only an evenly spread sample of them goes on. That bounds
the time for any pattern and graph, and needs no kernel.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scalegpm_compiler.plan import Level, Loops
from scalegpm_runtime.abi.binding import KIND_WORDS, Binding
from scalegpm_runtime.graph.csr import Csr

_MOST_CANDIDATES = 1 << 18

Vertices = NDArray[np.int64]
# A column for each pattern vertex placed so far; a row across them is one partial match.
Matches = dict[int, Vertices]


@dataclass(frozen=True)
class Measurement:
    sizes: tuple[float | None, ...]
    """Each level's mean number of candidates; None where no partial match reached it."""
    sampled: bool


def measure(loops: Loops, csr: Csr, binding: Binding | None = None) -> Measurement:
    rng = np.random.default_rng(0)
    root, roots = loops.levels[0].vertex, np.arange(csr.vertices)
    matches = {root: roots[_may_match(binding, roots, root)]}
    sizes: list[float | None] = [float(len(matches[root]))]
    sampled = False
    for at, level in enumerate(loops.levels[1:], start=1):
        if not (reached := len(matches[level.joined[0]])):
            sizes.append(None)
            continue
        longer, each_stands_for = _tries(matches, level, csr, rng)
        longer = _fitting(longer, level, loops, csr, binding)
        sizes.append(len(longer[level.vertex]) * each_stands_for / reached)
        sampled |= each_stands_for > 1
        # The sets of the closed form are all seen from the innermost loop.
        if at < loops.looped:
            matches = longer
    return Measurement(tuple(sizes), sampled)


def _tries(
    matches: Matches, level: Level, csr: Csr, rng: np.random.Generator
) -> tuple[Matches, float]:
    """Extends each match by each neighbour of its lowest joined vertex, whose row is shortest."""
    parents = np.min([matches[other] for other in level.joined], axis=0)
    degrees = csr.offsets[parents + 1] - csr.offsets[parents]
    ends = np.cumsum(degrees)
    slots = np.arange(min(ends[-1], _MOST_CANDIDATES))
    spacing = max(float(ends[-1]) / _MOST_CANDIDATES, 1.0)
    if spacing > 1:
        spread = (slots + rng.random(len(slots))) * spacing
        slots = np.minimum(spread.astype(np.int64), ends[-1] - 1)
    rows = np.searchsorted(ends, slots, side="right")
    candidates = csr.neighbours[csr.offsets[parents[rows] + 1] - (ends[rows] - slots)]
    longer = {vertex: column[rows] for vertex, column in matches.items()}
    return {**longer, level.vertex: candidates.astype(np.int64)}, spacing


def _may_match(binding: Binding | None, vertices: Vertices, wanted: int) -> NDArray[np.bool_]:
    return binding.allowed[vertices] >> wanted & 1 > 0 if binding else np.ones(len(vertices), bool)


def _fitting(
    tries: Matches, level: Level, loops: Loops, csr: Csr, binding: Binding | None
) -> Matches:
    candidates = tries[level.vertex]
    fits = _may_match(binding, candidates, level.vertex)
    for other, column in tries.items():
        if other in level.bounds:
            fits &= candidates > column if loops.ascending else candidates < column
        elif other != level.vertex and not loops.variant.homomorphisms:
            fits &= candidates != column
    rows = np.flatnonzero(fits)
    for other in (*level.joined, *level.apart):
        arcs, is_joined = _find(csr, tries[other][rows], candidates[rows])
        suits = np.full(len(rows), other in level.joined or bool(level.view_from(other)))
        if binding and binding.kinds is not None and binding.accepts is not None:
            accepted = binding.accepts[KIND_WORDS * binding.kinds[arcs].astype(np.int64) + other]
            suits &= accepted >> level.vertex & 1 > 0
        rows = rows[np.where(is_joined, suits, other in level.apart)]
    return {vertex: column[rows] for vertex, column in tries.items()}


def _find(csr: Csr, owners: Vertices, sought: Vertices) -> tuple[Vertices, NDArray[np.bool_]]:
    """A binary search in each owner's row, none of which is empty: where it ends, and if on it."""
    first = csr.offsets[owners]
    lengths = csr.offsets[owners + 1] - first
    while lengths.max(initial=0) > 1:
        halves = lengths >> 1
        first += halves * (csr.neighbours[first + halves] <= sought)
        lengths -= halves
    return first, csr.neighbours[first] == sought
