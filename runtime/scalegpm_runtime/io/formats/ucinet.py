"""UCINET's DL: a header of phrases, and after `data:` matrices, edge lists or node lists."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterator
from dataclasses import field

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import limits
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.names import name_array, whole_number
from scalegpm_runtime.io import matrices, spelling
from scalegpm_runtime.io.formats import declared
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.records import Records
from scalegpm_runtime.io.text import Line, Text
from scalegpm_runtime.quoting import shown
from scalegpm_runtime.records import dataclass

_WORD = re.compile(r""""[^"]*"|'[^']*'(?![^\s,])|[^\s,]+""")
_PHRASE = re.compile(
    r"(?i)(?P<size>n[rcm]?)[\s=]++(?P<count>[0-9]{1,18})\b|format[\s=]++(?P<form>\w+)"
    r"|diagonal[\s=]++(?P<diagonal>absent|present)"
    r"|(?:(?P<side>row|col|mat|lev)\w*\s+)?(?P<labels>labels?)\s*+(?:(?P<embedded>embedded):?|:)"
    rf"|(?P<word>{_WORD.pattern})"
)
_SHORT = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf", "edgelist": "edgelist1"}
_SHORT |= {f"{form[0]}l{mode}": form + mode for form in ("edgelist", "nodelist") for mode in "12"}
_SHORT |= {"nodelist": "nodelist1", "nl1b": "nodelist1b"}

# The matrix, the row, the column, the value and its line.
Entry = tuple[int, int, int, str, int]


@dataclass
class _Side:
    """The rows or the columns, numbered from 0. Labels match in any letter case."""

    size: int = 0
    embedded: bool = False
    labels: list[str] = field(default_factory=list)
    _places: dict[str, int] = field(default_factory=dict)

    def add(self, label: str) -> None:
        self._places.setdefault(label.casefold(), len(self.labels))
        self.labels.append(label)

    def place(self, word: str, text: Text, line: int) -> int:
        if self.embedded and word.casefold() not in self._places:
            self.add(word)
        number = None if self.embedded else whole_number(word)
        place = self._places.get(word.casefold(), -1) if number is None else number - 1
        if not 0 <= place < self.size:
            raise text.error(
                line, f"{shown(word)} is not one of the {self.size:,} declared vertices"
            )
        return place

    def name(self, place: int) -> str:
        return self.labels[place] if place < len(self.labels) else str(place + 1)


class _Header:
    def __init__(self, phrases: str, where: str) -> None:
        self.form, self.diagonal = "fullmatrix", True
        sides = {name: _Side() for name in ("row", "col", "mat")}
        sizes: dict[str, int] = {}
        listing: list[_Side] = []
        for phrase in _PHRASE.finditer(phrases):
            if phrase["word"] and (listing or phrase["word"].lower() != "dl"):
                if not listing:
                    raise GraphError(f"{where}: {shown(phrase[0])} is no phrase of a DL header")
                for side in listing:
                    side.add(_unquoted(phrase[0]))
                continue
            named = (phrase["side"] or "").lower().replace("lev", "mat")
            meant = [sides[named]] if named else [sides["row"], sides["col"]]
            listing = meant if phrase["labels"] and not phrase["embedded"] else []
            for side in meant:
                side.embedded |= bool(phrase["embedded"])
            if phrase["size"]:
                sizes[phrase["size"].lower()] = int(phrase["count"])
            elif phrase["form"]:
                self.form = _SHORT.get(phrase["form"].lower(), phrase["form"].lower())
            elif phrase["diagonal"]:
                self.diagonal = phrase["diagonal"].lower() == "present"
        if self.form not in _SHORT.values():
            raise GraphError(f"{where}: DL's {shown(self.form)} is not supported. Use edgelist1")
        if "n" not in sizes and not {"nr", "nc"} <= set(sizes):
            raise GraphError(f"{where}: the header lacks the size. Give `n=`, or `nr=` and `nc=`")
        self.rows, self.columns, self.relations = sides.values()
        self.rows.size = sizes.get("nr", sizes.get("n", 0))
        self.columns.size = sizes.get("nc", sizes.get("n", 0))
        self.relations.size = sizes.get("nm", 1)
        limits.require_vertices(self.rows.size + self.columns.size, where)
        for side in sides.values():
            if side.labels:
                declared.require_count(side.size, len(side.labels), "labels", where)

    def has_two_modes(self) -> bool:
        rows, columns = ({*map(str.casefold, side.labels)} for side in (self.rows, self.columns))
        differ = self.rows.size != self.columns.size or bool(rows and columns and rows != columns)
        return self.form.endswith("2") or (differ and "list" not in self.form)


def read(text: Text, reading: Reading) -> Edges:
    lines, phrases = text.lines(), []
    for number, written in lines:
        before, *after = re.split(r"(?i)\bdata\s*:", written, maxsplit=1)
        phrases.append("" if written.startswith(("#", "%")) else before)
        if after:
            rows = _words([(number, after[0])], lines)
            break
    else:
        raise GraphError(f"{text.where}: no `data:` after the header. Is the file cut short?")
    header = _Header("\n".join(phrases), text.where)
    if header.form.endswith(("1", "b")):
        header.rows = header.columns = header.rows if header.rows.labels else header.columns
    entries = (_listed if "list" in header.form else _matrices)(rows, header, text)
    places, records = array("i"), Records()
    for matrix, row, column, value, line in entries:
        if not spelling.is_number(value):
            raise text.error(line, f"expected a number, not {shown(value)}. Write 0 for no tie")
        if float(value):
            if float(value) != 1:
                records.set(len(places) // 3, "weight", value)
                records.defaults["weight"] = "1"
            if header.relations.size > 1:
                records.set(len(places) // 3, "label", header.relations.name(matrix))
            places.extend((row, column, matrix))
    table = np.frombuffer(places, np.int32).reshape(-1, 3)
    edges = _named(table[:, :2], header, reading.ids, text.where)
    if header.form.endswith("half"):
        edges.unordered = True
    elif not header.has_two_modes():
        matrices.by_symmetry(edges, layers=table[:, 2])
    records.describe_rows(edges)
    return edges


def _named(pairs: NDArray[np.int32], header: _Header, ids: str | None, where: str) -> Edges:
    two_modes, sides = header.has_two_modes(), (header.rows, header.columns)
    if not two_modes and not (sides[0].labels and sides[1].labels):
        sides = (max(sides, key=lambda side: len(side.labels)),) * 2
    for side in sides:
        if len({*map(str.casefold, side.labels)}) < len(side.labels):
            raise GraphError(f"{where}: two vertices have one label. Give each its own")
    spellings: dict[str, str] = {}
    numbers: dict[str, int] = {}
    ends = np.empty_like(pairs)
    for end, side in enumerate(sides):
        used, places = np.unique(pairs[:, end], return_inverse=True)
        names = [spellings.setdefault(name.casefold(), name) for name in map(side.name, used)]
        ends[:, end] = np.array([numbers.setdefault(name, len(numbers)) for name in names])[places]
    edges = Edges(ends, name_array(numbers).astype(object), declared=header.rows.size)
    spelling.settle(edges, ids or spelling.of_declared(numbers), where)
    edges.declared += header.columns.size * two_modes
    return matrices.two_sided(edges) if two_modes else edges


def _words(*parts: Iterator[Line] | list[Line]) -> Iterator[tuple[int, list[str]]]:
    for lines in parts:
        for number, line in lines:
            if words := _WORD.findall(line):
                yield number, list(map(_unquoted, words))


def _unquoted(word: str) -> str:
    return word[1:-1] if len(word) > 2 and word[0] == word[-1] in "\"'" else word


def _listed(rows: Iterator[tuple[int, list[str]]], header: _Header, text: Text) -> Iterator[Entry]:
    matrix = position = 0
    for line, (first, *rest) in rows:
        if first in ("!", "|") and not rest:
            matrix, position = matrix + 1, 0
            continue
        if matrix >= header.relations.size:
            raise text.error(line, "more matrices than the header's `nm` declares")
        position, value = position + 1, "1"
        if header.form == "nodelist1b":
            if first != str(len(rest)) or position > header.rows.size:
                raise text.error(line, "this row does not fit its count, or the header's size")
            row = position - 1
        else:
            row = header.rows.place(first, text, line)
        if header.form.startswith("edge"):
            if len(rest) > 2 or not (rest or header.rows.embedded):
                raise text.error(line, "expected `from to` or `from to value`")
            rest, value = rest[:1], [*rest, value, value][1]
        for word in rest:
            yield matrix, row, header.columns.place(word, text, line), value, line


def _matrices(
    rows: Iterator[tuple[int, list[str]]], header: _Header, text: Text
) -> Iterator[Entry]:
    """A matrix's values run on freely from line to line."""
    words = ((line, word) for line, row in rows for word in row if word != "!")

    def take() -> tuple[int, str]:
        if (found := next(words, None)) is None:
            raise GraphError(f"{text.where}: fewer values than it declares. Is it cut short?")
        return found

    def label(side: _Side, position: int) -> int:
        if not side.embedded:
            return position
        line, word = take()
        if (place := side.place(word, text, line)) != position:
            raise text.error(line, f"{shown(word)} is out of the labels' order, or comes twice")
        return place

    height, width = header.rows.size, header.columns.size
    # Sizes that need no values must not be counted through.
    for matrix in range(header.relations.size if height and width > (not header.diagonal) else 0):
        for column in range(width if header.columns.embedded else 0):
            label(header.columns, column)
        for row in range(height):
            label(header.rows, row)
            start = row if header.form == "upperhalf" else 0
            for column in range(start, row + 1 if header.form == "lowerhalf" else width):
                if header.diagonal or column != row:
                    line, value = take()
                    yield matrix, row, column, value, line
    if extra := next(words, None):
        raise text.error(extra[0], "more values than the header declares. Mend its sizes")
