"""What the adaptive search must know of a pattern. It finds its own orders as it runs."""

from __future__ import annotations

from scalegpm_compiler.pattern import Pattern, twins
from scalegpm_compiler.pattern.symmetry import placement_count, placements
from scalegpm_compiler.plan import MATCHES, Plan
from scalegpm_compiler.planner.views import avoided

_MOST_PLACEMENTS = 512


def can_search(plan: Plan) -> bool:
    """It needs a candidate graph, and checks only edges and that no vertex repeats."""
    return plan.loops.is_stored and plan.variant == MATCHES and not any(avoided(plan.pattern))


def symmetries_of(pattern: Pattern) -> tuple[tuple[int, ...], ...]:
    """Its automorphisms up to swaps of twins: for each vertex, the twins of its image."""
    alike = twins(pattern)
    chosen = sum({one & -one for one in alike})
    # Any subgroup breaks symmetry soundly, so a large group is left at its twins.
    is_small = placement_count(pattern, chosen) <= _MOST_PLACEMENTS
    images = placements(pattern, chosen if is_small else 0)
    return tuple(dict.fromkeys(tuple(alike[image] for image in one) for one in images))
