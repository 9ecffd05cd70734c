"""Counts the ways for pattern vertices to choose distinct graph vertices from their domains.

Vertices whose domains overlap form a group, and groups multiply. A group's count is a signed sum
over its partitions, in which each block of vertices chooses the same graph vertex.
"""

import numpy as np

from scalegpm_compiler.library.domains import (
    DOMAINS_END,
    FREE,
    domain_of,
    is_left,
    open_domains,
    smallest,
    test_of,
)
from scalegpm_compiler.library.graph import popcount
from scalegpm_compiler.library.prelude import (
    advance,
    at,
    fill,
    inlined,
    lowest_bit,
    native,
    pointer,
)
from scalegpm_compiler.library.tally import add, add_product, begin_product, open_tally, times

LARGEST_GROUP = 8
# The state, after that of the domains.
COUNTS = DOMAINS_END  # for each pattern vertex, the size of its domain
GROUPS = COUNTS + 32  # and its group
BLOCKS = GROUPS + 32  # for each subset of a group, its term as a block
WAYS = BLOCKS + (1 << LARGEST_GROUP)  # and its count
CHOICES_END = WAYS + (1 << LARGEST_GROUP)


@inlined
def find_overlaps(domains, vertices):
    """Fills in the counts and groups. In the free room, lists the sets of pattern vertices that
    share graph vertices, each with how many. Gives the length of that list.
    """
    state, marks, waiting, rivals = domains.state, domains.marks, vertices, np.int64(0)
    while waiting:
        u = lowest_bit(waiting)
        own, test, count, met = domain_of(domains, u), test_of(domains, u), np.int64(0), np.int64(0)
        for index in range(own.size):
            vertex = own.items[index]
            mark, counts = np.int64(marks[vertex]), np.int64(is_left(test, vertex))
            marks[vertex] = mark | counts << u
            met |= mark & -counts
            count += counts
        group = 1 << u
        while met:
            group |= state[GROUPS + lowest_bit(met)]
            met &= ~group
        state[COUNTS + u], members = count, group
        while members:
            state[GROUPS + lowest_bit(members)] = group
            members &= members - 1
        rivals |= group if group != 1 << u else 0
        waiting &= waiting - 1
    shared, length = at(state[FREE], np.uint32), np.int64(0)
    while vertices:
        own = domain_of(domains, lowest_bit(vertices))
        is_shared = rivals & vertices & -vertices
        for index in range(own.size):
            mark = np.int64(marks[own.items[index]])
            marks[own.items[index]] = 0
            if is_shared and mark & mark - 1:
                if length and shared[length - 2] == mark:
                    shared[length - 1] += 1
                else:
                    shared[length], shared[length + 1] = mark, 1
                    length += 2
        vertices &= vertices - 1
    return length


@inlined
def count_group(state, group, length):
    """Or -1, if it has too many vertices, or the count may not fit a word."""
    size, members, most = popcount(np.uint64(group)), group, 1.0
    while members:
        most *= state[COUNTS + lowest_bit(members)]
        members &= members - 1
    if size > LARGEST_GROUP or most > 9e18:
        return np.int64(-1)
    # Terms may wrap, but their sum does not.
    blocks = pointer(advance(state, BLOCKS), np.uint64)
    ways, shared = pointer(advance(state, WAYS), np.uint64), at(state[FREE], np.uint32)
    fill(blocks, 1 << size, np.uint64(0))
    for index in range(0, length, 2):
        members, subset = np.int64(shared[index]) & group, np.int64(0)
        while members:
            subset |= 1 << popcount(np.uint64(group & (members & -members) - 1))
            members &= members - 1
        blocks[subset] += np.uint64(shared[index + 1])
    for place in range(size):
        for subset in range(1 << size):
            if not subset >> place & 1:
                blocks[subset] += blocks[subset | 1 << place]
    for place in range(size):
        blocks[1 << place] = state[COUNTS + lowest_bit(group)]
        group &= group - 1
    ways[0] = 1
    for subset in range(1, 1 << size):
        for factor in range(1, popcount(np.uint64(subset))):
            blocks[subset] *= np.uint64(-factor)
        # The lowest vertex is in one block, with some of the others.
        others = rest = subset & subset - 1
        total = blocks[subset]
        while rest:
            total += blocks[subset ^ rest] * ways[rest]
            rest = rest - 1 & others
        ways[subset] = total
    return np.int64(ways[(1 << size) - 1])


@native
def add_distinct_choices(graph, vertices, weight):
    """Adds `weight` times their number and gives -1; or gives a vertex to map first."""
    domains, tally = open_domains(graph), open_tally(graph)
    state, length, is_long = domains.state, find_overlaps(domains, vertices), False
    while vertices and weight:
        u = lowest_bit(vertices)
        group = state[GROUPS + u]
        count = state[COUNTS + u] if group == 1 << u else count_group(state, group, length)
        if count < 0:
            return smallest(domains, group)
        if np.float64(weight) * count > 9e18:
            if not is_long:
                begin_product(tally)
            times(tally, weight)
            weight, is_long = np.int64(1), True
        weight *= count
        vertices ^= group
    if is_long:
        times(tally, weight)
        add_product(tally)
    else:
        add(tally, weight)
    return np.int64(-1)
