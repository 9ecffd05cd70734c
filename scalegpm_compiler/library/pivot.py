"""Cliques of any size, by pivoting (Jain and Seshadhri, 2020).

A clique is counted at its lowest vertex, among that root's higher neighbours, which are
renumbered so that sets of them are a few words of bits. A pivot may be in a clique or not, so one
branch stands for both, and a binomial chooses among the pivots at the end.
"""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.graph import (
    each,
    is_raised,
    neighbours_above,
    popcount,
    scratch_row,
    scratch_table,
)
from scalegpm_compiler.library.prelude import (
    advance,
    inlined,
    lowest_bit,
    native,
    pointer,
    prefetch,
)
from scalegpm_compiler.library.tally import add, add_binomial, open_tally
from scalegpm_runtime.abi.convention import Job

LARGE = 1 << 31


class Workspace(NamedTuple):
    size: int  # of the cliques
    places: object  # one more than each vertex's local number, or 0
    rows: object  # the local graph
    sets: object  # the candidates at each depth
    branches: object  # the candidates on which each depth has yet to branch
    frames: object  # the pivots at each depth
    binomials: object  # capped at LARGE


@inlined
def open_workspace(graph):
    most, size = graph.job[Job.MAX_OUT_DEGREE], graph.job[Job.ARGUMENT]
    places = scratch_table(graph, 0, 0)
    words = most // 64 + 1
    rows = pointer(advance(places, graph.vertices), np.uint64)
    sets = advance(rows, (most + 1) * words)
    branches = advance(sets, 33 * words)
    frames = pointer(advance(branches, 33 * words), np.int64)
    binomials = advance(frames, 33)
    if binomials[0] == 0:
        for pivots in range(most + 1):
            binomials[32 * pivots] = 1
            for chosen in range(1, size if pivots else 1):
                earlier = 32 * (pivots - 1) + chosen
                both = binomials[earlier - 1] + binomials[earlier]
                binomials[32 * pivots + chosen] = min(both, LARGE)
    return Workspace(size, pointer(places, np.int32), rows, sets, branches, frames, binomials)


@inlined
def add_cliques(tally, workspace, pivots, chosen, times):
    ways = workspace.binomials[32 * pivots + chosen]
    if ways < LARGE and times < LARGE:
        add(tally, ways * times)
    else:
        add_binomial(tally, pivots, chosen, times)


@inlined
def settle(tally, workspace, depth, words):
    """Counts a node's cliques if that is easy. If not, chooses a pivot and sets up its branches."""
    candidates = advance(workspace.sets, depth * words)
    branches = advance(workspace.branches, depth * words)
    needed, pivots = workspace.size - 1 - depth, workspace.frames[depth]
    size = np.int64(0)
    for word in range(words):
        size += popcount(candidates[word])
        branches[word] = 0
    if size + pivots < needed:
        return False
    ends = universal = np.int64(0)
    pivot = best = np.int64(-1)
    for word in range(words):
        remaining = candidates[word]
        while remaining:
            bit = lowest_bit(remaining)
            remaining &= remaining - np.uint64(1)
            row = advance(workspace.rows, (64 * word + bit) * words)
            met = np.int64(0)
            for other in range(words):
                met += popcount(row[other] & candidates[other])
            ends += met
            if needed > 2:
                if met == size - 1:
                    universal += 1
                    branches[word] |= np.uint64(1) << np.uint64(bit)
                elif met > best:
                    pivot, best = 64 * word + bit, met
    # A candidate that meets all the others is a pivot with no branch.
    pivots += universal
    size -= universal
    edges = (ends - universal * (universal - 1)) // 2 - universal * size
    if needed == 2 or edges < 3 or best - universal < 2:
        add_cliques(tally, workspace, pivots, needed, np.int64(1))
        add_cliques(tally, workspace, pivots, needed - 1, size)
        add_cliques(tally, workspace, pivots, needed - 2, edges)
        return False
    if best + 1 + pivots - universal < needed:
        return False
    row = advance(workspace.rows, pivot * words)
    for word in range(words):
        candidates[word] &= ~branches[word]
        branches[word] = candidates[word] & ~row[word]
    candidates[pivot >> 6] ^= np.uint64(1) << np.uint64(pivot & 63)
    branches[pivot >> 6] ^= np.uint64(1) << np.uint64(pivot & 63)
    workspace.frames[depth] = pivots
    return True


@inlined
def search(graph, tally, workspace, words):
    """Walks the pivot tree. The depth is the number of vertices held, other than the root."""
    depth = np.int64(0)
    unsettled = True
    while depth >= 0 and not is_raised(graph.stop):
        if unsettled and not settle(tally, workspace, depth, words):
            depth -= 1
            unsettled = False
            continue
        candidates = advance(workspace.sets, depth * words)
        branches = advance(workspace.branches, depth * words)
        unsettled = True
        word = np.int64(0)
        while word < words and branches[word] == 0:
            word += 1
        if word == words:
            # Only the pivot's neighbours are left: go on among them, at the same depth.
            workspace.frames[depth] += 1
            continue
        bit = lowest_bit(branches[word])
        branches[word] ^= np.uint64(1) << np.uint64(bit)
        candidates[word] ^= np.uint64(1) << np.uint64(bit)
        row = advance(workspace.rows, (64 * word + bit) * words)
        for word in range(words):
            candidates[words + word] = candidates[word] & row[word]
        workspace.frames[depth + 1] = workspace.frames[depth]
        depth += 1


@inlined
def link(graph, workspace, higher, words):
    """Writes the graph among `higher` as rows of bits."""
    rows, met = workspace.rows, scratch_row(graph, np.int64(0))
    for word in range(higher.size * words):
        rows[word] = 0
    for one in range(higher.size - 1):
        onward = neighbours_above(graph, higher.items[one])
        found = np.int64(0)
        for index in range(0 if is_raised(graph.stop) else onward.size):
            place = workspace.places[onward.items[index]]
            met[found] = place
            found += place != 0
        for index in range(found):
            other = met[index] - 1
            rows[one * words + (other >> 6)] |= np.uint64(1) << np.uint64(other & 63)
            rows[other * words + (one >> 6)] |= np.uint64(1) << np.uint64(one & 63)


@native
def count_cliques(graph, root):
    """Adds those whose lowest vertex is `root`. Their size is the job's argument."""
    higher = neighbours_above(graph, root)
    if higher.size < graph.job[Job.ARGUMENT] - 1:
        return
    tally, workspace = open_tally(graph), open_workspace(graph)
    for index in range(higher.size):
        workspace.places[higher.items[index]] = index + 1
        prefetch(graph.targets, graph.uppers[higher.items[index]])
    if workspace.size == 3:
        # Two more vertices are one edge, which needs no local graph.
        edges = np.int64(0)
        for one in each(graph, higher):
            for other in each(graph, neighbours_above(graph, one)):
                edges += workspace.places[other] != 0
        add(tally, edges)
    else:
        words = (higher.size + 63) >> 6
        link(graph, workspace, higher, words)
        for word in range(words):
            workspace.sets[word] = ~np.uint64(0) >> np.uint64(max(64 * word + 64 - higher.size, 0))
        workspace.frames[0] = 0
        if words == 1:
            # With a constant here, the loops over words vanish.
            search(graph, tally, workspace, np.int64(1))
        else:
            search(graph, tally, workspace, words)
    for index in range(higher.size):
        workspace.places[higher.items[index]] = 0
