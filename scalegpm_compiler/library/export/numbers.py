"""Whole numbers of many words, least first."""

import numpy as np

from scalegpm_compiler.library.prelude import native, pointer
from scalegpm_runtime.abi.convention import COUNT_WORDS


@native
def add_multiple(total, number, times):
    """Adds `times` a number. A signed sum may wrap on its way, as it ends in range."""
    ours, theirs = pointer(total, np.uint32), pointer(number, np.uint32)
    carry = np.int64(0)
    for place in range(2 * COUNT_WORDS):
        carry += np.int64(ours[place]) + times * np.int64(theirs[place])
        ours[place] = carry & 0xFFFFFFFF
        carry >>= 32


@native
def divide(total, divisor):
    digits = pointer(total, np.uint32)
    carry = np.int64(0)
    for place in range(2 * COUNT_WORDS - 1, -1, -1):
        carry = (carry << 32) + np.int64(digits[place])
        digits[place] = carry // divisor
        carry %= divisor


@native
def write_whole(number, value):
    digits, scale = pointer(number, np.uint32), 2.0 ** (64.0 * COUNT_WORDS - 32)
    for place in range(2 * COUNT_WORDS - 1, -1, -1):
        digits[place] = np.int64(value / scale)
        value -= digits[place] * scale
        scale /= 2.0**32
