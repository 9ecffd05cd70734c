import numpy as np

from scalegpm_compiler.library.graph import Candidates, charge, popcount, scratch_row
from scalegpm_compiler.library.prelude import Vertices, advance, inlined, rank
from scalegpm_compiler.library.sets import common, has_bit
from scalegpm_compiler.library.teams import (
    every,
    keep,
    team_lane,
    team_read,
    team_size,
    team_sum,
    team_sync,
)


@inlined
def probe(candidates, bits, out):
    found = start = np.int64(0)
    team_sync()
    while start < candidates.size:
        index = start + team_lane()
        vertex = candidates.items[min(index, candidates.size - 1)]
        found = keep(out, found, vertex, (index < candidates.size) & (has_bit(bits, vertex) == 1))
        start += team_size()
    team_sync()
    return found


@inlined
def is_lopsided(few, many):
    """Lanes cannot share a merge."""
    return team_size() > 1 or many.size > 11 * few.size + 32


@inlined
def gallop(few, many, out):
    """Each lane searches for a vertex, in what is left after the last lane's previous one."""
    found = start = low = np.int64(0)
    team_sync()
    while start < few.size and low < many.size:
        index = start + team_lane()
        vertex = few.items[min(index, few.size - 1)]
        place = low + rank(Vertices(advance(many.items, low), many.size - low), vertex)
        is_there = many.items[min(place, many.size - 1)] == vertex
        found = keep(out, found, vertex, (index < few.size) & is_there)
        start, low = start + team_size(), team_read(place, team_size() - 1)
    team_sync()
    return found


@inlined
def count_overlap(ours, theirs, start, end):
    found, word = np.int64(0), start + team_lane()
    while word < end:
        found += popcount(ours[word] & theirs[word])
        word += team_size()
    return team_sum(found)


@inlined
def count_in_three(ours, theirs, third, words):
    found = np.int64(0)
    for word in every(team_lane(), words, team_size()):
        found += popcount(ours[word] & theirs[word] & third[word])
    return team_sum(found)


@inlined
def subtract(graph, candidates, vertex, out):
    spare = scratch_row(graph, np.int64(0))
    unwanted, index = Vertices(spare, common(graph, candidates, vertex, spare)), team_lane()
    while index < candidates.size:
        item = candidates.items[index]
        dropped = rank(unwanted, item)
        if dropped == unwanted.size or spare[dropped] != item:
            out[index - dropped] = item
        index += team_size()
    team_sync()
    charge(graph, 2 * candidates.size)
    return Candidates(out, candidates.size - unwanted.size, np.int64(-1))
