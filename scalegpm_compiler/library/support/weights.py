"""Fills in the weights on a candidate graph: a search that weighs each part once for each mapping
of its context. It runs on one thread, and goes on from where it paused.
"""

import numpy as np

from scalegpm_compiler.library.candidates import (
    candidates_of,
    fitting_candidates,
    open_filtered,
    place_of,
)
from scalegpm_compiler.library.graph import METER, charge, open_graph, scratch_row, scratch_table
from scalegpm_compiler.library.mapping import mapped, note
from scalegpm_compiler.library.parts import (
    LOOKUP_WORK,
    by_place,
    first_key,
    is_hashed,
    key_at,
    known_weight,
    slot_of,
)
from scalegpm_compiler.library.prelude import address_of, advance, at, entry, inlined, pointer
from scalegpm_runtime.abi.convention import PART_STATE_WORDS, Filtered, Job, Slot, Status

# A part's state: its candidates that are left, the child to weigh next for the one in hand, and as
# reals that one's weight so far and the total of those before.
NEXT = 0
END = 1
CHILD = 2
PRODUCT = 3
TOTAL = 4
PART_WORK = 30
HASHING_WORK = 80
# A lookup in a larger table waits for the memory.
CACHED_SLOTS = 1 << 17
MISS_WORK = 60


@inlined
def state_of(graph, u):
    rows = open_filtered(graph)[Filtered.SIZE]
    return advance(scratch_table(graph, rows, 0), PART_STATE_WORDS * u)


@inlined
def begin_part(graph, u, candidates):
    words, state = open_filtered(graph), state_of(graph, u)
    reals = pointer(state, np.float64)
    state[NEXT] = address_of(candidates.items)
    state[END], state[CHILD] = state[NEXT] + 4 * candidates.size, -1
    reals[PRODUCT] = reals[TOTAL] = 0.0
    if words[Filtered.FIRST_CHILD + u] < 0:
        state[NEXT], reals[TOTAL] = state[END], max(candidates.size - words[Filtered.TWINS + u], 0)


@inlined
def keep_part(graph, u, weight):
    words = open_filtered(graph)
    place = place_of(graph, words[Filtered.PARENT + u], mapped(graph, words[Filtered.PARENT + u]))
    if not is_hashed(words, u):
        by_place(words, u)[place] = weight
    # Most cycles do not close, and that is as quick to find again as to look up.
    elif weight > 0 or words[Filtered.FIRST_CHILD + u] >= 0:
        key = key_at(first_key(graph, u), place)
        slot = slot_of(words, key)
        slot[0], pointer(slot, np.float64)[1] = key, weight
        words[Filtered.HASHED] += 1
        charge(graph, HASHING_WORK)


@inlined
def take_child(graph, u, weight):
    state = state_of(graph, u)
    pointer(state, np.float64)[PRODUCT] *= weight
    state[CHILD] = open_filtered(graph)[Filtered.NEXT_SIBLING + state[CHILD]] if weight else -1


@entry
def weigh_parts(arrays, job):
    """Pauses when the work in all reaches the argument, or the hash table is half full."""
    graph = open_graph(arrays, job)
    words, u = open_filtered(graph), job[Job.CURSOR]
    if graph.scratch[METER] == 0:
        u = words[Filtered.ROOT]
        begin_part(graph, u, candidates_of(words, u))
    while graph.scratch[METER] < job[Job.ARGUMENT]:
        if 2 * words[Filtered.HASHED] >= words[Filtered.SLOTS]:
            break
        state = state_of(graph, u)
        child, reals = state[CHILD], pointer(state, np.float64)
        if child >= 0:
            misses = is_hashed(words, child) and words[Filtered.SLOTS] > CACHED_SLOTS
            charge(graph, LOOKUP_WORK + MISS_WORK * misses)
            weight = known_weight(graph, child, mapped(graph, u))
            if weight >= 0:
                take_child(graph, u, weight)
                continue
            charge(graph, PART_WORK)
            u, room = child, scratch_row(graph, child + 1)
            joined, rivals = words[Filtered.PART_JOINED + u], words[Filtered.PART_RIVALS + u]
            target = words[Filtered.TARGET + u]
            begin_part(graph, u, fitting_candidates(graph, target, joined, rivals, room))
            continue
        reals[TOTAL] += reals[PRODUCT]
        if state[NEXT] < state[END]:
            note(graph, u, at(state[NEXT], np.int32)[0])
            state[NEXT] += 4
            state[CHILD], reals[PRODUCT] = words[Filtered.FIRST_CHILD + u], 1.0
        elif u == words[Filtered.ROOT]:
            words[Filtered.WORK] = graph.scratch[METER]
            return Status.DONE
        else:
            keep_part(graph, u, reals[TOTAL])
            u = words[Filtered.PARENT + u]
            take_child(graph, u, reals[TOTAL])
    job[Job.CURSOR], words[Filtered.WORK] = u, graph.scratch[METER]
    return Status.STOPPED


@entry
def move_weights(arrays, job):
    """Into the hash table, from an old one at `Slot.OUT` with as many slots as the job's end."""
    words, old = open_filtered(open_graph(arrays, job)), pointer(arrays[Slot.OUT], np.int64)
    for index in range(job[Job.END]):
        if old[2 * index]:
            slot = slot_of(words, old[2 * index])
            slot[0], slot[1] = old[2 * index], old[2 * index + 1]
    return Status.DONE
