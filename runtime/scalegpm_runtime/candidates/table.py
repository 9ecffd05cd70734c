"""The words that describe a candidate graph to the kernels, and the passes that fill them in."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.convention import Filtered, Footprint, Slot
from scalegpm_runtime.abi.memory import graph_call
from scalegpm_runtime.abi.native import KernelProvider, address_of
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.drive.deadline import Deadline, OutOfTime

FILTERS, WEIGHTS = "support/filters", "support/weights"
# The arcs of one call times the pattern's edges, which keeps a call to some tens of milliseconds.
_PIECE_STEPS = 1 << 23


class Table:
    """`words` are laid out as `convention.Filtered`. It keeps alive what they point to."""

    def __init__(self, graph: Prepared, base: Table | None = None) -> None:
        self.graph = graph
        self.words: NDArray[np.int64] = base.words.copy() if base else np.zeros(Filtered.END, "i8")
        self.arrays: dict[Filtered, NDArray[Any]] = dict(base.arrays) if base else {}

    def attach(self, word: Filtered, array: NDArray[Any]) -> None:
        self.arrays[word] = array
        self.words[word] = address_of(array)

    def put(self, first: int, values: Sequence[int]) -> None:
        self.words[first : first + len(values)] = values

    def get(self, first: Filtered) -> list[int]:
        """The word of each pattern vertex."""
        values: list[int] = self.words[first : first + self.words[Filtered.SIZE]].tolist()
        return values

    def square(self, first: Filtered) -> NDArray[np.int64]:
        """The word of each pair."""
        size = self.words[Filtered.SIZE]
        return self.words[first : first + 32 * size].reshape(-1, 32)[:, :size]


class Passes:
    """Runs passes over the vertices, in pieces that heed the clock and Ctrl-C."""

    def __init__(self, table: Table, provider: KernelProvider, deadline: Deadline) -> None:
        graph, self._deadline, self._library = table.graph, deadline, provider.library(FILTERS)
        words = Footprint(rows=1, tables=1).scratch_words(graph.vertices, graph.max_degree, 0)
        slots = {Slot.CANDIDATES: table.words, Slot.SCRATCH: np.zeros(words, np.int64)}
        self._call = graph_call(graph, slots)
        steps = graph.arcs * sum(map(int.bit_count, table.get(Filtered.JOINED)))
        marks = range(0, graph.arcs, graph.arcs // (steps // _PIECE_STEPS + 1) + 1)[1:]
        ends = np.searchsorted(graph.offsets, marks).tolist() if marks else []
        self._pieces = list(itertools.pairwise([0, *ends, graph.vertices]))

    def run(self, name: str) -> None:
        entry = self._library.entry(name)
        for first, end in self._pieces:
            if first:
                self._deadline.tick()
                if self._deadline.left() < 0:
                    raise OutOfTime
            self._call.run_range(entry, first, end)
