"""A hash set of rows of int32, which kernels search and add to."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.convention import ROW_SET_HEADER, Kernel
from scalegpm_runtime.abi.native import KernelProvider

ROW_SETS = Kernel("support/row_sets")


class RowSet:
    """`array` is laid out as the library's `row_sets` says. Rows are numbered as they come."""

    def __init__(self, width: int, least_capacity: int) -> None:
        self.width, self.capacity = width, 1 << (max(least_capacity, 1) - 1).bit_length()
        self.array = np.zeros(ROW_SET_HEADER + self.capacity * (width + 2), np.int32)
        self.array[1:3] = self.capacity, width

    def __len__(self) -> int:
        return int(self.array[0])

    @property
    def is_full(self) -> bool:
        return len(self) == self.capacity

    @property
    def rows(self) -> NDArray[np.int32]:
        return self.array[ROW_SET_HEADER:][: len(self) * self.width].reshape(-1, self.width)

    def add(self, rows: NDArray[np.int32], provider: KernelProvider) -> NDArray[np.int64]:
        """Their numbers. There must be room for them."""
        numbers = np.empty(len(rows), np.int64)
        arrays = self.array, np.ascontiguousarray(rows, np.int32), numbers
        provider.library(ROW_SETS.name).call("add_rows", arrays, len(rows))
        return numbers

    def clear(self) -> None:
        self.array[0] = self.array[ROW_SET_HEADER + self.capacity * self.width :] = 0
