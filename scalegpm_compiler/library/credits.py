"""The input and output of a pass that counts for each vertex, or for each edge."""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.prelude import address_of, inlined, pointer
from scalegpm_runtime.abi.convention import Job, Slot
from scalegpm_runtime.abi.rooted_terms import PassSlot


class Credits(NamedTuple):
    counts: object
    columns: int
    by_edge: bool
    places: object  # for each arc, the row of its edge, or else of its target


@inlined
def open_credits(graph):
    by_edge = address_of(pointer(graph.arrays[PassSlot.BY_EDGE], np.int32)) != 0
    places = pointer(graph.arrays[PassSlot.EDGES], np.int32) if by_edge else graph.targets
    counts = pointer(graph.arrays[Slot.OUT], np.int64)
    return Credits(counts, graph.job[Job.STRIDE], by_edge, places)


@inlined
def open_input(graph, index):
    return pointer(graph.arrays[PassSlot.INPUTS + index], np.int64)


@inlined
def weight(table, index):
    return table[index] if address_of(table) else 1


@inlined
def first_edge(graph, vertex):
    return pointer(graph.arrays[PassSlot.FIRST_EDGES], np.int64)[vertex]


@inlined
def credit(out, edge, low, high, rising, falling):
    """A vertex gets the counts of its own arcs. An edge has one column if its two are alike."""
    if not out.by_edge:
        out.counts[low] += rising
        out.counts[high] += falling
    elif out.columns == 1:
        out.counts[edge] += rising
    else:
        out.counts[2 * edge] += rising
        out.counts[2 * edge + 1] += falling
