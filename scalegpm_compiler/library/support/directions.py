"""Marks the direction of each arc."""

import numpy as np

from scalegpm_compiler.library.prelude import Vertices, advance, entry, pointer, rank


@entry
def mark_arcs(arrays, job):
    """Sets bit 0 on each pair's entry and bit 1 on its mirror. Returns the distinct arcs.

    The graph was built from these pairs, so every search finds its entry.
    """
    ends = pointer(arrays[0], np.int32)
    ranks = pointer(arrays[1], np.int32)
    offsets = pointer(arrays[2], np.int64)
    neighbours = pointer(arrays[3], np.int32)
    directions = pointer(arrays[4], np.uint8)
    arcs = 0
    for pair in range(job[0]):
        if ends[2 * pair] != ends[2 * pair + 1]:
            for side in range(2):
                vertex = ranks[ends[2 * pair + side]]
                start = offsets[vertex]
                row = Vertices(advance(neighbours, start), offsets[vertex + 1] - start)
                index = start + rank(row, ranks[ends[2 * pair + 1 - side]])
                arcs += side == 0 and directions[index] & 1 == 0
                directions[index] |= 1 << side
    return arcs
