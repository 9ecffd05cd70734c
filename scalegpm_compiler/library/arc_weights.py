"""Tables with a weight for each arc, and what the passes that fill them share.

A null table weighs 1 everywhere. A table is followed by its sums: the total of each row, and that
total so far after each block of arcs. The passes meet each cycle from its highest vertex, its top,
so a hub costs no more than its neighbours' rows (Chiba and Nishizeki, 1985).
"""

import numpy as np

from scalegpm_compiler.library.draws import arc_count, passed, prefetch_totals
from scalegpm_compiler.library.graph import degree, neighbours, neighbours_above
from scalegpm_compiler.library.prelude import (
    address_of,
    advance,
    at,
    inlined,
    native,
    pointer,
    prefetch,
)
from scalegpm_compiler.library.random_stream import scaled
from scalegpm_compiler.library.sets import place_among
from scalegpm_runtime.abi.convention import BLOCK

# How many rows ahead of the one in hand are fetched, and how many arcs of each.
AHEAD = 5
FETCHED = 96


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
    return graph.offsets[source] + place_among(neighbours(graph, source), np.int64(target))


@inlined
def reverses_of(graph):
    """The first table after the roots' totals holds these. A graph with tables has few enough."""
    return pointer(advance(graph.shared, graph.vertices), np.int32)


@inlined
def reverse_of(graph, arc):
    return np.int64(reverses_of(graph)[arc])


@inlined
def reverse_ahead(graph, arc):
    """That of an arc which a pass will soon come to, for a prefetch."""
    return reverse_of(graph, min(arc + 4 * AHEAD, arc_count(graph) - 1))


@inlined
def own_arcs(start, end):
    """All of them, to loop over, where no team shares them."""
    return range(start, end)


@native
def note_reverses(graph, vertex, cursors, reverses):
    """Rows are sorted, so the n-th arc into a vertex is the reverse of the n-th arc out of it.

    A thread also counts the arcs that others have taken. After `cursors` comes how many it has had.
    """
    start, end, counted = graph.offsets[vertex], graph.offsets[vertex + 1], cursors[graph.vertices]
    if start == end:
        return
    if not 0 < counted <= start:
        for other in range(graph.vertices):
            cursors[other] = graph.offsets[other]
        counted = 0
    for arc in range(np.int64(counted), start):
        cursors[np.uint32(graph.targets[arc])] += 1
    for arc in range(start, end):
        target = np.uint32(graph.targets[arc])
        pointer(reverses, np.int32)[arc] = cursors[target]
        cursors[target] += 1
    cursors[graph.vertices] = end


@inlined
def prefetch_arcs(numbers, first):
    """Rows are short and far apart, so the CPU's own prefetcher does not learn of them in time."""
    for step in range(0, FETCHED, 16):
        prefetch(numbers, first + step)


@inlined
def prefetch_reals(table, first, end):
    """To ask for the last one again costs less than a branch, or than fetching too many."""
    for step in range(0, FETCHED, 8):
        prefetch(table, min(first + step, end))


@inlined
def arc_ahead(graph, top, arc):
    """The one that a pass will come to AHEAD arcs later, be it from the next top."""
    last, skipped = arc_count(graph) - 1, graph.offsets[top + 1] - graph.uppers[top]
    soon, later = arc + AHEAD, arc + 2 * AHEAD
    prefetch(graph.targets, arc + FETCHED)
    prefetch(reverses_of(graph), arc + FETCHED)
    prefetch(
        graph.offsets, graph.targets[min(later + skipped * (later >= graph.uppers[top]), last)]
    )
    return min(soon + skipped * (soon >= graph.uppers[top]), last)


@inlined
def row_ahead(graph, top, arc):
    return graph.offsets[graph.targets[arc_ahead(graph, top, arc)]]


@native
def begin_arcs(graph, view, vertex, only_rising, heads, out):
    """Gives a row's arcs the weights of their targets, or 0 if `view` lacks them."""
    kept = neighbours_above(view, vertex) if only_rising else neighbours(view, vertex)
    place = np.int64(0)
    if kept.size == degree(graph, vertex):
        for arc in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            out[arc] = weight_at(heads, graph.targets[arc])
        return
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
def checkpoints_of(graph, vertex, sums):
    return advance(sums, graph.vertices + graph.offsets[vertex] // BLOCK)


@inlined
def blocks_before(graph, vertex, sums, target):
    """How many whole blocks of a row add up to at most `target`."""
    return passed(checkpoints_of(graph, vertex, sums), degree(graph, vertex) // BLOCK, target)


@inlined
def draw_in_block(graph, vertex, blocks, table, onward, looks_on, sums, target):
    """It has no branch, so that the CPU can go on with the next draw while this one waits."""
    first, last = graph.offsets[vertex] + blocks * BLOCK, graph.offsets[vertex + 1] - 1
    total, arc = checkpoints_of(graph, vertex, sums)[blocks - 1] * (blocks > 0), first
    # The arcs of the next row do no harm, but the last row has none after it.
    if first + BLOCK <= arc_count(graph):
        for own in range(first, first + BLOCK - 1):
            total += onward_weight(graph, own, table, onward) if looks_on else table[own]
            arc += total <= target
    else:
        for own in range(first, last):
            total += onward_weight(graph, own, table, onward) if looks_on else table[own]
            arc += total <= target
    return min(arc, last)


@inlined
def draw_in_row(graph, vertex, table, onward, looks_on, sums, target):
    """The first of a row's arcs at which what `sum_row` added passes `target`."""
    blocks = blocks_before(graph, vertex, sums, target)
    return draw_in_block(graph, vertex, blocks, table, onward, looks_on, sums, target)


@inlined
def draw_in_rows(graph, size, vertices, rolls, table, onward, looks_on, sums, arcs):
    """As `draw_in_row` for each vertex, with its roll. The searches go in step."""
    targets = pointer(rolls, np.float64)
    for index in range(size):
        vertex = vertices[index]
        prefetch(sums, vertex)
        prefetch_totals(checkpoints_of(graph, vertex, sums), degree(graph, vertex) // BLOCK)
    for index in range(size):
        vertex = vertices[index]
        targets[index] = scaled(rolls[index], sums[vertex])
        arcs[index] = blocks = blocks_before(graph, vertex, sums, targets[index])
        first = graph.offsets[vertex] + blocks * BLOCK
        prefetch(graph.targets, first)
        prefetch(graph.targets, first + BLOCK - 1)
        for step in range(0, BLOCK + 1 if address_of(table) else 0, 8):
            prefetch(table, first + step)
    for index in range(size):
        vertex, blocks, target = vertices[index], np.int64(arcs[index]), targets[index]
        arcs[index] = draw_in_block(graph, vertex, blocks, table, onward, looks_on, sums, target)
