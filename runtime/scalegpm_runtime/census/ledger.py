"""Figures by key, in the hash table of `templates/parts/ledger.py.j2`."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.census.alphabet import Words
from scalegpm_runtime.errors import OptionError

MERGE = "support/census_merge"
MOST_PATTERNS = 1 << 23
_FIGURES, _FIRST_CAPACITY = 3, 1 << 10


class Ledger:
    """Records keep their numbers. Each is a key, a sum, a sum of squares and a spare word."""

    def __init__(self, words: int, capacity: int = _FIRST_CAPACITY) -> None:
        self._words = words
        self._allocate(capacity)

    @property
    def records(self) -> Words:
        return self._records[: self._header[0]]

    @property
    def is_full(self) -> bool:
        return bool(self._header[0] == len(self._records))

    def clear(self) -> None:
        self._header[:2] = self._index[:] = 0

    def start_larger(self) -> None:
        _check(len(self._records))
        self._allocate(2 * len(self._records))

    def add(self, records: Words, provider: KernelProvider) -> Words:
        """Returns all the records."""
        held = self.records
        if (most := len(held) + len(records)) >= len(self._records):
            larger = Ledger(self._words, 1 << most.bit_length())
            larger.add(held, provider)
            # In one step, as Ctrl-C or a report may come at any moment.
            self.__dict__ = vars(larger)
        provider.library(MERGE).call("merge_records", [*self.arrays, records], len(records))
        _check(len(self.records))
        return self.records

    def _allocate(self, capacity: int) -> None:
        self._header = np.array([0, 0, capacity, self._words], np.int64)
        self._records = np.zeros((capacity, self._words + _FIGURES), np.int64)
        self._index = np.zeros(2 * capacity, np.int32)
        pending = np.zeros(capacity + 1, np.int32)
        self.arrays: list[NDArray[Any]] = [self._header, self._records, self._index, pending]


def blank_records(keys: Words) -> Words:
    return np.hstack([keys, np.zeros((len(keys), _FIGURES), np.int64)])


def keys_of(records: Words) -> Words:
    return records[:, :-_FIGURES]


def sums_of(records: Words) -> NDArray[np.float64]:
    """Whole numbers are exact up to 2^53, which no enumeration lives to reach."""
    return records[:, -_FIGURES].view(np.float64)


def squares_of(records: Words) -> NDArray[np.float64]:
    return records[:, 1 - _FIGURES].view(np.float64)


def _check(patterns: int) -> None:
    if patterns > MOST_PATTERNS:
        raise OptionError(
            f"the census has more than {MOST_PATTERNS:,} patterns; use a smaller k or fewer labels"
        )
