"""Draws a common neighbour of several vertices by its own weight, or evenly with a null table."""

import numpy as np

from scalegpm_compiler.library.arc_weights import weight_at
from scalegpm_compiler.library.draws import draw_from, draw_neighbour, weight_of
from scalegpm_compiler.library.graph import DRAWN, charge, degree, neighbours
from scalegpm_compiler.library.long_rows import (
    EVEN_TRY_WORK,
    UNLISTED,
    WEIGHED,
    draw_evenly,
    listed,
    vertex_fits,
)
from scalegpm_compiler.library.mapping import is_taken, mapped
from scalegpm_compiler.library.piece_draws import TURNS
from scalegpm_compiler.library.prelude import address_of, inlined, lowest_bit, native
from scalegpm_compiler.library.random_stream import uniform
from scalegpm_compiler.library.sets import has_member

# Tries may stand in for a longer set, if a scout fits. Each scout that it takes adds tries.
TRIED_SIZE = 768
SCOUT_LIMIT = 3
TRIES_A_SCOUT = 4


@inlined
def lightest_row(graph, rows, row_totals):
    """The pattern vertex among `rows` whose row weighs least, and that weight."""
    lightest, least = np.int64(0), -1.0
    while rows:
        vertex = mapped(graph, lowest_bit(rows))
        total = row_totals[vertex] if address_of(row_totals) else float(degree(graph, vertex))
        if least < 0 or total < least:
            lightest, least = lowest_bit(rows), total
        rows &= rows - 1
    return lightest, least


@native
def try_vertex(graph, rng, turn, total, source, others, taken, weights, checkpoints):
    """A neighbour of `source`, or -1 unless it is free and in the rows of the `others` too."""
    target = uniform(rng, turn, total)
    if address_of(weights):
        vertex = draw_neighbour(graph, source, weights, checkpoints, target)
    else:
        vertex = neighbours(graph, source).items[np.int64(target)]
    charge(graph, EVEN_TRY_WORK * (WEIGHED if address_of(weights) else 1))
    is_kept = weight_at(weights, vertex) > 0 and vertex_fits(graph, vertex, others, taken)
    return np.int64(vertex if is_kept else -1)


@inlined
def draw_by_lightest(graph, rng, turn, rows, taken, weights, row_totals, checkpoints):
    """Less than 0 if no scout fits. They only set the number of tries, so they bias nothing."""
    lightest, total = lightest_row(graph, rows, row_totals)
    source, others = mapped(graph, lightest), rows ^ 1 << lightest
    scouts, vertex = np.int64(0), np.int64(-1)
    while vertex < 0 and scouts < SCOUT_LIMIT and total > 0:
        scouts += 1
        own = turn + 2 * TURNS * scouts
        vertex = try_vertex(graph, rng, own, total, source, others, taken, weights, checkpoints)
    if vertex < 0:
        return -1.0
    tries, fitting = TRIES_A_SCOUT * scouts, np.int64(0)
    for attempt in range(SCOUT_LIMIT + 1, SCOUT_LIMIT + 1 + tries):
        own = turn + 2 * TURNS * attempt
        vertex = try_vertex(graph, rng, own, total, source, others, taken, weights, checkpoints)
        graph.scratch[DRAWN] = graph.scratch[DRAWN] if fitting else vertex
        fitting += vertex >= 0
    return total * fitting / tries / weight_at(weights, graph.scratch[DRAWN]) if fitting else 0.0


@inlined
def draw_twice(graph, rng, turn, candidates, taken, weights):
    """A taken vertex gets one more draw, which makes each free one so much the likelier."""
    total, unwanted, waiting = weight_of(graph, candidates, weights), 0.0, taken
    if total <= 0:
        return 0.0
    while waiting:
        vertex = mapped(graph, lowest_bit(waiting))
        unwanted += weights[vertex] if has_member(candidates, vertex) else 0.0
        waiting &= waiting - 1
    vertex = draw_from(graph, candidates, weights, uniform(rng, turn, total))
    if is_taken(graph, vertex, taken):
        vertex = draw_from(graph, candidates, weights, uniform(rng, turn + TURNS, total))
    graph.scratch[DRAWN] = vertex
    is_dead = weights[vertex] == 0 or is_taken(graph, vertex, taken)
    return 0.0 if is_dead else total / (1 + unwanted / total) / weights[vertex]


@native
def draw_common(graph, rng, turn, candidates, rows, taken, weights, row_totals, checkpoints):
    """Returns what that multiplies a sample by: at most the lightest row's weight over its own."""
    if candidates.owner == UNLISTED and candidates.size > TRIED_SIZE:
        factor = draw_by_lightest(graph, rng, turn, rows, taken, weights, row_totals, checkpoints)
        if factor >= 0:
            return factor
    found = listed(graph, candidates, rows)
    if address_of(weights):
        return draw_twice(graph, rng, turn, found, taken, weights)
    return draw_evenly(graph, rng, turn, found, taken)
