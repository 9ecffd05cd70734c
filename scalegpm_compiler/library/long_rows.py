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
from scalegpm_compiler.library.mapping import is_taken, mapped
from scalegpm_compiler.library.piece_draws import (
    TURNS,
    draw_by_odds,
    propose_arc,
    row_weight,
    total_odds,
)
from scalegpm_compiler.library.prelude import address_of, inlined, lowest_bit, native
from scalegpm_compiler.library.random_stream import uniform
from scalegpm_compiler.library.sets import adjacent, has_member, intersect, intersect_count

LONG_ROW = 256
UNLISTED = -2  # in place of an owner
# One of the scouts must fit. Then tries go on until so many have landed in the piece.
SCOUTS = 16
LANDINGS = 8
MOST_TRIES = 128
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


@inlined
def size_of(graph, candidates, rows):
    others = rows & rows - 1
    if candidates.owner != UNLISTED or others & others - 1:
        return listed(graph, candidates, rows).size
    row = neighbours(graph, mapped(graph, lowest_bit(rows)))
    return intersect_count(graph, row, mapped(graph, lowest_bit(others)))


@inlined
def size_within(graph, candidates, vertex, rows):
    """As `intersect_count`. `rows` has that of `vertex` too."""
    if candidates.owner == UNLISTED:
        return listed(graph, candidates, rows).size
    return intersect_count(graph, candidates, vertex)


@inlined
def count_joined(graph, vertex, mask):
    """How many of those pattern vertices are mapped to its neighbours."""
    found = np.int64(0)
    while mask:
        found += adjacent(graph, mapped(graph, lowest_bit(mask)), vertex)
        mask &= mask - 1
    return found


@native
def try_arc(graph, rng, turn, proposal):
    """Gives -1 unless it lands in the piece."""
    source, table = proposal.source, proposal.table
    arc = propose_arc(graph, rng, turn, source, table)
    charge(graph, EVEN_TRY_WORK * (WEIGHED if address_of(table) else 1))
    vertex = graph.targets[arc]
    if weight_at(table, arc) == 0 or is_taken(graph, vertex, proposal.left_out):
        return np.int64(-1)
    is_joined = proposal.partner == source or adjacent(graph, proposal.partner, np.int64(vertex))
    return arc if is_joined else np.int64(-1)


@inlined
def arc_fits(graph, arc, rows, taken):
    if arc < 0 or is_taken(graph, graph.targets[arc], taken):
        return False
    return count_joined(graph, graph.targets[arc], rows) == popcount(np.uint64(rows))


@native
def draw_by_tries(graph, rng, turn, proposal, landings, rows, taken):
    """The share of the landings that fit, over the weight of the first of those; or else -1.

    The scouts only tell whether enough fit for tries to be of use, so they bias nothing.
    """
    scout, is_found = np.int64(0), False
    while scout < SCOUTS and not is_found:
        scout += 1
        arc = try_arc(graph, rng, turn + 2 * TURNS * scout, proposal)
        is_found = arc_fits(graph, arc, rows, taken)
    attempt, landed, fitting, weight = np.int64(SCOUTS), np.int64(0), np.int64(0), 1.0
    while is_found and attempt < MOST_TRIES and landed < landings:
        attempt += 1
        arc = try_arc(graph, rng, turn + 2 * TURNS * attempt, proposal)
        landed += arc >= 0
        if arc_fits(graph, arc, rows, taken):
            if not fitting:
                graph.scratch[DRAWN], weight = graph.targets[arc], weight_at(proposal.table, arc)
            fitting += 1
    return fitting / landed / weight if landed else -1.0


@inlined
def proposal_for(graph, one, one_table, other, other_table, earlier):
    """From the row that has weights, or else from the shorter."""
    is_shorter = degree(graph, other) < degree(graph, one)
    if address_of(other_table) or (is_shorter and not address_of(one_table)):
        return Proposal(np.int64(other), other_table, np.int64(one), np.int64(0))
    # A leaf's weight, and so the cap, leaves out the neighbours that are taken.
    is_leaf = one == other and not address_of(one_table)
    return Proposal(np.int64(one), one_table, np.int64(other), np.int64(earlier * is_leaf))


@inlined
def draw_unlisted(graph, rng, turn, size, proposal, whole, rows, taken):
    """`whole` is the weight of the piece. Less than 0 if the set is better listed."""
    has_weights = address_of(proposal.table) != 0
    own_rows = 1 + (proposal.partner != proposal.source)
    # A taken vertex seldom comes up, unless it has much of the weight.
    may_fail = popcount(np.uint64(rows)) > own_rows or (has_weights and taken != 0)
    landings = LANDINGS if may_fail else 1
    proposed = row_weight(graph, proposal.source, proposal.table)
    if EVEN_TRY_WORK * (1 + landings) * proposed > size * whole:
        return -1.0 if whole else 0.0
    return whole * draw_by_tries(graph, rng, turn, proposal, landings, rows, taken)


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
            whole = row_weight(graph, one, one_table) - count_joined(graph, one, proposal.left_out)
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
