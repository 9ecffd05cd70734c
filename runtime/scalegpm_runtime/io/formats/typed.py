"""One graph from several tables. Each kind of vertex has its own ids, and each table a type."""

from __future__ import annotations

import collections
import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import label_sets, lookup
from scalegpm_runtime.graph.column import Column, unparsed
from scalegpm_runtime.graph.data import Data
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.names import Names, name_array, whole_number
from scalegpm_runtime.io.formats import typed_tables
from scalegpm_runtime.io.formats.typed_tables import Joins, Table
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.table import columns
from scalegpm_runtime.quoting import listed, shown

ReadEdges = Callable[[Any, str, Reading], Edges]
"""Takes a source, its name in messages, and options."""


@dataclasses.dataclass(frozen=True)
class _Vertices:
    table: Table
    kind: str
    ids: Names
    data: Data


def read(tables: list[Table], reading: Reading, where: str, read_edges: ReadEdges) -> Edges:
    if reading.names_columns or reading.bipartite is not None:
        flag = "--source-column" if reading.names_columns else "--bipartite"
        raise GraphError(f"{where}: the tables' names and headings give the kinds. Drop {flag}")
    of_vertices, of_edges = typed_tables.sorted_out(tables)
    if not of_edges:
        raise GraphError(
            f"{where}: no table of edges. Name one as in Person_knows_Person, "
            "or head its ends source and target"
        )
    described = [_vertices(table, kind, reading) for table, kind in of_vertices]

    def rows(table: Table, joins: Joins, ids: str | None) -> Edges:
        source, target = (place + 1 for place in joins.ends) if joins.ends else (None, None)
        options = dataclasses.replace(reading, source_column=source, target_column=target, ids=ids)
        return read_edges(table.source, table.where, options)

    parts = [(joins, rows(table, joins, reading.ids)) for table, joins in of_edges]
    ids = _ids_by_kind(described, parts, reading)
    # `007` is 7 only where all the ids of its kind are numbers, which one table cannot tell.
    misread = [
        at
        for at, (joins, edges) in enumerate(parts)
        if edges.names.dtype != object
        and not (ids[joins.source].are_numbers and ids[joins.target].are_numbers)
    ]
    for at in misread:
        parts[at] = parts[at][0], rows(*of_edges[at], "text")
    ids = _ids_by_kind(described, parts, reading) if misread else ids
    return _joined(described, parts, ids, reading, where)


class _Ids:
    """The distinct ids of one kind: numbers if all are, and else texts."""

    def __init__(self, lists: Sequence[Names], as_text: bool) -> None:
        self.are_numbers = not as_text
        spelt = [self._spelt(each) for each in lists]
        if any(each.dtype == object for each in spelt):
            self.are_numbers = False
            everyone = (name for each in lists for name in self._spelt(each).tolist())
            self.all = name_array(dict.fromkeys(everyone))
        else:
            # Several times as fast as numpy's unique, which hashes.
            ids = np.sort(np.concatenate(spelt))
            self.all = np.append(ids[:1], ids[1:][ids[1:] != ids[:-1]])

    def places(self, ids: Names) -> NDArray[np.int64]:
        return lookup.find(self._spelt(ids), self.all)

    def _spelt(self, ids: Names) -> Names:
        if not self.are_numbers:
            return name_array([*map(str, ids.tolist())])
        if ids.dtype != object:
            return ids.astype(np.int64)
        return name_array([whole_number(str(each)) for each in ids.tolist()])


def _ids_by_kind(
    described: list[_Vertices], parts: list[tuple[Joins, Edges]], reading: Reading
) -> dict[str, _Ids]:
    given: dict[str, list[Names]] = collections.defaultdict(list)
    for each in described:
        given[each.kind].append(each.ids)
    for joins, edges in parts:
        given[joins.source].append(edges.names[_used(edges, 0)])
        given[joins.target].append(edges.names[_used(edges, 1)])
    return {kind: _Ids(lists, reading.ids == "text") for kind, lists in given.items()}


def _joined(
    described: list[_Vertices],
    parts: list[tuple[Joins, Edges]],
    ids: dict[str, _Ids],
    reading: Reading,
    where: str,
) -> Edges:
    sizes = [len(each.all) for each in ids.values()]
    firsts = dict(zip(ids, np.cumsum([0, *sizes]).tolist(), strict=False))
    if "" in ids and len(ids) > 1:
        raise GraphError(
            f"{where}: some tables give their vertices no kind, and others give "
            f"{listed(filter(None, ids))}. Name each table of edges as in Person_knows_Person"
        )
    kinds = tuple(filter(None, ids))
    names = ids[""].all if "" in ids else np.empty(sum(sizes), object)
    for kind in kinds:
        own = ids[kind].all.tolist()
        names[firsts[kind] : firsts[kind] + len(own)] = [f"{kind} {each}" for each in own]

    def numbers(kind: str, given: Names) -> NDArray[np.int32]:
        return np.asarray(ids[kind].places(given) + firsts[kind], np.int32)

    ends = []
    for joins, edges in parts:
        renumbered = np.empty_like(edges.ends)
        for side, kind in enumerate((joins.source, joins.target)):
            used, table = _used(edges, side), np.zeros(len(edges.names), np.int32)
            table[used] = numbers(kind, edges.names[used])
            renumbered[:, side] = table[edges.ends[:, side]]
        ends.append(renumbered)
    whole = Edges(np.concatenate(ends), names, directed=True, kinds=kinds or None)
    whole.warnings = [warning for _, edges in parts for warning in edges.warnings]
    whole.understood = {"format": f"{len(described) + len(parts):,} tables"}
    if kinds:
        whole.understood["kinds"] = listed(kinds)
    if reading.reads_edge_data:
        lengths = [len(each) for each in ends]
        whole.describe_rows(lambda: Data.joined([_typed_rows(*each) for each in parts], lengths))
    if described or kinds:
        places = [numbers(each.kind, each.ids) for each in described]
        rows = _rows_of_vertices(described, places, len(names))
        labels = Column.of(kinds).take(np.repeat(np.arange(len(kinds)), sizes)) if kinds else None
        whole.describe_vertices(names, lambda: _vertex_data(described, rows, labels))
        for kind in filter(None, dict.fromkeys(each.kind for each in described)):
            lacking = np.flatnonzero(rows[firsts[kind] :][: len(ids[kind].all)] < 0)
            if len(lacking):
                whole.warnings.append(
                    f"{where}: edges name {len(lacking):,} of kind {shown(kind)} that its table "
                    f"lacks, such as {shown(names[firsts[kind] + lacking[0]])}"
                )
    return whole


def _used(edges: Edges, side: int) -> NDArray[np.intp]:
    return np.flatnonzero(np.bincount(edges.ends[:, side]))


def _vertices(table: Table, kind: str, reading: Reading) -> _Vertices:
    cells, are_cells = typed_tables.cells_of(table, reading)
    make = unparsed if are_cells else Column.of
    names, ids = columns.others(table.headings, len(cells), [table.key]), cells[table.key]
    if (keys := make(ids) if ids.dtype != np.int64 else None) is not None:
        empty = (keys.codes < 0) | (ids == "" if are_cells else False)
        if empty.any():
            raise GraphError(f"{table.where}: row {empty.argmax() + 1:,} has no id. Give it one")
        ids = keys.values[keys.codes]
    found = {name: make(cells[place]) for place, name in names.items()}
    # Neo4j's `name:ID` is also an attribute.
    if (own := table.headings[table.key].partition(":"))[1] and own[0].lower() not in ("", "id"):
        found[own[0]] = make(cells[table.key])
    data = Data.of(found)
    if not kind and data.labels is None:
        data = Data(_constant(table.name, len(ids)), data.attributes)
    return _Vertices(table, kind, ids, data)


def _rows_of_vertices(
    described: list[_Vertices], places: list[NDArray[np.int32]], size: int
) -> NDArray[np.int64]:
    """Each vertex's row in the tables of vertices, one below the other; or -1."""
    rows, first = np.full(size, -1), 0
    for each, own in zip(described, places, strict=True):
        numbers, earlier = np.arange(first, first + len(own)), rows[own] >= 0
        rows[own], first = numbers, first + len(own)
        if each.data and (again := earlier | (rows[own] != numbers)).any():
            raise GraphError(
                f"{each.table.where}: the id {shown(each.ids[again][:1].tolist()[0])} comes twice. "
                "Keep one row for each vertex"
            )
    return rows


def _vertex_data(described: list[_Vertices], rows: NDArray[np.int64], kinds: Column | None) -> Data:
    lengths = [len(each.ids) for each in described]
    parsed = [each.data.take(np.arange(len(each.ids))) for each in described]
    data = Data.joined(parsed, lengths).take(rows)
    if kinds is None or data.labels is None:
        return Data(data.labels if kinds is None else kinds, data.attributes)
    return Data(kinds.merged(data.labels, label_sets.joined), data.attributes)


def _typed_rows(joins: Joins, edges: Edges) -> Data:
    """A column of labels, such as Neo4j's `:TYPE`, comes before the table's own name."""
    data = edges.row_data()
    if data.labels is not None:
        return data
    return Data(_constant(joins.label, len(edges.ends)), data.attributes)


def _constant(label: str, length: int) -> Column:
    return Column.of([label]).take(np.zeros(length, np.int8))
