"""The rooted counts of five vertices that go by the census's walks, root - middle - end.

Each is a square through such a walk with one more vertex, so it follows from what the three share.
A walk is taken from its lower end, for both ends. `WEDGES` in `abi/rooted_terms.py` has the graphs.
"""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.credits import open_input
from scalegpm_compiler.library.graph import degree, is_raised, neighbours, popcount
from scalegpm_compiler.library.prelude import (
    advance,
    either,
    fill,
    inlined,
    lowest_bit,
    native,
    pointer,
    rank,
)
from scalegpm_runtime.abi.convention import HEADER_WORDS, Job
from scalegpm_runtime.abi.rooted_terms import PassSlot

BICLIQUE, WHEEL, BRACED, BANNER, HOUSE, CAPPED, NEAR_CLIQUE, UNBRACED, APEX = range(9)
# Vertices have the first three again, at the middle. Edges have these in their place.
AT_MIDDLE = 9
TAILED, FLOOR, RIM, BRACE, UNDER_CAP = range(9, 14)
# What is added up for an end, over its walks: triangles on the first edge, the second, and both.
ON_FIRST, ON_SECOND, ON_BOTH, SUMS = range(4)


class Tables(NamedTuple):
    """One thread's. The first two and the last are 0 between roots."""

    places: object  # for each neighbour of the root, one more than its place in the root's row
    codegrees: object  # for each vertex, the walks that end there
    ends: object  # the vertices at which any do
    met: object
    starts: object  # for each end, where its bits are
    bits: object  # what it shares with the root, by place


class Star(NamedTuple):
    """A root, and the tables of its walks."""

    root: int
    middles: object
    words: int
    tables: object
    sums: object
    edges: object
    triangles: object  # on each edge
    shares: object  # for each walk in `tables.met`, the neighbours that all three have
    spokes: object  # for each place in the root's row, its edge to the middle in hand


@inlined
def bits_of(star, vertex):
    return advance(star.tables.bits, star.tables.starts[vertex])


@inlined
def set_bit(bits, place):
    bits[place >> 6] |= np.uint64(1) << np.uint64(place & 63)


@inlined
def follow_walks(graph, star):
    """Notes the walks to the ends above the root, and returns the number of those ends."""
    tables, found = star.tables, np.int64(0)
    for place in range(star.middles.size):
        row = neighbours(graph, star.middles.items[place])
        # The root is in the row, so this ends.
        last = advance(row.items, row.size - 1)
        if is_raised(graph.stop):
            break
        while last[0] > star.root:
            tables.ends[found] = end = last[0]
            last = advance(last, -1)
            is_new = tables.codegrees[end] == 0
            tables.starts[end] = start = either(is_new, found * star.words, tables.starts[end])
            found += is_new
            tables.codegrees[end] += 1
            set_bit(advance(tables.bits, start), place)
    return found


@inlined
def note_shared(tables, row, bits):
    """Sets the bits of what the row shares with the root's."""
    met = np.int64(0)
    for index in range(row.size):
        tables.met[met] = place = tables.places[row.items[index]]
        met += place != 0
    for index in range(met):
        set_bit(bits, tables.met[index] - 1)


@inlined
def shared_by(star, one, other):
    """The neighbours that both share with the root."""
    ours, theirs, shared = bits_of(star, one), bits_of(star, other), np.int64(0)
    for word in range(star.words):
        shared += popcount(ours[word] & theirs[word])
    return shared


@inlined
def row_at(out, place):
    return advance(out.counts, np.int64(place) * out.columns)


@inlined
def open_walks(graph, star, middle):
    """Lists the indices of the middle's ends that another walk reaches too, and counts them."""
    row, met = neighbours(graph, middle), np.int64(0)
    for index in range(rank(row, star.root) + 1, row.size):
        star.tables.met[met] = index
        met += star.tables.codegrees[row.items[index]] > 1
    return met


@inlined
def credit_ends(graph, out, star, arc, met):
    middle, first = graph.targets[arc], star.triangles[star.edges[arc]]
    start, own = graph.offsets[middle], star.middles.size
    bicliques = wheels = braced = banners = houses = capped = near_cliques = shares = np.int64(0)
    for index in range(met):
        onward = start + star.tables.met[index]
        end, far = graph.targets[onward], row_at(out, out.places[onward])
        second, codegree = star.triangles[star.edges[onward]], np.int64(star.tables.codegrees[end])
        shared, others = shared_by(star, middle, end) if first else 0, codegree - 1
        closed = shared * (star.tables.places[end] != 0)
        star.shares[index] = shared
        star.sums[SUMS * end + ON_BOTH] += shared
        shares += shared
        bicliques += others * codegree
        far[BICLIQUE] += others * codegree
        wheels += shared * shared
        far[WHEEL] += shared * shared
        braced += shared * codegree
        far[BRACED] += shared * codegree
        banners += others * degree(graph, end)
        far[BANNER] += others * own
        houses += others * second
        far[HOUSE] += others * first
        capped += closed * second
        far[CAPPED] += closed * first
        near_cliques += closed * shared
        far[NEAR_CLIQUE] += closed * shared
    totals = bicliques, wheels, braced, banners, houses, capped, near_cliques
    near = row_at(out, star.edges[arc] if out.by_edge else star.root)
    for column in range(UNBRACED):
        near[column] += totals[column]
    if not out.by_edge:
        for column in range(BANNER):
            row_at(out, middle)[AT_MIDDLE + column] += 2 * totals[column]
        row_at(out, middle)[UNBRACED] -= 2 * shares


@inlined
def credit_apexes(graph, out, star, middle, met):
    """For vertices. Each triangle is taken with its lowest vertex as the middle, for all three."""
    row, ours = neighbours(graph, middle), bits_of(star, middle)
    for index in range(met):
        end, ways = row.items[star.tables.met[index]], 6 * np.int64(star.shares[index])
        if star.tables.places[end]:
            for word in range(star.words):
                left = ours[word] & bits_of(star, end)[word]
                while left:
                    row_at(out, star.middles.items[64 * word + lowest_bit(left)])[APEX] += ways
                    left &= left - np.uint64(1)


@native
def credit_edges(graph, out, star, arc, met):
    """The columns that vertices can do without."""
    middle, near = graph.targets[arc], row_at(out, star.edges[arc])
    start, first, places = (
        graph.offsets[middle],
        star.triangles[star.edges[arc]],
        star.tables.places,
    )
    for onward in range(start, graph.offsets[middle + 1] if first else start):
        star.spokes[places[graph.targets[onward]]] = star.edges[onward]
    for index in range(met):
        onward = start + star.tables.met[index]
        end, far = graph.targets[onward], row_at(out, star.edges[onward])
        second, codegree = star.triangles[star.edges[onward]], np.int64(star.tables.codegrees[end])
        shared, closed, rims = np.int64(star.shares[index]), places[end] != 0, np.int64(0)
        for word in range(star.words if shared and not is_raised(graph.stop) else 0):
            left = bits_of(star, middle)[word] & bits_of(star, end)[word]
            while left:
                place = 64 * word + lowest_bit(left)
                left &= left - np.uint64(1)
                rims += shared_by(star, star.middles.items[place], end)
                spoke = row_at(out, star.spokes[place + 1])
                spoke[BRACE] += 2 * codegree
                spoke[UNDER_CAP] += 2 * closed * codegree
                spoke[APEX] += 2 * closed * shared
        star.sums[SUMS * end + ON_FIRST] += first
        star.sums[SUMS * end + ON_SECOND] += second
        for row, other, across in (
            (near, degree(graph, end), second),
            (far, star.middles.size, first),
        ):
            row[TAILED] += closed * shared * other
            row[RIM] += rims
            # The sums for an end, which are added later, have this walk's own part too.
            row[FLOOR] -= across
            row[UNBRACED] -= shared


@inlined
def credit_sums(graph, out, star, arc):
    middle, unbraced, floors = graph.targets[arc], np.int64(0), np.int64(0)
    start, row = graph.offsets[middle], neighbours(graph, middle)
    for index in range(rank(row, star.root) + 1, row.size):
        sums = advance(star.sums, SUMS * np.int64(row.items[index]))
        unbraced += sums[ON_BOTH]
        if out.by_edge:
            far = row_at(out, star.edges[start + index])
            floors += sums[ON_SECOND]
            far[FLOOR] += sums[ON_FIRST]
            far[UNBRACED] += sums[ON_BOTH]
    near = row_at(out, out.places[arc])
    near[UNBRACED] += unbraced if out.by_edge else 2 * unbraced
    near[FLOOR] += floors


@inlined
def open_tables(graph):
    first, step = advance(graph.scratch, HEADER_WORDS), graph.vertices // 2 + 1
    return Tables(
        pointer(first, np.int32),
        pointer(advance(first, step), np.int32),
        pointer(advance(first, 2 * step), np.int32),
        pointer(advance(first, 3 * step), np.int32),
        advance(first, 4 * step),
        pointer(advance(first, 6 * step), np.uint64),
    )


@inlined
def open_star(graph, root):
    middles, sums = neighbours(graph, root), pointer(graph.arrays[PassSlot.OWN], np.int64)
    shares = pointer(advance(sums, SUMS * graph.vertices), np.int32)
    return Star(
        root,
        middles,
        (middles.size + 63) >> 6,
        open_tables(graph),
        sums,
        pointer(graph.arrays[PassSlot.EDGES], np.int32),
        open_input(graph, 0),
        shares,
        advance(shares, graph.job[Job.MAX_DEGREE]),
    )


@native
def credit_wedges(graph, out, root, _):
    if degree(graph, root) < 2:
        return
    star, first_arc = open_star(graph, root), graph.offsets[root]
    tables, middles = star.tables, star.middles
    for place in range(middles.size):
        tables.places[middles.items[place]] = place + 1
    found = follow_walks(graph, star)
    used = star.words * (found + 1)
    for arc in range(first_arc, graph.uppers[root]):
        if star.triangles[star.edges[arc]]:
            middle = graph.targets[arc]
            tables.starts[middle] = used
            note_shared(tables, neighbours(graph, middle), bits_of(star, middle))
            used += star.words
    for arc in range(first_arc, first_arc + middles.size):
        if is_raised(graph.stop):
            return
        met = open_walks(graph, star, graph.targets[arc])
        credit_ends(graph, out, star, arc, met)
        if out.by_edge:
            credit_edges(graph, out, star, arc, met)
        elif arc < graph.uppers[root] and star.triangles[star.edges[arc]]:
            credit_apexes(graph, out, star, graph.targets[arc], met)
    for arc in range(first_arc, first_arc + middles.size):
        credit_sums(graph, out, star, arc)
    for index in range(found):
        fill(advance(star.sums, SUMS * np.int64(tables.ends[index])), SUMS, 0)
        tables.codegrees[tables.ends[index]] = 0
    fill(tables.bits, used, np.uint64(0))
    for place in range(middles.size):
        tables.places[middles.items[place]] = 0
