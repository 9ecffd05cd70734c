"""A sum for each pattern, by its key."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.row_set import RowSet
from scalegpm_runtime.census.encoding import Words
from scalegpm_runtime.errors import OptionError

MOST_PATTERNS = 1 << 23


class Sums(NamedTuple):
    keys: Words
    """All different."""
    values: NDArray[np.float64]
    """Whole numbers are exact up to 2^53, which no enumeration lives to reach."""
    squares: NDArray[np.float64]


class Totals:
    """Adds up `Sums`. A pattern keeps its place in them, and new ones come last."""

    def __init__(self, words: int, provider: KernelProvider) -> None:
        self._keys, self._provider = RowSet(2 * words, 1), provider
        self._values, self._squares = np.zeros((2, 1))

    @property
    def sums(self) -> Sums:
        keys = self._keys.rows.view(np.int64)
        return Sums(keys, self._values[: len(keys)], self._squares[: len(keys)])

    def add(self, more: Sums) -> Sums:
        if (most := len(self._keys) + len(more.keys)) > self._keys.capacity:
            larger = RowSet(self._keys.width, most)
            larger.add(self._keys.rows, self._provider)
            figures = np.zeros((2, larger.capacity))
            figures[:, : len(self._values)] = self._values, self._squares
            self._values, self._squares = figures
            self._keys = larger
        places = self._keys.add(more.keys.view(np.int32), self._provider)
        check_patterns(len(self._keys))
        self._values[places] += more.values
        self._squares[places] += more.squares
        return self.sums

    def reset(self) -> None:
        self._values[:] = self._squares[:] = 0


def check_patterns(patterns: int) -> None:
    if patterns > MOST_PATTERNS:
        raise OptionError(
            f"the census has more than {MOST_PATTERNS:,} patterns; use a smaller k or fewer labels"
        )
