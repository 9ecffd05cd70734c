"""Splits a text file with a row for each vertex. The graph's own names show how it is laid out."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

from scalegpm_runtime.io.reading import SEPARATORS, WHITESPACE
from scalegpm_runtime.io.spelling import is_number
from scalegpm_runtime.io.table import sample
from scalegpm_runtime.io.table.cells import Row, Splitter, column, usual_width
from scalegpm_runtime.io.table.columns import names_vertices
from scalegpm_runtime.io.text import Line, Text

_MAX_TITLES = 20


@dataclass(frozen=True)
class Sheet:
    """Every row has the same number of cells. `headings` is empty if there is no header."""

    headings: list[str]
    rows: list[Row]
    warnings: list[str]


def read(text: Text, is_vertex: Callable[[str], bool], numbered: bool, comments: bool) -> Sheet:
    """`numbered` says that all the graph's names are numbers."""
    top = sample.first_lines(text, None if comments else False)
    separator = top.separator or _separator(top.lines, is_vertex)
    splitter = Splitter(separator, comments)
    rows = [Row(*row) for row in splitter.rows(text.lines(top.first_line), text)]
    start, has_header = _find_top(rows, is_vertex, numbered)
    headings = rows[start].cells if has_header else _commented(top.comments, rows, separator)
    warnings = (
        [f"{text.where}: skipped lines 1 to {rows[start].line - 1} as a title"] if start else []
    )
    rows = [row for row in rows[start + has_header :] if row.cells != headings]
    width = usual_width(rows[:200]) if rows else len(headings)
    if len(headings) == width - 1 and all(row.cells[-1] for row in rows[:200]):
        headings = ["", *headings]  # R gives its row names no heading.
    width = len(headings) or width
    for line, cells in rows:
        # Between spaces, nothing shows which cell is missing.
        if any(cells[width:]) or (separator == WHITESPACE and 1 < len(cells) < width):
            raise text.error(
                line,
                f"{len(cells)} columns, expected {width}. Put quotes around a cell that holds the "
                'separator, and write "" for an empty one',
            )
        cells[:] = [*cells, *[""] * (width - len(cells))][:width]
    return Sheet(headings, rows, warnings)


def _separator(lines: list[Line], is_vertex: Callable[[str], bool]) -> str:
    """The one that sets the most vertices apart, and of those the first that most rows have."""

    def fit(mark: str) -> tuple[int, bool]:
        rows = [row for row in Splitter(mark, False).sample(lines) if len(row.cells) > 1]
        if 2 * len(rows) <= len(lines):
            return 0, False
        return max(_hits(rows, is_vertex)), True

    best = max(SEPARATORS.values(), key=fit)
    return best if fit(best)[1] else "\t"


def _hits(rows: list[Row], is_vertex: Callable[[str], bool]) -> list[int]:
    """How many vertices each of the first columns names."""
    places = range(min(usual_width(rows), 8))
    return [len({*filter(is_vertex, column(rows, place))}) for place in places]


def _find_top(
    rows: list[Row], is_vertex: Callable[[str], bool], numbered: bool
) -> tuple[int, bool]:
    """The first row below any titles, and whether it is a header."""
    width = usual_width(rows[:200])
    if width == 1:
        return 0, bool(rows) and rows[0].cells[0].lower() in ("label", "labels")
    hits = _hits(rows[:200], is_vertex)
    key = hits.index(max(hits)) if max(hits) > 2 * hits[0] else 0
    above: list[Row] = []
    for row in rows[: _MAX_TITLES + 1]:
        name = row.cells[key] if key < len(row.cells) else ""
        if is_vertex(name) or (numbered and is_number(name)):
            break
        if len(row.cells) >= width - 1 and any(map(names_vertices, row.cells)):
            return len(above), True
        if len(row.cells) == width and _shares_a_value(row, rows[len(above) + 1 :][:200]):
            break
        above.append(row)
    # A header may lack its first cell, and a title has only that.
    full = [
        at for at, row in enumerate(above) if len(row.cells) >= width - 1 and any(row.cells[1:])
    ]
    worded = [at for at in full if not any(map(is_number, above[at].cells))]
    worded.sort(key=lambda at: -len(above[at].filled))
    if numbered and full:
        return full[-1], True
    # Among names, the rows below the header may be vertices that the graph lacks.
    return (worded[0], True) if worded else ([*full, len(above) % max(len(rows), 1)][0], False)


def _shares_a_value(row: Row, below: list[Row]) -> bool:
    others = [other for other in below if other.cells != row.cells]
    words = [(at, cell) for at, cell in enumerate(row.cells) if at and not is_number(cell)]
    return any(cell in column(others, at) for at, cell in words)


def _commented(comments: list[Line], rows: list[Row], separator: str) -> list[str]:
    """A header such as `# id label`."""
    last = [(number, re.sub(r"^[#%/\s]+", "", line)) for number, line in comments[-1:]]
    for row in Splitter(separator, False).sample(last):
        if len(row.cells) == usual_width(rows[:200]) and names_vertices(row.cells[0]):
            return row.cells
    return []
