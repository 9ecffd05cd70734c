"""Draws vertices, uniformly or in proportion to their weights."""

import numpy as np

from scalegpm_compiler.library.blocks import count_at_most
from scalegpm_compiler.library.graph import charge, neighbours
from scalegpm_compiler.library.mapping import is_taken, mapped
from scalegpm_compiler.library.merge import LANES
from scalegpm_compiler.library.prelude import (
    advance,
    either,
    inlined,
    lowest_bit,
    native,
    prefetch,
    rank,
)
from scalegpm_compiler.library.random_stream import uniform
from scalegpm_runtime.abi.convention import BLOCK, WHOLE_SHARE, Job

LARGEST_FRACTION = 2.0**52
SHARE_BITS = 4


@native
def gather(graph, vertex, weights, row_totals, checkpoints):
    """Sums the weights of a vertex's neighbours, and keeps the sum after each full block."""
    start, end = graph.offsets[vertex], graph.offsets[vertex + 1]
    checkpoint = start // BLOCK
    total = 0.0
    while start + BLOCK <= end:
        block = 0.0
        for arc in range(start, start + BLOCK):
            block += weights[graph.targets[arc]]
        total += block
        checkpoints[checkpoint] = total
        checkpoint += 1
        start += BLOCK
    for arc in range(start, end):
        total += weights[graph.targets[arc]]
    row_totals[vertex] = total


@native
def gather_two(
    graph, vertex, weights, row_totals, checkpoints, others, other_totals, other_checkpoints
):
    """As two calls of `gather`, in one pass over the row."""
    start, end = graph.offsets[vertex], graph.offsets[vertex + 1]
    checkpoint = start // BLOCK
    total = other_total = 0.0
    while start + BLOCK <= end:
        block = other_block = 0.0
        for arc in range(start, start + BLOCK):
            block += weights[graph.targets[arc]]
            other_block += others[graph.targets[arc]]
        total, other_total = total + block, other_total + other_block
        checkpoints[checkpoint], other_checkpoints[checkpoint] = total, other_total
        checkpoint += 1
        start += BLOCK
    for arc in range(start, end):
        total += weights[graph.targets[arc]]
        other_total += others[graph.targets[arc]]
    row_totals[vertex], other_totals[vertex] = total, other_total


@inlined
def share_of(factor, share):
    """`factor` to the power of `share` over WHOLE_SHARE, rounded up so that weights stay whole.

    Square roots alone give the same bits on every CPU.
    """
    power = 1.0
    for halvings in range(1, SHARE_BITS + 1):
        factor = np.sqrt(factor)
        power *= factor if share & WHOLE_SHARE >> halvings else 1.0
    whole = float(np.int64(power if power < LARGEST_FRACTION else 0.0))
    return whole + 1 if power < LARGEST_FRACTION and power != whole else power


@inlined
def passed_one(totals, size, target):
    return np.int64(size == 1 and totals[0] <= target)


# So many totals are compared at once.
COMPARED = BLOCK if LANES > 1 else 1
passed_among_few = count_at_most if LANES > 1 else passed_one


@inlined
def passed(totals, size, target):
    """How many of some running totals are at most `target`."""
    start = np.int64(0)
    while size > COMPARED:
        half = size >> 1
        prefetch(totals, start + (half >> 1))
        prefetch(totals, start + half + (half >> 1))
        start = either(totals[start + half - 1] <= target, start + half, start)
        size -= half
    return start + passed_among_few(advance(totals, start), size, target)


@inlined
def prefetch_totals(totals, size):
    """For `passed`: all of a few, or else the places where its search begins."""
    for step in range(0, BLOCK + 1, BLOCK // 2):
        prefetch(totals, step)
    prefetch(totals, size >> 1)
    prefetch(totals, size)


@inlined
def scan(candidates, start, weights, target):
    """The first candidate from `start` on at which the weights add up to more than `target`."""
    for index in range(start, candidates.size - 1):
        target -= weights[candidates.items[index]]
        if target < 0:
            return candidates.items[index]
    return candidates.items[candidates.size - 1]


@inlined
def weight_of(graph, candidates, weights):
    charge(graph, 2 * candidates.size)
    total = 0.0
    for index in range(candidates.size):
        total += weights[candidates.items[index]]
    return total


@inlined
def draw_from(graph, candidates, weights, target):
    return scan(candidates, 0, weights, target)


@native
def draw_neighbour(graph, vertex, weights, checkpoints, target):
    running = advance(checkpoints, graph.offsets[vertex] // BLOCK)
    row = neighbours(graph, vertex)
    blocks = passed(running, row.size // BLOCK, target)
    charge(graph, 40)
    before = running[blocks - 1] if blocks else 0.0
    return scan(row, blocks * BLOCK, weights, target - before)


@native
def stand_in(graph, candidates, free, taken, vertex):
    """The n-th taken one of the first `free` candidates stands for the n-th free one after."""
    wanted, waiting = np.int64(0), taken
    while waiting:
        other = mapped(graph, lowest_bit(waiting))
        wanted += other < vertex and candidates.items[rank(candidates, np.int64(other))] == other
        waiting &= waiting - 1
    for index in range(free, candidates.size):
        wanted -= not is_taken(graph, candidates.items[index], taken)
        if wanted < 0:
            return candidates.items[index]
    return vertex


@inlined
def draw_free(graph, candidates, free, taken, target):
    """A uniform choice among the `free` candidates that are not `taken`."""
    vertex = candidates.items[np.int64(target)]
    return (
        stand_in(graph, candidates, free, taken, vertex)
        if is_taken(graph, vertex, taken)
        else vertex
    )


@inlined
def arc_count(graph):
    return graph.offsets[graph.vertices]


@inlined
def draw_arc(graph, rng):
    return np.int64(uniform(rng, 0, float(arc_count(graph))))


@inlined
def target_of(graph, arc):
    return graph.targets[arc]


@inlined
def longest_row(graph, only_higher):
    return graph.job[Job.MAX_OUT_DEGREE if only_higher else Job.MAX_DEGREE]
