"""Builds a pattern's candidate graph. Each entry is one pass over a range of vertices, and a pass
takes its ranges in order, on one thread. No filter drops a vertex or an arc that is in a match.

`u` is a pattern vertex, and a set of those is a bit mask.
"""

import numpy as np

from scalegpm_compiler.library.candidates import open_filtered, place_of
from scalegpm_compiler.library.graph import (
    PATH,
    PLACES,
    degree,
    neighbours,
    open_graph,
    popcount,
    scratch_row,
    scratch_table,
)
from scalegpm_compiler.library.prelude import (
    advance,
    at,
    entry,
    inlined,
    lowest_bit,
    native,
    pointer,
    rank,
)
from scalegpm_runtime.abi.convention import MOST_SQUARES, Filtered, Job


@inlined
def count_of(mask):
    return popcount(np.uint64(mask))


@native
def fitting(graph, vertex, u):
    """Lists the neighbours of `vertex` that fit a neighbour of `u`, and counts them.

    Row 0 gets the neighbours, and row 1 the pattern vertices that each fits.
    """
    words = open_filtered(graph)
    ends, fits = scratch_row(graph, 0), pointer(scratch_row(graph, 1), np.uint32)
    allowed, kinds = at(words[Filtered.ALLOWED], np.uint32), at(words[Filtered.KINDS], np.uint16)
    accepts, apexes = at(words[Filtered.ACCEPTS], np.uint32), at(words[Filtered.APEXES], np.int64)
    joined, is_checked = words[Filtered.JOINED + u], words[Filtered.CHECKED + u] != 0
    cornered = words[Filtered.CORNERED + u] if words[Filtered.APEXES] else 0
    squares, suit = (
        at(words[Filtered.SQUARES], np.uint8),
        at(words[Filtered.SQUARES_SUIT], np.int64),
    )
    found, has_squares = np.int64(0), words[Filtered.SQUARES] != 0
    for arc in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        fit = np.int64(allowed[graph.targets[arc]]) & joined
        if is_checked:
            fit &= np.int64(accepts[32 * np.int64(kinds[arc]) + u])
        if has_squares:
            fit &= suit[32 * np.int64(squares[arc]) + u]
        doubtful = fit & cornered
        while doubtful:
            other = lowest_bit(doubtful)
            corners = joined & words[Filtered.JOINED + other]
            too_few = words[Filtered.DISTINCT] * count_of(corners) > apexes[arc] >> 32
            fit &= ~(np.int64(too_few | (corners & ~apexes[arc] != 0)) << other)
            doubtful &= doubtful - 1
        ends[found], fits[found] = graph.targets[arc], fit
        found += fit != 0
    return found


@inlined
def fitting_any(graph, found, mask):
    """How many of the neighbours that `fitting` has listed fit one of those in `mask`."""
    fits, count = pointer(scratch_row(graph, 1), np.uint32), np.int64(0)
    for index in range(found):
        count += fits[index] & np.uint32(mask) != 0
    return count


@inlined
def has_matching(graph, found, free):
    """Whether each of `free` can have its own one of the neighbours that `fitting` has listed."""
    fits = pointer(scratch_row(graph, 1), np.uint32)
    # For each pattern vertex: what its neighbour fits, and who would take that neighbour from it.
    # Each takes 32 words of the header, which no listing shares with the filters.
    held, came_from = advance(graph.scratch, PATH), advance(graph.scratch, PLACES)
    stuck = np.int64(0)
    for index in range(found):
        direct = reached = waiting = np.int64(fits[index]) & ~stuck
        while waiting and not reached & free:
            u = lowest_bit(waiting)
            fresh = held[u] & ~(reached | stuck)
            reached, waiting = reached | fresh, waiting & (waiting - 1) | fresh
            while fresh:
                came_from[lowest_bit(fresh)] = u
                fresh &= fresh - 1
        if not reached & free:
            stuck |= reached
            continue
        u = lowest_bit(reached & free)
        free ^= 1 << u
        if not free:
            return True
        while not direct >> u & 1:
            held[u], u = held[came_from[u]], came_from[u]
        held[u] = fits[index]
    return False


@inlined
def is_candidate(graph, vertex, u):
    """Whether each neighbour of `u` has a candidate next to `vertex`, and if need be its own."""
    words = open_filtered(graph)
    joined = words[Filtered.JOINED + u]
    if words[Filtered.DISTINCT]:
        is_large = degree(graph, vertex) >= count_of(joined)
        return is_large and has_matching(graph, fitting(graph, vertex, u), joined)
    covered = np.int64(0)
    for index in range(fitting(graph, vertex, u)):
        covered |= np.int64(pointer(scratch_row(graph, 1), np.uint32)[index])
    return covered == joined


@entry
def refine(arrays, job):
    """Drops the candidates whose neighbours do not suffice, and counts those that are left."""
    graph = open_graph(arrays, job)
    words = open_filtered(graph)
    allowed = at(words[Filtered.ALLOWED], np.uint32)
    for vertex in range(job[Job.CURSOR], job[Job.END]):
        waiting = kept = np.int64(allowed[vertex])
        while waiting:
            if not is_candidate(graph, vertex, lowest_bit(waiting)):
                kept ^= waiting & -waiting
            waiting &= waiting - 1
        allowed[vertex] = waiting = kept
        while waiting:
            words[Filtered.SIZES + lowest_bit(waiting)] += 1
            words[Filtered.SHARING + lowest_bit(waiting)] |= kept
            waiting &= waiting - 1
    return 0


@entry
def find_apexes(arrays, job):
    """Gives an arc what its ends' common neighbours fit, and above those bits their number."""
    graph = open_graph(arrays, job)
    words = open_filtered(graph)
    allowed, apexes = at(words[Filtered.ALLOWED], np.uint32), at(words[Filtered.APEXES], np.int64)
    near = pointer(scratch_table(graph, 1, 0), np.uint32)
    for vertex in range(job[Job.CURSOR], job[Job.END]):
        waiting, wanted = np.int64(allowed[vertex]), np.int64(0)
        while waiting:
            wanted |= words[Filtered.CORNERED + lowest_bit(waiting)]
            waiting &= waiting - 1
        if wanted == 0:
            continue
        for arc in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            near[graph.targets[arc]] = allowed[graph.targets[arc]]
        # A lower vertex has the shorter row.
        for arc in range(graph.offsets[vertex], graph.uppers[vertex]):
            other = graph.targets[arc]
            if np.int64(allowed[other]) & wanted:
                row = neighbours(graph, other)
                covered = count = np.int64(0)
                for index in range(row.size):
                    covered |= np.int64(near[row.items[index]])
                    count += near[row.items[index]] != 0
                reverse = graph.offsets[other] + rank(row, np.int64(vertex))
                apexes[arc] = apexes[reverse] = count << 32 | covered
        for arc in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            near[graph.targets[arc]] = 0
    return 0


@inlined
def is_in_square(words, arc, target):
    """Whether it may still be."""
    allowed = np.int64(at(words[Filtered.ALLOWED], np.uint32)[target])
    is_left = at(words[Filtered.SQUARES], np.uint8)[arc] >= words[Filtered.FEWEST_SQUARES]
    return is_left and allowed & words[Filtered.SQUARED] != 0


@entry
def tally_squares(arrays, job):
    """Meets each 4-cycle at its highest vertex, and credits one arc of each of its edges."""
    graph = open_graph(arrays, job)
    words = open_filtered(graph)
    tallies, paths = at(words[Filtered.SQUARE_TALLIES], np.int64), scratch_table(graph, 1, 0)
    for top in range(job[Job.CURSOR], job[Job.END]):
        if np.int64(at(words[Filtered.ALLOWED], np.uint32)[top]) & words[Filtered.SQUARED] == 0:
            continue
        # The paths to each far corner are counted, then credited, then forgotten.
        for turn in range(3):
            for arc in range(graph.offsets[top], graph.uppers[top]):
                side = graph.targets[arc]
                if not is_in_square(words, arc, side):
                    continue
                for onward in range(graph.offsets[side], graph.offsets[side + 1]):
                    far = graph.targets[onward]
                    if far >= top:
                        break
                    if not is_in_square(words, onward, far):
                        continue
                    if turn == 1:
                        tallies[arc] += paths[far] - 1
                        tallies[onward] += paths[far] - 1
                    else:
                        paths[far] = paths[far] + 1 if turn == 0 else 0
    return 0


@entry
def keep_squares(arrays, job):
    """Adds up the tallies of each edge's two arcs."""
    graph = open_graph(arrays, job)
    words = open_filtered(graph)
    tallies = at(words[Filtered.SQUARE_TALLIES], np.int64)
    squares = at(words[Filtered.SQUARES], np.uint8)
    for vertex in range(job[Job.CURSOR], job[Job.END]):
        for arc in range(graph.offsets[vertex], graph.uppers[vertex]):
            if squares[arc]:
                other = graph.targets[arc]
                reverse = graph.offsets[other] + rank(neighbours(graph, other), np.int64(vertex))
                squares[arc] = squares[reverse] = min(tallies[arc] + tallies[reverse], MOST_SQUARES)
                tallies[arc] = tallies[reverse] = 0
    return 0


@entry
def number_candidates(arrays, job):
    """Numbers each pattern vertex's candidates, and counts the arcs that fit each edge."""
    graph = open_graph(arrays, job)
    words = open_filtered(graph)
    for vertex in range(job[Job.CURSOR], job[Job.END]):
        members = advance(
            at(words[Filtered.MEMBERS], np.int64), 2 * (vertex >> 6) * words[Filtered.SIZE]
        )
        for u in range(words[Filtered.SIZE] if vertex & 63 == 0 else 0):
            members[2 * u + 1] = words[Filtered.SIZES + u]
        waiting = np.int64(at(words[Filtered.ALLOWED], np.uint32)[vertex])
        while waiting:
            u = lowest_bit(waiting)
            members[2 * u] |= 1 << (vertex & 63)
            words[Filtered.SIZES + u] += 1
            others, found = words[Filtered.JOINED + u], fitting(graph, vertex, u)
            while others:
                arcs = fitting_any(graph, found, others & -others)
                words[Filtered.ARCS + 32 * u + lowest_bit(others)] += arcs
                words[Filtered.WEDGES + 32 * u + lowest_bit(others)] += arcs * arcs
                others &= others - 1
            waiting &= waiting - 1
    return 0


@entry
def store_rows(arrays, job):
    """Lists each candidate, and copies its rows. A row may write one item past its end."""
    graph = open_graph(arrays, job)
    words = open_filtered(graph)
    starts, rows = at(words[Filtered.ROW_STARTS], np.int64), at(words[Filtered.ROWS], np.int32)
    ends, fits = scratch_row(graph, 0), pointer(scratch_row(graph, 1), np.uint32)
    for vertex in range(job[Job.CURSOR], job[Job.END]):
        waiting = np.int64(at(words[Filtered.ALLOWED], np.uint32)[vertex])
        while waiting:
            u = lowest_bit(waiting)
            later, place = words[Filtered.STORED + u], place_of(graph, u, np.int32(vertex))
            at(words[Filtered.LISTS], np.int32)[words[Filtered.FIRST_LISTED + u] + place] = vertex
            found = fitting(graph, vertex, u) if later else 0
            while later:
                other = lowest_bit(later)
                row = words[Filtered.FIRST_ROW + 32 * u + other] + place
                end = starts[row]
                for index in range(found):
                    rows[end] = ends[index]
                    end += np.int64(fits[index]) >> other & 1
                starts[row + 1] = end
                later &= later - 1
            waiting &= waiting - 1
    return 0
