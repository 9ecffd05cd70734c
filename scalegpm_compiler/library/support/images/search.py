"""The minimum-image support of a pattern: the least number of graph vertices that one of its
vertices is mapped to. It takes one match, a witness, to show that a vertex is an image, and
that witness serves every vertex in it. A vertex with none leaves the domain, which spares
later searches. Vertices of one orbit have the same images, so they share a domain.
"""

from typing import NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from scalegpm_compiler.library.conditions import passes
from scalegpm_compiler.library.forms import FORM_WORDS, ROOM, decode, label_of, open_form
from scalegpm_compiler.library.graph import is_raised
from scalegpm_compiler.library.prelude import Vertices, advance, inlined, native, pointer, rank
from scalegpm_compiler.library.relations import has_vertex, ones, row_span
from scalegpm_compiler.library.row_sets import find_row

STOPPED = -1
SEARCH_WORDS = FORM_WORDS + 4 * ROOM + 5 * ROOM * ROOM
# Each depth of a search has a record of ROOM words:
VERTEX = 0  # the pattern's vertex
HOME = 1  # where its domain begins
EDGES = 2  # how many earlier depths it is joined to
CHECKS = 3  # those, and the ones that it must not be joined to
RIVALS = 4  # the earlier depths with its label, as bits
TWIN = 5  # an earlier depth whose image must be lower, or 0
IMAGE = 6
SCANNED = 7  # the check whose row supplies the candidates
BLAMED = 8  # the earlier depths that ruled a candidate out, as bits
# and four words for each check:
PARTNER, FIRST_WORD, NEXT, END = 0, 1, 2, 3


class Search(NamedTuple):
    relations: object
    form: object
    size: int
    absent_kind: int  # the kind of the relations that hold every edge; -1 unless induced
    homes: object  # where each vertex's domain begins
    possible: object  # the size of each orbit's domain
    proven: object  # and of its known images
    key: object
    depths: object
    checks: object
    domains: object
    images: object


@intrinsic
def take_number(_, counter):
    """Adds one to a counter that threads share, and returns what it was."""

    def generate(context, builder, signature, arguments):
        return builder.atomic_rmw("add", arguments[0], ir.IntType(64)(1), "monotonic")

    return types.int64(counter), generate


@inlined
def open_search(relations, scratch, code, width, absent_kind, domains):
    form = open_form(scratch, width)
    size = decode(form, code)
    homes = advance(scratch, FORM_WORDS)
    homes[0] = 0
    for vertex in range(size - 1):
        homes[vertex + 1] = homes[vertex] + relations.words[label_of(form, vertex)]
    depths = advance(homes, 4 * ROOM)
    return Search(
        relations,
        form,
        size,
        absent_kind,
        homes,
        advance(homes, ROOM),
        advance(homes, 2 * ROOM),
        pointer(advance(homes, 3 * ROOM), np.int32),
        depths,
        advance(depths, ROOM * ROOM),
        domains,
        advance(scratch, SEARCH_WORDS),
    )


@inlined
def words_of(search, vertex):
    return search.relations.words[label_of(search.form, vertex)]


@native
def relation_between(search, source, target):
    """The first word of the relation that a pair must be in, or must not be in; -1 for neither."""
    form, key = search.form, search.key
    kind = np.int64(form.cells[source * ROOM + target])
    key[0], key[2] = label_of(form, source), label_of(form, target)
    key[1] = kind if kind else search.absent_kind
    relation = -1 if key[1] < 0 else find_row(search.relations.keys, key)
    return -1 if relation < 0 else search.relations.first_words[relation]


@inlined
def next_vertex(search, placed):
    """The most constrained vertex: joined to the most placed ones, no leaf, of least domain."""
    form = search.form
    best = best_merit = np.int64(-1)
    for vertex in range(search.size):
        joined = np.int64(form.joined[vertex])
        merit = (2 * ones(joined & placed) + (ones(joined) > 1) + 1 << 32) - 1
        merit -= search.possible[form.orbits[vertex]]
        if not placed >> vertex & 1 and joined & placed and merit > best_merit:
            best, best_merit = vertex, merit
    return best


@inlined
def first_twin(form, vertex):
    while form.twins[vertex] >= 0:
        vertex = np.int64(form.twins[vertex])
    return vertex


@native
def plan(search, root):
    """Fills the record of each depth, for searches that start from an image of `root`."""
    form, placed = search.form, np.int64(0)
    for depth in range(search.size):
        vertex = next_vertex(search, placed) if depth else root
        placed |= 1 << vertex
        at = advance(search.depths, depth * ROOM)
        at[VERTEX], at[HOME] = vertex, search.homes[form.orbits[vertex]]
        at[EDGES] = ones(form.joined[vertex] & placed)
        at[RIVALS] = at[TWIN] = 0
        edges, checks = np.int64(0), at[EDGES]
        for earlier in range(depth):
            other = search.depths[earlier * ROOM + VERTEX]
            if label_of(form, other) == label_of(form, vertex):
                at[RIVALS] |= 1 << earlier
            if first_twin(form, other) == first_twin(form, vertex):
                at[TWIN] = earlier
            first_word = relation_between(search, other, vertex)
            if first_word >= 0:
                is_edge = form.joined[vertex] >> other & 1
                check = advance(search.checks, 4 * (depth * ROOM + (edges if is_edge else checks)))
                check[PARTNER], check[FIRST_WORD] = earlier, first_word
                edges += is_edge
                checks += 1 - is_edge
        at[CHECKS] = checks


@inlined
def skip_to(targets, check, vertex):
    """Moves a check along its row to `vertex` or past it. Candidates only ascend."""
    start, end = check[NEXT], check[END]
    near = min(start + 4, end)
    while start < near and targets[start] < vertex:
        start += 1
    if start == near:
        start += rank(Vertices(advance(targets, start), end - start), vertex)
    check[NEXT] = start
    return start < end and targets[start] == vertex


@inlined
def enter(search, depth):
    """Looks up the rows that bear on a depth, and picks the shortest to scan."""
    at, checks = advance(search.depths, depth * ROOM), advance(search.checks, 4 * depth * ROOM)
    scanned = checks
    at[SCANNED] = 0
    for number in range(at[CHECKS]):
        check = advance(checks, 4 * number)
        image = search.depths[check[PARTNER] * ROOM + IMAGE]
        check[NEXT], check[END] = row_span(search.relations, check[FIRST_WORD], image)
        if number < at[EDGES] and check[END] - check[NEXT] < scanned[END] - scanned[NEXT]:
            scanned, at[SCANNED] = check, number
    at[BLAMED] = 1 << scanned[PARTNER]
    if at[TWIN]:
        skip_to(search.relations.targets, scanned, search.depths[at[TWIN] * ROOM + IMAGE] + 1)
        at[BLAMED] |= 1 << at[TWIN]


@inlined
def objection(search, at, checks, candidate):
    """An earlier depth whose image rules the candidate out, or -1."""
    rivals = at[RIVALS]
    while rivals:
        earlier = ones((rivals & -rivals) - 1)
        if search.depths[earlier * ROOM + IMAGE] == candidate:
            return earlier
        rivals &= rivals - 1
    for number in range(at[CHECKS]):
        check = advance(checks, 4 * number)
        if number == at[SCANNED]:
            continue
        if skip_to(search.relations.targets, check, candidate) != (number < at[EDGES]):
            return check[PARTNER]
    return np.int64(-1)


class Graphs(NamedTuple):
    """Of a collection. Each label's vertices come graph after graph."""

    words: int  # of a set of them; 0 where support is by images
    of_members: object  # each vertex's graph, label after label
    first_members: object


@inlined
def graphs_of(search, graphs, vertex):
    """The graph of each possible image."""
    return advance(graphs.of_members, graphs.first_members[label_of(search.form, vertex)])


class Condition(NamedTuple):
    tables: object  # the sets that terms name, as bits, label after label
    label_words: object  # where each label's part of a table begins
    members: object  # the graph's vertices, label after label
    first_members: object
    has_program: bool  # whether a match that satisfies a term may still fail
    program: object
    offsets: object
    neighbours: object
    work: object


@inlined
def is_passing(search, condition):
    if not condition.has_program:
        return True
    mapping = pointer(condition.work, np.int32)
    for depth in range(search.size):
        at = advance(search.depths, depth * ROOM)
        first = condition.first_members[label_of(search.form, at[VERTEX])]
        mapping[at[VERTEX]] = condition.members[first + at[IMAGE]]
    work, stop = advance(condition.work, ROOM), search.relations.stop
    return passes(condition.program, condition.offsets, condition.neighbours, mapping, work, stop)


@native
def find_witness(search, condition, image):
    """Looks for a match that maps the root to `image`. Returns 0 if it finds one, else its work.

    From a dead end it goes back to the last depth that had a part in it (Prosser, 1993).
    """
    search.depths[IMAGE] = image
    depth = work = np.int64(1)
    is_fresh = True
    while True:
        if is_fresh:
            enter(search, depth)
        at, checks = advance(search.depths, depth * ROOM), advance(search.checks, 4 * depth * ROOM)
        scanned, domain = advance(checks, 4 * at[SCANNED]), advance(search.domains, at[HOME])
        arc, end, blamed = scanned[NEXT], scanned[END], at[BLAMED]
        is_fresh = False
        while arc < end and not is_fresh:
            candidate = np.int64(search.relations.targets[arc])
            arc += 1
            if not has_vertex(domain, candidate):
                continue
            objector = objection(search, at, checks, candidate)
            if objector >= 0:
                blamed |= 1 << objector
                continue
            at[IMAGE] = candidate
            is_fresh = True
            if condition is not None:
                is_fresh = depth + 1 < search.size or is_passing(search, condition)
                blamed |= 0 if is_fresh else (1 << depth) - 1
        work += 4 + arc - scanned[NEXT]
        scanned[NEXT], at[BLAMED] = arc, blamed
        if is_fresh:
            depth += 1
            if depth == search.size:
                return np.int64(0)
            continue
        while depth > 0 and not blamed >> depth & 1:
            depth -= 1
        if depth == 0 or is_raised(search.relations.stop):
            return work
        search.depths[depth * ROOM + BLAMED] |= blamed ^ 1 << depth


@inlined
def mark_witness(search):
    for depth in range(search.size):
        at = advance(search.depths, depth * ROOM)
        images, image = advance(search.images, at[HOME]), at[IMAGE]
        search.proven[search.form.orbits[at[VERTEX]]] += 1 - has_vertex(images, image)
        images[image >> 6] |= 1 << (image & 63)


@native
def revise(search, vertex, other):
    """Arc consistency: an image of `vertex` needs a neighbour in the domain of `other`."""
    form, relations = search.form, search.relations
    first_word = relation_between(search, vertex, other)
    needed = np.int64(0)
    for third in range(search.size):
        is_alike = form.cells[vertex * ROOM + third] == form.cells[vertex * ROOM + other]
        needed += third != vertex and is_alike and label_of(form, third) == label_of(form, other)
    home, theirs = search.homes[vertex], advance(search.domains, search.homes[form.orbits[other]])
    for word in range(words_of(search, vertex)):
        unproven = search.domains[home + word] & ~search.images[home + word]
        while unproven and not is_raised(relations.stop):
            bit = unproven & -unproven
            unproven ^= bit
            arc, end = row_span(relations, first_word, word << 6 | ones(bit - 1))
            if end - arc < needed:
                arc = end
            while arc < end and not has_vertex(theirs, np.int64(relations.targets[arc])):
                arc += 1
            if arc == end:
                search.domains[home + word] ^= bit
                search.possible[vertex] -= 1


@native
def revise_all(search):
    """Returns the size of the least domain."""
    form, least = search.form, search.possible[0]
    for vertex in range(search.size - 1, -1, -1):
        if form.orbits[vertex] == vertex:
            for other in range(search.size):
                if form.joined[vertex] >> other & 1:
                    revise(search, vertex, other)
            least = min(least, search.possible[vertex])
    return least
