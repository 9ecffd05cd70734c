"""A spanning sub-pattern of edges, triangles and ears, and the weights that count its mappings.

Weights from a spanning tree cannot see cycles. These see each cycle that a piece closes, and still
bound the ways to finish a partial match: docs/guarantees.md has the argument.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scalegpm_compiler.pattern import Pattern, members, orbits
from scalegpm_compiler.plan import Piece, Sampler, Variant, View, Walk
from scalegpm_compiler.planner.levels import level_after, mappings_of_a_match, with_last_above
from scalegpm_compiler.planner.ordering import search_orders
from scalegpm_runtime.abi.convention import Floor
from scalegpm_runtime.records import dataclass

# What a pass takes for each wedge whose top is its highest vertex, in counted work.
TRIANGLE_WORK, HALF_EAR_WORK = 1.05, 1.9
# Where every arc weighs 1, it takes this share of that.
EVEN_SHARE = 0.5
# One that makes two tables takes so many times as long.
BOTH_TABLES = 1.4


@dataclass(frozen=True)
class VertexWeight:
    """The product of a factor for each edge that hangs on a vertex."""

    leaves: tuple[tuple[View | None, int], ...] = ()
    """For each on which nothing hangs: its view, and how many of that row are taken before it."""
    branches: tuple[ArcWeight, ...] = ()


@dataclass(frozen=True)
class ArcWeight:
    """For an edge of the sub-pattern, from its earlier end: the product of what hangs on it."""

    view: View | None = None
    head: VertexWeight = VertexWeight()
    """The later end's own weight, which one of its edges carries."""
    pieces: tuple[Triangle | Ear, ...] = ()
    only_rising: bool = False
    """A symmetry bound puts the later end above the earlier one."""

    @property
    def is_even(self) -> bool:
        """Whether it is 1 on every arc that suits the edge."""
        return not self.pieces and self.head == VertexWeight()

    @property
    def is_symmetric(self) -> bool:
        is_level = self.head == VertexWeight() and (not self.view or self.view.symmetric)
        return (
            is_level and not self.only_rising and all(piece.is_symmetric for piece in self.pieces)
        )


ONES, RISING = ArcWeight(), ArcWeight(only_rising=True)


@dataclass(frozen=True)
class Triangle:
    """The sum, over an arc's common neighbours, of the product of the two arcs' weights."""

    from_source: ArcWeight
    from_target: ArcWeight

    @property
    def is_symmetric(self) -> bool:
        return self.from_source == self.from_target

    @property
    def is_even(self) -> bool:
        return self.from_source == self.from_target == ONES

    @property
    def floor(self) -> Floor | None:
        """If it only counts apexes: the end of the arc, if any, that they must lie above."""
        sides = {
            (ONES, ONES): Floor.NONE,
            (RISING, ONES): Floor.SOURCE,
            (ONES, RISING): Floor.TARGET,
        }
        return sides.get((self.from_source, self.from_target))


@dataclass(frozen=True)
class Ear:
    """The same, over the paths of three edges between an arc's ends. The last edge weighs 1."""

    first: ArcWeight
    middle: ArcWeight
    backwards: bool
    """Whether the paths start at the arc's target."""

    @property
    def is_symmetric(self) -> bool:
        return self.first == ONES and self.middle.is_symmetric

    @property
    def is_even(self) -> bool:
        return self.first == self.middle == ONES


class Weights:
    """Those of one walk. Equal parts of the sub-pattern have equal weights, and share a table."""

    def __init__(self, walk: Walk) -> None:
        self._walk, self._place = walk, {vertex: at for at, vertex in enumerate(walk.order)}
        self.of_arc = functools.cache(self._of_arc)

    def of_vertex(self, vertex: int) -> VertexWeight:
        leaves, branches = [], []
        for new in (piece.new[0] for piece in self._walk.pieces if piece.on == (vertex,)):
            if (arc := self.of_arc(vertex, new)).is_even:
                leaves.append((arc.view, 0 if arc.view else self._taken(vertex, new)))
            else:
                branches.append(arc)
        return VertexWeight(tuple(leaves), tuple(branches))

    def of_piece(self, piece: Piece) -> Triangle | Ear:
        (first, *second), (start, end) = piece.new, piece.on
        if not second:
            ends = sorted(piece.on, key=self._place.__getitem__)
            return Triangle(*(self.of_arc(one, first) for one in ends))
        ear = Ear(self.of_arc(start, first), self.of_arc(first, second[0]), False)
        backwards = self._place[start] > self._place[end] and not ear.is_symmetric
        return Ear(ear.first, ear.middle, backwards)

    def _of_arc(self, source: int, target: int) -> ArcWeight:
        hung = (one for one in self._walk.pieces if {*one.on} == {source, target})
        own = next(piece for piece in self._walk.pieces if target in piece.new)
        is_carrier = source == (own.new[0] if target in own.new[1:] else own.on[0])
        level = self._walk.levels[self._place[target]]
        head = self.of_vertex(target) if is_carrier else VertexWeight()
        pieces = tuple(sorted(map(self.of_piece, hung), key=repr))
        return ArcWeight(level.view_from(source), head, pieces, source in level.bounds)

    def _taken(self, vertex: int, leaf: int) -> int:
        levels = self._walk.levels[: self._place[leaf]]
        later = sum(vertex in level.joined for level in levels)
        return later + len(levels[self._place[vertex]].joined)


@functools.lru_cache(maxsize=64)
def piece_samplers(
    pattern: Pattern, variant: Variant, forced: tuple[int, ...] = ()
) -> tuple[Sampler, ...]:
    """With triangles alone, and with ears too; each only if it closes more cycles than the last.

    An ear takes two vertices at once, so a `forced` order has none.
    """
    found, closed = [], 0
    for has_ears in (False,) if forced else (False, True):
        empty, width = _Prefix(pattern, has_ears), max(4, 20_000 // pattern.size**3)
        finished = list(search_orders(pattern, empty, width, forced))
        if (most := max(one.closed for one in finished)) > closed:
            walks = [(_walk(one, variant), one.promise) for one in finished if one.closed == most]
            walk, _ = min(walks, key=lambda one: (_passes_work(one[0]), one[1]))
            found.append(Sampler("ears" if has_ears else "triangles", (walk,), variant))
            closed = most
    return tuple(found)


def pass_work(piece: Triangle | Ear) -> float:
    if isinstance(piece, Triangle):
        return TRIANGLE_WORK * (1 if piece.floor is None else EVEN_SHARE)
    share = EVEN_SHARE if piece.is_even else 1
    return share * HALF_EAR_WORK * (1 if piece.is_symmetric else 2)


def _passes_work(walk: Walk) -> float:
    weights = Weights(walk)
    # A set has no fixed order, and a rounded sum would break ties by it.
    return math.fsum(map(pass_work, {weights.of_piece(one) for one in walk.pieces if one.on[1:]}))


def _walk(prefix: _Prefix, variant: Variant) -> Walk:
    pattern, order = prefix.pattern, prefix.order
    levels = tuple(level_after(pattern, order[:at], vertex) for at, vertex in enumerate(order))
    divisor, last = mappings_of_a_match(pattern, variant), prefix.pieces[-1]
    # The last apex would run through all the low neighbours of two hubs, though it has a further
    # edge that few of them fit. Where it can swap with one of the two, let it be the higher.
    is_open = len(last.new) < len(last.on) < len(levels[-1].joined)
    walk = Walk(levels, True, divisor, pieces=prefix.pieces)
    return with_last_above(pattern, walk, last.on) if is_open and not variant.named else walk


class _Prefix(NamedTuple):
    pattern: Pattern
    has_ears: bool
    order: tuple[int, ...] = ()
    placed: int = 0
    pieces: tuple[Piece, ...] = ()
    closed: int = 0
    promise: float = 0.0
    bearing: tuple[tuple[int, int], ...] = ()
    """The edges on which a piece can hang."""
    depths: tuple[int, ...] = ()
    """For each of those edges, the triangles and ears that lie between it and the root."""

    @property
    def is_finished(self) -> bool:
        return len(self.order) == self.pattern.size

    def extensions(self, choices: list[int]) -> Iterator[_Prefix]:
        if self.pieces and self.pieces[-1].new[-1] not in self.order:
            yield self._with(self.pieces[-1].new[-1], None, (), gain=1)
            return
        orbit = orbits(self.pattern, self.placed)
        for vertex in sorted({orbit[one]: one for one in reversed(choices)}.values()):
            yield from self._hung(vertex) if self.placed else [self._with(vertex, None, (), gain=0)]

    def _hung(self, vertex: int) -> Iterator[_Prefix]:
        adjacency, placed, row = self.pattern.adjacency, self.placed, self.pattern.adjacency[vertex]
        apexes = [on for on in self.bearing if row >> on[0] & row >> on[1] & 1]
        for on in apexes:
            yield self._with(vertex, Piece((vertex,), on), [(on[0], vertex), (on[1], vertex)], 2)
        if apexes:
            return
        near = (on for edge in self.bearing for on in (edge, edge[::-1]) if row >> on[0] & 1)
        for start, end in near if self.has_ears else ():
            for second in members(row & adjacency[end] & ~placed):
                piece, edges = (
                    Piece((vertex, second), (start, end)),
                    [(start, vertex), (vertex, second)],
                )
                yield self._with(vertex, piece, edges, gain=1)
        for parent in members(row & placed):
            yield self._with(vertex, Piece((vertex,), (parent,)), [(parent, vertex)], gain=0)

    def _with(
        self, vertex: int, piece: Piece | None, edges: Sequence[tuple[int, int]], gain: int
    ) -> _Prefix:
        """`gain` is in halves of a closed cycle."""
        joined = (self.pattern.adjacency[vertex] & self.placed).bit_count()
        # An ear's first vertex meets its further edges by chance, and any other vertex by choice.
        # Edges that are met early end a doomed sample early.
        absent = (self.pattern.forbidden[vertex] & self.placed).bit_count()
        by_chance = joined - 1 + absent if piece and piece.new[1:] else 0
        early = joined * (1 - len(self.order) / self.pattern.size) / 32
        hung_on = {*piece.on} if piece else None
        depth = max(
            (
                one + 1
                for on, one in zip(self.bearing, self.depths, strict=True)
                if {*on} == hung_on
            ),
            default=0,
        )
        # Pieces that hang on one another take a pass each, and those side by side may share one.
        deeper = max(depth - max(self.depths, default=0), 0)
        # Of two pieces, the ear varies less on the root's edge.
        deeper += 2 * (depth > 1 and bool(piece and piece.new[1:]))
        return _Prefix(
            self.pattern,
            self.has_ears,
            (*self.order, vertex),
            self.placed | 1 << vertex,
            (*self.pieces, piece) if piece else self.pieces,
            self.closed + gain,
            self.promise - gain + by_chance / 8 - early + deeper / 256,
            (*self.bearing, *edges),
            (*self.depths, *[depth] * len(edges)),
        )
