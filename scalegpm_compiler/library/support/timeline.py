"""Puts a multigraph's rows in the order of time, and lists them by vertex and by pair.

Every sort is by counting. `library/events.py` says how events are numbered.
"""

import numpy as np

from scalegpm_compiler.library.marks import list_marked
from scalegpm_compiler.library.prelude import advance, either, entry, fill, inlined, pointer
from scalegpm_runtime.abi.convention import ROW_PADDING

WINDOW_STEP, STRETCHES = 8, 4


@inlined
def accumulate(counts, size, gap):
    """Counts become the places where their lists begin, each after `gap` free places."""
    total = 0
    for place in range(size + 1):
        total, counts[place] = total + gap + counts[place], total + gap


@inlined
def find_arcs(starts, ways, edges, arcs):
    """Says whether any row goes both ways."""
    for edge in range(edges):
        # Most edges take one round, and the next writes over what is too much.
        for row in range(starts[edge], starts[edge + 1], ROW_PADDING):
            fill(advance(arcs, row), ROW_PADDING, 2 * edge)
    both = np.uint8(0)
    for row in range(starts[edges]):
        way = ways[row]
        arcs[row], both = arcs[row] + (way >> 1), np.uint8(both | way & way >> 1)
    return both


@entry
def sort_rows(arrays, job):
    """Fills an `Order`, whose `ends` starts as 0. Says whether any row goes both ways."""
    ranks, starts = pointer(arrays[0], np.int32), pointer(arrays[1], np.int64)
    ways, ends = pointer(arrays[2], np.uint8), advance(pointer(arrays[3], np.int32), 1)
    rows, size = pointer(arrays[4], np.int32), starts[job[0]]
    for row in range(size):
        ends[ranks[row]] += 1
    accumulate(advance(ends, -1), job[1], 0)
    for row in range(size):
        rank = ranks[row]
        place = ends[rank]
        ends[rank], rows[place] = place + 1, row
    return find_arcs(starts, ways, job[0], pointer(arrays[5], np.int32))


@entry
def number_edges(arrays, job):
    offsets, neighbours = pointer(arrays[0], np.int64), pointer(arrays[1], np.int32)
    uppers, tails = pointer(arrays[2], np.int64), pointer(arrays[3], np.int32)
    first_edges, edge = pointer(arrays[4], np.int32), 0
    for vertex in range(job[0]):
        first_edges[vertex] = edge
        for place in range(uppers[vertex], offsets[vertex + 1]):
            tails[2 * edge], tails[2 * edge + 1], edge = vertex, neighbours[place], edge + 1
    return 0


@entry
def keep_marked(arrays, job):
    """Moves the marks that are not 0 to the front, lists their rows, and returns how many."""
    marks, rows = pointer(arrays[0], np.uint16), pointer(arrays[1], np.int32)
    kept = pointer(arrays[2], np.int32)
    size = list_marked(marks, job[0], -1, kept)
    for place in range(size):
        marks[place], kept[place] = marks[kept[place]], rows[kept[place]]
    return size


@entry
def describe_rows(arrays, job):
    """Finds their tails, and the range of the events that are tied with each."""
    rows, ranks = pointer(arrays[0], np.int32), pointer(arrays[1], np.int32)
    arcs, arc_tails = pointer(arrays[2], np.int32), pointer(arrays[3], np.uint64)
    tails, ties = pointer(arrays[4], np.uint64), pointer(arrays[5], np.int32)
    own_ranks, size, first = pointer(arrays[6], np.int32), job[0], 0
    for row in range(size):
        own_ranks[row], ties[2 * row] = ranks[rows[row]], arcs[rows[row]]
    for row in range(size):
        tails[row] = arc_tails[ties[2 * row] >> 1]
        first = either(own_ranks[row] == own_ranks[max(row - 1, 0)], first, row)
        ties[2 * row] = 2 * first
    end = size
    for row in range(size - 1, -1, -1):
        ties[2 * row + 1] = 2 * end
        end = either(ties[2 * row] == 2 * row, row, end)
    return 0


@inlined
def move_on(times, size, row, end, width):
    """Past the row's window. Most end within a few rows of the last, which takes no branch."""
    while True:
        moved = 0
        for step in range(WINDOW_STEP):
            moved += times[end + step] - times[row] <= width
        end += moved
        if moved < WINDOW_STEP or end >= size:
            return min(end, size)


@entry
def find_windows(arrays, job):
    """For each row, the first event at most so many ticks before it, and the first past as many.

    `windows` starts as 0, and it and `times` have some room to spare.
    """
    ranks, ticks = pointer(arrays[0], np.int32), pointer(arrays[1], np.uint64)
    times, windows = pointer(arrays[2], np.uint64), pointer(arrays[3], np.int32)
    first, size, width = job[0], job[1], np.uint64(job[2])
    for row in range(first, size + WINDOW_STEP * (first < size)):
        times[row] = ticks[ranks[min(row, size - 1)]]
    # Each search starts where the row before has ended, so several stretches take turns.
    stretch = (size - first) // STRETCHES + 1
    for step in range(stretch):
        for row in range(first + step, size, stretch):
            end = windows[2 * row - 1] >> 1 if step else row
            windows[2 * row + 1] = 2 * move_on(times, size, row, end, width)
    for row in range(first, size):
        windows[windows[2 * row + 1]] = 2 * row + 2
    start = 2 * first
    for row in range(first, size):
        windows[2 * row] = start = max(start, windows[2 * row])
    return 0


@entry
def choose_events(arrays, job):
    """Lists those that `ways` has a bit for, or else their reverses, and returns how many.

    Unless the last word is 0, a row's mark must have one of its bits.
    """
    ways, rows = pointer(arrays[0], np.uint8), pointer(arrays[1], np.int32)
    marks, chosen = pointer(arrays[2], np.uint16), pointer(arrays[3], np.int32)
    backwards, wanted, size = job[2], job[3], 0
    # The rows wait in the second half, which the events reach no sooner than those are read.
    waiting = advance(chosen, job[0] + 1)
    marked = list_marked(marks, job[0], wanted, waiting) if wanted else job[0] - job[1]
    for place in range(marked):
        row = waiting[place] if wanted else job[1] + place
        way = ways[rows[row]]
        for side in range(2):
            chosen[size] = 2 * row + side
            size += way >> (side ^ backwards) & 1
    return size


@entry
def list_by_vertex(arrays, job):
    """A list has -1 before and after it. Every row's events get their places, chosen or not.

    `places` starts as 0. Returns the longest list's length.
    """
    chosen, tails = pointer(arrays[0], np.int32), pointer(arrays[1], np.int32)
    starts, lists = pointer(arrays[2], np.int32), pointer(arrays[3], np.int32)
    places, cursors = pointer(arrays[4], np.int32), pointer(arrays[5], np.int32)
    heads, size, vertices, most = pointer(arrays[6], np.int32), job[0], job[1], 0
    for place in range(size):
        event = chosen[place]
        starts[tails[event]] += 1
        places[event] = 1
    for vertex in range(vertices):
        most = max(most, starts[vertex])
    accumulate(starts, vertices, 1)
    for vertex in range(vertices + 1):
        cursors[vertex], lists[starts[vertex] - 1] = starts[vertex], -1
    for event in range(job[2]):
        vertex = tails[event]
        place = cursors[vertex]
        cursors[vertex], places[event] = place + places[event], place
    for place in range(size):
        event = chosen[place]
        lists[places[event]], heads[places[event]] = event, tails[event ^ 1]
    return most


@entry
def list_by_pair(arrays, job):
    chosen, rows = pointer(arrays[0], np.int32), pointer(arrays[1], np.int32)
    arcs, places = pointer(arrays[2], np.int32), pointer(arrays[3], np.int32)
    starts, paired = pointer(arrays[4], np.int32), pointer(arrays[5], np.int32)
    to_paired, cursors = pointer(arrays[6], np.int32), advance(starts, 1)
    fill(starts, job[1] + 2, 0)
    for place in range(job[0]):
        event = chosen[place]
        to_paired[places[event]] = pair = arcs[rows[event >> 1]] & -2 | event & 1
        cursors[pair] += 1
    accumulate(cursors, job[1], 0)
    for place in range(job[0]):
        event = chosen[place]
        own = places[event]
        pair = to_paired[own]
        to_paired[own] = cursor = cursors[pair]
        paired[cursor], cursors[pair] = event, cursor + 1
    return 0
