"""Chooses what the weights on a candidate graph know of the pattern.

A vertex's *context* is some of the earlier vertices. Its *part* is itself and the parts of those
whose contexts it is the last of. A part's weight counts the ways to map it, under those of the
pattern's edges and inequalities that stay within contexts. It is kept for each mapping of the
context, so a wider context gives a lower cap and takes more work.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator

import numpy as np

from scalegpm_compiler.pattern import members
from scalegpm_compiler.plan import Walk
from scalegpm_runtime.abi.convention import MOST_KEYS, WeighedPart
from scalegpm_runtime.stats import CandidateStats

# What is worth fewer mappings than this is not worth the time to weigh up.
_LEAST_ALLOWANCE = 1000
_LEAST_EDGE_GAIN = 0.1


class Contexts:
    """Here a vertex is its place in the order, so the last of a set is its highest bit."""

    def __init__(self, walk: Walk, stats: CandidateStats, distinct: bool) -> None:
        self._walk, self._stats, self._order = walk, stats, walk.order
        place = {vertex: at for at, vertex in enumerate(self._order)}
        self._looped = len(place) - walk.tail
        self._sizes = [stats.sizes[vertex] for vertex in self._order]
        self._tree = [0, *(1 << place[parent] for parent in walk.parents)]
        self._joined = [sum([1 << place[one] for one in level.joined]) for level in walk.levels]
        self._near = self._joined.copy()
        for later, joined in enumerate(self._joined):
            for earlier in members(joined):
                self._near[earlier] |= 1 << later
        self._distinct = distinct
        self._mappings = {0: 1.0}

    def parts(self, price: float) -> tuple[WeighedPart, ...]:
        """From the tree, takes each demand that adds less than `price` mappings for its gain."""
        contexts = self._tree.copy()
        for gain, later, earlier in self._gains:
            if price * gain < _LEAST_ALLOWANCE:
                break
            self._widen(contexts, later, 1 << earlier, price * gain)
        return tuple([self._part(at, context) for at, context in enumerate(contexts)])

    def _widen(self, contexts: list[int], at: int, wanted: int, allowance: float) -> None:
        """A part can know only what its parent is or knows, so the wish climbs the tree."""
        wider = {}
        while wanted & ~contexts[at]:
            wanted = wider[at] = wanted | contexts[at]
            allowance -= self._count(wanted | 1 << at) - self._count(contexts[at] | 1 << at)
            if allowance < 0:
                return
            at = wanted.bit_length() - 1
            wanted ^= 1 << at
        for context in wider.values():
            if math.prod([self._sizes[one] for one in members(context)]) > MOST_KEYS:
                return
        for at, context in wider.items():
            contexts[at] = context

    def _count(self, vertices: int) -> float:
        """About how many mappings of these the search will meet."""
        if not (count := self._mappings.get(vertices)):
            last = vertices.bit_length() - 1
            others, reach, choices = vertices ^ 1 << last, self._reach[last], self._sizes[last]
            for other in members(others):
                choices = min(choices, reach[other])
            count = self._mappings[vertices] = self._count(others) * max(choices, 1)
        return count

    @functools.cached_property
    def _gains(self) -> list[tuple[float, int, int]]:
        return sorted(self._demands(), reverse=True)

    @functools.cached_property
    def _reach(self) -> list[list[float]]:
        """For two vertices: how many candidates of the first lie near one of the second."""
        order, sizes = list(self._order), np.array(self._sizes)
        # By the root mean square of the rows, as a path meets a hub more often than its share.
        reach = np.sqrt(np.array(self._stats.wedges)[order][:, order].T / sizes)
        reach[reach == 0] = np.inf
        for through in range(self._looped):
            np.minimum(reach, reach[:, through, None] * reach[through], out=reach)
        rows: list[list[float]] = reach.tolist()
        return rows

    def _demands(self) -> Iterator[tuple[float, int, int]]:
        """Those that the tree leaves out, each with about the logarithm of what it would save."""
        order, sizes, arcs = self._order, self._sizes, self._stats.arcs
        for later, level in enumerate(self._walk.levels):
            for earlier in members(self._joined[later] & ~self._tree[later]):
                density = arcs[level.vertex][order[earlier]] / sizes[earlier] / sizes[later]
                yield max(-math.log(density) / 2, _LEAST_EDGE_GAIN), later, earlier
            for earlier in range(min(later, self._looped) * self._distinct):
                if level.rivals >> order[earlier] & 1 and not self._joined[later] >> earlier & 1:
                    yield 1 / max(self._spread(later, earlier), 1), later, earlier

    def _spread(self, one: int, other: int) -> float:
        """About one over the chance that two rivals take the same graph vertex."""
        sizes, reach = self._sizes, self._reach
        choices = min(sizes[one], reach[one][other]) * min(sizes[other], reach[other][one])
        spread, arcs, order = math.sqrt(choices), self._stats.arcs, self._order
        for between in members(self._near[one] & self._near[other]):
            row = arcs[order[between]]
            spread = min(spread, max(row[order[one]], row[order[other]]) / sizes[between])
        return spread

    def _part(self, at: int, context: int) -> WeighedPart:
        levels, order = self._walk.levels, self._order
        level, known = levels[at], sum([1 << order[one] for one in members(context)])
        if not at:
            return WeighedPart(level.vertex)
        joined = sum([1 << one for one in level.joined])
        target = level.views[0][1].target
        twins = sum(one.views[0][1].target == target for one in levels[self._looped : at])
        return WeighedPart(
            level.vertex,
            parent=order[context.bit_length() - 1],
            context=known,
            joined=known & joined,
            rivals=known & level.rivals * self._distinct & ~joined,
            target=target,
            twins=twins * self._distinct,
        )
