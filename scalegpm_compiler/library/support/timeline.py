"""Puts a multigraph's rows in the order of time, and lists them by vertex and by pair.

Every sort is by counting. `library/events.py` says how events are numbered.
"""

import numpy as np

from scalegpm_compiler.library.prelude import advance, entry, fill, inlined, pointer


@inlined
def accumulate(counts, size, gap):
    """Counts become the places where their lists begin, each after `gap` free places."""
    total = 0
    for place in range(size + 1):
        total, counts[place] = total + gap + counts[place], total + gap


@entry
def sort_rows(arrays, job):
    """Leaves `ends` with the place after each rank's rows. Those with no time come first."""
    ranks, starts = pointer(arrays[0], np.int32), pointer(arrays[1], np.int64)
    lowers, highers = pointer(arrays[2], np.int32), pointer(arrays[3], np.int32)
    ends, rows = advance(pointer(arrays[4], np.int32), 1), pointer(arrays[5], np.int32)
    tails, edges = pointer(arrays[6], np.int32), pointer(arrays[7], np.int32)
    for row in range(starts[job[0]]):
        ends[ranks[row]] += 1
    accumulate(advance(ends, -1), job[1], 0)
    for edge in range(job[0]):
        for row in range(starts[edge], starts[edge + 1]):
            place = ends[ranks[row]]
            ends[ranks[row]], rows[place], edges[place] = place + 1, row, edge
    for place in range(starts[job[0]]):
        tails[2 * place], tails[2 * place + 1] = lowers[edges[place]], highers[edges[place]]
    return 0


@entry
def find_windows(arrays, job):
    """For each row, the first event at most so many ticks before it, and the first past as many."""
    ticks, ends = pointer(arrays[0], np.uint64), pointer(arrays[1], np.int32)
    windows, width = pointer(arrays[2], np.int32), pointer(arrays[3], np.uint64)[0]
    first = end = 0
    for rank in range(job[0]):
        while ticks[rank] - ticks[first] > width:
            first += 1
        while end < job[0] and ticks[end] - ticks[rank] <= width:
            end += 1
        for row in range(ends[rank], ends[rank + 1]):
            windows[2 * row], windows[2 * row + 1] = 2 * ends[first], 2 * ends[end]
    return 0


@entry
def choose_events(arrays, job):
    """Lists those that `ways` has a bit for, or else their reverses, and returns how many."""
    ways, rows = pointer(arrays[0], np.uint8), pointer(arrays[1], np.int32)
    chosen, size = pointer(arrays[2], np.int32), 0
    for row in range(job[0], job[1]):
        for side in range(2):
            chosen[size] = 2 * row + side
            size += ways[rows[row]] >> (side ^ job[2]) & 1
    return size


@entry
def list_by_vertex(arrays, job):
    """A list has -1 before and after it. Every row's events get their places, chosen or not."""
    chosen, tails = pointer(arrays[0], np.int32), pointer(arrays[1], np.int32)
    starts, lists = pointer(arrays[2], np.int32), pointer(arrays[3], np.int32)
    places, cursors = pointer(arrays[4], np.int32), pointer(arrays[5], np.int32)
    heads, size, vertices, done = pointer(arrays[6], np.int32), job[0], job[1], 0
    for place in range(size):
        starts[tails[chosen[place]]] += 1
    accumulate(starts, vertices, 1)
    for vertex in range(vertices + 1):
        cursors[vertex], lists[starts[vertex] - 1] = starts[vertex], -1
    for event in range(job[2]):
        place, is_chosen = cursors[tails[event]], (done < size) & (chosen[done] == event)
        # The place that is written in vain is the next event's, or the end of the list.
        places[event], lists[place] = place, event if is_chosen else -1
        heads[place] = tails[event ^ 1]
        cursors[tails[event]], done = place + is_chosen, done + is_chosen
    return 0


@entry
def list_by_pair(arrays, job):
    chosen, edges = pointer(arrays[0], np.int32), pointer(arrays[1], np.int32)
    places, starts = pointer(arrays[2], np.int32), pointer(arrays[3], np.int32)
    paired, to_paired = pointer(arrays[4], np.int32), pointer(arrays[5], np.int32)
    cursors = advance(starts, 1)
    fill(starts, job[1] + 2, 0)
    for place in range(job[0]):
        cursors[2 * edges[chosen[place] >> 1] + (chosen[place] & 1)] += 1
    accumulate(cursors, job[1], 0)
    for place in range(job[0]):
        event = chosen[place]
        pair = 2 * edges[event >> 1] + (event & 1)
        paired[cursors[pair]], to_paired[places[event]] = event, cursors[pair]
        cursors[pair] += 1
    return 0
