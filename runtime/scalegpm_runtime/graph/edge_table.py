"""Rows of edge labels and attributes by their ends' names, and their laying out along a CSR."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import limits, lookup
from scalegpm_runtime.graph.csr import Csr, pair_keys
from scalegpm_runtime.graph.data import BOTH, DOWN, UP, Data, EdgeData, stable_order
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.names import Names


@dataclass(frozen=True, eq=False)
class EdgeTable:
    """`ends` is an (r, 2) array of indices into `names`, and `data` has an item for each row."""

    ends: NDArray[np.int32]
    names: Names
    data: Data

    @staticmethod
    def of(graph: Graph) -> EdgeTable:
        """A graph's rows, each from its source to its target. Without data, each arc is a row."""
        data, names = graph._edge_data, graph._names
        if data is None:
            ends = np.column_stack(graph._csr.ends())
            if graph._directions is not None:
                ways = graph._directions[graph._csr.upward()]
                ends = np.concatenate([ends[ways & UP > 0], ends[ways & DOWN > 0, ::-1]])
            return EdgeTable(ends, names, Data(None, {}))
        lower, higher = (np.repeat(each, np.diff(data.starts)) for each in data.csr.ends())
        turn = (higher - lower) * (data.ways == DOWN)
        ends = np.column_stack([lower + turn, higher - turn])
        return EdgeTable(ends, names, Data(data.labels, data.attributes))

    def placed(self, csr: Csr, names: Names, directed: bool, where: str) -> EdgeData | None:
        """Leaves out the rows that are no edge of the graph, such as loops."""
        if not self.data:
            return None
        limits.require_rows(len(self.ends), where)
        limits.require_memory(48 * len(self.ends), where)
        vertices = lookup.find(lookup.respelt(self.names, names), names).astype(np.int32)
        sources, targets = vertices[self.ends[:, 0]], vertices[self.ends[:, 1]]
        keys = pair_keys(np.minimum(sources, targets), np.maximum(sources, targets))
        # Sorted keys are found far faster, and equal ones stay in the source's order.
        order = _by_ends(keys)
        keys, wanted = keys[order], pair_keys(*csr.ends())
        first = np.searchsorted(keys, wanted)
        sizes = np.searchsorted(keys, wanted, side="right") - first
        if not sizes.all():
            raise GraphError(f"{where}: its rows have changed since it was read. Load it again")
        starts = np.concatenate([[0], np.cumsum(sizes)])
        rows = order[np.repeat(first - starts[:-1], sizes) + np.arange(starts[-1])]
        ways = np.full(len(rows), BOTH, np.uint8)
        if directed:
            ways[:] = np.where(sources[rows] < targets[rows], UP, DOWN)
        data = self.data.take(rows)
        return EdgeData(data.labels, data.attributes, csr, starts, ways)


def _by_ends(keys: NDArray[np.int64]) -> NDArray[np.int64]:
    by_higher = stable_order(np.where(keys < 0, 0, keys & 0xFFFFFFFF))
    return by_higher[stable_order((keys[by_higher] >> 32) + 1)]
