"""Plans a homomorphism count by dynamic programming over cuts of one or two vertices.

Vertices may repeat, so once some are fixed, the connected parts of the rest are independent and
their counts multiply. A part's count depends only on the fixed vertices that it touches.
"""

from __future__ import annotations

import collections
import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from scalegpm_compiler.pattern import Pattern, members, orbits
from scalegpm_compiler.plan import Factor, Homomorphisms, Level
from scalegpm_compiler.planner import rooting
from scalegpm_compiler.planner.cardinality import (
    LOOP_NANOSECONDS,
    SLICE_NANOSECONDS,
    Cardinality,
    intersection_nanoseconds,
)
from scalegpm_compiler.planner.levels import level_after
from scalegpm_compiler.planner.rooting import Rooted
from scalegpm_runtime.stats import GraphStats

# The share of a lower vertex's row that lies below the root, and the walks that share an end.
_BELOW_ROOT, _WALKS_TO_AN_END = 0.7, 3
# How many more triangles an edge has, given that it has one.
_DENSER = 6
# A split kernel is longer, so it has to save this share of the time.
_LEAST_SAVING = 0.15

_Costed = tuple[float, Factor]


@functools.lru_cache(maxsize=1024)
def best_counter(pattern: Pattern, stats: GraphStats) -> Homomorphisms:
    model, orbit = Cardinality(stats), orbits(pattern)
    roots = (vertex for vertex in range(pattern.size) if next(members(orbit[vertex])) == vertex)
    whole = (counter_of(pattern, [Rooted(pattern, root)], model) for root in roots)
    best = min(whole, key=lambda one: one.nanoseconds)
    limit = best.nanoseconds * (1 - _LEAST_SAVING)
    if core := rooting.chordless_core(pattern):
        for each in dict.fromkeys((core, orbit[best.cases[0].level.vertex])):
            split = counter_of(pattern, rooting.cases(pattern, each), model, limit)
            if split.nanoseconds < limit:
                best, limit = split, split.nanoseconds
    return best


def counter_of(
    pattern: Pattern, cases: Sequence[Rooted], model: Cardinality, limit: float = math.inf
) -> Homomorphisms:
    """It is left unfinished once it costs more than `limit`."""
    total, factors, made = 0.0, [], frozenset[object]()
    for case in cases:
        nanoseconds, factor = _Search(case, model).best(made)
        made |= {table.shape for table in factor.tables}
        factors.append(factor)
        if (total := total + nanoseconds) > limit:
            break
    return Homomorphisms(tuple(factors), pattern.spec, total)


class _Scope(NamedTuple):
    fixed: tuple[int, ...]
    """Tables are made for the first."""
    visits: float
    made: frozenset[object]
    """The shapes of the tables that are paid for."""
    mirrored: tuple[int, int] | None = None
    """Two joined vertices that a symmetry swaps. The second is kept above the first."""


class _Table(NamedTuple):
    nanoseconds: float
    entries: float
    factor: Factor


class _Search:
    def __init__(self, case: Rooted, model: Cardinality) -> None:
        self._case, self._model = case, model
        self._pattern, self._root, self._lower = case.pattern.skeleton, case.root, case.lower
        self._rows = rows = self._pattern.adjacency
        kinds = [(row | 1 << v, case.pattern.labels_of(v)) for v, row in enumerate(rows)]
        self._twins = [sum(1 << u for u, one in enumerate(kinds) if one == own) for own in kinds]
        self._table = functools.cache(self._make_table)

    def best(self, made: frozenset[object]) -> _Costed:
        cost, factor = self._loop(self._root, (1 << self._pattern.size) - 1, _Scope((), 1.0, made))
        # Joined twins take distinct vertices, so just one of their orders is visited.
        orders = math.prod(map(math.factorial, collections.Counter(self._twins).values()))
        return cost, replace(factor, times=orders * self._case.times)

    def _best_loop(self, part: int, scope: _Scope) -> _Costed:
        if part.bit_count() == 1:
            return self._last_vertex(next(members(part)), scope)
        orbit = orbits(self._case.pattern, ((1 << self._pattern.size) - 1) & ~part)
        ways = []
        for vertex in members(part):
            if next(members(orbit[vertex])) != vertex or not self._is_reached(vertex, part, scope):
                continue
            ways.append(self._loop(vertex, part, scope))
            if self._lower and scope.fixed == (self._root,):
                for other in members(orbit[vertex] & self._rows[vertex]):
                    mirrored = scope._replace(mirrored=(vertex, other))
                    if self._swaps(vertex, other, part) and self._is_reached(
                        vertex, part, mirrored
                    ):
                        cost, factor = self._loop(vertex, part, mirrored)
                        ways.append((cost, replace(factor, times=2)))
        return min(ways, key=lambda one: one[0])

    def _is_reached(self, vertex: int, part: int, scope: _Scope) -> bool:
        is_joined = any(self._rows[vertex] >> other & 1 for other in scope.fixed)
        return is_joined or self._source(vertex, part, scope) is not None

    def _source(self, vertex: int, part: int, scope: _Scope) -> tuple[_Table, int] | None:
        """For a vertex away from the root: the table whose entries it can take, and its part."""
        if scope.fixed != (self._root,):
            return None
        rests = self._parts(part & ~(1 << vertex))
        tables = [(table, one) for one in rests if (table := self._table_for(one, vertex, scope))]
        return min(tables, key=lambda one: one[0].nanoseconds, default=None)

    def _loop(self, vertex: int, part: int, scope: _Scope) -> _Costed:
        level, found = self._level(vertex, scope), []
        rests, made = list(self._parts(part & ~(1 << vertex))), scope.made
        if not level.joined and (source := self._source(vertex, part, scope)):
            table, rest = source
            cost, visits = table.nanoseconds, table.entries
            rests.remove(rest)
            found.append((visits / 2, table.factor))
            made |= {one.shape for one in table.factor.tables}
        else:
            cost, visits = self._making(level, scope), scope.visits * self._size(level, scope)
        inner = _Scope((*scope.fixed, vertex), visits, made, scope.mirrored)
        alike: dict[object, list[_Costed]] = {}
        for costed in (*found, *(self._factor(rest, inner) for rest in rests)):
            alike.setdefault(costed[1].shape, []).append(costed)
        # Cheap factors come first, as a zero among them spares the rest.
        groups = sorted(alike.values(), key=lambda group: group[0][0])
        factors = tuple(replace(group[0][1], power=len(group)) for group in groups)
        if found and [(one.power, one.factors) for one in factors] == [(2, ())]:
            # The squares of a table of wedges are added up as it fills, with no list of ends.
            cost /= 2
        else:
            cost += visits * LOOP_NANOSECONDS / 2 + sum(group[0][0] for group in groups)
        return cost, Factor(level, factors, below_root=self._is_lower(vertex))

    def _factor(self, part: int, scope: _Scope) -> _Costed:
        touched = 1 << self._root if part & self._lower else 0
        cut = tuple(v for v in scope.fixed if self._rows[v] & part or touched >> v & 1)
        best = self._summed(part, cut, scope)
        if len(cut) == 2 and cut[0] == self._root:
            table = self._table_for(part, cut[1], scope)
            if table and table.nanoseconds + scope.visits / 2 < best[0]:
                return table.nanoseconds + scope.visits / 2, table.factor
        return best

    def _summed(self, part: int, cut: tuple[int, ...], scope: _Scope) -> _Costed:
        is_last = part.bit_count() == 1
        if len(cut) == 1 and len(scope.fixed) > 1 and not is_last:
            visits = self._model.stats.vertices
        elif len(cut) == 2 and cut[0] == scope.fixed[0] and len(scope.fixed) > 2:
            visits = min(self._pairs(cut, scope), scope.visits)
        else:
            return self._best_loop(part, scope)
        cost, factor = self._best_loop(part, scope._replace(fixed=cut, visits=visits))
        kept = cost + scope.visits * LOOP_NANOSECONDS, replace(factor, remembered_by=cut)
        return min(self._best_loop(part, scope), kept, key=lambda one: one[0]) if is_last else kept

    def _last_vertex(self, vertex: int, scope: _Scope) -> _Costed:
        level, is_lower = self._level(vertex, scope), self._is_lower(vertex)
        direct = self._making(level, scope)
        if level.joined[:-1] == scope.fixed[:1] and not (level.bounds or is_lower):
            by_table = self._model.wedges + scope.visits / 2
            if by_table < direct:
                return by_table, Factor(level, from_codegrees=True)
        return direct, Factor(level, below_root=is_lower)

    def _table_for(self, part: int, target: int, scope: _Scope) -> _Table | None:
        """The part's count for every `target` at once, if it hangs on that by a single edge."""
        near = self._rows[target] & part
        is_mirrored = scope.mirrored and part >> scope.mirrored[1] & 1
        if near.bit_count() != 1 or near & self._twins[target] or is_mirrored:
            return None
        return self._table(next(members(near)), part, target, scope.made)

    def _make_table(
        self, vertex: int, part: int, target: int, made: frozenset[object]
    ) -> _Table | None:
        stats = self._model.stats
        scope = _Scope((self._root,), stats.vertices, made)
        if not self._is_reached(vertex, part, scope):
            return None
        cost, factor = self._loop(vertex, part, scope)
        factor = replace(factor, spread_to=target, spreads_below=self._is_lower(target))
        source = None if factor.level.joined else self._source(vertex, part, scope)
        rows = source[0].entries if source else scope.visits * self._size(factor.level, scope)
        inner = scope._replace(fixed=(self._root, vertex))
        walks = rows * self._size(Level(target, (vertex,)), inner)
        entries = min(walks / _WALKS_TO_AN_END, stats.vertices**2 / 2)
        cost += rows * 2 * SLICE_NANOSECONDS + (walks + entries / 2) * LOOP_NANOSECONDS
        return _Table(0.0 if factor.shape in made else cost, entries, factor)

    def _swaps(self, one: int, other: int, part: int) -> bool:
        """Whether a symmetry of the part alone swaps them, and no twins are in order already."""
        if len(set(self._twins)) < self._pattern.size:
            return False
        pattern, rest = self._case.pattern, list(members(part & ~(1 << one | 1 << other)))
        for images in itertools.permutations(rest):
            moves = dict(zip(rest, images, strict=True)) | {one: other, other: one}
            if pattern.renumbered([moves.get(v, v) for v in range(pattern.size)]) == pattern:
                return True
        return False

    def _is_lower(self, vertex: int) -> bool:
        return bool(self._lower >> vertex & 1)

    def _level(self, vertex: int, scope: _Scope) -> Level:
        bounds = self._twins[vertex]
        if scope.mirrored and scope.mirrored[1] == vertex:
            bounds |= 1 << scope.mirrored[0]
        return level_after(self._pattern, scope.fixed, vertex, bounds)

    def _row(self, vertex: int, scope: _Scope) -> float:
        """The expected degree of a fixed vertex."""
        reach = self._model.reach
        if len(scope.fixed) == 1:
            return float(reach["mean"])
        if self._is_lower(vertex):
            return float(reach["low"])
        return float(reach["high" if self._lower and vertex == self._root else "biased"])

    def _size(self, level: Level, scope: _Scope) -> float:
        reach, closures = self._model.reach, len(level.joined) - 1
        if closures < 0:
            return float(reach["vertices"])
        share = 1 / (1 + len(level.bounds))
        if self._is_lower(level.vertex):
            share *= 0.5 if self._root in level.joined else _BELOW_ROOT
        if closures:
            return self._common(closures, scope) * share
        if level.bounds and self._is_lower(level.vertex):
            return float(reach["out"] * share)
        return self._row(level.joined[0], scope) * share

    def _common(self, closures: int, scope: _Scope) -> float:
        """How many neighbours one vertex shares with `closures` others."""
        reach, fixed = self._model.reach, scope.fixed
        on_edge = float(reach["biased"] * self._model.p2)
        is_dense = any(
            sum(self._rows[vertex] >> other & 1 for other in fixed[:at]) > 1
            for at, vertex in enumerate(fixed)
        )
        if not is_dense:
            return float(on_edge * self._model.p2 ** (closures - 1))
        # A closed cycle was most likely found where there are many.
        return max(on_edge, min(_DENSER * on_edge, float(reach["low"]))) / (1 << closures - 1)

    def _making(self, level: Level, scope: _Scope) -> float:
        if len(level.joined) < 2:
            return scope.visits * (2 * SLICE_NANOSECONDS if self._is_lower(level.vertex) else 0.5)
        # A set that does not involve the innermost vertex is made further out.
        if level.joined[-1] != scope.fixed[-1]:
            return scope.visits
        *_, before, last = level.joined
        base, row = self._row(before, scope), self._row(last, scope)
        if len(level.joined) > 2:
            base = self._common(len(level.joined) - 2, scope)
        elif self._rows[before] >> last & 1 and len(scope.fixed) == 2:
            base, row = self._model.reach["low"], self._model.reach["high"]
        share = 1 / (1 + len(level.bounds))
        return scope.visits * intersection_nanoseconds(base * share, row * share)

    def _pairs(self, cut: tuple[int, ...], scope: _Scope) -> float:
        """How many pairs of vertices the cut can take."""
        model, (one, other) = self._model, (self._rows[vertex] for vertex in cut)
        if one >> cut[1] & 1:
            return model.stats.edges * (1 if self._is_lower(cut[1]) else 2)
        near = [vertex for vertex in scope.fixed if (one & other) >> vertex & 1]
        is_low = any(map(self._is_lower, near or [cut[1]]))
        walks = model.stats.edges * model.reach["low"] if is_low else model.wedges
        walks *= 1 if near else self._row(cut[1], scope)
        return float(min(walks / _WALKS_TO_AN_END, model.stats.vertices**2 / 2))

    def _parts(self, vertices: int) -> Iterator[int]:
        while vertices:
            part, grown = 0, vertices & -vertices
            while grown != part:
                part = grown
                for vertex in members(part):
                    grown |= self._rows[vertex] & vertices
            yield part
            vertices &= ~part
