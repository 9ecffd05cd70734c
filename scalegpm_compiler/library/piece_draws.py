"""Draws an edge's end, a triangle's apex or an ear, in proportion to the weights of its arcs."""

import numpy as np

from scalegpm_compiler.library.arc_weights import draw_in_row, sums_of
from scalegpm_compiler.library.graph import (
    DRAWN,
    IS_EAR_TRIED,
    Candidates,
    charge,
    degree,
    neighbours,
    scratch_row,
)
from scalegpm_compiler.library.mapping import mapped
from scalegpm_compiler.library.prelude import (
    address_of,
    advance,
    fill,
    inlined,
    lowest_bit,
    native,
    prefetch,
    rank,
)
from scalegpm_compiler.library.random_stream import uniform
from scalegpm_compiler.library.sets import adjacent, has_member, intersect, intersect_count
from scalegpm_runtime.abi.convention import BLOCK, Job

# In counted work.
TRY_WORK = 100
SCAN_WORK = 50
SPARED_WORK = 2000
# How many first vertices a scan weighs, where the cap lets it leave the others out.
SCANNED = 4
# An ear's further random choices take turns this far apart, after the sample's own.
TURNS = 32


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
    charge(graph, 60)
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


@inlined
def closing_odds(graph, near, fars, start, middle, odds):
    """Those of `fars` that close an ear through `near`, and the total of their odds."""
    closers = intersect(graph, fars, near, scratch_row(graph, 0))
    fill(odds, closers.size, 1.0)
    if address_of(middle):
        scale_odds(graph, closers, near, middle, odds)
    if has_member(closers, start):
        set_odds(odds, rank(closers, np.int64(start)), 0.0)
    return closers, sum_of(odds, closers.size)


@inlined
def closing_weight(graph, near, fars, start, has_start, middle, odds):
    """That total alone. `start` is a neighbour of `near` too."""
    others = intersect_count(graph, fars, near) - has_start
    if others and address_of(middle):
        return closing_odds(graph, near, fars, start, middle, odds)[1]
    return float(others)


@native
def scan_ears(graph, rng, turn, nears, stride, fars, start, end, first, middle, odds):
    """Weighs the ears through `fars` and every `stride`-th of `nears`, and draws among those.

    Returns their total weight, times the stride.
    """
    inner, has_start = advance(odds, graph.job[Job.MAX_DEGREE]), has_member(fars, start)
    fill(odds, nears.size, 1.0 if stride == 1 else 0.0)
    if address_of(first):
        scale_odds(graph, nears, start, first, odds)
    index = np.int64(uniform(rng, turn + 2 * TURNS, float(stride)) if stride > 1 else 0)
    while index < nears.size:
        prefetch(graph.targets, graph.offsets[nears.items[min(index + 2 * stride, nears.size - 1)]])
        near, weight = nears.items[index], odds[index] if stride == 1 else float(stride)
        if near != end and weight:
            weight *= closing_weight(graph, near, fars, start, has_start, middle, inner)
        set_odds(odds, index, weight * (near != end))
        index += stride
    total = sum_of(odds, nears.size)
    if total == 0:
        return 0.0
    near = nears.items[draw_by_odds(nears, odds, uniform(rng, turn, total))]
    closers, closing = closing_odds(graph, near, fars, start, middle, inner)
    far = closers.items[draw_by_odds(closers, inner, uniform(rng, turn + TURNS, closing))]
    graph.scratch[DRAWN], graph.scratch[DRAWN + 1] = near, far
    return total


@inlined
def try_ear(graph, rng, turn, start, end, first, walks, middle):
    """Draws a walk of two arcs by weight, and says whether it closes."""
    arc = draw_in_row(graph, start, first, middle, True, walks, uniform(rng, turn, walks[start]))
    near = graph.targets[arc]
    arc = propose_arc(graph, rng, turn + TURNS, near, middle)
    graph.scratch[DRAWN], graph.scratch[DRAWN + 1] = near, graph.targets[arc]
    charge(graph, TRY_WORK)
    return near != end and graph.targets[arc] != start and adjacent(graph, graph.targets[arc], end)


@inlined
def try_ears(graph, rng, turn, attempt, attempts, start, end, first, walks, middle):
    for own in range(attempt, attempts):  # noqa: SIM110 (numba compiles no generator)
        if try_ear(graph, rng, turn + 2 * TURNS * (own + 1), start, end, first, walks, middle):
            return True
    return False


@native
def draw_ear(graph, rng, turn, nears, fars, start, end, ears, first, walks, middle, odds):
    """Draws a path of three edges from `start` to `end`. Returns the weight that it was drawn from.

    That is `ears`, the weight of them all, if a walk closes: a walk that is kept only then gives
    each ear its chance exactly. Where walks seldom close, or have not, it scans the ears whose
    vertices are among `nears` and `fars`, which are all that can be in a match.
    """
    if ears == 0 or nears.size == 0 or fars.size == 0:
        return 0.0
    is_whole = nears.size == degree(graph, start)
    is_even = not address_of(first) and not address_of(middle)
    is_turned = is_even and fars.size < nears.size
    if is_turned:
        start, end, nears, fars = end, start, fars, nears
    stride, is_tried = max(nears.size // SCANNED, 1), False
    # A scan may take a part for the whole only if no part can make that more than `ears`.
    if not is_even or (nears.size + stride) * fars.size > ears:
        stride, scanning = 1, SCAN_WORK * nears.size * (128 + fars.size) // 128
        # A scan of fewer than all the ears also spares the sample a test that it could fail.
        budget = scanning if is_whole else scanning - SPARED_WORK
        attempts = 1 + (budget // TRY_WORK if TRY_WORK * walks[start] < budget * ears else 0)
        is_tried = try_ears(
            graph, rng, turn, 1 - is_whole, attempts, start, end, first, walks, middle
        )
    if not is_tried:
        ears = scan_ears(graph, rng, turn, nears, stride, fars, start, end, first, middle, odds)
    graph.scratch[IS_EAR_TRIED] = is_tried
    if is_turned:
        drawn = advance(graph.scratch, DRAWN)
        drawn[0], drawn[1] = drawn[1], drawn[0]
    return ears


@native
def weigh_fars(graph, fars, start, end, middle, odds):
    """The weight of all the second vertices that the last ear could have had, after its first."""
    drawn_from = neighbours(graph, end) if graph.scratch[IS_EAR_TRIED] else fars
    near, has_start = drawn_vertex(graph, 0), has_member(drawn_from, start)
    return closing_weight(graph, near, drawn_from, start, has_start, middle, odds)
