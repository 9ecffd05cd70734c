"""Counts for each vertex or edge of a pattern with labels and arrows, from terms that they share.

One-to-one mappings are a signed sum of the homomorphisms of the pattern's quotients, and an absent
edge is 1 less a present one. Labels and arrows are weights of 0 or 1. Each quotient is folded onto
its root, a leaf, a triangle or an ear at a time.
"""

from __future__ import annotations

import collections
import itertools
import math
from collections.abc import Iterator, Sequence

from scalegpm_compiler.pattern import Pattern, members
from scalegpm_runtime.abi.rooted_terms import RootedSums, Term

_MOST_QUOTIENTS = 1024
_ONE = Term("product", True)

Roots = tuple[int, ...]
Pair = tuple[int, int]


def plan_quotients(
    pattern: Pattern, counts: Sequence[dict[Roots, int]], rivals: Sequence[int], divisor: int
) -> RootedSums | None:
    """None if there are too many quotients, or one does not fold.

    A count has a multiple of the mappings for each of its roots: a vertex, or an edge with its
    lower end first. A vertex is kept from landing on its `rivals`, and on no other.
    """
    quotients = [*itertools.islice(_quotients(pattern, rivals), _MOST_QUOTIENTS + 1)]
    if len(quotients) > _MOST_QUOTIENTS:
        return None
    coefficients: dict[Term, list[int]] = collections.defaultdict(lambda: [0] * len(counts))
    for at, count in enumerate(counts):
        for (roots, times), (sign, merged, added) in itertools.product(
            count.items(), quotients[::-1]
        ):
            term = _Quotient(pattern, merged, added).fold(tuple(merged[one] for one in roots))
            if term is None:
                return None
            coefficients[term][at] += sign * times
    kept = {term: column for term, column in coefficients.items() if any(column)}
    by_edge = len(next(iter(counts[0]))) == 2
    return RootedSums(pattern.size, by_edge, kept, [divisor] * len(counts), [])


def _quotients(
    pattern: Pattern, rivals: Sequence[int]
) -> Iterator[tuple[int, Roots, tuple[Pair, ...]]]:
    """A coefficient, the first of the vertices that each is merged with, and the added edges."""
    unwanted = {*pattern.forbidden_pairs, *pattern.demands} - {*pattern.edges}
    for merged in _partitions(pattern, rivals, ()):
        sizes = collections.Counter(merged).values()
        moebius = math.prod((-1) ** (size - 1) * math.factorial(size - 1) for size in sizes)
        pairs = sorted((u, v) for u, v in unwanted if u < v and merged[u] != merged[v])
        for size in range(len(pairs) + 1):
            for added in itertools.combinations(pairs, size):
                yield (-1) ** size * moebius, merged, added


def _partitions(pattern: Pattern, rivals: Sequence[int], merged: Roots) -> Iterator[Roots]:
    if (vertex := len(merged)) == pattern.size:
        yield merged
        return
    apart = (pattern.adjacency[vertex] | ~rivals[vertex]) & (1 << vertex) - 1
    for first in {*merged, vertex} - {merged[other] for other in members(apart)}:
        yield from _partitions(pattern, rivals, (*merged, first))


class _Quotient:
    """Vertices and arcs with weights. An arc's table is for the edges that it rises along."""

    def __init__(self, pattern: Pattern, merged: Roots, added: Sequence[Pair]) -> None:
        self._vertices = dict.fromkeys(merged, Term("product", False))
        self._arcs: dict[int, dict[int, Term]] = {vertex: {} for vertex in merged}
        # Those that ask the same use the first one's test, and so share their terms.
        for vertex in members(pattern.labelled):
            test = Term("allowed", False, column=pattern.labels.index(pattern.labels[vertex]))
            self._vertices[merged[vertex]] = _times(self._vertices[merged[vertex]], test)
        firsts = {links: 32 * u + v for (u, v), links in [*pattern.demands.items()][::-1]}
        for edge in (*pattern.edges, *added):
            for u, v in (edge, edge[::-1]):
                links, operation = (
                    pattern.demands.get((u, v)),
                    ("accepted", "refused")[edge in added],
                )
                test = Term(operation, True, column=firsts[links]) if links else _ONE
                self._weigh(merged[u], merged[v], test)

    def fold(self, roots: Roots) -> Term | None:
        while len(self._arcs) > len(roots):
            if not any(self._fold_path(roots, length) for length in range(4)):
                return None
        if len(roots) == 1:
            return self._vertices[roots[0]]
        return _times(self._onto(*roots)[0], self._end("lower", roots[0]))

    def _fold_path(self, roots: Roots, length: int) -> bool:
        """A leaf, or so many vertices of degree two on a path between the ends of an edge."""
        for start, row in self._arcs.items():
            for second in row.keys() - {*roots}:
                path = [start, second]
                while len(path) < length + 2 and path[-1] not in roots and self._degree(path) == 2:
                    path += self._arcs[path[-1]].keys() - {path[-2]}
                if not length and self._degree(path) == 1:
                    inputs = *self._both(start, second), self._vertices[second]
                    own = self._vertices[start]
                    self._vertices[start] = _times(own, Term("arcs", False, inputs))
                elif not (length and len(path) == length + 2 and self._close(path)):
                    continue
                for vertex in path[1 : 1 + max(length, 1)]:
                    for other in self._arcs.pop(vertex):
                        del self._arcs[other][vertex]
                return True
        return False

    def _close(self, path: Sequence[int]) -> bool:
        """Gives the edge between its ends the sum over its inner vertices, if a pass can."""
        if path[-1] not in self._arcs[path[0]]:
            return False
        sides, path = min((self._sides(one), one) for one in (path, path[::-1]))
        if len(path) > 3 and {*sides} == {_ONE}:
            term = Term("squares" if len(path) == 4 else "pentagons", True)
        elif len(path) == 3:
            term = Term("triangles", True, sides, 1 + (sides[:2] != sides[2:]))
        elif len(path) == 4:
            term = Term("ears", True, sides, 2)
        else:
            return False
        self._weigh(path[0], path[-1], term)
        self._weigh(path[-1], path[0], term._replace(column=term.columns - 1))
        return True

    def _sides(self, path: Sequence[int]) -> tuple[Term, ...]:
        """Two tables for each arc along it, but for the last, which is taken backwards."""
        onward = (self._onto(*arc) for arc in itertools.pairwise(path[:-1]))
        return *itertools.chain(*onward), *self._both(path[-1], path[-2])

    def _degree(self, path: Sequence[int]) -> int:
        return len(self._arcs[path[-1]])

    def _both(self, source: int, target: int) -> tuple[Term, Term]:
        return self._arcs[source][target], self._arcs[target][source]

    def _onto(self, source: int, target: int) -> tuple[Term, Term]:
        """With the target's weight."""
        rising, falling = self._both(source, target)
        higher, lower = self._end("higher", target), self._end("lower", target)
        return _times(rising, higher), _times(falling, lower)

    def _end(self, end: str, vertex: int) -> Term:
        own = self._vertices[vertex]
        return _ONE if own == Term("product", False) else Term(end, True, (own,))

    def _weigh(self, source: int, target: int, term: Term) -> None:
        self._arcs[source][target] = _times(self._arcs[source].get(target, _ONE), term)


def _times(*terms: Term) -> Term:
    factors = [
        one for term in terms for one in (term.inputs if term.operation == "product" else [term])
    ]
    # A test is 0 or 1, so it is its own square.
    tests = {one for one in factors if not one.is_pass and not one.inputs}
    factors = sorted([*tests, *(one for one in factors if one not in tests)])
    return factors[0] if len(factors) == 1 else Term("product", terms[0].by_edge, tuple(factors))
