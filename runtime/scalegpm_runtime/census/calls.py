"""One thread's memory for the kernels of a census."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.convention import HEADER_WORDS, Job, Slot
from scalegpm_runtime.abi.memory import graph_call
from scalegpm_runtime.abi.native import Library
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.census.alphabet import Alphabet, Words
from scalegpm_runtime.census.ledger import Ledger, sums_of
from scalegpm_runtime.drive.work import Flag

NOTHING = np.zeros(0, np.int64)

_SCRATCH_WORDS, _BYTE_COUNTS_WORDS, _NOTES = HEADER_WORDS + 168, 256, 3
_MOST_ARRAYS = 16
_FEWEST_LINES, _MOST_LINES = 1 << 8, 1 << 17


class Caller:
    """Calls entries that take the usual table and job, and more arrays after the table."""

    def __init__(
        self, library: Library, graph: Prepared, stop: Flag, shared: NDArray[Any] = NOTHING
    ) -> None:
        self._library, self.scratch = library, np.zeros(_SCRATCH_WORDS, np.int64)
        own = dict.fromkeys(range(len(Slot), len(Slot) + _MOST_ARRAYS), NOTHING)
        slots = {Slot.SHARED: shared, Slot.SCRATCH: self.scratch, **own}
        self._call = graph_call(graph.without_hubs(), slots)
        self._call.put(Slot.STOP, stop)

    def call(self, entry: str, more: Sequence[NDArray[Any]], words: dict[Job, int]) -> int:
        call = self._call.copy()
        for slot, array in enumerate(more, len(Slot)):
            call.put(slot, array)
        for word, value in words.items():
            call.job[word] = value
        return call.run(self._library.entry(entry))


class Classifier:
    """For the kernels that use `templates/parts/classify.py.j2`."""

    def __init__(self, caller: Caller, vertices: int, alphabet: Alphabet) -> None:
        self._caller, self._alphabet = caller, alphabet
        self._ledger = Ledger(alphabet.words)
        # After the marks comes the fringe of an enumeration, or the counts of a sample.
        self._marks = np.zeros(vertices + vertices // 2 + _BYTE_COUNTS_WORDS, np.int64)
        lines = 1 << (1024 * alphabet.most_patterns()).bit_length()
        self._lines = min(max(lines, _FEWEST_LINES), _MOST_LINES)
        self._cache = np.zeros((2 * self._lines, _NOTES + 2 * alphabet.words), np.int64)

    def run(
        self, entry: str, words: dict[Job, int], keeps: NDArray[Any] = NOTHING
    ) -> tuple[int, Words, int]:
        """How far the entry came, the records up to there, and the counted work."""
        ledger, meter = self._ledger, self._caller.scratch
        while True:
            ledger.clear()
            meter[:2] = 0
            more = [*self._alphabet.arrays, *ledger.arrays, self._marks, self._cache, keeps]
            reached = self._caller.call(entry, more, {**words, Job.ARGUMENT: self._lines})
            if reached < words[Job.END]:
                self._marks[:] = 0
            if not ledger.is_full:
                return reached, ledger.records[sums_of(ledger.records) > 0], int(meter[0])
            ledger.start_larger()
