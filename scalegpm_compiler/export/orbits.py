"""The orbits of an export's per-vertex counts, and the loops that count each."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

from scalegpm_compiler import plans
from scalegpm_compiler.pattern import Pattern, members, orbits
from scalegpm_compiler.plan import Loops, Plan

# Per-vertex counts take a kernel for each orbit, so a pattern with more of them goes without.
MOST_ORBITS = 10


class RootedLoops(NamedTuple):
    loops: Loops
    times: int
    column: int


def columns_of(plan: Plan, pattern: Pattern, mapping: Sequence[int]) -> list[int]:
    """Each orbit as a mask, in the order of the user's vertices.

    `pattern` is the user's, on the plan's vertices.
    """
    is_offered = len({*orbits(plan.pattern)}) <= MOST_ORBITS
    return [*dict.fromkeys(orbits(pattern)[vertex] for vertex in mapping)] * is_offered


def rooted_loops(plan: Plan, columns: Sequence[int]) -> list[RootedLoops]:
    """A condition can tell more vertices apart than the pattern, and so split an orbit."""
    found = []
    for column, orbit in enumerate(columns):
        for part in dict.fromkeys(orbits(plan.pattern)[vertex] for vertex in members(orbit)):
            variant = dataclasses.replace(plan.variant, root=next(members(part)))
            loops = plans.cached_plan(plan.pattern, plan.stats, None, variant).loops
            # The loops break the symmetries that fix the root, if they break any.
            times = 1 if variant.breaks_symmetry else part.bit_count()
            found.append(RootedLoops(loops, times, column))
    return found
