"""What tells the patterns of a census apart, and how each is written as a key.

The library's `encoding` describes rows and keys.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.convention import CensusSlot
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.abi.strategies import Extras
from scalegpm_runtime.census import kinds as sorting
from scalegpm_runtime.census.kinds import Kind
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.column import MISSING
from scalegpm_runtime.graph.graph import Graph

Words = NDArray[np.int64]

# The connected graphs of each number of vertices.
SKELETONS = {3: 2, 4: 6, 5: 21, 6: 112, 7: 853, 8: 11117}
_WORD_BITS = 63
_MOST_LISTED = 20_000


@dataclass(frozen=True, eq=False)
class Encoding:
    """It is also the `Setup` of the kernels."""

    size: int
    directed: bool
    label_names: tuple[str | None, ...]
    """Empty where labels do not count. None is for the vertices that have none."""
    labels: NDArray[np.int32]
    kinds: tuple[Kind, ...]
    arc_kinds: NDArray[np.int32]

    @property
    def is_plain(self) -> bool:
        return not self.label_names and self.kinds[1:] == (sorting.PLAIN,)

    @property
    def label_bits(self) -> int:
        return max(len(self.label_names) - 1, 0).bit_length()

    @property
    def kind_bits(self) -> int:
        return max(len(self.kinds) - 1, 1).bit_length()

    @property
    def words(self) -> int:
        return self._places[-1] // 64 + 1

    @property
    def key(self) -> str:
        return f"census of {self.size}"

    def build(self, graph: Prepared, provider: KernelProvider) -> Extras:
        numbers = {kind: number for number, kind in enumerate(self.kinds)}
        layout = [self.size, self.words, self.label_bits, self.kind_bits, *self._places]
        reverses = np.array([numbers[kind.reversed()] for kind in self.kinds], np.int32)
        # Each thread puts arrays of its own in the other slots.
        slots: dict[Any, NDArray[Any]] = dict.fromkeys(CensusSlot, np.zeros(0))
        slots[CensusSlot.LAYOUT], slots[CensusSlot.LABELS] = np.array(layout, np.int64), self.labels
        slots[CensusSlot.KINDS], slots[CensusSlot.REVERSES] = self.arc_kinds, reverses
        return Extras(slots)

    def rows_of(self, keys: Words) -> Words:
        places = np.array(self._places)
        masks = [(1 << self._width(position)) - 1 for position in range(self.size)]
        return np.ascontiguousarray(keys[:, places >> 6] >> (places & 63) & masks)

    def label_in(self, row: int) -> str | None:
        return self.label_names[row & (1 << self.label_bits) - 1] if self.label_names else None

    def kind_in(self, row: int, earlier: int) -> int:
        return row >> self._width(earlier) & (1 << self.kind_bits) - 1

    def is_wholly_labelled(self, keys: Words) -> NDArray[np.bool_]:
        """No spec can ask for a vertex that has no label, so its patterns are left out."""
        if None not in self.label_names:
            return np.ones(len(keys), bool)
        labels = self.rows_of(keys) & (1 << self.label_bits) - 1
        return np.asarray((labels != self.label_names.index(None)).all(axis=1))

    def most_patterns(self) -> int:
        """An upper bound on the patterns that can be written."""
        edges, labels = math.comb(self.size, 2), max(len(self.label_names), 1)
        return int(SKELETONS[self.size] * (len(self.kinds) - 1) ** edges * labels**self.size)

    def all_shapes(self) -> Words | None:
        """Each pattern, at least once, as rows. None if there are many."""
        kinds = len(self.kinds)
        if self.label_bits or math.prod(kinds**at - 1 for at in range(1, self.size)) > _MOST_LISTED:
            return None
        choices = [[0]]
        for position in range(1, self.size):
            arcs = itertools.product(range(kinds), repeat=position)
            rows = (sum(kind << self._width(at) for at, kind in enumerate(one)) for one in arcs)
            choices.append([row for row in rows if row])
        return np.array(list(itertools.product(*choices)), np.int64)

    def _width(self, position: int) -> int:
        return self.label_bits + position * self.kind_bits

    @cached_property
    def _places(self) -> list[int]:
        places, place = [], 0
        for position in range(self.size):
            if place % 64 + self._width(position) > _WORD_BITS:
                place += 64 - place % 64
            places.append(place)
            place += self._width(position)
        return places


def encoding_of(
    graph: Graph, size: int, *, by_label: bool, by_edge_label: bool, directed: bool
) -> Encoding:
    names, labels = _vertex_labels(graph) if by_label else ((), np.zeros(0, np.int32))
    if directed and graph._directions is None:
        raise GraphError("the graph has no directions; load it with directed=True")
    if by_edge_label:
        if graph._edge_data is None or graph._edge_data.labels is None:
            raise GraphError("the graph has no edge labels; name them with --edge-label-column")
        kinds = sorting.by_label(graph._edge_data, directed)
    elif directed and graph._directions is not None:
        kinds = sorting.by_direction(graph._directions)
    else:
        kinds = sorting.all_alike()
    encoding = Encoding(size, directed, names, labels, *kinds)
    if encoding._width(size - 1) >= _WORD_BITS:
        most = 2 ** ((_WORD_BITS - 1 - encoding.label_bits) // (size - 1)) - 1
        raise GraphError(
            f"the graph has {len(encoding.kinds) - 1:,} kinds of edge, and patterns of {size} "
            f"vertices can tell {most:,} apart here; use a smaller k, or --edge-filter"
        )
    return encoding


def _vertex_labels(graph: Graph) -> tuple[tuple[str | None, ...], NDArray[np.int32]]:
    column = graph._single_labels("a census by labels")
    if column is None:
        raise GraphError("the graph has no vertex labels; give them with --labels")
    names = tuple(column.values.tolist())
    if (missing := column.codes == MISSING).any():
        return (*names, None), np.where(missing, np.int32(len(names)), column.codes)
    return names, column.codes
