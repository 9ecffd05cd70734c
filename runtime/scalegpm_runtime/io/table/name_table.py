"""Numbers millions of names in native code, several times as fast as a dict does."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import limits
from scalegpm_runtime.graph.validation import hash_key
from scalegpm_runtime.io.text import split_lines


class NameTable:
    """The kernel `support/names` describes the arrays."""

    def __init__(self, where: str, provider: KernelProvider) -> None:
        self._where, self._provider = where, provider
        self._bits = 0
        self._table = np.zeros((1, 2), np.int64)
        self._heap = np.empty(0, np.uint8)
        self._sizes = np.zeros(2, np.int64)
        self._multiplier = hash_key()

    def __len__(self) -> int:
        return int(self._sizes[0])

    @property
    def size(self) -> int:
        """The names' bytes."""
        return int(self._sizes[1])

    def number(self, text: NDArray[np.uint8], spans: NDArray[np.int32]) -> NDArray[np.int32]:
        """The number of each name `text[start:end]`. The spans are apart, and in no line feed."""
        self._reserve(len(spans), len(text))
        numbers = np.empty(len(spans), np.int32)
        arrays: list[NDArray[Any]] = [text, spans, numbers, self._table, self._heap, self._sizes]
        job = len(spans), self._bits, self._multiplier
        self._provider.library("support/names").call("number_names", arrays, *job)
        return numbers

    def names(self) -> list[str]:
        return split_lines(self._heap[: self._sizes[1]].tobytes()) if len(self) else []

    def _reserve(self, names: int, size: int) -> None:
        bits = (3 * (len(self) + names) // 2).bit_length()
        if bits > 31:
            raise GraphError(f"{self._where}: over a billion names. Number the vertices instead")
        if bits > self._bits:
            limits.require_memory(16 << bits, self._where)
            old, self._table, self._bits = self._table, np.zeros((1 << bits, 2), np.int64), bits
            library = self._provider.library("support/names")
            library.call("move_names", [old, self._table], len(old), bits)
        used = int(self._sizes[1])
        if used + size > len(self._heap):
            limits.require_memory(2 * used, self._where)
            old_heap, self._heap = self._heap, np.empty(2 * (used + size), np.uint8)
            self._heap[:used] = old_heap[:used]
