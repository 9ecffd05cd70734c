"""The shape of up to 8 vertices is a word for each, its row: its label in the lowest bits, then the
kind of the arc to it from each earlier vertex, or 0. A key is the rows packed into fewer words.
"""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.forms import ROOM, encode, open_form
from scalegpm_compiler.library.prelude import advance, fill, inlined, native, pointer
from scalegpm_runtime.abi.convention import CensusSlot


class Encoding(NamedTuple):
    size: int  # of a shape
    words: int  # of a key
    label_bits: int  # 0 if labels do not count
    kind_bits: int  # 1 if all arcs are alike
    places: object  # the first bit of each row in a key
    labels: object
    kinds: object
    reverses: object  # each kind, as seen from the arc's other end


@inlined
def open_encoding(arrays):
    layout = pointer(arrays[CensusSlot.LAYOUT], np.int64)
    return Encoding(
        layout[0],
        layout[1],
        layout[2],
        layout[3],
        advance(layout, 4),
        pointer(arrays[CensusSlot.LABELS], np.int32),
        pointer(arrays[CensusSlot.KINDS], np.int32),
        pointer(arrays[CensusSlot.REVERSES], np.int32),
    )


@inlined
def label_of(encoding, vertex):
    return np.int64(encoding.labels[vertex]) if encoding.label_bits else np.int64(0)


@inlined
def kind_of(encoding, arc):
    return np.int64(encoding.kinds[arc]) if encoding.kind_bits > 1 else np.int64(1)


@inlined
def shift_of(encoding, position):
    """Where a row has the arc from the vertex at `position`."""
    return encoding.label_bits + position * encoding.kind_bits


@inlined
def pack(encoding, rows, size, key):
    """Writes the first `size` rows as a key."""
    fill(key, encoding.words, 0)
    for position in range(size):
        place = encoding.places[position]
        key[place >> 6] |= rows[position] << (place & 63)


@inlined
def unpack(encoding, key, rows):
    for position in range(encoding.size):
        place, width = encoding.places[position], shift_of(encoding, position)
        rows[position] = key[place >> 6] >> (place & 63) & ((1 << width) - 1)


@inlined
def kind_in(encoding, row, earlier):
    return row >> shift_of(encoding, earlier) & ((1 << encoding.kind_bits) - 1)


@native
def canonical_key(encoding, rows, size, room, key):
    """Writes the one key of all connected shapes that are like `rows`.

    Returns each vertex's place in the canonical order, in three bits. `room` is for a form.
    """
    form = open_form(room, size * (size + 1) >> 1)
    for late in range(size):
        form.cells[late * (ROOM + 1)] = (rows[late] & ((1 << encoding.label_bits) - 1)) + 1
        for early in range(late):
            kind = kind_in(encoding, rows[late], early)
            form.cells[early * ROOM + late] = kind
            form.cells[late * ROOM + early] = encoding.reverses[kind]
    encode(form, size, (1 << size) - 1)
    fill(key, encoding.words, 0)
    places = np.int64(0)
    for late in range(size):
        vertex, place = np.int64(form.order[late]), encoding.places[late]
        row = np.int64(form.cells[vertex * (ROOM + 1)]) - 1
        for early in range(late):
            kind = np.int64(form.cells[form.order[early] * ROOM + vertex])
            row |= kind << shift_of(encoding, early)
        key[place >> 6] |= row << (place & 63)
        places |= late << 3 * vertex
    return places
