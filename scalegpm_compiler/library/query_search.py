"""The state of a search for a query's matches."""

from typing import NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from scalegpm_compiler.library.graph import (
    Candidates,
    neighbours,
    popcount,
    scratch_row,
    scratch_table,
)
from scalegpm_compiler.library.merge import LANES, merge
from scalegpm_compiler.library.prelude import advance, inlined, native, pointer, rank
from scalegpm_compiler.library.query import at, first_role, row_of
from scalegpm_compiler.library.sets import above, adjacent, gallop
from scalegpm_runtime.abi.convention import SEARCH_WORDS, Query


class Search(NamedTuple):
    """One thread's memory for a search. Two spare rows and a row for each level precede it."""

    image: object  # the vertex that plays each role
    state: object
    cursors: object  # how far each level has come through its row
    ends: object
    factors: object  # of the number of ways to complete a prefix
    rest: object  # follows a byte for each vertex, which `choices` uses


@inlined
def open_search(graph):
    start = scratch_table(graph, graph.shared[Query.SIZE] + 1, 0)
    rest = advance(
        start, SEARCH_WORDS + graph.shared[Query.CONDITION_ROOM] + (graph.vertices >> 3) + 1
    )
    rows = advance(start, 16), advance(start, 32), advance(start, 64), advance(start, 96)
    return Search(pointer(start, np.int32), rows[0], rows[1], rows[2], rows[3], rest)


@inlined
def condition_room(graph):
    return advance(scratch_table(graph, graph.shared[Query.SIZE] + 1, 0), SEARCH_WORDS)


@inlined
def level_row(graph, level):
    return scratch_row(graph, level + 2)


@intrinsic
def call_entry(_, address, pointers):
    """Calls an entry of another kernel, with `pointers` as its arrays."""

    def generate(context, builder, signature, arguments):
        opaque = ir.IntType(8).as_pointer()
        with builder.goto_entry_block():
            table = builder.alloca(opaque, len(pointers))
        for index in range(len(pointers)):
            item = builder.bitcast(builder.extract_value(arguments[1], index), opaque)
            builder.store(item, builder.gep(table, [ir.IntType(64)(index)]))
        kind = ir.FunctionType(ir.IntType(64), [table.type, opaque])
        return builder.call(
            builder.inttoptr(arguments[0], kind.as_pointer()), [table, opaque(None)]
        )

    return types.int64(types.int64, pointers), generate


@inlined
def mark(taken, image, roles, value):
    while roles:
        taken[image[first_role(roles)]] = value
        roles &= roles - 1


@native
def keep_suited(graph, role, other, vertex, items, size):
    """Keeps the items that are not joined to `vertex`, or are joined as the two roles allow."""
    query, kept = graph.shared, np.int64(0)
    row = neighbours(graph, vertex)
    for index in range(size):
        item = items[kept] = items[index]
        if query[Query.APART + role] >> other & 1:
            kept += not adjacent(graph, vertex, item)
            continue
        place = rank(row, np.int64(item))
        if place == row.size or row.items[place] != item:
            kept += 1
        else:
            kind = np.int64(at(query[Query.KINDS], np.uint16)[graph.offsets[vertex] + place])
            kept += np.int64(at(query[Query.ACCEPTS], np.uint32)[32 * kind + other]) >> role & 1
    graph.scratch[0] += 12 * size
    return kept


@native
def meet(graph, one, other, out):
    few, many = (one, other) if one.size < other.size else (other, one)
    graph.scratch[0] += 10 + min(12 * few.size, (few.size + many.size) >> 1)
    if many.size > (8 + 3 * LANES) * few.size + 32:
        return gallop(few, many, out)
    return merge(few, many, out)


@native
def choices(graph, role, image, floors, out):
    """Writes out the vertices that can play `role` beside the earlier roles, and counts them.

    They are above the images of `floors`.
    """
    query = graph.shared
    earlier = query[Query.EARLIER + role]
    joined = query[Query.JOINED + role] & earlier
    found = row_of(graph, first_role(joined), image[first_role(joined)], role)
    graph.scratch[0] += 20
    while floors:
        found = above(found, image[first_role(floors)])
        floors &= floors - 1
    spare = np.int64(0)
    joined &= joined - 1
    while joined and found.size:
        row = row_of(graph, first_role(joined), image[first_role(joined)], role)
        items = scratch_row(graph, spare)
        found = Candidates(items, meet(graph, found, row, items), np.int64(-1))
        spare ^= 1
        joined &= joined - 1
    if found.size == 0:
        return found.size

    roles, size = at(query[Query.ROLES], np.uint32), np.int64(0)
    taken = pointer(advance(condition_room(graph), query[Query.CONDITION_ROOM]), np.int8)
    rivals = query[Query.RIVALS + role] & earlier & ~query[Query.JOINED + role]
    mark(taken, image, rivals, np.int8(1))
    for index in range(found.size):
        vertex = out[size] = found.items[index]
        size += np.int64(roles[vertex]) >> role & 1 & ~taken[vertex]
    mark(taken, image, rivals, np.int8(0))
    graph.scratch[0] += 10 + found.size + 2 * popcount(np.uint64(rivals))

    tested = earlier & (
        query[Query.APART + role] | query[Query.CHECKED + role] & ~query[Query.STORED + role]
    )
    while tested and size:
        size = keep_suited(graph, role, first_role(tested), image[first_role(tested)], out, size)
        tested &= tested - 1
    return size


@native
def complete(graph, image, depth, ordered, factors):
    """The ways to fill the levels from `depth` on, as `factors`. Returns how many, or 0 for no way.

    Those levels do not constrain each other, except that twins draw on one set and that two
    partners must differ. Only the floors in `ordered` apply.
    """
    query = graph.shared
    factors[0], length = 1, np.int64(1)
    if query[Query.CONDITION]:
        program, room = at(query[Query.PROGRAM], np.int64), condition_room(graph)
        graph.scratch[0] += 100
        return call_entry(
            query[Query.CONDITION], (program, graph.offsets, graph.targets, image, room, graph.stop)
        )
    for level in range(depth, query[Query.SIZE]):
        role = query[Query.ORDER + level]
        twins, partner = query[Query.TWINS + role], query[Query.PARTNER + role]
        if twins == 0:
            continue
        ours = level_row(graph, level)
        size = ways = choices(graph, role, image, query[Query.FLOORS + role] & ordered, ours)
        if size and partner >= 0:
            # The partner avoids the image of `role`, which so must be one that is taken anyway.
            image[role] = image[query[Query.ORDER]]
            theirs = level_row(graph, level + 1)
            others = choices(graph, partner, image, query[Query.FLOORS + partner] & ordered, theirs)
            sets = Candidates(ours, size, np.int64(-1)), Candidates(theirs, others, np.int64(-1))
            ways = size * others - meet(graph, sets[0], sets[1], scratch_row(graph, np.int64(0)))
        if ways < twins:
            return np.int64(0)
        for twin in range(twins):
            factors[length] = ways - twin
            length += 1
    return length
