"""A report as sections, and its two printings. All escaping of users' text happens here."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from scalegpm._display.columns import columns, printable

Row = Sequence[str]

_CELL = 'style="text-align:left;padding:2px 10px;vertical-align:top"'


@dataclass(frozen=True)
class Section:
    title: str
    header: Row
    """Empty where each row is a label and its value."""
    rows: Sequence[Row]
    notes: Sequence[str] = ()


def as_text(sections: Sequence[Section]) -> str:
    return "\n\n".join(map(_text, sections))


def as_html(sections: Sequence[Section], svg: str) -> str:
    """The picture stands beside the first section."""
    first, *others = map(_html, sections)
    beside = "display:flex;flex-wrap:wrap;gap:1em;align-items:center"
    return f'<div><div style="{beside}">{svg}{first}</div>{"".join(others)}</div>'


def escaped(text: str) -> str:
    # Notebooks typeset whatever lies between two dollar signs in one element.
    return html.escape(printable(text)).replace("$", "<span>$</span>")


def _text(section: Section) -> str:
    table = columns([section.header, *section.rows] if section.header else section.rows)
    notes = [textwrap.fill(printable(note), 98, break_on_hyphens=False) for note in section.notes]
    body = "\n".join([table, *notes])
    return f"{section.title}\n{textwrap.indent(body, '  ')}" if section.title else body


def _html(section: Section) -> str:
    def line(row: Row, first: str, rest: str) -> str:
        tags = [first, *[rest] * (len(row) - 1)]
        cells = (f"<{t} {_CELL}>{escaped(text)}</{t}>" for t, text in zip(tags, row, strict=True))
        return f"<tr>{''.join(cells)}</tr>"

    title = f"<h4>{escaped(section.title)}</h4>" if section.title else ""
    head = f"<thead>{line(section.header, 'th', 'th')}</thead>" if section.header else ""
    body = "".join(line(row, "td" if section.header else "th", "td") for row in section.rows)
    notes = "".join(f"<p>{escaped(note)}</p>" for note in section.notes)
    return f"{title}<table>{head}<tbody>{body}</tbody></table>{notes}"
