"""Teams share a top's wedges, and add in any order."""

import numpy as np

from scalegpm_compiler.library.arc_weights import (
    weight_at,
)
from scalegpm_compiler.library.ear_passes import ear_counts, lane, wedges_of
from scalegpm_compiler.library.graph import PART, PARTS, STEP
from scalegpm_compiler.library.prelude import advance, inlined, pointer
from scalegpm_compiler.library.teams import (
    every,
    fetch_add,
    team_lane,
    team_size,
    team_sync,
)
from scalegpm_runtime.abi.convention import LEAST_ROUNDED, Slot
from scalegpm_runtime.abi.launch import ARC_LANES, EAR_STEPS, EAR_WORDS

ADDING = 1
READING = 2


@inlined
def ear_steps(graph, top):
    """The wedges down from a top are added up by their ends, read, and then taken back."""
    step = graph.scratch[STEP]
    first, last = (step, step) if step else (np.int64(ADDING), np.int64(EAR_STEPS))
    return range(first, last + 1 if graph.uppers[top] - graph.offsets[top] > 1 else first)


@inlined
def dealt_arcs(graph, top):
    """Those down from `top` that this lane shares with a few others."""
    groups = max(team_size() // ARC_LANES, 1)
    first = graph.offsets[top] + graph.scratch[PART] * groups + team_lane() // ARC_LANES
    return every(first, graph.uppers[top], graph.scratch[PARTS] * groups)


@inlined
def own_wedges(graph, arc):
    near, far = wedges_of(graph, arc)
    return every(near + team_lane() % ARC_LANES, far, min(team_size(), ARC_LANES))


@inlined
def note_if_rounded(graph, total):
    """Teams add in any order, so the output gets 1 once a sum is rounded."""
    if total >= LEAST_ROUNDED:
        fetch_add(pointer(graph.arrays[Slot.OUT], np.float64), 0, 1.0)


@inlined
def add_to_arc(graph, out, arc, ears):
    if ears:
        note_if_rounded(graph, fetch_add(out, arc, ears) + ears)


@inlined
def add_half(graph, top, sides, marks, out):
    """A wedge pairs with all those to its end but itself. No sum is rounded, so nothing cancels."""
    first, first_back, middle, last, last_back = sides
    for step in ear_steps(graph, top):
        for arc in dealt_arcs(graph, top):
            as_source, as_next, closed = weight_at(first, arc), weight_at(middle, arc), 0.0
            for onward in own_wedges(graph, arc):
                mark = advance(marks, EAR_WORDS * np.int64(graph.targets[onward]))
                from_source = as_source * weight_at(middle, onward)
                from_next = as_next * weight_at(last, onward)
                if step == READING:
                    note_if_rounded(graph, max(mark[0], mark[1]))
                    closed += (mark[0] - from_source) * weight_at(last_back, onward)
                    others = (mark[1] - from_next) * weight_at(first_back, arc)
                    add_to_arc(graph, out, onward, others)
                else:
                    fetch_add(mark, 0, from_source if step == ADDING else -from_source)
                    fetch_add(mark, 1, from_next if step == ADDING else -from_next)
            add_to_arc(graph, out, arc, closed)
        team_sync()


@inlined
def add_even_ears(graph, top, codegrees, room, other):
    out = ear_counts(graph, other, lane(graph))
    for step in ear_steps(graph, top):
        for arc in dealt_arcs(graph, top):
            closed = np.int64(0)
            for onward in own_wedges(graph, arc):
                end = graph.targets[onward]
                if step != READING:
                    fetch_add(codegrees, end, np.int32(1 if step == ADDING else -1))
                elif codegrees[end] > 1:
                    others = np.int32(codegrees[end] - 1)
                    fetch_add(out, onward, others)
                    closed += others
            if closed:
                fetch_add(out, arc, np.int32(closed))
        team_sync()
