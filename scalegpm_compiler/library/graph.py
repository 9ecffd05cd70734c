"""The graph as a kernel sees it, and its rows as sets of candidates."""

from typing import NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from scalegpm_compiler.library.prelude import (
    Vertices,
    advance,
    call_llvm,
    inlined,
    pointer,
    prefetch,
    rank,
)
from scalegpm_runtime.abi.convention import BATCH, BLOCK, HEADER_WORDS, ROW_PADDING, Job, Slot

# The words with which a thread's scratch memory opens.
METER = 0  # the work done, in about nanoseconds
TALLY = 1  # the count in progress, and room for a product
MAPPING = 40
PART = 56  # which of how many parts of a root's work is in hand
PARTS = 57
PAUSED = 58  # with VISITS, PATH and RESTART, where a listing has come to
VISITS = 59
STEP = 60  # of a GPU's pass over ears
COUNTED = 60  # in a CPU's: no codegree so far is higher
DRAWN = 61  # the one or two new vertices of the piece that was drawn last
IS_EAR_TRIED = 63  # whether a try found an ear, or else a scan
PATH = 64
RESTART = 80
PLACES = 96  # a frame's own

# A GPU's header ends here. A CPU's has room for a batch of samples.
IN_BATCH = 128  # the sample's place in its batch
SAMPLE = 129  # the number of the batch's first
EARS_TRIED = 130  # as a mask, the turns of the ears that the batch has tried for
ROOTS = 136  # each sample's place among the running totals of the roots' weights
ROLLS = ROOTS + BATCH  # for the draw in hand
DRAWN_AHEAD = ROLLS + BATCH  # four vertices or arcs each
FOUND_EARS = DRAWN_AHEAD + 2 * BATCH  # two ears each
TRIERS = FOUND_EARS + 3 * BATCH  # five int32 each, for the ear in hand
TRIES = TRIERS + 3 * BATCH  # four words each


class Graph(NamedTuple):
    """A simple graph with sorted rows, and one thread's view of the run."""

    offsets: object
    targets: object
    uppers: object  # where each row's neighbours above its own vertex begin
    hub_rows: object  # the rows of `first_hub` and all later vertices again, as bits
    vertices: int
    first_hub: int
    scratch: object
    row_words: int
    shared: object
    stop: object
    arrays: object  # the entry's own arguments
    job: object


class Candidates(NamedTuple):
    """`size` ascending vertices at `items`: a slice of the row of `owner`, unless that is -1."""

    items: object
    size: int
    owner: int


@inlined
def open_graph(arrays, job):
    return Graph(
        pointer(arrays[Slot.OFFSETS], np.int64),
        pointer(arrays[Slot.NEIGHBOURS], np.int32),
        pointer(arrays[Slot.UPPERS], np.int64),
        pointer(arrays[Slot.HUB_ROWS], np.uint64),
        job[Job.VERTICES],
        job[Job.FIRST_HUB],
        pointer(arrays[Slot.SCRATCH], np.int64),
        (job[Job.MAX_DEGREE] + ROW_PADDING + 1) >> 1,
        pointer(arrays[Slot.SHARED], np.int64),
        pointer(arrays[Slot.STOP], np.int64),
        arrays,
        job,
    )


@inlined
def with_rows(graph, offsets, targets, uppers, hub_rows, first_hub):
    """Another graph on the same vertices."""
    return Graph(
        offsets,
        targets,
        uppers,
        hub_rows,
        graph.vertices,
        first_hub,
        graph.scratch,
        graph.row_words,
        graph.shared,
        graph.stop,
        graph.arrays,
        graph.job,
    )


@inlined
def charge(graph, work):
    graph.scratch[METER] += work


@inlined
def vertex_range(graph):
    """The job's vertices, to loop over."""
    return range(np.int32(graph.job[Job.CURSOR]), np.int32(graph.job[Job.END]))


@inlined
def highest_vertex(graph):
    return np.int32(graph.vertices - 1)


@intrinsic
def is_raised(_, flag):
    """Reads a flag that another thread may set, anew each time."""

    def generate(context, builder, signature, arguments):
        value = builder.load_atomic(arguments[0], "monotonic", 8)
        return builder.icmp_unsigned("!=", value, value.type(0))

    return types.boolean(flag), generate


@intrinsic
def each(_, graph, candidates):
    """The candidates, to loop over. Once the run is stopped there are none, so loops drain."""
    kind = types.Array(types.int32, 1, "C")

    def generate(context, builder, signature, arguments):
        stop = builder.extract_value(arguments[0], Graph._fields.index("stop"))
        items, size = (builder.extract_value(arguments[1], field) for field in (0, 1))
        flag = builder.load_atomic(stop, "monotonic", 8)
        size = builder.select(builder.icmp_unsigned("==", flag, size.type(0)), size, size.type(0))
        array = context.make_array(kind)(context, builder)
        width = size.type(4)
        context.populate_array(
            array, data=items, shape=[size], strides=[width], itemsize=width, meminfo=None
        )
        return array._getvalue()

    return kind(graph, candidates), generate


@intrinsic
def popcount(_, word):
    def generate(context, builder, signature, arguments):
        return call_llvm(builder, "llvm.ctpop.i64", ir.IntType(64), arguments[0])

    return types.int64(types.uint64), generate


@inlined
def scratch_row(graph, index):
    """Room for one set. Row 0 is a spare for the set operations themselves."""
    return pointer(advance(graph.scratch, HEADER_WORDS + index * graph.row_words), np.int32)


@inlined
def scratch_table(graph, rows, index):
    """This thread's word for each vertex. Tables follow the spare row and `rows` more."""
    start = HEADER_WORDS + (1 + rows) * graph.row_words
    return advance(graph.scratch, start + index * graph.vertices)


@inlined
def scratch_reals(graph, rows, index):
    return pointer(scratch_table(graph, rows, index), np.float64)


@inlined
def shared_table(graph, by_vertex, by_block, by_arc):
    """Real numbers for all threads, after so many tables of each length."""
    arcs = graph.offsets[graph.vertices]
    start = by_vertex * graph.vertices + by_block * (arcs // BLOCK + 1) + by_arc * arcs
    return pointer(advance(graph.shared, start), np.float64)


@inlined
def degree(graph, vertex):
    return graph.offsets[vertex + 1] - graph.offsets[vertex]


@inlined
def neighbours(graph, vertex):
    start = graph.offsets[vertex]
    size = graph.offsets[vertex + 1] - start
    return Candidates(advance(graph.targets, start), size, np.int64(vertex))


@inlined
def neighbours_above(graph, vertex):
    start = graph.uppers[vertex]
    size = graph.offsets[vertex + 1] - start
    return Candidates(advance(graph.targets, start), size, np.int64(vertex))


@inlined
def neighbours_below(graph, vertex):
    start = graph.offsets[vertex]
    size = graph.uppers[vertex] - start
    return Candidates(advance(graph.targets, start), size, np.int64(vertex))


@inlined
def prefetch_row(row):
    """Asks for its first lines all at once. The CPU's own prefetcher takes over from there."""
    for line in range(min((row.size + 15) >> 4, 32)):
        prefetch(row.items, line << 4)


@inlined
def source_of(graph, arc):
    """The vertex whose row holds `arc`."""
    return np.int32(rank(Vertices(graph.offsets, graph.vertices), arc + 1) - 1)
