"""Many graphs, held as their disjoint union so that one job serves them all."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.names import Names


@dataclass(frozen=True, eq=False)
class Union:
    """What a reader of collections hands on. `graph_of` has an item for each of `edges.names`."""

    edges: Edges
    graph_of: NDArray[np.integer[Any]]
    ids: Names
    labels: NDArray[Any] | None = None

    @staticmethod
    def of_sizes(edges: Edges, sizes: Any, ids: Names | None = None) -> Union:
        """For vertices that are numbered graph after graph."""
        numbers = np.arange(len(sizes))
        return Union(edges, np.repeat(numbers, sizes), numbers if ids is None else ids)


@dataclass(frozen=True, eq=False, repr=False)
class Collection:
    """Graphs that are counted together. `scalegpm.load_many` makes one."""

    ids: Names
    """The source's name for each graph, or else its place from 0."""
    labels: NDArray[Any] | None
    """Each graph's class or target value, where the source has one."""
    union: Graph
    """All of them as one graph."""
    # For each vertex of the union, its graph's place.
    _graph_of: NDArray[np.int32]

    def __len__(self) -> int:
        return len(self.ids)

    def _sums(self, by_vertex: NDArray[Any]) -> NDArray[Any]:
        """For each graph. They are exact: Python's integers, where 63 bits may not do."""
        fits = by_vertex.dtype != object and by_vertex.sum(dtype=float) < 2.0**62
        sums = np.zeros(len(self), np.int64 if fits else object)
        np.add.at(sums, self._graph_of, by_vertex.astype(sums.dtype, copy=False))
        return sums

    def __repr__(self) -> str:
        return (
            f"<Collection of {len(self):,} graphs, "
            f"with {self.union.vertices:,} vertices and {self.union.edges:,} edges>"
        )
