"""The candidates' rows along a matching order, which a plan on a candidate graph reads."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.convention import CONDITION_WORDS, POOL_FACTOR, Filtered, Slot
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.abi.strategies import Extras
from scalegpm_runtime.abi.views import condition_slots
from scalegpm_runtime.candidates.filtering import Candidates, Skeleton
from scalegpm_runtime.candidates.table import Passes, Table
from scalegpm_runtime.candidates.weights import Parts, Weights, weigh
from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.records import dataclass

Pairs = tuple[tuple[int, int], ...]


def store_rows(
    candidates: Candidates, root: int, pairs: Pairs, provider: KernelProvider, deadline: Deadline
) -> Table:
    """For each pair, the rows from the first one's candidates to the second's."""
    graph, (sizes, arcs, *_) = candidates.table.graph, candidates.stats
    table, stored, firsts = Table(graph, candidates.table), [0] * len(sizes), {}
    rows = items = 0
    for earlier, later in pairs:
        stored[earlier] |= 1 << later
        table.words[Filtered.FIRST_ROW + 32 * earlier + later] = rows
        firsts[rows] = items
        rows += int(sizes[earlier]) + 1
        items += int(arcs[earlier][later]) + 1
    starts = np.empty(rows, np.int64)
    starts[list(firsts)] = list(firsts.values())
    *first_listed, listed = 0, *itertools.accumulate(map(int, sizes))
    table.put(Filtered.ROOT, [root, int(max(sizes))])
    table.put(Filtered.STORED, stored)
    table.put(Filtered.FIRST_LISTED, first_listed)
    table.attach(Filtered.LISTS, np.empty(listed, np.int32))
    table.attach(Filtered.ROW_STARTS, starts)
    table.attach(Filtered.ROWS, np.empty(items, np.int32))
    Passes(table, provider, deadline).run("store_rows")
    table.attach(Filtered.ROOT_STARTS, _shares(graph, roots_of(table)))
    return table


def roots_of(table: Table) -> NDArray[np.int32]:
    root = table.words[Filtered.ROOT]
    first, size = table.words[[Filtered.FIRST_LISTED + root, Filtered.SIZES + root]]
    return table.arrays[Filtered.LISTS][first : first + size]


def _shares(graph: Prepared, roots: NDArray[np.int32]) -> NDArray[np.int64]:
    """Units of work are chunks of arcs, so the roots share out all of those, by their degrees."""
    starts = np.zeros(len(roots) + 1, np.int64)
    np.cumsum(graph.offsets[roots + 1] - graph.offsets[roots], out=starts[1:])
    starts += (starts * (graph.arcs / starts[-1] - 1)).astype(np.int64)
    starts[-1] = graph.arcs
    return starts


@dataclass(frozen=True)
class StoredRows:
    """A `Setup` that gives a kernel a candidate graph. Another process builds its own."""

    skeleton: Skeleton
    root: int
    pairs: Pairs
    table: Table | None = field(default=None, compare=False, repr=False)

    @property
    def key(self) -> str:
        return repr(self)

    def built(self, graph: Prepared, provider: KernelProvider) -> Table:
        if self.table:
            return self.table
        candidates = Candidates(graph, self.skeleton, provider, Deadline(None))
        return store_rows(candidates, self.root, self.pairs, provider, Deadline(None))

    def build(self, graph: Prepared, provider: KernelProvider) -> Extras:
        return _extras(self.built(graph, provider), 0)

    def __reduce__(self) -> tuple[Any, ...]:
        return StoredRows, (self.skeleton, self.root, self.pairs)


class WeighedRows:
    """The same with weights. Another process is told only the parts that they were found for."""

    def __init__(
        self, rows: StoredRows, width: int, weights: Callable[[], Weights] | Parts
    ) -> None:
        self._rows, self._width, self._weights = rows, width, weights
        self._bought: Weights | None = None

    @property
    def key(self) -> str:
        return f"{self._rows.key} weighed for {self._width}"

    def build(self, graph: Prepared, provider: KernelProvider) -> Extras:
        if callable(self._weights):
            self._bought = self._bought or self._weights()
            table: Table | None = self._bought.table
        else:
            rows = self._rows.built(graph, provider)
            table = weigh(rows, self._weights, provider, Deadline(None), math.inf)
        assert table, "they were found within the same memory"
        width, size = self._width, len(self._rows.skeleton.joined)
        return _extras(table, width and 2 * POOL_FACTOR * (width + 16) + width * (1 + size))

    def __reduce__(self) -> tuple[Any, ...]:
        weights = self._weights
        parts = (self._bought or weights()).parts if callable(weights) else weights
        return WeighedRows, (self._rows, self._width, parts)


def _extras(table: Table, beam_words: int) -> Extras:
    slots = {Slot.CANDIDATES: table.words, **condition_slots(table.graph)}
    return Extras(slots, CONDITION_WORDS + beam_words, table, int(table.words[Filtered.PLACES]))
