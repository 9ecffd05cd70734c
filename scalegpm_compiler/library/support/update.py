"""Writes a CSR again after some edges changed. A vertex at a changed edge has moved in the order of
degrees; the others keep their order, so no row needs sorting, only merging with the moved ones.
"""

import numpy as np

from scalegpm_compiler.library.prelude import Vertices, advance, entry, inlined, pointer, rank


@inlined
def opposite(way):
    return way >> 1 | (way & 1) << 1


@entry
def place_moved(arrays, job):
    """Each moved vertex, by ascending new number, adds itself to the front of its neighbours' rows.

    The changes of `moved[i]` are `spans[i]`: their `others` ascend, and a way of 0 removes an edge.
    `cursors` starts as the new offsets. Without `job[1]`, there are no directions.
    """
    offsets = pointer(arrays[0], np.int64)
    neighbours = pointer(arrays[1], np.int32)
    directions = pointer(arrays[2], np.uint8)
    new_neighbours = pointer(arrays[3], np.int32)
    new_directions = pointer(arrays[4], np.uint8)
    cursors = pointer(arrays[5], np.int64)
    ranks = pointer(arrays[6], np.int32)
    moved = pointer(arrays[7], np.int32)
    spans = pointer(arrays[8], np.int64)
    others = pointer(arrays[9], np.int32)
    ways = pointer(arrays[10], np.uint8)
    directed = job[1]
    for place in range(job[0]):
        vertex = moved[place]
        index, end = offsets[vertex], offsets[vertex + 1]
        change, last = spans[2 * place], spans[2 * place + 1]
        while index < end or change < last:
            if change < last and (index == end or others[change] <= neighbours[index]):
                other, way = others[change], np.int64(ways[change])
                index += index < end and neighbours[index] == other
                change += 1
            else:
                other, way = neighbours[index], np.int64(directions[index]) if directed else 3
                index += 1
            if way != 0:
                at = cursors[ranks[other]]
                cursors[ranks[other]] = at + 1
                new_neighbours[at] = ranks[vertex]
                if directed:
                    new_directions[at] = opposite(way)
    return 0


@entry
def merge_unmoved(arrays, job):
    """Merges each row's other neighbours in from the back, and leaves the uppers in `cursors`.

    `unmoved` gives a vertex's new number, or -1 if it moved; `order` is each new vertex's old one.
    """
    offsets = pointer(arrays[0], np.int64)
    neighbours = pointer(arrays[1], np.int32)
    directions = pointer(arrays[2], np.uint8)
    new_neighbours = pointer(arrays[3], np.int32)
    new_directions = pointer(arrays[4], np.uint8)
    cursors = pointer(arrays[5], np.int64)
    unmoved = pointer(arrays[6], np.int32)
    order = pointer(arrays[7], np.int32)
    new_offsets = pointer(arrays[8], np.int64)
    directed = job[1]
    for vertex in range(job[0]):
        start, end = new_offsets[vertex], new_offsets[vertex + 1]
        front, at = cursors[vertex], end
        waiting = new_neighbours[front - 1] if front > start else -1
        index = offsets[order[vertex] + 1]
        while at > front:
            index -= 1
            other = unmoved[neighbours[index]]
            if other < 0:
                continue
            while waiting > other:
                front -= 1
                at -= 1
                new_neighbours[at] = waiting
                if directed:
                    new_directions[at] = new_directions[front]
                waiting = new_neighbours[front - 1] if front > start else -1
            at -= 1
            new_neighbours[at] = other
            if directed:
                new_directions[at] = directions[index]
        row = Vertices(advance(new_neighbours, start), end - start)
        cursors[vertex] = start + rank(row, vertex)
    return 0
