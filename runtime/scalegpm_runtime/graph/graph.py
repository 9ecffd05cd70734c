"""A loaded graph."""

from __future__ import annotations

import functools
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.csr import Csr
from scalegpm_runtime.graph.lazy import Lazy
from scalegpm_runtime.graph.names import Kinds, Names

if TYPE_CHECKING:
    from scalegpm_runtime.graph.column import Column
    from scalegpm_runtime.graph.data import Data, EdgeData
    from scalegpm_runtime.graph.vertex_table import VertexTable


class Loader(Protocol):
    """What made a graph. It reads the graph's updates and writes its file, as a graph cannot."""

    def update(
        self, graph: Graph, add: object, remove: object, options: Mapping[str, Any]
    ) -> Graph: ...

    def save(self, graph: Graph, path: Path) -> None: ...


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A simple graph, ready to be counted on any number of times. `scalegpm.load` makes one.

    `self_loops` and `duplicates` say how many of the source's edges were dropped as such.
    """

    _csr: Csr
    # The user's name for each vertex of `_csr`.
    _names: Names
    # For each entry (u, v) of a directed graph's `_csr`: 1 for u -> v, 2 for v -> u, 3 for both.
    _directions: NDArray[np.uint8] | None = None
    self_loops: int = 0
    duplicates: int = 0
    warnings: tuple[str, ...] = ()
    # How the source was understood, as `info` shows it.
    _understood: Mapping[str, str] = field(default_factory=dict)
    _seconds: Mapping[str, float] = field(
        default_factory=lambda: {"load": 0.0, "prepare": 0.0, "compile": 0.0}
    )
    _vertex_table: Lazy[VertexTable] | None = None
    _edge_rows: Lazy[EdgeData | None] | None = None
    _loader: Loader | None = None
    _kinds: Kinds | None = None
    # The vertices that the source declares, in its order, those on no edge included.
    _roster: Names | range | None = None

    @functools.cached_property
    def _vertex_data(self) -> Data:
        from scalegpm_runtime.graph.data import Data

        if self._vertex_table is None:
            return Data(None, {})
        return self._vertex_table().placed(self._names)

    def _single_labels(self, job: str) -> Column | None:
        """The vertices' labels, for a job that needs at most one on each."""
        from scalegpm_runtime.graph.label_sets import JOINT, spelt

        labels = self._vertex_data.labels
        if labels is not None and (several := [one for one in labels.values if JOINT in one]):
            raise GraphError(
                f"{job} needs one label a vertex, and some have several, as in "
                f"{spelt(several[0])!r}. Choose one for each with --labels"
            )
        return labels

    @property
    def _edge_data(self) -> EdgeData | None:
        """The first use may read the source's other columns."""
        return None if self._edge_rows is None else self._edge_rows()

    @property
    def vertices(self) -> int:
        """The number of vertices that are on at least one edge."""
        return self._csr.vertices

    @property
    def edges(self) -> int:
        """The number of joined pairs, whatever their directions."""
        return self._csr.edges

    def index(self, names: Any) -> Any:
        """The numbers that hooks and `csr` give these vertices: an array, or one for one name.

        Raises `GraphError` for a name that is on no edge. An update numbers the vertices anew.
        """
        from scalegpm_runtime.graph.numbers import numbers_of

        return numbers_of(names, self._names)

    def csr(self) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
        """Read-only `(offsets, neighbours)`, whatever the edges' directions.

        `neighbours[offsets[v]:offsets[v + 1]]` are those of the vertex numbered `v`, ascending.
        """
        offsets, neighbours = self._csr.offsets.view(), self._csr.neighbours.view()
        offsets.flags.writeable = neighbours.flags.writeable = False
        return offsets, neighbours

    def update(self, *, add: object = None, remove: object = None, **reading: Any) -> Graph:
        """The graph without the edges `remove`, and then with the edges `add`. This one stays.

        Each is pairs of the user's vertex names, or any other graph in memory that `scalegpm.load`
        takes; in a directed graph a pair is an arc. Labels and attributes are kept, and those of
        `add` come along. The result's `warnings` tell of edges that were there already, or not.

        The graph's `source_column`, `target_column`, `edge_label_column`, `edge_filter`,
        `edge_data` and `labels` attribute apply wherever these edges have such columns. Those
        keywords override them for this call, and None turns one off. `format` and `ids` are as
        for `scalegpm.load`. With two kinds of vertex, a pair may be bare ids in the kinds' order.
        """
        assert self._loader is not None, "only `load` makes a graph"
        return self._loader.update(self, add, remove, reading)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a `.sgpm` file, which `scalegpm.load` opens without parsing or ordering."""
        assert self._loader is not None, "only `load` makes a graph"
        self._loader.save(self, Path(path))

    def __repr__(self) -> str:
        return f"<Graph of {self.vertices:,} vertices and {self.edges:,} edges>"
