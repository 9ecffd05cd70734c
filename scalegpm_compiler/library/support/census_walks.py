"""The homomorphism counts of all connected graphs of up to five vertices, but for stars and the
larger cliques. They share their walks of two steps, root - middle - end, so one pass gives them
all. `abi/walk_terms.py` lists them. The caller sees to it that a root's part fits.
"""

import numpy as np

from scalegpm_compiler.library.counting import count_in_units, is_first_part
from scalegpm_compiler.library.flat_rows import copy_below
from scalegpm_compiler.library.graph import (
    Candidates,
    degree,
    is_raised,
    neighbours,
    neighbours_above,
    neighbours_below,
    open_graph,
)
from scalegpm_compiler.library.hub_walks import count_hub_triples, count_hub_walks, join_by_hubs
from scalegpm_compiler.library.prelude import (
    advance,
    entry,
    fill,
    inlined,
    lowest_bit,
    native,
    pointer,
    prefetch,
    stay_apart,
)
from scalegpm_compiler.library.stars import (
    bits_from,
    codegree,
    fill_words,
    first_hub_of,
    follow_triangles,
    follow_walks,
    has_triangle,
    open_star,
    sum_over_ends,
    walk_below,
)
from scalegpm_compiler.library.tally import add, open_tally
from scalegpm_compiler.library.walks import fetch_ahead
from scalegpm_runtime.abi.convention import HEADER_WORDS, CensusSlot, Job, Slot, Status
from scalegpm_runtime.abi.walk_terms import (
    BANNER,
    BICLIQUE,
    BOOK,
    BOWTIE,
    BRACED_BICLIQUE,
    BULL,
    CAPPED_CLIQUE,
    CLIQUE_4,
    CRICKET,
    CYCLE_4,
    CYCLE_5,
    DART,
    DIAMOND,
    FORK,
    GEM,
    HELD_VERTICES,
    HOUSE,
    KITE,
    NEAR_CLIQUE,
    PATH_4,
    PATH_5,
    TADPOLE,
    TAILED_CLIQUE,
    TAILED_TRIANGLE,
    TERMS,
    TRIANGLE,
    WHEEL,
)

# Sets of terms, as masks.
ALL_TERMS = (1 << TERMS) - 1
TRIANGLE_FREE = 1 << BANNER | 1 << BICLIQUE
WITH_SQUARES = TRIANGLE_FREE | 1 << HOUSE | 1 << BRACED_BICLIQUE | 1 << WHEEL


@inlined
def count_by_shared(graph, tables, star, place, upper, words, terms):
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
    """`squares` are the closed walks of four steps over the edge that fall to this end of it.

    The higher end takes those whose far vertex is above it. Of the rest, each end takes those in
    which the edge leads to the later of its two middles. So no lower end needs an upper middle.
    """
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


@native
def count_lower_middles(graph, tables, star, wanted, terms):
    """Edges and cycles are counted at their highest vertex, which spares the rows of hubs.

    Returns the number of the lower ends that are not middles.
    """
    stay_apart()
    own, found, lower_middles = star.middles.size, np.int64(0), neighbours_below(graph, star.root)
    for place in range(star.lower):
        fetch_ahead(graph, lower_middles, place)
        if is_raised(graph.stop):
            break
        middle = star.middles.items[place]
        row = neighbours(graph, middle)
        below, found, lower, earlier = walk_below(tables, row, star.root, found)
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
            fans, walks = count_by_shared(graph, tables, star, place, upper, words, terms)
            count_at_edge(star, row.size, triangles, walks + earlier + below + own, terms)
            if wanted >> KITE & 1:
                terms[KITE] += triangles * sum_degrees(graph, tables.met, triangles)
                terms[KITE] += fans * row.size
            # The later of two lower middles finds the other's triangles.
            for index in range(lower):
                fans += codegree(tables, star, tables.met[index])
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
            word = tables.planes[plane * star.stride + middle] - star.stamp
            word &= ~(star.count_mask * np.uint64(plane == 0))
            tables.filled[2 * words], tables.filled[2 * words + 1] = plane * star.stride, word
            words += plane == 0 or word != 0
            word &= bits_from(star, star.lower, plane)
            while word:
                tables.met[met] = star.middles.items[star.last_bit - 64 * plane - lowest_bit(word)]
                met += 1
                word &= word - np.uint64(1)
        upper = Candidates(tables.met, met, np.int64(-1))
        fans, _ = count_by_shared(graph, tables, star, place, upper, words, terms)
        terms[GEM] += triangles * fans
        if wanted >> KITE & 1:
            terms[KITE] += triangles * sum_degrees(graph, tables.met, met)


@native
def count_pentagons(graph, tables, star, found, terms):
    """The edge across from the root is met from its lower end. Only walks are left in the marks."""
    stay_apart()
    ends, marks, weights = tables.lower_ends, tables.marks, pointer(tables.filled, np.int32)
    total = held = np.int64(0)
    for place in range(star.lower):
        total += star.lower * (marks[star.middles.items[place]] >> 1)
    if found > star.root >> 4:
        # Rows are quicker to read in order.
        listed = np.int64(0)
        for end in range(star.root):
            ends[listed] = end
            listed += marks[end] != 0
    for index in range(found):
        far, near = ends[min(index + 24, found - 1)], ends[min(index + 12, found - 1)]
        prefetch(graph.uppers, far)
        prefetch(graph.offsets, far + 1)
        for step in (0, 15, 31):
            prefetch(graph.targets, graph.uppers[near] + step)
        row, walks = neighbours_above(graph, ends[index]), marks[ends[index]] >> 1
        held += copy_below(row, star.root, advance(tables.met, held), walks, advance(weights, held))
        if held >= HELD_VERTICES or index == found - 1:
            for at in range(held):
                total += np.int64(np.uint32(weights[at])) * np.uint32(marks[tables.met[at]])
            held = 0
            if is_raised(graph.stop):
                break
    terms[CYCLE_5] = 5 * total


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


@native
def count_terms(graph, root, wanted):
    """Only the `wanted` terms are right. A stop spoils them, but leaves the tables clean."""
    terms, found = advance(graph.scratch, HEADER_WORDS), np.int64(0)
    tables, star = open_star(graph, root, wanted >> BICLIQUE & 1 or not wanted & WITH_SQUARES)
    fill(terms, TERMS, 0)
    if not wanted & WITH_SQUARES:
        found = follow_triangles(graph, tables, star) if wanted >> FORK else 0
    elif wanted & TRIANGLE_FREE or has_triangle(graph, tables, star):
        found = follow_walks(graph, tables, star)
        if star.followed < star.middles.size:
            found = join_by_hubs(graph, tables, star, found)
            count_hub_walks(graph, tables, star, found, terms)
    lower_ends = count_lower_middles(graph, tables, star, wanted, terms)
    if wanted & WITH_SQUARES and root >= first_hub_of(graph):
        count_hub_triples(graph, tables, star, terms)
    if wanted >> FORK:
        count_upper_middles(graph, tables, star, wanted, terms)
        count_at_root(graph, tables, star, found, terms)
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
