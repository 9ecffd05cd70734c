"""What labels and conditions can see of a graph. Nothing is read before it is asked for."""

from __future__ import annotations

import functools
import weakref
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.conditions.columns import Columns
from scalegpm_runtime.conditions.tree import Node
from scalegpm_runtime.errors import OptionError, PatternError
from scalegpm_runtime.graph.column import Column
from scalegpm_runtime.graph.data import BOTH, DOWN, UP, EdgeData
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.names import bare_ids

# Sorting a graph's names is worth doing only once.
_ids: weakref.WeakKeyDictionary[Graph, Column] = weakref.WeakKeyDictionary()


class Scope:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._opened: list[Columns] = []

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(warning for columns in self._opened for warning in columns.warnings)

    @property
    def reads_times(self) -> bool:
        return any(columns.reads_times for columns in self._opened)

    @functools.cached_property
    def vertices(self) -> Columns:
        derived = {"id": self._id, "degree": lambda: Column.of(np.diff(self.graph._csr.offsets))}
        defaults = {
            "out_degree": functools.partial(self._degree, "out_degree", UP),
            "in_degree": functools.partial(self._degree, "in_degree", DOWN),
        }
        self._opened.append(
            Columns(self.graph._vertex_data, self.graph.vertices, "vertex", derived, defaults)
        )
        return self._opened[-1]

    @functools.cached_property
    def edge_data(self) -> EdgeData:
        """Where the graph keeps no rows, each edge is one, or each arc if it has directions."""
        graph, csr = self.graph, self.graph._csr
        if graph._edge_data is not None:
            return graph._edge_data
        ways = self.arc_ways()[csr.upward()]
        is_two = (ways == BOTH) & (graph._directions is not None)
        starts, ways = np.concatenate([[0], np.cumsum(1 + is_two)]), np.repeat(ways, 1 + is_two)
        ways[starts[:-1][is_two]], ways[starts[1:][is_two] - 1] = UP, DOWN
        return EdgeData(None, {}, csr, starts, ways)

    @functools.cached_property
    def rows(self) -> Columns:
        self._opened.append(Columns(self.edge_data, len(self.edge_data.ways), "edge"))
        return self._opened[-1]

    def require_directions(self) -> None:
        if self.graph._directions is None:
            raise PatternError(
                "the pattern has an arrow, but the graph has no directions; "
                "write 'a-b', or load a graph that has them with directed=True"
            )

    def passing_rows(self, labels: tuple[str, ...], nodes: Iterable[Node]) -> NDArray[np.bool_]:
        """Those that have one of `labels`, if there are any, and pass all of `nodes`."""
        if labels:
            passing = np.isin(self.rows.labels.codes, self.rows.label_codes(labels))
        else:
            passing = np.ones(len(self.edge_data.ways), bool)
        for node in nodes:
            passing &= self.rows.passing(node)
        return passing

    def arc_ways(
        self, labels: tuple[str, ...] = (), nodes: tuple[Node, ...] = ()
    ) -> NDArray[np.uint8]:
        """For the arc from u to v: 1 if a passing row goes from u to v, 2 if one goes back."""
        graph = self.graph
        if labels or nodes:
            return self.edge_data.arcs_with(graph._csr, self.passing_rows(labels, nodes))
        if graph._directions is None:
            return np.full(2 * graph.edges, BOTH, np.uint8)
        return graph._directions

    def _degree(self, name: str, way: int) -> Column:
        if (directions := self.graph._directions) is None:
            raise OptionError(
                f"{name} needs the graph's directions; load it with --directed, or use degree"
            )
        running = np.concatenate([[0], np.cumsum(directions & way > 0)])
        return Column.of(np.diff(running[self.graph._csr.offsets]))

    def _id(self) -> Column:
        if self.graph not in _ids:
            names, kinds = self.graph._names, self.graph._kinds
            _ids[self.graph] = Column.of(bare_ids(names, kinds) if kinds else names)
        return _ids[self.graph]
