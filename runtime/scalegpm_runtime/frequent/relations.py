"""The graph, split into one CSR for each source label, kind of edge and target label.

A search then reads only neighbours that have the right label, from arrays that fit the CPU's cache.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.row_set import RowSet
from scalegpm_runtime.frequent.arcs import ANY_EDGE, Arcs
from scalegpm_runtime.frequent.memory import require_room, row_set
from scalegpm_runtime.graph.csr import Csr
from scalegpm_runtime.graph.data import stable_order

KERNEL = "support/images/relations"
_FIRST_CAPACITY = 1024


@dataclass(frozen=True, eq=False)
class Relations:
    arrays: tuple[NDArray[Any], ...]
    """Those that the library's `relations` opens."""
    by_label: NDArray[np.int64]
    """Where the frequent relations from each label begin. They come before all others."""
    words: NDArray[np.int64]
    """How many a set of each label's vertices takes."""
    members: NDArray[np.int64]
    """The graph's vertices, label by label."""
    first_members: NDArray[np.int64]
    absent_kind: int
    """The kind whose relations hold every edge, or -1 if patterns are not induced."""
    stop: NDArray[np.int64]
    graphs: NDArray[np.int32]
    """In a collection, the graph of each of `members`."""
    graph_words: int
    """How many a set of those graphs takes; 0 for one graph."""

    def as_bits(self, vertices: NDArray[np.bool_]) -> NDArray[np.int64]:
        """A set of the graph's vertices, as the words of one label after another."""
        first_bits = 64 * starts_of(self.words)
        shifts = np.repeat((first_bits - self.first_members)[:-1], np.diff(self.first_members))
        bits = np.zeros(first_bits[-1], bool)
        bits[np.arange(len(self.members)) + shifts] = vertices[self.members]
        return np.packbits(bits, bitorder="little").view(np.int64)


def build_relations(
    provider: KernelProvider,
    labels: NDArray[np.int32],
    arcs: Arcs,
    induced_in: Csr | None,
    support: int,
    stop: NDArray[np.int64],
    graph_of: NDArray[np.int32] | None,
) -> Relations:
    """Vertices with a negative label are left out. After a stop, the result is of no use."""
    sizes = np.bincount(labels + 1, minlength=2)[1:]
    sizes[sizes < support] = 0
    labels = np.where(sizes[labels] > 0, labels, np.int32(-1))
    first_members = starts_of(sizes)
    order = np.arange(len(labels)) if graph_of is None else stable_order(graph_of)
    members = order[stable_order(labels[order] + 1)][len(labels) - first_members[-1] :]
    places = np.zeros(len(labels), np.int32)
    places[members] = np.arange(len(members)) - first_members[labels[members]]
    words = (sizes + 63) // 64

    layers, absent_kind = [arcs], -1
    if induced_in is not None and isinstance(arcs.kinds, int):
        absent_kind = arcs.kinds
    elif induced_in is not None:
        absent_kind = ANY_EDGE
        layers.append(Arcs(induced_in.offsets, induced_in.neighbours, ANY_EDGE))
    sorter = _Sorter(provider, layers, labels, stop)
    keys, tallies = sorter.tally()
    is_frequent = (tallies[:, 1] >= support) & (keys[:, 1] != ANY_EDGE)
    frequent = np.flatnonzero(is_frequent)
    frequent = frequent[np.lexsort(keys[frequent].T[::-1])]
    kept = np.append(frequent, np.flatnonzero(~is_frequent & (keys[:, 1] == absent_kind)))
    by_label = np.searchsorted(keys[frequent, 0], np.arange(len(sizes) + 1)).astype(np.int64)

    first_arcs, first_rows = starts_of(tallies[kept, 0]), starts_of(tallies[kept, 1])
    first_words = starts_of(words[keys[kept, 0]])
    require_room(int(4 * first_arcs[-1] + 8 * first_rows[-1] + 16 * first_words[-1]))
    sources, ranks = np.zeros((2, first_words[-1]), np.int64)
    offsets = np.full(first_rows[-1] + 1, first_arcs[-1], np.int64)
    filled = sources, ranks, offsets, np.empty(first_arcs[-1], np.int32)
    chosen = row_set(keys[kept], provider)
    cursors = np.column_stack([first_arcs, first_rows, first_words])
    sorter.run("distribute", chosen, len(members), cursors, places, *filled, members)
    arrays = chosen.array, first_words, *filled, words, stop
    graphs = np.zeros(0, np.int32) if graph_of is None else graph_of[members]
    graph_words = 0 if graph_of is None else int(graphs.max(initial=0)) // 64 + 1
    return Relations(
        arrays, by_label, words, members, first_members, absent_kind, stop, graphs, graph_words
    )


@dataclass(frozen=True)
class _Sorter:
    provider: KernelProvider
    layers: list[Arcs]
    labels: NDArray[np.int32]
    stop: NDArray[np.int64]

    def tally(self) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
        """The key of each relation, and its numbers of arcs and rows."""
        capacity = _FIRST_CAPACITY
        while True:
            keys = row_set(np.empty((0, 3), np.int32), self.provider, capacity)
            tallies = np.zeros((capacity, 3), np.int64)
            if self.run("tally", keys, 0, tallies):
                return keys.rows, tallies[: len(keys)]
            capacity *= 8

    def run(self, entry: str, keys: RowSet, members: int, *more: NDArray[Any]) -> bool:
        """Whether the keys had room."""
        for arcs in self.layers:
            kind = arcs.kinds if isinstance(arcs.kinds, int) else -1
            kinds = np.empty(0, np.int32) if isinstance(arcs.kinds, int) else arcs.kinds
            arrays: list[NDArray[Any]] = [arcs.offsets, arcs.targets, kinds, self.labels]
            arrays += keys.array, np.zeros(3, np.int32), self.stop, *more
            if self.provider.library(KERNEL).call(entry, arrays, len(self.labels), kind, members):
                return False
        return True


def starts_of(sizes: NDArray[np.integer[Any]]) -> NDArray[np.int64]:
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts
