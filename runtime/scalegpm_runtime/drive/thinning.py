"""Copies one random subgraph, a few rows at a time, so that a stop need not wait."""

from __future__ import annotations

import numpy as np

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.graph import mapped
from scalegpm_runtime.graph.csr import Csr
from scalegpm_runtime.graph.preparing import prepare_subgraph

SUPPORT = "support/sparsify"
_ARCS_IN_A_STEP = 1 << 22


class Thinning:
    """An edge is kept with probability 1 / `parts`: by itself, or if its ends have one colour.

    With `classes`, only those colours are kept, and a graph in a file passes through memory
    without staying there.
    """

    def __init__(
        self,
        graph: Prepared,
        provider: KernelProvider,
        parts: int,
        seed: int,
        by_colour: bool,
        classes: range | None = None,
    ) -> None:
        self._graph, self._provider, self._job = graph, provider, (parts, seed, by_colour)
        self._is_streamed = classes is not None
        kept = classes or range(parts)
        self._colours = np.empty(graph.vertices, np.int16)
        job = graph.vertices, parts, seed, kept.start, kept.stop
        provider.library(SUPPORT).call("colour", [self._colours], *job)
        self._offsets = np.zeros(graph.vertices + 1, np.int64)
        expected = graph.arcs * len(kept) // parts**2
        self._neighbours = np.empty(min(2 * (expected + _ARCS_IN_A_STEP), graph.arcs + 1), np.int32)
        self._uppers = np.empty(graph.vertices, np.int64)
        self._next = 0

    def step(self) -> bool:
        """Whether there is more to do."""
        graph, first = self._graph, self._next
        start = int(graph.offsets[first])
        end = min(int(np.searchsorted(graph.offsets, start + _ARCS_IN_A_STEP)), graph.vertices)
        self._make_room(int(self._offsets[first]), int(graph.offsets[end]) - start + 1)
        old = graph.offsets, graph.neighbours, self._colours
        new = self._offsets, self._neighbours, self._uppers
        self._provider.library(SUPPORT).call("keep_edges", (*old, *new), first, end, *self._job)
        if self._is_streamed:
            # The system maps pages in large groups, so some lie outside this step.
            mapped.release(graph.neighbours)
            mapped.release(graph.offsets)
        self._next = end
        return end < graph.vertices

    def graph(self) -> Prepared:
        csr = Csr(self._offsets, self._neighbours[: self._offsets[-1]], self._uppers)
        return prepare_subgraph(self._graph, csr, self._provider)

    def _make_room(self, kept: int, more: int) -> None:
        if kept + more > len(self._neighbours):
            larger = np.empty(2 * (kept + more), np.int32)
            larger[:kept] = self._neighbours[:kept]
            self._neighbours = larger
