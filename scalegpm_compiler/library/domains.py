"""Domains: the candidates that each pattern vertex has left, given a partial match.

A vertex has a domain once one of its neighbours is mapped. That is a list, and also a byte for each
candidate, which counts the narrowings that it has survived. So a test takes one load, and a
narrowing costs nothing for what it drops. A list may still hold candidates that fail the test.
"""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.candidates import open_filtered, stored_row
from scalegpm_compiler.library.graph import Candidates, scratch_table
from scalegpm_compiler.library.prelude import (
    address_of,
    advance,
    at,
    inlined,
    lowest_bit,
    native,
    pointer,
)
from scalegpm_runtime.abi.convention import Filtered
from scalegpm_runtime.abi.search import MOST_NARROWINGS, STATE_WORDS, VERTEX_WORDS

# The state, after a thread's header and spare row.
LISTED = 0  # the pattern vertices that have a domain
FREE = 1  # the address after the last list
TRAILED = 2
ITEMS = 32  # this and the next four have a word for each pattern vertex
SIZES = 64
ROUNDS = 96  # how often its domain has been narrowed
BOUNDS = 128  # it must take a lower graph vertex
REVISED = 160  # the neighbours whose edges to it have been revised since the last step
TRAIL = 192  # for each narrowing: the pattern vertex, and its items and size before
DOMAINS_END = TRAIL + 3 * (MOST_NARROWINGS + 2 + 496)

DEAD = -1


class Domains(NamedTuple):
    state: object
    rounds: object  # 32 bytes for each graph vertex, which are all 255 while it is taken
    marks: object  # a mask for each graph vertex, which is 0 between uses
    joined: object


@inlined
def open_domains(graph):
    state = scratch_table(graph, 0, 0)
    rounds = advance(state, STATE_WORDS)
    marks = pointer(advance(rounds, 4 * graph.vertices), np.uint32)
    joined = advance(open_filtered(graph), Filtered.JOINED)
    return Domains(state, pointer(rounds, np.uint8), marks, joined)


@inlined
def clear_domains(graph):
    state = open_domains(graph).state
    state[FREE] = address_of(advance(state, STATE_WORDS + VERTEX_WORDS * graph.vertices))
    for u in range(32):
        state[BOUNDS + u] = graph.vertices


@inlined
def domain_of(domains, u):
    state = domains.state
    return Candidates(at(state[ITEMS + u], np.int32), state[SIZES + u], np.int64(-1))


class Test(NamedTuple):
    """What `is_left` reads of one domain, so that a loop loads it once."""

    rounds: object
    latest: int
    bound: int


@inlined
def test_of(domains, u):
    return Test(advance(domains.rounds, u), domains.state[ROUNDS + u], domains.state[BOUNDS + u])


@inlined
def is_left(test, vertex):
    return (test.rounds[32 * np.int64(vertex)] == test.latest) & (vertex < test.bound)


@inlined
def count_round(domains, u, items, size, step):
    for index in range(size):
        domains.rounds[32 * np.int64(items[index]) + u] += step


@inlined
def keep(domains, u, items, size):
    """Makes a list the domain. Its candidates' bytes must count this round."""
    state = domains.state
    entry = advance(state, TRAIL + 3 * state[TRAILED])
    entry[0], entry[1], entry[2] = u, state[ITEMS + u], state[SIZES + u]
    state[ITEMS + u], state[SIZES + u] = address_of(items), size
    state[FREE] = address_of(advance(items, size))
    state[TRAILED] += 1
    state[ROUNDS + u] += 1
    state[LISTED] |= 1 << u


@inlined
def undo_narrowings(domains, trailed):
    state = domains.state
    while state[TRAILED] > trailed:
        state[TRAILED] -= 1
        entry = advance(state, TRAIL + 3 * state[TRAILED])
        u = entry[0]
        count_round(domains, u, at(state[ITEMS + u], np.int32), state[SIZES + u], -1)
        state[ITEMS + u], state[SIZES + u] = entry[1], entry[2]
        state[ROUNDS + u] -= 1
        state[LISTED] &= ~(np.int64(state[ROUNDS + u] == 0) << u)


@inlined
def narrow(domains, u, among):
    """Keeps the candidates that are `among` these. Gives `u` as a set if that is news; or DEAD."""
    test, out, kept = test_of(domains, u), at(domains.state[FREE], np.int32), np.int64(0)
    for index in range(among.size):
        vertex = out[kept] = among.items[index]
        kept += is_left(test, vertex)
    if kept == 0:
        return np.int64(DEAD)
    if test.latest and kept == domains.state[SIZES + u]:
        return np.int64(0)
    count_round(domains, u, out, kept, 1)
    keep(domains, u, out, kept)
    return 1 << u


@inlined
def revise(graph, domains, u, other):
    """Keeps in both domains those with a neighbour in the other. Gives those changed; or DEAD."""
    own, test, other_test = domain_of(domains, u), test_of(domains, u), test_of(domains, other)
    out = at(domains.state[FREE], np.int32)
    other_out, kept, other_kept = advance(out, own.size), np.int64(0), np.int64(0)
    for index in range(own.size):
        vertex = out[kept] = own.items[index]
        if not is_left(test, vertex):
            continue
        row, has_neighbour = stored_row(graph, u, other, vertex), False
        for place in range(row.size):
            end = other_out[other_kept] = row.items[place]
            rounds = np.int64(other_test.rounds[32 * np.int64(end)])
            is_new = (rounds == other_test.latest) & (end < other_test.bound)
            has_neighbour |= is_new | (rounds == other_test.latest + 1)
            other_test.rounds[32 * np.int64(end)] = rounds + is_new
            other_kept += is_new
        kept += has_neighbour
    if kept == 0:
        return np.int64(DEAD)
    changed = np.int64(0)
    if kept < own.size:
        count_round(domains, u, out, kept, 1)
        keep(domains, u, out, kept)
        changed |= 1 << u
    if other_kept < domains.state[SIZES + other]:
        keep(domains, other, other_out, other_kept)
        return changed | 1 << other
    count_round(domains, other, other_out, other_kept, -1)
    return changed


@inlined
def smallest(domains, among):
    best = lowest_bit(among)
    while among:
        u = lowest_bit(among)
        best = u if domains.state[SIZES + u] < domains.state[SIZES + best] else best
        among &= among - 1
    return best


@native
def revise_edges(graph, changed, unmapped):
    """From the `changed` domains outwards, each edge once. False if a domain is left empty.

    It stops at a vertex with one candidate, as mapping that tells more for less.
    """
    domains = open_domains(graph)
    state = domains.state
    for u in range(32):
        state[REVISED + u] = 0
    while changed:
        u = smallest(domains, changed)
        if state[SIZES + u] == 1:
            break
        changed ^= 1 << u
        others = domains.joined[u] & unmapped & state[LISTED] & ~state[REVISED + u]
        state[REVISED + u] |= others
        while others and state[TRAILED] < MOST_NARROWINGS:
            other = lowest_bit(others)
            state[REVISED + other] |= 1 << u
            fewer = u if state[SIZES + u] <= state[SIZES + other] else other
            changed |= revise(graph, domains, fewer, u + other - fewer)
            if changed == DEAD:
                return False
            others &= others - 1
    return True
