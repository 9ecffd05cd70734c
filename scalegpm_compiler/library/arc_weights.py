"""Tables with a weight for each arc, and the passes over triangles and ears that fill them.

A null table weighs 1 everywhere. A table is followed by its sums: the total of each row, and that
total so far after each block of arcs. The passes meet each cycle from its highest vertex, so a hub
costs no more than its neighbours' rows (Chiba and Nishizeki, 1985).
"""

import numpy as np

from scalegpm_compiler.library.draws import arc_count, passed
from scalegpm_compiler.library.graph import degree, neighbours, neighbours_above
from scalegpm_compiler.library.prelude import (
    address_of,
    advance,
    at,
    fill,
    inlined,
    native,
    pointer,
    prefetch,
    rank,
)
from scalegpm_runtime.abi.convention import BLOCK, Job

# How many rows ahead of the one in hand are fetched.
AHEAD = 3
# So many triangles are listed before their weights are read, so that the cache misses overlap.
LISTED = 256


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
def own_arcs(start, end):
    """All of them, to loop over, where no team shares them."""
    return range(start, end)


@native
def note_reverses(graph, vertex, cursors, reverses):
    """Vertices come in order, so each is mostly next in its higher neighbours' rows."""
    for arc in range(graph.uppers[vertex], graph.offsets[vertex + 1]):
        higher = graph.targets[arc]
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


@inlined
def wedges_of(graph, arc):
    """For an arc down from a top, the arcs that go on to vertices below that top."""
    return graph.offsets[graph.targets[arc]], reverse_of(graph, arc)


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


@inlined
def list_closing(graph, top, arc, is_near, found, ends):
    """Lists the arcs that close a triangle, for each arc down from `arc` until there are enough.

    `ends` gets where each one's are done. Returns the arc that is next.
    """
    number = np.int64(0)
    while arc < graph.uppers[top] and number < min(LISTED, graph.vertices):
        prefetch_arcs(graph.targets, row_ahead(graph, top, arc))
        prefetch(ends, reverse_of(graph, arc))
        lower = graph.targets[arc]
        for onward in range(graph.offsets[lower], graph.offsets[lower + 1]):
            found[number] = onward
            number += is_near[np.uint32(graph.targets[onward])]
        ends[arc], arc = number, arc + 1
    return arc


@inlined
def prefetch_weights(table, arcs, number):
    for index in range(number if address_of(table) else 0):
        prefetch(table, arcs[index])


@native
def weigh_triangles(graph, top, from_source, from_target, room, out):
    """Fills in both arcs of each edge from `top` down. `room` has three words for each vertex."""
    start, end = graph.offsets[top], graph.offsets[top + 1]
    if start == graph.uppers[top]:
        return
    is_near, arc_to = pointer(room, np.uint8), pointer(advance(room, graph.vertices), np.int32)
    found = advance(arc_to, graph.vertices)
    for arc in range(start, end):
        is_near[graph.targets[arc]], arc_to[graph.targets[arc]] = 1, arc
    first = start
    while first < graph.uppers[top]:
        following, done = list_closing(graph, top, first, is_near, found, out), np.int64(0)
        prefetch_weights(from_source, found, np.int64(out[following - 1]))
        prefetch_weights(from_target, found, np.int64(out[following - 1]))
        for arc in range(first, following):
            listed = np.int64(out[arc])
            falling = rising = float(listed - done)
            if address_of(from_source) or address_of(from_target):
                falling = rising = 0.0
                for index in range(done, listed):
                    onward = found[index]
                    side = arc_to[graph.targets[onward]]
                    falling += weight_at(from_source, side) * weight_at(from_target, onward)
                    rising += weight_at(from_target, side) * weight_at(from_source, onward)
            out[arc], out[reverse_of(graph, arc)], done = falling, rising, listed
        first = following
    for arc in range(start, end):
        is_near[graph.targets[arc]] = 0


@inlined
def lane(graph):
    """Many tops add to one arc. So such a stage has two lanes, each with a table of its own."""
    return graph.job[Job.SEED]


@inlined
def add_half(graph, top, first, first_back, middle, last, last_back, marks, out):
    """Adds to each arc the ears from its source whose cycle's top is that source or the next one.

    Such a cycle is two wedges from the top to one end. Going through the wedges forwards and then
    backwards pairs each with all the others, with no subtraction that could cancel.
    """
    start, size = graph.offsets[top], graph.uppers[top] - graph.offsets[top]
    for way in range(2 if size > 1 else 0):
        stamp = 1 + way + 2 * (lane(graph) + 2 * (top + graph.vertices * graph.job[Job.ARGUMENT]))
        for index in range(size):
            arc = start + (size - 1 - index if way else index)
            closed = 0.0
            as_source, as_next = weight_at(first, arc), weight_at(middle, arc)
            to_top = weight_at(first_back, arc)
            if not way:
                near = row_ahead(graph, top, arc)
                prefetch_arcs(graph.targets, near)
                prefetch_arcs(out, near)
                prefetch_arcs(middle, near)
            near, far = wedges_of(graph, arc)
            for onward in range(near, far):
                mark = advance(marks, 3 * np.int64(graph.targets[onward]))
                # A product, as a branch here would be mispredicted.
                is_met = np.float64(pointer(mark, np.int64)[0] == stamp)
                from_source, from_next = is_met * mark[1], is_met * mark[2]
                closed += from_source * weight_at(last_back, onward)
                out[onward] += from_next * to_top
                pointer(mark, np.int64)[0] = stamp
                mark[1] = from_source + as_source * weight_at(middle, onward)
                mark[2] = from_next + as_next * weight_at(last, onward)
            out[arc] += closed


@native
def add_even_ears(graph, top, codegrees, out):
    """As `add_ears` where every arc weighs 1, so whole numbers do. `codegrees` stays all 0."""
    start, end, wedges = graph.offsets[top], graph.uppers[top], np.int64(0)
    if end - start < 2:
        return
    for arc in range(start, end):
        near = row_ahead(graph, top, arc)
        prefetch_arcs(graph.targets, near)
        prefetch_arcs(out, near)
        near, far = wedges_of(graph, arc)
        wedges += far - near
        for onward in range(near, far):
            codegrees[graph.targets[onward]] += 1
    for arc in range(start, end):
        (near, far), closed = wedges_of(graph, arc), np.int64(0)
        for onward in range(near, far):
            others = codegrees[graph.targets[onward]] - 1
            out[onward] += others
            closed += others
        out[arc] += closed
    if wedges > top >> 4:
        fill(codegrees, top, 0)
        return
    for arc in range(start, end):
        near, far = wedges_of(graph, arc)
        for onward in range(near, far):
            codegrees[graph.targets[onward]] = 0


@native
def add_ears(graph, top, first, first_back, middle, marks, out):
    """Half of the ears, on the arcs from where they start."""
    ones = no_table(graph)
    if address_of(first):
        add_half(graph, top, first, first_back, middle, ones, ones, marks, out)
    else:
        # With constants here, the loop has fewer branches.
        add_half(graph, top, ones, ones, middle, ones, ones, marks, out)


@native
def add_mirrored_ears(graph, top, first, first_back, middle_back, marks, out):
    """The other half, on the arcs from where they end."""
    ones = no_table(graph)
    add_half(graph, top, ones, ones, middle_back, first_back, first, marks, out)


@native
def join_ears(graph, vertex, is_symmetric, other, out):
    """Adds the other lane's table, turned round, and clears it.

    Where the halves mirror each other, the lanes have shared one half, which stands for both.
    """
    for arc in own_arcs(graph.offsets[vertex], graph.uppers[vertex]):
        reverse = reverse_of(graph, arc)
        falling, rising = out[arc] + other[reverse], out[reverse] + other[arc]
        out[arc] = falling + rising if is_symmetric else falling
        out[reverse] = falling + rising if is_symmetric else rising
        other[arc] = other[reverse] = 0.0


@inlined
def is_own_top(graph, top):
    return top & 1 == lane(graph)
