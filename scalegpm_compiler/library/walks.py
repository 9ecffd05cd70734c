"""A thread's table of one root's weighted walks to each vertex. The vertices reached follow it."""

import numpy as np

from scalegpm_compiler.library.graph import Candidates, each
from scalegpm_compiler.library.prelude import advance, inlined, native, pointer, prefetch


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


@native
def forget_walks(graph, table):
    """A stop does not end it."""
    ends = open_ends(graph, table)
    for index in range(1, np.int64(ends[0]) + 1):
        table[ends[index]] = 0
    ends[0] = 0
