"""Gives each arc the number, or the weight, of its ears.

A 4-cycle is two wedges from its top to one *end*. So a pass adds up a top's wedges by their ends,
and then pairs each wedge with all the others.
"""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.arc_weights import (
    FETCHED,
    arc_ahead,
    no_table,
    own_arcs,
    prefetch_arcs,
    prefetch_reals,
    reverse_ahead,
    reverse_of,
    row_ahead,
    weight_at,
)
from scalegpm_compiler.library.blocks import add_block, add_pair, copy_block
from scalegpm_compiler.library.draws import arc_count
from scalegpm_compiler.library.graph import COUNTED
from scalegpm_compiler.library.prelude import (
    address_of,
    advance,
    fill,
    inlined,
    native,
    pointer,
    prefetch,
)
from scalegpm_runtime.abi.convention import BLOCK, LEAST_ROUNDED, Job


class Sides(NamedTuple):
    """The tables of an ear's three arcs. Those for `back` have the weights of the reverses."""

    first: object
    first_back: object
    middle: object
    last: object
    last_back: object


@inlined
def lane(graph):
    """Many tops add to one arc. So such a stage has two lanes, each with a table of its own."""
    return graph.job[Job.SEED]


@inlined
def wedges_of(graph, arc):
    """For an arc down from a top, the arcs that go on to vertices below that top."""
    return graph.offsets[graph.targets[arc]], reverse_of(graph, arc)


@inlined
def mark_of(graph, marks, onward):
    return advance(marks, 2 * np.int64(np.uint32(graph.targets[onward])))


@inlined
def visit_wedges(graph, arc, sides, marks, out, adds, pairs):
    """Pairs an arc's wedges with the others in `marks`, or adds them.

    Returns no less than what it has added to any mark.
    """
    as_source, as_next = weight_at(sides.first, arc), weight_at(sides.middle, arc)
    (near, far), to_top = wedges_of(graph, arc), weight_at(sides.first_back, arc)
    closed = added = 0.0
    for onward in range(near, far):
        mark = mark_of(graph, marks, onward)
        own_source = as_source * weight_at(sides.middle, onward)
        own_next = as_next * weight_at(sides.last, onward)
        from_source, from_next = mark[0], mark[1]
        if adds:
            add_pair(mark, own_source, own_next)
            added = max(added, own_source + own_next)
        else:
            from_source, from_next = from_source - own_source, from_next - own_next
        if pairs:
            closed += from_source * weight_at(sides.last_back, onward)
            out[onward] += from_next * to_top
    if pairs:
        out[arc] += closed
    return added


@native
def clear_marks(graph, top, marks, wedges):
    if wedges > top >> 1:
        fill(marks, 2 * top, 0.0)
        return
    for arc in range(graph.offsets[top], graph.uppers[top]):
        near, far = wedges_of(graph, arc)
        for onward in range(near, far):
            fill(mark_of(graph, marks, onward), 2, 0.0)


@native
def pair_both_ways(graph, top, sides, marks, out, wedges):
    """With the earlier wedges, and then with the later. It has no subtraction that could cancel."""
    start, size = graph.offsets[top], graph.uppers[top] - graph.offsets[top]
    for way in range(2):
        clear_marks(graph, top, marks, wedges)
        for index in range(size):
            arc = start + (size - 1 - index if way else index)
            visit_wedges(graph, arc, sides, marks, out, True, True)


@inlined
def add_half(graph, top, sides, marks, out):
    """Adds to each arc the ears from its source whose cycle's top is that source or the next."""
    start, end, largest, wedges = graph.offsets[top], graph.uppers[top], 0.0, np.int64(0)
    if end - start < 2:
        return
    for arc in range(start, end):
        near, far = wedges_of(graph, arc_ahead(graph, top, arc))
        prefetch_arcs(graph.targets, near)
        prefetch_reals(out, near, far)
        prefetch_reals(sides.middle, near, far)
        prefetch(out, arc + FETCHED)
        prefetch(sides.middle, arc + FETCHED)
        largest += visit_wedges(graph, arc, sides, marks, out, True, False)
        wedges += reverse_of(graph, arc) - graph.offsets[graph.targets[arc]]
    if largest < LEAST_ROUNDED:
        for arc in range(start, end):
            visit_wedges(graph, arc, sides, marks, out, False, True)
    else:
        pair_both_ways(graph, top, sides, marks, out, wedges)
    clear_marks(graph, top, marks, wedges)


@inlined
def has_whole_blocks(graph, far):
    """Whether the last block of some wedges ends within the tables by arc."""
    return far + BLOCK <= arc_count(graph)


@inlined
def copy_ends(graph, near, far, ends):
    if has_whole_blocks(graph, far):
        for step in range(0, far - near, BLOCK):
            copy_block(advance(graph.targets, near + step), advance(ends, step))
    else:
        for step in range(far - near):
            ends[step] = graph.targets[near + step]


@inlined
def add_to_wedges(graph, near, far, others, out):
    """Returns the sum of what it has added."""
    closed, own = np.int64(0), advance(out, near)
    if has_whole_blocks(graph, far):
        for step in range(0, far - near, BLOCK):
            closed += add_block(advance(others, step), far - near - step, advance(own, step))
    else:
        for step in range(far - near):
            own[step] += others[step]
            closed += others[step]
    return closed


@inlined
def list_ends(graph, top, arc, ends, out):
    """Lists the wedges' ends from `arc` on, until there is no room. Returns the arc that is next.

    One long loop over them is quicker than a short one for each arc, whose end is mispredicted.
    """
    size = np.int64(0)
    while arc < graph.uppers[top] and size <= max(3 * graph.vertices - BLOCK, 0):
        ahead = row_ahead(graph, top, arc)
        prefetch_arcs(graph.targets, ahead)
        prefetch_arcs(out, ahead)
        prefetch(out, arc + FETCHED)
        near, far = wedges_of(graph, arc)
        copy_ends(graph, near, far, advance(ends, size))
        arc, size = arc + 1, size + far - near
    return arc, size


@inlined
def ear_counts(graph, other, number):
    """An arc has fewer ears than the graph has arcs, so a table holds the counts of both lanes."""
    return advance(pointer(other, np.int32), number * arc_count(graph))


@native
def add_even_ears(graph, top, codegrees, room, other):
    """As `add_ears` where every arc weighs 1. The last two of `room`'s three tables are free.

    Each top counts on from where all the earlier ones could have come, so nothing is cleared.
    """
    start, end, out = graph.offsets[top], graph.uppers[top], ear_counts(graph, other, lane(graph))
    if end - start < 2:
        return
    ends, zero = pointer(advance(room, graph.vertices), np.int32), graph.scratch[COUNTED]
    graph.scratch[COUNTED] += end - start
    arc, size, lists = start, np.int64(0), np.int64(0)
    while arc < end:
        (arc, size), lists = list_ends(graph, top, arc, ends, out), lists + 1
        for index in range(size):
            place = np.uint32(ends[index])
            codegrees[place] = max(codegrees[place], np.int32(zero)) + 1
    first = start
    while first < end:
        following, size = (end, size) if lists == 1 else list_ends(graph, top, first, ends, out)
        for index in range(size):
            ends[index] = codegrees[np.uint32(ends[index])] - zero - 1
        others = ends
        for arc in range(first, following):
            near, far = wedges_of(graph, arc)
            closed = add_to_wedges(graph, near, far, others, out)
            out[arc] += closed
            others = advance(others, far - near)
        first = following


@native
def add_ears(graph, top, first, first_back, middle, marks, out):
    """Half of the ears, on the arcs from where they start."""
    ones = no_table(graph)
    if address_of(first) or not address_of(middle):
        add_half(graph, top, Sides(first, first_back, middle, ones, ones), marks, out)
    else:
        # With constants here, the loop has fewer branches.
        add_half(graph, top, Sides(ones, ones, middle, ones, ones), marks, out)


@native
def add_mirrored_ears(graph, top, first, first_back, middle_back, marks, out):
    """The other half, on the arcs from where they end."""
    ones = no_table(graph)
    add_half(graph, top, Sides(ones, ones, middle_back, first_back, first), marks, out)


@native
def join_ears(graph, vertex, is_symmetric, other, out):
    """Adds the other lane's table, turned round, and clears it.

    Where the halves mirror each other, the lanes have shared one half, which stands for both.
    """
    for arc in own_arcs(graph.offsets[vertex], graph.uppers[vertex]):
        reverse, soon = reverse_of(graph, arc), reverse_ahead(graph, arc)
        prefetch(out, soon)
        prefetch(other, soon)
        falling, rising = out[arc] + other[reverse], out[reverse] + other[arc]
        out[arc] = falling + rising if is_symmetric else falling
        out[reverse] = falling + rising if is_symmetric else rising
        other[arc] = other[reverse] = 0.0


@native
def join_even_ears(graph, vertex, other, out):
    """Adds up the counts of both arcs of each edge, in both lanes, and clears them."""
    even, odd = ear_counts(graph, other, 0), ear_counts(graph, other, 1)
    for arc in own_arcs(graph.offsets[vertex], graph.uppers[vertex]):
        reverse, soon = reverse_of(graph, arc), reverse_ahead(graph, arc)
        prefetch(out, soon)
        prefetch(even, soon)
        prefetch(odd, soon)
        out[arc] = out[reverse] = even[arc] + odd[arc] + even[reverse] + odd[reverse]
        even[arc] = odd[arc] = even[reverse] = odd[reverse] = 0


@inlined
def is_own_top(graph, top):
    return top & 1 == lane(graph)
