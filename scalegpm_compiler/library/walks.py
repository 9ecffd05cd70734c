"""A thread's table of one root's weighted walks to each vertex. The vertices reached follow it."""

import numpy as np

from scalegpm_compiler.library.graph import Candidates, each, neighbours
from scalegpm_compiler.library.prelude import (
    address_of,
    advance,
    fill,
    inlined,
    native,
    pointer,
    prefetch,
    stay_apart,
)

# How many middles before its turn a row is asked for.
AHEAD = 8


@inlined
def open_ends(graph, table):
    """How many vertices have been reached, and then those."""
    return pointer(advance(table, graph.vertices), np.int32)


@inlined
def reached(graph, table):
    """They are in no order, so they are only to loop over."""
    ends = open_ends(graph, table)
    return Candidates(advance(ends, 1), np.int64(ends[0]), np.int64(-1))


@native
def reached_rows(graph, table):
    """The same, for a loop that reads their rows: in order if they are many, else fetched ahead."""
    ends, found = open_ends(graph, table), np.int64(0)
    if ends[0] > graph.vertices >> 4:
        for end in range(graph.vertices):
            ends[found + 1] = end
            found += table[end] != 0
    else:
        for index in range(1, np.int64(ends[0]) + 1):
            prefetch(graph.targets, graph.uppers[ends[index]])
    return reached(graph, table)


@inlined
def walks_to(table, vertex):
    return table[vertex]


@native
def spread(graph, table, candidates, weight):
    if weight == 0:
        return
    ends = open_ends(graph, table)
    found = np.int64(ends[0])
    for end in each(graph, candidates):
        walks = table[end]
        ends[found + 1] = end
        found += walks == 0
        table[end] = walks + weight
    ends[0] = found


@inlined
def fetch_row(graph, vertex):
    for line in range(4):
        prefetch(graph.targets, graph.offsets[vertex] + 16 * line)


@inlined
def fetch_ahead(graph, middles, index):
    """Asks for a later middle's row. After a root's own middles come those of the next root."""
    if index + AHEAD < middles.size:
        fetch_row(graph, middles.items[index + AHEAD])
        prefetch(graph.offsets, middles.items[min(index + 2 * AHEAD, middles.size - 1)])
    elif middles.owner >= 0:
        arc = graph.offsets[middles.owner + 1] + index - max(middles.size - AHEAD, 0)
        fetch_row(graph, graph.targets[min(arc, graph.offsets[graph.vertices] - 1)])


@inlined
def walk_rows(graph, table, middles, weights, bound, base, is_listed):
    """Returns the sum of the entries' squares, and one that no entry has grown by more than."""
    entries, ends = pointer(table, np.uint64), advance(open_ends(graph, table), 1)
    found, squares, total = np.int64(0), np.uint64(0), np.uint64(0)
    for index in range(min(middles.size, AHEAD)):
        fetch_row(graph, middles.items[index])
    for index in range(middles.size):
        fetch_ahead(graph, middles, index)
        middle, before, done = middles.items[index], np.uint64(0), np.uint64(0)
        # The table that is being filled stands for weights of 1.
        weight = np.uint64(weights[middle] if address_of(weights) != address_of(table) else 1)
        for end in each(graph, neighbours(graph, middle)):
            if end >= bound:
                break
            walks = entries[end] if is_listed or entries[end] > base else base
            entries[end] = walks + weight
            before += walks
            done += np.uint64(1)
            if is_listed:
                ends[found] = end
                found += walks == 0
        before -= done * base
        squares += weight * (before + before + done * weight)
        total += weight
    if is_listed:
        open_ends(graph, table)[0] = found
    return np.int64(squares), total


@native
def spread_rows(graph, table, middles, weights, bound):
    """Fills the table: each middle spreads its weight, not 0, to its neighbours below `bound`.

    Returns the sum of the squares of the entries.
    """
    stay_apart()
    return walk_rows(graph, table, middles, weights, bound, np.uint64(0), True)[0]


@native
def stamp_rows(graph, table, middles, weights, bound):
    """The same, but nothing is listed or has to be forgotten.

    Entries count from a base that no earlier one passes. It follows them, with the next base.
    """
    stay_apart()
    bases = pointer(advance(table, graph.vertices), np.uint64)
    if bases[1] >= np.uint64(1 << 62):
        fill(table, graph.vertices + 2, 0)
    bases[0] = bases[1]
    squares, growth = walk_rows(graph, table, middles, weights, bound, bases[0], False)
    bases[1] += growth
    return squares


@inlined
def stamped_walks(graph, table, vertex):
    entry, base = np.uint64(table[vertex]), np.uint64(table[graph.vertices])
    return np.int64(entry - base) if entry > base else np.int64(0)


@native
def forget_walks(graph, table):
    """A stop does not end it."""
    ends = open_ends(graph, table)
    for index in range(1, np.int64(ends[0]) + 1):
        table[ends[index]] = 0
    ends[0] = 0
