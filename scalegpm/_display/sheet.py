"""A table of patterns, as `motifs` and `frequent` print it."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from scalegpm._csv import csv_line
from scalegpm._display.columns import columns, printable
from scalegpm_compiler.pattern import Pattern

MOST_DRAWN = 30


@dataclass(frozen=True)
class Bar:
    pattern: Pattern
    value: int
    low: int | None = None
    high: int | None = None
    firm: bool = True
    """Whether the value is as sure as was asked."""
    note: str = ""


@dataclass(frozen=True)
class Sheet:
    """`lines`, `records` and `bars` are the same rows in one order, and may be generators."""

    facts: Sequence[tuple[str, str]]
    header: Sequence[str]
    numeric: int
    """The first this many columns are set to the right."""
    lines: Iterable[Sequence[str]]
    records: Iterable[Mapping[str, Any]]
    fields: Sequence[str]
    """The keys of a record that are the columns of the CSV."""
    bars: Iterable[Bar]
    title: str
    axis: str


def as_text(sheet: Sheet) -> str:
    cells = [[printable(cell) for cell in line] for line in (sheet.header, *sheet.lines)]
    if len(cells) == 1:
        return columns(sheet.facts)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    aligners = [str.rjust] * sheet.numeric + [str.ljust] * (len(widths) - sheet.numeric)
    table = (
        "  ".join(
            align(cell, width) for align, cell, width in zip(aligners, line, widths, strict=True)
        ).rstrip()
        for line in cells
    )
    return "\n".join([columns(sheet.facts), "", *table])


def as_csv(sheet: Sheet) -> Iterator[str]:
    yield csv_line(sheet.fields)
    for record in sheet.records:
        yield csv_line([record[field] for field in sheet.fields])


def as_html(sheet: Sheet) -> str:
    from scalegpm._display import sections
    from scalegpm._display.drawing import draw
    from scalegpm._display.svg import as_svg

    def row(tag: str, picture: str, line: Sequence[str]) -> str:
        cells = (picture, *map(sections.escaped, line))
        return f"<tr>{''.join(f'<{tag}>{cell}</{tag}>' for cell in cells)}</tr>"

    shown = list(itertools.islice(zip(sheet.bars, sheet.lines, strict=True), MOST_DRAWN + 1))
    body = "".join(
        row("td", as_svg(draw(bar.pattern, named=False)), line) for bar, line in shown[:MOST_DRAWN]
    )
    more = f"<p>Only the first {MOST_DRAWN} are shown.</p>" if shown[MOST_DRAWN:] else ""
    facts = sections.as_html([sections.Section("", (), sheet.facts)], "")
    head = row("th", "", sheet.header)
    return f"<div>{facts}<table><thead>{head}</thead><tbody>{body}</tbody></table>{more}</div>"
