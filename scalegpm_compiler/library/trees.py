"""Draws a tree of any shape, each with the same chance for each arc that leaves its vertices.

Let T[n](v) weigh the trees that hang from v with n vertices below it, in which vertices may
repeat: T[0] = 1, and n T[n](v) is the sum over j of j R[j - 1](v) T[n - j](v), where R is the sum
of T over the neighbours and j is the size of one branch. A tree with no repeat then weighs 1.
Weights number n hold T[n] and R[n].
"""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.draws import draw_neighbour, gather
from scalegpm_compiler.library.graph import degree, neighbours_above, shared_table
from scalegpm_compiler.library.prelude import inlined, native, pointer, rank
from scalegpm_compiler.library.random_stream import uniform

MOST_FURTHER = 15


class Weights(NamedTuple):
    own: object
    reach: object  # the total weight of each vertex's neighbours
    checkpoints: object


@inlined
def tree_weights(graph, below):
    """They follow the roots' running totals."""
    own, reach = (
        shared_table(graph, 2 * below + 1, below, 0),
        shared_table(graph, 2 * below + 2, below, 0),
    )
    return Weights(own, reach, shared_table(graph, 2 * below + 3, below, 0))


@inlined
def branch_weight(graph, vertex, below, branch):
    reach, rest = tree_weights(graph, branch - 1).reach, tree_weights(graph, below - branch).own
    return branch * reach[vertex] * rest[vertex]


@native
def branches_weight(graph, vertex, below):
    total = 0.0
    for branch in range(1, below + 1):
        total += branch_weight(graph, vertex, below, branch)
    return total


@inlined
def weigh_vertex(graph, vertex, below, is_root):
    """Needs the weights of all smaller trees. The roots' are left for the last stage to add up."""
    weight = 1.0
    if below:
        smaller = tree_weights(graph, below - 1)
        gather(graph, vertex, smaller.own, smaller.reach, smaller.checkpoints)
        weight = branches_weight(graph, vertex, below) / below
    if is_root:
        pointer(graph.shared, np.float64)[vertex] = weight * degree(graph, vertex)
    else:
        tree_weights(graph, below).own[vertex] = weight


@inlined
def draw_branch(graph, vertex, below, share):
    """How many of the vertices below `vertex` the next branch takes."""
    branch = np.int64(1)
    if below > 1:
        target = share * branches_weight(graph, vertex, below)
        while branch < below:
            target -= branch_weight(graph, vertex, below, branch)
            if target < 0:
                break
            branch += 1
    return branch


@inlined
def is_joined(graph, one, other):
    graph.scratch[0] += 30
    row, higher = neighbours_above(graph, min(one, other)), max(one, other)
    place = rank(row, higher)
    return place < row.size and row.items[place] == higher


@native
def draw_tree(graph, rng, members, belows, size, keeps):
    """Grows a tree of `size` from `members[0]`. False if a vertex came twice, or it was dropped.

    With n further edges among its vertices, its chance to be kept is `keeps[n]`, which never rises.
    """
    luck, further = uniform(rng, np.int64(1), 1.0), np.int64(0)
    belows[0], drawn = size - 1, np.int64(1)
    for parent in range(size - 1):
        vertex = members[parent]
        while belows[parent]:
            graph.scratch[0] += 60
            branch = draw_branch(graph, vertex, belows[parent], uniform(rng, 2 * drawn, 1.0))
            share = uniform(rng, 2 * drawn + 1, 1.0)
            if branch == 1:
                child = graph.targets[
                    graph.offsets[vertex] + np.int64(share * degree(graph, vertex))
                ]
            else:
                weights = tree_weights(graph, branch - 1)
                target = share * weights.reach[vertex]
                child = draw_neighbour(graph, vertex, weights.own, weights.checkpoints, target)
            for earlier in range(drawn):
                if members[earlier] == child:
                    return False
            for earlier in range(drawn if luck >= keeps[MOST_FURTHER] else 0):
                if earlier != parent and is_joined(graph, members[earlier], np.int64(child)):
                    further += 1
                    if luck >= keeps[further]:
                        return False
            members[drawn], belows[drawn] = child, branch - 1
            belows[parent] -= branch
            drawn += 1
    return True
