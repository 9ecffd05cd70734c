"""The graph as the kernels read it."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.records import dataclass


@dataclass(frozen=True, eq=False)
class Csr:
    """A simple undirected graph. Kernels check no bounds, so whoever makes one upholds this:

    - `neighbours[offsets[v]:offsets[v + 1]]` is the row of `v`: ascending, without `v` itself;
    - every edge is in both rows;
    - `uppers[v]` is the index in `neighbours` of the first neighbour of `v` that is above `v`.

    A loaded graph is also numbered by ascending degree. Kernels are fast because of that, and
    right without it.
    """

    offsets: NDArray[np.int64]
    neighbours: NDArray[np.int32]
    uppers: NDArray[np.int64]

    @property
    def vertices(self) -> int:
        return len(self.offsets) - 1

    @property
    def edges(self) -> int:
        return len(self.neighbours) // 2

    def upward(self) -> NDArray[np.bool_]:
        """Which entries of `neighbours` are above their row's vertex: one for each edge."""
        lengths = np.column_stack([self.uppers - self.offsets[:-1], self.offsets[1:] - self.uppers])
        return np.repeat(np.tile([False, True], self.vertices), lengths.reshape(-1))

    def ends(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """Each edge's lower and higher vertex, in ascending order."""
        lower = np.repeat(np.arange(self.vertices, dtype=np.int32), self.offsets[1:] - self.uppers)
        return lower, self.neighbours[self.upward()]


def pair_keys(first: NDArray[np.int32], second: NDArray[np.int32]) -> NDArray[np.int64]:
    """Numbers that sort as the pairs do. A pair that begins with -1 comes before all others."""
    return first.astype(np.int64) << 32 | second
