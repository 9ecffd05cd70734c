"""The memory that describes a query to the table-driven kernels, and calls that use it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.convention import (
    POOL_FACTOR,
    QUERY_WORDS,
    SEARCH_WORDS,
    Footprint,
    Query,
    Slot,
)
from scalegpm_runtime.abi.memory import graph_call
from scalegpm_runtime.abi.native import Call, Flag, address_of
from scalegpm_runtime.abi.prepared import Prepared

BUILDER, COUNTER, SAMPLER = "support/query_graph", "support/query_count", "support/query_sample"


class Table:
    """`words` are laid out as `convention.Query`. It keeps alive the arrays that they point to."""

    def __init__(self, graph: Prepared, base: Table | None = None) -> None:
        self.graph = graph
        self.words: NDArray[np.int64] = base.words.copy() if base else np.zeros(QUERY_WORDS, "i8")
        self.arrays: dict[Query, NDArray[Any]] = dict(base.arrays) if base else {}

    def attach(self, word: Query, array: NDArray[Any]) -> None:
        self.arrays[word] = array
        self.words[word] = address_of(array)

    def put(self, first: Query, values: Sequence[int]) -> None:
        self.words[first : first + len(values)] = values

    def get(self, first: Query) -> list[int]:
        """The word of each role."""
        values: list[int] = self.words[first : first + self.words[Query.SIZE]].tolist()
        return values

    def search_words(self, width: int = 0) -> int:
        """A thread's memory for a search, or for a beam of that width."""
        graph, size = self.graph, int(self.words[Query.SIZE])
        rows = Footprint(rows=size + 1).scratch_words(graph.vertices, graph.max_degree, 0)
        search = SEARCH_WORDS + int(self.words[Query.CONDITION_ROOM]) + graph.vertices // 8 + 1
        return rows + search + 2 * POOL_FACTOR * (width + 16) + width * (1 + size)

    def call(self, scratch_words: int, stop: Flag | None = None) -> Call:
        """One thread's arguments for entries that take this table."""
        scratch = np.zeros(scratch_words, np.int64)
        call = graph_call(self.graph, {Slot.SHARED: self.words, Slot.SCRATCH: scratch})
        call.put(Slot.STOP, Flag(0) if stop is None else stop)
        return call
