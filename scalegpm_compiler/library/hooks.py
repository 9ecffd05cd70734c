"""Puts candidates to a user's hooks, and mixes the odds that they give with our own."""

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from scalegpm_compiler.library.graph import Candidates, charge
from scalegpm_compiler.library.mapping import open_mapping
from scalegpm_compiler.library.prelude import address_of, advance, at, inlined, native, pointer
from scalegpm_compiler.library.tally import add, open_tally
from scalegpm_runtime.abi.hooks import HOOKS_SLOT, Hook


@intrinsic
def call_score(_, hooks, asked, vertex, known, mapping, candidates, size, scores):
    def generate(context, builder, signature, arguments):
        kind = ir.FunctionType(ir.DoubleType(), [one.type for one in arguments])
        score = builder.inttoptr(builder.load(arguments[0]), ir.PointerType(kind))
        return builder.call(score, arguments)

    word = types.int64
    return types.float64(hooks, word, word, word, mapping, candidates, word, scores), generate


@inlined
def score(graph, asked, vertex, known, candidates, scores):
    charge(graph, 10 + 2 * candidates.size)
    hooks, mapping = pointer(graph.arrays[HOOKS_SLOT], np.int64), open_mapping(graph)
    items, size = candidates.items, candidates.size
    return call_score(hooks, asked, vertex, known, mapping, items, size, scores)


@inlined
def total_score(graph, asked, vertex, known, candidates):
    if candidates.size == 0:
        return 0.0
    return score(graph, asked, vertex, known, candidates, at(0, np.float64))


@inlined
def score_of(graph, asked, vertex, known):
    """That of the candidate which `vertex` has taken."""
    taken = Candidates(advance(open_mapping(graph), vertex), np.int64(1), np.int64(-1))
    return total_score(graph, asked, vertex, known, taken)


@inlined
def add_real(graph, amount):
    """Adds a whole number that is not negative to the count."""
    if amount < 2.0**53:
        add(open_tally(graph), np.int64(amount))
        return
    bits = np.float64(amount).view(np.uint64)
    digits = bits & np.uint64((1 << 52) - 1) | np.uint64(1 << 52)
    place = np.int64(bits >> np.uint64(52)) - 1075
    words, shift = advance(open_tally(graph), place >> 6), np.uint64(place & 63)
    add(words, digits << shift)
    add(advance(words, 1), digits >> np.uint64(1) >> np.uint64(63) - shift)


@native
def mix_odds(size, ours, theirs, share):
    """Makes `theirs` a mixture with the total of `ours`, to which ours give `share` of it."""
    our_total = their_total = largest = 0.0
    for index in range(size):
        # One that either side rules out leads to nothing.
        if not (ours[index] > 0 and theirs[index] > 0):
            ours[index] = theirs[index] = 0.0
        our_total += ours[index]
        largest = max(largest, theirs[index])
    if largest == 0:
        return 0.0
    # Their odds may be of any size, and their sum past the range of a float.
    for index in range(size):
        theirs[index] /= largest
        their_total += theirs[index]
    scale = (1 - share) * our_total / their_total
    for index in range(size):
        theirs[index] = share * ours[index] + scale * theirs[index]
    return our_total


@native
def hooked_odds(graph, asked, vertex, known, candidates, weights, odds, share):
    """Writes each candidate's odds, and returns their total. With no `weights`, ours are even."""
    ours = advance(odds, candidates.size)
    for index in range(candidates.size):
        ours[index] = weights[candidates.items[index]] if address_of(weights) else 1.0
    score(graph, asked, vertex, known, candidates, odds)
    charge(graph, 20 + 4 * candidates.size)
    return mix_odds(candidates.size, ours, odds, share)


@native
def mix_roots(graph, root, odds):
    """Adds the hook's odds to the roots' weights, with as much in all. `odds` keeps the sums."""
    weights = pointer(graph.shared, np.float64)
    for vertex in range(graph.vertices):
        open_mapping(graph)[root] = vertex
        odds[vertex] = score_of(graph, Hook.WEIGHT, root, 0) if weights[vertex] > 0 else 0.0
    mix_odds(graph.vertices, weights, odds, 0.5)
    for vertex in range(graph.vertices):
        weights[vertex] = odds[vertex] = 2 * odds[vertex]
