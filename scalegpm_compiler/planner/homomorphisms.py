"""Plans a homomorphism count by dynamic programming over cuts of one or two vertices.

Vertices may repeat, so once some are fixed, the connected parts of the rest are independent and
their counts multiply. A part's count depends only on the fixed vertices that it touches.
"""

from __future__ import annotations

import collections
import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from scalegpm_compiler.pattern import Pattern, members, orbits
from scalegpm_compiler.plan import Factor, Homomorphisms, Level
from scalegpm_compiler.planner.cardinality import (
    LOOP_NANOSECONDS,
    Cardinality,
    intersection_nanoseconds,
)
from scalegpm_compiler.planner.levels import level_after
from scalegpm_runtime.stats import GraphStats

_Costed = tuple[float, Factor]


@functools.lru_cache(maxsize=1024)
def best_counter(pattern: Pattern, stats: GraphStats) -> Homomorphisms:
    search = _Search(pattern, Cardinality(stats))
    nanoseconds, root = search.best_loop((1 << pattern.size) - 1, _Scope((), None, 1.0))
    return Homomorphisms(root, pattern.spec, nanoseconds)


def twin_orders(pattern: Pattern) -> int:
    """Joined twins take distinct vertices, so the counter visits just one of their orders."""
    classes = collections.Counter(_twins(pattern))
    return math.prod(map(math.factorial, classes.values()))


@functools.lru_cache(maxsize=1024)
def _twins(pattern: Pattern) -> tuple[int, ...]:
    closed = [row | 1 << vertex for vertex, row in enumerate(pattern.adjacency)]
    return tuple(sum(1 << u for u, other in enumerate(closed) if other == row) for row in closed)


@dataclass(frozen=True)
class _Scope:
    fixed: tuple[int, ...]
    anchor: int | None
    """The outermost vertex, for which a table of common neighbours can be made."""
    visits: float


@dataclass(frozen=True)
class _Search:
    pattern: Pattern
    model: Cardinality

    def best_loop(self, part: int, scope: _Scope) -> _Costed:
        fixed = sum(1 << vertex for vertex in scope.fixed)
        orbit = orbits(self.pattern, ((1 << self.pattern.size) - 1) & ~part)
        choices = [
            vertex
            for vertex in members(part)
            if next(members(orbit[vertex])) == vertex
            and (not fixed or self.pattern.adjacency[vertex] & fixed)
        ]
        return min((self._loop(vertex, part, scope) for vertex in choices), key=lambda one: one[0])

    def _loop(self, vertex: int, part: int, scope: _Scope) -> _Costed:
        level = self._level(vertex, scope)
        anchor = scope.anchor if scope.fixed else vertex
        inner = _Scope((*scope.fixed, vertex), anchor, scope.visits * self._size(level, scope))
        cost = self._making(level, scope) + inner.visits * LOOP_NANOSECONDS / 2
        alike: dict[object, list[_Costed]] = {}
        for rest in self._parts(part & ~(1 << vertex)):
            costed = self._factor(rest, inner)
            alike.setdefault(_shape(costed[1], {}), []).append(costed)
        # Cheap factors come first, as a zero among them spares the rest.
        groups = sorted(alike.values(), key=lambda group: group[0][0])
        factors = tuple(replace(group[0][1], power=len(group)) for group in groups)
        return cost + sum(group[0][0] for group in groups), Factor(level, factors)

    def _factor(self, part: int, scope: _Scope) -> _Costed:
        if part.bit_count() == 1:
            return self._last_vertex(next(members(part)), scope)
        cut = tuple(vertex for vertex in scope.fixed if self.pattern.adjacency[vertex] & part)
        if len(cut) == 1 and len(scope.fixed) > 1:
            kept = _Scope(cut, cut[0], self.model.stats.vertices)
        elif len(cut) == 2 and cut[0] == scope.anchor and cut[0] in scope.fixed[:-2]:
            kept = _Scope(cut, cut[0], min(self._pairs(cut, scope), scope.visits))
        else:
            return self.best_loop(part, scope)
        cost, factor = self.best_loop(part, kept)
        return cost + scope.visits * LOOP_NANOSECONDS, replace(factor, remembered_by=cut)

    def _last_vertex(self, vertex: int, scope: _Scope) -> _Costed:
        level = self._level(vertex, scope)
        direct = self._making(level, scope)
        if len(level.joined) == 2 and level.joined[0] == scope.anchor and not level.bounds:
            by_table = self.model.wedges + scope.visits / 2
            if by_table < direct:
                return by_table, Factor(level, from_codegrees=True)
        return direct, Factor(level)

    def _level(self, vertex: int, scope: _Scope) -> Level:
        return level_after(self.pattern, scope.fixed, vertex, _twins(self.pattern)[vertex])

    def _size(self, level: Level, scope: _Scope) -> float:
        reach = self.model.reach[("vertices", "mean", "biased")[min(len(scope.fixed), 2)]]
        closures = max(len(level.joined) - 1, 0)
        return float(reach * self.model.p2**closures / (1 + len(level.bounds)))

    def _making(self, level: Level, scope: _Scope) -> float:
        if len(level.joined) < 2:
            return scope.visits / 2
        row = self.model.reach["biased"] / (1 + len(level.bounds))
        base = row * self.model.p2 ** (len(level.joined) - 2)
        # A set that does not involve the innermost vertex is made further out.
        hoisted = level.joined[-1] != scope.fixed[-1]
        return scope.visits * (1 if hoisted else intersection_nanoseconds(base, row))

    def _pairs(self, cut: tuple[int, ...], scope: _Scope) -> float:
        """How many pairs of vertices the cut can take."""
        one, other = (self.pattern.adjacency[vertex] for vertex in cut)
        if one >> cut[1] & 1:
            return 2 * self.model.stats.edges
        near = any((one & other) >> vertex & 1 for vertex in scope.fixed)
        walks = self.model.wedges * (1 if near else self.model.reach["biased"])
        return float(min(walks / 3, self.model.stats.vertices**2 / 2))

    def _parts(self, vertices: int) -> Iterator[int]:
        while vertices:
            part, grown = 0, vertices & -vertices
            while grown != part:
                part = grown
                for vertex in members(part):
                    grown |= self.pattern.adjacency[vertex] & vertices
            yield part
            vertices &= ~part


def _shape(factor: Factor, names: dict[int, int]) -> object:
    """Equal for two factors that differ only in the names of their own vertices."""
    names = {**names, factor.level.vertex: -1 - len(names)}
    joined = tuple(names.get(vertex, vertex) for vertex in factor.level.joined)
    bounds = tuple(names.get(vertex, vertex) for vertex in factor.level.bounds)
    return joined, bounds, tuple((inner.power, _shape(inner, names)) for inner in factor.factors)
