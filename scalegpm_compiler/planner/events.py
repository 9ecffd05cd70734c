"""The order in which a multigraph pattern's edges take their rows."""

from __future__ import annotations

from collections.abc import Sequence

from scalegpm_compiler.pattern import Pattern, automorphism_count, members, orbits
from scalegpm_compiler.plan import EdgeStep, EventLoops, EventShape, Variant

# The first edge has bounds on one side only, which is worth this many times the rows.
_FIRST_EDGE_WORTH = 4


def plan_events(
    shape: EventShape, form: Pattern, variant: Variant, sizes: Sequence[int] = ()
) -> EventLoops:
    """`form` has a vertex for each slot. `sizes` are the rows that suit each edge, if known."""
    edges = range(len(shape.edges))

    def expected(edge: int) -> float:
        is_anchored = variant.anchor in (shape.slot(edge), *shape.edges[edge])
        size = sizes[edge] if sizes else 1 - is_anchored
        return size * (_FIRST_EDGE_WORTH if edge else 1)

    source, target = shape.edges[root := min(edges, key=expected)]
    steps, makers = [EdgeStep(root, source, target, True, -1)], {source: root, target: root}
    while waiting := [edge for edge in edges if all(edge != step.edge for step in steps)]:
        steps.append(step := _next_step(shape, waiting, makers))
        makers.setdefault(step.end, step.edge)
    bounds: list[tuple[int, int]] = []
    placed = 0
    for slot in (one for step in steps for one in (shape.slot(step.edge), step.start, step.end)):
        if variant.breaks_symmetry:
            bounds += [(slot, other) for other in members(orbits(form, placed)[slot] ^ 1 << slot)]
        placed |= 1 << slot
    divisor = 1 if variant.homomorphisms else automorphism_count(form)
    return EventLoops(shape, tuple(steps), tuple(bounds), divisor, variant)


def _next_step(shape: EventShape, waiting: list[int], makers: dict[int, int]) -> EdgeStep:
    """The first edge that touches a known vertex.

    One whose ends are both known prunes without a loop, so it waits unless the order needs it.
    """

    def lateness(edge: int) -> tuple[bool, bool]:
        known = sum(end in makers for end in shape.edges[edge])
        return not known, known == 2 and not shape.ordered

    edge = min(waiting, key=lateness)
    ends = shape.edges[edge]
    start = next(vertex for vertex in makers if vertex in ends)
    end = ends[ends[0] == start]
    return EdgeStep(edge, start, end, end not in makers, makers[start])


def sieve_anchor(shape: EventShape) -> int | None:
    """An end of an ordered pattern's first edge, to which later edges lead back round a cycle.

    Few rows can begin that. An absent edge reads all the rows, so then none is dropped.
    """
    first, *later = shape.edges
    for anchor, other in (first, first[::-1]) * (shape.ordered and not shape.absent):
        reached = {other}
        for ends in map(set, later):
            if anchor in ends and ends & reached - {other}:
                return anchor
            if anchor not in ends and ends & reached:
                reached |= ends
    return None
