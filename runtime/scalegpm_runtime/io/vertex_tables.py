"""What `--labels` and `--vertex-data` take: a file, a data frame, a mapping or an array."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import label_sets, lookup
from scalegpm_runtime.graph.column import Column, unparsed
from scalegpm_runtime.graph.data import Data
from scalegpm_runtime.graph.names import Names, name_array, whole_number
from scalegpm_runtime.graph.vertex_table import VertexTable
from scalegpm_runtime.io import detection, files, records
from scalegpm_runtime.io.formats import frame, numpy_files, parquet
from scalegpm_runtime.io.spelling import look_alikes
from scalegpm_runtime.io.stream import Stream, unpack
from scalegpm_runtime.io.table import columns, vertex_files
from scalegpm_runtime.io.table.cells import COMMENT_MARKS
from scalegpm_runtime.io.text import Text
from scalegpm_runtime.quoting import shown

_PROBED_ROWS = 1000


class VertexReader:
    """Reads one source against a graph's `names`. With `only_labels` it takes one column."""

    def __init__(self, names: Names, only_labels: bool) -> None:
        self._names, self._only_labels = names, only_labels
        self._spelt = set(map(str, names.tolist()))
        self._numbered = names.dtype != object or {*map(type, names.tolist())} == {int}
        self.where = "labels" if only_labels else "vertex_data"
        self.warnings: list[str] = []
        self._place: Callable[[int], str] = lambda row: f"item {row}"

    def read(self, source: Any) -> VertexTable:
        if isinstance(source, str | os.PathLike):
            self.where = os.fsdecode(source)
            return self._read_path()
        if (table := frame.of(source)) is not None:
            return self._from_frame(table)
        if hasattr(source, "items"):
            return self._from_mapping(source)
        if self._only_labels and (isinstance(source, Sequence) or hasattr(source, "__array__")):
            return self._from_array(frame.as_array(source), Column.of)
        kinds = "a mapping or an array" if self._only_labels else "a mapping or a data frame"
        raise GraphError(f"{self.where} is a {type(source).__name__}. Give a path, {kinds}")

    def _read_path(self) -> VertexTable:
        with files.opening(self.where, "Give the vertices' file") as path, ExitStack() as closing:
            file = closing.enter_context(path.open("rb"))
            return self._read_stream(unpack(Stream(file, self.where, path.name), closing))

    def _read_stream(self, stream: Stream) -> VertexTable:
        try:
            kind = detection.binary_format(stream)
        except GraphError as error:
            raise GraphError(str(error).replace("the edges", "the vertices")) from None
        if kind == "parquet":
            with parquet.opened(stream) as table:
                return self._from_frame(table)
        if kind == "npz" and self._only_labels:
            return self._from_array(numpy_files.only_array(stream), Column.of)
        if kind is not None:
            raise GraphError(
                f"{self.where}: a {kind} file. Give a table with a row for each vertex"
            )
        comments = not any(name.startswith(COMMENT_MARKS) for name in self._spelt)
        sheet = vertex_files.read(Text(stream), self._is_vertex, self._numbered, comments)
        self.warnings += sheet.warnings
        self._place = lambda row: f"line {sheet.rows[row].line}"
        if not sheet.rows:
            raise GraphError(f"{self.where}: has no rows. Give a row for each vertex")
        cells = np.array([row.cells for row in sheet.rows], object).T
        if len(cells) == 1 and self._only_labels:
            return self._from_array(cells[0], unparsed)
        return self._from_table(sheet.headings, list(cells), unparsed)

    def _from_frame(self, table: frame.Frame) -> VertexTable:
        """An index comes first. In memory, one of several levels names vertices by tuples."""
        series = table.index + table.columns if len(table.index) == 1 else table.plain
        headings, cells = [each.name for each in series], [each.whole() for each in series]
        if len(table.index) > 1 and table.pandas is not None:
            headings, cells = ["", *headings], [table.row_names(), *cells]
        return self._from_table(headings, list(map(frame.as_array, cells)), Column.of)

    def _from_table(
        self, headings: list[str], cells: list[NDArray[Any]], make: Callable[[Any], Column]
    ) -> VertexTable:
        key = self._key_column(headings, cells)
        wanted = columns.others(headings, len(cells), [key])
        wanted = {
            place: name
            for place, name in wanted.items()
            if (headings and headings[place]) or any(cell != "" for cell in cells[place].tolist())
        }
        if not wanted:
            raise GraphError(f"{self.where}: needs a column of vertices, and another beside it")
        if self._only_labels:
            named = [place for place, name in wanted.items() if _are_labels(name)]
            if len(wanted) > 1 and not named:
                raise GraphError(
                    f"{self.where}: the labels could be {' or '.join(map(shown, wanted.values()))}."
                    " Give the file as --vertex-data, and the column's name as --labels"
                )
            wanted = {named[0]: wanted[named[0]]} if named else dict.fromkeys(wanted, "label")
        data = Data.of({name: make(cells[place]) for place, name in wanted.items()})
        if data.labels and (pair := look_alikes(data.labels.as_labels().values.tolist())):
            self.warnings.append(f"{self.where}: {pair} look alike but are two labels")
        return self._matched(cells[key].tolist(), data)

    def _from_mapping(self, mapping: Any) -> VertexTable:
        keys, items = [key for key, _ in mapping.items()], [item for _, item in mapping.items()]
        if self._only_labels:
            return self._matched(keys, records.from_lists({"label": items}))
        if not all(isinstance(item, Mapping) for item in items):
            raise GraphError(f"{self.where}: map each vertex to a dict of its attributes")
        return self._matched(keys, records.from_dicts(items))

    def _from_array(self, labels: NDArray[Any], make: Callable[[Any], Column]) -> VertexTable:
        """Item i is the label of the vertex i; in a file, of i + 1 if the ids run from 1 to n."""
        if labels.shape[1:] not in ((), (1,)) or not labels.ndim:
            raise GraphError(f"{self.where}: shape {labels.shape}, where a vertex has one label")
        if self._names.dtype == object:
            raise GraphError(
                f"{self.where}: labels alone need numbered vertices. Name each one's vertex"
            )
        lowest, highest = (self._names.min(), self._names.max()) if len(self._names) else (0, -1)
        in_file = make is unparsed
        first = int(in_file and lowest > 0 and highest == len(labels))
        if lowest < 0 or highest >= len(labels) + first:
            raise GraphError(
                f"{self.where}: {len(labels):,} labels, for vertices from {lowest:,} to "
                f"{highest:,}. Give one for each number, or name each one's vertex"
            )
        if in_file and lowest > 0 and not first:
            raise GraphError(
                f"{self.where}: the first label could be that of vertex 0 or 1. "
                "Begin each line with its vertex"
            )
        keys = range(first, first + len(labels))
        return self._matched(keys, Data(make(labels.reshape(-1)), {}))

    def _key_column(self, headings: list[str], cells: list[NDArray[Any]]) -> int:
        step = len(cells[0]) // _PROBED_ROWS + 1 if cells else 1
        probes = [set(map(str, column[::step].tolist())) for column in cells]
        hits = [sum(map(self._is_vertex, probe)) for probe in probes]
        named = [
            at for at, name in enumerate(headings) if columns.names_vertices(name) and hits[at]
        ]
        if named:
            return max(named, key=hits.__getitem__)
        best = max(range(len(hits)), key=hits.__getitem__, default=0)
        if len(cells) > 2 and headings and columns.is_counter(headings[0]):
            # A data frame's own index is no vertex, though its numbers may be those of vertices.
            return 1 if hits[1] >= max(hits[best], 1) and best <= 1 else best
        return best if hits and hits[best] > 2 * hits[0] else 0

    def _matched(self, given: Sequence[Any], data: Data) -> VertexTable:
        try:
            keys = lookup.respelt(name_array(given), self._names)
            is_vertex, last = lookup.find(keys, self._names) >= 0, lookup.find(keys, keys)
        except TypeError as error:
            raise GraphError(f"{self.where}: a vertex is a number or a name ({error})") from None
        if len(strays := np.flatnonzero(~is_vertex)):
            first = f"{shown(given[strays[0]])} at {self._place(strays[0])}"
            if len(strays) == len(keys) and len(self._names):
                raise GraphError(
                    f"{self.where}: no row names a vertex of the graph: it has {first}, and the "
                    f"graph has {shown(self._names[-1:].tolist()[0])}. Name the vertices alike"
                )
            self.warnings.append(
                f"{self.where}: {len(strays):,} of {len(keys):,} rows name no vertex that is on an "
                f"edge, such as {first}"
            )
        if data.labels is not None and (data.labels.codes != data.labels.codes[last]).any():
            data = Data(_gathered(data.labels.as_labels(), last), data.attributes)
        for column in filter(None, data.attributes.values()):
            if (differs := is_vertex & (column.codes != column.codes[last])).any():
                row = int(differs.argmax())
                raise GraphError(
                    f"{self.where}: {self._place(row)} and {self._place(last[row])} differ on the "
                    f"vertex {shown(given[row])}. Keep one row for each vertex"
                )
        kept = np.flatnonzero(last == np.arange(len(keys)))
        if lacking := len(self._names) - int(is_vertex[kept].sum()):
            example = self._names[lookup.find(self._names, keys[kept]) < 0][:1].tolist()[0]
            self.warnings.append(
                f"{self.where}: has no row for {lacking:,} of the graph's {len(self._names):,} "
                f"vertices, such as {shown(example)}"
            )
        return VertexTable(keys[kept], data.changed(lambda column: column.take(kept)))

    def _is_vertex(self, cell: str) -> bool:
        if cell in self._spelt:
            return True
        return self._numbered and str(whole_number(cell)) in self._spelt


def _are_labels(heading: str) -> bool:
    return heading.lower().rpartition(":")[2] == "label"


def _gathered(labels: Column, last: NDArray[np.int64]) -> Column:
    """A vertex's last row gets the labels of all its rows."""
    found: list[list[str]] = [[] for _ in last]
    for row, label in zip(last.tolist(), labels.tolist(), strict=True):
        found[row].append(label or "")
    return Column.of(map(label_sets.joined, found))
