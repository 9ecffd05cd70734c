"""The functions of kernel.h. Each gets its pointers as `arrays`, and its sizes as `job`.
Those that depend on the pattern take its functions too.
"""

import math
from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.export.marks import (
    EDGE_LABELS,
    IN_EDGES,
    LABELS,
    Given,
    mark,
    mark_words,
)
from scalegpm_compiler.library.export.numbers import write_whole
from scalegpm_compiler.library.export.preparation import open_prepared, prepare, prepared_words
from scalegpm_compiler.library.prelude import (
    address_of,
    advance,
    at,
    fill,
    inlined,
    native,
    pointer,
)
from scalegpm_runtime.abi.convention import COUNT_WORDS

OK, BAD_ARGUMENT, BAD_GRAPH, BAD_OPTION, TOO_SMALL, NOT_PREPARED, MISSING_DATA = range(7)
# Every field of a struct is one word, and the first is its size in bytes.
LEAST_GRAPH_WORDS = 5
GRAPH_WORDS = 9
OPTIONS_WORDS = 5
RESULT_WORDS = 4 + 3 * COUNT_WORDS


class Needs(NamedTuple):
    """What a kernel asks of a prepared graph."""

    stamp: int  # its first word: another release may lay the rest out differently
    marks: int


@native
def is_aligned(words):
    return address_of(words) != 0 and address_of(words) % 8 == 0


@native
def is_struct(words, known):
    return is_aligned(words) and words[0] >= 8 * known


@native
def is_understood(words, least, known):
    """A newer caller's struct is longer. That is fine, so long as it sets no newer field."""
    if not is_struct(words, least):
        return False
    unknown = np.int64(0)
    for word in range(known, words[0] // 8):
        unknown |= words[word]
    return unknown == 0


@native
def optional(words, index):
    """A field that a shorter struct lacks."""
    return words[index] if words[0] // 8 > index else 0


@native
def given_in(csr):
    labels, edge_labels = optional(csr, 5), optional(csr, 6)
    in_indptr, in_indices = optional(csr, 7), optional(csr, 8)
    return Given(
        LABELS * (labels != 0) + EDGE_LABELS * (edge_labels != 0) + IN_EDGES * (in_indptr != 0),
        at(labels, np.int32),
        at(edge_labels, np.int32),
        at(in_indptr, np.int64),
        at(in_indices, np.int32),
    )


@native
def prepared_bytes(csr):
    marks = mark_words(csr[1], csr[2], given_in(csr).has)
    return 8 * (1 + prepared_words(csr[1], csr[2], at(csr[3], np.int64)) + marks)


@native
def graph_status(csr):
    if not is_understood(csr, LEAST_GRAPH_WORDS, GRAPH_WORDS):
        return BAD_ARGUMENT
    vertices, arcs, indptr, indices = csr[1], csr[2], at(csr[3], np.int64), csr[4]
    if not is_aligned(indptr) or (arcs and not indices):
        return BAD_ARGUMENT
    in_indptr, in_indices = optional(csr, 7), optional(csr, 8)
    if in_indptr % 8 or (arcs and (in_indptr == 0) != (in_indices == 0)):
        return BAD_ARGUMENT
    if not 0 <= vertices < 1 << 31 or not 0 <= arcs <= vertices * vertices:
        return BAD_GRAPH
    return OK if indptr[vertices] == arcs else BAD_GRAPH


@native
def prepared_status(prepared, needs):
    if not is_aligned(prepared):
        return BAD_ARGUMENT
    if prepared[0] != needs.stamp:
        return NOT_PREPARED
    graph = open_prepared(advance(prepared, 1))
    return MISSING_DATA if graph.arcs and needs.marks & ~graph.marks[0] else OK


@native
def workspace_bytes(prepared, memory_words):
    return 8 * memory_words(open_prepared(advance(prepared, 1)))


@native
def begin(prepared, workspace, size, result, needs, memory_words):
    """Checks what a count and an estimate both take, and clears the result."""
    if not is_struct(result, RESULT_WORDS):
        return BAD_ARGUMENT
    fill(advance(result, 1), result[0] // 8 - 1, 0)
    if not is_aligned(workspace):
        return BAD_ARGUMENT
    status = prepared_status(prepared, needs)
    if status != OK:
        return status
    return (
        OK if np.uint64(size) >= np.uint64(workspace_bytes(prepared, memory_words)) else TOO_SMALL
    )


@inlined
def number_in(result, index):
    """The result's count, low or high."""
    return advance(result, 4 + index * COUNT_WORDS)


@native
def write_exact(prepared, workspace, result, count_exactly):
    count_exactly(open_prepared(advance(prepared, 1)), workspace, number_in(result, 0))
    for word in range(2 * COUNT_WORDS):
        number_in(result, 1)[word] = number_in(result, 0)[word]
    result[1] = result[2] = 1


@native
def run_prepared_size(arrays):
    csr, size = pointer(arrays[0], np.int64), pointer(arrays[1], np.int64)
    status = graph_status(csr) if is_aligned(size) else BAD_ARGUMENT
    if status == OK:
        size[0] = prepared_bytes(csr)
    return status


@native
def run_prepare(arrays, job, needs):
    csr, prepared = pointer(arrays[0], np.int64), pointer(arrays[1], np.int64)
    status = graph_status(csr) if is_aligned(prepared) else BAD_ARGUMENT
    if status != OK:
        return status
    vertices, arcs, indptr = csr[1], csr[2], at(csr[3], np.int64)
    if np.uint64(job[0]) < np.uint64(prepared_bytes(csr)):
        return TOO_SMALL
    indices = at(csr[4], np.int32)
    block = advance(prepared, 1)
    is_sound = prepare(vertices, arcs, indptr, indices, block)
    is_sound = is_sound and mark(vertices, indptr, indices, given_in(csr), block)
    prepared[0] = needs.stamp if is_sound else 0
    return OK if is_sound else BAD_GRAPH


@native
def run_workspace_size(arrays, needs, memory_words):
    prepared, size = pointer(arrays[0], np.int64), pointer(arrays[1], np.int64)
    status = prepared_status(prepared, needs) if is_aligned(size) else BAD_ARGUMENT
    if status == OK:
        size[0] = workspace_bytes(prepared, memory_words)
    return status


@native
def run_count(arrays, job, needs, memory_words, count_exactly):
    prepared, workspace = pointer(arrays[0], np.int64), pointer(arrays[1], np.int64)
    result = pointer(arrays[2], np.int64)
    status = begin(prepared, workspace, job[0], result, needs, memory_words)
    if status == OK:
        write_exact(prepared, workspace, result, count_exactly)
    return status


@native
def run_estimate(arrays, job, needs, memory_words, count_exactly, estimate_by_sampling):
    prepared, options = pointer(arrays[0], np.int64), pointer(arrays[1], np.int64)
    workspace, result = pointer(arrays[2], np.int64), pointer(arrays[3], np.int64)
    status = begin(prepared, workspace, job[0], result, needs, memory_words)
    if status != OK:
        return status
    if not is_understood(options, OPTIONS_WORDS, OPTIONS_WORDS):
        return BAD_ARGUMENT
    error, confidence = pointer(options, np.float64)[1], pointer(options, np.float64)[2]
    seed, most = options[3], options[4]
    if not (1e-9 <= error < 1 and 0.5 <= confidence < 1 and most >= 0):
        return BAD_OPTION
    graph, budget = open_prepared(advance(prepared, 1)), float(most) if most else math.inf
    found = estimate_by_sampling(graph, workspace, error, 1 - confidence, seed, budget)
    result[3] = np.int64(found.samples)
    if found.hopeless:
        write_exact(prepared, workspace, result, count_exactly)
        return OK
    # With no sample drawn, the graph has no room for a match.
    result[1], result[2] = found.samples == 0, found.converged
    write_whole(number_in(result, 0), found.value)
    write_whole(number_in(result, 1), found.low)
    write_whole(number_in(result, 2), found.high)
    return OK
