"""Numbers integer ids."""

import numpy as np

from scalegpm_compiler.library.prelude import entry, pointer


@entry
def number_ids(arrays, job):
    """Gives each id its place in `distinct`, ascending ids that include it.

    `table` has 2^bits slots, over twice as many as the distinct ids, and is filled if `job[3]`.
    """
    ids = pointer(arrays[0], np.int64)
    numbers = pointer(arrays[1], np.int32)
    distinct = pointer(arrays[2], np.int64)
    table = pointer(arrays[3], np.int32)
    size, bits, multiplier, unplaced = job[0], job[1], job[2], job[3]
    mask = (1 << bits) - 1
    for number in range(unplaced):
        slot = (distinct[number] * multiplier >> (64 - bits)) & mask
        while table[slot] >= 0:
            slot = (slot + 1) & mask
        table[slot] = number
    for index in range(size):
        slot = (ids[index] * multiplier >> (64 - bits)) & mask
        while distinct[table[slot]] != ids[index]:
            slot = (slot + 1) & mask
        numbers[index] = table[slot]
    return 0
