"""One thread's arguments for a kernel, laid out in memory that the caller owns."""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.export.pointers import as_table, untyped
from scalegpm_compiler.library.prelude import advance, fill, inlined, native, pointer
from scalegpm_runtime.abi.convention import COUNT_WORDS, Job, Slot, scratch_words, shared_words

# After a job's own words come the host's function for matches, its context, and the match in hand.
VISITOR = len(Job)
CONTEXT = VISITOR + 1
MATCH = CONTEXT + 1
WITH_PASSES = MATCH + 16  # which of two samplers is set up
JOB_WORDS = WITH_PASSES + 1
# After the kernels' slots comes the whole prepared graph.
SLOT_PREPARED = len(Slot)
CALL_HEAD_WORDS = JOB_WORDS + SLOT_PREPARED + 1 + COUNT_WORDS


class Footprint(NamedTuple):
    """The memory that a kernel needs, in units that grow with the graph."""

    rows: int = 0
    tables: int = 0
    squares: int = 0
    shared_tables: int = 0
    shared_blocks: int = 0
    shared_arcs: int = 0


class Call(NamedTuple):
    arrays: object
    job: object


@native
def call_words(graph, footprint):
    scratch = scratch_words(footprint, graph.vertices, graph.max_degree, graph.max_out_degree)
    return CALL_HEAD_WORDS + shared_words(footprint, graph.vertices, graph.arcs) + scratch


@inlined
def call_in(memory):
    return Call(as_table(advance(memory, JOB_WORDS)), memory)


@native
def open_call(graph, memory, footprint, stop):
    """Clears `memory` for a kernel to work in. Any views follow it. The other slots stay null."""
    fill(memory, call_words(graph, footprint), 0)
    call, shared = call_in(memory), advance(memory, CALL_HEAD_WORDS)
    arrays, job = call.arrays, call.job
    job[Job.VERTICES], job[Job.FIRST_HUB] = graph.vertices, graph.first_hub
    job[Job.MAX_DEGREE], job[Job.MAX_OUT_DEGREE] = graph.max_degree, graph.max_out_degree
    scratch = advance(shared, shared_words(footprint, graph.vertices, graph.arcs))
    arrays[Slot.OFFSETS] = untyped(graph.offsets)
    arrays[Slot.NEIGHBOURS] = untyped(graph.neighbours)
    arrays[Slot.UPPERS] = untyped(graph.uppers)
    arrays[Slot.HUB_ROWS] = untyped(graph.hub_rows)
    arrays[Slot.SHARED] = untyped(shared)
    arrays[Slot.SCRATCH] = untyped(scratch)
    arrays[Slot.OUT] = untyped(advance(shared, -COUNT_WORDS))
    arrays[Slot.STOP] = untyped(stop)
    arrays[Slot.VIEWS] = untyped(advance(memory, call_words(graph, footprint)))
    arrays[SLOT_PREPARED] = untyped(graph.block)
    return call


@native
def join_call(graph, memory, footprint, leader, stop):
    """For a thread that draws by the weights and the views of the call in `leader`."""
    own = Footprint(footprint.rows, footprint.tables, footprint.squares, 0, 0, 0)
    call, theirs = open_call(graph, memory, own, stop), call_in(leader)
    call.arrays[Slot.SHARED] = theirs.arrays[Slot.SHARED]
    call.arrays[Slot.VIEWS] = theirs.arrays[Slot.VIEWS]
    call.job[Job.SEED], call.job[WITH_PASSES] = theirs.job[Job.SEED], theirs.job[WITH_PASSES]


@inlined
def output(call):
    return pointer(call.arrays[Slot.OUT], np.int64)
