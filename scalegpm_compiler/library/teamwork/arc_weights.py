"""Lanes share a row. Searches stand in for the CPU's tables, except in the passes over ears."""

import numpy as np

from scalegpm_compiler.library.arc_weights import (
    find_arc,
    onward_weight,
    reverse_of,
    wedges_of,
    weight_at,
)
from scalegpm_compiler.library.graph import PART, PARTS, STEP, degree, neighbours, neighbours_above
from scalegpm_compiler.library.prelude import address_of, advance, inlined, pointer, rank
from scalegpm_compiler.library.sets import has_bit, hub_row
from scalegpm_compiler.library.teams import (
    fetch_add,
    running_totals,
    team_lane,
    team_size,
    team_sum,
    team_sync,
)
from scalegpm_runtime.abi.convention import BLOCK, Slot
from scalegpm_runtime.abi.launch import ARC_LANES, EAR_STEPS, EAR_WORDS, LEAST_ROUNDED

ADDING = 1
READING = 2


@inlined
def every(start, end, stride):
    # A stride that could be 0 would raise.
    return range(np.int64(start), np.int64(end), max(stride, 1))


@inlined
def own_arcs(start, end):
    """This lane's, to loop over. Every function of one stage gives it the same."""
    return every(start + team_lane(), end, team_size())


@inlined
def note_reverses(graph, vertex, cursors, reverses):
    for arc in own_arcs(graph.uppers[vertex], graph.offsets[vertex + 1]):
        reverse = find_arc(graph, graph.targets[arc], vertex)
        pointer(reverses, np.int32)[arc], pointer(reverses, np.int32)[reverse] = reverse, arc


@inlined
def begin_arcs(graph, view, vertex, only_rising, heads, out):
    kept = neighbours_above(view, vertex) if only_rising else neighbours(view, vertex)
    for arc in own_arcs(graph.offsets[vertex], graph.offsets[vertex + 1]):
        place = rank(kept, graph.targets[arc])
        is_kept = place < kept.size and kept.items[place] == graph.targets[arc]
        out[arc] = weight_at(heads, graph.targets[arc]) if is_kept else 0.0


@inlined
def sum_row(graph, vertex, table, onward, looks_on, sums):
    first, size = graph.offsets[vertex], degree(graph, vertex)
    checkpoints = advance(sums, graph.vertices + first // BLOCK)
    total, start = 0.0, np.int64(0)
    while start < size:
        index, weight = start + team_lane(), 0.0
        if index < size:
            arc = first + index
            weight = onward_weight(graph, arc, table, onward) if looks_on else table[arc]
        own, total = running_totals(total, weight)
        if index < size and index % BLOCK == BLOCK - 1:
            checkpoints[index // BLOCK] = own
        start += team_size()
    sums[vertex] = total


@inlined
def triangles_on(graph, top, lower, skipped, stride, from_source, from_target):
    """The weights of an edge's two arcs, from every `stride`-th neighbour of its lower end."""
    row, is_hub = neighbours(graph, top), top >= graph.first_hub
    is_even = not address_of(from_source) and not address_of(from_target)
    falling = rising = 0.0
    for onward in every(graph.offsets[lower] + skipped, graph.offsets[lower + 1], stride):
        apex, side = graph.targets[onward], graph.offsets[top]
        if is_hub and not has_bit(hub_row(graph, np.int64(top)), apex):
            continue
        if not (is_hub and is_even):
            side += min(rank(row, apex), row.size - 1)
            if graph.targets[side] != apex:
                continue
        falling += weight_at(from_source, side) * weight_at(from_target, onward)
        rising += weight_at(from_target, side) * weight_at(from_source, onward)
    return falling, rising


@inlined
def weigh_triangles(graph, top, from_source, from_target, room, out):
    """A team takes an arc."""
    first, tables = graph.offsets[top] + graph.scratch[PART], (from_source, from_target)
    for arc in every(first, graph.uppers[top], graph.scratch[PARTS]):
        lower = graph.targets[arc]
        falling, rising = triangles_on(graph, top, lower, team_lane(), team_size(), *tables)
        falling, rising = team_sum(falling), team_sum(rising)
        if max(falling, rising) >= LEAST_ROUNDED:
            falling, rising = triangles_on(graph, top, lower, 0, 1, *tables)
        out[arc], out[reverse_of(graph, arc)] = falling, rising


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
def add_half(graph, top, first, first_back, middle, last, last_back, marks, out):
    """A wedge pairs with all those to its end but itself. No sum is rounded, so nothing cancels."""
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
def add_even_ears(graph, top, codegrees, out):
    """No arc has enough of these to be rounded."""
    for step in ear_steps(graph, top):
        for arc in dealt_arcs(graph, top):
            closed = 0.0
            for onward in own_wedges(graph, arc):
                end = graph.targets[onward]
                if step != READING:
                    fetch_add(codegrees, end, np.int32(1 if step == ADDING else -1))
                elif codegrees[end] > 1:
                    others = np.float64(codegrees[end] - 1)
                    fetch_add(out, onward, others)
                    closed += others
            if closed:
                fetch_add(out, arc, closed)
        team_sync()
