"""The memory of one kernel on one graph, from which each thread gets its call."""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.convention import BLOCK, COUNT_WORDS, Footprint, Job, Kernel, Slot
from scalegpm_runtime.abi.native import Call, Flag, KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.abi.strategies import Extras, Setup

_Out = ctypes.c_double * COUNT_WORDS
_NO_EXTRAS = Extras()
_SLOTS, _WORDS = len(Slot), len(Job)


def graph_call(graph: Prepared, slots: Mapping[Any, NDArray[Any]]) -> Call:
    """The graph's arrays and sizes, and `slots`. A kernel may have its own after the last Slot."""
    arrays: list[Any] = [graph.offsets, graph.neighbours, graph.uppers, graph.hub_rows]
    arrays += [None] * (max(_SLOTS - 1, 0, *slots) + 1 - len(arrays))
    for slot, array in slots.items():
        arrays[slot] = array
    sizes = graph.vertices, graph.max_degree, graph.max_out_degree, graph.first_hub
    return Call(arrays, sizes + (0,) * (_WORDS - len(sizes)))


def take_count(call: Call) -> int:
    """What a counter has added up since this was last asked."""
    out = call.arrays[Slot.OUT]
    count = int.from_bytes(bytes(out), "little")
    ctypes.memset(out, 0, ctypes.sizeof(out))
    return count


class Memory:
    """What all threads share. It pickles, and is laid out in whichever process opens it."""

    def __init__(
        self,
        graph: Prepared,
        kernel: Kernel,
        setup: Setup | None = None,
        weights: NDArray[np.int64] | None = None,
    ) -> None:
        self.graph, self.kernel, self._setup, self._weights = graph, kernel, setup, weights
        self._lock = threading.Lock()
        self._common: Call | None = None
        self._extras = _NO_EXTRAS
        self._left: list[Call] = []

    @property
    def extras(self) -> Extras:
        """Once it is open."""
        return self._extras

    def open(self, provider: KernelProvider, workers: int = 1) -> Call:
        """Builds the setup, unless that is done."""
        with self._lock:
            if self._common is None:
                graph = self.graph
                self._extras = self._setup.build(graph, provider) if self._setup else _NO_EXTRAS
                shared, places = self._weights, self._extras.places or graph.vertices
                if shared is None:
                    words = self.kernel.footprint.shared_words(places, graph.arcs)
                    shared = graph.zeros(words, workers)
                self._common = graph_call(graph, {**self._extras.slots, Slot.SHARED: shared})
            return self._common

    def call(self, provider: KernelProvider, stop: Flag | None = None) -> Call:
        """For one thread, and for either back end."""
        call, graph, kernel = self.open(provider).copy(), self.graph, self.kernel
        words = kernel.footprint.scratch_words(
            graph.vertices, graph.max_degree, graph.max_out_degree
        )
        call.put(Slot.SCRATCH, graph.zeros(words + self._extras.scratch_words))
        call.put(Slot.OUT, _Out())
        call.put(Slot.STOP, Flag(0) if stop is None else stop)
        if kernel.table is not None:
            call.put(Slot.TABLE, np.frombuffer(kernel.table, np.int64).copy())
        return call

    def leave(self, calls: Iterable[Call]) -> None:
        """For `used_call`, which spares their scratch memory being cleared or paged in anew."""
        self._left += calls

    def used_call(self, provider: KernelProvider, stop: Flag) -> Call:
        """As `call`, for an entry that needs none of what earlier ones have written to be 0."""
        with self._lock:
            call = self._left.pop() if self._left else None
        if call is None:
            return self.call(provider, stop)
        call.put(Slot.STOP, stop)
        return call

    def arc_table(self, number: int) -> NDArray[np.int64]:
        """Of an open sampler's, after the roots' totals and the reverses. Less its sums."""
        assert self._common
        graph = self.graph
        blocks = BLOCK // 2 + number
        before = Footprint(shared_tables=1 + number, shared_blocks=blocks, shared_arcs=number)
        start = before.shared_words(graph.vertices, graph.arcs)
        shared: NDArray[np.int64] = self._common.arrays[Slot.SHARED]
        return shared[start : start + graph.arcs]

    def keep_weights(self) -> None:
        """From now on a copy for another process has the shared memory as it stands."""
        if self._common:
            self._weights = self._common.arrays[Slot.SHARED]

    def __reduce__(self) -> tuple[Any, ...]:
        return Memory, (self.graph, self.kernel, self._setup, self._weights)
