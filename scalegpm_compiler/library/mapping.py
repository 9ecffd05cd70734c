"""The mapping in hand: the graph vertex of each pattern vertex. A set of those is a bit mask."""

import numpy as np

from scalegpm_compiler.library.conditions import holds, passes
from scalegpm_compiler.library.graph import MAPPING, Candidates, charge
from scalegpm_compiler.library.prelude import advance, inlined, lowest_bit, native, pointer, rank
from scalegpm_compiler.library.sets import adjacent
from scalegpm_runtime.abi.convention import Job, Slot


@inlined
def open_mapping(graph):
    return pointer(advance(graph.scratch, MAPPING), np.int32)


@inlined
def note(graph, pattern_vertex, vertex):
    open_mapping(graph)[pattern_vertex] = vertex


@inlined
def mapped(graph, pattern_vertex):
    return open_mapping(graph)[pattern_vertex]


@inlined
def is_taken(graph, vertex, taken):
    found = False
    while taken:
        found |= mapped(graph, lowest_bit(taken)) == vertex
        taken &= taken - 1
    return found


@inlined
def count_joined(graph, vertex, mask):
    """How many of those pattern vertices are mapped to its neighbours."""
    found = np.int64(0)
    while mask:
        found += adjacent(graph, mapped(graph, lowest_bit(mask)), vertex)
        mask &= mask - 1
    return found


@inlined
def copy_without(candidates, place, out):
    for index in range(candidates.size - 1):
        out[index] = candidates.items[index + (index >= place)]


@native
def without(graph, candidates, taken, out):
    """The candidates that are not `taken`. They are copied to `out` only if one is."""
    while taken and candidates.size:
        vertex, items = mapped(graph, lowest_bit(taken)), candidates.items
        place = rank(candidates, np.int64(vertex))
        if place < candidates.size and items[place] == vertex:
            copy_without(candidates, place, out)
            candidates = Candidates(out, candidates.size - 1, np.int64(-1))
            charge(graph, candidates.size)
        charge(graph, 4)
        taken &= taken - 1
    return candidates


@inlined
def open_condition(graph):
    """The program, after a word with the place of its first early step, and the whole graph."""
    program = advance(pointer(graph.arrays[Slot.CONDITION], np.int64), 1)
    offsets = pointer(graph.arrays[Slot.WHOLE_OFFSETS], np.int64)
    return program, offsets, pointer(graph.arrays[Slot.WHOLE_NEIGHBOURS], np.int32)


@inlined
def satisfies(graph, room):
    """Whether the whole mapping meets the condition."""
    charge(graph, 60)
    program, offsets, targets = open_condition(graph)
    return passes(program, offsets, targets, open_mapping(graph), room, graph.stop)


@inlined
def passes_so_far(graph, room, known, newest):
    """Whether the mapping of the `known` vertices meets the parts that the `newest` completes."""
    charge(graph, 30)
    program, offsets, targets = open_condition(graph)
    first, mapping = advance(program, -1)[0], open_mapping(graph)
    return holds(program, first, known, newest, offsets, targets, mapping, room, graph.stop)


@inlined
def emit(graph, size):
    """Writes the mapping as the output's row at the cursor, and moves that on."""
    row = advance(pointer(graph.arrays[Slot.OUT], np.int32), graph.job[Job.CURSOR] * size)
    for pattern_vertex in range(size):
        row[pattern_vertex] = mapped(graph, pattern_vertex)
    graph.job[Job.CURSOR] += 1
