"""The rooted homomorphism counts that are no product or sum of smaller ones.

Each entry takes a range of roots, meets each of its subgraphs from one of them, and credits all the
vertices or edges that the subgraph has. So each thread needs an output of its own.
`abi/rooted_terms.py` says what is counted. Sums are modulo 2^64, and a stop spoils them.
"""

import numpy as np

from scalegpm_compiler.library.credits import credit, first_edge, open_credits, open_input, weight
from scalegpm_compiler.library.graph import (
    each,
    is_raised,
    neighbours,
    neighbours_above,
    neighbours_below,
    open_graph,
    popcount,
    scratch_row,
    scratch_table,
)
from scalegpm_compiler.library.pivot import link, open_workspace
from scalegpm_compiler.library.prelude import (
    advance,
    entry,
    fill,
    inlined,
    lowest_bit,
    native,
    pointer,
)
from scalegpm_compiler.library.sets import below
from scalegpm_compiler.library.support.rooted_wedges import credit_wedges
from scalegpm_compiler.library.walks import forget_walks, reached_rows, spread
from scalegpm_runtime.abi.convention import Job, Status
from scalegpm_runtime.abi.rooted_terms import PassSlot


@inlined
def for_each_root(arrays, job, credit_from, size):
    graph = open_graph(arrays, job)
    out = open_credits(graph)
    for root in range(job[Job.CURSOR], job[Job.END]):
        if is_raised(graph.stop):
            return Status.STOPPED
        credit_from(graph, out, root, size)
    return Status.DONE


@inlined
def credit_arcs(graph, out, root, _):
    rising, falling, targets = open_input(graph, 0), open_input(graph, 1), open_input(graph, 2)
    higher, first, own = neighbours_above(graph, root), first_edge(graph, root), np.int64(0)
    for index in range(higher.size):
        own += weight(rising, first + index) * weight(targets, higher.items[index])
        out.counts[higher.items[index]] += weight(falling, first + index) * weight(targets, root)
    out.counts[root] += own


@inlined
def mark(places, row, is_set):
    for index in range(row.size):
        places[row.items[index]] = (index + 1) * is_set


@inlined
def find_marked(places, row, met):
    """Lists the indices in `row` of the marked vertices, and returns their number."""
    found = np.int64(0)
    for index in range(row.size):
        met[found] = index
        found += places[row.items[index]] != 0
    return found


@inlined
def credit_triangles(graph, out, low, _):
    higher, first = neighbours_above(graph, low), first_edge(graph, low)
    places, met = pointer(scratch_table(graph, 0, 0), np.int32), scratch_row(graph, 0)
    near_up, near_down = open_input(graph, 0), open_input(graph, 1)
    far_up, far_down = open_input(graph, 2), open_input(graph, 3)
    mark(places, higher, True)
    for index in range(higher.size - 1):
        middle, base = higher.items[index], first + index
        onward, next_edge = neighbours_above(graph, middle), first_edge(graph, middle)
        rising = falling = np.int64(0)
        for found in range(find_marked(places, onward, met)):
            high = onward.items[met[found]]
            top, side = next_edge + met[found], first + places[high] - 1
            rising += weight(near_up, side) * weight(far_up, top)
            falling += weight(near_up, top) * weight(far_up, side)
            up = weight(near_up, base) * weight(far_down, top)
            credit(out, side, low, high, up, weight(near_down, top) * weight(far_up, base))
            up = weight(near_down, base) * weight(far_down, side)
            credit(out, top, middle, high, up, weight(near_down, side) * weight(far_down, base))
        credit(out, base, low, middle, rising, falling)
    mark(places, higher, False)


@inlined
def completions(rows, words, one, other, size):
    """The ordered ways to make a clique of the root and an edge among its higher neighbours."""
    ours, theirs, ways = advance(rows, one * words), advance(rows, other * words), np.int64(0)
    for word in range(words):
        left = ours[word] & theirs[word]
        if size == 4:
            ways += popcount(left)
        while size == 5 and left:
            third = advance(rows, (64 * word + lowest_bit(left)) * words)
            left &= left - np.uint64(1)
            # Each pair is taken from its lower vertex.
            ways += 2 * popcount(left & third[word])
            for later in range(word + 1, words):
                ways += 2 * popcount(ours[later] & theirs[later] & third[later])
    return ways


@native
def credit_cliques(graph, out, low, size):
    higher, first = neighbours_above(graph, low), first_edge(graph, low)
    if higher.size < size - 1:
        return
    workspace, words, met = open_workspace(graph), (higher.size + 63) >> 6, scratch_row(graph, 0)
    mark(workspace.places, higher, True)
    link(graph, workspace, higher, words)
    for one in range(higher.size - 1):
        middle, total = higher.items[one], np.int64(0)
        onward, next_edge = neighbours_above(graph, middle), first_edge(graph, middle)
        for found in range(
            find_marked(workspace.places, onward, met) * (not is_raised(graph.stop))
        ):
            high = onward.items[met[found]]
            other = workspace.places[high] - 1
            ways = completions(workspace.rows, words, one, other, size)
            credit(out, next_edge + met[found], middle, high, (size - 2) * ways, (size - 2) * ways)
            credit(out, first + other, low, high, ways, ways)
            total += ways
        credit(out, first + one, low, middle, total, total)
    mark(workspace.places, higher, False)


@inlined
def credit_lower_walks(graph, out, top, values, walks, each_walk, each_middle):
    """Credits both edges of each walk top - middle - end below the top with its end's value.

    The last three are for the closed walks that pass the top twice.
    """
    for arc in range(graph.offsets[top], graph.uppers[top]):
        middle, total = graph.targets[arc], np.int64(0)
        ends, places = (
            below(neighbours(graph, middle), top),
            advance(out.places, graph.offsets[middle]),
        )
        for index in range(0 if is_raised(graph.stop) else ends.size):
            value = values[ends.items[index]]
            out.counts[places[index]] += value
            total += value
        own = total + each_walk * walks[middle] + each_middle
        out.counts[out.places[arc]] += own
        if not out.by_edge:
            out.counts[middle] += total
            out.counts[top] += own


@inlined
def count_lower_walks(graph, top):
    walks = scratch_table(graph, 0, 0)
    for middle in each(graph, neighbours_below(graph, top)):
        spread(graph, walks, below(neighbours(graph, middle), top), 1)
    return walks


@inlined
def credit_squares(graph, out, top, _):
    walks = count_lower_walks(graph, top)
    credit_lower_walks(graph, out, top, walks, walks, 0, neighbours_below(graph, top).size)
    forget_walks(graph, walks)


@inlined
def credit_pentagons(graph, out, top, _):
    """Gives twice the count, as some of its halves are odd."""
    walks, longer = count_lower_walks(graph, top), scratch_table(graph, 0, 2)
    lower, ends = neighbours_below(graph, top), reached_rows(graph, walks)
    for end in each(graph, ends):
        longer[end] = 0
    # Only a row's upper part is short, so each edge between two ends serves both.
    for end in each(graph, ends):
        own, onward, higher = 2 * walks[end], np.int64(0), neighbours_above(graph, end)
        for index in range(higher.size):
            onward += walks[higher.items[index]]
            longer[higher.items[index]] += own
        longer[end] += 2 * onward
        if out.by_edge:
            counts = advance(out.counts, first_edge(graph, end))
            for index in range(higher.size):
                counts[index] += own * walks[higher.items[index]]
    if not out.by_edge:
        for end in each(graph, ends):
            out.counts[end] += walks[end] * longer[end]
    closed = np.int64(0)
    for middle in each(graph, lower):
        closed += walks[middle]
        longer[middle] += lower.size
    credit_lower_walks(graph, out, top, longer, walks, lower.size, 2 * closed)
    forget_walks(graph, walks)


@inlined
def sides(graph, edge, is_rising):
    """The weights of one arc as each side of the ear a - c - d - b: as ac, cd and bd."""
    first = 0 if is_rising else 1
    near, across = open_input(graph, first), open_input(graph, first + 2)
    return weight(near, edge), weight(across, edge), weight(open_input(graph, first + 4), edge)


@inlined
def credit_ears(graph, out, top, _):
    """An end has four sums over its walks: for the top as a, b, c and d. Ties go to a and b."""
    table = pointer(graph.arrays[PassSlot.OWN], np.int64)
    for is_crediting in range(2):
        for arc in range(graph.offsets[top], graph.uppers[top]):
            middle, first = graph.targets[arc], np.int64(out.places[arc])
            ends = below(neighbours(graph, middle), top + 1)
            near_down, across_down, far_down = sides(graph, first, False)
            near_up, across_up, far_up = sides(graph, first, True)
            for index in range(0 if is_raised(graph.stop) else ends.size):
                end, edge = ends.items[index], np.int64(out.places[graph.offsets[middle] + index])
                sums, rises = advance(table, 4 * np.int64(end)), middle < end
                near, across, far = sides(graph, edge, rises)
                if is_crediting:
                    out.counts[2 * first] += near * sums[1]
                    out.counts[2 * first + 1] += far * sums[0]
                    out.counts[2 * edge + 1 - rises] += near_up * sums[2] * (end < top)
                    out.counts[2 * edge + rises] += far_up * sums[3] * (end < top)
                else:
                    near_back, across_back, far_back = sides(graph, edge, not rises)
                    sums[0] += near_down * across
                    sums[1] += far_down * across_back
                    sums[2] += across_down * far_back
                    sums[3] += across_up * near_back
    for middle in each(graph, neighbours_below(graph, top)):
        for end in each(graph, below(neighbours(graph, middle), top + 1)):
            fill(advance(table, 4 * np.int64(end)), 4, 0)


@entry
def arcs(arrays, job):
    """For each vertex, the sum over its arcs of their weight times their target's."""
    return for_each_root(arrays, job, credit_arcs, 2)


@entry
def triangles(arrays, job):
    """For the arc ab, the sum over its triangles abc of one weight on ac times another on bc."""
    return for_each_root(arrays, job, credit_triangles, 3)


@entry
def ears(arrays, job):
    """For the arc ab, the sum over the walks acdb of the weights on ac, cd and bd multiplied."""
    return for_each_root(arrays, job, credit_ears, 4)


@entry
def squares(arrays, job):
    return for_each_root(arrays, job, credit_squares, 4)


@entry
def pentagons(arrays, job):
    return for_each_root(arrays, job, credit_pentagons, 5)


@entry
def cliques_4(arrays, job):
    return for_each_root(arrays, job, credit_cliques, 4)


@entry
def cliques_5(arrays, job):
    return for_each_root(arrays, job, credit_cliques, 5)


@entry
def wedges(arrays, job):
    """Its input is each edge's triangles."""
    return for_each_root(arrays, job, credit_wedges, 5)
