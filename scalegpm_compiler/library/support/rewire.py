"""Swaps the ends of two arcs of one kind, again and again: a - b and c - d become a - d and c - b.
Arcs keep their places in the rows, which fall out of order, and so every vertex keeps its number
of arcs of each kind. A swap is as likely as its undoing, so all graphs in reach become equally so.
"""

import numpy as np

from scalegpm_compiler.library.prelude import Vertices, entry, inlined, pointer, rank
from scalegpm_compiler.library.random_stream import stream_for, uniform


@inlined
def is_joined(offsets, targets, one, other):
    if offsets[one + 1] - offsets[one] > offsets[other + 1] - offsets[other]:
        one, other = other, one
    found = False
    for arc in range(offsets[one], offsets[one + 1]):
        found |= targets[arc] == other
    return found


@entry
def swap_arcs(arrays, job):
    """Tries the swaps numbered from `job[2]` to `job[3]`, and returns how many it made.

    There are `job[0]` arcs of `job[4]` kinds. `by_kind` lists them, each kind from its start.
    """
    offsets, targets = pointer(arrays[0], np.int64), pointer(arrays[1], np.int32)
    mates, by_kind = pointer(arrays[2], np.int64), pointer(arrays[3], np.int64)
    starts = pointer(arrays[4], np.int64)
    made = np.int64(0)
    for number in range(job[2], job[3]):
        rng = stream_for(job[1], number)
        place = np.int64(uniform(rng, np.int64(0), np.float64(job[0])))
        kind = rank(Vertices(starts, job[4]), place + 1) - 1
        alike = np.float64(starts[kind + 1] - starts[kind])
        one, other = (
            by_kind[place],
            by_kind[starts[kind] + np.int64(uniform(rng, np.int64(1), alike))],
        )
        one_back, other_back = mates[one], mates[other]
        a, b, c, d = targets[one_back], targets[one], targets[other_back], targets[other]
        if (
            a == d
            or c == b
            or is_joined(offsets, targets, a, d)
            or is_joined(offsets, targets, c, b)
        ):
            continue
        targets[one], targets[other_back], targets[other], targets[one_back] = d, a, b, c
        mates[one], mates[other_back] = other_back, one
        mates[other], mates[one_back] = one_back, other
        made += 1
    return made


@entry
def colour_sides(arrays, job):
    """Gives each of `job[0]` vertices twice its component's number, plus 1 on the second side.

    Returns the number of components, or 0 at an odd cycle. Colours are -1 at first.
    """
    offsets, targets = pointer(arrays[0], np.int64), pointer(arrays[1], np.int32)
    colours, queue = pointer(arrays[2], np.int64), pointer(arrays[3], np.int32)
    components = head = tail = np.int64(0)
    for root in range(job[0]):
        if colours[root] < 0:
            colours[root], queue[tail] = 2 * components, root
            components, tail = components + 1, tail + 1
        while head < tail:
            vertex = queue[head]
            head += 1
            for arc in range(offsets[vertex], offsets[vertex + 1]):
                other = targets[arc]
                if colours[other] == colours[vertex]:
                    return 0
                if colours[other] < 0:
                    colours[other], queue[tail] = colours[vertex] ^ 1, other
                    tail += 1
    return components
