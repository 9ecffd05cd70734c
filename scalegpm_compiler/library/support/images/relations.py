"""Sorts a graph's arcs into relations: one CSR for each source label, kind and target label.

The arrays begin with a CSR whose rows ascend, each arc's kind, each vertex's label (negative to
leave it out), the relations' keys, room for one key, and the stop flag. The job is the number
of vertices, and the kind of every arc, or -1 if each has its own.
"""

import numpy as np

from scalegpm_compiler.library.graph import is_raised
from scalegpm_compiler.library.prelude import advance, entry, inlined, pointer
from scalegpm_compiler.library.row_sets import add_row, find_row


@inlined
def write_key(arrays, job, vertex, arc):
    """The key of the arc's relation. Its last word is negative if the arc is left out."""
    labels, key = pointer(arrays[3], np.int32), pointer(arrays[5], np.int32)
    key[0] = labels[vertex]
    key[1] = job[1] if job[1] >= 0 else np.int64(pointer(arrays[2], np.int32)[arc])
    key[2] = labels[pointer(arrays[1], np.int32)[arc]]
    return key


@entry
def tally(arrays, job):
    """Adds up each relation's arcs and rows, and notes its last source plus one. 1 if full."""
    offsets, labels = pointer(arrays[0], np.int64), pointer(arrays[3], np.int32)
    keys, stop = pointer(arrays[4], np.int32), pointer(arrays[6], np.int64)
    for vertex in range(job[0]):
        if labels[vertex] < 0 or is_raised(stop):
            continue
        for arc in range(offsets[vertex], offsets[vertex + 1]):
            key = write_key(arrays, job, vertex, arc)
            if key[2] < 0:
                continue
            relation = add_row(keys, key)
            if relation < 0:
                return 1
            tally = advance(pointer(arrays[7], np.int64), 3 * relation)
            tally[0] += 1
            tally[1] += tally[2] != vertex + 1
            tally[2] = vertex + 1
    return 0


@entry
def distribute(arrays, job):
    """Fills the relations that have a key. A cursor is the next arc and row, and the first word.

    It goes through the `job[2]` members, so that rows come in the order of their places.
    """
    offsets, neighbours = pointer(arrays[0], np.int64), pointer(arrays[1], np.int32)
    keys = pointer(arrays[4], np.int32)
    stop, places = pointer(arrays[6], np.int64), pointer(arrays[8], np.int32)
    sources, ranks = pointer(arrays[9], np.int64), pointer(arrays[10], np.int64)
    new_offsets, targets = pointer(arrays[11], np.int64), pointer(arrays[12], np.int32)
    for member in range(job[2]):
        if is_raised(stop):
            break
        vertex = pointer(arrays[13], np.int64)[member]
        bit = 1 << (places[vertex] & 63)
        for arc in range(offsets[vertex], offsets[vertex + 1]):
            key = write_key(arrays, job, vertex, arc)
            relation = -1 if key[2] < 0 else find_row(keys, key)
            if relation < 0:
                continue
            cursor = advance(pointer(arrays[7], np.int64), 3 * relation)
            word = cursor[2] + (places[vertex] >> 6)
            if sources[word] == 0:
                ranks[word] = cursor[1]
            if not sources[word] & bit:
                sources[word] |= bit
                new_offsets[cursor[1]] = cursor[0]
                cursor[1] += 1
            targets[cursor[0]] = places[neighbours[arc]]
            cursor[0] += 1
    return 0
