"""Under a condition, a match must satisfy one of some terms, each of which confines some vertices
to a set. The images under each term are found apart, with domains that it has narrowed, and united.
"""

import numpy as np

from scalegpm_compiler.library.forms import ROOM, encode, label_of
from scalegpm_compiler.library.graph import is_raised
from scalegpm_compiler.library.prelude import advance, entry, fill, inlined, native, pointer
from scalegpm_compiler.library.relations import has_vertex, ones, open_level, open_relations
from scalegpm_compiler.library.support.images.search import (
    IMAGE,
    SEARCH_WORDS,
    VERTEX,
    Condition,
    Graphs,
    find_witness,
    graphs_of,
    open_search,
    plan,
    revise_all,
    take_number,
    words_of,
)


@inlined
def confine(search, condition, term, domains, words):
    """Starts from `domains`, less what the term excludes. Returns whether it excludes anything."""
    for word in range(words):
        search.domains[word], search.images[word] = domains[word], 0
    excluded = np.int64(0)
    for test in range(term[0]):
        vertex, table = term[2 * test + 1], term[2 * test + 2]
        table += condition.label_words[label_of(search.form, vertex)]
        domain = advance(search.domains, search.homes[vertex])
        for word in range(words_of(search, vertex)):
            excluded |= domain[word] & ~condition.tables[table + word]
            domain[word] &= condition.tables[table + word]
    return excluded != 0


@native
def count_bits(search, bits, vertex):
    count = np.int64(0)
    for word in range(words_of(search, vertex)):
        count += ones(bits[search.homes[vertex] + word])
    return count


@inlined
def count_graphs(search, graphs, bits, vertex):
    count, last, graph_of = np.int64(0), np.int64(-1), graphs_of(search, graphs, vertex)
    for image in range(64 * words_of(search, vertex)):
        if has_vertex(advance(bits, search.homes[vertex]), image) and graph_of[image] != last:
            count, last = count + 1, np.int64(graph_of[image])
    return count


@inlined
def add_images(search, condition, orbits, united):
    """Adds the images that the confined domains allow to those of each orbit."""
    for vertex in range(search.size):
        search.possible[vertex] = count_bits(search, search.domains, vertex)
        if search.possible[vertex] == 0:
            return
    # A term narrows a few domains, and each pass carries that at least one edge further.
    for _ in range(min(search.size - 1, 3)):
        if revise_all(search) == 0:
            return
    # The terms together are as symmetric as the pattern, so one root of each orbit is enough.
    for root in range(search.size):
        if orbits[root] != root:
            continue
        plan(search, root)
        for word in range(words_of(search, root)):
            place = search.homes[root] + word
            while search.domains[place] & ~united[place] and not is_raised(search.relations.stop):
                unproven = search.domains[place] & ~united[place]
                bit = unproven & -unproven
                if find_witness(search, condition, word << 6 | ones(bit - 1)):
                    search.domains[place] ^= bit
                    continue
                for depth in range(search.size):
                    at = advance(search.depths, depth * ROOM)
                    images = advance(united, search.homes[orbits[at[VERTEX]]])
                    images[at[IMAGE] >> 6] |= 1 << (at[IMAGE] & 63)


@entry
def measure_passing(arrays, job):
    """Takes `job[0]` frequent patterns of one shape, and writes their supports under a condition.

    The job goes on with the absent kind, a code's width, the most words that a pattern's domains
    take, the number of terms, whether there is a program, and `Graphs.words`. A term is a number
    of tests, then a vertex and a table for each.
    """
    relations, level = open_relations(arrays), open_level(arrays, 8)
    numbers, counter = pointer(arrays[11], np.int64), pointer(arrays[12], np.int64)
    unconditioned, supports = pointer(arrays[13], np.int64), pointer(arrays[14], np.int64)
    graphs = Graphs(job[6], pointer(arrays[23], np.int32), pointer(arrays[19], np.int64))
    scratch = pointer(arrays[24], np.int64)
    domains = advance(scratch, SEARCH_WORDS + job[3])
    united, orbits = advance(domains, job[3]), advance(domains, 2 * job[3])
    condition = Condition(
        pointer(arrays[16], np.int64),
        pointer(arrays[17], np.int64),
        pointer(arrays[18], np.int64),
        pointer(arrays[19], np.int64),
        job[5] != 0,
        pointer(arrays[20], np.int64),
        pointer(arrays[21], np.int64),
        pointer(arrays[22], np.int32),
        advance(orbits, ROOM),
    )
    while True:
        turn = take_number(counter)
        if turn >= job[0]:
            return 0
        number = numbers[turn]
        code = advance(level.codes, number * job[2])
        search = open_search(relations, scratch, code, job[2], job[1], domains)
        form, start = search.form, level.starts[number]
        words = level.starts[number + 1] - start
        encode(form, search.size, (1 << search.size) - 1)
        for vertex in range(search.size):
            # One term is not symmetric.
            orbits[vertex] = form.orbits[vertex]
            form.orbits[vertex], form.twins[vertex] = vertex, -1
        fill(united, words, 0)
        term, support, always_passes = pointer(arrays[15], np.int64), unconditioned[number], False
        for _ in range(job[4]):
            is_narrowed = confine(search, condition, term, advance(level.domains, start), words)
            always_passes = not is_narrowed and not condition.has_program
            if always_passes or is_raised(relations.stop):
                break
            add_images(search, condition, orbits, united)
            term = advance(term, 2 * term[0] + 1)
        if is_raised(relations.stop):
            return 0
        if graphs.words and not always_passes:
            support = count_graphs(search, graphs, united, orbits[0])
        for vertex in range(0 if always_passes or graphs.words else search.size):
            support = min(support, count_bits(search, united, orbits[vertex]))
        supports[number] = support
