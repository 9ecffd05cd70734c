"""A count as a signed sum of homomorphism counts (Curticapean, Dell and Marx, 2017).

Forbidden pairs go by inclusion-exclusion over the patterns that have some of them as edges.
Repeated vertices go by Möbius inversion over the ways to merge vertices that are not joined.
"""

from __future__ import annotations

import collections
import functools
import itertools
import math

from scalegpm_compiler.pattern import Pattern, automorphism_count, canonical, members
from scalegpm_compiler.plan import Sum, Term
from scalegpm_compiler.planner import cardinality, homomorphisms
from scalegpm_runtime.stats import GraphStats

# Each term is a kernel to compile, so long sums do not repay.
_MOST_TERMS = 48
# By the number of vertices. Larger patterns have too many quotients.
_MOST_FORBIDDEN = {3: 1, 4: 3, 5: 6, 6: 5, 7: 2}


def is_clique(pattern: Pattern) -> bool:
    return len(pattern.edges) == math.comb(pattern.size, 2)


def decompose(pattern: Pattern, stats: GraphStats) -> Sum | None:
    """The sum, dearest term first; or None if it would be too long."""
    forbidden = sum(row.bit_count() for row in pattern.forbidden) // 2
    if forbidden > _MOST_FORBIDDEN.get(pattern.size, -1):
        return None
    expansion = coefficients(pattern)
    if len(expansion) > _MOST_TERMS:
        return None
    terms = [term_of(quotient, coefficient, stats) for quotient, coefficient in expansion.items()]
    terms.sort(key=lambda term: -term.counter.nanoseconds)
    return Sum(tuple(terms), automorphism_count(pattern))


@functools.lru_cache(maxsize=256)
def coefficients(pattern: Pattern) -> dict[Pattern, int]:
    """The one-to-one mappings of `pattern`, as a combination of homomorphism counts."""
    pairs = [(u, v) for u, row in enumerate(pattern.forbidden) for v in members(row) if u < v]
    supergraphs: collections.Counter[Pattern] = collections.Counter()
    for size in range(len(pairs) + 1):
        for extra in itertools.combinations(pairs, size):
            supergraphs[_canonical(Pattern(pattern.size, pattern.edges + extra))] += (-1) ** size
    total: collections.Counter[Pattern] = collections.Counter()
    for supergraph, sign in supergraphs.items():
        for block_of, moebius in _partitions(pattern.size):
            edges = tuple((block_of[u], block_of[v]) for u, v in supergraph.edges)
            if all(u != v for u, v in edges):
                total[_canonical(Pattern(max(block_of) + 1, edges))] += sign * moebius
    return {quotient: coefficient for quotient, coefficient in total.items() if coefficient}


def term_of(quotient: Pattern, coefficient: int, stats: GraphStats) -> Term:
    if is_clique(quotient) and quotient.size > 2:
        pivot = cardinality.pivot(quotient.size, stats)
        return Term(quotient, coefficient, pivot, math.factorial(quotient.size))
    counter = homomorphisms.best_counter(quotient, stats)
    return Term(quotient, coefficient, counter, 1, _matching(quotient.edges))


def _matching(edges: tuple[tuple[int, int], ...]) -> int:
    """The most that share no vertex."""
    rests = (
        tuple(one for one in edges[at:] if not {*one} & {*edge}) for at, edge in enumerate(edges)
    )
    return max((1 + _matching(rest) for rest in rests), default=0)


@functools.cache
def _partitions(size: int) -> list[tuple[list[int], int]]:
    """Each partition of the vertices, as each vertex's block, with its Möbius function."""
    found: list[tuple[list[int], int]] = [([0], 1)]
    for _ in range(1, size):
        # A vertex that joins a block of n multiplies the function by -n.
        found = [
            ([*block_of, block], moebius * (-block_of.count(block) or 1))
            for block_of, moebius in found
            for block in range(max(block_of) + 2)
        ]
    return found


@functools.lru_cache(maxsize=1 << 14)
def _canonical(pattern: Pattern) -> Pattern:
    return canonical(pattern)[0]
