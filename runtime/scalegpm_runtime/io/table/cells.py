"""Splits lines into cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from scalegpm_runtime.io.reading import WHITESPACE
from scalegpm_runtime.io.text import Line, Text

COMMENT_MARKS = ("#", "%", "//")

_WORD = re.compile(r""""([^"]*)"(?!\S)|'([^']*)'(?!\S)|(\S+)""", re.ASCII)
# Quotes, remarks, attributes, and the spaces beyond ASCII that `str.split` would split at.
_NEEDS_CARE = re.compile(r"""[^ !$-&(-z|-~\t]""")


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


class _QuotingError(Exception):
    """A row whose quotes make no sense. The argument is its line."""


class Splitter:
    """Gives the rows of a table, without blank ones and comments."""

    def __init__(self, separator: str, comments: bool | None) -> None:
        self.separator = separator
        self.marks = () if comments is False else COMMENT_MARKS
        # The first comment that could as well be a row, such as `#python,#java`.
        self.doubtful_comment: Line | None = None
        self._padding = re.compile(rf'" +(?={re.escape(separator)}|$)')

    def rows(self, lines: Iterable[Line], text: Text) -> Iterator[tuple[int, list[str]]]:
        try:
            yield from self._rows(lines)
        except _QuotingError as error:
            raise text.error(
                error.args[0],
                'a quoted cell does not end at its quote. Close it, and write "" for one inside',
            ) from None

    def _rows(self, lines: Iterable[Line]) -> Iterator[tuple[int, list[str]]]:
        source = iter(lines)
        for number, line in source:
            if line.lstrip(" \t").startswith(self.marks):
                self._note_comment(number, line)
                continue
            if self.separator == WHITESPACE:
                cells = self._words(line) if _NEEDS_CARE.search(line) else line.split()
            elif '"' in line:
                cells = self._quoted(number, line, source)
            else:
                cells = list(map(str.strip, line.split(self.separator)))
            if any(cells):
                yield number, cells

    def sample(self, lines: Iterable[Line]) -> list[Row]:
        """The rows of a file's first lines, as far as they can be split."""
        rows = []
        try:
            for number, cells in self._rows(lines):
                rows.append(Row(number, cells))
        except _QuotingError:
            pass
        return rows

    def _words(self, line: str) -> list[str]:
        words: list[str] = []
        for double, single, bare in _WORD.findall(line):
            # What follows is a remark, or the attributes that networkx writes.
            if len(words) >= 2 and (bare[:1] == "{" or (bare[:1] == "#" and self.marks)):
                break
            words.append((double or single or bare).strip())
        return words

    def _quoted(self, number: int, line: str, later: Iterator[Line]) -> list[str]:
        def pieces() -> Iterator[str]:
            yield self._padding.sub('"', line) if '" ' in line else line
            for _, more in later:
                yield f"\n{more}"

        reader = csv.reader(pieces(), delimiter=self.separator, skipinitialspace=True, strict=True)
        try:
            return list(map(str.strip, next(reader)))
        except csv.Error:
            raise _QuotingError(number) from None

    def _note_comment(self, number: int, line: str) -> None:
        if self.doubtful_comment is None and re.match(r"\s*[#%]\w", line):
            cells = line.split(None if self.separator == WHITESPACE else self.separator)
            if len(cells) >= 2:
                self.doubtful_comment = number, line


def column(rows: Iterable[Row], index: int) -> list[str]:
    return [row.cells[index] for row in rows if index < len(row.cells) and row.cells[index]]


def usual_width(rows: list[Row]) -> int:
    """The commonest number of cells; of equals, the one that comes last, after any titles."""
    widths = [len(row.cells) for row in reversed(rows)]
    return max(dict.fromkeys(widths), key=widths.count, default=2)
