"""Draws an ear by tries: walks of two arcs by weight, until one closes.

Many tries go in step, so that their cache misses overlap. Those after the one that closes count for
nothing.
"""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.arc_weights import draw_in_rows, no_table, sums_of
from scalegpm_compiler.library.batches import (
    batch_numbers,
    batch_size,
    batch_words,
    next_place,
    slot_of,
    stream_at,
    vertex_at,
)
from scalegpm_compiler.library.graph import (
    DRAWN,
    EARS_TRIED,
    FOUND_EARS,
    IN_BATCH,
    TRIERS,
    TRIES,
    charge,
    degree,
    neighbours,
    popcount,
    prefetch_row,
)
from scalegpm_compiler.library.piece_draws import TURNS
from scalegpm_compiler.library.prelude import (
    address_of,
    advance,
    inlined,
    native,
    prefetch,
)
from scalegpm_compiler.library.random_stream import roll, scaled
from scalegpm_compiler.library.sets import hub_row, in_row
from scalegpm_runtime.abi.convention import BATCH

# In counted work.
TRY_WORK = 60
SCAN_WORK = 50
SPARED_WORK = 2000
# The most tries of one sample that go in step.
TRIES_AT_ONCE = 8
MOST_ATTEMPTS = 1 << 30


class Ear(NamedTuple):
    """All the paths of three edges from `start` to `end`."""

    start: int
    end: int
    weight: float
    first: object  # the weights of the first arc
    walks: object  # the sums of those of the first two
    middle: object
    is_symmetric: bool  # whether a path weighs the same from its other end


class Trying(NamedTuple):
    """The attempts that one sample makes for an ear."""

    start: int
    end: int
    attempt: int  # the first
    attempts: int
    at_once: int


class Tries(NamedTuple):
    """Room for a batch of them."""

    near_rolls: object
    far_rolls: object
    starts: object
    nears: object
    fars: object
    places: object  # in a batch of samples


class Found(NamedTuple):
    """For each sample of a batch: the attempts that it made, and its ear's vertices or -1."""

    attempts: object
    nears: object
    fars: object


@inlined
def open_tries(graph):
    return Tries(
        batch_words(graph, TRIES, 0),
        batch_words(graph, TRIES, 1),
        batch_numbers(graph, TRIES, 4),
        batch_numbers(graph, TRIES, 5),
        batch_numbers(graph, TRIES, 6),
        batch_numbers(graph, TRIES, 7),
    )


@inlined
def open_found(graph, turn):
    first = 3 * popcount(np.uint64(graph.scratch[EARS_TRIED] & (1 << turn) - 1))
    return Found(
        batch_numbers(graph, FOUND_EARS, first),
        batch_numbers(graph, FOUND_EARS, first + 1),
        batch_numbers(graph, FOUND_EARS, first + 2),
    )


@inlined
def turn_of(turn, attempt):
    return turn + 2 * TURNS * (attempt + 1)


@inlined
def closes(graph, start, near, far, end):
    return near != end and far != start and in_row(graph, end, far)


@inlined
def plan_tries(graph, nears, fars, ear):
    """They go on for as long as a scan would take, and from the end where more of them close.

    The scan would be of so many first and second vertices.
    """
    scanned, other = (fars, nears) if ear.is_symmetric and fars < nears else (nears, fars)
    scanning = SCAN_WORK * scanned * (128 + other) // 128
    is_whole = nears * fars == degree(graph, ear.start) * degree(graph, ear.end)
    # A scan of fewer than all the ears also spares the sample a test that it could fail.
    budget = scanning if is_whole else scanning - SPARED_WORK
    is_turned = ear.is_symmetric and ear.walks[ear.end] < ear.walks[ear.start]
    start, end = (ear.end, ear.start) if is_turned else (ear.start, ear.end)
    expected = ear.walks[start] / ear.weight
    attempts = 1 + (min(budget // TRY_WORK, MOST_ATTEMPTS) if TRY_WORK * expected < budget else 0)
    at_once = max(np.int64(min(expected, TRIES_AT_ONCE)), 1)
    return Trying(start, end, np.int64(not is_whole), attempts, at_once)


@inlined
def begin_try(tries, index, rng, turn, start):
    tries.starts[index], tries.near_rolls[index] = start, roll(rng, turn)
    tries.far_rolls[index] = roll(rng, turn + TURNS)


@native
def propose_walks(graph, size, first, walks, middle):
    """Makes the tries that have been begun."""
    tries, ones = open_tries(graph), no_table(graph)
    if address_of(first) or address_of(middle):
        draw_in_rows(
            graph, size, tries.starts, tries.near_rolls, first, middle, True, walks, tries.nears
        )
    else:
        # With constants here, the loop has no branches.
        draw_in_rows(
            graph, size, tries.starts, tries.near_rolls, ones, ones, True, walks, tries.nears
        )
    for index in range(size):
        tries.nears[index] = near = graph.targets[tries.nears[index]]
        if not address_of(middle):
            place = scaled(tries.far_rolls[index], float(degree(graph, near)))
            tries.fars[index] = arc = graph.offsets[near] + np.int64(place)
            prefetch(graph.targets, arc)
    if address_of(middle):
        sums = sums_of(graph, middle)
        draw_in_rows(
            graph, size, tries.nears, tries.far_rolls, middle, ones, False, sums, tries.fars
        )
    for index in range(size):
        tries.fars[index] = graph.targets[tries.fars[index]]


@inlined
def try_ears(graph, rng, turn, trying, ear):
    tries, attempt = open_tries(graph), trying.attempt
    while attempt < trying.attempts:
        size = min(trying.at_once, trying.attempts - attempt)
        for step in range(size):
            begin_try(tries, step, rng, turn_of(turn, attempt + step), trying.start)
        propose_walks(graph, size, ear.first, ear.walks, ear.middle)
        for step in range(size):
            charge(graph, TRY_WORK)
            near, far = tries.nears[step], tries.fars[step]
            if closes(graph, trying.start, near, far, trying.end):
                graph.scratch[DRAWN], graph.scratch[DRAWN + 1] = near, far
                return True
        attempt += size
    return False


@inlined
def prefetch_membership(graph, owner, vertex):
    """For `in_row`."""
    prefetch(hub_row(graph, max(np.int64(owner), graph.first_hub)), vertex >> 6)


@native
def try_ears_ahead(graph, slot, turn, is_backwards, ears, first, walks, middle, is_symmetric):
    """Makes each sample's tries for an ear on its arc in `slot`, which may have any vertices."""
    graph.scratch[EARS_TRIED] |= 1 << turn
    tries, found, arcs = open_tries(graph), open_found(graph, turn), slot_of(graph, slot)
    starts, ends = batch_numbers(graph, TRIERS, 0), batch_numbers(graph, TRIERS, 1)
    limits, at_once = batch_numbers(graph, TRIERS, 2), batch_numbers(graph, TRIERS, 3)
    waiting, left = batch_numbers(graph, TRIERS, 4), np.int64(0)
    for place in range(batch_size(graph)):
        prefetch(ears, arcs[place])
        prefetch(walks, vertex_at(graph, 0, place))
        prefetch(walks, graph.targets[arcs[place]])
    for place in range(batch_size(graph)):
        root, other = np.int64(vertex_at(graph, 0, place)), np.int64(graph.targets[arcs[place]])
        start, end = (other, root) if is_backwards else (root, other)
        found.attempts[place], found.nears[place], found.fars[place] = 0, root, -1
        if ears[arcs[place]] > 0:
            ear = Ear(start, end, ears[arcs[place]], first, walks, middle, is_symmetric != 0)
            trying = plan_tries(graph, degree(graph, start), degree(graph, end), ear)
            starts[place], ends[place], at_once[place] = trying.start, trying.end, trying.at_once
            limits[place], waiting[left], left = trying.attempts, place, left + 1
            if trying.end < graph.first_hub:
                prefetch_row(neighbours(graph, trying.end))
    while left:
        size, each = np.int64(0), BATCH // left
        for index in range(left):
            place = waiting[index]
            made = found.attempts[place]
            for attempt in range(made, min(made + min(each, at_once[place]), limits[place])):
                begin_try(
                    tries, size, stream_at(graph, place), turn_of(turn, attempt), starts[place]
                )
                tries.places[size], size = place, size + 1
        propose_walks(graph, size, first, walks, middle)
        for index in range(size):
            prefetch_membership(graph, ends[tries.places[index]], tries.fars[index])
        for index in range(size):
            place, near, far = tries.places[index], tries.nears[index], tries.fars[index]
            if found.fars[place] < 0:
                found.attempts[place] += 1
                if closes(graph, starts[place], near, far, ends[place]):
                    found.nears[place], found.fars[place] = near, far
        kept = np.int64(0)
        for index in range(left):
            waiting[kept] = place = waiting[index]
            kept += (found.fars[place] < 0) & (found.attempts[place] < limits[place])
        left = kept


@inlined
def take_found(graph, turn):
    """In place of `try_ears`. It also fetches the rows of the next sample's ear."""
    found, place = open_found(graph, turn), graph.scratch[IN_BATCH]
    following = next_place(graph)
    prefetch_row(neighbours(graph, found.nears[following]))
    prefetch_row(neighbours(graph, max(found.fars[following], 0)))
    charge(graph, TRY_WORK * np.int64(found.attempts[place]))
    graph.scratch[DRAWN], graph.scratch[DRAWN + 1] = found.nears[place], found.fars[place]
    return found.fars[place] >= 0


@inlined
def make_tries(graph, rng, turn, trying, ear):
    if graph.scratch[EARS_TRIED] >> turn & 1:
        return take_found(graph, turn)
    return try_ears(graph, rng, turn, trying, ear)


@inlined
def turn_round(graph):
    drawn = advance(graph.scratch, DRAWN)
    drawn[0], drawn[1] = drawn[1], drawn[0]


@native
def is_found_by_tries(graph, rng, turn, nears, fars, ear):
    trying = plan_tries(graph, nears.size, fars.size, ear)
    is_found = make_tries(graph, rng, turn, trying, ear)
    if is_found and trying.start != ear.start:
        turn_round(graph)
    return is_found
