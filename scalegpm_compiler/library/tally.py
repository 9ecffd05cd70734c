"""Counts that never wrap."""

import numpy as np

from scalegpm_compiler.library.prelude import advance, inlined, native, pointer
from scalegpm_runtime.abi.convention import COUNT_WORDS


@inlined
def open_tally(graph):
    """A count of many words, least first, so that it never wraps."""
    return pointer(advance(graph.scratch, 1), np.uint64)


@inlined
def add(tally, amount):
    """Adds a number that is not negative."""
    carry = np.uint64(amount)
    tally[0] += carry
    word = 0
    while tally[word] < carry:
        carry = np.uint64(1)
        word += 1
        tally[word] += carry


@inlined
def multiply(tally, length, size):
    """Multiplies the `length` 32-bit digits after the tally, or else 1. Returns the new length."""
    digits = pointer(advance(tally, COUNT_WORDS), np.uint32)
    carry = size if length == 0 else 0
    for place in range(length):
        carry += np.int64(digits[place]) * size
        digits[place] = carry & 0xFFFFFFFF
        carry >>= 32
    digits[length] = carry
    return length + (carry > 0 or length == 0)


@inlined
def add_product(tally, length):
    digits = pointer(advance(tally, COUNT_WORDS), np.uint32)
    for place in range(length):
        add(advance(tally, place >> 1), np.int64(digits[place]) << (32 * (place & 1)))


@native
def add_binomial(tally, size, chosen, times):
    """Adds `times` C(size, chosen), worked out in 32-bit digits that follow the tally."""
    if size < chosen:
        return
    digits = pointer(advance(tally, COUNT_WORDS), np.uint32)
    digits[0], digits[1] = times & 0xFFFFFFFF, times >> 32
    length = np.int64(2)
    for step in range(chosen):
        length = multiply(tally, length, size - step)
        carry = np.int64(0)
        for place in range(length - 1, -1, -1):
            carry = (carry << 32) + np.int64(digits[place])
            digits[place] = carry // (step + 1)
            carry %= step + 1
    add_product(tally, length)


@inlined
def add_choices(tally, size, chosen):
    """Adds C(size, chosen), in one word where that surely holds it."""
    if size >= 1 << (62 // chosen):
        add_binomial(tally, size, np.int64(chosen), np.int64(1))
        return
    ways = np.int64(size >= chosen)
    for step in range(chosen):
        ways = ways * (size - step) // (step + 1)
    add(tally, ways)
