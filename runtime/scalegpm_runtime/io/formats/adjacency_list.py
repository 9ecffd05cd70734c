"""Adjacency lists: a vertex and its neighbours on one row, or networkx's multi-line form."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator

from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io import matrices, spelling
from scalegpm_runtime.io.formats.declared_names import DeclaredNames
from scalegpm_runtime.io.reading import SEPARATORS, WHITESPACE, Reading
from scalegpm_runtime.io.records import parse_dict
from scalegpm_runtime.io.table import sample
from scalegpm_runtime.io.table.cells import COMMENT_MARKS, Splitter
from scalegpm_runtime.io.text import Line, Text
from scalegpm_runtime.quoting import shown

_DEGREE = re.compile(r"(.*[^\s,;|])[\s,;|]([0-9]{1,18})")
_ATTRIBUTES = re.compile(r"[\s,;|](\{.*\})$")
_SAMPLE = 2000


def read(text: Text, reading: Reading) -> Edges:
    names, marks = DeclaredNames(text.where, implied=True), COMMENT_MARKS
    top = sample.first_lines(text, reading.comments)

    def content(lines: Iterable[Line]) -> Iterator[Line]:
        for number, line in lines:
            is_comment = reading.comments is not False and line.lstrip().startswith(marks)
            if line.strip() and not is_comment and number >= top.first_line:
                yield number, line.strip()

    first = list(itertools.islice(content(text.peek()), _SAMPLE))
    warnings: list[str] = []
    if _is_multiline([line for _, line in first]):
        _read_multiline(content(text.lines()), names, text)
    else:
        given = reading.separator or top.separator
        separator, lead = _dialect(first, given, reading.comments)
        rows = Splitter(separator, reading.comments).rows(
            _evened(content(text.lines()), separator, lead), text
        )
        for number, cells in rows:
            if not cells[0]:
                raise text.error(number, "the row's own vertex is missing. Fill or remove the row")
            source, *targets = filter(None, cells)
            names.add_edges(source.removesuffix(":") or source, targets)
            if not warnings and not all(cells[: len(targets) + 1]):
                warnings.append(
                    f"{text.where}, line {number}: has an empty cell, and those after it are read "
                    "as neighbours too. Remove any column that holds something else"
                )
        if not given:
            warnings += _doubts(first, separator, lead, text.where)
    edges = names.edges(reading.ids)
    edges.warnings += warnings
    # A list that has each edge once says nothing of directions.
    matrices.by_symmetry(edges).directed = edges.unordered = False
    return edges


def _evened(lines: Iterable[Line], separator: str, lead: str) -> Iterator[Line]:
    """`lead` parts a vertex from its neighbours, as the colon does in `1: 2, 3`."""
    for number, line in lines:
        line = line.partition(" # ")[0] if separator != WHITESPACE else line
        yield number, line if lead == separator else line.replace(lead, separator, 1)


def _dialect(lines: list[Line], given: str | None, comments: bool | None) -> tuple[str, str]:
    """The separator and lead that give numbers, or else most neighbours a row of their own."""
    present = "".join(line for _, line in lines) + WHITESPACE
    separators = [given] if given else [mark for mark in SEPARATORS.values() if mark in present]
    leads = ["\t"] * ("\t" in present and not given)
    if all(re.match(r"[^:]+:(\s|$)|[0-9]+:[0-9]", line) for _, line in lines):
        leads.insert(0, ":")

    def fit(dialect: tuple[str, str]) -> tuple[bool, float, bool]:
        split = Splitter(dialect[0], comments).sample(_evened(lines, *dialect))
        heads = {row.filled[0].removesuffix(":") for row in split}
        others = {cell for row in split for cell in row.filled[1:]}
        numbers = bool(others) and all(map(spelling.is_number, heads | others))
        return numbers, len(others & heads) / max(len(others), 1), bool(others)

    return max(((mark, lead) for mark in separators for lead in (mark, *leads)), key=fit)


def _doubts(lines: list[Line], separator: str, lead: str, where: str) -> list[str]:
    for number, cells in Splitter(separator, None).sample(_evened(lines, separator, lead)):
        split_at_spaces = separator == WHITESPACE and not all(map(spelling.is_number, cells[1:]))
        line = dict(lines)[number] if split_at_spaces and len(cells) > 2 else ""
        kept = [cell for cell in cells if re.search(r"[\t;|]|,(?! )|,$", cell)]
        if kept or (line.count("\t") > (lead == "\t") and " " in line):
            return [
                f"{where}, line {number}: has two kinds of separator, and is read as "
                f"{shown(cells)}. Say which one parts the names with --separator"
            ]
    return []


def _is_multiline(lines: list[str]) -> bool:
    """Without attributes, rows of a name and a degree must each be followed by so many names."""
    if 0 < sum(bool(re.search(r"[\s,;|]\{['\"}]", line)) for line in lines) < len(lines):
        return True
    at, names = 0, []
    while at < len(lines) and (head := _DEGREE.fullmatch(lines[at])):
        end = at + 1 + int(head[2])
        names += [head[1], *lines[at + 1 : end]]
        at = end
    if not lines or at < len(lines) or (at > len(lines) and len(lines) < _SAMPLE):
        return False
    # In the one-row form, no vertex begins two rows.
    is_unlike_rows = len(set(names)) < len(names) or not any(map(str.isdigit, names))
    return is_unlike_rows and not any(re.search(r"[\s,;|]", name) for name in names)


def _read_multiline(lines: Iterator[Line], names: DeclaredNames, text: Text) -> None:
    for number, line in lines:
        if (head := _DEGREE.fullmatch(" ".join(line.rsplit(None, 1)))) is None:
            raise text.error(number, f"expected a vertex and its degree, not {shown(line)}")
        names.vertex(head[1])
        for found in range(int(head[2])):
            at, row = next(lines, (number, ""))
            target, *attributes = _ATTRIBUTES.split(row)
            if not row or (not attributes and len(row.split()) > 1):
                raise text.error(
                    number, f"declares {head[2]} neighbours, and {found} follow. Is it cut short?"
                )
            item = names.add_edge(head[1], target.strip(), at, arc=False)
            if attributes and attributes[0] != "{}":
                names.rows.set_all(item, parse_dict(attributes[0], text, at))
