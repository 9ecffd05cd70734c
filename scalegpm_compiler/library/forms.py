"""Small labelled patterns, and a canonical code for each.

A pattern is a square of cells. The diagonal has each vertex's label plus one. Any other cell has
the kind of the edge as its row's vertex sees it, or 0. A kind's two lowest bits are its
directions, outwards and inwards; the rest is its label. A code is the lower triangle, row by row.
"""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.graph import popcount
from scalegpm_compiler.library.prelude import advance, fill, inlined, native, pointer

ROOM = 16
FORM_WORDS = 2 * ROOM * ROOM


class Form(NamedTuple):
    cells: object
    code: object
    order: object  # the vertex at each place of the code
    orbits: object  # the least vertex that an automorphism takes each one to
    twins: object  # the nearest lower vertex that each one can swap with, or -1
    joined: object  # each vertex's neighbours, as bits
    path: object  # the order being tried
    untried: object  # the other vertices for each of its places, as bits
    degrees: object  # of the vertex at each place of the code
    width: int


@inlined
def open_form(memory, width):
    cells = pointer(memory, np.int32)
    order = advance(cells, 2 * ROOM * ROOM)
    return Form(
        cells,
        advance(cells, ROOM * ROOM),
        order,
        advance(order, ROOM),
        advance(order, 2 * ROOM),
        advance(order, 3 * ROOM),
        advance(order, 4 * ROOM),
        advance(order, 5 * ROOM),
        advance(order, 6 * ROOM),
        np.int64(width),
    )


@inlined
def label_of(form, vertex):
    return np.int64(form.cells[vertex * (ROOM + 1)]) - 1


@inlined
def join(form, one, other, kind):
    form.cells[one * ROOM + other] = kind
    form.cells[other * ROOM + one] = kind & ~3 | (kind & 1) << 1 | (kind & 2) >> 1


@native
def decode(form, code):
    """Fills the cells from a code, and returns the number of vertices."""
    size = start = np.int64(0)
    while start < form.width and code[start + size]:
        for other in range(size):
            join(form, size, other, np.int64(code[start + other]))
        form.cells[size * (ROOM + 1)] = code[start + size]
        size += 1
        start += size
    return size


@inlined
def find_twins(form, size, members):
    cells = form.cells
    for vertex in range(size):
        form.orbits[vertex], form.twins[vertex], form.joined[vertex] = vertex, -1, 0
        for other in range(size):
            if other != vertex and cells[vertex * ROOM + other]:
                form.joined[vertex] |= 1 << other
        for other in range(vertex):
            rest = members & ~(1 << vertex | 1 << other)
            if not members >> other & 1 or (form.joined[vertex] ^ form.joined[other]) & rest:
                continue
            differs = label_of(form, vertex) ^ label_of(form, other)
            differs |= cells[vertex * ROOM + other] ^ cells[other * ROOM + vertex]
            for third in range(0 if differs else size):
                if rest >> third & 1:
                    differs |= cells[vertex * ROOM + third] ^ cells[other * ROOM + third]
            if not differs:
                form.orbits[vertex], form.twins[vertex] = form.orbits[other], other


@inlined
def leaders(form, size, members, placed, is_known):
    """The vertices that would give the next place the greatest degree, and then the greatest row.

    If that beats the code's own row, or there is none yet, it is written and the flag says so.
    """
    depth = popcount(np.uint64(placed))
    row, tied, is_better = advance(form.code, depth * (depth + 1) >> 1), np.int64(0), False
    for vertex in range(size):
        # Any order of twins is as good as another, so they go in ascending order.
        twin, joined = form.twins[vertex], form.joined[vertex] & members
        if not (members ^ placed) >> vertex & 1 or (twin >= 0 and not placed >> twin & 1):
            continue
        if placed and not joined & placed:
            continue
        form.path[depth] = vertex
        cells, degree = advance(form.cells, vertex * ROOM), popcount(np.uint64(joined))
        lead = degree - form.degrees[depth] if is_known or is_better else np.int64(1)
        for place in range(depth + 1):
            if lead == 0:
                lead = cells[form.path[place]] - row[place]
            if lead < 0:
                break
            if lead > 0:
                row[place] = cells[form.path[place]]
        if lead > 0:
            form.degrees[depth], tied, is_better = degree, np.int64(0), True
        if lead >= 0:
            tied |= 1 << vertex
    return tied, is_better


@inlined
def merge_orbits(form, size, one, other):
    low, high = min(form.orbits[one], form.orbits[other]), max(form.orbits[one], form.orbits[other])
    for vertex in range(size):
        if form.orbits[vertex] == high:
            form.orbits[vertex] = low


@native
def encode(form, size, members):
    """Finds the code of the leading order of `members`. False if they are not connected.

    Two orders with the same code reveal an automorphism, so the orbits come with it.
    """
    find_twins(form, size, members)
    fill(form.code, form.width, 0)
    depth = placed = known = np.int64(0)
    is_new = is_connected = False
    while True:
        if placed == members:
            for place in range(depth):
                if is_new:
                    form.order[place] = form.path[place]
                else:
                    merge_orbits(form, size, form.order[place], form.path[place])
            tied, is_new, is_connected = np.int64(0), False, True
        else:
            tied, is_better = leaders(form, size, members, placed, depth < known)
            if is_better:
                known, is_new = depth + 1, True
        while tied == 0:
            if depth == 0:
                return is_connected
            depth -= 1
            placed ^= 1 << form.path[depth]
            tied = np.int64(form.untried[depth])
        form.path[depth] = popcount(np.uint64((tied & -tied) - 1))
        form.untried[depth] = tied & tied - 1
        placed |= tied & -tied
        depth += 1
