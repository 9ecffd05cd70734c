"""The exact counters that can stand in for nested loops. They know no labels or conditions."""

from __future__ import annotations

import math

from scalegpm_compiler.pattern import Pattern
from scalegpm_compiler.plan import MATCHES, Pivot, Sum, Term, Variant
from scalegpm_compiler.planner import cardinality, decomposition, homomorphisms
from scalegpm_runtime.stats import GraphStats

# The runtime can tell that a term fits in a word only up to this many vertices.
_LARGEST_TERM = 7


def pivot(pattern: Pattern, stats: GraphStats, variant: Variant) -> Pivot | None:
    is_clique = pattern.is_plain and decomposition.is_clique(pattern) and pattern.size > 2
    return cardinality.pivot(pattern.size, stats) if is_clique and variant == MATCHES else None


def sum_of_terms(pattern: Pattern, stats: GraphStats, variant: Variant) -> Sum | None:
    if not pattern.is_plain or variant not in (MATCHES, Variant(homomorphisms=True)):
        return None
    if not variant.homomorphisms:
        return decomposition.decompose(pattern, stats)
    if cliques := pivot(pattern, stats, MATCHES):
        return Sum((Term(pattern, 1, cliques, math.factorial(pattern.size)),), 1)
    if any(pattern.forbidden) or pattern.size > _LARGEST_TERM:
        return None
    return Sum((Term(pattern, 1, homomorphisms.best_counter(pattern, stats), 1),), 1)
