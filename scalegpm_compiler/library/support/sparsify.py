"""Random subgraphs. Vertices keep their numbers, so rows stay sorted."""

import numpy as np

from scalegpm_compiler.library.prelude import entry, pointer
from scalegpm_compiler.library.random_stream import stream_for, uniform


@entry
def colour(arrays, job):
    """Gives each of `job[0]` vertices one of `job[1]` colours.

    Colours outside `job[3]` to `job[4]` become -1, and keep no edge.
    """
    colours = pointer(arrays[0], np.int16)
    for vertex in range(job[0]):
        drawn = np.int64(uniform(stream_for(job[2], vertex), 0, np.float64(job[1])))
        colours[vertex] = drawn if (job[3] <= drawn) & (drawn < job[4]) else -1
    return 0


@entry
def keep_edges(arrays, job):
    """Copies the kept edges of the rows from `job[0]` to `job[1]`.

    With colours, an edge is kept if its ends have the same one. Without, one in `job[2]` is kept.
    """
    offsets, targets = pointer(arrays[0], np.int64), pointer(arrays[1], np.int32)
    colours = pointer(arrays[2], np.int16)
    new_offsets, new_targets = pointer(arrays[3], np.int64), pointer(arrays[4], np.int32)
    new_uppers = pointer(arrays[5], np.int64)
    parts, seed, by_colour = np.float64(job[2]), job[3], job[4]
    kept = new_offsets[job[0]]
    for vertex in range(job[0], job[1]):
        upper = kept
        end = offsets[vertex + 1] if colours[vertex] >= 0 else 0
        for arc in range(offsets[vertex], end):
            other = np.int64(targets[arc])
            if by_colour:
                keep = colours[other] == colours[vertex]
            else:
                edge = min(vertex, other) << 31 | max(vertex, other)
                keep = uniform(stream_for(seed, edge), 0, parts) < 1
            # Where few are kept, a branch is well predicted, and lets the look-ups overlap.
            if parts <= 4:
                new_targets[kept] = other
                kept += keep
                upper += keep & (other < vertex)
            elif keep:
                new_targets[kept] = other
                kept += 1
                upper += other < vertex
        new_uppers[vertex] = upper
        new_offsets[vertex + 1] = kept
    return 0
