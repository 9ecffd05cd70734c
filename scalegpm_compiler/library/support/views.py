"""Views of a graph for the pairs of a pattern. From `Slot.VIEWS` on come `allowed`, kinds
and accepts, and then a row for each pair: its ends, whether its arcs are unwanted, its first hub.
"""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.graph import open_graph
from scalegpm_compiler.library.prelude import advance, entry, inlined, pointer
from scalegpm_compiler.library.selection import arcs_from, first_hub_for, select_rows, view_words
from scalegpm_compiler.library.views import view_in
from scalegpm_runtime.abi.convention import Job, Slot


class Kinds(NamedTuple):
    of_arcs: object
    accepts: object  # for the pair's source
    target: int
    unwanted: int


@inlined
def is_accepted(kinds, arc):
    return kinds.accepts[32 * np.int64(kinds.of_arcs[arc])] >> kinds.target & 1 != kinds.unwanted


@inlined
def is_any(kinds, arc):
    return True


@entry
def size_view(arrays, job):
    """Chooses the first hub of the pair that the argument numbers. Returns the words it takes."""
    graph = open_graph(arrays, job)
    pair = advance(pointer(arrays[Slot.VIEWS + 3], np.int64), 4 * job[Job.ARGUMENT])
    arcs = arcs_from(graph, pointer(arrays[Slot.VIEWS], np.uint32), pair[0])
    pair[3] = first_hub_for(graph, arcs)
    return view_words(graph.vertices, pair[3], arcs)


@entry
def fill_view(arrays, job):
    """Fills that view from the cursor to the end, in shared memory. A seed of 1 reads kinds."""
    graph, index = open_graph(arrays, job), job[Job.ARGUMENT]
    allowed, pair = (
        pointer(arrays[Slot.VIEWS], np.uint32),
        advance(pointer(arrays[Slot.VIEWS + 3], np.int64), 4 * index),
    )
    accepts = advance(pointer(arrays[Slot.VIEWS + 2], np.uint32), pair[0])
    kinds = Kinds(pointer(arrays[Slot.VIEWS + 1], np.uint16), accepts, pair[1], pair[2])
    graph.shared[graph.shared[index]] = pair[3]
    view, ends = view_in(graph, graph.shared, index), (pair[0], pair[1])
    if job[Job.SEED]:
        select_rows(graph, view, allowed, ends, is_accepted, kinds, job[Job.CURSOR], job[Job.END])
    else:
        select_rows(graph, view, allowed, ends, is_any, kinds, job[Job.CURSOR], job[Job.END])
    return 0


@entry
def keep_kinds(arrays, job):
    """Copies the kinds of a graph's arcs to those of a subgraph, on `job[0]` vertices."""
    offsets, targets = pointer(arrays[0], np.int64), pointer(arrays[1], np.int32)
    kept_offsets, kept_targets = pointer(arrays[3], np.int64), pointer(arrays[4], np.int32)
    kinds, kept_kinds = pointer(arrays[2], np.uint16), pointer(arrays[5], np.uint16)
    for vertex in range(job[0]):
        arc = offsets[vertex]
        for kept in range(kept_offsets[vertex], kept_offsets[vertex + 1]):
            while targets[arc] != kept_targets[kept]:
                arc += 1
            kept_kinds[kept] = kinds[arc]
    return 0
