"""Finds where an edge list's rows begin, below any titles, header and size line."""

from __future__ import annotations

import re
from dataclasses import replace

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.names import whole_number
from scalegpm_runtime.io.matrices import WIDEST_EDGES
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.spelling import is_number
from scalegpm_runtime.io.table import columns
from scalegpm_runtime.io.table.cells import Row, Splitter, column, usual_width
from scalegpm_runtime.io.table.sample import Sample, starts_with_numbers
from scalegpm_runtime.quoting import shown
from scalegpm_runtime.records import dataclass

_MAX_TITLES = 20


@dataclass(frozen=True)
class Layout:
    """Rows from `first_line` on are edges, of `narrowest` to `widest` cells.

    `held` is a row above them that only the whole file can tell from an edge: numbers that may be
    a size line, or names that may be a header.
    """

    separator: str
    first_line: int
    columns: columns.Columns
    narrowest: int
    widest: int
    titles: list[Row]
    header: Row | None
    names: list[str]
    held: Row | None


def detect(sample: Sample, reading: Reading, where: str) -> Layout:
    rows = sample.rows
    if rows and reading.ids is None and all(map(_is_bracketed, rows)):
        raise GraphError(
            f"{where}, line {rows[0].line}: the rows are in brackets, which would become part of "
            "the names. Remove them, or confirm with --ids text"
        )
    start = _count_titles(sample, reading)
    titles, rows = rows[:start], rows[start:]
    if len(rows) > 1 and reading.format is None and all(map(_is_neighbour_list, rows)):
        raise GraphError(
            f"{where}, line {rows[0].line}: {shown(rows[0].cells[0])} could begin a list of "
            "neighbours or an edge. Say which with --format adjlist or --format edges"
        )
    header = held = None
    if rows and _is_header(rows, reading, where):
        header, rows = rows[0], rows[1:]
    names = _names(header, rows, sample, reading)
    if rows and _must_wait(rows[0], header, reading):
        held = rows[0]
    body = rows[1:] if held and len(rows) > 1 and sizes(held) else rows
    told = names or reading.names_columns or reading.format
    lying = _lying_down(rows, where) if sample.whole and not told else None
    chosen = columns.choose(names, body, reading, where)
    if lying:
        chosen = replace(chosen, doubt=lying, if_apart=None)

    needed = max(chosen.source, chosen.target) + 1
    width = max(len(body[0].cells) if body else 0, needed)
    if reading.names_columns:
        narrowest, widest = needed, 2**31
    elif names:
        narrowest, widest = needed, max(width, len(names))
    else:
        narrowest = widest = width
    above = [*titles, *filter(None, [header, held])]
    below = rows[1:] if held else rows
    first_line = above[-1].line + 1 if above else sample.first_line
    if above and below:
        first_line = below[0].line
    return Layout(
        sample.separator, first_line, chosen, narrowest, widest, titles, header, names, held
    )


def _count_titles(sample: Sample, reading: Reading) -> int:
    rows = sample.rows
    limit = min(_MAX_TITLES, len(rows) - 1)
    for index, row in enumerate(rows[: limit + 1]):
        ragged = all(len(above.filled) != len(row.filled) for above in rows[:index])
        paired = ragged and _is_pair_of_headings(row, rows[index + 1 :])
        if (paired or columns.named_ends(row.cells)) and reading.header is not False:
            return index
        if starts_with_numbers(row) or _recurs(row, rows[index + 1 :]):
            break
    width = usual_width([row for row in rows if len(row.filled) > 1])
    for index, row in enumerate(rows[:limit]):
        if not _is_title(row, rows[index + 1 :], width):
            return index if any(len(row.filled) > 1 for row in rows[index:]) else 0
    return limit if rows and len(rows[limit].filled) > 1 else 0


def _is_title(row: Row, below: list[Row], width: int) -> bool:
    if len(row.filled) == 1:
        return len(row.cells) == 1 if is_number(row.filled[0]) else not _recurs(row, below)
    if starts_with_numbers(row) or _recurs(row, below):
        return False
    if len(row.cells) == width - 1 and _has_row_names(below):
        return False
    # Of two rows of words above numbers, only the second can be the header.
    wordy = not any(map(is_number, below[0].filled[:2])) and not _recurs(below[0], below[1:])
    return len(row.cells) != width or (wordy and _are_numbers(below[1:]))


def _is_header(rows: list[Row], reading: Reading, where: str) -> bool:
    if reading.header is not None:
        return reading.header
    first = rows[0]
    below = [row for row in rows[1:] if row.cells != first.cells]
    if not is_number(str(reading.source_column)) and str(reading.source_column) in first.cells:
        return True
    if ends := columns.named_ends(first.cells):
        if _recurs(Row(first.line, [first.cells[end] for end in ends]), below):
            raise undecided_header(first, where)
        return True
    if not first.cells[0] and len(first.filled) > 1 and column(below, 0):
        return True
    if starts_with_numbers(first) or len(first.filled) < 2 or _recurs(first, below):
        return False
    if _is_pair_of_headings(first, below):
        return True
    if any(map(is_number, first.filled[:2])):
        # `Edges: 5` above numbers is as likely a title as the one edge with a name.
        if len(below) > 2 and all(map(starts_with_numbers, below)):
            raise undecided_header(first, where)
        return False
    return _has_row_names(below) or any(
        cell and not is_number(cell) and (cells := column(below, index)) and _mostly_numbers(cells)
        for index, cell in enumerate(first.cells)
    )


def _is_pair_of_headings(row: Row, below: list[Row]) -> bool:
    """`gene1 gene2` heads a table, unless the names below it are `gene3` and `gene4`."""
    if (ends := columns.paired_ends(row.cells)) is None or not below:
        return False
    stem = re.sub(r"[\d\W_]*.$", "", row.cells[ends[0]])
    others = (cell for other in below if other.cells != row.cells for cell in other.cells)
    return len(stem) > 1 and not any(cell.startswith(stem) for cell in others)


def undecided_header(row: Row, where: str) -> GraphError:
    return GraphError(
        f"{where}, line {row.line}: {', '.join(map(shown, row.filled[:2]))} could be a header or "
        "an edge. Say which with --header or --no-header"
    )


def _names(header: Row | None, rows: list[Row], sample: Sample, reading: Reading) -> list[str]:
    width = usual_width(rows)
    if header is not None:
        # R's write.table gives its row names no heading.
        shifted = len(header.cells) == width - 1 and _has_row_names(rows)
        return [""] * shifted + header.cells
    if sample.comments and reading.header is None:
        number, line = sample.comments[-1]
        for row in Splitter(sample.separator, False).sample([(number, line.lstrip("#%/ \t"))]):
            asked = not is_number(wanted := str(reading.source_column)) and wanted in row.cells
            if len(row.cells) == width and (asked or columns.named_ends(row.cells)):
                return row.cells
    return []


def _must_wait(row: Row, header: Row | None, reading: Reading) -> bool:
    if reading.size_line:
        return True
    if header is not None:
        return False
    if reading.size_line is None and sizes(row):
        return True
    return reading.header is None and not any(map(is_number, row.filled[:2]))


def sizes(row: Row) -> tuple[int, int] | None:
    """The vertices and rows that `n m` or `n n m` would declare."""
    numbers = [whole_number(cell) if cell.isdigit() else None for cell in row.filled]
    if len(numbers) == 3 and numbers[0] == numbers[1]:
        del numbers[0]
    if len(numbers) != 2 or numbers[0] is None or numbers[1] is None:
        return None
    return numbers[0], numbers[1]


def looks_like(name: str, others: list[str]) -> bool:
    return columns.shape(name) in map(columns.shape, others)


def _lying_down(rows: list[Row], where: str) -> str | None:
    """Refuses a row of sources above a row of targets; warns if they are short enough for edges."""
    width = usual_width(rows)
    # A third row may hold weights, or a data frame's column numbers.
    if len(rows) != 2 and (len(rows) != 3 or width <= 2 * WIDEST_EDGES):
        return None
    ends = (cell for row in rows[:2] for cell in row.filled[:100])
    if len(rows[0].filled) < 3 or any(whole_number(cell) is None for cell in ends):
        return None
    problem = (
        f"{where}: {len(rows)} rows of {width:,} numbers may have an edge in each column, as an "
        "edge_index has"
    )
    advice = "Save it transposed, or confirm an edge in each row with --format edges"
    if width > WIDEST_EDGES:
        raise GraphError(f"{problem}. {advice}")
    return f"{problem}, but are read as 2 edges. {advice}"


def _is_bracketed(row: Row) -> bool:
    first, last = row.filled[0], row.filled[-1]
    return first[0] in "([{" and first[-1] not in ")]}" and last[-1] in ")]}"


def _is_neighbour_list(row: Row) -> bool:
    return row.cells[0].endswith(":") and not row.cells[-1].endswith(":")


def _recurs(row: Row, below: list[Row]) -> bool:
    """Whether a word that begins `row` is a name further down."""
    words = {cell for cell in row.filled[:2] if not is_number(cell)}
    return any(not words.isdisjoint(other.cells) for other in below if other.cells != row.cells)


def _are_numbers(rows: list[Row]) -> bool:
    return 2 * sum(map(starts_with_numbers, rows)) > len(rows)


def _mostly_numbers(cells: list[str]) -> bool:
    return 4 * sum(is_number(cell.replace(",", ".")) for cell in cells) >= 3 * len(cells)


def _has_row_names(rows: list[Row]) -> bool:
    counted = [str(place + 1) for place in range(len(rows))]
    return len(rows) > 1 and len(rows[0].cells) > 2 and column(rows, 0) == counted
