"""Draws an ear in proportion to the weights of its arcs, or counts the last ear of a sample."""

import numpy as np

from scalegpm_compiler.library.arc_weights import no_table
from scalegpm_compiler.library.ear_tries import Ear, is_found_by_tries, turn_round
from scalegpm_compiler.library.graph import (
    DRAWN,
    IS_EAR_TRIED,
    degree,
    neighbours,
    popcount,
    prefetch_row,
    scratch_row,
)
from scalegpm_compiler.library.mapping import count_joined, is_taken, mapped
from scalegpm_compiler.library.piece_draws import (
    TURNS,
    draw_by_odds,
    drawn_vertex,
    scale_odds,
    set_odds,
    sum_of,
)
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
from scalegpm_compiler.library.sets import has_member, intersect, intersect_count
from scalegpm_runtime.abi.convention import Job

# How many first vertices a scan weighs, where the cap lets it leave the others out.
SCANNED = 4


@inlined
def closing_odds(graph, near, fars, start, middle, odds):
    """Those of `fars` that close an ear through `near`, and the total of their odds."""
    closers = intersect(graph, fars, near, scratch_row(graph, 0))
    if closers.size == 1 and closers.items[0] == start:
        return closers, 0.0
    fill(odds, closers.size, 1.0)
    if address_of(middle):
        scale_odds(graph, closers, near, middle, odds)
    if has_member(closers, start):
        set_odds(odds, rank(closers, np.int64(start)), 0.0)
    return closers, sum_of(odds, closers.size)


@inlined
def closing_weight(graph, near, fars, start, has_start, middle, odds):
    """That total alone. `start` is a neighbour of `near` too."""
    if address_of(middle):
        return closing_odds(graph, near, fars, start, middle, odds)[1]
    return float(intersect_count(graph, fars, near) - has_start)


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
def may_skip(nears, fars, stride, ears):
    """A scan may take a part for the whole only if no part can make that more than all `ears`."""
    return (nears.size + stride) * fars.size <= ears


@native
def draw_ear(
    graph, rng, turn, nears, fars, start, end, ears, first, walks, middle, odds, is_symmetric
):
    """Draws a path of three edges from `start` to `end`. Returns the weight that it was drawn from.

    That is `ears`, the weight of them all, if a walk closes: a walk that is kept only then gives
    each ear its chance exactly. Where walks seldom close, or have not, it scans the ears whose
    vertices are among `nears` and `fars`, which are all that can be in a match.
    """
    if ears == 0 or nears.size == 0 or fars.size == 0:
        return 0.0
    ear = Ear(np.int64(start), np.int64(end), ears, first, walks, middle, is_symmetric != 0)
    is_turned = ear.is_symmetric and fars.size < nears.size
    if is_turned:
        start, end, nears, fars = end, start, fars, nears
    stride, is_tried = max(nears.size // SCANNED, 1), False
    if address_of(first) or address_of(middle) or not may_skip(nears, fars, stride, ears):
        stride, is_tried = 1, is_found_by_tries(graph, rng, turn, nears, fars, ear)
    graph.scratch[IS_EAR_TRIED] = is_tried
    if is_tried:
        return ears
    ears = scan_ears(graph, rng, turn, nears, stride, fars, start, end, first, middle, odds)
    if is_turned:
        turn_round(graph)
    return ears


@inlined
def taken_among(graph, candidates, taken):
    found = np.int64(0)
    while taken:
        u = lowest_bit(taken)
        found |= np.int64(has_member(candidates, mapped(graph, u))) << u
        taken &= taken - 1
    return found


@inlined
def free_closers(graph, near, fars, taken_fars, near_rows):
    """The pattern vertices in `near_rows` are surely joined to `near`."""
    found = intersect_count(graph, fars, near) - popcount(np.uint64(taken_fars & near_rows))
    return found - count_joined(graph, near, taken_fars & ~near_rows) if found else found


@inlined
def share_that_fits(graph, nears, near_rows, fars, taken, end):
    """Of the ears that begin as the drawn one does."""
    near = drawn_vertex(graph, 0)
    if is_taken(graph, near, taken) or not has_member(nears, near):
        return 0.0
    fitting = free_closers(graph, near, fars, taken_among(graph, fars, taken), near_rows)
    return fitting / max(intersect_count(graph, neighbours(graph, end), near) - 1, 1)


@native
def count_ears(graph, rng, turn, nears, near_rows, fars, far_rows, taken, start, end, ears, walks):
    """Estimates the edges from `nears` to `fars` that touch nothing `taken`, by at most `ears`."""
    if ears == 0 or nears.size == 0 or fars.size == 0:
        return 0.0
    ones, is_turned = no_table(graph), fars.size < nears.size
    ear = Ear(np.int64(start), np.int64(end), ears, ones, walks, ones, True)
    if is_turned:
        start, end, nears, fars = end, start, fars, nears
        near_rows, far_rows = far_rows, near_rows
    stride = max(nears.size // SCANNED, 1)
    if not may_skip(nears, fars, stride, ears):
        stride = 1
        if is_found_by_tries(graph, rng, turn, nears, fars, ear):
            if is_turned:
                turn_round(graph)
            # One end is tested and the other counted, so test the one that more often passes.
            if fars.size * degree(graph, start) > nears.size * degree(graph, end):
                turn_round(graph)
                end, nears, fars, near_rows = start, fars, nears, far_rows
            return ears * share_that_fits(graph, nears, near_rows, fars, taken, end)
    index = np.int64(uniform(rng, turn, float(stride)) if stride > 1 else 0)
    for ahead in range(SCANNED):
        near = nears.items[min(index + ahead * stride, nears.size - 1)]
        prefetch_row(neighbours(graph, near))
    total, taken_fars = np.int64(0), taken_among(graph, fars, taken)
    while index < nears.size:
        if not is_taken(graph, nears.items[index], taken):
            total += free_closers(graph, nears.items[index], fars, taken_fars, near_rows)
        index += stride
    return float(stride * total)


@native
def weigh_fars(graph, fars, start, end, middle, odds):
    """The weight of all the second vertices that the last ear could have had, after its first."""
    drawn_from = neighbours(graph, end) if graph.scratch[IS_EAR_TRIED] else fars
    near, has_start = drawn_vertex(graph, 0), has_member(drawn_from, start)
    return closing_weight(graph, near, drawn_from, start, has_start, middle, odds)
