"""The homomorphism counts of all connected graphs of up to five vertices, but for stars and the
larger cliques. They share their walks of two steps, root - middle - end, so one pass gives them
all. `abi/walk_terms.py` lists them in this order. The caller sees to it that a root's part fits.

A hub would cost its degree squared, so lesser roots do not walk through it. Two ends that only hubs
join are then never met, and the three terms that have such ends are completed from triples of hubs.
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
    prefetch_row,
)
from scalegpm_compiler.library.prelude import (
    advance,
    either,
    entry,
    fill,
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
    met: object  # the neighbours that the root and the middle share, and later the middle's ends
    filled: object  # which words of those neighbours' bits are not 0, and then -1
    bits: object  # those bits, by place; then what the root shares with each end above it


class Walks(NamedTuple):
    """One root's, once they are in the tables."""

    root: int
    middles: object
    followed: int  # the later middles are hubs, whose rows were not read
    words: int  # of one set of bits
    lower_ends: int  # they come first
    ends: int
    has_squares: bool  # if not, the only ends are the middles


@inlined
def count_lower_walks(graph, tables, root, terms):
    """Edges and cycles are counted at their highest vertex, which spares the rows of hubs."""
    places, codegrees, found = tables.places, tables.codegrees, np.int64(0)
    lower = neighbours_below(graph, root)
    for place in range(lower.size):
        prefetch_row(neighbours(graph, lower.items[min(place + 2, lower.size - 1)]))
        row, triangles = neighbours(graph, lower.items[place]), np.int64(0)
        for end in each(graph, row):
            triangles += places[end] != 0
            if end < root:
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
def first_hub_of(graph):
    return pointer(graph.arrays[CensusSlot.FIRST_HUB], np.int64)[0]


@inlined
def set_bit(bits, place):
    bits[place >> 6] |= np.uint64(1) << np.uint64(place & 63)


@inlined
def follow_walks(graph, tables, root, followed, words, found):
    """Adds the walks through the first `followed` middles to the ends above the root.

    Returns the number of ends, with the `found` before.
    """
    middles, codegrees, used = neighbours(graph, root), tables.codegrees, words
    for place in range(followed):
        row = neighbours(graph, middles.items[place])
        # The root is in the row, so this ends.
        last = advance(row.items, row.size - 1)
        if is_raised(graph.stop):
            break
        while last[0] > root:
            tables.ends[found] = end = last[0]
            last = advance(last, -1)
            is_new = codegrees[end] == 0
            tables.starts[end] = start = either(is_new, used, tables.starts[end])
            found += is_new
            used += is_new * words
            codegrees[end] += 1
            set_bit(advance(tables.bits, start), place)
    return found


@inlined
def revisit_lower_ends(graph, tables, root, followed, found):
    """Below the root, only the lower middles and their ends need the higher middles' walks."""
    middles, lower = neighbours(graph, root), neighbours_below(graph, root)
    for middle in each(graph, lower):
        tables.ends[found] = middle
        found += tables.codegrees[middle] == 0
    for place in range(lower.size, followed if found else 0):
        prefetch_row(neighbours(graph, middles.items[min(place + 1, followed - 1)]))
        for end in each(graph, neighbours(graph, middles.items[place])):
            if end >= root:
                break
            tables.codegrees[end] += (tables.codegrees[end] | tables.places[end]) != 0
    return found


@inlined
def join_by_hubs(graph, tables, root, words, lower_ends, found):
    """Adds the walks through hubs to the middles and the known ends, whose rows end with hubs."""
    first_hub = first_hub_of(graph)
    for middle in each(graph, neighbours_above(graph, root)):
        if tables.codegrees[middle] == 0:
            tables.ends[found], tables.starts[middle] = middle, words * (found + 1 - lower_ends)
            found += 1
    for index in range(found):
        end = tables.ends[index]
        prefetch(graph.targets, graph.offsets[tables.ends[min(index + 8, found - 1)] + 1] - 1)
        for arc in range(graph.offsets[end + 1] - 1, graph.offsets[end] - 1, -1):
            if graph.targets[arc] < first_hub or is_raised(graph.stop):
                break
            place = tables.places[graph.targets[arc]]
            tables.codegrees[end] += place != 0
            if end > root and place:
                set_bit(advance(tables.bits, tables.starts[end]), place - 1)
    return found


@inlined
def follow_triangles(graph, tables, root, words):
    """In place of all the walks, those that end at a middle. Each is met from its lower end."""
    middles, lower = neighbours(graph, root), neighbours_below(graph, root).size
    for place in range(middles.size):
        tables.ends[place] = middle = middles.items[place]
        tables.starts[middle] = words * max(place + 1 - lower, 0)
    for place in range(middles.size):
        middle, met = middles.items[place], np.int64(0)
        prefetch_row(neighbours_above(graph, middles.items[min(place + 2, middles.size - 1)]))
        for end in each(graph, neighbours_above(graph, middle)):
            tables.met[met] = end
            met += tables.places[end] != 0
        tables.codegrees[middle] += met
        for index in range(met):
            end = tables.met[index]
            tables.codegrees[end] += 1
            set_bit(advance(tables.bits, tables.starts[end]), place)
            set_bit(advance(tables.bits, tables.starts[middle]), tables.places[end] - 1)
    # The lower middles' bits were written over one another.
    fill(tables.bits, words, np.uint64(0))
    return Walks(root, middles, np.int64(0), words, lower, middles.size, False)


@inlined
def follow_squares(graph, tables, root, words, lower_ends):
    """Goes on from the ends that the lower walks found."""
    first_hub, middles = first_hub_of(graph), neighbours(graph, root)
    followed = rank(middles, first_hub) if root < first_hub else middles.size
    lower_ends = revisit_lower_ends(graph, tables, root, followed, lower_ends)
    found = follow_walks(graph, tables, root, followed, words, lower_ends)
    if followed < middles.size:
        found = join_by_hubs(graph, tables, root, words, lower_ends, found)
    return Walks(root, middles, followed, words, lower_ends, found, True)


@inlined
def note_shared(tables, row, bits):
    """Lists and sets the bits of what the row shares with the root's. Returns the walks to it."""
    walks = met = np.int64(0)
    for index in range(row.size):
        tables.met[met] = end = row.items[index]
        walks += tables.codegrees[end]
        met += tables.places[end] != 0
    for index in range(met):
        set_bit(bits, tables.places[tables.met[index]] - 1)
    return walks


@inlined
def list_shared(tables, walks, bits):
    met = np.int64(0)
    for word in range(walks.words):
        left = bits[word]
        while left:
            tables.met[met] = walks.middles.items[(word << 6) + lowest_bit(left)]
            met += 1
            left &= left - np.uint64(1)


@inlined
def list_ends(graph, tables, walks, place):
    """Lists a middle's ends above the root, and returns their number."""
    row, met = neighbours(graph, walks.middles.items[place]), np.int64(0)
    if place < walks.followed:
        # An end that only this walk reaches shares nothing.
        last = advance(row.items, row.size - 1)
        while last[0] > walks.root:
            tables.met[met] = end = last[0]
            last = advance(last, -1)
            met += tables.codegrees[end] > 1
    else:
        for index in range(walks.lower_ends, walks.ends):
            tables.met[met] = end = tables.ends[index]
            met += np.int64(tables.bits[tables.starts[end] + (place >> 6)]) >> (place & 63) & 1
    return met


@inlined
def count_shared(tables, mine, met, tails, terms):
    """By the neighbours that all three of a walk share. Each walk stands for its reverse too."""
    braced = wheels = cliques = capped = near_cliques = np.int64(0)
    for index in range(met):
        end, word, shared = tables.met[index], tables.filled, np.int64(0)
        theirs = advance(tables.bits, tables.starts[end])
        while word[0] >= 0:
            shared += popcount(mine[word[0]] & theirs[word[0]])
            word = advance(word, 1)
        closed = shared * (tables.places[end] != 0)
        braced += shared * tables.codegrees[end]
        wheels += shared * shared
        cliques += closed
        capped += closed * tables.codegrees[end]
        near_cliques += closed * shared
    terms[BRACED_BICLIQUE] += 2 * braced
    terms[WHEEL] += 2 * wheels
    terms[CLIQUE_4] += 2 * cliques
    terms[TAILED_CLIQUE] += 2 * cliques * tails
    terms[CAPPED_CLIQUE] += 2 * capped
    terms[NEAR_CLIQUE] += 2 * near_cliques


@inlined
def discount_hubs(tables, walks, mine, met, terms):
    """Takes from a hub's walks what `count_hub_triples` counts too."""
    for index in range(met):
        theirs = advance(tables.bits, tables.starts[tables.met[index]])
        hubs = shared = np.int64(0)
        mask = ~np.uint64(0) << np.uint64(walks.followed & 63)
        for word in range(walks.followed >> 6, walks.words):
            hubs += popcount(theirs[word] & mask)
            shared += popcount(theirs[word] & mask & mine[word])
            mask = ~np.uint64(0)
        terms[BICLIQUE] -= 2 * hubs * hubs
        terms[BRACED_BICLIQUE] -= 2 * shared * hubs
        terms[WHEEL] -= 2 * shared * shared


@inlined
def count_at_middle(graph, tables, walks, place, terms):
    """Returns the number of triangles on the edge from the root."""
    middle, own, mine = walks.middles.items[place], walks.middles.size, tables.bits
    row, triangles = neighbours(graph, middle), np.int64(tables.codegrees[middle])
    if middle < walks.root:
        # The walks of three steps between the two are the same from either side.
        squares = note_shared(tables, row, mine)
        terms[HOUSE] += 2 * triangles * squares
        terms[BANNER] += (own + row.size) * squares
    elif triangles:
        mine = advance(tables.bits, tables.starts[middle])
        list_shared(tables, walks, mine)
    fans = tails = filled = np.int64(0)
    last = np.int64(-1)
    for index in range(triangles):
        third = tables.met[index]
        fans += tables.codegrees[third]
        tails += degree(graph, third)
        tables.filled[filled] = word = (tables.places[third] - 1) >> 6
        filled, last = filled + (word != last), word
    tables.filled[filled] = -1
    terms[BULL] += triangles * own * row.size
    terms[DART] += triangles * triangles * own
    terms[BOOK] += triangles * triangles * triangles
    terms[GEM] += triangles * fans
    terms[KITE] += triangles * tails
    # The walk back to the root.
    terms[BRACED_BICLIQUE] += triangles * own
    terms[WHEEL] += triangles * triangles
    is_hub = walks.has_squares and place >= walks.followed
    if triangles or is_hub:
        met = list_ends(graph, tables, walks, place)
        count_shared(tables, mine, met, row.size, terms)
        discount_hubs(tables, walks, mine, met if is_hub else 0, terms)
    for index in range(filled):
        tables.bits[tables.filled[index]] = 0
    return triangles


@inlined
def count_hub_triples(graph, tables, root, terms):
    """The terms with two ends and three middles, where these are hubs and the root is the lowest.

    They follow from how many ends the three share. The high half of that number counts the ends
    that are hubs: a hub follows all of its walks, so two such ends are counted already.
    """
    size, table = graph.vertices - root, pointer(tables.bits, np.int64)
    for end in each(graph, neighbours(graph, root)):
        row, step = neighbours(graph, end), 1 + (np.int64(end >= first_hub_of(graph)) << 32)
        for index in range(row.size if is_raised(graph.stop) else rank(row, root), row.size):
            shared = advance(table, (row.items[index] - root) * size - root)
            for other in range(index, row.size):
                shared[row.items[other]] += step
    for second in range(root, graph.vertices):
        shared, arc = advance(table, (second - root) * size - root), graph.uppers[second]
        for third in range(second, graph.vertices if shared[second] else second):
            is_joined = arc < graph.offsets[second + 1] and graph.targets[arc] == third
            arc += is_joined
            edges = is_joined + (tables.places[second] != 0) + (tables.places[third] != 0)
            ends, hubs, shared[third] = shared[third] & 0xFFFFFFFF, shared[third] >> 32, 0
            pairs = ends * (ends - 1) - hubs * (hubs - 1)
            # The orders of the three, those with an edge first, and those along a path.
            orders = 1 if third == root else 6 if root < second < third else 3
            terms[BICLIQUE] += pairs * orders
            terms[BRACED_BICLIQUE] += pairs * (orders * edges // 3)
            terms[WHEEL] += pairs * (orders * edges * (edges - 1) // 6)


@inlined
def count_all_walks(graph, tables, walks, terms):
    tables.codegrees[walks.root] = own = walks.middles.size
    paths = closed = np.int64(0)
    for place in range(own):
        if is_raised(graph.stop):
            break
        paths += degree(graph, walks.middles.items[place])
        closed += count_at_middle(graph, tables, walks, place, terms)
    terms[FORK], terms[PATH_5] = own * own * paths, paths * paths
    terms[CRICKET], terms[TADPOLE] = closed * own * own, closed * paths
    terms[BOWTIE], bicliques = closed * closed, own * own * own
    for index in range(walks.lower_ends, walks.ends):
        shared = np.int64(tables.codegrees[tables.ends[index]])
        bicliques += 2 * shared * shared * shared
    terms[BICLIQUE] += bicliques
    tables.codegrees[walks.root] = 0
    fill(tables.bits, walks.words * (walks.ends + 1 - walks.lower_ends), np.uint64(0))
    if walks.has_squares and walks.root >= first_hub_of(graph):
        count_hub_triples(graph, tables, walks.root, terms)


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
        pointer(advance(first, 6 * step), np.int32),
        pointer(advance(first, 7 * step), np.uint64),
    )


@native
def count_terms(graph, root, size, has_pentagons, has_squares):
    """A stop spoils the terms, but leaves the tables clean.

    Without `has_squares`, the terms of five vertices that have a chordless 4-cycle are wrong.
    """
    tables, middles = open_tables(graph), neighbours(graph, root)
    terms = advance(graph.scratch, HEADER_WORDS)
    for term in range(TERMS):
        terms[term] = 0
    for place in range(middles.size):
        tables.places[middles.items[place]] = place + 1
    found = count_lower_walks(graph, tables, root, terms)
    if has_pentagons:
        count_pentagons(graph, tables, root, found, terms)
    if size == 5:
        words = (middles.size + 63) >> 6
        if has_squares:
            walks = follow_squares(graph, tables, root, words, found)
        else:
            forget(tables, found)
            walks = follow_triangles(graph, tables, root, words)
        count_all_walks(graph, tables, walks, terms)
        found = walks.ends
    forget(tables, found)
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
            terms = count_terms(graph, root, job[Job.ARGUMENT], job[Job.ARGUMENT] == 5, True)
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
        has_pentagons, has_squares = coefficients[CYCLE_5] != 0, False
        for term in (BANNER, BICLIQUE, HOUSE, BRACED_BICLIQUE, WHEEL):
            has_squares |= coefficients[term] != 0
        terms = count_terms(graph, np.int64(root), np.int64(5), has_pentagons, has_squares)
        total = np.uint64(0)
        for term in range(TERMS):
            total += np.uint64(coefficients[term]) * np.uint64(terms[term])
        add(open_tally(graph), total)


@entry
def count_units(arrays, job):
    """One signed sum of the counts, modulo 2^64."""
    return count_in_units(arrays, job, combine_terms)
