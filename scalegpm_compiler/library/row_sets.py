"""A hash set of rows of int32, numbered as they arrive. It is one array, which `row_set.py` makes:
the number of rows, the capacity and the width; then the rows; then two slots for each.
"""

import numpy as np

from scalegpm_compiler.library.prelude import advance, inlined, native
from scalegpm_runtime.abi.convention import ROW_SET_HEADER


@inlined
def row_at(rows, number):
    return advance(rows, ROW_SET_HEADER + np.int64(number) * rows[2])


@inlined
def slot_of(rows, key):
    """The slot that holds the key's number plus one, or else the empty one where that belongs."""
    slots, mask = row_at(rows, rows[1]), 2 * np.int64(rows[1]) - 1
    mixed = np.int64(0)
    for index in range(rows[2]):
        mixed = (mixed + key[index]) * 0x2545F4914F6CDD1D
    place = mixed >> 32 & mask
    while slots[place]:
        row, differs = row_at(rows, slots[place] - 1), np.int64(0)
        for index in range(rows[2]):
            differs |= row[index] ^ key[index]
        if not differs:
            break
        place = place + 1 & mask
    return advance(slots, place)


@native
def find_row(rows, key):
    """The key's number, or -1."""
    return np.int64(slot_of(rows, key)[0]) - 1


@native
def add_row(rows, key):
    """The key's number, new or old; -1 if it is new and the set is full."""
    slot = slot_of(rows, key)
    if slot[0] == 0 and rows[0] < rows[1]:
        row = row_at(rows, rows[0])
        for index in range(rows[2]):
            row[index] = key[index]
        rows[0] += 1
        slot[0] = rows[0]
    return np.int64(slot[0]) - 1
