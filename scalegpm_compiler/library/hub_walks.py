"""The part of the census's terms that goes through great hubs.

A hub would cost its degree squared, so lesser roots do not walk through it. Two ends that only hubs
join are then never met, and the terms that have such ends are completed from triples of hubs.
"""

import numpy as np

from scalegpm_compiler.library.graph import (
    Candidates,
    degree,
    each,
    is_raised,
    neighbours_above,
    popcount,
    prefetch_row,
)
from scalegpm_compiler.library.prelude import (
    advance,
    fill,
    inlined,
    lowest_bit,
    native,
    pointer,
    prefetch,
    stay_apart,
)
from scalegpm_compiler.library.stars import bits_from, codegree, first_hub_of, middle_after
from scalegpm_compiler.library.walks import AHEAD
from scalegpm_runtime.abi.convention import CensusSlot
from scalegpm_runtime.abi.walk_terms import BANNER, BICLIQUE, BRACED_BICLIQUE, HOUSE, WHEEL


@inlined
def hubs_beside(graph, vertex):
    """They end its row. How many each vertex has follows the first hub."""
    hubs = np.int64(pointer(graph.arrays[CensusSlot.FIRST_HUB], np.int32)[1 + vertex])
    return Candidates(advance(graph.targets, graph.offsets[vertex + 1] - hubs), hubs, np.int64(-1))


@native
def join_by_hubs(graph, tables, star, found):
    """Adds the walks through hubs to the middles and the known ends."""
    stay_apart()
    for middle in each(graph, neighbours_above(graph, star.root)):
        tables.ends[found] = middle
        found += tables.planes[middle] == 0
    for plane in range(((star.last_bit - star.followed) >> 6) + 1):
        for index in range(found):
            prefetch(graph.targets, graph.offsets[tables.ends[min(index + 8, found - 1)] + 1] - 1)
            end, word = tables.ends[index], np.uint64(0)
            for hub in each(graph, hubs_beside(graph, end)):
                bit = tables.places[hub]
                word |= np.uint64(bit >> 6 == plane) << np.uint64(bit & 63)
            word &= ~np.uint64(plane == 0)
            tables.planes[plane * star.stride + end] |= word
            tables.planes[end] += np.uint64(popcount(word))
    return found


@inlined
def count_through_hubs(graph, tables, star, found, planes, terms):
    """The walks through hubs, less what `count_hub_triples` counts too."""
    ends, times = tables.ends, np.int64(0)
    for index in range(found):
        # Ends with the same middles often come in a run.
        end, hubs, is_repeated = ends[index], np.int64(0), index + 1 < found
        for plane in range(planes):
            words = advance(tables.planes, plane * star.stride)
            hubs += popcount(words[end] & bits_from(star, star.followed, plane))
            is_repeated &= words[end] == words[ends[min(index + 1, found - 1)]]
        times += 1
        if is_repeated:
            continue
        walks, braced, wheels = codegree(tables, star, end), np.int64(0), np.int64(0)
        for own in range(planes if walks > hubs and not is_raised(graph.stop) else 0):
            left = tables.planes[own * star.stride + end] & bits_from(star, star.followed, own)
            while left:
                place = star.last_bit - 64 * own - lowest_bit(left)
                left &= left - np.uint64(1)
                hub, shared, by_hubs = star.middles.items[place], np.int64(0), np.int64(0)
                for plane in range(planes):
                    words = advance(tables.planes, plane * star.stride)
                    both = words[end] & words[hub] & ~(star.count_mask * np.uint64(plane == 0))
                    shared += popcount(both)
                    by_hubs += popcount(both & bits_from(star, star.followed, plane))
                braced += shared * walks - by_hubs * hubs
                wheels += shared * shared - by_hubs * by_hubs
                tables.walked[2 * place + 1] += times * (walks - hubs)
        terms[BICLIQUE] -= 2 * times * hubs * hubs * hubs
        terms[BRACED_BICLIQUE] += 2 * times * braced
        terms[WHEEL] += 2 * times * wheels
        times = 0


@native
def count_hub_walks(graph, tables, star, found, terms):
    stay_apart()
    if star.planes == 1:
        count_through_hubs(graph, tables, star, found, np.int64(1), terms)
    else:
        count_through_hubs(graph, tables, star, found, star.planes, terms)


@inlined
def pairs_of(shared):
    """Of ends, less those of hubs, which the high half counts: a hub follows all of its walks."""
    ends, hubs = shared & 0xFFFFFFFF, shared >> 32
    return ends * (ends - 1) - hubs * (hubs - 1)


@inlined
def count_second_hub(graph, tables, root, second, shared, terms):
    """From how many ends the two share with each third hub, at or above the second."""
    bicliques = fans = joined = wheels = np.int64(0)
    for third in each(graph, neighbours_above(graph, second)):
        joined += pairs_of(shared[third])
        wheels += pairs_of(shared[third]) * (tables.places[third] != 0)
    alone, shared[second] = pairs_of(shared[second]), 0
    for third in range(second + 1, graph.vertices):
        bicliques += pairs_of(shared[third])
        fans += pairs_of(shared[third]) * (tables.places[third] != 0)
        shared[third] = 0
    # Three hubs have 3 `times` orders. Each edge comes first in a third of them, and each two edges
    # are the path in a third. `alone` has the second hub twice.
    is_joined, times = np.int64(tables.places[second] != 0), 1 if second == root else 2
    terms[BICLIQUE] += 3 * times * bicliques + alone * (2 * times - 1)
    terms[BRACED_BICLIQUE] += times * (is_joined * (bicliques + alone) + fans + joined)
    terms[WHEEL] += times * (is_joined * (fans + joined) + wheels) + is_joined * alone


@native
def count_hub_triples(graph, tables, star, terms):
    """The terms with two ends and three middles, where these are hubs and the root is the lowest.

    They follow from how many ends the three share. The root also takes the squares on an edge to a
    lesser vertex whose other middle is a lower hub, since that vertex has not met them.
    """
    stay_apart()
    root, first_hub, size = star.root, first_hub_of(graph), graph.vertices - star.root
    sums = pointer(advance(tables.planes, graph.vertices + star.planes * star.stride), np.int64)
    table, houses, banners = advance(sums, 2 * (root - first_hub)), np.int64(0), np.int64(0)
    for place in range(star.middles.size):
        prefetch_row(hubs_beside(graph, middle_after(graph, root, place, AHEAD)))
        if is_raised(graph.stop):
            break
        end = star.middles.items[place]
        hubs, is_lesser, own = hubs_beside(graph, end), end < first_hub, np.int64(0)
        triangles, degrees = codegree(tables, star, end), star.middles.size + degree(graph, end)
        while hubs.items[own] < root:
            earlier = advance(sums, 2 * (hubs.items[own] - first_hub))
            houses, banners, own = houses + earlier[0], banners + earlier[1], own + 1
            earlier[0] += is_lesser * triangles
            earlier[1] += is_lesser * degrees
        step = 1 + (np.int64(not is_lesser) << 32)
        for index in range(own, hubs.size):
            shared = advance(table, (hubs.items[index] - root) * size - root)
            for other in range(index, hubs.size):
                shared[hubs.items[other]] += step
    terms[HOUSE] += 2 * houses
    terms[BANNER] += banners
    fill(sums, 2 * (root - first_hub), 0)
    for second in range(root, graph.vertices):
        shared = advance(table, (second - root) * size - root)
        if shared[second]:
            count_second_hub(graph, tables, root, second, shared, terms)
