"""What a host asks of one thread: a range of the work, which it can watch and cancel."""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.counting import count_in_units
from scalegpm_compiler.library.export.calls import (
    CONTEXT,
    MATCH,
    SLOT_PREPARED,
    VISITOR,
    open_call,
)
from scalegpm_compiler.library.export.pointers import raise_flag, tell_match, tell_progress
from scalegpm_compiler.library.export.preparation import open_prepared
from scalegpm_compiler.library.graph import PARTS, is_raised, open_graph
from scalegpm_compiler.library.prelude import advance, fill, inlined, native, pointer
from scalegpm_compiler.library.tally import open_tally
from scalegpm_runtime.abi.convention import COUNT_WORDS, Job

# The work comes in this many units. Steps of the golden section scatter them over the graph, so
# ranges of one length are about as much work.
SCALEGPM_UNITS = 4096
SCATTER = 2531
MOST_PER_VERTEX = 9e18


class Task(NamedTuple):
    graph: object
    memory: object
    first: int  # of the units
    end: int
    stop: object
    progress: int  # the address of the host's function, or 0
    context: int


@inlined
def begin_call(task, footprint):
    return open_call(task.graph, task.memory, footprint, task.stop)


@native
def goes_on(task, done):
    """Tells the host what share is done, and says whether it still wants the rest."""
    if (
        task.progress
        and not is_raised(task.stop)
        and tell_progress(task.progress, task.context, done)
    ):
        raise_flag(task.stop)
    return not is_raised(task.stop)


@inlined
def done_after(task, unit, before, after):
    """`before` and `after` are the shares of the task at which this kernel begins and ends."""
    return after - (after - before) * (task.end - 1 - unit) / (task.end - task.first)


@native
def run_units(task, call, count_from, before, after):
    """Adds the count of the task's units to the output. Each is a chunk of arcs."""
    chunk = task.graph.arcs // SCALEGPM_UNITS + 1
    call.job[Job.CHUNK], call.job[Job.STRIDE] = chunk, 1
    for unit in range(task.first, task.end):
        place = unit * SCATTER % SCALEGPM_UNITS
        if place * chunk < task.graph.arcs:
            call.job[Job.CURSOR], call.job[Job.END] = place, place + 1
            count_in_units(call.arrays, call.job, count_from)
        if not goes_on(task, done_after(task, unit, before, after)):
            return


@native
def run_roots(task, call, count_from, before, after, times, column, columns):
    """Adds `times` each root's count to its cell in `column`. Says whether all of them fit.

    Here a unit has whole roots, so no two ranges write to one cell.
    """
    graph, all_fit = open_graph(call.arrays, call.job), True
    tally = open_tally(graph)
    graph.scratch[PARTS] = 1
    for unit in range(task.first, task.end):
        for root in range(unit * SCATTER % SCALEGPM_UNITS, graph.vertices, SCALEGPM_UNITS):
            fill(tally, COUNT_WORDS, np.uint64(0))
            count_from(graph, np.int32(root))
            cell = advance(column, columns * task.graph.order[root])
            fits = cell[0] >= 0 and cell[0] + times * float(tally[0]) < MOST_PER_VERTEX
            for word in range(1, COUNT_WORDS):
                fits &= tally[word] == 0
            cell[0] = cell[0] + times * np.int64(tally[0]) if fits else -1
            all_fit &= fits
        if not goes_on(task, done_after(task, unit, before, after)):
            break
    return all_fit


@inlined
def put(graph, place, vertex):
    """Into the match in hand, under the host's own number for the vertex."""
    order = open_prepared(pointer(graph.arrays[SLOT_PREPARED], np.int64)).order
    pointer(advance(graph.job, MATCH), np.int32)[place] = order[vertex]


@inlined
def hand_over(graph):
    """Gives the host the match in hand."""
    match = pointer(advance(graph.job, MATCH), np.int32)
    if not is_raised(graph.stop) and tell_match(graph.job[VISITOR], graph.job[CONTEXT], match):
        raise_flag(graph.stop)
