"""One thread's calls of a kernel that sorts subgraphs by pattern, as in the library's classify."""

from __future__ import annotations

import numpy as np

from scalegpm_runtime.abi.convention import CLASSIFIER_WORDS, CensusSlot, Job, Slot
from scalegpm_runtime.abi.memory import Memory
from scalegpm_runtime.abi.native import Flag, KernelProvider
from scalegpm_runtime.abi.row_set import RowSet
from scalegpm_runtime.census.encoding import Encoding
from scalegpm_runtime.census.sums import Sums, check_patterns

_BYTE_COUNTS_WORDS, _NOTES = 256, 3
_FEWEST_LINES, _MOST_LINES = 1 << 8, 1 << 18
_FIRST_CAPACITY = 1 << 10


class Classifier:
    """`encoding` is the setup of `memory`."""

    def __init__(
        self, memory: Memory, encoding: Encoding, provider: KernelProvider, stop: Flag | None = None
    ) -> None:
        self._library, self._words = provider.library(memory.kernel.name), encoding.words
        self.call = call = memory.call(provider, stop)
        self.meters = np.zeros(CLASSIFIER_WORDS, np.int64)
        """The scratch memory, which opens with the counted work and the trees that were kept."""
        # After the marks comes the fringe of an enumeration, or the counts of a sample.
        self._marks = np.zeros(3 * memory.graph.vertices // 2 + _BYTE_COUNTS_WORDS, np.int64)
        lines = 1 << (1024 * encoding.most_patterns()).bit_length()
        call.job[Job.ARGUMENT] = lines = min(max(lines, _FEWEST_LINES), _MOST_LINES)
        call.put(Slot.SCRATCH, self.meters)
        call.put(CensusSlot.MARKS, self._marks)
        call.put(CensusSlot.CACHE, np.zeros((2 * lines, _NOTES + 2 * self._words), np.int64))
        self._allocate(_FIRST_CAPACITY)

    def run(self, entry: str, span: tuple[int, int]) -> tuple[int, Sums]:
        """How far the entry came, and the sums up to there."""
        while True:
            self._keys.clear()
            self.meters[:2] = self._pending[0] = 0
            reached = self.call.run_range(self._library.entry(entry), *span)
            if reached < span[1]:
                self._marks[:] = 0
            if not self._keys.is_full:
                break
            check_patterns(len(self._keys))
            self._allocate(2 * len(self._keys))
        figures = self._figures[: len(self._keys)]
        met = np.flatnonzero(figures[:, 0])
        sums = Sums(self._keys.rows.view(np.int64)[met], figures[met, 0], figures[met, 1])
        figures[:] = 0
        return reached, sums

    def _allocate(self, capacity: int) -> None:
        self._keys, self._figures = RowSet(2 * self._words, capacity), np.zeros((capacity, 3))
        self._pending = np.zeros(capacity + 2, np.int32)
        self.call.put(CensusSlot.KEYS, self._keys.array)
        self.call.put(CensusSlot.PENDING, self._pending)
        self.call.put(Slot.OUT, self._figures)
