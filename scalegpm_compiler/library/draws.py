"""Draws vertices, uniformly or in proportion to their weights."""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.graph import neighbours, neighbours_above, prefetch_row
from scalegpm_compiler.library.prelude import advance, inlined, native, pointer, prefetch, rank
from scalegpm_compiler.library.random_stream import stream_for, uniform
from scalegpm_runtime.abi.convention import BLOCK

BATCH = 16


class Weights(NamedTuple):
    own: object  # each vertex's weight
    reach: object  # the total weight of each vertex's neighbours
    checkpoints: object  # that total so far, after each full block of a row


@inlined
def open_weights(graph, roots, index):
    """Shared memory holds `roots` tables of running totals, and then the weights."""
    blocks = graph.offsets[graph.vertices] // BLOCK + 1
    start = roots * graph.vertices + index * (2 * graph.vertices + blocks)
    own = pointer(advance(graph.shared, start), np.float64)
    return Weights(own, advance(own, graph.vertices), advance(own, 2 * graph.vertices))


@native
def gather(graph, weights, vertex):
    """Sums the weights of a vertex's neighbours."""
    start, end = graph.offsets[vertex], graph.offsets[vertex + 1]
    checkpoint = start // BLOCK
    total = 0.0
    while start + BLOCK <= end:
        block = 0.0
        for arc in range(start, start + BLOCK):
            block += weights.own[graph.targets[arc]]
        total += block
        weights.checkpoints[checkpoint] = total
        checkpoint += 1
        start += BLOCK
    for arc in range(start, end):
        total += weights.own[graph.targets[arc]]
    weights.reach[vertex] = total


@inlined
def passed(totals, size, target):
    """How many of some running totals are at most `target`."""
    start = np.int64(0)
    while size > 1:
        half = size >> 1
        start += half if totals[start + half - 1] <= target else 0
        size -= half
    return start + (size == 1 and totals[start] <= target)


@inlined
def draw_from(candidates, weights, start, target):
    """The first candidate from `start` on at which the weights add up to more than `target`."""
    for index in range(start, candidates.size - 1):
        target -= weights.own[candidates.items[index]]
        if target < 0:
            return candidates.items[index]
    return candidates.items[candidates.size - 1]


@native
def draw_neighbour(graph, vertex, weights, target):
    checkpoints = advance(weights.checkpoints, graph.offsets[vertex] // BLOCK)
    row = neighbours(graph, vertex)
    blocks = passed(checkpoints, row.size // BLOCK, target)
    graph.scratch[0] += 40
    before = checkpoints[blocks - 1] if blocks else 0.0
    return draw_from(row, weights, blocks * BLOCK, target - before)


@inlined
def weight_of(graph, candidates, weights):
    graph.scratch[0] += 2 * candidates.size
    total = 0.0
    for index in range(candidates.size):
        total += weights.own[candidates.items[index]]
    return total


@native
def holds(candidates, vertex):
    place = rank(candidates, np.int64(vertex))
    return place < candidates.size and candidates.items[place] == vertex


@native
def stand_in(candidates, free, taken, earlier, vertex):
    """The n-th taken one of the first `free` candidates stands for the n-th free one after."""
    wanted = np.int64(0)
    for place in range(earlier):
        wanted += taken[place] < vertex and holds(candidates, taken[place])
    for index in range(free, candidates.size):
        is_free = True
        for place in range(earlier):
            is_free &= taken[place] != candidates.items[index]
        wanted -= is_free
        if wanted < 0:
            return candidates.items[index]
    return vertex


@inlined
def draw_free(candidates, free, taken, earlier, target):
    """A uniform choice among the `free` candidates that are not among `taken[:earlier]`."""
    vertex = candidates.items[np.int64(target)]
    for place in range(earlier):
        if taken[place] == vertex:
            return stand_in(candidates, free, taken, earlier, vertex)
    return vertex


@inlined
def open_taken(graph):
    """Room for the vertices of one sample."""
    return pointer(advance(graph.scratch, 1), np.int32)


@inlined
def open_places(graph):
    """Room for a batch's places among the running totals of root weights, and their targets."""
    return advance(graph.scratch, 24)


@inlined
def draw_roots(graph, tables, seed, first):
    """Draws the roots of a batch of samples in step, so that their cache misses overlap."""
    totals, size = pointer(graph.shared, np.float64), tables * graph.vertices
    places = open_places(graph)
    targets = pointer(advance(places, BATCH), np.float64)
    for turn in range(BATCH):
        places[turn] = 0
        targets[turn] = uniform(stream_for(seed, first + turn), np.int64(0), totals[size - 1])
    while size > 1:
        half = size >> 1
        for turn in range(BATCH):
            places[turn] += half * (totals[places[turn] + half - 1] <= targets[turn])
        size -= half
    for turn in range(BATCH):
        root = places[turn] % graph.vertices
        prefetch(graph.targets, graph.offsets[root])
        prefetch_row(neighbours_above(graph, np.int32(root)))
