"""Plans on a candidate graph, whose sizes are known. It takes about a millisecond.

Next in the order is always the vertex with the fewest expected choices: in the pattern's core if
one is left there, and a leaf only if nothing else is.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scalegpm_compiler.pattern import Pattern, automorphism_count, members, twins
from scalegpm_compiler.plan import Level, Loops, Plan, Sampler, Size, Variant, View, Walk
from scalegpm_compiler.planner.cardinality import STORED_STEP_NANOSECONDS
from scalegpm_compiler.planner.levels import bounds_after
from scalegpm_compiler.planner.ordering import search_orders
from scalegpm_compiler.planner.views import avoided
from scalegpm_runtime.stats import CandidateStats, GraphStats

_STARTS = 4
# For each level, what loops must take to repay the hoisting of their sets: benchmarks.queries.
HOISTING_NANOSECONDS = 5e5


def plan_on_candidates(
    pattern: Pattern, graph: GraphStats, stats: CandidateStats, variant: Variant
) -> Plan:
    """Its loops, its walk and its beam follow one order, so they read the same rows."""
    empty = _Prefix(
        _Model(pattern, stats, core_of(pattern, variant.start)), (), 0, {}, {}, 1.0, 0.0
    )
    best = min(search_orders(pattern, empty, _STARTS, variant.start), key=lambda one: one.promise)
    tail = [one for one in _closed_tail(pattern, stats, best.order) if ~variant.tested >> one & 1]
    order = [vertex for vertex in best.order if vertex not in tail] + tail
    levels = _levels(pattern, stats, order, len(tail), best.choices)
    counted = _with_bounds(pattern, levels, len(tail), variant)
    cost = sum(level.nanoseconds for level in counted)
    # The shortest rows give the lowest cap.
    parents = tuple(
        min(level.joined, key=lambda other: stats.arcs[other][level.vertex] / stats.sizes[other])
        for level in levels[1:]
    )
    automorphisms = automorphism_count(pattern)
    walks = (Walk(levels, True, 1 if variant.homomorphisms else automorphisms, parents, len(tail)),)
    samplers = Sampler("weighted", walks, variant), Sampler("beam", walks, variant)
    loops = Loops(counted, True, len(tail), cost, variant, cost < HOISTING_NANOSECONDS * len(order))
    return Plan(pattern, automorphisms, graph, loops, (), (loops,), samplers, stats)


class _Model(NamedTuple):
    pattern: Pattern
    stats: CandidateStats
    core: int


class _Prefix(NamedTuple):
    model: _Model
    order: tuple[int, ...]
    placed: int
    choices: dict[int, float]
    """How many each vertex is expected to have, among those that the order has reached."""
    ranks: dict[int, tuple[int, float]]
    matches: float
    promise: float
    """The partial matches that its loops are expected to meet."""

    @property
    def is_finished(self) -> bool:
        return not self.ranks

    def extensions(self, choices: list[int]) -> Iterator[_Prefix]:
        if self.order:
            yield self._extended(min(choices, key=self.ranks.__getitem__))
            return
        pattern, stats, core = self.model
        # A tree has no core to speak of, and may start anywhere.
        starts = [one for one in choices if core >> one & 1] if core & core - 1 else choices
        starts.sort(key=lambda one: stats.sizes[one] / pattern.adjacency[one].bit_count())
        yield from map(self._extended, starts[:_STARTS])

    def _extended(self, vertex: int) -> _Prefix:
        pattern, (sizes, arcs, *_), core = self.model
        placed, choices, ranks = self.placed | 1 << vertex, self.choices.copy(), self.ranks.copy()
        # Symmetry bounds leave the second of some twins half its choices, and the next a third.
        alike = twins(pattern)[vertex]
        matches = self.matches * choices.setdefault(vertex, sizes[vertex])
        matches /= (alike & placed).bit_count()
        stage, _ = ranks.pop(vertex, (0, 0))
        for other in members(pattern.adjacency[vertex] & ~placed):
            row, joined = arcs[vertex][other] / sizes[vertex], pattern.adjacency[other]
            if other in choices:
                # In a real graph, an edge closes a cycle far more often than it would by chance.
                row = min(row, choices[other]) * math.sqrt(max(row, choices[other]) / sizes[other])
            choices[other] = row
            later = 0 if core >> other & 1 else 1 if joined & ~placed else 2
            ranks[other] = later, row / math.sqrt(joined.bit_count())
        for other in members(alike & ~placed):
            if other in ranks:
                ranks[other] = ranks[other][0], ranks[other][1] / 2
        met = self.promise + (matches if stage < 2 else 0)
        return _Prefix(self.model, (*self.order, vertex), placed, choices, ranks, matches, met)


def core_of(pattern: Pattern, start: tuple[int, ...]) -> int:
    """What is left when leaves are taken off again and again, all but the start."""
    core, waiting = (1 << pattern.size) - 1, list(range(pattern.size))
    while waiting:
        vertex = waiting.pop()
        joined = pattern.adjacency[vertex] & core
        if vertex not in start and core >> vertex & 1 and joined.bit_count() == 1:
            core ^= 1 << vertex
            waiting.append(joined.bit_length() - 1)
    return core


def _closed_tail(pattern: Pattern, stats: CandidateStats, order: Sequence[int]) -> list[int]:
    """Last vertices that need no loop, in groups that do not compete: twins, or any two."""
    groups: list[int] = []
    tail = looped = 0
    for vertex in reversed(order[1:]):
        joined = pattern.adjacency[vertex]
        meeting = [group for group in groups if group & stats.rivals[vertex]]
        together = 1 << vertex | sum(meeting)
        is_closed = len(meeting) < 2 and (
            together.bit_count() <= 2 or not together & ~twins(pattern)[vertex]
        )
        if is_closed and not (joined | avoided(pattern)[vertex]) & tail and not joined & looped:
            groups = [together, *(group for group in groups if group not in meeting)]
            tail |= 1 << vertex
        elif joined.bit_count() == 1:
            looped |= 1 << vertex
        else:
            # Putting off an earlier vertex would put off the cycles that it closes.
            break
    return [vertex for group in groups for vertex in members(group)]


def _levels(
    pattern: Pattern, stats: CandidateStats, order: list[int], tail: int, choices: dict[int, float]
) -> tuple[Level, ...]:
    levels, matches, looped = [], 1.0, len(order) - tail
    closed, avoids = sum(1 << vertex for vertex in order[looped:]), avoided(pattern)
    for at, vertex in enumerate(order):
        # Twins in the tail have equal rows, so those of the first serve them all.
        target = next(members(twins(pattern)[vertex] & closed)) if at >= looped else vertex
        near, far = pattern.adjacency[vertex], avoids[vertex]
        joined = tuple([one for one in order[:at] if near >> one & 1])
        apart = tuple([one for one in order[:at] if far >> one & 1]) if far else ()
        views = [(one, View(one, target, stored=True)) for one in joined]
        checked = [one for one in apart if pattern.checked[vertex] >> one & 1]
        views += [(one, View(one, target, unwanted=True, stored=True)) for one in checked]
        cost = STORED_STEP_NANOSECONDS * matches * (1 + len(joined) + len(apart))
        size, rivals = Size(counted=choices[vertex]), stats.rivals[vertex]
        levels.append(Level(vertex, joined, apart, (), tuple(views), rivals, size, cost))
        matches *= choices[vertex] if at < looped else 1
    return tuple(levels)


def _with_bounds(
    pattern: Pattern, levels: tuple[Level, ...], tail: int, variant: Variant
) -> tuple[Level, ...]:
    if not variant.breaks_symmetry or automorphism_count(pattern) == 1:
        return levels
    bounds, placed, bounded = [0] * pattern.size, 0, []
    for at, level in enumerate(levels):
        vertex, earlier = level.vertex, [one.vertex for one in levels[:at]]
        bounded.append(level.bounded(tuple(one for one in earlier if bounds[vertex] >> one & 1)))
        if vertex not in (variant.root, variant.partner) and at < len(levels) - tail:
            bounds = bounds_after(pattern, bounds, placed, vertex)
        placed |= 1 << vertex
    return tuple(bounded)
