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
    Candidates,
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
from scalegpm_compiler.library.lookups import sum_below
from scalegpm_compiler.library.prelude import (
    address_of,
    advance,
    entry,
    fill,
    inlined,
    lowest_bit,
    native,
    pointer,
    prefetch,
    rank,
    stay_apart,
)
from scalegpm_compiler.library.tally import add, open_tally
from scalegpm_runtime.abi.convention import HEADER_WORDS, CensusSlot, Job, Slot, Status

TRIANGLE, PATH_4, TAILED_TRIANGLE, CYCLE_4, DIAMOND, CYCLE_5 = range(6)
FORK, PATH_5, CRICKET, TADPOLE, BOWTIE, BANNER, BICLIQUE = range(6, 13)
BULL, DART, BOOK, HOUSE, GEM = range(13, 18)
KITE, BRACED_BICLIQUE, WHEEL = range(18, 21)
CLIQUE_4, TAILED_CLIQUE, CAPPED_CLIQUE, NEAR_CLIQUE, TERMS = range(21, 26)


# Sets of terms, as masks.
ALL_TERMS = (1 << TERMS) - 1
TRIANGLE_FREE = 1 << BANNER | 1 << BICLIQUE
WITH_SQUARES = TRIANGLE_FREE | 1 << HOUSE | 1 << BRACED_BICLIQUE | 1 << WHEEL


class Tables(NamedTuple):
    """One thread's. The first two and the last are 0 between roots."""

    places: object  # for each neighbour of the root, its bit
    marks: object  # for each vertex, twice its lower walks, and 1 if it is a neighbour
    lower_ends: object
    ends: object  # those above the root
    met: object  # the neighbours that the root and the middle share
    walked: object  # for each middle, its ends above the root, and the earlier walks to them
    filled: object  # the words of the middle's bits that are not 0, each after its plane's offset
    planes: object


class Star(NamedTuple):
    """A root. Each end has a bit for each middle that leads to it, in one word of each plane.

    The lowest bits of the first plane hold the number of those middles. The later planes have only
    the vertices above the root, who are few where the middles are many.
    """

    root: int
    middles: object
    lower: int  # how many middles are below the root
    followed: int  # the later middles are hubs, whose rows are not read
    first_bit: int
    count_mask: object
    planes: int
    stride: int


@inlined
def first_hub_of(graph):
    return pointer(graph.arrays[CensusSlot.FIRST_HUB], np.int64)[0]


@inlined
def bit_at(place):
    return np.uint64(1) << np.uint64(place & 63)


@inlined
def codegree(tables, star, end):
    return np.int64(tables.planes[end] & star.count_mask)


@inlined
def middle_after(graph, root, place, steps):
    """It may be one of the next root's."""
    arc = min(graph.offsets[root] + place + steps, graph.offsets[graph.vertices] - 1)
    return graph.targets[arc]


@native
def has_triangle(graph, tables, star):
    for middle in each(graph, star.middles):
        for end in each(graph, neighbours_above(graph, middle)):
            if tables.marks[end]:
                return True
    return False


@native
def follow_walks(graph, tables, star):
    """Notes the walks to the ends above the root, and returns the number of those ends."""
    stay_apart()
    first, ends, found = tables.planes, tables.ends, np.int64(0)
    for place in range(star.followed):
        row_end = graph.offsets[middle_after(graph, star.root, place, 3) + 1]
        prefetch(graph.targets, row_end - 1)
        prefetch(graph.targets, row_end - 17)
        if is_raised(graph.stop):
            break
        row, bit = neighbours(graph, star.middles.items[place]), star.first_bit + place
        plane, own = advance(first, (bit >> 6) * star.stride), bit_at(bit)
        last, earlier = advance(row.items, row.size - 1), np.uint64(0)
        step = np.uint64(1) + (own if bit < 64 else np.uint64(0))
        # The root is in the row, so this ends.
        while last[0] > star.root:
            end, last = last[0], advance(last, -1)
            word = first[end]
            first[end], ends[found] = word + step, end
            found += word == 0
            earlier += word & star.count_mask
        length = (address_of(advance(row.items, row.size - 1)) - address_of(last)) >> 2
        for index in range(length if bit >= 64 else 0):
            plane[last[index + 1]] |= own
        tables.walked[2 * place], tables.walked[2 * place + 1] = length, earlier
    return found


@inlined
def add_walk(tables, star, middle, end):
    bit = tables.places[middle]
    tables.planes[end] += np.uint64(1)
    tables.planes[(bit >> 6) * star.stride + end] |= bit_at(bit)


@native
def follow_triangles(graph, tables, star):
    """In place of all the walks, those that end at a middle."""
    stay_apart()
    for place in range(star.middles.size):
        middle, met = star.middles.items[place], np.int64(0)
        prefetch_row(neighbours_above(graph, middle_after(graph, star.root, place, 2)))
        for end in each(graph, neighbours_above(graph, middle)):
            tables.met[met] = end
            met += tables.marks[end] & (end > star.root)
        for index in range(met):
            add_walk(tables, star, middle, tables.met[index])
            if middle > star.root:
                add_walk(tables, star, tables.met[index], middle)
    for place in range(star.lower, star.middles.size):
        tables.ends[place - star.lower] = star.middles.items[place]
    return star.middles.size - star.lower


@native
def join_by_hubs(graph, tables, star, found):
    """Adds the walks through hubs to the middles and the known ends, whose rows end with hubs."""
    stay_apart()
    least = star.middles.items[star.followed]
    for middle in each(graph, neighbours_above(graph, star.root)):
        tables.ends[found] = middle
        found += tables.planes[middle] == 0
    for plane in range((star.first_bit + star.followed) >> 6, star.planes):
        for index in range(0 if is_raised(graph.stop) else found):
            prefetch(graph.targets, graph.offsets[tables.ends[min(index + 8, found - 1)] + 1] - 1)
            end, word = tables.ends[index], np.uint64(0)
            row = neighbours(graph, end)
            for at in range(row.size - 1, -1, -1):
                if row.items[at] < least:
                    break
                bit = tables.places[row.items[at]]
                word |= np.uint64(bit >> 6 == plane) << np.uint64(bit & 63)
            word &= ~np.uint64(plane == 0)
            tables.planes[plane * star.stride + end] |= word
            tables.planes[end] += np.uint64(popcount(word))
    return found


@inlined
def hub_bits(star, plane):
    others = star.first_bit + star.followed - 64 * plane
    return ~np.uint64(0) << np.uint64(max(others, 0)) if others < 64 else np.uint64(0)


@inlined
def count_through_hubs(graph, tables, star, found, planes, terms):
    """The walks through hubs, less what `count_hub_triples` counts too."""
    braced = wheels = bicliques = np.int64(0)
    for index in range(found):
        end, hubs = tables.ends[index], np.int64(0)
        for plane in range(planes):
            hubs += popcount(tables.planes[plane * star.stride + end] & hub_bits(star, plane))
        walks = codegree(tables, star, end)
        bicliques += hubs * hubs * hubs
        for own in range(planes if walks > hubs and not is_raised(graph.stop) else 0):
            left = tables.planes[own * star.stride + end] & hub_bits(star, own)
            while left:
                place = 64 * own + lowest_bit(left) - star.first_bit
                left &= left - np.uint64(1)
                hub, shared, by_hubs = star.middles.items[place], np.int64(0), np.int64(0)
                for plane in range(planes):
                    words = advance(tables.planes, plane * star.stride)
                    both = words[end] & words[hub] & ~(star.count_mask * np.uint64(plane == 0))
                    shared += popcount(both)
                    by_hubs += popcount(both & hub_bits(star, plane))
                braced += shared * walks - by_hubs * hubs
                wheels += shared * shared - by_hubs * by_hubs
                tables.walked[2 * place + 1] += walks - hubs
    terms[BICLIQUE] -= 2 * bicliques
    terms[BRACED_BICLIQUE] += 2 * braced
    terms[WHEEL] += 2 * wheels


@native
def count_hub_walks(graph, tables, star, found, terms):
    stay_apart()
    if star.planes == 1:
        count_through_hubs(graph, tables, star, found, np.int64(1), terms)
    else:
        count_through_hubs(graph, tables, star, found, star.planes, terms)


@inlined
def sum_in_words(tables, star, ends, words):
    walks = shares = squares = products = np.int64(0)
    for index in range(ends.size):
        theirs = advance(tables.planes, ends.items[index])
        count, shared = np.int64(theirs[0] & star.count_mask), popcount(theirs[0] & tables.filled[1])
        for word in range(1, words):
            shared += popcount(theirs[tables.filled[2 * word]] & tables.filled[2 * word + 1])
        walks += count
        shares += shared
        squares += shared * shared
        products += shared * count
    return walks, shares, squares, products


@inlined
def sum_over_ends(tables, star, ends, words):
    """Of each end's codegree c, and the s of those neighbours that the middle has: c, s, s s, s c."""
    # With a constant here, the loop over words vanishes.
    if words == 1:
        return sum_in_words(tables, star, ends, np.int64(1))
    if words == 2:
        return sum_in_words(tables, star, ends, np.int64(2))
    if words == 3:
        return sum_in_words(tables, star, ends, np.int64(3))
    return sum_in_words(tables, star, ends, words)


@inlined
def count_by_shared(graph, tables, star, place, upper, words, wanted, terms):
    """By the neighbours that all three of a walk share. Each walk stands for its reverse too.

    Returns the middle's codegrees with the root's upper neighbours, and with all the upper ends.
    """
    row, length = neighbours(graph, star.middles.items[place]), tables.walked[2 * place]
    fans, cliques, near_cliques, capped = sum_over_ends(tables, star, upper, words)
    terms[CLIQUE_4] += 2 * cliques
    terms[TAILED_CLIQUE] += 2 * cliques * row.size
    terms[CAPPED_CLIQUE] += 2 * capped
    terms[NEAR_CLIQUE] += 2 * near_cliques
    ends = Candidates(advance(row.items, row.size - length), length, np.int64(-1))
    walks, _, wheels, braced = sum_over_ends(tables, star, ends, words)
    terms[BRACED_BICLIQUE] += 2 * braced
    terms[WHEEL] += 2 * wheels
    return fans, walks


@inlined
def count_at_edge(star, size, triangles, squares, terms):
    """`squares` are those on the edge that fall to this end of it."""
    own = star.middles.size
    terms[HOUSE] += 2 * triangles * squares
    terms[BANNER] += (own + size) * squares
    terms[BULL] += triangles * own * size
    terms[DART] += triangles * triangles * own
    terms[BOOK] += triangles * triangles * triangles
    # The walk back to the root.
    terms[BRACED_BICLIQUE] += triangles * own
    terms[WHEEL] += triangles * triangles


@inlined
def sum_degrees(graph, vertices, size):
    total = np.int64(0)
    for index in range(size):
        total += degree(graph, vertices[index])
    return total


@inlined
def walk_below(tables, row, below, found):
    """Marks the ends below the root, and lists those that are middles.

    Returns how many of each kind are listed, and the earlier walks to these ends.
    """
    met = earlier = np.int64(0)
    for index in range(below):
        end = row.items[index]
        mark = tables.marks[end]
        tables.marks[end] = mark + 2
        tables.lower_ends[found] = tables.met[met] = end
        found += mark == 0
        met += mark & 1
        earlier += mark
    return found, met, (earlier - met) >> 1


@inlined
def fill_words(tables, star, met):
    """Writes the bits of the listed middles, and returns the number of words."""
    if star.planes == 1:
        word = np.uint64(0)
        for index in range(met):
            word |= bit_at(tables.places[tables.met[index]])
        tables.filled[1] = word
        return np.int64(1)
    last, word, words = np.int64(0), np.uint64(0), np.int64(0)
    tables.filled[1] = 0
    for index in range(met):
        bit = tables.places[tables.met[index]]
        is_same = bit >> 6 == last
        word, last = word * np.uint64(is_same) | bit_at(bit), bit >> 6
        words += not is_same
        tables.filled[2 * words], tables.filled[2 * words + 1] = last * star.stride, word
    return words + 1


@native
def count_lower_middles(graph, tables, star, wanted, terms):
    """Edges and cycles are counted at their highest vertex, which spares the rows of hubs.

    Returns the number of the lower ends that are not middles.
    """
    stay_apart()
    own, found = star.middles.size, np.int64(0)
    for place in range(star.lower):
        prefetch_row(neighbours(graph, middle_after(graph, star.root, place, 2)))
        if is_raised(graph.stop):
            break
        middle = star.middles.items[place]
        row = neighbours(graph, middle)
        below = row.size - 1 - tables.walked[2 * place]
        while row.items[below] > star.root:
            below -= 1
        found, lower, earlier = walk_below(tables, row, below, found)
        triangles = lower
        for index in range(below + 1, row.size):
            tables.met[triangles] = end = row.items[index]
            triangles += tables.marks[end]
        terms[TRIANGLE] += 2 * triangles
        terms[PATH_4] += 2 * own * row.size
        terms[TAILED_TRIANGLE] += triangles * (own + row.size)
        terms[DIAMOND] += 2 * triangles * triangles
        # A closed walk passes its highest vertex once or twice.
        terms[CYCLE_4] += 2 * star.lower + 4 * (2 * earlier + below)
        if wanted >> FORK and (triangles or wanted & TRIANGLE_FREE):
            upper = Candidates(advance(tables.met, lower), triangles - lower, np.int64(-1))
            words = fill_words(tables, star, triangles)
            fans, walks = count_by_shared(graph, tables, star, place, upper, words, wanted, terms)
            count_at_edge(star, row.size, triangles, walks + earlier + below + own, terms)
            if wanted >> KITE & 1:
                terms[KITE] += triangles * sum_degrees(graph, tables.met, triangles)
                terms[KITE] += fans * row.size
            # The later of two lower middles finds the other's triangles.
            for index in range(lower):
                fans += np.int64(tables.planes[tables.met[index]])
            terms[GEM] += 2 * triangles * fans
            tables.planes[middle] = triangles
    return found


@native
def count_upper_middles(graph, tables, star, wanted, terms):
    stay_apart()
    for place in range(star.lower, star.middles.size):
        middle, words, met = star.middles.items[place], np.int64(0), np.int64(0)
        triangles, size = codegree(tables, star, middle), degree(graph, middle)
        count_at_edge(star, size, triangles, tables.walked[2 * place + 1], terms)
        if not triangles or is_raised(graph.stop):
            continue
        for plane in range(star.planes):
            word = tables.planes[plane * star.stride + middle]
            word &= ~(star.count_mask * np.uint64(plane == 0))
            tables.filled[2 * words], tables.filled[2 * words + 1] = plane * star.stride, word
            words += plane == 0 or word != 0
            lower = max(star.first_bit + star.lower - 64 * plane, 0)
            word &= ~np.uint64(0) << np.uint64(lower) if lower < 64 else np.uint64(0)
            while word:
                tables.met[met] = star.middles.items[64 * plane + lowest_bit(word) - star.first_bit]
                met += 1
                word &= word - np.uint64(1)
        upper = Candidates(tables.met, met, np.int64(-1))
        fans, _ = count_by_shared(graph, tables, star, place, upper, words, wanted, terms)
        terms[GEM] += triangles * fans
        if wanted >> KITE & 1:
            terms[KITE] += triangles * sum_degrees(graph, tables.met, met)


@native
def count_pentagons(graph, tables, star, found, terms):
    """The edge across from the root is met from its lower end."""
    stay_apart()
    total = np.int64(0)
    for place in range(star.lower):
        terms[CYCLE_5] += 5 * star.lower * (tables.marks[star.middles.items[place]] >> 1)
    for index in range(found):
        end, far = tables.lower_ends[index], tables.lower_ends[min(index + 16, found - 1)]
        prefetch(graph.uppers, far)
        prefetch(graph.offsets, far + 1)
        ahead = graph.uppers[tables.lower_ends[min(index + 8, found - 1)]]
        prefetch(graph.targets, ahead)
        prefetch(graph.targets, ahead + 16)
        if is_raised(graph.stop):
            break
        onward = sum_below(tables.marks, neighbours_above(graph, end), star.root)
        total += onward * (tables.marks[end] >> 1)
    terms[CYCLE_5] += 5 * total


@native
def count_hub_squares(graph, tables, star, terms):
    """Those on an edge to a lesser vertex that it has left out: its other neighbour is a hub too."""
    stay_apart()
    first_hub = first_hub_of(graph)
    sums = pointer(advance(tables.planes, graph.vertices + star.planes * star.stride), np.int64)
    for middle in each(graph, star.middles):
        row, is_lesser = neighbours(graph, middle), middle < first_hub
        for index in range(rank(row, first_hub), rank(row, star.root)):
            earlier = advance(sums, 2 * (row.items[index] - first_hub))
            terms[HOUSE] += 2 * earlier[0]
            terms[BANNER] += earlier[1]
            earlier[0] += is_lesser * codegree(tables, star, middle)
            earlier[1] += is_lesser * (star.middles.size + row.size)
    fill(sums, 2 * (star.root - first_hub), 0)


@native
def count_hub_triples(graph, tables, root, terms):
    """The terms with two ends and three middles, where these are hubs and the root is the lowest.

    They follow from how many ends the three share. The high half of that number counts the ends
    that are hubs: a hub follows all of its walks, so two such ends are counted already.
    """
    stay_apart()
    size, table = graph.vertices - root, pointer(tables.planes, np.int64)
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
def count_at_root(graph, tables, star, found, terms):
    """Clears the planes too."""
    own, paths, closed = star.middles.size, np.int64(0), np.int64(0)
    for place in range(own):
        paths += degree(graph, star.middles.items[place])
        closed += codegree(tables, star, star.middles.items[place])
    terms[FORK], terms[PATH_5] = own * own * paths, paths * paths
    terms[CRICKET], terms[TADPOLE] = closed * own * own, closed * paths
    terms[BOWTIE], cubes = closed * closed, np.int64(0)
    for index in range(found):
        walks = codegree(tables, star, tables.ends[index])
        cubes += walks * walks * walks
        tables.planes[tables.ends[index]] = 0
    terms[BICLIQUE] += own * own * own + 2 * cubes
    for plane in range(1, star.planes):
        for index in range(found):
            tables.planes[plane * star.stride + tables.ends[index]] = 0
    for place in range(star.lower):
        tables.planes[star.middles.items[place]] = 0


@inlined
def open_tables(graph):
    """They follow the terms of the root in hand."""
    first, step = advance(graph.scratch, HEADER_WORDS + TERMS), graph.vertices // 2 + 1
    rows, row = advance(first, 4 * step), graph.job[Job.MAX_DEGREE] + 2
    return Tables(
        pointer(first, np.int32),
        pointer(advance(first, step), np.int32),
        pointer(advance(first, 2 * step), np.int32),
        pointer(advance(first, 3 * step), np.int32),
        pointer(rows, np.int32),
        advance(rows, row),
        pointer(advance(rows, 3 * row), np.uint64),
        pointer(advance(rows, 4 * row), np.uint64),
    )


@inlined
def open_star(graph, tables, root):
    middles, first_hub, bits = neighbours(graph, root), first_hub_of(graph), np.int64(1)
    while middles.size >> bits:
        bits += 1
    for place in range(middles.size):
        prefetch(graph.offsets, middle_after(graph, root, place, 8))
        tables.places[middles.items[place]] = bits + place
        tables.marks[middles.items[place]] = 1
        tables.walked[2 * place] = tables.walked[2 * place + 1] = 0
    followed = middles.size
    while followed and root < first_hub <= middles.items[followed - 1]:
        followed -= 1
    lower, planes = neighbours_below(graph, root).size, (bits + middles.size + 63) >> 6
    mask = bit_at(bits) - np.uint64(1)
    return Star(root, middles, lower, followed, bits, mask, planes, graph.vertices - root)


@native
def count_terms(graph, root, wanted):
    """Only the `wanted` terms are right. A stop spoils them, but leaves the tables clean."""
    tables, terms, found = open_tables(graph), advance(graph.scratch, HEADER_WORDS), np.int64(0)
    star = open_star(graph, tables, root)
    fill(terms, TERMS, 0)
    if not wanted & WITH_SQUARES:
        found = follow_triangles(graph, tables, star) if wanted >> FORK else 0
    elif wanted & TRIANGLE_FREE or has_triangle(graph, tables, star):
        found = follow_walks(graph, tables, star)
        if star.followed < star.middles.size:
            found = join_by_hubs(graph, tables, star, found)
            count_hub_walks(graph, tables, star, found, terms)
    lower_ends = count_lower_middles(graph, tables, star, wanted, terms)
    has_hubs = wanted & WITH_SQUARES and root >= first_hub_of(graph)
    if has_hubs:
        count_hub_squares(graph, tables, star, terms)
    if wanted >> FORK:
        count_upper_middles(graph, tables, star, wanted, terms)
        count_at_root(graph, tables, star, found, terms)
    if has_hubs:
        count_hub_triples(graph, tables, root, terms)
    for place in range(star.middles.size):
        tables.places[star.middles.items[place]] = 0
        tables.marks[star.middles.items[place]] &= -2
    for place in range(star.lower):
        tables.lower_ends[lower_ends] = middle = star.middles.items[place]
        lower_ends += tables.marks[middle] != 0
    if wanted >> CYCLE_5 & 1:
        count_pentagons(graph, tables, star, lower_ends, terms)
    for index in range(lower_ends):
        tables.marks[tables.lower_ends[index]] = 0
    return terms


@inlined
def terms_up_to(size):
    return ALL_TERMS if size == 5 else (1 << CYCLE_5) - 1


@entry
def count_walks(arrays, job):
    """Adds two words to each count for a range of units, which have every `stride`-th root.

    A stop spoils the counts.
    """
    graph, counts = open_graph(arrays, job), pointer(arrays[Slot.OUT], np.uint64)
    for unit in range(job[Job.CURSOR], job[Job.END]):
        root = unit
        while root < graph.vertices:
            terms = count_terms(graph, root, terms_up_to(job[Job.ARGUMENT]))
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
        wanted = np.int64(0)
        for term in range(TERMS):
            wanted |= np.int64(coefficients[term] != 0) << term
        terms = count_terms(graph, np.int64(root), wanted)
        total = np.uint64(0)
        for term in range(TERMS):
            total += np.uint64(coefficients[term]) * np.uint64(terms[term])
        add(open_tally(graph), total)


@entry
def count_units(arrays, job):
    """One signed sum of the counts, modulo 2^64."""
    return count_in_units(arrays, job, combine_terms)
