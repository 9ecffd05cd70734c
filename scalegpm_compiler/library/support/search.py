"""Counts one-to-one mappings on a candidate graph, in an order that depends on the partial match.

Around a hub, any fixed order maps some vertices in thousands of ways that then die alike. Here the
next vertex is the one with the fewest candidates left for its edges, and each step narrows the
domains. Once no edge is left between unmapped vertices, their choices are counted.

A vertex takes the highest graph vertex of its orbit, under the automorphisms that fix the mapped
ones. So a partial match stands for as many as the product of the sizes of those orbits.
"""

import numpy as np

from scalegpm_compiler.library.candidates import open_filtered, stored_row
from scalegpm_compiler.library.counting import count_in_units, is_first_part, take_share
from scalegpm_compiler.library.distinct_choices import CHOICES_END, add_distinct_choices
from scalegpm_compiler.library.domains import (
    BOUNDS,
    DEAD,
    FREE,
    LISTED,
    ROUNDS,
    SIZES,
    TRAILED,
    clear_domains,
    domain_of,
    is_left,
    narrow,
    open_domains,
    revise_edges,
    test_of,
    undo_narrowings,
)
from scalegpm_compiler.library.graph import PART, PARTS, Candidates, is_raised, popcount
from scalegpm_compiler.library.mapping import note, open_mapping
from scalegpm_compiler.library.prelude import (
    address_of,
    advance,
    at,
    entry,
    inlined,
    lowest_bit,
    native,
    pointer,
)
from scalegpm_runtime.abi.convention import Filtered, Slot
from scalegpm_runtime.abi.search import MOST_NARROWINGS, Shape

# A step's state: its pattern vertex and candidates, and what to restore after each.
VERTEX = 0
NEXT = 1
END = 2
ORBIT = 3  # without the vertex itself
WEIGHT = 4
TAKEN = 5  # the graph vertex in hand, or -1
OLD_TRAILED = 6
OLD_FREE = 7
OLD_PART = 8
OLD_PARTS = 9
OLD_ROUNDS = 10
STEP_WORDS = 14

# A longer domain is not copied only to drop a vertex that has been taken.
SHORT_DOMAIN = 8
MOST_WEIGHT = 1 << 56


@inlined
def count_of(mask):
    return popcount(np.uint64(mask))


@inlined
def orbit_of(graph, u, unmapped):
    shape, orbit = pointer(graph.arrays[Slot.TABLE], np.int64), np.int64(0)
    for number in range(shape[Shape.SYMMETRIES]):
        symmetry = advance(shape, Shape.FIRST_SYMMETRY + 33 * number)
        orbit |= 0 if symmetry[0] & ~unmapped else symmetry[1 + u]
    return orbit & unmapped


@inlined
def next_vertex(graph, domains, unmapped):
    """Or -1, if no two of the unmapped are joined. Trees come after the core."""
    core, listed = pointer(graph.arrays[Slot.TABLE], np.int64)[Shape.CORE], domains.state[LISTED]
    waiting, best, forced, least = unmapped & listed, np.int64(-1), np.int64(-1), np.inf
    while waiting:
        u = lowest_bit(waiting)
        waiting &= waiting - 1
        size, joined = np.float64(domains.state[SIZES + u]), domains.joined[u] & unmapped
        if size == 1:
            if joined:
                return u
            forced = u
        elif joined:
            # An edge to another domain closes a cycle, and counts twice.
            edges = count_of(joined) + count_of(joined & listed)
            rank = size * size / (edges * edges * edges) * (1.0 if core >> u & 1 else 1e8)
            if rank < least:
                best, least = u, rank
    return forced if best >= 0 and forced >= 0 else best


@inlined
def begin_step(graph, domains, step, u, candidates, unmapped, weight):
    orbit = orbit_of(graph, u, unmapped) if weight < MOST_WEIGHT else 1 << u
    step[VERTEX], step[ORBIT], step[WEIGHT] = u, orbit ^ 1 << u, weight * count_of(orbit)
    step[NEXT] = address_of(candidates.items)
    step[END], step[TAKEN] = step[NEXT] + 4 * candidates.size, -1
    step[OLD_TRAILED], step[OLD_FREE] = domains.state[TRAILED], domains.state[FREE]
    step[OLD_PART], step[OLD_PARTS] = graph.scratch[PART], graph.scratch[PARTS]


@inlined
def set_bounds(domains, orbit, bound):
    while orbit:
        domains.state[BOUNDS + lowest_bit(orbit)] = bound
        orbit &= orbit - 1


@inlined
def take(graph, domains, step, vertex, unmapped):
    """Maps the step's vertex, and narrows the others' domains. False if one is left empty."""
    state, u, changed = domains.state, step[VERTEX], np.int64(0)
    rounds = pointer(advance(domains.rounds, 32 * np.int64(vertex)), np.int64)
    step[TAKEN] = vertex
    for word in range(4):
        step[OLD_ROUNDS + word], rounds[word] = rounds[word], -1
    set_bounds(domains, step[ORBIT], vertex)
    others = domains.joined[u] & unmapped
    while others and changed != DEAD:
        other = lowest_bit(others)
        changed |= narrow(domains, other, stored_row(graph, u, other, vertex))
        others &= others - 1
    rivals = np.int64(at(open_filtered(graph)[Filtered.ALLOWED], np.uint32)[vertex]) | step[ORBIT]
    others = rivals & unmapped & state[LISTED] & ~domains.joined[u]
    old_rounds = pointer(advance(step, OLD_ROUNDS), np.uint8)
    while others and changed != DEAD and state[TRAILED] < MOST_NARROWINGS:
        other = lowest_bit(others)
        had_it = old_rounds[other] == state[ROUNDS + other] and state[SIZES + other] < SHORT_DOMAIN
        if had_it or step[ORBIT] >> other & 1:
            changed |= narrow(domains, other, domain_of(domains, other))
        others &= others - 1
    return changed != DEAD and revise_edges(graph, changed, unmapped)


@inlined
def put_back(graph, domains, step):
    undo_narrowings(domains, step[OLD_TRAILED])
    rounds = pointer(advance(domains.rounds, 32 * step[TAKEN]), np.int64)
    for word in range(4):
        rounds[word] = step[OLD_ROUNDS + word]
    step[TAKEN], domains.state[FREE] = -1, step[OLD_FREE]
    graph.scratch[PART], graph.scratch[PARTS] = step[OLD_PART], step[OLD_PARTS]


@native
def count_from(graph, root):
    domains, words = open_domains(graph), open_filtered(graph)
    step = advance(domains.state, CHOICES_END)
    everyone = unmapped = (1 << words[Filtered.SIZE]) - 1
    clear_domains(graph)
    note(graph, 0, root)
    only = Candidates(open_mapping(graph), np.int64(1), np.int64(-1))
    begin_step(graph, domains, step, words[Filtered.ROOT], only, unmapped, np.int64(1))
    unmapped ^= 1 << step[VERTEX]
    while unmapped != everyone:
        if step[TAKEN] >= 0:
            put_back(graph, domains, step)
        if step[NEXT] == step[END] or is_raised(graph.stop):
            # An orbit's vertices had one bound, as the earlier orbits hold all of them or none.
            set_bounds(domains, step[ORBIT], domains.state[BOUNDS + step[VERTEX]])
            unmapped ^= 1 << step[VERTEX]
            step = advance(step, -STEP_WORDS)
            continue
        vertex = at(step[NEXT], np.int32)[0]
        step[NEXT] += 4
        if not is_left(test_of(domains, step[VERTEX]), vertex):
            continue
        if not take(graph, domains, step, vertex, unmapped):
            continue
        u, weight = next_vertex(graph, domains, unmapped), step[WEIGHT]
        if u < 0 and is_first_part(graph):
            # The root's other parts do not come here, so none is left to share with.
            graph.scratch[PARTS] = 1
            u = add_distinct_choices(graph, unmapped, weight)
        if u >= 0:
            step = advance(step, STEP_WORDS)
            share = take_share(graph, domain_of(domains, u))
            begin_step(graph, domains, step, u, share, unmapped, weight)
            unmapped ^= 1 << u


@entry
def count_units(arrays, job):
    return count_in_units(arrays, job, count_from)
