"""Counts cliques of the size that the job's argument gives."""

import numpy as np

from scalegpm_compiler.library.graph import is_raised, open_graph, source_of
from scalegpm_compiler.library.pivot import count_from, open_workspace
from scalegpm_compiler.library.prelude import advance, entry, pointer
from scalegpm_compiler.library.tally import add, open_tally
from scalegpm_runtime.abi.convention import COUNT_WORDS, Job, Slot, Status


@entry
def count_units(arrays, job):
    """Adds the count of each unit from the cursor to the end, and moves the cursor past it.

    A unit is a chunk of arcs. Units are scattered over the graph, so a few predict the rest.
    """
    graph = open_graph(arrays, job)
    tally, total = open_tally(graph), pointer(arrays[Slot.OUT], np.uint64)
    cursor, end, chunk, stride = job[Job.CURSOR], job[Job.END], job[Job.CHUNK], job[Job.STRIDE]
    arcs = graph.offsets[graph.vertices]
    workspace = open_workspace(graph, job)
    for unit in range(cursor, end):
        first = unit * stride % ((arcs + chunk - 1) // chunk) * chunk
        last = min(first + chunk, arcs)
        for word in range(COUNT_WORDS):
            tally[word] = 0
        for root in range(source_of(graph, first), source_of(graph, last - 1) + 1):
            # A root belongs to the unit in which its row begins.
            if first <= graph.offsets[root] < graph.offsets[root + 1]:
                count_from(graph, tally, np.int32(root), workspace)
        if is_raised(graph.stop):
            return Status.STOPPED
        for word in range(COUNT_WORDS):
            add(advance(total, word), np.int64(tally[word]))
        job[Job.CURSOR] = unit + 1
    return Status.DONE
