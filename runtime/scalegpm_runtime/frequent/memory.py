"""A low support can admit more patterns than memory holds. That must not kill the process."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.row_set import RowSet
from scalegpm_runtime.allowance import free_memory
from scalegpm_runtime.errors import OptionError

_ALWAYS_FREE = 32 * 2**20
_MOST_ROWS = 2**30


class TooManyPatterns(OptionError):
    def __init__(self) -> None:
        super().__init__(
            "the frequent patterns do not fit in memory; raise support, or lower k or max-edges"
        )


def require_room(size: int, rows: int = 0) -> None:
    """Refuses `size` more bytes if they would take over half of what is free."""
    free = free_memory() if size > _ALWAYS_FREE else None
    if rows > _MOST_ROWS or (free is not None and 2 * size > free):
        raise TooManyPatterns


def row_set(rows: NDArray[np.int32], provider: KernelProvider, least_capacity: int = 1) -> RowSet:
    capacity, width = 1 << (max(len(rows), least_capacity) - 1).bit_length(), rows.shape[1]
    require_room(4 * capacity * (width + 2), capacity)
    made = RowSet(width, capacity)
    made.add(rows, provider)
    return made
