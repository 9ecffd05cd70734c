"""The number of neighbours that one vertex shares with each other."""

import numpy as np

from scalegpm_compiler.library.graph import degree, each, neighbours, scratch_table
from scalegpm_compiler.library.prelude import inlined, native, pointer


@inlined
def open_codegrees(graph, rows, index):
    return pointer(scratch_table(graph, rows, index), np.int32)


@inlined
def codegree(codegrees, vertex):
    return np.int64(codegrees[vertex])


@native
def fill_codegrees(graph, vertex, codegrees):
    """For every other vertex, how many neighbours it shares with `vertex`. Returns their sum."""
    walks = np.int64(0)
    for middle in each(graph, neighbours(graph, vertex)):
        walks += degree(graph, middle)
        for end in each(graph, neighbours(graph, middle)):
            codegrees[end] += 1
    return walks


@native
def clear_codegrees(graph, vertex, codegrees, walks):
    """Wipes the table or retraces the walks, whichever is less work. A stop does not end it."""
    if walks > graph.vertices >> 4:
        for end in range(graph.vertices):
            codegrees[end] = 0
        return
    for arc in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        row = neighbours(graph, graph.targets[arc])
        for index in range(row.size):
            codegrees[row.items[index]] = 0
