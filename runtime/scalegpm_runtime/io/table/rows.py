"""Reads the body of an edge list: regular rows in native code, and the others in Python."""

from __future__ import annotations

import itertools
import mmap
from array import array
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import limits
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.names import whole_number
from scalegpm_runtime.io import numbering
from scalegpm_runtime.io.reading import WHITESPACE, Reading
from scalegpm_runtime.io.table.cells import Splitter
from scalegpm_runtime.io.table.columns import NAME_THEM
from scalegpm_runtime.io.table.layout import Layout
from scalegpm_runtime.io.table.name_table import NameTable
from scalegpm_runtime.io.text import Line, Text, split_lines

_ROWS_BETWEEN_CHECKS = 1 << 22
# Fewer names than this do not repay compiling the name table.
_WORTH_A_TABLE = 1 << 15


class Rows:
    """Gathers the ends of a table's rows. The paths agree on every row that several can take.

    An integer is kept as one only if printing it gives its cell back, so all can become text.
    """

    # Whether `edges` gives the rows themselves.
    is_whole = True

    def __init__(
        self, text: Text, layout: Layout, reading: Reading, provider: KernelProvider
    ) -> None:
        self.splitter = Splitter(layout.separator, reading.comments)
        self._text, self._layout, self._provider = text, layout, provider
        self._integers = numbering.IntegerPairs()
        self._spellings: dict[str, int] = defaultdict(itertools.count().__next__)
        self._spelt = array("i")
        self._table = NameTable(text.where, provider)
        self._tabled = array("i")
        self._spans, self._values = np.empty((0, 2), np.int32), np.empty(0, np.int64)
        self._checked = 0

    def __len__(self) -> int:
        return len(self._integers) + (len(self._spelt) + len(self._tabled)) // 2

    def read(self) -> None:
        for line, block in self._text.blocks(self._layout.first_line):
            offset, skipped = self._scan(block)
            if rest := block[offset:]:
                lines: Iterable[Line] = enumerate(split_lines(rest), line + skipped)
                if b'"' in rest:
                    # A quoted cell may run on into the next block, so the rest is read here too.
                    lines = itertools.chain(lines, self._later_lines())
                self._add_rows(self.splitter.rows(lines, self._text))
            self._check_memory()
        self._merge_table()

    def add(self, line: int, cells: list[str]) -> None:
        """Adds one row, as integers if it can, so that the other ids need not become text."""
        ends = self._ends(line, cells)
        if all(len(end) < 19 and str(whole_number(end)) == end for end in ends):
            self._integers.extend(np.array([[int(end) for end in ends]], np.int64))
        else:
            self._spelt.extend(self._spellings[end] for end in ends)

    def has_name(self, name: str) -> bool:
        return name in self._spellings

    def some_names(self) -> list[str]:
        return list(itertools.islice(self._spellings, 200))

    def largest_integer(self) -> int:
        return int(self._integers.view().max(initial=-1))

    def distinct_ids(self) -> int:
        integers = numbering.distinct(self._integers.view().reshape(-1))
        if not self._spellings:
            return len(integers)
        return len({*map(str, integers.tolist()), *self._spellings})

    def edges(self) -> Edges:
        """Uses the rows up. The names are integers if every row was plain, and else text."""
        edges = numbering.from_integers(self._integers.take(), self._provider)
        if not self._spellings:
            return edges
        used = numbering.distinct(edges.ends.reshape(-1))
        places = np.zeros(len(edges.names), np.int32)
        places[used] = [self._spellings[str(name)] for name in edges.names[used].tolist()]
        self._spelt.frombytes(places[edges.ends].tobytes())
        ends, self._spelt = np.frombuffer(self._spelt, np.int32).reshape(-1, 2), array("i")
        return Edges(ends, np.fromiter(self._spellings, object, len(self._spellings)))

    def _scan(self, block: bytes) -> tuple[int, int]:
        """Takes the regular rows that begin `block`, and returns their bytes and lines."""
        layout, library = self._layout, self._provider.library("support/cells")
        if len(self._spans) < len(block) // 2 + 2:
            self._spans = _sparse_words(len(block) + 2).view(np.int32).reshape(-1, 2)
            self._values = _sparse_words(len(self._spans))
        text, stop = np.frombuffer(block, np.uint8), np.zeros(2, np.int64)
        arrays: list[NDArray[Any]] = [text, self._spans]
        cells = 2 * library.call(
            "find_ends",
            [*arrays, stop],
            *(len(block), ord(layout.separator), layout.columns.source, layout.columns.target),
            *(layout.narrowest, layout.widest, bool(self.splitter.marks)),
        )
        integers = library.call("parse_integers", [*arrays, self._values], cells) // 2 * 2
        self._integers.extend(self._values[:integers].reshape(-1, 2))
        spans = self._spans[integers:cells]
        if len(spans) >= _WORTH_A_TABLE or len(self._table) or len(self._spelt) > _WORTH_A_TABLE:
            self._tabled.frombytes(self._table.number(text, spans).tobytes())
        elif len(spans):
            names = b"".join(block[start:end] + b"\n" for start, end in spans.tolist())
            self._spelt.extend(self._spell(split_lines(names)))
        return int(stop[0]), int(stop[1])

    def _spell(self, names: list[str]) -> list[int]:
        numbers = [self._spellings[name.strip()] for name in names]
        if "" in self._spellings:
            raise GraphError(f"{self._text.where}: a name is blank. Fill or remove its row")
        return numbers

    def _merge_table(self) -> None:
        places = np.array(self._spell(self._table.names()), np.int32)
        ends = np.frombuffer(self._tabled, np.int32)
        for start in range(0, len(ends), _ROWS_BETWEEN_CHECKS):
            self._spelt.frombytes(places[ends[start : start + _ROWS_BETWEEN_CHECKS]].tobytes())
        self._table, self._tabled = NameTable(self._text.where, self._provider), array("i")

    def _later_lines(self) -> Iterable[Line]:
        for line, block in self._text.blocks():
            self._check_memory()
            yield from enumerate(split_lines(block), line)

    def _add_rows(self, rows: Iterable[tuple[int, list[str]]]) -> None:
        for line, cells in rows:
            first, second = self._ends(line, cells)
            self._spelt.extend((self._spellings[first], self._spellings[second]))

    def _ends(self, line: int, cells: list[str]) -> tuple[str, str]:
        layout = self._layout
        if len(cells) < layout.narrowest or any(cells[layout.widest :]):
            raise self._misshapen(line, len(cells))
        first, second = cells[layout.columns.source], cells[layout.columns.target]
        if not (first and second):
            empty = (layout.columns.target if first else layout.columns.source) + 1
            raise self._text.error(line, f"column {empty} is empty. Fill or remove the row")
        return first, second

    def _misshapen(self, line: int, width: int) -> GraphError:
        layout = self._layout
        expected = layout.narrowest if width < layout.narrowest else layout.widest
        found = f"{width} column{'s' * (width != 1)}, expected {expected}"
        if width <= max(layout.columns.source, layout.columns.target):
            return self._text.error(line, f"{found}. Is the file cut short, or --separator needed?")
        hint = "--format metis or adjlist for rows of neighbours"
        if layout.separator != WHITESPACE:
            hint = "quotes around a name that holds the separator"
        return self._text.error(line, f"{found}. Use {NAME_THEM} to ignore the others, or {hint}")

    def _check_memory(self) -> None:
        if len(self) >= self._checked + _ROWS_BETWEEN_CHECKS:
            self._checked = len(self)
            limits.require_vertices(len(self._spellings), self._text.where)
            limits.require_memory(8 * len(self), self._text.where)


def _sparse_words(count: int) -> NDArray[np.int64]:
    """Few of them get used. Numpy would ask for huge pages, which take milliseconds to clear."""
    return np.frombuffer(mmap.mmap(-1, 8 * count, access=mmap.ACCESS_COPY), np.int64)
