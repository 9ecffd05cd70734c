"""What the adaptive search must know of a pattern. It finds its own orders as it runs."""

from __future__ import annotations

from scalegpm_compiler.pattern import Pattern, members, twins
from scalegpm_compiler.pattern.symmetry import placement_count, placements
from scalegpm_compiler.plan import Variant
from scalegpm_compiler.planner.candidates import core_of
from scalegpm_compiler.planner.views import avoided

_MOST_PLACEMENTS = 512


def shape_of(pattern: Pattern, variant: Variant) -> tuple[int, tuple[tuple[int, ...], ...]] | None:
    """Its core, and its symmetries: for each vertex, the twins of its image.

    None if more is asked of a match than its edges and distinct vertices.
    """
    if variant != Variant(anchor=variant.anchor) or any(avoided(pattern)):
        return None
    alike = twins(pattern)
    chosen = sum({1 << next(members(one)) for one in alike})
    # Any subgroup breaks symmetry soundly, so a large group is left at its twins.
    is_small = placement_count(pattern, chosen) <= _MOST_PLACEMENTS
    images = placements(pattern, chosen * is_small)
    symmetries = dict.fromkeys(tuple(alike[image] for image in one) for one in images)
    return core_of(pattern, ()), tuple(symmetries)
