"""Gives each arc the number, or the weight, of its triangles."""

import numpy as np

from scalegpm_compiler.library.arc_weights import (
    prefetch_arcs,
    reverse_ahead,
    reverse_of,
    row_ahead,
    weight_at,
)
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
        above_top = count_marked(graph, is_near, reverse, last)
        above_lower = above_top + count_marked(graph, is_near, graph.uppers[lower], reverse + 1)
        above[arc] = above_top if floor == Floor.SOURCE else above_lower
        above[reverse] = above_lower if floor == Floor.SOURCE else above_top
        below = count_marked(graph, is_near, first, graph.uppers[lower])
        out[arc] = out[reverse] = above_lower + below
    for arc in range(start, end):
        is_near[graph.targets[arc]] = 0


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
            listed, falling, rising = np.int64(out[arc]), 0.0, 0.0
            for index in range(done, listed):
                onward = found[index]
                side = arc_to[graph.targets[onward]]
                falling += weight_at(from_source, side) * weight_at(from_target, onward)
                rising += weight_at(from_target, side) * weight_at(from_source, onward)
            out[arc], out[reverse_of(graph, arc)], done = falling, rising, listed
        first = following
    for arc in range(start, end):
        is_near[graph.targets[arc]] = 0
