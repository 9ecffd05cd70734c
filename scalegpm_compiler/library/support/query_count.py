"""Counts and lists the matches of any query, by a depth-first search of its candidate graph.

The job's argument, unless it is 0, is the most work that a call may do.
"""

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from scalegpm_compiler.library.graph import is_raised, open_graph
from scalegpm_compiler.library.prelude import (
    Vertices,
    advance,
    entry,
    fill,
    inlined,
    native,
    pointer,
    rank,
)
from scalegpm_compiler.library.query import at
from scalegpm_compiler.library.query_search import choices, complete, level_row, open_search
from scalegpm_compiler.library.tally import add, open_tally
from scalegpm_runtime.abi.convention import COUNT_WORDS, Job, Query, Slot, Status

# The search's state: its level, and which of how many parts of that level's subtree it covers.
LEVEL, PART, PARTS, NEXT_ROOT = range(4)


@inlined
def begin(search, root, row, part, parts):
    row[0] = root
    search.cursors[0], search.ends[0] = 0, 1
    search.state[LEVEL], search.state[PART], search.state[PARTS] = 0, part, parts


@inlined
def take_share(search, level, size):
    """Deals a level's choices out among the parts, or the parts among its choices."""
    part, parts = search.state[PART], search.state[PARTS]
    if parts == 1 or size == 0:
        search.cursors[level], search.ends[level] = 0, size
    elif parts <= size:
        search.cursors[level], search.ends[level] = size * part // parts, size * (part + 1) // parts
        search.state[PART], search.state[PARTS] = 0, 1
    else:
        choice = part % size
        search.cursors[level], search.ends[level] = choice, choice + 1
        search.state[PART], search.state[PARTS] = part // size, (parts - choice + size - 1) // size


@native
def step(graph, depth, quota):
    """Moves to the next way to fill `depth` levels. Returns False if there is none, or on a stop.

    After a stop, the level is not negative, and another call goes on from there.
    """
    query, search = graph.shared, open_search(graph)
    level = search.state[LEVEL]
    while level >= 0 and not (0 < quota < graph.scratch[0] or is_raised(graph.stop)):
        cursor = search.cursors[level]
        if cursor == search.ends[level]:
            level -= 1
            continue
        search.cursors[level] = cursor + 1
        search.image[query[Query.ORDER + level]] = level_row(graph, level)[cursor]
        graph.scratch[0] += 5
        if level + 1 == depth:
            search.state[LEVEL] = level
            return True
        level += 1
        role = query[Query.ORDER + level]
        size = choices(
            graph, role, search.image, query[Query.FLOORS + role], level_row(graph, level)
        )
        take_share(search, level, size)
    search.state[LEVEL] = level
    return False


@intrinsic
def multiply_wide(_, left, right, carry):
    """The low and the high word of `left * right + carry`."""

    def generate(context, builder, signature, arguments):
        left, right, carry = (builder.zext(word, ir.IntType(128)) for word in arguments)
        wide = builder.add(builder.mul(left, right), carry)
        halves = wide, builder.lshr(wide, wide.type(64))
        words = [builder.trunc(half, ir.IntType(64)) for half in halves]
        return context.make_tuple(builder, signature.return_type, words)

    return types.UniTuple(types.uint64, 2)(types.uint64, types.uint64, types.uint64), generate


@inlined
def add_factors(tally, factors, length):
    """The product is worked out in the words that follow the tally."""
    words, used = advance(tally, COUNT_WORDS), np.int64(1)
    words[0] = 1
    for index in range(length):
        carry = np.uint64(0)
        for word in range(used):
            words[word], carry = multiply_wide(words[word], np.uint64(factors[index]), carry)
        words[used] = carry
        used += carry != 0
    for word in range(used):
        add(advance(tally, word), np.int64(words[word]))


@native
def count_from(graph, root, part, parts, quota):
    """Adds one part of a root's matches to the tally. Returns False on a stop."""
    query, search = graph.shared, open_search(graph)
    depth = query[Query.PREFIX]
    begin(search, root, level_row(graph, np.int64(0)), part, parts)
    while step(graph, depth, quota):
        # Parts that have not yet gone separate ways all come here.
        if search.state[PART] == 0:
            length = complete(graph, search.image, depth, np.int64(-1), search.factors)
            if length:
                add_factors(open_tally(graph), search.factors, length)
    return search.state[LEVEL] < 0 and not is_raised(graph.stop)


@entry
def count_units(arrays, job):
    """Adds the count of each unit from the cursor to the end, and moves the cursor past it.

    Roots take units in proportion to their degrees. A root with several is split among them.
    """
    graph = open_graph(arrays, job)
    query, tally = graph.shared, open_tally(graph)
    roots, degrees = at(query[Query.ROOTS], np.int32), at(query[Query.ROOT_DEGREES], np.int64)
    size = query[Query.CANDIDATES + query[Query.ORDER]]
    units = (graph.offsets[graph.vertices] - 1) // job[Job.CHUNK] + 1
    scale = units / (degrees[size] + 1)
    graph.scratch[0] = 0
    for cursor in range(job[Job.CURSOR], job[Job.END]):
        unit = cursor * job[Job.STRIDE] % units
        fill(tally, COUNT_WORDS, np.uint64(0))
        nearby = rank(Vertices(degrees, size), np.int64(unit / scale) - 1)
        for index in range(max(nearby - 1, 0), size):
            first = np.int64(degrees[index] * scale)
            end = max(np.int64(degrees[index + 1] * scale), first + 1)
            if first > unit:
                break
            if unit < end and not count_from(
                graph, roots[index], unit - first, end - first, job[Job.ARGUMENT]
            ):
                return Status.STOPPED
        for word in range(COUNT_WORDS):
            add(advance(pointer(arrays[Slot.OUT], np.uint64), word), np.int64(tally[word]))
        job[Job.CURSOR] = cursor + 1
    return Status.DONE


@entry
def count_roots(arrays, job):
    """Counts for single roots. Each row of the output holds a root, and gets its count after it.

    Here the limit on work is for each root. One that is left unfinished gets -1 in its place.
    """
    graph = open_graph(arrays, job)
    tally = open_tally(graph)
    for index in range(job[Job.CURSOR], job[Job.END]):
        row = advance(pointer(arrays[Slot.OUT], np.int64), index * (1 + COUNT_WORDS))
        fill(tally, COUNT_WORDS, np.uint64(0))
        graph.scratch[0] = 0
        if not count_from(graph, np.int32(row[0]), np.int64(0), np.int64(1), job[Job.ARGUMENT]):
            row[0] = -1
        for word in range(COUNT_WORDS):
            row[1 + word] = tally[word]
    return Status.DONE


@entry
def list_matches(arrays, job):
    """Writes the next matches as rows from the cursor on, and moves the cursor past them.

    The search stays in the scratch memory from call to call. The status is DONE when it is over.
    """
    graph = open_graph(arrays, job)
    query, search = graph.shared, open_search(graph)
    out, size = pointer(arrays[Slot.OUT], np.int32), query[Query.SIZE]
    graph.scratch[0] = 0
    while job[Job.CURSOR] < job[Job.END]:
        if step(graph, size, job[Job.ARGUMENT]):
            for role in range(size):
                out[job[Job.CURSOR] * size + role] = search.image[role]
            job[Job.CURSOR] += complete(graph, search.image, size, np.int64(0), search.factors)
        elif search.state[LEVEL] >= 0:
            break
        elif search.state[NEXT_ROOT] == query[Query.CANDIDATES + query[Query.ORDER]]:
            return Status.DONE
        else:
            root = at(query[Query.ROOTS], np.int32)[search.state[NEXT_ROOT]]
            begin(search, root, level_row(graph, np.int64(0)), np.int64(0), np.int64(1))
            search.state[NEXT_ROOT] += 1
    return Status.STOPPED
