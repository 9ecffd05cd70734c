"""Reads lines of whole numbers a block at a time, for files with millions of them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_MOST_DIGITS = 9


class Numbers(NamedTuple):
    values: NDArray[np.int32]
    counts: NDArray[np.intp]
    """How many each line has."""


def plain_numbers(block: bytes) -> Numbers | None:
    """None unless it has only spaces and short numbers without signs. It ends in a line feed."""
    if block.translate(None, b"0123456789 \t\n"):
        return None
    # The digits come after all the spaces in ASCII.
    text = np.frombuffer(b"\n" + block, np.uint8)
    is_digit = text > ord(" ")
    befores, lasts = np.flatnonzero(is_digit[1:] != is_digit[:-1]).reshape(-1, 2).T
    if (digits := int((lasts - befores).max(initial=0))) > _MOST_DIGITS:
        return None
    worth, values = (text - ord("0")) * is_digit, np.zeros(len(lasts), np.int32)
    for place in reversed(range(digits)):
        values *= 10
        values += worth.take(np.maximum(lasts - place, befores))
    return Numbers(values, np.diff(np.searchsorted(befores, np.flatnonzero(text == ord("\n")))))
