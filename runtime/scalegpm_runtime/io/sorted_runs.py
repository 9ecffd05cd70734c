"""Sorts more keys than fit in memory: in runs on disk, merged a range of keys at a time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

Keys = NDArray[np.uint64]

# With no more runs than this, a range of keys holds no more than a run does.
MAX_RUNS = 1024
_MARKS_A_RUN = 2 * MAX_RUNS


class Spill:
    """Arrays that wait in a temporary file."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._end = file, 0
        self._parts: list[tuple[int, np.dtype[Any], int]] = []

    def __len__(self) -> int:
        return len(self._parts)

    def __iter__(self) -> Iterator[NDArray[Any]]:
        return (self.read(part) for part in range(len(self)))

    def append(self, array: NDArray[Any]) -> None:
        if array.size:
            self._file.seek(self._end)
            self._file.write(np.ascontiguousarray(array).data)
            self._parts.append((self._end, array.dtype, array.size))
            self._end += array.nbytes

    def read(self, part: int, start: int = 0, end: int | None = None) -> NDArray[Any]:
        offset, element, size = self._parts[part]
        self._file.seek(offset + start * element.itemsize)
        count = (size if end is None else min(end, size)) - start
        return np.frombuffer(self._file.read(count * element.itemsize), element)

    def discard(self) -> None:
        self._file.close()


class SortedRuns:
    """Keys are `first << 33 | second << 2 | ways`. A pair's keys become one, with all its ways."""

    def __init__(self, spill: Spill, size: int) -> None:
        self._spill, self._size = spill, size
        self._step = max(size // _MARKS_A_RUN, 1)
        self._marks: list[Keys] = []
        self._waiting, self._filled = np.empty(size, np.uint64), 0

    def add(self, first: NDArray[Any], second: NDArray[Any], ways: NDArray[np.uint8]) -> None:
        keys = first.astype(np.uint64) << 33
        keys |= second.astype(np.uint64) << 2
        keys |= ways
        while len(keys):
            fitting = keys[: self._size - self._filled]
            self._waiting[self._filled : self._filled + len(fitting)] = fitting
            self._filled, keys = self._filled + len(fitting), keys[len(fitting) :]
            if self._filled == self._size:
                self._write_run()

    def merged(self) -> Iterator[Keys]:
        """All the keys, ascending. It uses the runs up."""
        self._write_run()
        self._waiting = np.empty(0, np.uint64)
        marks = np.sort(np.concatenate([self._waiting, *self._marks]))
        stride = max(self._size // 2 // self._step, 1)
        cursors = [0] * len(self._marks)
        for bound in [*(marks[stride::stride] | 3), np.uint64(2**64 - 1)]:
            parts = [self._waiting]
            for run, own in enumerate(self._marks):
                end = int(own.searchsorted(bound, "right")) * self._step
                if end > cursors[run]:
                    keys = self._spill.read(run, cursors[run], end)
                    parts.append(keys[: keys.searchsorted(bound, "right")])
                    cursors[run] += len(parts[-1])
            yield _distinct(np.concatenate(parts))
        self._spill.discard()

    def _write_run(self) -> None:
        if self._filled:
            keys, self._filled = _distinct(self._waiting[: self._filled]), 0
            self._spill.append(keys)
            self._marks.append(keys[:: self._step].copy())


def unpacked(keys: Keys) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.uint8]]:
    second, ways = (keys >> 2).astype(np.int32), keys.astype(np.uint8)
    second &= 0x7FFFFFFF
    ways &= 3
    return (keys >> 33).astype(np.int32), second, ways


def _distinct(keys: Keys) -> Keys:
    keys.sort()
    repeats = keys[1:] ^ keys[:-1] < 4
    if not repeats.any():
        return keys
    merged: Keys = np.bitwise_or.reduceat(keys, np.flatnonzero(np.append(True, ~repeats)))
    return merged
