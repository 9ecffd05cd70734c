"""Counts for each vertex or edge, of patterns of up to five vertices, from terms that they share.

Each orbit of each graphlet has a term: the homomorphisms that take its root to the vertex, or to
the edge. A mapping lands on a connected set of vertices, so its count is a sum over the induced
orbits, and those sums are a triangular system. Most terms fall apart at a vertex, an edge or a
triangle into smaller ones. The rest come from the passes in `abi/rooted_terms.py`.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.rooted_terms import WEDGES, WHOLE, RootedSums, Term
from scalegpm_runtime.abi.walk_terms import graph_of

LARGEST = 5
# In Pržulj's order. Orbits are numbered as their first vertex, or first edge, comes here.
_GRAPHLETS = """
ab; ac bc; ab ac bc; ad bc cd; ad bd cd; ab ad bc cd; ad bc bd cd; ac ad bc bd cd;
ab ac ad bc bd cd; ad bc ce de; ad be ce de; ae be ce de; ae bd cd ce de; ab be cd ce de;
ae be cd ce de; ab ae bc cd de; ae bc bd ce de; ae bd cd be ce de; ab cd ae be ce de;
ac bd be cd ce de; ad ae bd be cd ce; ab ad be cd ce de; ad ae bd be cd ce de;
ae bc bd cd be ce de; ad bc ae be cd ce de; ab ac bd be cd ce de; ad ae bc bd be cd ce de;
ab ad bc cd ae be ce de; ac ad ae bc bd be cd ce de; ab ac ad ae bc bd be cd ce de
"""
_PAIRS = [(low, high) for high in range(LARGEST) for low in range(high)]
_BITS = {pair: 1 << bit for bit, one in enumerate(_PAIRS) for pair in (one, one[::-1])}

Pairs = Sequence[tuple[int, int]]


class Shape(NamedTuple):
    """What a mapping must do, in masks of pairs. Its root is the vertex 0, or the edge to 1."""

    size: int
    joined: int
    absent: int = 0
    distinct: int = 0

    @staticmethod
    def of(roots: Sequence[int], edges: Pairs, absent: Pairs = (), distinct: Pairs = ()) -> Shape:
        """The same for all numberings of the vertices."""
        others = {vertex for edge in edges for vertex in edge} - {*roots}
        shapes = []
        for order in itertools.permutations(others):
            at = {vertex: place for place, vertex in enumerate((*roots, *order))}
            masks = (sum(_BITS[at[u], at[v]] for u, v in one) for one in (edges, absent, distinct))
            shapes.append(Shape(len(at), *masks))
        return min(shapes)

    @property
    def edges(self) -> Pairs:
        return [pair for pair in _PAIRS if self.joined & _BITS[pair]]

    @property
    def induced(self) -> Shape:
        everything = (1 << self.size * (self.size - 1) // 2) - 1
        return Shape(self.size, self.joined, everything & ~self.joined, everything)


@functools.cache
def orbit_shapes(size: int, by_edge: bool) -> tuple[Shape, ...]:
    """In ORCA's order. The lone edge comes first, though ORCA gives it no edge orbit."""
    shapes: list[Shape] = []
    for vertices, edges in map(graph_of, _GRAPHLETS.split(";")):
        for root in () if vertices > size else edges if by_edge else zip(range(vertices)):
            shapes.append(min(Shape.of(one, edges) for one in {root, root[::-1]}))
    return tuple(dict.fromkeys(shapes))


@functools.cache
def plan_orbits(size: int, by_edge: bool) -> RootedSums:
    return plan_sums([shape.induced for shape in orbit_shapes(size, by_edge)[by_edge:]], by_edge)


def plan_sums(shapes: Sequence[Shape], by_edge: bool, times: Sequence[int] = (1,)) -> RootedSums:
    """One-to-one mappings are counted once for each match. An edge's are for both of its arcs."""
    size = max(shape.size for shape in shapes)
    tables, inverse = _basis(size, by_edge)
    weights = np.rint(_covers(shapes, orbit_shapes(size, by_edge), by_edge) @ inverse).astype(int)
    weights *= np.array(times)[:, np.newaxis]
    coefficients: dict[Term, NDArray[np.int64]] = {}
    for terms, column in zip(tables, weights.T, strict=True):
        for term in terms if column.any() else ():
            coefficients[term] = coefficients.get(term, 0) + column
    divisors = [_symmetries(shape, by_edge) if shape.distinct else 1 for shape in shapes]
    is_star = [not by_edge and all(0 in edge for edge in shape.edges) for shape in shapes]
    stars = [at for at, shape in enumerate(shapes) if is_star[at] and shape.size == size]
    listed = {term: column.tolist() for term, column in coefficients.items()}
    return RootedSums(size, by_edge, listed, divisors, stars)


@functools.cache
def _basis(size: int, by_edge: bool) -> tuple[list[list[Term]], NDArray[np.float64]]:
    """For each orbit, the tables that add up to its term; and the orbits as sums of those."""
    orbits, splitter = orbit_shapes(size, by_edge), _Splitter(by_edge)
    # The larger graphs choose first, as the smaller can then use their tables for nothing.
    shapes, tables = zip(*[splitter.term_of(shape) for shape in orbits[::-1]][::-1], strict=True)
    return list(tables), np.linalg.inv(_covers(shapes, orbits, by_edge))


def _covers(shapes: Sequence[Shape], images: Sequence[Shape], by_edge: bool) -> NDArray[np.int64]:
    """How many mappings of each shape take up all of each image, and keep its root."""
    covers, every = np.zeros((len(shapes), len(images)), np.int64), np.array(shapes)
    for size in {shape.size for shape in shapes}:
        rows = every[:, 0] == size
        joined, absent, distinct = every[rows, 1:, np.newaxis].swapaxes(0, 1)
        for column, image in enumerate(images):
            if image.size <= size:
                edges, apart = _pulled_back(size, image, by_edge)
                faults = joined & ~edges | absent & edges | distinct & ~apart
                covers[rows, column] = (faults == 0).sum(axis=1)
    return covers


def _symmetries(shape: Shape, by_edge: bool) -> int:
    joined, absent = (
        _pulled_back(shape.size, Shape(shape.size, mask), by_edge)[0] == mask
        for mask in (shape.joined, shape.absent)
    )
    return int((joined & absent).sum())


def _pulled_back(size: int, image: Shape, by_edge: bool) -> list[NDArray[np.int64]]:
    """For each mapping onto the image: the pairs that it takes to an edge, and to two vertices."""
    pairs = _onto(size, image.size, by_edge)
    return [(pairs & mask != 0) @ (1 << np.arange(pairs.shape[1])) for mask in (image.joined, -1)]


@functools.cache
def _onto(size: int, image_size: int, by_edge: bool) -> NDArray[np.int64]:
    """For each mapping that keeps the root, the bit of each pair's image."""
    rests = itertools.product(range(image_size), repeat=size - 1 - by_edge)
    roots, pairs = [(0, 1), (1, 0)] if by_edge else [(0,)], [one for one in _PAIRS if one[1] < size]
    mappings = [(*root, *rest) for rest in rests for root in roots]
    onto = [one for one in mappings if len({*one}) == image_size]
    return np.array([[_BITS.get((one[u], one[v]), 0) for u, v in pairs] for one in onto])


class _Splitter:
    """Writes a rooted graph's homomorphisms in terms of the passes, and remembers those it used."""

    def __init__(self, by_edge: bool) -> None:
        self._by_edge, self._used = by_edge, set[Term]()
        self._vertex, self._arc = map(functools.cache, (self._at_vertex, self._at_arc))
        self._whole = {
            (at_edge, Shape.of(range(1 + at_edge), graph_of(pairs)[1])): Term(entry, at_edge)
            for entry, pairs in WHOLE.items()
            for at_edge in {by_edge, False, "e" not in pairs}
        }
        columns, triangles = WEDGES[by_edge], self._arc(Shape(3, 0b111))
        assert triangles
        self._wedges: dict[Shape, tuple[Shape, list[Term]]] = {}
        for column, (root, more) in enumerate(columns):
            roots, edges = [*map("abcde".index, root)], graph_of(f"ab bc cd da {more}")[1]
            counted = Shape.of(roots, edges, distinct=_PAIRS[:6])
            term = Term("wedges", by_edge, (triangles,), len(columns), column)
            self._wedges |= {
                Shape.of(one, edges): (counted, [term]) for one in (roots, roots[::-1])
            }

    def term_of(self, shape: Shape) -> tuple[Shape, list[Term]]:
        """What is counted for it, and the tables that add up to that."""
        if shape in self._wedges:
            return self._wedges[shape]
        found = self._both(shape.edges, 0, 1) if self._by_edge else [self._vertex(shape)]
        terms = [term for term in found if term]
        assert len(terms) == len(found), shape
        self._used.update(*(term.all_passes for term in terms))
        return shape, terms

    def _at_vertex(self, shape: Shape) -> Term | None:
        if len(parts := _parts(shape.edges, {0})) != 1:
            return _product([self._vertex(Shape.of([0], part)) for part in parts], False)
        ways = [self._whole.get((False, shape))]
        for other in (high for low, high in shape.edges if not low):
            # The root is no cut, so each part touches the other end.
            parts = _parts(shape.edges, {0, other})
            beyond = [edge for part in parts if not _touches(part, 0) for edge in part]
            rising, falling = self._both([e for e in shape.edges if e not in beyond], 0, other)
            if rising and falling and (target := self._vertex(Shape.of([other], beyond))):
                ways.append(Term("arcs", False, (rising, falling, target)))
                if rising.operation == "triangles" and not beyond:
                    near, far = rising.inputs[:2], rising.inputs[2:]
                    ways.append(
                        Term("triangles", False, far + near if rising.column else near + far)
                    )
        return min(filter(None, ways), key=lambda way: (self._cost(way), way), default=None)

    def _both(self, edges: Pairs, source: int, target: int) -> list[Term | None]:
        """For an arc that rises, and for one that falls."""
        return [self._arc(Shape.of(roots, edges)) for roots in ((source, target), (target, source))]

    def _at_arc(self, shape: Shape) -> Term | None:
        factors: list[Term | None] = []
        for part in _parts(shape.edges, {0, 1}):
            if _touches(part, 0) and _touches(part, 1):
                whole = Shape.of((0, 1), [(0, 1), *part])
                factors.append(self._whole.get((True, whole)) or self._over_triangles(whole))
            else:
                end = int(_touches(part, 1))
                own = self._vertex(Shape.of([end], part))
                factors.append(own and Term(("lower", "higher")[end], True, (own,)))
        return _product(factors, True)

    def _over_triangles(self, shape: Shape) -> Term | None:
        """One pass serves an arc and its mirror."""
        edges, mirror = shape.edges, Shape.of((1, 0), shape.edges)
        if mirror < shape:
            return (term := self._over_triangles(mirror)) and term._replace(column=1)
        for third in (high for low, high in edges if not low and (1, high) in edges):
            parts = _parts(edges, {0, 1, third})
            if not any(_touches(part, 0) and _touches(part, 1) for part in parts):
                near = [edge for part in parts if not _touches(part, 1) for edge in part]
                far = [edge for part in parts if _touches(part, 1) for edge in part]
                sides = [*self._both([(0, third), *near], 0, third)]
                sides += self._both([(1, third), *far], 1, third)
                return Term("triangles", True, (*filter(None, sides),), 1 + (mirror != shape))
        return None

    def _cost(self, term: Term) -> int:
        new = term.all_passes - self._used
        return sum(1 if one.operation == "arcs" else 10 + 5 * one.by_edge for one in new)


def _product(factors: Sequence[Term | None], by_edge: bool) -> Term | None:
    if len(known := sorted(filter(None, factors))) < len(factors):
        return None
    return known[0] if len(known) == 1 else Term("product", by_edge, tuple(known))


def _touches(edges: Iterable[tuple[int, int]], vertex: int) -> bool:
    return any(vertex in edge for edge in edges)


def _parts(edges: Pairs, cut: set[int]) -> list[Pairs]:
    """The edges of each piece that is left without the cut, and those that tie it to the cut."""
    parts: list[Pairs] = []
    for edge in (one for one in edges if {*one} - cut):
        met = [part for part in parts if any(_touches(part, one) for one in {*edge} - cut)]
        parts = [*(part for part in parts if part not in met), [edge, *itertools.chain(*met)]]
    return parts
