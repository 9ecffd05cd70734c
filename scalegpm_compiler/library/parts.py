"""Reads and draws by the weights on a candidate graph, which planner/contexts.py describes."""

import numpy as np

from scalegpm_compiler.library.candidates import open_filtered, place_of
from scalegpm_compiler.library.graph import charge
from scalegpm_compiler.library.mapping import mapped, note
from scalegpm_compiler.library.prelude import (
    advance,
    at,
    fill,
    inlined,
    lowest_bit,
    native,
    pointer,
)
from scalegpm_compiler.library.random_stream import scramble, uniform
from scalegpm_runtime.abi.convention import Filtered

UNKNOWN = -1.0
LOOKUP_WORK = 10


@inlined
def first_key(graph, u):
    """That of the context of `u` as mapped, but with its parent on its first candidate."""
    words = open_filtered(graph)
    parent = words[Filtered.PARENT + u]
    others, key = words[Filtered.CONTEXT + u] ^ 1 << parent, np.int64(0)
    while others:
        other = lowest_bit(others)
        key = key * words[Filtered.SIZES + other] + place_of(graph, other, mapped(graph, other))
        others &= others - 1
    return (key * words[Filtered.SIZES + parent] + 1) << 5 | u


@inlined
def key_at(first, place):
    return first + (place << 5)


@inlined
def slot_of(words, key):
    """That which has the key and its weight; or else the empty one where they belong."""
    slots, index = at(words[Filtered.HASH_TABLE], np.int64), np.int64(scramble(np.uint64(key)))
    while True:
        slot = advance(slots, 2 * (index & words[Filtered.SLOTS] - 1))
        if slot[0] == key or slot[0] == 0:
            return slot
        index += 1


@inlined
def by_place(words, u):
    """The weights, if the context of `u` is only its parent."""
    return advance(at(words[Filtered.BY_PLACE], np.float64), words[Filtered.FIRST_PLACE + u])


@inlined
def is_hashed(words, u):
    return words[Filtered.CONTEXT + u] != 1 << words[Filtered.PARENT + u]


@inlined
def known_weight(graph, u, vertex):
    """Of the part of `u`, with its parent on `vertex` and the rest of its context as mapped."""
    words = open_filtered(graph)
    place = place_of(graph, words[Filtered.PARENT + u], vertex)
    if not is_hashed(words, u):
        return by_place(words, u)[place]
    slot = slot_of(words, key_at(first_key(graph, u), place))
    return pointer(slot, np.float64)[1] if slot[0] else UNKNOWN


@native
def part_weight(graph, u):
    return known_weight(graph, u, mapped(graph, open_filtered(graph)[Filtered.PARENT + u]))


@inlined
def candidate_weight(graph, u, vertex):
    """The product over the children of `u`. A part that was not kept cannot be mapped."""
    words, weight = open_filtered(graph), 1.0
    child = words[Filtered.FIRST_CHILD + u]
    while child >= 0 and weight > 0:
        weight *= max(known_weight(graph, child, vertex), 0.0)
        child = words[Filtered.NEXT_SIBLING + child]
    return weight


@native
def weigh_candidates(graph, u, candidates, odds):
    """Writes each one's `candidate_weight`. A child at a time, so that cache misses overlap."""
    words = open_filtered(graph)
    fill(odds, candidates.size, 1.0)
    child = words[Filtered.FIRST_CHILD + u]
    while child >= 0:
        is_keyed, first = is_hashed(words, child), first_key(graph, child)
        for index in range(candidates.size):
            place = place_of(graph, u, candidates.items[index])
            if not is_keyed:
                odds[index] *= max(by_place(words, child)[place], 0.0)
            elif odds[index] > 0:
                odds[index] *= pointer(slot_of(words, key_at(first, place)), np.float64)[1]
        child = words[Filtered.NEXT_SIBLING + child]


@inlined
def draw_weighed(graph, u, candidates, rng, turn, odds):
    """Gives a candidate, its weight, and that of them all."""
    weigh_candidates(graph, u, candidates, odds)
    total = 0.0
    for index in range(candidates.size):
        total += odds[index]
    drawn, passed, target = 0, odds[0], uniform(rng, turn, total)
    while drawn < candidates.size - 1 and passed <= target:
        drawn += 1
        passed += odds[drawn]
    return candidates.items[drawn], odds[drawn], total


@native
def draw_candidate(graph, u, candidates, rng, turn, room):
    """Maps `u` by weight, and gives one over that chance; or 0 at a dead end."""
    if candidates.size == 0:
        return 0.0
    if open_filtered(graph)[Filtered.FIRST_CHILD + u] < 0:
        note(graph, u, candidates.items[np.int64(uniform(rng, turn, 1.0 * candidates.size))])
        return np.float64(candidates.size)
    charge(graph, 30 + LOOKUP_WORK * candidates.size)
    vertex, weight, total = draw_weighed(graph, u, candidates, rng, turn, pointer(room, np.float64))
    note(graph, u, vertex)
    return total / weight if weight > 0 else 0.0
