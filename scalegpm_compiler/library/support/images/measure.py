"""Measures the support of each candidate pattern.

In a collection, a pattern's domains are followed by one more: the graphs that may hold it.
"""

import numpy as np

from scalegpm_compiler.library.forms import ROOM, encode, join
from scalegpm_compiler.library.graph import is_raised
from scalegpm_compiler.library.prelude import advance, entry, fill, inlined, native, pointer
from scalegpm_compiler.library.relations import has_vertex, ones, open_level, open_relations
from scalegpm_compiler.library.row_sets import find_row
from scalegpm_compiler.library.support.images.search import (
    STOPPED,
    Graphs,
    find_witness,
    graphs_of,
    mark_witness,
    open_search,
    plan,
    relation_between,
    revise_all,
    take_number,
    words_of,
)


@native
def share_domains(search):
    """Gives each orbit what its vertices' domains have in common. Returns the orbits, as bits."""
    form, orbits = search.form, np.int64(0)
    encode(form, search.size, (1 << search.size) - 1)
    for vertex in range(search.size):
        first = form.orbits[vertex]
        orbits |= 1 << first
        own, shared, possible = search.homes[vertex], search.homes[first], np.int64(0)
        for word in range(words_of(search, vertex)):
            search.domains[shared + word] &= search.domains[own + word]
            search.images[own + word] = 0
            possible += ones(search.domains[shared + word])
        search.possible[first], search.proven[first] = possible, 0
    return orbits


@native
def support_of(search, threshold):
    """The support if it reaches `threshold`, else 0; or STOPPED.

    The least domain is settled in full. Of the others, as many images are then enough.
    """
    waiting = share_domains(search)
    least = unsettled = np.int64(1) << 32
    wasted = np.int64(0)
    while waiting:
        root, candidates = ones((waiting & -waiting) - 1), np.int64(0)
        for vertex in range(search.size):
            candidates += search.possible[search.form.orbits[vertex]]
            if waiting >> vertex & 1 and search.possible[vertex] < search.possible[root]:
                root = vertex
        if search.possible[root] < threshold:
            return 0
        waiting ^= 1 << root
        plan(search, root)
        words = words_of(search, root)
        for step in range(words):
            # Degrees ascend: failures come soonest from the bottom, and witnesses from the top.
            word = step if least == unsettled else words - 1 - step
            place = search.homes[root] + word
            while search.proven[root] < least:
                unproven = search.domains[place] & ~search.images[place]
                if unproven == 0:
                    break
                bit = unproven & -unproven
                work = find_witness(search, None, word << 6 | ones(bit - 1))
                if is_raised(search.relations.stop):
                    return STOPPED
                if work == 0:
                    mark_witness(search)
                    continue
                search.domains[place] ^= bit
                search.possible[root] -= 1
                if search.possible[root] < threshold:
                    return 0
                wasted += work
                # Revising costs about a search for each candidate, so failures must earn it.
                if wasted > 16 * candidates:
                    wasted = 0
                    if revise_all(search) < threshold:
                        return 0
        least = min(least, search.proven[root])
    return least


@inlined
def holders_of(search):
    last = search.size - 1
    return search.homes[last] + words_of(search, last)


@native
def graph_support_of(search, graphs, threshold):
    """As `support_of`, for the graphs that have a match. One witness is enough for each."""
    holders, proven = advance(search.domains, holders_of(search)), search.images
    possible = found = root = np.int64(0)
    for word in range(graphs.words):
        possible += ones(holders[word])
    if possible < threshold:
        return 0
    share_domains(search)
    for vertex in range(search.size):
        if search.form.orbits[vertex] == vertex and search.possible[vertex] < search.possible[root]:
            root = vertex
    fill(proven, graphs.words, 0)
    plan(search, root)
    graph_of, last = graphs_of(search, graphs, root), np.int64(-1)
    domain = advance(search.domains, search.homes[root])
    for word in range(words_of(search, root)):
        untried = domain[word]
        while untried:
            bit = untried & -untried
            untried ^= bit
            image = word << 6 | ones(bit - 1)
            graph = np.int64(graph_of[image])
            if has_vertex(proven, graph):
                continue
            if has_vertex(holders, graph):
                if graph != last:
                    if possible < threshold:
                        return 0
                    # It counts as lost until it has a witness.
                    possible, last = possible - 1, graph
                work = find_witness(search, None, image)
                if is_raised(search.relations.stop):
                    return STOPPED
                if work == 0:
                    proven[graph >> 6] |= 1 << (graph & 63)
                    possible, found = possible + 1, found + 1
                    continue
            domain[word] ^= bit
    for word in range(graphs.words):
        holders[word] = proven[word]
    return found if found >= threshold else 0


@native
def inherit_from(search, parents, members, graph_words):
    """Narrows the domains to those of the part on `members`. False if that part is infrequent."""
    form = search.form
    if not encode(form, search.size, members):
        return True
    parent = find_row(parents.codes, form.code)
    if parent < 0:
        return False
    theirs = advance(parents.domains, parents.starts[parent])
    for place in range(ones(members)):
        vertex = np.int64(form.order[place])
        ours, words = advance(search.domains, search.homes[vertex]), words_of(search, vertex)
        for word in range(words):
            ours[word] &= theirs[word]
        theirs = advance(theirs, words)
    holders = advance(search.domains, holders_of(search))
    for word in range(graph_words):
        holders[word] &= theirs[word]
    return True


@inlined
def inherit(search, parents, graph_words):
    """A match holds a match of each connected part that is one step smaller.

    A step is an edge; but in an induced pattern, where the lack of an edge counts, it is a vertex.
    """
    form, size = search.form, search.size
    everyone = (1 << size) - 1
    for vertex in range(size):
        degree = np.int64(-1)
        for other in range(size):
            degree += form.cells[vertex * ROOM + other] != 0
        if search.absent_kind >= 0 or degree == 1:
            if not inherit_from(search, parents, everyone ^ 1 << vertex, graph_words):
                return False
            continue
        for other in range(vertex):
            kind = np.int64(form.cells[vertex * ROOM + other])
            if kind:
                join(form, vertex, other, np.int64(0))
                if not inherit_from(search, parents, everyone, graph_words):
                    return False
                join(form, vertex, other, kind)
    return True


@inlined
def require_edges(search):
    """Keeps in each domain the vertices that have a row for each edge. False if too few have."""
    for vertex in range(search.size):
        domain = advance(search.domains, search.homes[vertex])
        for other in range(search.size):
            if other == vertex or not search.form.cells[vertex * ROOM + other]:
                continue
            first_word = relation_between(search, vertex, other)
            if first_word < 0:
                return False
            for word in range(words_of(search, vertex)):
                domain[word] &= search.relations.sources[first_word + word]
    return True


@entry
def measure(arrays, job):
    """Takes candidates from a shared counter up to `job[2]`, and writes their supports and domains.

    The job begins with the least support and the absent kind, and ends with `Graphs.words`.
    Domains start with every bit set.
    """
    relations, parents = open_relations(arrays), open_level(arrays, 8)
    candidates, supports = open_level(arrays, 11), pointer(arrays[14], np.int64)
    counter, scratch = pointer(arrays[15], np.int64), pointer(arrays[18], np.int64)
    graphs = Graphs(job[3], pointer(arrays[16], np.int32), pointer(arrays[17], np.int64))
    while not is_raised(relations.stop):
        number = take_number(counter)
        if number >= job[2]:
            break
        domains = advance(candidates.domains, candidates.starts[number])
        code = advance(candidates.codes, number * parents.codes[2])
        search = open_search(relations, scratch, code, parents.codes[2], job[1], domains)
        if not (inherit(search, parents, graphs.words) and require_edges(search)):
            supports[number] = 0
            continue
        if graphs.words:
            supports[number] = graph_support_of(search, graphs, job[0])
        else:
            supports[number] = support_of(search, job[0])
        for vertex in range(search.size if supports[number] > 0 else 0):
            own, shared = search.homes[vertex], search.homes[search.form.orbits[vertex]]
            for word in range(words_of(search, vertex)):
                domains[own + word] = domains[shared + word]
    return 0
