"""From a pattern and a graph's statistics to a Plan. Each strategy has its own module."""

from __future__ import annotations

from scalegpm_compiler.pattern import Pattern, automorphism_count
from scalegpm_compiler.plan import MATCHES, Counter, Plan, Variant
from scalegpm_compiler.planner import loops, sampling, shortcuts
from scalegpm_runtime.stats import CandidateStats, GraphStats

_REJECTED_SHOWN = 5


def make_plan(
    pattern: Pattern,
    stats: GraphStats,
    order: tuple[int, ...] | None = None,
    variant: Variant = MATCHES,
    candidates: CandidateStats | None = None,
) -> Plan:
    """With `order`, a connected order of the vertices, only strategies that follow it are made."""
    best, *rejected = loops.best_loops(pattern, stats, order, variant, candidates)
    counters: list[Counter] = [best]
    if order is None:
        if pivot := shortcuts.pivot(pattern, stats, variant):
            counters = [pivot]
        elif total := shortcuts.sum_of_terms(pattern, stats, variant):
            counters += filter(None, (total, shortcuts.census(total, stats)))
    return Plan(
        pattern=pattern,
        automorphisms=automorphism_count(pattern),
        stats=stats,
        loops=best,
        rejected=tuple(rejected[:_REJECTED_SHOWN]),
        counters=tuple(sorted(counters, key=lambda counter: counter.nanoseconds)),
        samplers=sampling.samplers(pattern, order, variant),
        candidates=candidates,
    )
