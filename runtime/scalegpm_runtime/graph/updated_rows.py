"""The rows of edge data after updates. They are laid out again only when they are used."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.graph import lookup
from scalegpm_runtime.graph.csr import Csr, pair_keys
from scalegpm_runtime.graph.data import Data, EdgeData
from scalegpm_runtime.graph.edge_table import EdgeTable
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.lazy import Lazy
from scalegpm_runtime.graph.names import Names


class Step(NamedTuple):
    """One update: two (k, 2) arrays of names, and an item of `data` for each added row."""

    removed: NDArray[Any]
    added: NDArray[Any]
    data: Data


class UpdatedRows(Lazy[EdgeData | None]):
    """A run of updates holds one earlier graph and the steps since, not each graph between."""

    def __init__(self, base: Graph, steps: tuple[Step, ...], csr: Csr, names: Names) -> None:
        self._history: tuple[Graph, tuple[Step, ...]] | None = base, steps
        super().__init__(lambda: _replay(base, steps, csr, names))

    @staticmethod
    def after(graph: Graph, step: Step, csr: Csr, names: Names) -> UpdatedRows | None:
        rows = graph._edge_rows
        if rows is None and not step.data:
            return None
        base, steps = (rows._history if isinstance(rows, UpdatedRows) else None) or (graph, ())
        return UpdatedRows(base, (*steps, step), csr, names)

    def __call__(self) -> EdgeData | None:
        data = super().__call__()
        self._history = None
        return data


def _replay(base: Graph, steps: tuple[Step, ...], csr: Csr, names: Names) -> EdgeData | None:
    directed, table = base._directions is not None, EdgeTable.of(base)

    def numbered(pairs: list[NDArray[Any]]) -> NDArray[np.int32]:
        found = lookup.find(np.concatenate(pairs).reshape(-1), names)
        return found.astype(np.int32).reshape(-1, 2)

    def keys_of(ends: NDArray[np.int32]) -> NDArray[np.int64]:
        ends = ends if directed else np.sort(ends, axis=1)
        return pair_keys(ends[:, 0], ends[:, 1])

    old = lookup.find(base._names, names).astype(np.int32)[table.ends]
    ends = np.concatenate([old, numbered([step.added for step in steps])])
    sizes = [len(old), *(len(step.added) for step in steps)]
    data = Data.joined([table.data, *(step.data for step in steps)], sizes)
    # A row stays unless its edge was removed by a later step than the one that added it.
    removals = keys_of(numbered([step.removed for step in steps]))
    when = np.repeat(np.arange(1, len(sizes)), [len(step.removed) for step in steps])
    removals, last = np.unique(removals[::-1], return_index=True)
    removed_at = np.append(when[::-1][last], 0)[lookup.find(keys_of(ends), removals)]
    kept = np.flatnonzero(removed_at <= np.repeat(np.arange(len(sizes)), sizes))
    return EdgeTable(ends[kept], names, data.take(kept)).placed(csr, names, directed, "the update")
