"""Counts all 36 ordered motifs of three arcs on at most three vertices, and lists none.

Every later arc of a motif touches the first, u -> v. So one pass over the events of u and v in the
first arc's window meets them all, and counters by the third vertex pair them up. The timeline has
two views: the arcs, and the arcs both ways.
"""

import numpy as np

from scalegpm_compiler.library.events import (
    first_later,
    first_tied,
    from_head,
    from_tail,
    head,
    open_events,
    table_of,
    tail,
    window_end,
)
from scalegpm_compiler.library.graph import PLACES, is_raised, open_graph, scratch_table
from scalegpm_compiler.library.prelude import advance, entry, fill, inlined, pointer
from scalegpm_runtime.abi.convention import NO_EVENT, EventView, Job, Slot, Status

# An arc's kind: u -> w, w -> u, v -> w, w -> v, u -> v or v -> u.
KINDS, WITH_THIRD = 6, 4


@inlined
def count_after(graph, view, first, forwards, by_third, seen, counts):
    """`counts[6 * j + i]` gets the motifs whose second arc is of kind i, and third of kind j."""
    low, high = first_later(graph, first), window_end(graph, first)
    high = high if graph.job[Job.ARGUMENT] else NO_EVENT
    of_u, of_v = from_tail(graph, view, first, low, high), from_head(graph, view, first, low, high)
    if of_u.size + of_v.size < 2:
        return
    u, v, at_u, at_v = tail(graph, first), head(graph, first), 0, 0
    # Each arc waits here, as its far end and its kind, until the time moves on.
    waiting, size, added = advance(by_third, WITH_THIRD * graph.vertices), 0, 0
    now = np.int32(-1)
    fill(seen, KINDS, 0)
    for _ in range(of_u.size + of_v.size):
        # A list goes on with a later event, or with -1.
        is_of_v = np.uint32(of_v.items[at_v]) < np.uint32(of_u.items[at_u])
        event = of_v.items[at_v] if is_of_v else of_u.items[at_u]
        at_u, at_v = at_u + 1 - is_of_v, at_v + is_of_v
        other = head(graph, event)
        if other == u:
            continue
        if first_tied(graph, event) != now:
            now = first_tied(graph, event)
            while added < size:
                third, kind = waiting[2 * added], waiting[2 * added + 1]
                by_third[WITH_THIRD * third + (kind & 3)] += 1
                seen[kind] += 1
                added += 1
        kind = (WITH_THIRD if other == v else 2 * is_of_v) + (forwards[event >> 1] != event)
        fitting = seen if other == v else advance(by_third, WITH_THIRD * other)
        row = advance(counts, KINDS * kind)
        for earlier in range(KINDS):
            row[earlier] += fitting[earlier] if earlier < WITH_THIRD else seen[earlier]
        waiting[2 * size], waiting[2 * size + 1], size = other, kind, size + 1
    for place in range(added):
        fill(advance(by_third, WITH_THIRD * waiting[2 * place]), WITH_THIRD, 0)


@entry
def count_motifs(arrays, job):
    """Adds those of each first arc from the cursor on. The argument says if there is a window."""
    graph = open_graph(arrays, job)
    arcs, view = table_of(open_events(graph, 0), EventView.ALL), open_events(graph, 1)
    counts, seen = pointer(arrays[Slot.OUT], np.int64), advance(graph.scratch, PLACES)
    by_third = pointer(scratch_table(graph, 0, 0), np.int32)
    while job[Job.CURSOR] < job[Job.END]:
        if is_raised(graph.stop):
            return Status.STOPPED
        # Every row with a time has one arc.
        first, forwards = arcs[job[Job.CURSOR]], advance(arcs, -np.int64(arcs[0] >> 1))
        count_after(graph, view, first, forwards, by_third, pointer(seen, np.int32), counts)
        job[Job.CURSOR] += 1
    return Status.DONE
