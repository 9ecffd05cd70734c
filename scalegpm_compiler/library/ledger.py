"""A hash table of the classes that a census has met."""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.prelude import advance, inlined, native, pointer
from scalegpm_compiler.library.random_stream import scramble

SUM, SQUARES, PENDING, FIGURES = 0, 1, 2, 3


class Ledger(NamedTuple):
    """A record for each key met so far: the key's words, and then its figures as float64."""

    sizes: object  # how many records there are, and how many of them have something pending
    capacity: int  # a power of two
    words: int
    records: object
    slots: object  # twice the capacity: one more than a record's number, or 0
    pending: object


@inlined
def open_ledger(arrays):
    header = pointer(arrays[0], np.int64)
    return Ledger(
        header,
        header[2],
        header[3],
        pointer(arrays[1], np.int64),
        pointer(arrays[2], np.int32),
        pointer(arrays[3], np.int32),
    )


@inlined
def key_at(ledger, number):
    return advance(ledger.records, number * (ledger.words + FIGURES))


@inlined
def figures_at(ledger, number):
    return pointer(advance(key_at(ledger, number), ledger.words), np.float64)


@inlined
def is_same(one, other, words):
    word = np.int64(0)
    while word < words and one[word] == other[word]:
        word += 1
    return word == words


@inlined
def hash_of(key, words):
    mixed = np.uint64(0)
    for word in range(words):
        mixed = scramble(mixed + np.uint64(key[word]))
    return np.int64(mixed >> np.uint64(1))


@inlined
def is_full(ledger):
    return ledger.sizes[0] == ledger.capacity


@native
def record_of(ledger, key):
    """The number of the key's record, which is made if need be. A full ledger is worthless."""
    if is_full(ledger):
        return np.int64(0)
    mask = 2 * ledger.capacity - 1
    place = hash_of(key, ledger.words) & mask
    while ledger.slots[place]:
        number = np.int64(ledger.slots[place] - 1)
        if is_same(key_at(ledger, number), key, ledger.words):
            return number
        place = (place + 1) & mask
    number = ledger.sizes[0]
    ledger.sizes[0] = ledger.slots[place] = number + 1
    record = key_at(ledger, number)
    for word in range(ledger.words + FIGURES):
        record[word] = key[word] if word < ledger.words else 0
    return number


@inlined
def credit(ledger, number, amount):
    """Adds a positive amount to what is pending."""
    figures = figures_at(ledger, number)
    ledger.pending[ledger.sizes[1]] = number
    ledger.sizes[1] += figures[PENDING] == 0
    figures[PENDING] += amount


@inlined
def settle(ledger, scale):
    """Ends a sample, or a unit of work."""
    for turn in range(ledger.sizes[1]):
        figures = figures_at(ledger, np.int64(ledger.pending[turn]))
        value = figures[PENDING] * scale
        figures[SUM] += value
        figures[SQUARES] += value * value
        figures[PENDING] = 0
    ledger.sizes[1] = 0
