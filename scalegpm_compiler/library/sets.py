"""Operations on sorted sets of vertices. Each picks the cheapest way for the sizes at hand."""

import numpy as np

from scalegpm_compiler.library.blocks import count_below
from scalegpm_compiler.library.graph import (
    Candidates,
    charge,
    is_raised,
    neighbours,
    neighbours_above,
    popcount,
    prefetch_row,
    scratch_row,
)
from scalegpm_compiler.library.merge import LANES, merge
from scalegpm_compiler.library.prelude import advance, either, inlined, native, prefetch, rank
from scalegpm_runtime.abi.convention import BLOCK


@inlined
def above(candidates, vertex):
    skipped = rank(candidates, vertex + 1)
    size = candidates.size - skipped
    return Candidates(advance(candidates.items, skipped), size, candidates.owner)


@inlined
def below(candidates, vertex):
    return Candidates(candidates.items, rank(candidates, np.int64(vertex)), candidates.owner)


@inlined
def rank_by_blocks(candidates, vertex):
    """As `rank`, but its last four steps are one."""
    start, size = np.int64(0), candidates.size
    while size > BLOCK:
        half = size >> 1
        prefetch(candidates.items, start + (half >> 1))
        prefetch(candidates.items, start + half + (half >> 1))
        start = either(candidates.items[start + half - 1] < vertex, start + half, start)
        size -= half
    return start + count_below(advance(candidates.items, start), size, np.int32(vertex))


place_among = rank_by_blocks if LANES > 1 else rank


@inlined
def has_member(candidates, vertex):
    place = place_among(candidates, np.int64(vertex))
    return place < candidates.size and candidates.items[place] == vertex


@inlined
def hub_row(graph, hub):
    return advance(graph.hub_rows, (hub - graph.first_hub) * ((graph.vertices + 63) >> 6))


@inlined
def has_bit(bits, vertex):
    return np.int64(bits[vertex >> 6] >> np.uint64(vertex & 63)) & 1


@native
def adjacent(graph, one, other):
    low, high = min(one, other), max(one, other)
    if high >= graph.first_hub:
        return has_bit(hub_row(graph, np.int64(high)), low) == 1
    return has_member(neighbours_above(graph, low), high)


@inlined
def in_row(graph, owner, vertex):
    """As `adjacent`, for an owner that is asked about often, and so is in the CPU's cache."""
    if owner >= graph.first_hub:
        return has_bit(hub_row(graph, np.int64(owner)), vertex) == 1
    return has_member(neighbours(graph, owner), vertex)


@inlined
def probe(candidates, bits, out):
    """Intersects a set with a hub's row of bits."""
    found = np.int64(0)
    for index in range(candidates.size):
        vertex = candidates.items[index]
        if out is not None:
            out[found] = vertex
        found += has_bit(bits, vertex)
    return found


@inlined
def is_lopsided(few, many):
    return many.size > (8 + 3 * LANES) * few.size + 32


@inlined
def gallop(few, many, out):
    """Intersects a small set with a much larger one, by strides that double."""
    found = start = np.int64(0)
    for index in range(few.size):
        vertex = few.items[index]
        stride = np.int64(32)
        while start + stride < many.size and many.items[start + stride - 1] < vertex:
            start += stride
            stride *= 2
        window = Candidates(advance(many.items, start), min(stride, many.size - start), few.owner)
        start += rank(window, np.int64(vertex))
        if start == many.size:
            break
        if out is not None:
            out[found] = vertex
        found += many.items[start] == vertex
    return found


@inlined
def count_overlap(ours, theirs, start, end):
    found = np.int64(0)
    for word in range(start, end):
        found += popcount(ours[word] & theirs[word])
    return found


@inlined
def count_in_three(ours, theirs, third, words):
    found = np.int64(0)
    for word in range(words):
        found += popcount(ours[word] & theirs[word] & third[word])
    return found


@inlined
def overlap(ours, theirs, first, last):
    """How many vertices from `first` to `last` are in both of two rows of bits."""
    start, end = first >> 6, last >> 6
    found = count_overlap(ours, theirs, start, end + 1)
    before = ~(~np.uint64(0) << np.uint64(first & 63))
    after = ~np.uint64(1) << np.uint64(last & 63)
    found -= popcount(ours[start] & theirs[start] & before)
    return found - popcount(ours[end] & theirs[end] & after)


@native
def common(graph, candidates, vertex, out):
    """How many candidates are neighbours of `vertex`. Stores them too, unless `out` is None."""
    if candidates.size == 0 or is_raised(graph.stop):
        return 0
    first, last = candidates.items[0], candidates.items[candidates.size - 1]
    start = graph.uppers[vertex] if first > vertex else graph.offsets[vertex]
    end = graph.uppers[vertex] if last < vertex else graph.offsets[vertex + 1]
    row = Candidates(advance(graph.targets, start), end - start, np.int64(vertex))
    from_hub = candidates.owner >= graph.first_hub
    if vertex >= graph.first_hub:
        bits = hub_row(graph, row.owner)
        words = (last - first) >> 6
        if out is None and from_hub and words < min(candidates.size, row.size):
            charge(graph, 20 + (words >> 1))
            return overlap(hub_row(graph, candidates.owner), bits, first, last)
        if candidates.size <= 2 * row.size + 16 or not from_hub:
            charge(graph, 20 + candidates.size)
            return probe(candidates, bits, out)
    if from_hub:
        row = below(above(row, np.int32(first - 1)), np.int32(last + 1))
        charge(graph, 30 + row.size)
        return probe(row, hub_row(graph, candidates.owner), out)
    few, many = (candidates, row) if candidates.size < row.size else (row, candidates)
    # The meter is blind to the vector width, so that a seeded run ends alike on every CPU.
    charge(graph, 20 + min(12 * few.size, (few.size + many.size) >> 1))
    if is_lopsided(few, many):
        return gallop(few, many, out)
    prefetch_row(row)
    return merge(few, many, out)


@inlined
def intersect(graph, candidates, vertex, out):
    """The candidates that are neighbours of `vertex`, written to `out`."""
    return Candidates(out, common(graph, candidates, vertex, out), np.int64(-1))


@inlined
def intersect_count(graph, candidates, vertex):
    return common(graph, candidates, vertex, None)


@native
def subtract(graph, candidates, vertex, out):
    """The candidates that are not neighbours of `vertex`, written to `out`."""
    if is_raised(graph.stop):
        return Candidates(out, np.int64(0), np.int64(-1))
    unwanted = scratch_row(graph, np.int64(0))
    unwanted[common(graph, candidates, vertex, unwanted)] = -1
    dropped = np.int64(0)
    for index in range(candidates.size):
        out[index - dropped] = candidates.items[index]
        dropped += candidates.items[index] == unwanted[dropped]
    charge(graph, 2 * candidates.size)
    return Candidates(out, candidates.size - dropped, np.int64(-1))


@inlined
def subtract_count(graph, candidates, vertex):
    return candidates.size - common(graph, candidates, vertex, None)
