"""The first rows of a text table, split at the separator that suits them."""

from __future__ import annotations

import re
from typing import NamedTuple

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.io.reading import SEPARATORS, WHITESPACE, Reading
from scalegpm_runtime.io.spelling import is_number
from scalegpm_runtime.io.table.cells import COMMENT_MARKS, Row, Splitter, usual_width
from scalegpm_runtime.io.text import Line, Text

_ROWS = 200
_CHARACTERS = 200_000
_ATTRIBUTES = re.compile(r"\S+ \S+ \{.*\}")


class Sample(NamedTuple):
    """`comments` are above the first row, `remarks` below. `whole` says that no rows follow.

    Until `lines` are split into `rows`, `separator` is the one that the file declares, or empty.
    """

    separator: str
    lines: list[Line]
    rows: list[Row]
    comments: list[Line]
    remarks: list[Line]
    first_line: int
    whole: bool

    @property
    def separator_name(self) -> str:
        names = {mark: name for name, mark in SEPARATORS.items()}
        return names.get(self.separator, self.separator)


def take(text: Text, reading: Reading) -> Sample:
    top = first_lines(text, reading.comments)
    separator = reading.separator or top.separator or _detect(top.lines, reading, text.where)
    rows = Splitter(separator, reading.comments).sample(top.lines)
    return top._replace(separator=separator, rows=rows)


def first_lines(text: Text, has_comments: bool | None) -> Sample:
    marks = () if has_comments is False else COMMENT_MARKS
    separator, first_line, size, whole = "", 1, 0, True
    lines: list[Line] = []
    comments: list[Line] = []
    remarks: list[Line] = []
    for number, line in text.peek():
        if number == 1 and (declared := re.fullmatch(r'"?sep=([,;|\t])"?', line)):
            separator, first_line = declared[1], 2
        elif line.lstrip().startswith(marks):
            (remarks if lines else comments).append((number, line))
        elif len(lines) == _ROWS or (size > _CHARACTERS and len(lines) > 3):
            whole = False
            break
        elif line.strip():
            lines.append((number, line))
            size += len(line)
    return Sample(separator, lines, [], comments, remarks, first_line, whole)


def starts_with_numbers(row: Row) -> bool:
    return sum(map(is_number, row.filled[:2])) == 2


def _detect(lines: list[Line], reading: Reading, where: str) -> str:
    present = "".join(line for _, line in lines) + WHITESPACE
    splits = {
        mark: Splitter(mark, reading.comments).sample(lines)
        for mark in SEPARATORS.values()
        if mark in present
    }
    if len(splits) == 1 or all(_ATTRIBUTES.fullmatch(line.strip()) for _, line in lines[-3:]):
        return WHITESPACE
    numeric = {mark: sum(map(starts_with_numbers, rows)) for mark, rows in splits.items()}
    if 2 * max(numeric.values()) > len(lines):
        return max(numeric, key=numeric.__getitem__)

    fits = {mark: _fit(rows) for mark, rows in splits.items()}
    marks = [mark for mark in splits if mark != WHITESPACE and 2 * fits[mark][0] >= len(lines)]
    if not marks:
        return max(fits, key=fits.__getitem__)
    best = max(marks, key=fits.__getitem__)
    if best == "\t" and fits[best][0] >= fits[WHITESPACE][0]:
        return best
    # Names often hold spaces, so spaces separate only where they make names recur.
    if fits[WHITESPACE][0] >= fits[best][0] and fits[WHITESPACE][1] > fits[best][1]:
        return WHITESPACE
    if rivals := [mark for mark in marks if mark != best and fits[mark] == fits[best]]:
        raise GraphError(
            f"{where}: either {best!r} or {rivals[0]!r} could separate the columns. "
            "Say which with --separator"
        )
    return best


def _fit(rows: list[Row]) -> tuple[int, int]:
    """How many rows have the usual width, and how many names are in both first columns."""
    rows = [row for row in rows if len(row.cells) >= 2]
    width = usual_width(rows)
    pairs = [row.filled[:2] for row in rows if len(row.filled) >= 2]
    shared = {pair[0] for pair in pairs} & {pair[1] for pair in pairs}
    return sum(len(row.cells) == width for row in rows), len(shared)
