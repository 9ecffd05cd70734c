"""Reads an edge list again, this time with every column, for its labels and attributes."""

from __future__ import annotations

import itertools
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.graph import limits, lookup
from scalegpm_runtime.graph.column import Column, from_cells
from scalegpm_runtime.graph.data import Data
from scalegpm_runtime.graph.edge_table import EdgeTable
from scalegpm_runtime.io import records
from scalegpm_runtime.io.table.cells import Row, Splitter
from scalegpm_runtime.io.table.layout import Layout
from scalegpm_runtime.io.table.name_table import NameTable
from scalegpm_runtime.io.text import Line, Text, split_lines

# A smaller block does not repay compiling the name table.
_WORTH_NATIVE_CODE = 1 << 19
_BATCH = 1 << 14


class _Cells:
    """One column. Cells that native code numbered have the codes -1, -2 and so on."""

    def __init__(self, where: str, provider: KernelProvider) -> None:
        self._numbers: dict[str, int] = defaultdict(itertools.count().__next__)
        self._table, self._codes = NameTable(where, provider), array("i")

    def add(self, cells: Iterable[str]) -> None:
        self._codes.extend(map(self._numbers.__getitem__, cells))

    def add_spans(self, text: NDArray[np.uint8], spans: NDArray[np.int32]) -> None:
        self._codes.frombytes((~self._table.number(text, np.ascontiguousarray(spans))).tobytes())

    def column(self) -> Column:
        codes = np.frombuffer(self._codes, np.int32)
        cells = [*self._numbers, *map(str.strip, self._table.names())]
        return from_cells(np.where(codes < 0, len(self._numbers) + ~codes, codes), cells)


class OtherColumns:
    """`wanted` names each column to keep by its place. `dicts` heeds networkx's `{'key': 1}`."""

    def __init__(
        self,
        layout: Layout,
        wanted: dict[int, str],
        dicts: bool,
        comments: bool | None,
        provider: KernelProvider,
    ) -> None:
        self._layout, self._wanted, self._dicts = layout, wanted, dicts
        self._splitter, self._provider = Splitter(layout.separator, comments), provider
        self._places = [layout.columns.source, layout.columns.target, *wanted]

    def read(self, text: Text, first: Row | None) -> EdgeTable:
        """`first` is an edge above the layout's first line."""
        cells = [_Cells(text.where, self._provider) for _ in self._places]
        dicts: list[dict[Any, Any]] = []
        blocks = text.blocks(first.line if first else self._layout.first_line)
        for line, block in blocks:
            limits.require_memory(4 * len(cells) * line, text.where)
            if self._dicts or len(block) < _WORTH_NATIVE_CODE or not self._scan(block, cells):
                lines: Iterable[Line] = enumerate(split_lines(block), line)
                if self._dicts:
                    dicts += self._read_dicts(enumerate(split_lines(block), line), text)
                elif b'"' in block:
                    # A quoted cell may run on into the next block.
                    later = (enumerate(split_lines(more), number) for number, more in blocks)
                    lines = itertools.chain(lines, itertools.chain.from_iterable(later))
                self._split(self._splitter.rows(lines, text), cells)
        sources, targets, *others = (each.column() for each in cells)
        columns = dict(zip(self._wanted.values(), others, strict=True))
        data = records.from_dicts(dicts) if self._dicts else Data.of(columns)
        ends = np.column_stack([sources.codes, targets.codes + len(sources.values)])
        return EdgeTable(ends, lookup.joined(sources.values, targets.values), data)

    def _scan(self, block: bytes, cells: list[_Cells]) -> bool:
        """Takes a block in native code, two columns a pass, if all of its rows are regular."""
        text, stop = np.frombuffer(block, np.uint8), np.zeros(2, np.int64)
        library, places = self._provider.library("support/cells"), self._places
        scratch = np.empty((len(block) // 2 + 2, 2, 2), np.int32)
        found: list[NDArray[np.int32]] = []
        for pair in zip(places[::2], [*places[1::2], places[0]], strict=False):
            shape = max(places) + 1, self._layout.widest, bool(self._splitter.marks)
            arrays: list[NDArray[Any]] = [text, scratch, stop]
            separator = ord(self._layout.separator)
            rows = library.call("find_ends", arrays, len(block), separator, *pair, *shape)
            if stop[0] < len(block):
                return False
            found += [scratch[:rows, 0].copy(), scratch[:rows, 1].copy()]
        for column, spans in zip(cells, found, strict=False):
            column.add_spans(text, spans)
        return True

    def _split(self, rows: Iterator[tuple[int, list[str]]], cells: list[_Cells]) -> None:
        while batch := [row for _, row in itertools.islice(rows, _BATCH)]:
            for column, place in zip(cells, self._places, strict=True):
                column.add([row[place] if place < len(row) else "" for row in batch])

    def _read_dicts(self, lines: Iterable[Line], text: Text) -> Iterator[dict[Any, Any]]:
        for number, line in lines:
            for _, ends in self._splitter.rows([(number, line)], text):
                start = line.find("{", line.index(ends[1], line.index(ends[0]) + 1) + len(ends[1]))
                yield {} if start < 0 else records.parse_dict(line[start:], text, number)
