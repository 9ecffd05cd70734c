"""Memory that a graph lends to one kernel after another.

A page that is new to the process costs a fault. In a virtual machine that can take fifty times as
long as clearing it, and longer than the pass that fills it.
"""

from __future__ import annotations

import threading
import weakref
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime import threads

# What a graph may hold on to: in all, and for each of its vertices and arcs.
_MOST_WORDS, _WORDS_EACH = 1 << 26, 32
# The allocator reuses less than this by itself.
_LEAST_WORDS = 1 << 16
_LINE_WORDS, _SHARED_WORDS = 8, 1 << 19


class Workspace:
    """A loan ends when nothing refers to its array. Another process starts with an empty one."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._block: NDArray[np.int64] | None = None
        self._loans: list[tuple[int, int, weakref.ref[Any]]] = []
        self._used = 0

    def zeros(self, words: int, graph_size: int, workers: int = 1) -> NDArray[np.int64]:
        """`graph_size` is the number of vertices and arcs. Up to `workers` threads clear it."""
        room = min(_WORDS_EACH * graph_size, _MOST_WORDS)
        if not _LEAST_WORDS <= words <= room:
            return np.zeros(words, np.int64)
        with self._lock:
            if self._block is None:
                self._block = np.zeros(room, np.int64)
            start = self._first_gap(words)
            if (end := start + words) > len(self._block):
                return np.zeros(words, np.int64)
            # A plain slice would not do: views of it refer to the block, and not to the slice.
            loan = np.frombuffer(self._block[start:end].data, np.int64)
            self._loans.append((start, end + _LINE_WORDS, weakref.ref(loan)))
            stale, self._used = max(self._used - start, 0), max(self._used, end)
        sharers = min(workers, min(stale, words) // _SHARED_WORDS)
        parts = np.array_split(loan[:stale], sharers) if sharers > 1 else [loan[:stale]]
        # numpy clears bytes twice as fast as words.
        threads.run_parts(lambda part: parts[part].view(np.uint8).fill(0), len(parts))
        return loan

    def _first_gap(self, words: int) -> int:
        lent = (loan for loan in self._loans if loan[2]() is not None)
        self._loans, free = sorted(lent, key=lambda loan: loan[0]), 0
        for start, end, _ in self._loans:
            if free + words + _LINE_WORDS <= start:
                break
            free = end
        return free

    def __reduce__(self) -> tuple[Any, ...]:
        return Workspace, ()
