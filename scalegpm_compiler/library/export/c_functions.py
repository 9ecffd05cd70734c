"""Checks what the functions of kernel.h are given, and writes their results."""

import math

import numpy as np

from scalegpm_compiler.library.export.attributes import add_values, has_columns, value_words
from scalegpm_compiler.library.export.marks import (
    EDGE_LABELS,
    IN_EDGES,
    LABELS,
    Given,
    mark,
    mark_words,
)
from scalegpm_compiler.library.export.numbers import write_whole
from scalegpm_compiler.library.export.parts import PART_WORDS
from scalegpm_compiler.library.export.pointers import address, is_aligned, size_of
from scalegpm_compiler.library.export.preparation import (
    fill_prepared,
    open_prepared,
    prepared_words,
)
from scalegpm_compiler.library.export.tasks import SCALEGPM_UNITS, Task
from scalegpm_compiler.library.graph import is_raised
from scalegpm_compiler.library.prelude import address_of, advance, at, fill, native, pointer
from scalegpm_runtime.abi.convention import COUNT_WORDS

SCALEGPM_OK = 0
SCALEGPM_BAD_ARGUMENT = 1
SCALEGPM_BAD_GRAPH = 2
SCALEGPM_BAD_OPTION = 3
SCALEGPM_TOO_SMALL = 4
SCALEGPM_NOT_PREPARED = 5
SCALEGPM_MISSING_DATA = 6
SCALEGPM_CANCELLED = 7
SCALEGPM_INCOMPLETE = 8
SCALEGPM_OVERFLOW = 9
# No release has had a shorter struct than this many bytes.
SHORTEST_STRUCT = 32
MOST_COLUMNS = 1024
# A workspace opens with a flag for a host that has none, and a part for a count that is whole.
WORKSPACE_HEAD_WORDS = 1 + PART_WORDS


@native
def copy_bytes(given, size, own, known):
    """An older host's struct is shorter. A newer one's is longer, and must set no newer field."""
    unknown = np.int64(0)
    for byte in range(size):
        if byte < known:
            own[byte] = given[byte]
        else:
            unknown |= given[byte]
    return size >= SHORTEST_STRUCT and unknown == 0


@native
def copy_struct(given, own):
    """Into one of this release that is all 0. Says whether it is understood."""
    if not is_aligned(given):
        return False
    theirs, ours = pointer(given, np.uint8), pointer(own, np.uint8)
    return copy_bytes(theirs, np.int64(given.size), ours, size_of(own))


@native
def are_columns(count, values, entries):
    return 0 <= count <= MOST_COLUMNS and (count == 0 or entries == 0 or is_aligned(values))


@native
def read_graph(given, graph):
    if not copy_struct(given, graph):
        return SCALEGPM_BAD_ARGUMENT
    indptr, in_indptr = at(graph.indptr, np.int64), at(graph.in_indptr, np.int64)
    if not is_aligned(indptr) or (graph.in_indptr and not is_aligned(in_indptr)):
        return SCALEGPM_BAD_ARGUMENT
    if graph.entries and (not graph.indices or (graph.in_indptr == 0) != (graph.in_indices == 0)):
        return SCALEGPM_BAD_ARGUMENT
    if not (
        are_columns(graph.vertex_columns, at(graph.vertex_values, np.float64), graph.entries)
        and are_columns(graph.edge_columns, at(graph.edge_values, np.float64), graph.entries)
    ):
        return SCALEGPM_BAD_ARGUMENT
    vertices = graph.vertices
    if not 0 <= vertices < 1 << 31 or not 0 <= graph.entries <= vertices * vertices:
        return SCALEGPM_BAD_GRAPH
    return SCALEGPM_OK if indptr[vertices] == graph.entries else SCALEGPM_BAD_GRAPH


@native
def given_in(graph):
    has = LABELS * (graph.labels != 0) + EDGE_LABELS * (graph.edge_labels != 0)
    return Given(
        has + IN_EDGES * (graph.in_indptr != 0),
        at(graph.labels, np.int32),
        at(graph.edge_labels, np.int32),
        at(graph.in_indptr, np.int64),
        at(graph.in_indices, np.int32),
    )


@native
def prepared_bytes(graph):
    marks = mark_words(graph.vertices, graph.entries, given_in(graph).has)
    rows = prepared_words(graph.vertices, graph.entries, at(graph.indptr, np.int64))
    values = value_words(graph.vertices, graph.entries, graph.vertex_columns, graph.edge_columns)
    return 8 * (1 + rows + marks + values)


@native
def write_prepared(graph, prepared, stamp):
    """Its first word is the stamp, as another release may lay the rest out differently."""
    indptr, indices = at(graph.indptr, np.int64), at(graph.indices, np.int32)
    block = advance(prepared, 1)
    is_sound = fill_prepared(graph.vertices, graph.entries, indptr, indices, block)
    is_sound = is_sound and mark(graph.vertices, indptr, indices, given_in(graph), block)
    if is_sound:
        of_vertices, of_edges = (
            at(graph.vertex_values, np.float64),
            at(graph.edge_values, np.float64),
        )
        add_values(
            open_prepared(block),
            indptr,
            indices,
            graph.vertex_columns,
            of_vertices,
            graph.edge_columns,
            of_edges,
        )
    prepared[0] = stamp if is_sound else 0
    return SCALEGPM_OK if is_sound else SCALEGPM_BAD_GRAPH


@native
def graph_in(prepared):
    return open_prepared(advance(pointer(prepared, np.int64), 1))


@native
def prepared_status(prepared, stamp, marks, vertex_columns, edge_columns):
    if not is_aligned(prepared):
        return SCALEGPM_BAD_ARGUMENT
    if pointer(prepared, np.int64)[0] != stamp:
        return SCALEGPM_NOT_PREPARED
    graph = graph_in(prepared)
    has_all = marks & ~graph.marks[0] == 0 and has_columns(graph, vertex_columns, edge_columns)
    return SCALEGPM_OK if has_all or not graph.arcs else SCALEGPM_MISSING_DATA


@native
def read_work(given, work):
    """No struct at all asks for the whole count."""
    if not address_of(given):
        work.end = SCALEGPM_UNITS
    elif not copy_struct(given, work) or np.int64(work.cancel) % 8:
        return SCALEGPM_BAD_ARGUMENT
    return SCALEGPM_OK if 0 <= work.first < work.end <= SCALEGPM_UNITS else SCALEGPM_BAD_OPTION


@native
def read_options(given, options):
    if not copy_struct(given, options) or np.int64(options.cancel) % 8:
        return SCALEGPM_BAD_ARGUMENT
    is_sound = 1e-9 <= options.error < 1 and 0.5 <= options.confidence < 1
    return SCALEGPM_OK if is_sound and options.max_samples >= 0 else SCALEGPM_BAD_OPTION


@native
def budget_of(options):
    return float(options.max_samples) if options.max_samples else math.inf


@native
def open_task(prepared, workspace, first, end):
    head = pointer(workspace, np.int64)
    head[0] = 0
    return Task(graph_in(prepared), advance(head, WORKSPACE_HEAD_WORDS), first, end, head, 0, 0)


@native
def watched(task, watch):
    """With the host's flag, function and context."""
    stop = at(watch.cancel, np.int64) if watch.cancel else task.stop
    return Task(task.graph, task.memory, task.first, task.end, stop, watch.progress, watch.context)


@native
def status_after(task):
    return SCALEGPM_CANCELLED if is_raised(task.stop) else SCALEGPM_OK


@native
def clear_result(result):
    """Says whether it is one."""
    if not is_aligned(result) or np.int64(result.size) < size_of(result):
        return False
    size = result.size
    fill(pointer(result, np.uint8), np.int64(size), 0)
    result.size = size
    return True


@native
def write_exact(result):
    """Its count is already there."""
    count, low, high = address(result.count), address(result.low), address(result.high)
    for word in range(COUNT_WORDS):
        low[word] = high[word] = count[word]
    result.exact = result.converged = 1


@native
def fill_result(result, found):
    # With no sample drawn, the graph has no room for a match.
    result.exact, result.converged = found.converged and found.samples == 0, found.converged
    write_whole(address(result.count), found.value)
    write_whole(address(result.low), found.low)
    write_whole(address(result.high), found.high)
