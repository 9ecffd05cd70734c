"""The frames of exact kernels: loops over the roots that call a kernel's function for each."""

import numpy as np

from scalegpm_compiler.library.candidates import open_roots, root_at
from scalegpm_compiler.library.graph import (
    METER,
    PART,
    PARTS,
    PATH,
    PAUSED,
    RESTART,
    VISITS,
    Candidates,
    charge,
    is_raised,
    open_graph,
)
from scalegpm_compiler.library.prelude import Vertices, advance, fill, inlined, pointer, rank
from scalegpm_compiler.library.tally import add, open_tally
from scalegpm_runtime.abi.convention import COUNT_WORDS, Job, ListingJob, Slot, Status


@inlined
def count_in_units(arrays, job, count_from):
    """Adds the count of each unit from the cursor to the end, and moves the cursor past it.

    A unit is a chunk of arcs, and has a part of each root whose row it meets. Units are scattered
    over the graph, so the first few predict the rest.
    """
    graph = open_graph(arrays, job)
    tally, roots = open_tally(graph), open_roots(graph)
    for cursor in range(job[Job.CURSOR], job[Job.END]):
        unit = unit_at(graph, roots, cursor)
        first, end = roots_met(graph, roots, unit)
        fill(tally, COUNT_WORDS, np.uint64(0))
        for index in range(first, end):
            if open_part(graph, roots, unit, index):
                count_from(graph, root_at(roots, index))
        if is_raised(graph.stop):
            return Status.STOPPED
        for word in range(COUNT_WORDS):
            add(advance(pointer(arrays[Slot.OUT], np.uint64), word), np.int64(tally[word]))
        job[Job.CURSOR] = cursor + 1
    return Status.DONE


@inlined
def unit_at(graph, roots, cursor):
    arcs, chunk = roots.starts[roots.size], graph.job[Job.CHUNK]
    return cursor * graph.job[Job.STRIDE] % ((arcs + chunk - 1) // chunk)


@inlined
def roots_met(graph, roots, unit):
    """The first root whose row meets the unit, and the one after the last."""
    starts, chunk = Vertices(roots.starts, roots.size), graph.job[Job.CHUNK]
    last = min(unit * chunk + chunk, roots.starts[roots.size])
    return rank(starts, unit * chunk + 1) - 1, rank(starts, last)


@inlined
def open_part(graph, roots, unit, index):
    """Notes which part of a root's work the unit has, and says whether there is any."""
    start, end, chunk = roots.starts[index], roots.starts[index + 1], graph.job[Job.CHUNK]
    graph.scratch[PART], graph.scratch[PARTS] = 0, 1
    if start < unit * chunk or end > unit * chunk + chunk:
        graph.scratch[PART] = unit - start // chunk
        graph.scratch[PARTS] = (end - 1) // chunk - start // chunk + 1
    return start < end


@inlined
def take_share(graph, candidates):
    """Deals a loop's choices out among the root's parts, or the parts among its choices."""
    part, parts, size = graph.scratch[PART], graph.scratch[PARTS], candidates.size
    if parts == 1 or size == 0:
        return candidates
    if parts <= size:
        first, end = size * part // parts, size * (part + 1) // parts
        part, parts = 0, 1
    else:
        first = part % size
        end, part, parts = first + 1, part // size, (parts - first + size - 1) // size
    graph.scratch[PART], graph.scratch[PARTS] = part, parts
    return Candidates(advance(candidates.items, first), end - first, candidates.owner)


@inlined
def is_first_part(graph):
    return graph.scratch[PART] == 0


@inlined
def count_by_root(arrays, job, count_from):
    """Each row of the output holds a root and any partner, and gets its count after the root.

    The argument, unless it is 0, is the most work for one. A root that needs more becomes -1.
    """
    graph = open_graph(arrays, job)
    tally = open_tally(graph)
    for index in range(job[Job.CURSOR], job[Job.END]):
        row = advance(pointer(arrays[Slot.OUT], np.int64), index * (1 + COUNT_WORDS))
        fill(tally, COUNT_WORDS, np.uint64(0))
        graph.scratch[METER], graph.scratch[PART] = 0, row[1]
        count_from(graph, np.int32(row[0]))
        if not has_work_left(graph) or is_raised(graph.stop):
            row[0] = -1
        for word in range(COUNT_WORDS):
            row[1 + word] = tally[word]
    return Status.DONE


@inlined
def take_partner(graph, candidates):
    first, end = rank(candidates, graph.scratch[PART]), rank(candidates, graph.scratch[PART] + 1)
    return Candidates(advance(candidates.items, first), end - first, candidates.owner)


@inlined
def has_work_left(graph):
    charge(graph, 5)
    return not 0 < graph.job[Job.ARGUMENT] < graph.scratch[METER]


@inlined
def list_by_root(arrays, job, list_from):
    """Writes the next matches as rows from the cursor on, until the end or the argument's work.

    Its place under a root stays in the scratch memory. The status is DONE when its roots are.
    """
    graph = open_graph(arrays, job)
    roots, scratch = open_roots(graph), graph.scratch
    scratch[METER] = scratch[PAUSED] = scratch[VISITS] = 0
    while job[ListingJob.ROOT] < min(job[ListingJob.END_ROOT], roots.size):
        root = root_at(roots, job[ListingJob.ROOT])
        if visit(graph, 0, root):
            list_from(graph, root)
        if scratch[PAUSED]:
            return Status.STOPPED
        job[ListingJob.ROOT] += 1
    return Status.DONE


@inlined
def visit(graph, level, vertex):
    """Whether a loop may go on to `vertex`. If it may not, the next call restarts there."""
    scratch = graph.scratch
    if scratch[PAUSED]:
        return False
    path, restart = pointer(advance(scratch, PATH), np.int32), advance(scratch, RESTART)
    path[level] = vertex
    scratch[VISITS] += 1
    # A restart takes a visit for each level, and must lead further.
    has_time = has_work_left(graph) or scratch[VISITS] <= 64
    if has_time and graph.job[Job.CURSOR] < graph.job[Job.END]:
        return True
    for earlier in range(level + 1):
        pointer(restart, np.int32)[earlier] = path[earlier]
    scratch[PAUSED] = 1
    return False


@inlined
def resume(graph, level, candidates):
    """A loop's candidates from where it paused, the first time that it is entered after that."""
    restart = pointer(advance(graph.scratch, RESTART), np.int32)
    done = rank(candidates, np.int64(restart[level])) if restart[level] else 0
    restart[level] = 0
    return Candidates(advance(candidates.items, done), candidates.size - done, candidates.owner)
