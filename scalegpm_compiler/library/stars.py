"""One root's walks of two steps, root - middle - end, in the tables of the census's pass."""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.graph import (
    each,
    is_raised,
    neighbours,
    neighbours_above,
    neighbours_below,
    popcount,
    prefetch_row,
)
from scalegpm_compiler.library.prelude import (
    address_of,
    advance,
    fill,
    inlined,
    native,
    pointer,
    prefetch,
    stay_apart,
)
from scalegpm_compiler.library.walks import AHEAD
from scalegpm_runtime.abi.convention import HEADER_WORDS, CensusSlot, Job
from scalegpm_runtime.abi.walk_terms import (
    HELD_VERTICES,
    TERMS,
)


class Tables(NamedTuple):
    """One thread's. The first two are 0 between roots, and so are planes with no stamp."""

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
    last_bit: int  # the first middle's: those with the longest rows share the first plane
    count_mask: object
    planes: int
    stride: int
    stamp: object  # if not 0, a lesser word is an earlier root's, and no end is listed or cleared


@inlined
def first_hub_of(graph):
    return pointer(graph.arrays[CensusSlot.FIRST_HUB], np.int32)[0]


@inlined
def bit_at(place):
    return np.uint64(1) << np.uint64(place & 63)


@inlined
def bit_length(number):
    bits = np.int64(1)
    while number >> bits:
        bits += 1
    return bits


@inlined
def bits_from(star, place, plane):
    """Those of the middles from `place` on."""
    bits = star.last_bit + 1 - place - 64 * plane
    word = bit_at(max(bits, 0)) - np.uint64(1) if bits < 64 else ~np.uint64(0)
    return word & ~(star.count_mask * np.uint64(plane == 0))


@inlined
def codegree(tables, star, end):
    return np.int64(tables.planes[end] & star.count_mask)


@inlined
def middle_after(graph, root, place, steps):
    """It may be one of the next root's."""
    arc = min(graph.offsets[root] + place + steps, graph.offsets[graph.vertices] - 1)
    return graph.targets[arc]


@inlined
def open_tables(graph, is_stamped):
    """They follow the terms of the root in hand, and the latest stamp."""
    first, step = advance(graph.scratch, HEADER_WORDS + TERMS + 1), graph.vertices // 2 + 1
    rows, row = advance(first, 4 * step), graph.job[Job.MAX_DEGREE] + HELD_VERTICES
    return Tables(
        pointer(first, np.int32),
        pointer(advance(first, step), np.int32),
        pointer(advance(first, 2 * step), np.int32),
        pointer(advance(first, 3 * step), np.int32),
        pointer(rows, np.int32),
        advance(rows, row),
        pointer(advance(rows, 3 * row), np.uint64),
        pointer(advance(rows, 4 * row + (0 if is_stamped else graph.vertices)), np.uint64),
    )


@inlined
def next_stamp(graph, planes, bits):
    """It has so many bits, at the top of a word."""
    latest = pointer(advance(graph.scratch, HEADER_WORDS + TERMS), np.uint64)
    latest[0] += bit_at(64 - bits)
    if latest[0] == 0:
        fill(planes, graph.vertices, np.uint64(0))
        latest[0] = bit_at(64 - bits)
    return latest[0]


@inlined
def open_star(graph, root, lists_ends):
    middles, first_hub = neighbours(graph, root), first_hub_of(graph)
    followed, bits = middles.size, bit_length(middles.size)
    while followed and root < first_hub <= middles.items[followed - 1]:
        followed -= 1
    # With these, a thread runs out of stamps only a few dozen times.
    stamp_bits = bit_length(graph.vertices >> 12) + 6
    is_stamped = not lists_ends and followed == middles.size and root < first_hub
    is_stamped &= bits + followed + stamp_bits <= 64
    tables = open_tables(graph, is_stamped)
    stamp = next_stamp(graph, tables.planes, stamp_bits) if is_stamped else np.uint64(0)
    for place in range(middles.size):
        prefetch(graph.offsets, middle_after(graph, root, place, 2 * AHEAD))
        tables.places[middles.items[place]] = bits + middles.size - 1 - place
        tables.marks[middles.items[place]] = 1
        tables.walked[2 * place] = tables.walked[2 * place + 1] = 0
        if is_stamped:
            tables.planes[middles.items[place]] = stamp
    lower, planes = neighbours_below(graph, root).size, (bits + middles.size + 63) >> 6
    last_bit, mask, stride = (
        bits + middles.size - 1,
        bit_at(bits) - np.uint64(1),
        graph.vertices - root,
    )
    return tables, Star(root, middles, lower, followed, last_bit, mask, planes, stride, stamp)


@inlined
def has_triangle(graph, tables, star):
    for middle in each(graph, star.middles):
        for end in each(graph, neighbours_above(graph, middle)):
            if tables.marks[end]:
                return True
    return False


@inlined
def follow_rows(graph, tables, star, is_stamped):
    first, ends, found = tables.planes, tables.ends, np.int64(0)
    for place in range(star.followed):
        row_end = graph.offsets[middle_after(graph, star.root, place, AHEAD) + 1]
        for line in range(4):
            prefetch(graph.targets, row_end - 1 - 16 * line)
        if is_raised(graph.stop):
            break
        row, bit = neighbours(graph, star.middles.items[place]), star.last_bit - place
        plane, own = advance(first, (bit >> 6) * star.stride), bit_at(bit)
        last, earlier = advance(row.items, row.size - 1), np.uint64(0)
        step = np.uint64(1) + (own if bit < 64 else np.uint64(0))
        # The root is in the row, so this ends.
        while last[0] > star.root:
            end, last = last[0], advance(last, -1)
            word = max(first[end], star.stamp) if is_stamped else first[end]
            first[end] = word + step
            earlier += word & star.count_mask
            if not is_stamped:
                ends[found] = end
                found += word == 0
        length = (address_of(advance(row.items, row.size - 1)) - address_of(last)) >> 2
        for index in range(length if bit >= 64 else 0):
            plane[last[index + 1]] |= own
        tables.walked[2 * place], tables.walked[2 * place + 1] = length, earlier
    return found


@native
def follow_walks(graph, tables, star):
    """Notes the walks to the ends above the root, and returns how many ends it has listed."""
    stay_apart()
    if star.stamp:
        return follow_rows(graph, tables, star, True)
    return follow_rows(graph, tables, star, False)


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
        prefetch_row(neighbours_above(graph, middle_after(graph, star.root, place, AHEAD)))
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


@inlined
def walk_below(tables, row, root, found):
    """Marks the ends below the root, and lists those that are middles.

    Returns their number, how many of each kind are listed, and the earlier walks to these ends.
    """
    below = met = earlier = np.int64(0)
    # The root is in the row, so this ends.
    while row.items[below] < root:
        end, below = row.items[below], below + 1
        mark = tables.marks[end]
        tables.marks[end] = mark + 2
        tables.lower_ends[found] = tables.met[met] = end
        found += mark == 0
        met += mark & 1
        earlier += mark
    return below, found, met, (earlier - met) >> 1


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
    for index in range(met - 1, -1, -1):
        bit = tables.places[tables.met[index]]
        is_same = bit >> 6 == last
        word, last = word * np.uint64(is_same) | bit_at(bit), bit >> 6
        words += not is_same
        tables.filled[2 * words], tables.filled[2 * words + 1] = last * star.stride, word
    return words + 1


@inlined
def sum_in_words(tables, star, ends, words):
    walks = shares = squares = products = np.int64(0)
    for index in range(ends.size):
        theirs = advance(tables.planes, ends.items[index])
        count = np.int64(theirs[0] & star.count_mask)
        shared = popcount(theirs[0] & tables.filled[1])
        for word in range(1, words):
            shared += popcount(theirs[tables.filled[2 * word]] & tables.filled[2 * word + 1])
        walks += count
        shares += shared
        squares += shared * shared
        products += shared * count
    return walks, shares, squares, products


@inlined
def sum_over_ends(tables, star, ends, words):
    """The sums of c, s, s² and s c, where c middles lead to an end, and `filled` has s of them."""
    # With a constant here, the loop over words vanishes.
    if words == 1:
        return sum_in_words(tables, star, ends, np.int64(1))
    if words == 2:
        return sum_in_words(tables, star, ends, np.int64(2))
    if words == 3:
        return sum_in_words(tables, star, ends, np.int64(3))
    return sum_in_words(tables, star, ends, words)
