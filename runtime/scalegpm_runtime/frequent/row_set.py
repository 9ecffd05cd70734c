"""A hash set of rows of int32, which kernels search and add to."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import Library
from scalegpm_runtime.frequent.memory import require_room

_HEADER = 3


class RowSet:
    """`array` is laid out as `parts/row_sets` says. Rows are numbered in the order they came."""

    def __init__(self, library: Library, rows: NDArray[np.int32], least_capacity: int = 1) -> None:
        count, self.width = rows.shape
        self.capacity = 1 << (max(count, least_capacity) - 1).bit_length()
        length = _HEADER + self.capacity * (self.width + 2)
        require_room(4 * length, self.capacity)
        self.array = np.zeros(length, np.int32)
        self.array[1:_HEADER] = self.capacity, self.width
        self._library = library
        library.call("add_rows", (self.array, np.ascontiguousarray(rows, np.int32)), count)

    def __len__(self) -> int:
        return int(self.array[0])

    @property
    def rows(self) -> NDArray[np.int32]:
        return self.array[_HEADER:][: len(self) * self.width].reshape(-1, self.width)

    def enlarged(self) -> RowSet:
        return RowSet(self._library, self.rows, 2 * self.capacity)
