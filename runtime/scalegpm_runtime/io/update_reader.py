"""Reads the edges of an update as the graph's own were read, as far as they allow it."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import Error, GraphError, OptionError
from scalegpm_runtime.graph import lookup
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.io import data_options, kinds
from scalegpm_runtime.io.formats import frame, objects
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.table import columns

_OPTIONS = (
    *("format", "ids", "bipartite", "source_column", "target_column"),
    *("labels", "edge_label_column", "edge_filter", "edge_data"),
)


class UpdateReader:
    """An option that is given must fit. One that the graph keeps applies only where it fits."""

    def __init__(
        self, graph: Graph, kept: Reading, options: Mapping[str, Any], provider: KernelProvider
    ) -> None:
        if unknown := [name for name in options if name not in _OPTIONS]:
            raise OptionError(f"update has no option {unknown[0]!r}; it has {', '.join(_OPTIONS)}")
        self._graph, self._provider, self._given = graph, provider, Reading.of(options)
        if not isinstance(self._given.labels, str | None):
            raise OptionError(
                "in an update, labels names a vertex attribute of `add`. "
                "Give others to scalegpm.load, with the updated graph"
            )
        kinds.require_as_loaded(graph, self._given.bipartite, "the graph")
        overrides = {name: getattr(self._given, name) for name in options}
        if overrides.keys() & {"source_column", "target_column"}:
            overrides = {"source_column": None, "target_column": None, **overrides}
        self._reading = dataclasses.replace(kept, **overrides)

    def removals(self, source: object) -> Edges:
        return self._read(source, "remove")

    def additions(self, source: object) -> Edges:
        edges = self._read(source, "add")
        if self._reading.labels is not None:
            self._label_vertices(edges, self._reading.labels)
        if len(edges.ends) and self._reading.edge_label_column is not None:
            self._label_rows(edges, str(self._reading.edge_label_column))
        if len(edges.ends) and self._reading.edge_filter is not None:
            self._filter(edges, self._reading.edge_filter)
        if self._reading.edge_data is False:
            edges.edge_table = None
        return edges

    def _read(self, source: Any, where: str) -> Edges:
        if isinstance(source, str | os.PathLike | Graph):
            raise GraphError(f"{where}: give pairs, an array, a data frame or a networkx graph")
        if source is None:
            return objects.read([], Reading(), where, self._provider)
        source = list(source) if isinstance(source, Iterator) else source
        reading = dataclasses.replace(self._reading, bipartite=bool(self._graph._kinds) or None)
        doubts: list[str] = []
        if reading.names_columns and not self._has_columns(source, where):
            if (reading.source_column, reading.target_column) in ((2, 1), ("2", "1")):
                doubts = _order_doubts(source, self._graph, where)
            reading = dataclasses.replace(reading, source_column=None, target_column=None)
        edges = objects.read(source, reading, where, self._provider)
        if edges.unordered and self._graph._directions is not None and len(edges.ends):
            raise GraphError(f"{where}: is undirected, and the graph is directed. Give arcs")
        if self._graph._kinds:
            kinds.qualify(edges, self._graph, where)
        elif edges.two_sided:
            kinds.settle(edges, None, where)
        edges.names = lookup.respelt(edges.names, self._graph._names)
        edges.warnings += doubts
        return edges

    def _has_columns(self, source: Any, where: str) -> bool:
        reading, is_given = self._reading, self._given.names_columns
        table = frame.of(source)
        headings = None if table is None else [each.name for each in table.plain]
        width = _width(source) if headings is None else len(headings)
        try:
            ends = columns.given(reading, headings or [], width, where)
        except GraphError:
            return is_given and (headings is not None or width > 2)
        if is_given:
            if headings is None and not isinstance(source, np.ndarray) and _has_dicts(source):
                raise OptionError("(u, v, dict) has no columns to choose. Drop source_column")
            return True
        if headings is None:
            if width > 2 and isinstance(source, np.ndarray) and len(source) == 2:
                raise GraphError(
                    f"{where}: could be two rows of a table or an edge_index. Give source_column "
                    "and target_column for the one, or source_column=None for the other"
                )
            return width > 2
        # Numbers that were meant for another table yield to headings that name the ends.
        by_name = not str(reading.source_column).isdecimal()
        is_same = ends.describe(headings) == self._graph._understood.get("columns")
        return by_name or is_same or not columns.named_ends(headings)

    def _label_vertices(self, edges: Edges, wanted: str) -> None:
        table = edges.vertex_table() if edges.vertex_table else None
        if table and table.data.named(wanted):
            data = data_options.labelled_by(table.data, wanted, "add")
            edges.describe_vertices(table.names, lambda: data)
        elif self._given.labels is not None:
            raise GraphError(f"add: its vertices have no attribute {wanted!r} for labels")

    def _label_rows(self, edges: Edges, wanted: str) -> None:
        # A column that had no heading is known by its number.
        for name in dict.fromkeys([wanted, wanted.removeprefix("column")]):
            try:
                data_options.label_rows(edges, name, "add")
            except GraphError:
                if self._given.edge_label_column is not None:
                    raise
            else:
                return

    def _filter(self, edges: Edges, expression: str) -> None:
        data = edges.row_data()
        try:
            rows, doubts = data_options.passing_rows(data, len(edges.ends), expression)
        except Error as error:
            if self._given.edge_filter is not None:
                raise
            reason = " ".join(str(error).split()) if data else "they have no attributes"
            edges.warnings.append(
                f"add: all are kept, since the graph's edge_filter cannot judge them ({reason}). "
                "Confirm with edge_filter=None"
            )
            return
        edges.ends = edges.ends[rows]
        edges.describe_rows(lambda: data.take(rows))
        edges.warnings += doubts


def _width(source: Any) -> int:
    """The cells in a row of an array or a list; 2 for `(u, v, dict)`, and 0 for other things."""
    if isinstance(source, np.ndarray):
        return int(source.shape[1]) if source.ndim == 2 else 0
    row = source[0] if isinstance(source, list | tuple) and source else None
    if not isinstance(row, tuple | list | np.ndarray):
        return 0
    return 2 if _has_dicts(source) else len(row)


def _has_dicts(rows: Any) -> bool:
    return len(rows[0]) == 3 and isinstance(rows[0][2], Mapping)


def _order_doubts(source: Any, graph: Graph, where: str) -> list[str]:
    if graph._directions is None or _width(source) != 2:
        return []
    return [
        f"{where}: pairs are read from source to target, though the graph's columns ran the other "
        "way. Say which with source_column and target_column"
    ]
