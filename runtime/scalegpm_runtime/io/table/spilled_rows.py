"""Reads the body of an edge list into temporary files, and keeps only its vertices in memory."""

from __future__ import annotations

from array import array
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.graph import limits
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io import numbering
from scalegpm_runtime.io.budget import Budget
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.table.layout import Layout
from scalegpm_runtime.io.table.name_table import NameTable
from scalegpm_runtime.io.table.rows import Rows
from scalegpm_runtime.io.text import Text


class SpilledRows(Rows):
    """`edges` gives a loop at each id in place of the rows, and `pairs` index those loops.

    So whatever then renumbers the ends makes a table of the loops, by which the pairs follow suit.
    """

    is_whole = False

    def __init__(
        self, text: Text, layout: Layout, reading: Reading, provider: KernelProvider, budget: Budget
    ) -> None:
        super().__init__(text, layout, reading, provider)
        self._budget, self._spilled, self._letters = budget, 0, (0, 0)
        self._files = {kind: budget.spill() for kind in ("integers", "spelt", "tabled")}
        self._ids = np.empty(0, np.int64)
        self._id_places = self._table_places = np.empty(0, np.int32)

    def __len__(self) -> int:
        return self._spilled + super().__len__()

    def largest_integer(self) -> int:
        return int(self._ids.max(initial=-1))

    def distinct_ids(self) -> int:
        if not self._spellings:
            return len(self._ids)
        return len({*map(str, self._ids.tolist()), *self._spellings})

    def edges(self) -> Edges:
        self._spill()
        names: NDArray[np.generic] = self._ids
        self._id_places = np.arange(len(self._ids), dtype=np.int32)
        if self._spellings:
            self._id_places[:] = [self._spellings[str(name)] for name in self._ids.tolist()]
            names = np.fromiter(self._spellings, object, len(self._spellings))
        limits.require_vertices(len(names), self._text.where)
        return Edges(np.arange(len(names), dtype=np.int32).repeat(2).reshape(-1, 2), names)

    def pairs(self) -> Iterator[NDArray[np.int32]]:
        """Uses the files up."""
        self._spellings.clear()
        ids, table = self._ids, None
        if len(ids) and ids[0] >= 0 and ids[-1] < 4 * len(ids):
            table = np.zeros(ids[-1] + 1, np.int32)
            table[ids] = self._id_places
        for ends in self._files["integers"]:
            found = self._id_places[_places(ends, ids)] if table is None else table[ends]
            yield found.reshape(-1, 2)
        yield from (ends.reshape(-1, 2) for ends in self._files["spelt"])
        yield from (self._table_places[ends].reshape(-1, 2) for ends in self._files["tabled"])
        for file in self._files.values():
            file.discard()

    def _merge_table(self) -> None:
        self._spill()
        self._table_places = np.array(self._spell(self._table.names()), np.int32)
        self._table = NameTable(self._text.where, self._provider)

    def _check_memory(self) -> None:
        if 2 * super().__len__() >= self._budget.rows:
            self._spill()
        counted, letters = self._letters
        fresh = zip(range(len(self._spellings) - counted), reversed(self._spellings), strict=False)
        self._letters = len(self._spellings), letters + sum(len(ascii(name)) for _, name in fresh)
        names, letters = len(self._spellings) + len(self._table), self._letters[1]
        self._budget.require(len(self), len(self._ids), names, letters + self._table.size)

    def _spill(self) -> None:
        self._spilled = len(self)
        ends = self._integers.take().reshape(-1)
        self._files["integers"].append(ends)
        self._files["spelt"].append(np.frombuffer(self._spelt, np.int32))
        self._files["tabled"].append(np.frombuffer(self._tabled, np.int32))
        self._spelt, self._tabled = array("i"), array("i")
        if len(ends):
            ids = np.concatenate([self._ids, numbering.distinct(ends)])
            ids.sort(kind="stable")  # It finds the two sorted halves, and only merges them.
            self._ids = ids[np.append(True, ids[1:] != ids[:-1])]
            self._check_memory()


def _places(ends: NDArray[np.int64], ids: NDArray[np.int64]) -> NDArray[np.int32]:
    # In ascending order, the searches stay in the CPU's cache.
    order, places = ends.argsort(), np.empty(len(ends), np.int32)
    places[order] = ids.searchsorted(ends[order])
    return places
