"""Any CSR graph becomes one block of words, ordered by degree, that every kernel reads."""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.export.calls import Footprint, open_call, output
from scalegpm_compiler.library.ordering import is_simple_and_symmetric, order_by_degree, renumber
from scalegpm_compiler.library.prelude import advance, at, fill, native, pointer
from scalegpm_compiler.library.support.prepare import mark_hubs, measure
from scalegpm_runtime.abi.convention import COUNT_WORDS, HEADER_WORDS, hub_limits

# A block opens with its sizes, and then the figures that `measure` wrote.
SIZE_WORDS = 4
HEAD_WORDS = SIZE_WORDS + COUNT_WORDS
BARE_FOOTPRINT = Footprint()
BARE_CALL_WORDS = HEADER_WORDS + 128


class Prepared(NamedTuple):
    block: object
    order: object  # the host's number for each vertex
    offsets: object
    neighbours: object
    uppers: object
    hub_rows: object
    vertices: int  # those that have an edge
    arcs: int
    first_hub: int
    max_degree: int
    max_out_degree: int
    low_degree: float  # the mean degree of an edge's lower end
    out_degree: float  # the mean number of higher neighbours of an edge's lower end
    degree_powers: object  # the sums of the degrees' powers, from the first on
    marks: object  # the words after the block


@native
def count_hubs(vertices, arcs, indptr):
    """How many vertices have an edge, and how many of those get a row of bits."""
    kept = hubs = np.int64(0)
    for vertex in range(vertices):
        kept += indptr[vertex + 1] > indptr[vertex]
    least_degree, most_hubs = hub_limits(kept, arcs // 2)
    for vertex in range(vertices):
        hubs += indptr[vertex + 1] - indptr[vertex] >= least_degree
    return kept, min(hubs, most_hubs)


@native
def prepared_words(vertices, arcs, indptr):
    """The size of a block. Its last part is only room to work in."""
    kept, hubs = count_hubs(vertices, arcs, indptr)
    rows = 2 * vertices + 1 + (vertices + 1) // 2 + (arcs + 1) // 2 + hubs * ((kept + 63) // 64)
    return HEAD_WORDS + rows + 2 * vertices + BARE_CALL_WORDS


@native
def open_prepared(block):
    room, vertices, arcs, first_hub = block[0], block[1], block[2], block[3]
    figures = pointer(advance(block, SIZE_WORDS), np.float64)
    offsets = advance(block, HEAD_WORDS + (room + 1) // 2)
    uppers = advance(offsets, room + 1)
    hub_rows = advance(uppers, room + (arcs + 1) // 2)
    hub_words = (vertices - first_hub) * ((vertices + 63) // 64)
    return Prepared(
        block=block,
        order=pointer(advance(block, HEAD_WORDS), np.int32),
        offsets=offsets,
        neighbours=pointer(advance(uppers, room), np.int32),
        uppers=uppers,
        hub_rows=hub_rows,
        vertices=vertices,
        arcs=arcs,
        first_hub=first_hub,
        max_degree=np.int64(figures[0]),
        max_out_degree=np.int64(figures[1]),
        low_degree=figures[2] / max(arcs // 2, 1),
        out_degree=figures[3] / max(arcs // 2, 1),
        degree_powers=advance(figures, 5),
        marks=advance(hub_rows, hub_words + 2 * room + BARE_CALL_WORDS),
    )


@native
def fill_prepared(vertices, arcs, indptr, indices, block):
    """Fills `block`, unless the graph is not simple, symmetric and sorted. Says which."""
    kept, hubs = count_hubs(vertices, arcs, indptr)
    fill(block, HEAD_WORDS, 0)
    block[0], block[1], block[2], block[3] = vertices, kept, arcs, kept - hubs
    graph = open_prepared(block)
    hub_words = hubs * ((kept + 63) // 64)
    spare = advance(graph.hub_rows, hub_words)
    if not is_simple_and_symmetric(vertices, arcs, indptr, indices, spare):
        return False

    order = graph.order
    order_by_degree(vertices, indptr, order, pointer(spare, np.int32), graph.offsets)
    renumber(kept, indptr, indices, order, graph.offsets, graph.neighbours, graph.uppers, spare)

    fill(graph.hub_rows, hub_words, 0)
    call = open_call(graph, spare, BARE_FOOTPRINT, at(0, np.int64))
    mark_hubs(call.arrays, call.job)
    measure(call.arrays, call.job)
    for word in range(COUNT_WORDS):
        block[SIZE_WORDS + word] = output(call)[word]
    return True
