"""Lanes share a row. Searches stand in for the CPU's tables."""

import numpy as np

from scalegpm_compiler.library.arc_weights import (
    find_arc,
    onward_weight,
    weight_at,
)
from scalegpm_compiler.library.graph import degree, neighbours, neighbours_above
from scalegpm_compiler.library.prelude import advance, inlined, pointer, rank
from scalegpm_compiler.library.teams import (
    every,
    running_totals,
    team_lane,
    team_size,
)
from scalegpm_runtime.abi.convention import BLOCK


@inlined
def own_arcs(start, end):
    """This lane's, to loop over. Every function of one stage gives it the same."""
    return every(start + team_lane(), end, team_size())


@inlined
def note_reverses(graph, vertex, cursors, reverses):
    for arc in own_arcs(graph.offsets[vertex], graph.offsets[vertex + 1]):
        pointer(reverses, np.int32)[arc] = find_arc(graph, graph.targets[arc], vertex)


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
