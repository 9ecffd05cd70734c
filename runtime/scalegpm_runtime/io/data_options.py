"""Applies the reading options that speak of labels and attributes."""

from __future__ import annotations

import dataclasses
import functools
import os
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import label_sets
from scalegpm_runtime.graph.assembly import assemble
from scalegpm_runtime.graph.data import BOTH, Data, EdgeData, matching
from scalegpm_runtime.graph.edge_table import EdgeTable
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.lazy import Lazy
from scalegpm_runtime.graph.vertex_table import VertexTable
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.table import columns
from scalegpm_runtime.io.vertex_tables import VertexReader
from scalegpm_runtime.quoting import listed, shown


def label_rows(edges: Edges, wanted: str, where: str) -> str:
    """Chooses the edges' labels while their cells are as written. Returns the column's name."""
    table = edges.edge_table() if edges.edge_table else None
    if edges.headings and wanted.isdecimal() and wanted not in edges.headings:
        place = columns.find(wanted, [], len(edges.headings), where)
        wanted = edges.headings[place]
    data = labelled_by(table.data if table else Data(None, {}), wanted, where)
    assert table is not None
    edges.edge_table = lambda: EdgeTable(table.ends, table.names, data)
    return wanted


def label_edges(graph: Graph, wanted: str, where: str) -> Graph:
    data = graph._edge_data
    labels = labelled_by(data or Data(None, {}), wanted, where).labels
    assert data is not None and labels is not None
    labelled = dataclasses.replace(data, labels=labels.as_labels())
    return dataclasses.replace(graph, _edge_rows=Lazy.of(labelled))


def describe_vertices(graph: Graph, reading: Reading, where: str) -> Graph:
    if reading.vertex_data is not None:
        graph = _overlaid(graph, reading.vertex_data, only_labels=False)
    if (labels := reading.labels) is None:
        return graph
    if isinstance(labels, str):
        table = graph._vertex_table() if graph._vertex_table else None
        data = table.data if table else Data(None, {})
        is_file = os.path.exists(labels)  # noqa: PTH110
        if table and (labels in data.columns if is_file else data.named(labels)):
            labelled = VertexTable(table.names, labelled_by(data, labels, where))
            return dataclasses.replace(graph, _vertex_table=Lazy.of(labelled))
        if data.attributes and not is_file:
            raise GraphError(
                f"{labels}: no such file, and no attribute of the vertices. "
                f"They have {listed(data.attributes)}"
            )
    return _overlaid(graph, labels, only_labels=True)


def add_labels(graph: Graph, rules: Sequence[tuple[str, Sequence[str]]], where: str) -> Graph:
    """Each rule is a new label, and those whose vertices get it."""
    table = graph._vertex_table() if graph._vertex_table else None
    if table is None or table.data.labels is None:
        raise GraphError(f"{where}: its vertices have no labels for --also-label to go by")
    labels = table.data.labels.as_labels()
    for new, asked in rules:
        known, old = label_sets.each_once(labels.values), set()
        for label in asked:
            if len(found := matching(label, known)) != 1:
                raise GraphError(
                    f"{where}: --also-label names {shown(label)}, and the labels are "
                    f"{listed(known)}"
                )
            old.add(found[0])
        labels = labels.mapped(functools.partial(label_sets.widened, old=old, new=new))
    labelled = VertexTable(table.names, Data(labels, table.data.attributes))
    return dataclasses.replace(graph, _vertex_table=Lazy.of(labelled))


def filter_edges(graph: Graph, expression: str, where: str, provider: KernelProvider) -> Graph:
    """The graph of the rows that pass."""
    if (data := graph._edge_data) is None:
        raise GraphError(f"{where}: its edges have no labels or attributes for --edge-filter")
    rows, doubts = passing_rows(data, len(data.ways), expression)
    table = EdgeTable.of(graph)
    edges, kept = Edges(table.ends[rows], table.names), table.data.take(rows)
    edges.describe_rows(lambda: kept)
    filtered = assemble(edges, graph._directions is not None, where, provider)
    emptied = [f"{where}: no edge passes --edge-filter"] if graph.edges and not len(rows) else []
    return dataclasses.replace(
        filtered,
        self_loops=graph.self_loops,
        duplicates=graph.duplicates,
        warnings=(*graph.warnings, *doubts, *emptied),
        _understood={
            **graph._understood,
            "edge filter": f"{len(rows):,} of {len(data.ways):,} rows",
        },
        _vertex_table=graph._vertex_table,
        _kinds=graph._kinds,
        _roster=graph._roster,
    )


def passing_rows(data: Data, length: int, expression: str) -> tuple[NDArray[np.intp], list[str]]:
    """The places of the rows that pass, and any warnings."""
    from scalegpm_runtime import conditions

    return conditions.filter_rows(
        conditions.parse_condition(expression, "edge-filter"), data, length
    )


def undirected_rows(rows: Lazy[EdgeData | None]) -> Lazy[EdgeData | None]:
    def both_ways() -> EdgeData | None:
        data = rows()
        return data and dataclasses.replace(data, ways=np.full_like(data.ways, BOTH))

    return Lazy(both_ways)


def _overlaid(graph: Graph, source: object, only_labels: bool) -> Graph:
    reader = VertexReader(graph._names, only_labels)
    table = reader.read(source)
    if graph._vertex_table is not None:
        table = graph._vertex_table().overlaid(table)
    said = (*graph.warnings, *reader.warnings)
    return dataclasses.replace(graph, _vertex_table=Lazy.of(table), warnings=said)


def labelled_by(data: Data, wanted: str, where: str) -> Data:
    found = matching(wanted, data.attributes)
    if len(found) > 1:
        raise GraphError(
            f"{where}: {shown(wanted)} could be {listed(found, ' or ')}. "
            "Write it in the same letter case"
        )
    if found:
        return Data(data.attributes[found[0]], data.attributes)
    if wanted.casefold() == "label" and data.labels is not None:
        return data
    others = f"They have {listed(data.attributes)}" if data.attributes else "They have none"
    raise GraphError(
        f"{where}: its edges have no column {shown(wanted)} beside their ends. {others}"
    )
