"""Tables with a weight for each arc, and what the passes that fill them share.

A null table weighs 1 everywhere. A table is followed by its sums: the total of each row, and that
total so far after each block of arcs. The passes meet each cycle from its highest vertex, its top,
so a hub costs no more than its neighbours' rows (Chiba and Nishizeki, 1985).
"""

import numpy as np

from scalegpm_compiler.library.draws import arc_count, passed
from scalegpm_compiler.library.graph import degree, neighbours, neighbours_above
from scalegpm_compiler.library.prelude import (
    address_of,
    advance,
    at,
    inlined,
    native,
    pointer,
    prefetch,
    rank,
)
from scalegpm_runtime.abi.convention import BLOCK

# How many rows ahead of the one in hand are fetched.
AHEAD = 5


@inlined
def no_table(graph):
    return at(0, np.float64)


@inlined
def weight_at(table, index):
    return table[index] if address_of(table) else 1.0


@inlined
def sums_of(graph, table):
    return advance(table, arc_count(graph))


@inlined
def find_arc(graph, source, target):
    return graph.offsets[source] + rank(neighbours(graph, source), np.int64(target))


@inlined
def reverse_of(graph, arc):
    """The first table after the roots' totals holds these. A graph with tables has few enough."""
    return np.int64(pointer(advance(graph.shared, graph.vertices), np.int32)[arc])


@inlined
def reverse_ahead(graph, arc):
    """That of an arc which a pass will soon come to, for a prefetch."""
    return reverse_of(graph, min(arc + 2 * AHEAD, arc_count(graph) - 1))


@inlined
def own_arcs(start, end):
    """All of them, to loop over, where no team shares them."""
    return range(start, end)


@native
def note_reverses(graph, vertex, cursors, reverses):
    """Vertices come in order, so each is mostly next in its higher neighbours' rows."""
    for arc in range(graph.uppers[vertex], graph.offsets[vertex + 1]):
        higher, soon = graph.targets[arc], graph.targets[min(arc + 2 * AHEAD, arc_count(graph) - 1)]
        prefetch(graph.targets, graph.offsets[soon] + cursors[soon])
        prefetch(pointer(reverses, np.int32), graph.offsets[soon] + cursors[soon])
        reverse = graph.offsets[higher] + cursors[higher]
        if reverse == graph.offsets[higher + 1] or graph.targets[reverse] != vertex:
            reverse = find_arc(graph, higher, vertex)
        cursors[higher] = reverse + 1 - graph.offsets[higher]
        pointer(reverses, np.int32)[arc], pointer(reverses, np.int32)[reverse] = reverse, arc


@inlined
def prefetch_arcs(table, first):
    """Rows are short and far apart, so the CPU's own prefetcher does not learn of them in time."""
    prefetch(table, first)
    prefetch(table, first + 8)
    prefetch(table, first + 16)


@inlined
def row_ahead(graph, top, arc):
    """Where the row begins that a pass will come to AHEAD arcs later, be it from the next top."""
    last, skipped = arc_count(graph) - 1, graph.offsets[top + 1] - graph.uppers[top]
    soon, later = arc + AHEAD, arc + 2 * AHEAD
    prefetch(
        graph.offsets, graph.targets[min(later + skipped * (later >= graph.uppers[top]), last)]
    )
    return graph.offsets[graph.targets[min(soon + skipped * (soon >= graph.uppers[top]), last)]]


@native
def begin_arcs(graph, view, vertex, only_rising, heads, out):
    """Gives a row's arcs the weights of their targets, or 0 if `view` lacks them."""
    kept = neighbours_above(view, vertex) if only_rising else neighbours(view, vertex)
    place = np.int64(0)
    for arc in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        is_kept = place < kept.size and kept.items[place] == graph.targets[arc]
        out[arc] = weight_at(heads, graph.targets[arc]) if is_kept else 0.0
        place += is_kept


@native
def multiply_arcs(graph, vertex, factors, out):
    for arc in own_arcs(graph.offsets[vertex], graph.offsets[vertex + 1]):
        out[arc] *= factors[arc]


@native
def transpose_arcs(graph, vertex, table, out):
    for arc in own_arcs(graph.offsets[vertex], graph.offsets[vertex + 1]):
        out[arc] = table[reverse_of(graph, arc)]


@inlined
def onward_weight(graph, arc, table, onward):
    """An arc's weight, times the total in `onward` of its target's row."""
    target = graph.targets[arc]
    rest = sums_of(graph, onward)[target] if address_of(onward) else float(degree(graph, target))
    return weight_at(table, arc) * rest


@inlined
def sum_row(graph, vertex, table, onward, looks_on, sums):
    start, total = graph.offsets[vertex], 0.0
    checkpoints = advance(sums, graph.vertices + start // BLOCK)
    for index in range(degree(graph, vertex)):
        total += (
            onward_weight(graph, start + index, table, onward) if looks_on else table[start + index]
        )
        if index % BLOCK == BLOCK - 1:
            checkpoints[index // BLOCK] = total
    sums[vertex] = total


@native
def sum_arcs(graph, vertex, table):
    sum_row(graph, vertex, table, table, False, sums_of(graph, table))


@native
def sum_walks(graph, vertex, first, second, sums):
    """The sums of the walks of two arcs, which propose an ear."""
    sum_row(graph, vertex, first, second, True, sums)


@inlined
def draw_in_row(graph, vertex, table, onward, looks_on, sums, target):
    """The first of a row's arcs at which what `sum_row` added passes `target`."""
    start, size = graph.offsets[vertex], degree(graph, vertex)
    checkpoints = advance(sums, graph.vertices + start // BLOCK)
    blocks = passed(checkpoints, size // BLOCK, target)
    total = checkpoints[blocks - 1] if blocks else 0.0
    for arc in range(start + blocks * BLOCK, start + size - 1):
        total += onward_weight(graph, arc, table, onward) if looks_on else table[arc]
        if total > target:
            return arc
    return start + size - 1
