"""The sums of a plain census, for each graph of a collection. A unit is one graph.

Each root's part lies within its own graph. The caller sees to it that a graph's sums fit a word.
"""

import numpy as np

from scalegpm_compiler.library.graph import is_raised, open_graph
from scalegpm_compiler.library.pivot import count_cliques
from scalegpm_compiler.library.prelude import advance, entry, inlined, pointer
from scalegpm_compiler.library.support.census_walks import count_terms, terms_up_to
from scalegpm_compiler.library.tally import open_tally
from scalegpm_runtime.abi.convention import CollectionSlot, Job, Status
from scalegpm_runtime.abi.walk_terms import TERMS


@inlined
def sum_by_graph(arrays, job, add_root):
    """Each graph has a row, with the terms of the walks and then the cliques."""
    graph = open_graph(arrays, job)
    members = pointer(arrays[CollectionSlot.MEMBERS], np.int64)
    starts = pointer(arrays[CollectionSlot.STARTS], np.int64)
    for unit in range(job[Job.CURSOR], job[Job.END]):
        row = advance(pointer(arrays[CollectionSlot.ROWS], np.int64), unit * (TERMS + 1))
        for place in range(starts[unit], starts[unit + 1]):
            add_root(graph, members[place], row)
            if is_raised(graph.stop):
                return Status.STOPPED
        job[Job.CURSOR] = unit + 1
    return Status.DONE


@inlined
def add_walks(graph, root, row):
    terms = count_terms(graph, root, terms_up_to(graph.job[Job.ARGUMENT]))
    for term in range(TERMS):
        row[term] += terms[term]


@inlined
def add_cliques(graph, root, row):
    open_tally(graph)[0] = 0
    count_cliques(graph, np.int32(root))
    row[TERMS] += np.int64(open_tally(graph)[0])


@entry
def sum_walks(arrays, job):
    return sum_by_graph(arrays, job, add_walks)


@entry
def sum_cliques(arrays, job):
    return sum_by_graph(arrays, job, add_cliques)
