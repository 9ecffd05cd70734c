"""A matrix of adjacency or incidence as a text table, with or without names around it."""

from __future__ import annotations

import itertools
import math
from array import array

import numpy as np

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io import matrices, numbering, spelling
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.table.cells import Row, Splitter
from scalegpm_runtime.io.table.columns import named_ends
from scalegpm_runtime.io.table.sample import Sample
from scalegpm_runtime.io.text import Text
from scalegpm_runtime.quoting import shown

# A square table that is this wide is no ordinary edge list, whatever it holds.
_WIDE = 8


class _Entries:
    """The places and values of those that are not zero."""

    def __init__(self, text: Text) -> None:
        self.pairs, self.weights, self._text = numbering.IntegerPairs(), array("d"), text

    def add(self, row: int, cells: list[str], line: int, advice: str = "") -> list[float | None]:
        values = [_entry(cell) for cell in cells]
        if None in values:
            problem = f"expected a number, not {shown(cells[values.index(None)])}"
            raise self._text.error(line, f"{problem}. Write 0 for no edge{advice}")
        columns = np.flatnonzero(np.array(values))
        self.pairs.extend(np.column_stack([np.full_like(columns, row), columns]))
        self.weights.extend(filter(None, values))
        return values


def recognises(sample: Sample, where: str, bipartite: bool | None = None) -> bool:
    rows = _below_titles(sample)
    if bipartite and (not rows or named_ends(rows[0].cells)):
        return False
    if bipartite and matrices.are_flags([[*map(_entry, row.cells)] for row in rows[1:]]):
        return True
    names, labelled = _frame(rows, sample.whole)
    if labelled or _is_mostly_flags(rows):
        return True
    body = [row.cells for row in rows[bool(names) :]]
    width = len(body[0]) if body else 0
    if width < 3 or any(len(cells) != width for cells in body[:-1]):
        return False
    values = [[_entry(cell) if cell else None for cell in cells] for cells in body]
    if any(None in row for row in values):
        return False
    square = len(body) == width if sample.whole else len(body) < width
    if square and all({*row} <= {0, 1} for row in values):
        return True
    if not square or len(body[-1]) != width:
        return False
    places = range(len(body))
    hollow = not any(values[place][place] for place in places)
    symmetric = all(values[i][j] == values[j][i] for i, j in itertools.combinations(places, 2))
    if (hollow and symmetric) or (hollow and width > 3):
        return True
    if hollow or (symmetric and width > 3) or width >= _WIDE:
        raise GraphError(
            f"{where}: a square of numbers, which could be an adjacency matrix or an edge list. "
            "Say which with --format matrix or --format edges"
        )
    return False


def read(text: Text, sample: Sample, reading: Reading) -> Edges:
    return (_read_incidence if reading.bipartite else _read_adjacency)(text, sample, reading)


def _read_adjacency(text: Text, sample: Sample, reading: Reading) -> Edges:
    top = _below_titles(sample)
    names, labelled = _frame(top, sample.whole)
    if reading.header is not None and top and not labelled:
        names = top[0].cells if reading.header else []
    size = len(names or (top[0].cells if top else []))
    first_line = top[0].line + bool(names) if top else sample.first_line
    entries, row = _Entries(text), 0
    unread = {name: place for place, name in enumerate(names)}
    if len(unread) < len(names):
        raise text.error(
            top[0].line, "neither a row of the matrix nor a name for each column. Mend the line"
        )
    splitter = Splitter(sample.separator, reading.comments)
    for line, cells in splitter.rows(text.lines(first_line), text):
        place = unread.pop(cells[0], None) if labelled else row
        if place is None:
            raise text.error(
                line, f"the matrix has no column for a row {shown(cells[0])}. Name both alike"
            )
        has_room_for_name = bool(names) and (not names[0] or len(cells) > size)
        if has_room_for_name and not labelled and _entry(cells[0]) is None:
            raise text.error(
                line, f"the row is named {shown(cells[0])}, unlike its column. Name both alike"
            )
        if len(cells) < size + labelled or any(cells[size + labelled :]) or row == size:
            raise _not_square(text, line)
        may_be_name = not labelled and _entry(cells[0]) is None
        advice = ", or use --bipartite if it names a row" * may_be_name
        entries.add(place, cells[labelled : size + labelled], line, advice)
        row += 1
    if row != size:
        raise _not_square(text, first_line + row)
    edges = Edges(entries.pairs.take().astype(np.int32), np.arange(size), declared=size)
    edges.understood["separator"] = sample.separator_name
    edges.understood["header"] = f"line {top[0].line}" if names else "none"
    if names:
        edges.names = np.array(names, object)
        spelling.settle(edges, reading.ids, text.where)
    return matrices.weighted(matrices.by_symmetry(edges), np.frombuffer(entries.weights))


def _read_incidence(text: Text, sample: Sample, reading: Reading) -> Edges:
    top = _below_titles(sample)
    if not top:
        return numbering.from_names([])
    first, width = top[0].cells, len(top[-1].cells)
    has_header = _is_header(first, width) if reading.header is None else reading.header
    leading = [_entry(row.cells[0]) for row in top[has_header:]]
    rest = {_entry(cell) for row in top[has_header:] for cell in row.cells[1:]}
    labelled = (
        None in leading
        or (has_header and (not first[0] or len(first) < width))
        or (rest <= {0, 1} and len({*leading}) == len(leading) > 2)
    )
    size = width - labelled
    headings = first[-size:] if has_header and size else list(range(size))
    names: list[str | int] = []
    entries = _Entries(text)
    lines = text.lines(top[0].line + has_header)
    for line, cells in Splitter(sample.separator, reading.comments).rows(lines, text):
        if len(cells) < width or any(cells[width:]) or len(headings) != size:
            raise text.error(line, "the matrix's rows differ in length. Is the file cut short?")
        values = entries.add(len(names), cells[labelled:width], line)
        if reading.format is None and rest <= {0, 1} and not {*values} <= {0, 1}:
            raise text.error(
                line, "the rows above are 0 and 1, and this is not. Use --format matrix or edges"
            )
        names.append(cells[0] if labelled else len(names))
    if "" in (*names, *headings):
        raise GraphError(f"{text.where}: a row or column of the matrix has no name. Name each")
    pairs, weights = entries.pairs.take(), np.frombuffer(entries.weights)
    matrices.refuse_totals(pairs, weights, (names, headings), text.where)
    edges = matrices.between(pairs, [*map(str, names)], [*map(str, headings)])
    edges.understood["separator"] = sample.separator_name
    edges.understood["header"] = f"line {top[0].line}" if has_header else "none"
    return matrices.weighted(edges, weights)


def _is_header(cells: list[str], width: int) -> bool:
    counted = any(cells[1:] == [str(at + start) for at in range(width - 1)] for start in (0, 1))
    numbered = counted and (not cells[0] or width > 3 or cells[-1] == "2")
    return numbered or len(cells) == width - 1 or None in map(_entry, cells[1:])


def _is_mostly_flags(rows: list[Row]) -> bool:
    """Whether the cells are those of a matrix, even a flawed one that will have to be refused."""
    if len(rows) < 3 or len(rows[-1].cells) < 4 or named_ends(rows[0].cells):
        return False
    wide = len(rows[-1].cells) >= _WIDE
    # The first column may hold names. In an edge list, so does the second.
    for part in (slice(1, 2), slice(2, 64)):
        values = [_entry(cell) for row in rows[1:] for cell in row.cells[part]]
        flags = values.count(0) + values.count(1)
        if flags < (0.6 if wide else 0.85) * len(values):
            return False
    # In an edge list that is sorted by target, the second column begins with 0 and 1 too.
    return 0 in values and len(rows) <= 2 * len(rows[-1].cells)


def _below_titles(sample: Sample) -> list[Row]:
    """The rows, without the empty cells that a trailing separator leaves."""
    rows = sample.rows
    while len(rows) > 1 and _is_title(rows[0], rows[-1]):
        rows = rows[1:]
    if rows and not any(row.cells[-1] for row in rows):
        return [Row(row.line, row.cells[:-1]) for row in rows]
    return rows


def _is_title(row: Row, last: Row) -> bool:
    narrow = len(row.filled) == 1 or len(row.cells) < len(last.cells) - 1
    return narrow and _entry(row.filled[0]) is None


def _frame(rows: list[Row], whole: bool) -> tuple[list[str], bool]:
    """The names above the columns, and whether each row begins with its own."""
    if len(rows) < 3:
        return [], False
    top, below = rows[0].cells, rows[1:]
    labels = [row.cells[0] for row in below]
    names = top[1:] if len(top) == len(below[0].cells) else top
    complete = len(names) == len(labels) or not whole or len(labels) > 3
    # Names, unlike numbers, are no accident if only most of them match, or in another order.
    matching = {label for label in labels if _entry(label) is None} & {*names}
    alike = names[: len(labels)] == labels or 2 * len(matching) > len(labels) > 2
    if complete and len(set(names)) == len(names) and alike:
        corner = top[0] if len(names) < len(top) else ""
        entries = [cell for row in below for cell in row.cells[1:]]
        if not spelling.is_number(corner) and 2 * [*map(_entry, entries)].count(None) < len(
            entries
        ):
            return names, True
    counted = top == [str(place) for place in range(len(top))] and len(below) != len(top) - 1
    return (top if counted or None in map(_entry, top) else []), False


def _entry(cell: str) -> float | None:
    try:
        value = float(cell.replace(",", ".") or 0)
    except ValueError:
        return {"false": 0.0, "true": 1.0}.get(cell.lower())
    return value if math.isfinite(value) else None


def _not_square(text: Text, line: int) -> GraphError:
    return text.error(
        line,
        "the adjacency matrix is not square. Is the file cut short? "
        "If not, use --bipartite or --format edges",
    )
