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

# In nanoseconds: to open a row, to pass a member, to search a row, to begin a merge, and to file
# a listed row under its group.
_ROW, _MEMBER, _SEARCH, _MERGE, _LISTING = 3.0, 1.5, 6.0, 25.0, 40.0
# Past this many vertices, only the shortest row is tried as a part's start.
_MOST_SEARCHED = 7


class Place(NamedTuple):
    """A pattern vertex."""

    candidates: int
    is_weighted: bool
    live: float = 1.0
    """The share of its candidates whose weight is not 0."""
    is_kept: bool = False
    """Whether the sum is wanted for each of its candidates apart."""


class Tie(NamedTuple):
    """A pattern edge; or, with a `Join`'s test, a demand on two vertices that are joined anyhow."""

    ends: tuple[int, int]
    lengths: tuple[float, float]
    """The root mean square length of the rows from each end."""
    is_weighted: bool
    test: str = ""
    singles: tuple[bool, bool] = (False, False)
    """Whether no row from that end has more than one member."""


class Pass(NamedTuple):
    """It gives each candidate of its root a new weight, which includes the one that it had."""

    root: Step
    vertices: tuple[int, ...]
    """The pattern vertex for each of its own."""
    relations: tuple[tuple[int, int], ...]
    """For each of its own: the tie, and which of its ends is the earlier."""
    nanoseconds: float

    @property
    def lists(self) -> bool:
        return any(step.is_listed for step in self.root.inner)


@functools.lru_cache(maxsize=1024)
def plan_sum(places: tuple[Place, ...], ties: tuple[Tie, ...]) -> list[Pass]:
    """For a connected pattern. Every kept vertex is the last pass's root, or is listed by it."""
    # From a few roots, it is cheaper to walk all the way than to make a pass over each relation.
    hangs = (True, False) if any(place.live < 1 for place in places) else (True,)
    planners = [_Planner(places, ties, one) for one in hangs]
    plans = (planner.passes(root) for planner in planners for root in range(len(places)))
    return min(plans, key=lambda passes: sum(one.nanoseconds for one in passes))


class _Choice(NamedTuple):
    nanoseconds: float
    vertex: int
    ties: tuple[int, ...]
    merges: bool
    rows: float
    """Those that it lists, if any."""


class _Planner:
    """Sets of vertices are bit masks. A part is connected, and all of its neighbours are fixed."""

    def __init__(self, places: tuple[Place, ...], ties: tuple[Tie, ...], hangs: bool) -> None:
        self._places, self._ties, self._hangs = places, ties, hangs
        self._kept = sum(place.is_kept << vertex for vertex, place in enumerate(places))
        self._adjacency = [0] * len(places)
        self._arrivals: list[list[tuple[float, int, int]]] = [[] for _ in places]
        for number, (ends, lengths, _, test, _) in enumerate(ties):
            for side, start in enumerate(ends):
                self._adjacency[start] |= 1 << ends[1 - side]
                arrival = math.inf if test else lengths[side], number, start
                self._arrivals[ends[1 - side]].append(arrival)
        self._best: dict[int, _Choice] = {}

    def passes(self, root: int) -> list[Pass]:
        rest = (1 << len(self._places)) - 1 & ~(1 << root)
        return self._passes(root, list(self._parts(rest)))

    def _passes(self, root: int, parts: list[int]) -> list[Pass]:
        earlier: list[Pass] = []
        vertices, relations = [root], list[tuple[int, int]]()

        def step(part: int) -> Step:
            _, vertex, ties, merges, _ = self._choose(part)
            joins, own, is_listed = list[Join](), len(vertices), bool(part & self._kept)
            for number in ties:
                ends, _, is_weighted, test, singles = self._ties[number]
                side = int(ends[0] == vertex)
                test = ">" if side and test == "<" else test
                is_single = singles[side] and not (joins or is_weighted or merges or is_listed)
                start = vertices.index(ends[side])
                joins.append(Join(start, len(relations), is_weighted, test, is_single))
                relations.append((number, side))
            vertices.append(vertex)
            inner, hanging = self._split(part, vertex)
            earlier.extend(self._passes(vertex, hanging) if hanging else ())
            is_weighted = self._places[vertex].is_weighted or bool(hanging)
            steps = tuple(map(step, inner))
            return Step(own, tuple(joins), is_weighted, steps, merges, is_listed)

        place, parts = self._places[root], sorted(parts, key=self._choose)
        top = Step(0, (), place.is_weighted, tuple(map(step, parts)))
        cost, rows = self._together(parts)
        cost += rows * _LISTING * any(part & self._kept for part in parts)
        cost = place.candidates * (_MEMBER + place.live * cost)
        return [*earlier, Pass(top, tuple(vertices), tuple(relations), cost)]

    def _together(self, parts: list[int]) -> tuple[float, float]:
        """Their cost and their rows. Those that are listed nest, after the others."""
        cost, rows = sum(self._choose(one)[0] for one in parts if not one & self._kept), 1.0
        for choice in (self._choose(one) for one in parts if one & self._kept):
            cost, rows = cost + rows * choice.nanoseconds, rows * choice.rows
        return cost, rows

    def _choose(self, part: int) -> _Choice:
        if part not in self._best:
            starts = []
            for vertex in members(part):
                rows = sorted(one[:2] for one in self._arrivals[vertex] if not part >> one[2] & 1)
                if rows and rows[0][0] < math.inf:
                    starts.append((rows[0][0] / len(rows) ** 2, vertex, rows))
            starts = [min(starts)] if part.bit_count() > _MOST_SEARCHED else starts
            self._best[part] = min(self._start(part, *start[1:]) for start in starts)
        return self._best[part]

    def _start(self, part: int, vertex: int, rows: list[tuple[float, int]]) -> _Choice:
        place, ties = self._places[vertex], tuple(number for _, number in rows)
        shortest, *others = (length for length, _ in rows if length < math.inf)
        tests = len(rows) - 1 - len(others)
        searching = shortest * _SEARCH * sum(math.log2(2 + length) for length in others)
        merging = sum(_MERGE + (shortest + length) / 2 for length in others)
        # Rows overlap far more often than by chance, so the root of that chance is taken.
        size = shortest * math.prod(math.sqrt(one / max(place.candidates, 1)) for one in others)
        inner, hanging = self._split(part, vertex)
        cost, (below, listed) = _ROW * len(rows) + min(searching, merging), self._together(inner)
        is_weighted = place.is_weighted or any(self._ties[one].is_weighted for one in ties)
        if inner or hanging or tests or is_weighted or place.is_kept:
            cost += size * (_MEMBER + _ROW * tests + place.live * below)
        return _Choice(cost, vertex, ties, merging < searching, size * place.live * listed)

    def _split(self, part: int, vertex: int) -> tuple[list[int], list[int]]:
        """What is left once `vertex` is fixed: parts to loop over, and those for a pass before."""
        parts = sorted(self._parts(part & ~(1 << vertex)), key=self._choose)
        summed = (one for one in parts if self._hangs and not one & self._kept)
        hanging = [one for one in summed if self._around(one) & ~one == 1 << vertex]
        # The length of a row is as quick to read as a weight.
        if all(self._choose(one).nanoseconds <= _ROW for one in hanging):
            return parts, []
        return [one for one in parts if one not in hanging], hanging

    def _parts(self, vertices: int) -> Iterator[int]:
        while vertices:
            part, reached = 0, vertices & -vertices
            while reached != part:
                part, reached = reached, reached | self._around(reached & ~part) & vertices
            yield part
            vertices &= ~part

    def _around(self, vertices: int) -> int:
        return functools.reduce(int.__or__, map(self._adjacency.__getitem__, members(vertices)))
