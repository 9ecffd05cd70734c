"""One thread's arguments for a kernel, laid out in memory that the caller owns."""

from typing import NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from scalegpm_compiler.library.prelude import address_of, advance, fill, inlined, native, pointer
from scalegpm_runtime.abi.convention import COUNT_WORDS, Job, Slot, scratch_words, shared_words

# The job, the table of arrays, the stop flag and the output.
CALL_HEAD_WORDS = len(Job) + len(Slot) + 1 + COUNT_WORDS


class Footprint(NamedTuple):
    """The memory that a kernel needs, in units that grow with the graph."""

    rows: int = 0
    tables: int = 0
    squares: int = 0
    shared_tables: int = 0
    shared_blocks: int = 0
    shared_arcs: int = 0


@intrinsic
def as_table(_, words):
    def generate(context, builder, signature, arguments):
        return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))

    return types.CPointer(types.voidptr)(words), generate


@native
def call_words(graph, footprint):
    scratch = scratch_words(footprint, graph.vertices, graph.max_degree, graph.max_out_degree)
    return CALL_HEAD_WORDS + shared_words(footprint, graph.vertices, graph.arcs) + scratch


@native
def open_call(graph, memory, footprint):
    """Clears `memory`, and returns the arrays and the job of a kernel that works in it.

    Any views follow that memory. The other slots stay null.
    """
    fill(memory, call_words(graph, footprint), 0)
    job, table = memory, advance(memory, len(Job))
    job[Job.VERTICES], job[Job.FIRST_HUB] = graph.vertices, graph.first_hub
    job[Job.MAX_DEGREE], job[Job.MAX_OUT_DEGREE] = graph.max_degree, graph.max_out_degree
    # A counter takes the whole graph as one unit of work.
    job[Job.END], job[Job.STRIDE], job[Job.CHUNK] = 1, 1, graph.arcs
    shared = advance(memory, CALL_HEAD_WORDS)
    scratch = advance(shared, shared_words(footprint, graph.vertices, graph.arcs))
    table[Slot.OFFSETS] = address_of(graph.offsets)
    table[Slot.NEIGHBOURS] = address_of(graph.neighbours)
    table[Slot.UPPERS] = address_of(graph.uppers)
    table[Slot.HUB_ROWS] = address_of(graph.hub_rows)
    table[Slot.SHARED] = address_of(shared)
    table[Slot.SCRATCH] = address_of(scratch)
    table[Slot.OUT] = address_of(advance(shared, -COUNT_WORDS))
    table[Slot.STOP] = address_of(advance(table, len(Slot)))
    table[Slot.VIEWS] = address_of(advance(memory, call_words(graph, footprint)))
    return as_table(table), job


@inlined
def output(arrays):
    return pointer(arrays[Slot.OUT], np.int64)
