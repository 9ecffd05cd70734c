"""A lane takes an arc. Searches stand in for the CPU's tables, except in the passes over ears."""

import numpy as np

from scalegpm_compiler.library.arc_weights import (
    find_arc,
    lane,
    onward_weight,
    reverse_of,
    wedges_of,
    weight_at,
)
from scalegpm_compiler.library.graph import degree, neighbours, neighbours_above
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
from scalegpm_runtime.abi.convention import BLOCK, Job, Slot
from scalegpm_runtime.abi.launch import LEAST_ROUNDED


@inlined
def own_arcs(start, end):
    """This lane's, to loop over. Every function of one stage gives it the same."""
    # A step that could be 0 would raise.
    return range(np.int64(start + team_lane()), np.int64(end), max(team_size(), 1))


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
def weigh_triangles(graph, top, from_source, from_target, room, out):
    row, is_hub = neighbours(graph, top), top >= graph.first_hub
    is_even = not address_of(from_source) and not address_of(from_target)
    for arc in own_arcs(graph.offsets[top], graph.uppers[top]):
        lower, falling, rising = graph.targets[arc], 0.0, 0.0
        for onward in range(graph.offsets[lower], graph.offsets[lower + 1]):
            apex, side = graph.targets[onward], graph.offsets[top]
            if is_hub and not has_bit(hub_row(graph, np.int64(top)), apex):
                continue
            if not (is_hub and is_even):
                side += min(rank(row, apex), row.size - 1)
                if graph.targets[side] != apex:
                    continue
            falling += weight_at(from_source, side) * weight_at(from_target, onward)
            rising += weight_at(from_target, side) * weight_at(from_source, onward)
        out[arc], out[reverse_of(graph, arc)] = falling, rising


@inlined
def add_to_arc(graph, out, arc, ears):
    """Teams add in any order, so the output gets 1 once a sum is rounded."""
    if ears and fetch_add(out, arc, ears) + ears >= LEAST_ROUNDED:
        fetch_add(pointer(graph.arrays[Slot.OUT], np.float64), 0, 1.0)


@inlined
def add_half(graph, top, first, first_back, middle, last, last_back, marks, out):
    start, size = graph.offsets[top], graph.uppers[top] - graph.offsets[top]
    for way in range(2 if size > 1 else 0):
        stamp = 1 + way + 2 * (lane(graph) + 2 * (top + graph.vertices * graph.job[Job.ARGUMENT]))
        for index in range(size):
            arc, closed = start + (size - 1 - index if way else index), 0.0
            near, far = wedges_of(graph, arc)
            for onward in own_arcs(near, far):
                mark = advance(marks, 3 * np.int64(graph.targets[onward]))
                is_met = pointer(mark, np.int64)[0] == stamp
                from_source, from_next = (mark[1], mark[2]) if is_met else (0.0, 0.0)
                closed += from_source * weight_at(last_back, onward)
                add_to_arc(graph, out, onward, from_next * weight_at(first_back, arc))
                pointer(mark, np.int64)[0] = stamp
                mark[1] = from_source + weight_at(first, arc) * weight_at(middle, onward)
                mark[2] = from_next + weight_at(middle, arc) * weight_at(last, onward)
            closed = team_sum(closed)
            add_to_arc(graph, out, arc, closed if team_lane() == 0 else 0.0)
            team_sync()


@inlined
def add_even_ears(graph, top, codegrees, out):
    """Counts the wedges, reads them and takes them back. No arc has enough ears to be rounded."""
    start, end = graph.offsets[top], graph.uppers[top]
    for step in range(3 if end - start > 1 else 0):
        for arc in own_arcs(start, end):
            (near, far), closed = wedges_of(graph, arc), 0.0
            for onward in range(near, far):
                if step == 1:
                    others = np.float64(codegrees[graph.targets[onward]] - 1)
                    fetch_add(out, onward, others)
                    closed += others
                else:
                    fetch_add(codegrees, graph.targets[onward], np.int32(1 - step))
            if closed:
                fetch_add(out, arc, closed)
        team_sync()
