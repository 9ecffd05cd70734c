"""Vertex labels and attributes by name, before they are laid out by a graph's own numbers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scalegpm_runtime.graph import lookup
from scalegpm_runtime.graph.column import MISSING, Column
from scalegpm_runtime.graph.data import Data
from scalegpm_runtime.graph.names import Kinds, Names, kind_of


@dataclass(frozen=True, eq=False)
class VertexTable:
    """An item of `data` for each of `names`, which are distinct.

    It keeps the vertices that are on no edge, since an update may give them one.
    """

    names: Names
    data: Data

    @staticmethod
    def of_kinds(names: Names, kinds: Kinds) -> VertexTable:
        return VertexTable(names, Data(Column.of(kind_of(name, kinds) for name in names), {}))

    def placed(self, names: Names) -> Data:
        """An item for each of `names`."""
        if np.array_equal(self.names[: len(names)], names):
            return self.data.take(np.arange(len(names)))
        return self.data.take(lookup.find(names, self.names))

    def others(self, names: Names) -> Names:
        """The table's names that are not among `names`."""
        others: Names = self.names[lookup.find(self.names, names) < 0]
        return others

    def parsed(self, names: Names) -> VertexTable:
        """With `names` first. Others lose their values in a column whose type they change."""
        places, is_other = lookup.find(names, self.names), np.ones(len(self.names), bool)
        is_other[places[places >= 0]] = False
        everyone = lookup.joined(names, self.names[is_other])
        whole = self.data.take(np.append(places, np.flatnonzero(is_other)))
        own = np.where(np.arange(len(everyone)) < len(names), np.arange(len(everyone)), -1)

        def choose(whole: Column, narrow: Column) -> Column:
            same = whole.take(own).values.tolist() == narrow.values.tolist()
            return whole if same else narrow.take(own)

        return VertexTable(everyone, whole.paired(self.data.take(places), choose))

    def patched(self, newer: VertexTable) -> VertexTable:
        """This table, which is parsed, with each value that `newer` has in place of its own."""
        names = lookup.joined(self.names, newer.others(self.names))
        parts = [self.placed(names), newer.placed(names)]
        old, new = np.arange(2 * len(names)).reshape(2, -1)

        def newest(column: Column) -> Column:
            return column.take(np.where(column.codes[new] == MISSING, old, new))

        return VertexTable(names, Data.joined(parts, [len(names)] * 2).changed(newest))

    def overlaid(self, newer: VertexTable) -> VertexTable:
        """Both tables' columns; of two with one name, the newer."""
        names = lookup.joined(self.names, newer.others(self.names))

        def widened(table: VertexTable) -> Data:
            places = lookup.find(names, table.names)
            return table.data.changed(lambda column: column.take(places))

        old, new = widened(self), widened(newer)
        labels = old.labels if new.labels is None else new.labels
        return VertexTable(names, Data(labels, {**old.attributes, **new.attributes}))
