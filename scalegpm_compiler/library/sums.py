"""What a weighted sum reads: relations and tables, whose addresses are listed at `Slot.VIEWS`."""

import numpy as np

from scalegpm_compiler.library.graph import with_rows
from scalegpm_compiler.library.prelude import Vertices, advance, at, inlined, pointer, rank
from scalegpm_runtime.abi.convention import Slot


@inlined
def given_words(graph, index):
    return at(pointer(graph.arrays[Slot.VIEWS], np.int64)[index], np.int64)


@inlined
def given_reals(graph, index):
    return pointer(given_words(graph, index), np.float64)


@inlined
def open_relation(graph, index):
    """Sorted rows that lead from one numbering to another, so they have no uppers and no hubs."""
    offsets, targets = given_words(graph, index), pointer(given_words(graph, index + 1), np.int32)
    return with_rows(graph, offsets, targets, offsets, graph.hub_rows, np.int64(1) << 31)


@inlined
def draw_in_row(relation, vertex, running, roll):
    """`running` has the sum of the odds before each arc, and of all. `roll` is in (0, 1]."""
    start, end = relation.offsets[vertex], relation.offsets[vertex + 1]
    target = running[start] + roll * (running[end] - running[start])
    passed = rank(Vertices(advance(running, start + 1), end - start - 1), target)
    return relation.targets[start + passed]


@inlined
def word_at(table, index):
    return table[index]


@inlined
def put_word(table, index, word):
    table[index] = word
