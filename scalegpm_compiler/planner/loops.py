"""What nested loops cost, for the search of their order and the direction of their bounds."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from scalegpm_compiler.pattern import Pattern, automorphism_count, members, orbits
from scalegpm_compiler.plan import MATCHES, Level, Loops, Reach, Size, Variant
from scalegpm_compiler.planner.cardinality import (
    CONDITION_NANOSECONDS,
    HOOK_NANOSECONDS,
    LOOP_NANOSECONDS,
    SLICE_NANOSECONDS,
    TEST_FIT,
    Cardinality,
    intersection_nanoseconds,
)
from scalegpm_compiler.planner.levels import bounds_after, level_after
from scalegpm_compiler.planner.ordering import search_orders
from scalegpm_compiler.planner.views import avoided
from scalegpm_runtime.records import dataclass
from scalegpm_runtime.stats import CandidateStats, GraphStats


def best_loops(
    pattern: Pattern,
    stats: GraphStats,
    order: tuple[int, ...] | None = None,
    variant: Variant = MATCHES,
    candidates: CandidateStats | None = None,
) -> list[Loops]:
    """The counters that the search finished, cheapest first."""
    has_bounds = automorphism_count(pattern) > 1 and variant.breaks_symmetry
    model = Cardinality(stats, candidates)
    found: list[Loops] = []
    forced = order or variant.start
    for ascending in (True, False) if has_bounds else (True,):
        costs = _Costs(pattern, model, ascending, order, variant)
        empty = _Prefix(costs, (), 0, [0] * pattern.size, 1.0, 0.0)
        found += map(costs.finish, search_orders(pattern, empty, _width(pattern), forced))
    return sorted(found, key=lambda loops: loops.nanoseconds)


def _width(pattern: Pattern) -> int:
    return max(2, 4000 // pattern.size**2)


class _Prefix(NamedTuple):
    costs: _Costs
    levels: tuple[Level, ...]
    placed: int
    bounds: list[int]
    instances: float
    nanoseconds: float

    @property
    def order(self) -> tuple[int, ...]:
        return tuple([level.vertex for level in self.levels])

    @property
    def promise(self) -> float:
        # Each instance will cost at least another intersection.
        return self.nanoseconds + 50 * self.instances

    @property
    def is_finished(self) -> bool:
        return self.costs.has_closed_form(self)

    def extensions(self, choices: list[int]) -> Iterator[_Prefix]:
        # Vertices of one orbit lead to the same plans.
        orbit = orbits(self.costs.pattern, self.placed | self.costs.variant.named)
        firsts = {orbit[vertex]: vertex for vertex in reversed(choices)}
        return (self.costs.extend(self, vertex) for vertex in sorted(firsts.values()))


@dataclass(frozen=True)
class _Costs:
    pattern: Pattern
    model: Cardinality
    ascending: bool
    forced: tuple[int, ...] | None
    variant: Variant

    def _rest(self, placed: int) -> list[int]:
        vertices = self.forced or range(self.pattern.size)
        return [vertex for vertex in vertices if not placed >> vertex & 1]

    def _level(self, prefix: _Prefix, vertex: int) -> Level:
        earlier = prefix.order
        level = level_after(self.pattern, earlier, vertex, prefix.bounds[vertex])
        fit = self.model.fit(self.pattern, level, self.variant)
        if not earlier:
            return level.expecting(Size(fit=fit))
        reaches = {other: self._reach(prefix, other, level.bounds) for other in level.joined}
        parent = min(reaches, key=lambda other: self.model.reach[reaches[other]])
        # Of the n vertices that a bound rules so far, it stays the extreme in n cases of n + 1.
        ruled = [
            1 + sum(bound in other.bounds for other in prefix.levels)
            for bound in level.bounds
            if not (bound == parent and reaches[parent] == "out")
        ]
        numerator, denominator = math.prod(ruled), math.prod(count + 1 for count in ruled)
        common = math.gcd(numerator, denominator)
        share = numerator // common, denominator // common
        return level.expecting(Size(reaches[parent], len(reaches) - 1, *share, fit))

    def _reach(self, prefix: _Prefix, vertex: int, bounds: tuple[int, ...] = ()) -> Reach:
        if len(prefix.levels) == 1:
            return "mean"
        if self.ascending and vertex in bounds:
            return "out"
        neighbours = self.pattern.adjacency[vertex] & prefix.placed
        rules = any(prefix.bounds[other] >> vertex & 1 for other in members(neighbours))
        is_ruled = bool(prefix.bounds[vertex] & neighbours)
        if rules == is_ruled:
            return "biased"
        return "low" if rules == self.ascending else "high"

    def extend(self, prefix: _Prefix, vertex: int) -> _Prefix:
        level = self._level(prefix, vertex)
        instances = prefix.instances * self.model.expected(level.size)
        bounds = prefix.bounds
        is_given = vertex in (self.variant.root, self.variant.partner)
        if self.variant.breaks_symmetry and not is_given:
            bounds = bounds_after(self.pattern, bounds, prefix.placed | self.variant.named, vertex)
        placed = prefix.placed | 1 << vertex
        longer = _Prefix(self, (*prefix.levels, level), placed, bounds, instances, 0)
        cost = instances * (LOOP_NANOSECONDS + self._set_operations(longer, vertex))
        if due := sum(one >> vertex & 1 for one in self.variant.tests if not one & ~placed):
            cost += instances * CONDITION_NANOSECONDS
            instances *= TEST_FIT**due
        levels = (*prefix.levels, level.expecting(level.size, cost))
        return _Prefix(self, levels, placed, bounds, instances, prefix.nanoseconds + cost)

    def _set_operations(self, prefix: _Prefix, vertex: int) -> float:
        """The cost of the sets that can be made once `vertex`, the last of `prefix`, is known."""
        adjacency, forbidden = self.pattern.adjacency, avoided(self.pattern)
        sets = {
            (adjacency[later] & prefix.placed, forbidden[later] & prefix.placed)
            for later in members((adjacency[vertex] | forbidden[vertex]) & ~prefix.placed)
        }
        row = self.model.reach[self._reach(prefix, vertex)]
        cost = 0.0
        for joined, apart in sets:
            if others := joined & ~(1 << vertex):
                reach = self.model.reach[self._reach(prefix, next(members(others)))]
                base = reach * self.model.p2 ** (others.bit_count() - 1)
                cost += intersection_nanoseconds(base, row)
            elif joined:
                cost += apart.bit_count() * (intersection_nanoseconds(row, row) + row)
        return cost

    def has_closed_form(self, prefix: _Prefix) -> bool:
        rest = self._rest(prefix.placed)
        adjacency, apart = self.pattern.adjacency, avoided(self.pattern)
        if any((adjacency[vertex] | apart[vertex]) & ~prefix.placed for vertex in rest):
            return False
        if any((self.variant.tested | self.variant.named) >> vertex & 1 for vertex in rest):
            return len(rest) == 1
        if self.variant.homomorphisms or len(rest) == 2:
            return True
        earlier = list(members(prefix.placed))
        first, *others = (level_after(self.pattern, earlier, vertex) for vertex in rest)
        return all(map(first.has_rows_of, others))

    def finish(self, prefix: _Prefix) -> Loops:
        tail = [self._level(prefix, vertex) for vertex in self._rest(prefix.placed)]
        first, last = tail[0], tail[-1]
        cost = 1 + SLICE_NANOSECONDS * bool(first.bounds or last.bounds)
        if self.variant.tested >> last.vertex & 1:
            cost += CONDITION_NANOSECONDS * self.model.expected(last.size)
        elif self.variant.named >> last.vertex & 1:
            cost += HOOK_NANOSECONDS * (4 + self.model.expected(last.size))
        elif not first.has_rows_of(last) and not self.variant.homomorphisms:
            cost += intersection_nanoseconds(*(self.model.expected(one.size) for one in tail))
        tail[0] = first.expecting(first.size, cost * prefix.instances)
        total = prefix.nanoseconds + tail[0].nanoseconds
        return Loops((*prefix.levels, *tail), self.ascending, len(tail), total, self.variant)
