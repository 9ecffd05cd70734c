"""Gathers labels and attributes as a reader meets them, and makes columns only when asked."""

from __future__ import annotations

import itertools
import operator
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.graph import limits, lookup
from scalegpm_runtime.graph.column import MISSING, Column, from_cells
from scalegpm_runtime.graph.data import Data
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.names import Names
from scalegpm_runtime.graph.vertex_table import VertexTable
from scalegpm_runtime.io.text import Text
from scalegpm_runtime.quoting import QUOTED, shown


class _Cells:
    def __init__(self) -> None:
        self.items, self.codes = array("q"), array("i")
        self.numbers: dict[str, int] = defaultdict(itertools.count().__next__)


class Records:
    """A file's cells, by item and by name. An item need not have them all.

    `defaults` stand in for those that it lacks, and `texts` are declared to be no numbers.
    """

    def __init__(self) -> None:
        self._cells: dict[str, _Cells] = defaultdict(_Cells)
        self.defaults: dict[str, str] = {}
        self.texts: set[str] = set()

    def __bool__(self) -> bool:
        return bool(self._cells or self.defaults)

    def set(self, item: int, name: str, cell: str) -> None:
        cells = self._cells[name]
        cells.items.append(item)
        cells.codes.append(cells.numbers[cell])

    def set_all(self, item: int, values: Mapping[Any, object], untyped: bool = False) -> None:
        """Leaves out nested values. A string is text, unless it may be an `untyped` number."""
        for name, value in values.items():
            if isinstance(value, str | int | float):
                self.set(item, str(name), str(value).lower() if type(value) is bool else str(value))
            if isinstance(value, str) and not untyped:
                self.texts.add(str(name))

    def columns(self, items: NDArray[np.int64]) -> dict[str, Column]:
        """The columns, with a place for each of `items`, in which one may come twice."""
        names = list(dict.fromkeys([*self._cells, *self.defaults]))
        limits.require_memory(8 * len(items) * len(names), "the graph's attributes")
        return {name: self._column(name, items) for name in names}

    def describe_vertices(self, edges: Edges, names: Names, labelled: bool = True) -> None:
        """The items are `names`, as they were before `edges` made numbers of them."""
        if not self:
            return
        spelt = edges.names

        def table() -> VertexTable:
            keys = lookup.respelt(names, spelt)
            # Of `7` and `007`, which are one vertex, the last is heeded.
            items = np.flatnonzero(lookup.find(keys, keys) == np.arange(len(keys)))
            columns = self.columns(items)
            return VertexTable(keys[items], Data.of(columns) if labelled else Data(None, columns))

        edges.vertex_table = table

    def describe_rows(self, edges: Edges, items: NDArray[np.int64] | None = None) -> None:
        """`items` says which item each row is, unless they are in step."""
        if self:
            rows = len(edges.ends)
            edges.describe_rows(
                lambda: Data.of(self.columns(np.arange(rows) if items is None else items))
            )

    def _column(self, name: str, items: NDArray[np.int64]) -> Column:
        cells = self._cells[name]
        default = cells.numbers[self.defaults[name]] if name in self.defaults else MISSING
        given = np.frombuffer(cells.items, np.int64)
        codes = np.full(max(items.max(initial=0), given.max(initial=0)) + 1, default, np.int32)
        codes[given] = cells.codes
        column = from_cells(codes, list(cells.numbers)).take(items)
        return column.as_text() if name in self.texts else column


def copied(records: Iterable[Any]) -> Callable[[], Data] | None:
    """The data of a dict for each item, as it is now; None if all are empty."""
    records = list(records)
    if not any(isinstance(record, Mapping) for record in filter(None, records)):
        return None
    copies = [{**record} if hasattr(record, "keys") else {} for record in records]
    return lambda: from_dicts(copies)


def from_dicts(records: list[dict[Any, Any]]) -> Data:
    keys = dict.fromkeys(itertools.chain.from_iterable(records))
    limits.require_memory(8 * len(records) * len(keys), "the graph's attributes")
    return from_lists({key: map(operator.methodcaller("get", key), records) for key in keys})


def from_lists(lists: Mapping[Any, Iterable[Any]]) -> Data:
    return Data.of({str(name): Column.of(items) for name, items in lists.items()})


def parse_dict(source: str, text: Text, line: int) -> dict[Any, Any]:
    """As networkx writes an edge's attributes."""
    import ast

    # NumPy prints its numbers as calls.
    if "np." in source:
        source = re.sub(rf"{QUOTED}|np\.\w+\(([^()]*)\)", lambda call: call[1] or call[0], source)
    try:
        return {**ast.literal_eval(source)}
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError, Warning):
        raise text.error(
            line,
            f"{shown(source)} is no dict of plain values. Mend it, or leave an edge list's "
            "attributes out with --no-edge-data",
        ) from None
