"""A candidate graph: each pattern vertex's candidates, and their rows along a matching order.

`u` and `later` are pattern vertices. A candidate's place is its rank among those of its own.
"""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.graph import Candidates, charge, neighbours, popcount, scratch_row
from scalegpm_compiler.library.mapping import mapped, without
from scalegpm_compiler.library.merge import merge
from scalegpm_compiler.library.prelude import (
    address_of,
    advance,
    at,
    inlined,
    lowest_bit,
    native,
    pointer,
    rank,
)
from scalegpm_compiler.library.sets import above, below, gallop, is_lopsided
from scalegpm_runtime.abi.convention import Filtered, Job, Slot


class Roots(NamedTuple):
    starts: object  # where each one's share of the work begins, counted in arcs
    size: int
    listed: int  # the address of their list; or 0, if they are all the vertices


@inlined
def open_filtered(graph):
    return pointer(graph.arrays[Slot.CANDIDATES], np.int64)


@inlined
def every_vertex(graph):
    return Roots(graph.offsets, graph.vertices, np.int64(0))


@inlined
def open_roots(graph):
    words = open_filtered(graph)
    if not address_of(words):
        return every_vertex(graph)
    listed = candidates_of(words, words[Filtered.ROOT])
    return Roots(at(words[Filtered.ROOT_STARTS], np.int64), listed.size, address_of(listed.items))


@inlined
def root_at(roots, index):
    return at(roots.listed, np.int32)[index] if roots.listed else np.int32(index)


@inlined
def candidates_of(words, u):
    items = advance(at(words[Filtered.LISTS], np.int32), words[Filtered.FIRST_LISTED + u])
    return Candidates(items, words[Filtered.SIZES + u], np.int64(-1))


@native
def candidate_range(graph, u):
    """Those that lie in the job's range of vertices."""
    listed, job = candidates_of(open_filtered(graph), u), graph.job
    return below(above(listed, np.int32(job[Job.CURSOR] - 1)), np.int32(job[Job.END]))


@inlined
def place_of(graph, u, vertex):
    words = open_filtered(graph)
    members = at(words[Filtered.MEMBERS], np.int64)
    word = advance(members, 2 * ((vertex >> 6) * words[Filtered.SIZE] + u))
    return word[1] + popcount(np.uint64(word[0] & ~(-1 << (vertex & 63))))


@inlined
def stored_row(graph, u, later, vertex):
    """The neighbours of `vertex`, a candidate of `u`, that can stand for `later`."""
    words = open_filtered(graph)
    index = words[Filtered.FIRST_ROW + 32 * u + later] + place_of(graph, u, vertex)
    starts = at(words[Filtered.ROW_STARTS], np.int64)
    items = advance(at(words[Filtered.ROWS], np.int32), starts[index])
    charge(graph, 8)
    return Candidates(items, starts[index + 1] - starts[index], np.int64(-1))


@native
def meet(graph, one, other, out):
    """The vertices in both sets, written to `out`."""
    few, many = (one, other) if one.size < other.size else (other, one)
    charge(graph, 10 + min(12 * few.size, (few.size + many.size) >> 1))
    if is_lopsided(few, many):
        return Candidates(out, gallop(few, many, out), np.int64(-1))
    return Candidates(out, merge(few, many, out), np.int64(-1))


@native
def fitting_candidates(graph, later, joined, taken, out):
    """Those that are in the stored row of each of `joined`, as mapped, and are not `taken`."""
    u = lowest_bit(joined)
    found = stored_row(graph, u, later, mapped(graph, u))
    joined &= joined - 1
    while joined and found.size:
        u = lowest_bit(joined)
        joined &= joined - 1
        # The rooms take turns, so that the last is `out`.
        room = scratch_row(graph, 0) if popcount(np.uint64(joined)) & 1 else out
        found = meet(graph, found, stored_row(graph, u, later, mapped(graph, u)), room)
    return without(graph, found, taken, out)


@native
def keep_suited(graph, candidates, u, later, vertex, out):
    """The candidates that are not joined to `vertex`, or are joined as the pair allows."""
    words, row, kept = open_filtered(graph), neighbours(graph, vertex), np.int64(0)
    kinds = advance(at(words[Filtered.KINDS], np.uint16), graph.offsets[vertex])
    accepts = at(words[Filtered.ACCEPTS], np.uint32)
    for index in range(candidates.size):
        item = out[kept] = candidates.items[index]
        place = rank(row, np.int64(item))
        if place == row.size or row.items[place] != item:
            kept += 1
        else:
            kept += np.int64(accepts[32 * np.int64(kinds[place]) + u]) >> later & 1
    charge(graph, 12 * candidates.size)
    return Candidates(out, kept, np.int64(-1))
