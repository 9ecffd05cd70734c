"""From a pattern and a graph's statistics to a Plan."""

from __future__ import annotations

from scalegpm_compiler.pattern import Pattern, automorphism_count
from scalegpm_compiler.plan import MATCHES, OPENING_SUM_VERTICES, Counter, Plan, Variant
from scalegpm_compiler.planner import loops, sampling, shortcuts
from scalegpm_runtime.stats import CandidateStats, GraphStats

_REJECTED_SHOWN = 5


def make_plan(
    pattern: Pattern,
    stats: GraphStats,
    order: tuple[int, ...] | None = None,
    variant: Variant = MATCHES,
    candidates: CandidateStats | None = None,
    is_opening: bool = False,
) -> Plan:
    """With `order`, a connected order of the vertices, only strategies that follow it are made.

    An opening leaves out what can take longer to plan than a count takes: a large pattern's sum,
    and the samplers with triangles and ears.
    """
    best, *rejected = loops.best_loops(pattern, stats, order, variant, candidates)
    counters: list[Counter] = [best]
    wants_sum = not is_opening or pattern.size <= OPENING_SUM_VERTICES
    if order is None:
        if pivot := shortcuts.pivot(pattern, stats, variant):
            counters = [pivot]
        elif total := wants_sum and shortcuts.sum_of_terms(pattern, stats, variant):
            counters += shortcuts.rivals(best, total, stats)
    pieces = () if is_opening else sampling.with_pieces(pattern, variant, order)
    return Plan(
        pattern=pattern,
        automorphisms=automorphism_count(pattern),
        stats=stats,
        loops=best,
        rejected=tuple(rejected[:_REJECTED_SHOWN]),
        counters=tuple(sorted(counters, key=lambda counter: counter.nanoseconds)),
        samplers=(*sampling.samplers(pattern, order, variant), *pieces),
        candidates=candidates,
    )
