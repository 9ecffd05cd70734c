"""The homomorphism counts of all connected graphs of up to five vertices, but for stars and the
larger cliques. They share their walks of two steps, root - middle - end, so one pass gives them
all. `abi/walk_terms.py` lists them in this order. The caller sees to it that a root's part fits.
"""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.counting import count_in_units, is_first_part
from scalegpm_compiler.library.graph import (
    degree,
    each,
    is_raised,
    neighbours,
    neighbours_above,
    neighbours_below,
    open_graph,
    popcount,
)
from scalegpm_compiler.library.prelude import (
    advance,
    entry,
    inlined,
    lowest_bit,
    native,
    pointer,
    prefetch,
    rank,
)
from scalegpm_compiler.library.tally import add, open_tally
from scalegpm_runtime.abi.convention import HEADER_WORDS, CensusSlot, Job, Slot, Status

TRIANGLE, PATH_4, TAILED_TRIANGLE, CYCLE_4, DIAMOND, CYCLE_5 = range(6)
FORK, PATH_5, CRICKET, TADPOLE, BOWTIE, BANNER, BICLIQUE = range(6, 13)
BULL, DART, BOOK, HOUSE, GEM = range(13, 18)
KITE, BRACED_BICLIQUE, WHEEL = range(18, 21)
CLIQUE_4, TAILED_CLIQUE, CAPPED_CLIQUE, NEAR_CLIQUE, TERMS = range(21, 26)


class Tables(NamedTuple):
    """One thread's. The first two are 0 between roots."""

    places: object  # for each neighbour of the root, one more than its place in the root's row
    codegrees: object  # for each vertex, the walks that end there
    ends: object  # the vertices at which any do
    starts: object  # for each end above the root, where its bits are
    met: object  # the neighbours that the root and the middle share
    bits: object  # the same as bits by place, then those that the root shares with each such end


@inlined
def count_lower_walks(graph, tables, root, terms):
    """Edges and cycles are counted at their highest vertex, which spares the rows of hubs."""
    places, codegrees, found = tables.places, tables.codegrees, np.int64(0)
    lower = neighbours_below(graph, root)
    for middle in each(graph, lower):
        row = neighbours(graph, middle)
        before, triangles = rank(row, root), np.int64(0)
        for index in range(0 if is_raised(graph.stop) else row.size):
            end = row.items[index]
            triangles += places[end] != 0
            if index < before:
                tables.ends[found] = end
                found += codegrees[end] == 0
                codegrees[end] += 1
        terms[TRIANGLE] += 2 * triangles
        terms[PATH_4] += 2 * degree(graph, root) * row.size
        terms[TAILED_TRIANGLE] += triangles * (degree(graph, root) + row.size)
        terms[DIAMOND] += 2 * triangles * triangles
    # A closed walk passes its highest vertex once or twice.
    terms[CYCLE_4] = 2 * lower.size * lower.size
    for index in range(found):
        walks = np.int64(codegrees[tables.ends[index]])
        terms[CYCLE_4] += 4 * walks * walks
    return found


@inlined
def count_pentagons(graph, tables, root, found, terms):
    codegrees, lower = tables.codegrees, neighbours_below(graph, root)
    for index in range(lower.size):
        terms[CYCLE_5] += 5 * lower.size * codegrees[lower.items[index]]
    if found > root >> 4:
        # Rows are quicker to read in order.
        listed = np.int64(0)
        for end in range(root):
            tables.ends[listed] = end
            listed += codegrees[end] != 0
    for index in range(found):
        end, onward = tables.ends[index], np.int64(0)
        prefetch(graph.targets, graph.uppers[tables.ends[min(index + 8, found - 1)]])
        for other in each(graph, neighbours_above(graph, end)):
            onward += codegrees[other]
        terms[CYCLE_5] += 10 * onward * codegrees[end]


@inlined
def forget(tables, found):
    for index in range(found):
        tables.codegrees[tables.ends[index]] = 0


@inlined
def follow_walks(graph, tables, root, words):
    """Fills the tables, and returns the number of ends."""
    middles, codegrees, bits = neighbours(graph, root), tables.codegrees, tables.bits
    found, used = np.int64(0), words
    for place in range(middles.size):
        row = neighbours(graph, middles.items[place])
        above = rank(row, root) + 1
        if is_raised(graph.stop):
            break
        for index in range(above):
            end = row.items[index]
            tables.ends[found] = end
            found += codegrees[end] == 0
            codegrees[end] += 1
        for index in range(above, row.size):
            end = row.items[index]
            if codegrees[end] == 0:
                tables.ends[found], tables.starts[end] = end, used
                found += 1
                used += words
            codegrees[end] += 1
            bits[tables.starts[end] + (place >> 6)] |= np.uint64(1) << np.uint64(place & 63)
    return found, used


@inlined
def note_shared(tables, row, bits, words):
    """Sets `bits` to what the row shares with the root's. Returns the walks to its ends."""
    for word in range(words):
        bits[word] = 0
    walks = met = np.int64(0)
    for index in range(row.size):
        tables.met[met] = end = row.items[index]
        walks += tables.codegrees[end]
        met += tables.places[end] != 0
    for index in range(met):
        place = tables.places[tables.met[index]] - 1
        bits[place >> 6] |= np.uint64(1) << np.uint64(place & 63)
    return walks


@inlined
def count_at_middle(graph, tables, root, middle, words, terms):
    """Returns the number of triangles on the edge from the root."""
    places, codegrees, bits = tables.places, tables.codegrees, tables.bits
    row, own = neighbours(graph, middle), degree(graph, root)
    triangles = np.int64(codegrees[middle])
    if triangles == 0:
        return triangles
    if middle > root:
        mine = advance(bits, tables.starts[middle])
    else:
        # The walks of three steps between the two are the same from either side.
        mine, squares = bits, note_shared(tables, row, bits, words)
        terms[HOUSE] += 2 * triangles * squares
    fans, middles = np.int64(0), neighbours(graph, root)
    for word in range(words):
        left = mine[word]
        while left:
            fans += codegrees[middles.items[(word << 6) + lowest_bit(left)]]
            left &= left - np.uint64(1)
    terms[BULL] += triangles * own * row.size
    terms[DART] += triangles * triangles * own
    terms[BOOK] += triangles * triangles * triangles
    terms[GEM] += triangles * fans
    # The rest go by the neighbours that all three of a walk share. It may end at the root; if not,
    # it is taken from its lower end for both.
    kites = braced = triangles * own
    wheels = triangles * triangles
    # An end that only this walk reaches shares nothing.
    met = np.int64(0)
    for index in range(rank(row, root) + 1, row.size):
        tables.met[met] = end = row.items[index]
        met += codegrees[end] > 1
    for index in range(met):
        end = tables.met[index]
        theirs, shared = advance(bits, tables.starts[end]), np.int64(0)
        for word in range(words):
            shared += popcount(mine[word] & theirs[word])
        tails, caps = shared * (own + degree(graph, end)), 2 * shared * codegrees[end]
        kites += tails
        braced += caps
        wheels += 2 * shared * shared
        closed = np.int64(places[end] != 0)
        terms[CLIQUE_4] += closed * 2 * shared
        terms[TAILED_CLIQUE] += closed * tails
        terms[CAPPED_CLIQUE] += closed * caps
        terms[NEAR_CLIQUE] += closed * 2 * shared * shared
    terms[KITE] += kites
    terms[BRACED_BICLIQUE] += braced
    terms[WHEEL] += wheels
    return triangles


@inlined
def count_all_walks(graph, tables, root, terms):
    middles = neighbours(graph, root)
    own, words = middles.size, (middles.size + 63) >> 6
    found, used = follow_walks(graph, tables, root, words)
    walks = closed = np.int64(0)
    for place in range(own):
        if is_raised(graph.stop):
            break
        walks += degree(graph, middles.items[place])
        closed += count_at_middle(graph, tables, root, middles.items[place], words, terms)
    terms[FORK], terms[PATH_5] = own * own * walks, walks * walks
    terms[CRICKET], terms[TADPOLE] = closed * own * own, closed * walks
    terms[BOWTIE] = closed * closed
    for index in range(found):
        shared = np.int64(tables.codegrees[tables.ends[index]])
        terms[BANNER] += shared * shared * own
        terms[BICLIQUE] += shared * shared * shared
    forget(tables, found)
    for word in range(used):
        tables.bits[word] = 0


@inlined
def open_tables(graph):
    """They follow the terms of the root in hand."""
    first, step = advance(graph.scratch, HEADER_WORDS + TERMS), graph.vertices // 2 + 1
    return Tables(
        pointer(first, np.int32),
        pointer(advance(first, step), np.int32),
        pointer(advance(first, 2 * step), np.int32),
        advance(first, 3 * step),
        pointer(advance(first, 5 * step), np.int32),
        pointer(advance(first, 6 * step), np.uint64),
    )


@native
def count_terms(graph, root, size, has_pentagons):
    """A stop spoils the terms, but leaves the tables clean."""
    tables, middles = open_tables(graph), neighbours(graph, root)
    terms = advance(graph.scratch, HEADER_WORDS)
    for term in range(TERMS):
        terms[term] = 0
    for place in range(middles.size):
        tables.places[middles.items[place]] = place + 1
    found = count_lower_walks(graph, tables, root, terms)
    if has_pentagons:
        count_pentagons(graph, tables, root, found, terms)
    forget(tables, found)
    if size == 5:
        count_all_walks(graph, tables, root, terms)
    for place in range(middles.size):
        tables.places[middles.items[place]] = 0
    return terms


@entry
def count_walks(arrays, job):
    """Adds two words to each count for a range of units, which have every `stride`-th root.

    A stop spoils the counts.
    """
    graph, counts = open_graph(arrays, job), pointer(arrays[Slot.OUT], np.uint64)
    for unit in range(job[Job.CURSOR], job[Job.END]):
        root = unit
        while root < graph.vertices:
            terms = count_terms(graph, root, job[Job.ARGUMENT], job[Job.ARGUMENT] == 5)
            if is_raised(graph.stop):
                return Status.STOPPED
            for term in range(TERMS):
                add(advance(counts, 2 * term), terms[term])
            root += job[Job.STRIDE]
    job[Job.CURSOR] = job[Job.END]
    return Status.DONE


@inlined
def combine_terms(graph, root):
    if is_first_part(graph):
        coefficients = pointer(graph.arrays[CensusSlot.COEFFICIENTS], np.int64)
        terms = count_terms(graph, np.int64(root), np.int64(5), coefficients[CYCLE_5] != 0)
        total = np.uint64(0)
        for term in range(TERMS):
            total += np.uint64(coefficients[term]) * np.uint64(terms[term])
        add(open_tally(graph), total)


@entry
def count_units(arrays, job):
    """One signed sum of the counts, modulo 2^64."""
    return count_in_units(arrays, job, combine_terms)
