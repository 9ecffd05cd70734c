"""Draws an edge's end or a triangle's apex, in proportion to the weights of its arcs."""

import numpy as np

from scalegpm_compiler.library.arc_weights import draw_in_row, sums_of
from scalegpm_compiler.library.graph import (
    DRAWN,
    Candidates,
    charge,
    degree,
    neighbours,
)
from scalegpm_compiler.library.mapping import mapped
from scalegpm_compiler.library.prelude import (
    address_of,
    advance,
    fill,
    inlined,
    lowest_bit,
    native,
    rank,
)
from scalegpm_compiler.library.random_stream import uniform
from scalegpm_runtime.abi.convention import BLOCK

# A piece's further random choices take turns this far apart, after the sample's own.
TURNS = 32
ROW_ARC_WORK = 60


@inlined
def row_total(graph, vertex, table):
    return sums_of(graph, table)[vertex]


@inlined
def row_weight(graph, vertex, table):
    """As `row_total`, for a table that may be null."""
    return row_total(graph, vertex, table) if address_of(table) else float(degree(graph, vertex))


@inlined
def propose_arc(graph, rng, turn, vertex, table):
    """One of the vertex's arcs by weight, for a try."""
    target = uniform(rng, turn, row_weight(graph, vertex, table))
    if address_of(table):
        return draw_in_row(graph, vertex, table, table, False, sums_of(graph, table), target)
    return graph.offsets[vertex] + np.int64(target)


@native
def draw_row_arc(graph, vertex, table, target):
    charge(graph, ROW_ARC_WORK)
    return draw_in_row(graph, vertex, table, table, False, sums_of(graph, table), target)


@inlined
def seek(row, place, vertex):
    """The first place from `place` on that does not hold a lower vertex."""
    stride = np.int64(4)
    while place + stride < row.size and row.items[place + stride] < vertex:
        place, stride = place + stride, 4 * stride
    window = Candidates(advance(row.items, place), min(stride, row.size - place), row.owner)
    return place + rank(window, np.int64(vertex))


@inlined
def set_odds(odds, index, value):
    odds[index] = value


@native
def scale_odds(graph, candidates, owner, table, odds):
    """The candidates are all in the row of `owner`."""
    row, weights, place = (
        neighbours(graph, owner),
        advance(table, graph.offsets[owner]),
        np.int64(0),
    )
    if row.size < 6 * candidates.size:
        index = np.int64(0)
        while index < candidates.size:
            # Hubs can have nearly the same row, and a run of like members takes no merging.
            last = index + BLOCK - 1
            if last < candidates.size and row.items[place + BLOCK - 1] == candidates.items[last]:
                for step in range(BLOCK):
                    odds[index + step] *= weights[place + step]
                index, place = index + BLOCK, place + BLOCK
                continue
            is_next = row.items[place] == candidates.items[index]
            odds[index] *= weights[place] if is_next else 1.0
            index, place = index + is_next, place + 1
    else:
        for index in range(candidates.size):
            place = seek(row, place, candidates.items[index])
            odds[index] *= weights[place]
    charge(graph, 30 + min(2 * row.size, 12 * candidates.size))


@native
def total_odds(graph, candidates, taken, one, one_table, other, other_table, odds):
    """Writes each candidate's odds: the product of its arcs' weights, or 0 if it is `taken`."""
    fill(odds, candidates.size, 1.0)
    if address_of(one_table):
        scale_odds(graph, candidates, one, one_table, odds)
    if address_of(other_table):
        scale_odds(graph, candidates, other, other_table, odds)
    while taken:
        vertex = mapped(graph, lowest_bit(taken))
        place = rank(candidates, np.int64(vertex))
        if place < candidates.size and candidates.items[place] == vertex:
            set_odds(odds, place, 0.0)
        taken &= taken - 1
    charge(graph, 20 + 2 * candidates.size)
    return sum_of(odds, candidates.size)


@inlined
def sum_of(odds, size):
    total = 0.0
    for index in range(size):
        total += odds[index]
    return total


@inlined
def draw_by_odds(candidates, odds, target):
    """The first place at which the odds add up to more than `target`."""
    total = 0.0
    for index in range(candidates.size - 1):
        total += odds[index]
        if total > target:
            return index
    return candidates.size - 1


@inlined
def member(candidates, index):
    return candidates.items[index]


@inlined
def drawn_vertex(graph, index):
    """The first or the second of the piece that was drawn last."""
    return np.int32(graph.scratch[DRAWN + index])
