"""Gives each arc the number, or the weight, of its triangles."""

import numpy as np

from scalegpm_compiler.library.arc_weights import (
    AHEAD,
    no_table,
    prefetch_arcs,
    reverse_ahead,
    reverse_of,
    row_ahead,
    weight_at,
)
from scalegpm_compiler.library.draws import arc_count
from scalegpm_compiler.library.prelude import (
    address_of,
    advance,
    inlined,
    native,
    pointer,
    prefetch,
)
from scalegpm_runtime.abi.convention import Floor

# So many triangles are listed before their weights are read, so that the cache misses overlap.
LISTED = 256


@inlined
def count_marked(graph, is_near, start, end):
    """Among the targets of some arcs. The last few take no branch."""
    targets, found = graph.targets, np.int64(0)
    while start + 4 <= end:
        for step in range(4):
            found += np.int64(is_near[np.uint32(targets[start + step])])
        start += 4
    for step in range(3):
        is_marked = np.int64(is_near[np.uint32(targets[min(start + step, max(end - 1, 0))])])
        found += is_marked & (start + step < end)
    return found


@native
def count_triangles(graph, top, room, out, floor, above):
    """Fills in both arcs of each edge from `top` down. `above` gets the apexes over `floor`."""
    start, end, is_near = graph.offsets[top], graph.offsets[top + 1], pointer(room, np.uint8)
    if start == graph.uppers[top]:
        return
    for arc in range(start, end):
        is_near[graph.targets[arc]] = 1
    for arc in range(start, graph.uppers[top]):
        soon = reverse_ahead(graph, arc)
        prefetch_arcs(graph.targets, row_ahead(graph, top, arc))
        prefetch(out, soon)
        lower, reverse = graph.targets[arc], reverse_of(graph, arc)
        first, last = graph.offsets[lower], graph.offsets[lower + 1]
        if floor == Floor.NONE:
            out[arc] = out[reverse] = count_marked(graph, is_near, first, last)
            continue
        prefetch(above, soon)
        prefetch(graph.uppers, graph.targets[min(arc + AHEAD, arc_count(graph) - 1)])
        above_top = count_marked(graph, is_near, reverse, last)
        above_lower = above_top + count_marked(graph, is_near, graph.uppers[lower], reverse + 1)
        above[arc] = above_top if floor == Floor.SOURCE else above_lower
        above[reverse] = above_lower if floor == Floor.SOURCE else above_top
        below = count_marked(graph, is_near, first, graph.uppers[lower])
        out[arc] = out[reverse] = above_lower + below
    for arc in range(start, end):
        is_near[graph.targets[arc]] = 0


@inlined
def list_closing(graph, top, arc, is_near, found, ends, other):
    """Lists the arcs that close a triangle, for each arc down from `arc` until there are enough.

    `ends` gets where each one's are done. Returns the arc that is next.
    """
    number = np.int64(0)
    while arc < graph.uppers[top] and number < min(LISTED, graph.vertices):
        prefetch_arcs(graph.targets, row_ahead(graph, top, arc))
        prefetch(ends, reverse_of(graph, arc))
        prefetch(other if address_of(other) else ends, reverse_of(graph, arc))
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


@inlined
def weigh_listed(graph, arcs, arc_to, found, one, other, has_other):
    """Each of the two is the weights from the source, those from the target, and the output."""
    (from_source, from_target, out), (source_too, target_too, out_too) = one, other
    done = np.int64(0)
    for arc in range(arcs[0], arcs[1]):
        listed, reverse = np.int64(out[arc]), reverse_of(graph, arc)
        falling = rising = falling_too = rising_too = 0.0
        for index in range(done, listed):
            onward = np.uint32(found[index])
            side = np.uint32(arc_to[np.uint32(graph.targets[onward])])
            falling += weight_at(from_source, side) * weight_at(from_target, onward)
            rising += weight_at(from_target, side) * weight_at(from_source, onward)
            if has_other:
                falling_too += weight_at(source_too, side) * weight_at(target_too, onward)
                rising_too += weight_at(target_too, side) * weight_at(source_too, onward)
        out[arc], out[reverse], done = falling, rising, listed
        if has_other:
            out_too[arc], out_too[reverse] = falling_too, rising_too


@native
def weigh_found(graph, arcs, arc_to, found, one, other):
    (from_source, from_target, out), (source_too, target_too, out_too) = one, other
    has_other, ones = address_of(out_too) != 0, no_table(graph)
    is_plain = address_of(from_source) and not address_of(from_target)
    if is_plain and has_other and address_of(source_too) and not address_of(target_too):
        # With constants here, the loop has no branches.
        tables = (from_source, ones, out), (source_too, ones, out_too)
        weigh_listed(graph, arcs, arc_to, found, tables[0], tables[1], True)
    elif is_plain and not has_other:
        weigh_listed(graph, arcs, arc_to, found, (from_source, ones, out), other, False)
    else:
        weigh_listed(graph, arcs, arc_to, found, one, other, has_other)


@native
def weigh_triangles(
    graph, top, room, from_source, from_target, out, source_too, target_too, out_too
):
    """Fills in both arcs of each edge from `top` down, in one table or two.

    `room` has three words for each vertex.
    """
    start, end = graph.offsets[top], graph.offsets[top + 1]
    if start == graph.uppers[top]:
        return
    is_near, arc_to = pointer(room, np.uint8), pointer(advance(room, graph.vertices), np.int32)
    found = advance(arc_to, graph.vertices)
    for arc in range(start, end):
        is_near[graph.targets[arc]], arc_to[graph.targets[arc]] = 1, arc
    first = start
    while first < graph.uppers[top]:
        following = list_closing(graph, top, first, is_near, found, out, out_too)
        arcs, number = (first, following), np.int64(out[following - 1])
        prefetch_weights(source_too, found, number)
        prefetch_weights(target_too, found, number)
        prefetch_weights(from_source, found, number)
        prefetch_weights(from_target, found, number)
        one, other = (from_source, from_target, out), (source_too, target_too, out_too)
        weigh_found(graph, arcs, arc_to, found, one, other)
        first = following
    for arc in range(start, end):
        is_near[graph.targets[arc]] = 0
