"""Plans the sum, over a pattern's homomorphisms, of the product of weights on vertices and edges.

Each pattern vertex has candidates of its own, and each edge a relation between them. Parts that
meet only at fixed vertices multiply, and a part that hangs on one vertex becomes its weight in an
earlier pass. So a tree costs a pass over each relation, however many mappings it has.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

from scalegpm_compiler.pattern import members
from scalegpm_compiler.plan import Join, Step

# In nanoseconds: to open a row, to pass a member, to search a row, and to begin a merge.
_ROW, _MEMBER, _SEARCH, _MERGE = 3.0, 1.5, 6.0, 25.0


class Place(NamedTuple):
    """A pattern vertex."""

    candidates: int
    is_weighted: bool
    live: float = 1.0
    """The share of its candidates whose weight is not 0."""


class Tie(NamedTuple):
    """A pattern edge."""

    ends: tuple[int, int]
    lengths: tuple[float, float]
    """The root mean square length of the rows from each end."""
    is_weighted: bool


class Pass(NamedTuple):
    """It gives each candidate of its root a new weight, which includes the one that it had."""

    root: Step
    vertices: tuple[int, ...]
    """The pattern vertex for each of its own."""
    relations: tuple[tuple[int, int], ...]
    """For each of its own: the tie, and which of its ends has the rows."""
    nanoseconds: float


@functools.lru_cache(maxsize=1024)
def plan_sum(places: tuple[Place, ...], ties: tuple[Tie, ...], root: int | None) -> list[Pass]:
    """For a connected pattern. The last pass is at `root`, or else at the cheapest vertex."""
    planner = _Planner(places, ties)
    plans = (planner.passes(one) for one in (range(len(places)) if root is None else [root]))
    return min(plans, key=lambda passes: sum(one.nanoseconds for one in passes))


class _Choice(NamedTuple):
    nanoseconds: float
    vertex: int
    ties: tuple[int, ...]
    merges: bool


class _Planner:
    """Sets of vertices are bit masks. A part is connected, and all of its neighbours are fixed."""

    def __init__(self, places: tuple[Place, ...], ties: tuple[Tie, ...]) -> None:
        self._places, self._ties = places, ties
        self._adjacency = [0] * len(places)
        for (one, other), _, _ in ties:
            self._adjacency[one] |= 1 << other
            self._adjacency[other] |= 1 << one
        self._best: dict[int, _Choice] = {}

    def passes(self, root: int) -> list[Pass]:
        rest = (1 << len(self._places)) - 1 & ~(1 << root)
        return self._passes(root, list(self._parts(rest)))

    def _passes(self, root: int, parts: list[int]) -> list[Pass]:
        earlier: list[Pass] = []
        vertices, relations = [root], list[tuple[int, int]]()

        def step(part: int) -> Step:
            _, vertex, ties, merges = self._choose(part)
            joins, own = [], len(vertices)
            for number in ties:
                tie = self._ties[number]
                side = int(tie.ends[0] == vertex)
                joins.append(Join(vertices.index(tie.ends[side]), len(relations), tie.is_weighted))
                relations.append((number, side))
            vertices.append(vertex)
            inner, hanging = self._split(part, vertex)
            earlier.extend(self._passes(vertex, hanging) if hanging else ())
            is_weighted = self._places[vertex].is_weighted or bool(hanging)
            return Step(own, tuple(joins), is_weighted, tuple(map(step, inner)), merges)

        place, parts = self._places[root], sorted(parts, key=self._choose)
        top = Step(0, (), place.is_weighted, tuple(map(step, parts)))
        each = _MEMBER + place.live * sum(self._choose(part).nanoseconds for part in parts)
        return [*earlier, Pass(top, tuple(vertices), tuple(relations), place.candidates * each)]

    def _choose(self, part: int) -> _Choice:
        if part not in self._best:
            starts = (one for one in members(part) if self._adjacency[one] & ~part)
            self._best[part] = min(self._start(part, vertex) for vertex in starts)
        return self._best[part]

    def _start(self, part: int, vertex: int) -> _Choice:
        place, rows = self._places[vertex], []
        for number, (ends, lengths, _) in enumerate(self._ties):
            side = int(ends[0] == vertex)
            if ends[1 - side] == vertex and not part >> ends[side] & 1:
                rows.append((lengths[side], number))
        (shortest, *others), ties = zip(*sorted(rows), strict=True)
        searching = shortest * _SEARCH * sum(math.log2(2 + length) for length in others)
        merging = sum(_MERGE + (shortest + length) / 2 for length in others)
        # Rows overlap far more often than by chance, so the root of that chance is taken.
        size = shortest * math.prod(math.sqrt(one / max(place.candidates, 1)) for one in others)
        inner, hanging = self._split(part, vertex)
        cost = _ROW * len(rows) + min(searching, merging)
        if inner or hanging or place.is_weighted or any(self._ties[t].is_weighted for t in ties):
            below = sum(self._choose(one).nanoseconds for one in inner)
            cost += size * (_MEMBER + place.live * below)
        return _Choice(cost, vertex, ties, merging < searching)

    def _split(self, part: int, vertex: int) -> tuple[list[int], list[int]]:
        """What is left once `vertex` is fixed: parts to loop over, and parts for an earlier pass."""
        rest = part & ~(1 << vertex)
        parts = sorted(self._parts(rest), key=self._choose)
        hanging = [one for one in parts if self._around(one) & ~one == 1 << vertex]
        # The length of a row is as quick to read as a weight.
        if all(self._choose(one).nanoseconds <= _ROW for one in hanging):
            return parts, []
        return [one for one in parts if one not in hanging], hanging

    def _parts(self, vertices: int) -> Iterator[int]:
        while vertices:
            part, reached = 0, vertices & -vertices
            while reached != part:
                part, reached = reached, reached | self._around(reached) & vertices
            yield part
            vertices &= ~part

    def _around(self, vertices: int) -> int:
        return functools.reduce(int.__or__, map(self._adjacency.__getitem__, members(vertices)))
