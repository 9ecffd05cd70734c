"""What a pattern's edges, order and window mean on the rows of one multigraph."""

from __future__ import annotations

import functools
from collections.abc import Hashable
from dataclasses import field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.kept import Kept
from scalegpm_runtime.records import dataclass


@dataclass(frozen=True, eq=False)
class Clock:
    """The times of a graph's rows, of which edge e has `starts[e]:starts[e + 1]`."""

    starts: NDArray[np.int64]
    ways: NDArray[np.uint8]
    """Each row's own, as in `Suited`."""
    ranks: NDArray[np.int32]
    """For each row, its place in `ticks`, or -1."""
    ticks: NDArray[np.uint64]
    """The distinct times, in order. Only their differences, modulo 2^64, have a meaning."""
    per_unit: float = 1
    """The ticks in a second, or in 1 of a column of numbers."""
    kept: Kept = field(default_factory=Kept)

    @functools.cached_property
    def untimed(self) -> int:
        return int(np.count_nonzero(self.ranks < 0))


class Order(NamedTuple):
    """A clock's rows in the order of time. Those with no time come first."""

    ranks: NDArray[np.int32]
    ticks: NDArray[np.uint64]
    ends: NDArray[np.int32]
    """The place after those, and after each rank's rows."""
    rows: NDArray[np.int32]
    arcs: NDArray[np.int32]
    """For each of the clock's rows: twice its edge, and 1 more if it leaves the higher vertex."""
    tails: NDArray[np.int32]
    """The vertex that each such arc leaves."""
    first_edges: NDArray[np.int32]
    has_both_ways: bool

    @property
    def vertices(self) -> int:
        return len(self.first_edges)


class Suited(NamedTuple):
    """The rows that can match one edge of the pattern."""

    ways: NDArray[np.uint8]
    """For each row: 1 if it can with the edge's source on its lower vertex, 2 on its higher."""
    key: Hashable
    """Equal for edges that ask the same."""
    is_plain: bool
    """Whether `key` means the same in any query."""
    needs_time: bool
    is_directed: bool


@dataclass(frozen=True, eq=False)
class Events:
    clock: Clock
    width: int | None
    """The window, in ticks."""
    suited: tuple[Suited, ...]
    """For the pattern's edges, and then for its absent ones."""
    kept: Kept = field(default_factory=Kept)

    @property
    def arrays(self) -> tuple[NDArray[Any], ...]:
        """All that a count depends on."""
        clock, width = self.clock, np.array([self.width or 0], np.uint64)
        return clock.starts, clock.ranks, clock.ticks, width, *(one.ways for one in self.suited)
