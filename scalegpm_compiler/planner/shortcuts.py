"""The exact counters that can stand in for nested loops. They know no labels or conditions."""

from __future__ import annotations

from scalegpm_compiler.pattern import Pattern, canonical
from scalegpm_compiler.plan import MATCHES, Census, Loops, Pivot, Sum, Variant
from scalegpm_compiler.planner import cardinality, decomposition, rooting
from scalegpm_runtime.abi.walk_terms import COUNTED, graph_of
from scalegpm_runtime.stats import GraphStats

# The runtime can tell that a term fits in a word only up to this many vertices.
_LARGEST_TERM = 7
# How far a sum's estimate may fall short. Within that, the race decides.
_CENSUS_MARGIN = 4
# A sum over codegrees is often quicker than its estimate, so the pass goes first only by this much.
_CLEAR_WIN = 2


def pivot(pattern: Pattern, stats: GraphStats, variant: Variant) -> Pivot | None:
    is_clique = pattern.is_plain and decomposition.is_clique(pattern) and pattern.size > 2
    return cardinality.pivot(pattern.size, stats) if is_clique and variant == MATCHES else None


def sum_of_terms(pattern: Pattern, stats: GraphStats, variant: Variant) -> Sum | None:
    if not pattern.is_plain or variant not in (MATCHES, Variant(homomorphisms=True)):
        return None
    if not variant.homomorphisms:
        return decomposition.decompose(pattern, stats)
    is_too_large = pattern.size > _LARGEST_TERM and not decomposition.is_clique(pattern)
    if any(pattern.forbidden) or is_too_large:
        return None
    return Sum((decomposition.term_of(pattern, 1, stats),), 1)


def rivals(loops: Loops, total: Sum, stats: GraphStats) -> list[Sum | Census]:
    """Loops over the edges alone hold no surprise, so a dearer sum would only distract the race."""
    if (
        loops.looped == 2
        and loops.nanoseconds < total.nanoseconds
        and not loops.variant.homomorphisms
    ):
        return []
    return [one for one in (total, census(total, stats)) if one]


def census(total: Sum, stats: GraphStats) -> Census | None:
    """The sum by the census's pass, whose terms share their work; unless that surely loses."""
    if total.walk_length != 4:
        return None
    graphs = [canonical(Pattern(*graph_of(pairs)))[0] for pairs in COUNTED[5]]
    coefficients = {canonical(term.quotient)[0]: term.coefficient for term in total.terms}
    rest = tuple(term for term in total.terms if canonical(term.quotient)[0] not in graphs)
    ordered = tuple(coefficients.get(graph, 0) for graph in graphs)
    # The first of five vertices is the cycle. In the others, a chordless cycle is a square.
    (pentagons, _), *others = [*zip(ordered, graphs, strict=True)][len(COUNTED[4]) :]
    has_squares = any(times and rooting.chordless_core(graph) for times, graph in others)
    has_triangles = any(times for times, _ in others)
    nanoseconds = cardinality.census_nanoseconds(stats, bool(pentagons), has_squares, has_triangles)
    if has_squares and nanoseconds * _CLEAR_WIN > total.nanoseconds:
        nanoseconds *= _CLEAR_WIN
    if nanoseconds > _CENSUS_MARGIN * total.nanoseconds:
        return None
    return Census(ordered, Sum(rest, total.divisor), nanoseconds)
