"""Counts that never wrap."""

import numpy as np

from scalegpm_compiler.library.graph import TALLY
from scalegpm_compiler.library.prelude import advance, inlined, native, pointer
from scalegpm_runtime.abi.convention import COUNT_WORDS

LOW_HALF = np.uint64(0xFFFFFFFF)
HALF = np.uint64(32)


@inlined
def open_tally(graph):
    """A count of many words, least first. Room for one product follows it."""
    return pointer(advance(graph.scratch, TALLY), np.uint64)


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
def open_product(tally):
    """The number of its 32-bit digits, and then those, least first."""
    return pointer(advance(tally, COUNT_WORDS), np.uint32)


@inlined
def begin_product(tally):
    digits = open_product(tally)
    digits[0] = digits[1] = 1


@native
def times(tally, factor):
    digits, carry = open_product(tally), np.uint64(0)
    low, high = np.uint64(factor) & LOW_HALF, np.uint64(factor) >> HALF
    for place in range(1, np.int64(digits[0]) + 1):
        digit = np.uint64(digits[place])
        lower = digit * low + (carry & LOW_HALF)
        digits[place], carry = lower, (carry >> HALF) + (lower >> HALF) + digit * high
    while carry:
        digits[0] += 1
        digits[digits[0]], carry = carry, carry >> HALF


@native
def times_choices(tally, size, chosen):
    """Multiplies the product by C(size, chosen). Each division leaves no remainder."""
    digits = open_product(tally)
    for step in range(chosen):
        times(tally, max(size - step, 0))
        rest = np.int64(0)
        for place in range(np.int64(digits[0]) if step else 0, 0, -1):
            rest = (rest << 32) + np.int64(digits[place])
            digits[place] = rest // (step + 1)
            rest %= step + 1


@inlined
def add_product(tally):
    digits = open_product(tally)
    for place in range(np.int64(digits[0])):
        add(advance(tally, place >> 1), np.int64(digits[place + 1]) << (32 * (place & 1)))


@native
def add_binomial(tally, size, chosen, factor):
    """Adds `factor` C(size, chosen)."""
    begin_product(tally)
    times(tally, factor)
    times_choices(tally, size, chosen)
    add_product(tally)


@inlined
def add_choices(tally, size, chosen):
    """Adds C(size, chosen), in one word where that surely holds it."""
    if size >= 1 << (62 // chosen):
        add_binomial(tally, size, chosen, 1)
        return
    ways = np.int64(size >= chosen)
    for step in range(chosen):
        ways = ways * (size - step) // (step + 1)
    add(tally, ways)
