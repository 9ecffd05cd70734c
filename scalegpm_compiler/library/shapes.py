"""The shape of up to 8 vertices is a word for each, its row: its label in the lowest bits, then the
kind of the arc to it from each earlier vertex, or 0. A key is the rows packed into fewer words.
"""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.graph import popcount
from scalegpm_compiler.library.prelude import advance, inlined, native, pointer
from scalegpm_compiler.library.random_stream import scramble


class Alphabet(NamedTuple):
    size: int  # of a shape
    words: int  # of a key
    label_bits: int  # 0 if labels do not count
    kind_bits: int  # 1 if all arcs are alike
    places: object  # the first bit of each row in a key
    labels: object
    kinds: object
    reverses: object  # each kind, as seen from the arc's other end


@inlined
def open_alphabet(arrays):
    layout = pointer(arrays[0], np.int64)
    return Alphabet(
        layout[0],
        layout[1],
        layout[2],
        layout[3],
        advance(layout, 4),
        pointer(arrays[1], np.int32),
        pointer(arrays[2], np.int32),
        pointer(arrays[3], np.int32),
    )


@inlined
def label_of(alphabet, vertex):
    return np.int64(alphabet.labels[vertex]) if alphabet.label_bits else np.int64(0)


@inlined
def kind_of(alphabet, arc):
    return np.int64(alphabet.kinds[arc]) if alphabet.kind_bits > 1 else np.int64(1)


@inlined
def shift_of(alphabet, position):
    """Where a row has the arc from the vertex at `position`."""
    return alphabet.label_bits + position * alphabet.kind_bits


@inlined
def pack(alphabet, rows, size, key):
    """Writes the first `size` rows as a key."""
    for word in range(alphabet.words):
        key[word] = 0
    for position in range(size):
        place = alphabet.places[position]
        key[place >> 6] |= rows[position] << (place & 63)


@inlined
def unpack(alphabet, key, rows):
    for position in range(alphabet.size):
        place, width = alphabet.places[position], shift_of(alphabet, position)
        rows[position] = key[place >> 6] >> (place & 63) & ((1 << width) - 1)


@inlined
def spell_out(alphabet, rows, size, matrix):
    """Writes the kinds of all arcs as an 8 by 8 matrix, with the labels on its diagonal."""
    for late in range(size):
        matrix[9 * late] = rows[late] & ((1 << alphabet.label_bits) - 1)
        for early in range(late):
            kind = rows[late] >> shift_of(alphabet, early) & ((1 << alphabet.kind_bits) - 1)
            matrix[8 * early + late], matrix[8 * late + early] = kind, alphabet.reverses[kind]


@inlined
def paint(size, matrix, colours):
    """Gives each vertex a colour that no renumbering changes. Higher degrees get higher colours."""
    hashes = pointer(advance(colours, 8), np.uint64)
    for vertex in range(size):
        colours[vertex] = matrix[9 * vertex]
    for _ in range(3):
        for vertex in range(size):
            hashes[vertex] = scramble(np.uint64(colours[vertex] + 1))
        for vertex in range(size):
            total, met = hashes[vertex], np.int64(0)
            for other in range(size):
                kind = matrix[8 * vertex + other] * (other != vertex)
                total += hashes[other] * np.uint64(2 * kind)
                met += kind != 0
            colours[vertex] = met << 56 | np.int64(total >> np.uint64(8))


@inlined
def earlier_twins(size, matrix, colours, vertex):
    """The earlier vertices that can trade places with `vertex`, as bits."""
    twins = np.int64(0)
    for other in range(vertex):
        if colours[other] == colours[vertex]:
            alike = matrix[9 * other] == matrix[9 * vertex]
            alike &= matrix[8 * other + vertex] == matrix[8 * vertex + other]
            for third in range(size):
                is_same = matrix[8 * other + third] == matrix[8 * vertex + third]
                alike &= is_same | (third == other) | (third == vertex)
            twins |= np.int64(alike) << other
    return twins


@inlined
def best_next(alphabet, size, matrix, colours, twins, order, depth):
    """The vertices that may follow `order[:depth]`, as bits, and the row that each would have."""
    free = (1 << size) - 1
    for position in range(depth):
        free ^= 1 << order[position]
    choices, best_colour, best_row = np.int64(0), np.int64(-1), np.int64(-1)
    for vertex in range(size):
        if free >> vertex & 1 and not twins[vertex] & free and colours[vertex] >= best_colour:
            row = matrix[9 * vertex]
            for position in range(depth):
                row |= matrix[8 * order[position] + vertex] << shift_of(alphabet, position)
            if colours[vertex] > best_colour or row > best_row:
                choices, best_colour, best_row = np.int64(0), colours[vertex], row
            choices |= np.int64(row == best_row) << vertex
    return choices, best_row


@native
def canonical_key(alphabet, rows, size, room, key):
    """Writes the one key of all shapes that are like `rows`. It needs 112 words of `room`.

    Of the orders in which the colours fall, it takes one with the greatest rows. It returns each
    vertex's place in that order, in three bits.
    """
    matrix, colours = room, advance(room, 64)
    twins, order = advance(room, 80), advance(room, 88)
    untried, best = advance(room, 96), advance(room, 104)
    spell_out(alphabet, rows, size, matrix)
    paint(size, matrix, colours)
    for vertex in range(size):
        twins[vertex] = earlier_twins(size, matrix, colours, vertex)
        best[vertex] = -1
    depth = places = np.int64(0)
    while depth >= 0:
        choices, row = best_next(alphabet, size, matrix, colours, twins, order, depth)
        if row > best[depth]:
            best[depth] = row
            for later in range(depth + 1, size):
                best[later] = -1
            if depth == size - 1:
                places = depth << 3 * popcount(np.uint64(choices - 1))
                for earlier in range(depth):
                    places |= earlier << 3 * order[earlier]
        untried[depth] = choices if row == best[depth] and depth < size - 1 else 0
        while depth >= 0 and not untried[depth]:
            depth -= 1
        if depth >= 0:
            rest = untried[depth] & (untried[depth] - 1)
            order[depth] = popcount(np.uint64((untried[depth] ^ rest) - 1))
            untried[depth] = rest
            depth += 1
    pack(alphabet, best, size, key)
    return places
