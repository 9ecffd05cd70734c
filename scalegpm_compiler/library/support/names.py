"""Numbers the names of vertices."""

import numpy as np

from scalegpm_compiler.library.prelude import entry, pointer, prefetch

# A table of 2^bits slots, each two words: a name's 31-bit hash above its number plus one (zero if
# the slot is free), and where the name begins in `heap`. A line feed ends each name there.
NEWLINE = 10
AHEAD = 12


@entry
def number_names(arrays, job):
    """Numbers each cell's name in order of first appearance. `sizes` is the names and their bytes.

    The table and the heap have room for all the cells to be new.
    """
    text = pointer(arrays[0], np.uint8)
    spans = pointer(arrays[1], np.int32)
    numbers = pointer(arrays[2], np.int32)
    table = pointer(arrays[3], np.int64)
    heap = pointer(arrays[4], np.uint8)
    sizes = pointer(arrays[5], np.int64)
    cells, bits, multiplier = job[0], job[1], np.uint64(job[2])
    # The hashes come first, so that slots and names can be fetched ahead of their turn.
    for cell in range(cells):
        value = multiplier
        for at in range(spans[2 * cell], spans[2 * cell + 1]):
            value = (value ^ value >> np.uint64(29) ^ np.uint64(text[at])) * multiplier
        numbers[cell] = value >> np.uint64(33)
    for cell in range(cells):
        if cell + 2 * AHEAD < cells:
            prefetch(table, 2 * (numbers[cell + 2 * AHEAD] >> (31 - bits)))
            prefetch(heap, table[2 * (numbers[cell + AHEAD] >> (31 - bits)) + 1])
        first, length = spans[2 * cell], spans[2 * cell + 1] - spans[2 * cell]
        tag = np.int64(numbers[cell])
        slot = tag >> (31 - bits)
        while table[2 * slot] != 0:
            if table[2 * slot] >> 32 == tag:
                start, same = table[2 * slot + 1], 0
                while same < length and heap[start + same] == text[first + same]:
                    same += 1
                if same == length and heap[start + same] == NEWLINE:
                    break
            slot = (slot + 1) & ((1 << bits) - 1)
        if table[2 * slot] == 0:
            sizes[0] += 1
            table[2 * slot], table[2 * slot + 1] = tag << 32 | sizes[0], sizes[1]
            for at in range(length):
                heap[sizes[1] + at] = text[first + at]
            heap[sizes[1] + length] = NEWLINE
            sizes[1] += length + 1
        numbers[cell] = (table[2 * slot] & 0xFFFFFFFF) - 1
    return 0


@entry
def move_names(arrays, job):
    """Fills a larger, empty table of 2^job[1] slots from one of job[0] slots."""
    old = pointer(arrays[0], np.int64)
    table = pointer(arrays[1], np.int64)
    bits = job[1]
    for place in range(job[0]):
        if old[2 * place] != 0:
            slot = old[2 * place] >> (63 - bits)
            while table[2 * slot] != 0:
                slot = (slot + 1) & ((1 << bits) - 1)
            table[2 * slot], table[2 * slot + 1] = old[2 * place], old[2 * place + 1]
    return 0
