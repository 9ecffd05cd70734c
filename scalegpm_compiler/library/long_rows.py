"""Draws from the common neighbours of hubs by a few tries, which take the same time for any rows.

A set that only long rows make is left *unlisted*: it has an empty room, and a bound for its size.
`rows` is the mask of the pattern vertices whose rows make it.
"""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.arc_weights import find_arc, weight_at
from scalegpm_compiler.library.draws import draw_free
from scalegpm_compiler.library.graph import (
    DRAWN,
    Candidates,
    charge,
    degree,
    neighbours,
    popcount,
    scratch_row,
)
from scalegpm_compiler.library.mapping import count_joined, is_taken, mapped
from scalegpm_compiler.library.piece_draws import (
    TURNS,
    draw_by_odds,
    propose_arc,
    row_weight,
    total_odds,
)
from scalegpm_compiler.library.prelude import address_of, inlined, lowest_bit, native
from scalegpm_compiler.library.random_stream import uniform
from scalegpm_compiler.library.sets import (
    count_in_three,
    has_member,
    hub_row,
    in_row,
    intersect,
    intersect_count,
)

LONG_ROW = 64
UNLISTED = -2  # in place of an owner
# One of the scouts must fit. Then tries go on until so many have landed in the piece.
SCOUTS = 16
LANDINGS = 8
MOST_TRIES = 128
LEAST_FREE = 1 / 16
# A try takes as much work as listing so many members. Weights make either this much dearer.
EVEN_TRY_WORK = 30
WEIGHED = 3


class Proposal(NamedTuple):
    """Tries draw the arcs of `source` by their weights in `table`."""

    source: int
    table: object
    partner: int  # a triangle's apex is joined to it; for an edge it is `source` again
    left_out: int  # the pattern vertices whose images are not in the piece


@native
def listed(graph, candidates, rows):
    """An unlisted set is written to its room, from the shortest row on."""
    if candidates.owner != UNLISTED:
        return candidates
    shortest, waiting = lowest_bit(rows), rows
    while waiting:
        u = lowest_bit(waiting)
        if degree(graph, mapped(graph, u)) < degree(graph, mapped(graph, shortest)):
            shortest = u
        waiting &= waiting - 1
    found, waiting = neighbours(graph, mapped(graph, shortest)), rows ^ 1 << shortest
    while waiting:
        vertex = mapped(graph, lowest_bit(waiting))
        waiting &= waiting - 1
        # The rooms take turns, so that the last is its own.
        room = scratch_row(graph, 0) if popcount(np.uint64(waiting)) & 1 else candidates.items
        found = intersect(graph, found, vertex, room)
    return found


@inlined
def intersect_if_short(graph, candidates, vertex, rows, out):
    size = min(candidates.size, degree(graph, vertex))
    if size <= LONG_ROW and candidates.owner != UNLISTED:
        return intersect(graph, candidates, vertex, out)
    unlisted = Candidates(out, size, np.int64(UNLISTED))
    return unlisted if size > LONG_ROW else listed(graph, unlisted, rows)


@native
def count_unlisted(graph, candidates, rows):
    one, others = mapped(graph, lowest_bit(rows)), rows & rows - 1
    other, last = mapped(graph, lowest_bit(others)), others & others - 1
    if not last:
        return intersect_count(graph, neighbours(graph, one), other)
    third, words = mapped(graph, lowest_bit(last)), (graph.vertices + 63) >> 6
    least = min(one, other, third)
    if last & last - 1 or least < graph.first_hub or words > 4 * degree(graph, least):
        return listed(graph, candidates, rows).size
    charge(graph, 20 + (words >> 1))
    return count_in_three(hub_row(graph, one), hub_row(graph, other), hub_row(graph, third), words)


@inlined
def size_of(graph, candidates, rows):
    if candidates.owner == UNLISTED:
        return count_unlisted(graph, candidates, rows)
    return candidates.size


@inlined
def size_within(graph, candidates, vertex, rows):
    """As `intersect_count`. `rows` has that of `vertex` too."""
    if candidates.owner == UNLISTED:
        return count_unlisted(graph, candidates, rows)
    return intersect_count(graph, candidates, vertex)


@native
def try_arc(graph, rng, turn, proposal):
    """Gives -1 unless it lands in the piece."""
    source, table = proposal.source, proposal.table
    arc = propose_arc(graph, rng, turn, source, table)
    charge(graph, EVEN_TRY_WORK * (WEIGHED if address_of(table) else 1))
    vertex = graph.targets[arc]
    if weight_at(table, arc) == 0 or is_taken(graph, vertex, proposal.left_out):
        return np.int64(-1)
    return arc if is_in_piece(graph, proposal, vertex) else np.int64(-1)


@inlined
def vertex_fits(graph, vertex, rows, taken):
    if is_taken(graph, vertex, taken):
        return False
    return count_joined(graph, vertex, rows) == popcount(np.uint64(rows))


@inlined
def arc_fits(graph, arc, rows, taken):
    return arc >= 0 and vertex_fits(graph, graph.targets[arc], rows, taken)


@native
def draw_by_tries(graph, rng, turn, proposal, may_fail, rows, taken):
    """The share of the landings that fit, over the weight of the first of those; or else -1.

    The scouts only tell whether enough fit for tries to be of use, so they bias nothing.
    """
    scout, is_found, landings = np.int64(0), not may_fail, LANDINGS if may_fail else 1
    while scout < SCOUTS and not is_found:
        scout += 1
        arc = try_arc(graph, rng, turn + 2 * TURNS * scout, proposal)
        is_found = arc_fits(graph, arc, rows, taken)
    attempt, landed, fitting, weight = np.int64(SCOUTS), np.int64(0), np.int64(0), 1.0
    while is_found and attempt < MOST_TRIES and landed < landings:
        attempt += 1
        arc = try_arc(graph, rng, turn + 2 * TURNS * attempt, proposal)
        landed += arc >= 0
        if arc_fits(graph, arc, rows * may_fail, taken):
            if not fitting:
                graph.scratch[DRAWN], weight = graph.targets[arc], weight_at(proposal.table, arc)
            fitting += 1
    return fitting / landed / weight if landed else -1.0


@inlined
def proposal_for(graph, one, one_table, other, other_table, earlier):
    """From the row that has weights, or else from the shorter."""
    is_shorter = degree(graph, other) < degree(graph, one)
    if address_of(other_table) or (is_shorter and not address_of(one_table)):
        return Proposal(np.int64(other), other_table, np.int64(one), np.int64(earlier))
    return Proposal(np.int64(one), one_table, np.int64(other), np.int64(earlier))


@inlined
def is_in_piece(graph, proposal, vertex):
    return proposal.partner == proposal.source or in_row(graph, proposal.partner, vertex)


@inlined
def weight_left_out(graph, proposal):
    total, waiting, source = 0.0, proposal.left_out, proposal.source
    while waiting:
        vertex = mapped(graph, lowest_bit(waiting))
        if in_row(graph, source, vertex) and is_in_piece(graph, proposal, vertex):
            total += weight_at(proposal.table, find_arc(graph, source, vertex))
        waiting &= waiting - 1
    return total


@inlined
def draw_unlisted(graph, rng, turn, size, proposal, whole, rows, taken):
    """`whole` is the weight of the piece. Less than 0 if the set is better listed."""
    may_fail = popcount(np.uint64(rows)) > 1 + (proposal.partner != proposal.source)
    proposed = row_weight(graph, proposal.source, proposal.table)
    cost = EVEN_TRY_WORK * (1 + LANDINGS if may_fail else 1) * proposed
    if cost > size * whole:
        return -1.0 if whole else 0.0
    # Where little is left, the difference may have cancelled.
    free = whole - weight_left_out(graph, proposal)
    if cost > size * free or LEAST_FREE * whole > free:
        return -1.0
    return free * draw_by_tries(graph, rng, turn, proposal, may_fail, rows, taken)


@inlined
def draw_evenly(graph, rng, turn, candidates, taken):
    free, waiting = candidates.size, taken
    while waiting:
        free -= has_member(candidates, mapped(graph, lowest_bit(waiting)))
        waiting &= waiting - 1
    if free:
        target = uniform(rng, turn, float(free))
        graph.scratch[DRAWN] = draw_free(graph, candidates, free, taken, target)
    return float(free)


@native
def draw_fitting(
    graph, rng, turn, candidates, rows, taken, triangles, one, one_table, other, other_table, odds
):
    """Draws an edge's end, or the apex on `one` and `other`, by the weights of its arcs.

    Returns what that multiplies a sample by, which is 0 at a dead end.
    """
    if candidates.owner == UNLISTED:
        proposal = proposal_for(graph, one, one_table, other, other_table, rows | taken)
        if one != other:
            whole = triangles[find_arc(graph, one, other)]
        else:
            whole = row_weight(graph, one, one_table)
        factor = draw_unlisted(graph, rng, turn, candidates.size, proposal, whole, rows, taken)
        if factor >= 0:
            return factor
    found = listed(graph, candidates, rows)
    if not address_of(one_table) and not address_of(other_table):
        return draw_evenly(graph, rng, turn, found, taken)
    total = total_odds(graph, found, taken, one, one_table, other, other_table, odds)
    if total <= 0:
        return 0.0
    index = draw_by_odds(found, odds, uniform(rng, turn, total))
    graph.scratch[DRAWN] = found.items[index]
    return total / odds[index] if odds[index] > 0 else 0.0
