"""A graph's degeneracy."""

import numpy as np

from scalegpm_compiler.library.prelude import entry, pointer


@entry
def peel(arrays, job):
    """The degeneracy: the largest degree met when always removing a vertex of least degree.

    `queue` holds the vertices by degree, `places` is its inverse, and `starts[d]` is where those
    of degree d begin in it (Batagelj and Zaversnik's bins). All three are kept so.
    """
    offsets = pointer(arrays[0], np.int64)
    neighbours = pointer(arrays[1], np.int32)
    degrees = pointer(arrays[2], np.int32)
    queue = pointer(arrays[3], np.int32)
    places = pointer(arrays[4], np.int32)
    starts = pointer(arrays[5], np.int32)
    degree = 0
    for place in range(job[0]):
        vertex = queue[place]
        degree = degrees[vertex]
        for index in range(offsets[vertex], offsets[vertex + 1]):
            other = neighbours[index]
            if degrees[other] > degree:
                front = starts[degrees[other]]
                displaced = queue[front]
                queue[front], queue[places[other]] = other, displaced
                places[displaced], places[other] = places[other], front
                starts[degrees[other]] += 1
                degrees[other] -= 1
    return degree
