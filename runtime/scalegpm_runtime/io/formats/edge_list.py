"""Edge lists: a row for each edge, with any separator, titles, header and other columns."""

from __future__ import annotations

import itertools
import re
from contextlib import ExitStack
from typing import TYPE_CHECKING

import numpy as np

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.names import AXES, Names
from scalegpm_runtime.io import replay, spelling
from scalegpm_runtime.io.reading import WHITESPACE, Reading
from scalegpm_runtime.io.table import columns, run_ons
from scalegpm_runtime.io.table import layout as layouts
from scalegpm_runtime.io.table.cells import Row, Splitter, column
from scalegpm_runtime.io.table.columns import NAME_THEM
from scalegpm_runtime.io.table.layout import Layout
from scalegpm_runtime.io.table.rows import Rows
from scalegpm_runtime.io.table.sample import Sample
from scalegpm_runtime.io.text import Text
from scalegpm_runtime.quoting import shown

if TYPE_CHECKING:
    from scalegpm_runtime.graph.edge_table import EdgeTable


def read(text: Text, sample: Sample, reading: Reading, provider: KernelProvider) -> Edges:
    layout = layouts.detect(sample, reading, text.where)
    headings, wanted, dicts = other_columns(layout, sample, text)
    again = replay.of_text(text) if (wanted or dicts) and reading.reads_edge_data else None
    rows = Rows(text, layout, reading, provider)
    edges, first = read_rows(rows, text, sample, layout, reading)
    if again is not None:

        def edge_table() -> EdgeTable:
            from scalegpm_runtime.io.table.other_columns import OtherColumns

            others = OtherColumns(layout, wanted, dicts, reading.comments, provider)
            with ExitStack() as closing:
                return others.read(Text(again(closing)), first)

        edges.edge_table, edges.headings = edge_table, headings
    return edges


def read_rows(
    rows: Rows, text: Text, sample: Sample, layout: Layout, reading: Reading
) -> tuple[Edges, Row | None]:
    """The edges, and the layout's held row if it is one of them."""
    late_types = _watch_types(text, sample, layout, reading)
    rows.read()
    body = len(rows)
    understood = {
        "separator": sample.separator_name,
        "header": f"line {layout.header.line}" if layout.header else "none",
        "size line": "none",
        "columns": layout.columns.describe(layout.names),
    }
    warnings = _guesses(layout, text.where)
    if layout.held is not None:
        is_size = reading.size_line or layouts.sizes(layout.held)
        decide = _decide_size_line if is_size else _decide_header
        warnings += decide(layout.held, rows, layout, text, reading, understood)

    first = layout.held if len(rows) > body else None
    size, edges = len(rows), rows.edges()
    edges.understood, edges.warnings = {**understood, "ids": "numbers"}, warnings
    if understood["size line"] != "none" and layout.held:
        edges.roster = _numbered(layouts.sizes(layout.held), edges.names)
    if edges.names.dtype == object:
        _drop_repeated_header(edges, rows.is_whole, layout, text.where)
        if reading.header is None:
            _check_skipped_rows(edges, layout, text.where)
        spelling.settle(edges, reading.ids, text.where)
        if reading.ids is None and edges.understood["ids"] == "text":
            has_comments = reading.comments is not False
            edges.warnings += run_ons.doubts(edges.names.tolist(), has_comments, text.where)
    elif reading.ids == "text":
        edges.names, edges.understood["ids"] = edges.names.astype(str).astype(object), "text"
    if reading.comments is None:
        _check_comments(edges, rows.splitter, sample, text)
    edges.end_headings = layout.columns.headings(layout.names)
    if layout.held is not None and understood["header"] == f"line {layout.held.line}":
        edges.end_headings = layout.columns.headings(layout.held.cells)
    _heed_comments(edges, size, sample, text.where)
    edges.if_apart = layout.columns.if_apart
    edges.if_directed = columns.if_directed(layout.names, sample.rows, text.where, late_types)
    return edges, first


def other_columns(
    layout: Layout, sample: Sample, text: Text
) -> tuple[list[str], dict[int, str], bool]:
    """All columns' names, those beside the ends, and whether rows end in dicts, as networkx's."""
    rows = [row for row in sample.rows if row.line >= layout.first_line or row is layout.held]
    width = min(max([len(layout.names), *(len(row.cells) for row in rows)]), layout.widest)
    headings = layout.names
    if not headings and sample.comments and re.match(r"% (a?sym|bip) ", sample.comments[0][1]):
        headings = ["source", "target", "weight", "time"][:width]
    others = columns.others(headings, width, [layout.columns.source, layout.columns.target])
    # A separator at the end of each row makes no column.
    named = {place for place, heading in enumerate(headings) if heading}
    wanted = {at: name for at, name in others.items() if at in named or column(rows, at)}
    lines = itertools.islice(text.peek(), rows[-1].line if rows else 0)
    may_have_dicts = layout.separator == WHITESPACE and width == 2
    dicts = may_have_dicts and any(line.rstrip().endswith("}") for _, line in lines)
    return columns.all_names(headings, width), wanted, dicts


def _watch_types(text: Text, sample: Sample, layout: Layout, reading: Reading) -> list[str]:
    """Gains `undirected` if a row says so, as the text is read. Gephi's tables alone pay for it."""
    found: list[str] = []
    gap = re.escape(layout.separator.encode())
    cell = re.compile(rb'(?m)(^|[%s\s"])undirected([%s\s"]|$)' % (gap, gap))

    def search(block: bytes) -> None:
        if not found and b"undirected" in (lower := block.lower()) and cell.search(lower):
            found.append("undirected")

    if reading.directed and columns.gephi_types(layout.names, sample.rows) is not None:
        text.tee(search)
    return found


def _guesses(layout: Layout, where: str) -> list[str]:
    guesses = [layout.columns.doubt] if layout.columns.doubt else []
    if layout.titles:
        first, last = layout.titles[0].line, layout.titles[-1].line
        lines = f"line {first}" if first == last else f"lines {first} to {last}"
        guesses.append(f"{where}: skipped {lines} as a title")
    return guesses


def _decide_size_line(
    row: Row, rows: Rows, layout: Layout, text: Text, reading: Reading, understood: dict[str, str]
) -> list[str]:
    where = f"{text.where}, line {row.line}"
    if (declared := layouts.sizes(row)) is None:
        raise text.error(row.line, "expected a size line, `vertices edges`. Drop --size-line")
    vertices, size = declared
    if reading.size_line:
        understood["size line"] = f"line {row.line}"
        if len(rows) in (size, 2 * size):
            return []
        return [f"{where}: declares {size:,} edges, but {len(rows):,} follow. Is it cut short?"]
    # Counting the ids takes a pass, which the usual first edge, `0 1`, need not cost.
    fits, doubled = size == len(rows) > 0, 2 * size == len(rows) > 0
    ids = rows.distinct_ids() if fits or doubled or 2 <= vertices <= 2 * len(rows) else -1
    if fits and vertices >= ids:
        understood["size line"] = f"line {row.line}"
        return [f"{where}: read as a size line; --no-size-line makes it an edge"]
    if len(row.cells) != layout.widest and layout.narrowest == layout.widest:
        raise text.error(
            row.line,
            "unlike the rows below, and not their size line. Is the file cut short? If not, use "
            f"--size-line, --format metis or adjlist, or {NAME_THEM}",
        )
    # In a file cut short, the size line has numbers above every id.
    towering = size > len(rows) > 0 and vertices > rows.largest_integer() >= 0
    rows.add(*row)
    if doubled and vertices >= ids:
        return [
            f"{where}: read as an edge, but it could be the size line of {size:,} edges that are "
            "listed both ways. Say which with --size-line or --no-size-line"
        ]
    if vertices == ids or towering:
        return [
            f"{where}: read as an edge, since {len(rows) - 1:,} rows follow and not {size:,}. "
            "If it is a size line, use --size-line and see whether the file is cut short"
        ]
    return []


def _numbered(sizes: tuple[int, int] | None, names: Names) -> range | None:
    """A size line's vertices, if the ids count them from 0, or else from 1."""
    if sizes is None or names.dtype == object or names.min(initial=0) < 0:
        return None
    first = int(names.max(initial=0) == sizes[0])
    return range(first, first + sizes[0]) if names.max(initial=0) <= sizes[0] < 2**31 else None


def _decide_header(
    row: Row, rows: Rows, layout: Layout, text: Text, reading: Reading, understood: dict[str, str]
) -> list[str]:
    ends = layout.columns.cells(row)
    if len(ends) < 2 or any(map(rows.has_name, ends)) or all(map(spelling.is_number, ends)):
        rows.add(*row)
        return []
    where = f"{text.where}, line {row.line}"
    # An export that found nothing leaves just its header.
    if not len(rows):
        rows.add(*row)
        return [f"{where}: the only row is read as an edge; --header skips it"]
    if not any(layouts.looks_like(end, rows.some_names()) for end in ends):
        understood["header"] = f"line {row.line}"
        return [f"{where}: read as a header; --no-header makes it an edge"]
    if layout.separator != WHITESPACE:
        raise layouts.undecided_header(row, text.where)
    rows.add(*row)
    return [f"{where}: read as an edge, though its names occur nowhere else; --header skips it"]


def _drop_repeated_header(edges: Edges, is_whole: bool, layout: Layout, where: str) -> None:
    """Files that were joined repeat their header, which then makes an edge off on its own."""
    ends = layout.columns.source, layout.columns.target
    headings = [name for index, name in enumerate(layout.names) if index in ends]
    if len(headings) < 2 or any(map(spelling.is_number, headings)):
        return
    is_heading = (edges.names == headings[0]) | (edges.names == headings[1])
    if is_heading.sum() < 2:
        return
    if not is_whole:
        raise GraphError(f"{where}: its header recurs among its rows. Remove it there")
    touches = is_heading[edges.ends]
    if (touches[:, 0] == touches[:, 1]).all():
        places = np.cumsum(~is_heading, dtype=np.int32) - 1
        edges.ends, edges.names = places[edges.ends[~touches[:, 0]]], edges.names[~is_heading]
        edges.warnings.append(f"{where}: skipped the rows that repeat the header")


def _check_skipped_rows(edges: Edges, layout: Layout, where: str) -> None:
    """The first rows alone cannot show that `BRCA1 BRCA2` is an edge: the whole file can."""
    for row in [*layout.titles, *filter(None, [layout.header])]:
        ends = layout.columns.cells(row)
        words = [end for end in ends if end and not spelling.is_number(end)]
        if len(row.filled) > 1 and any((edges.names == word).any() for word in words):
            raise layouts.undecided_header(row, where)


def _check_comments(edges: Edges, splitter: Splitter, sample: Sample, text: Text) -> None:
    """Names may begin with `#`, as hashtags do, and rows that begin with one look like comments."""
    leading = Splitter(sample.separator, None)
    leading.sample([*sample.remarks, *sample.comments])
    if (doubtful := splitter.doubtful_comment or leading.doubtful_comment) is None:
        return
    line, content = doubtful
    problem = f"{shown(content)} could be a comment or an edge"
    mark = content.lstrip()[0]
    if edges.names.dtype == object and any(str(name)[0] == mark for name in edges.names):
        raise text.error(line, f"{problem}. Say which with --comments or --no-comments")
    numeric = spelling.is_number(content.rpartition(sample.separator)[2])
    if not sample.rows or line > sample.rows[0].line or (numeric and " " not in content):
        edges.warnings.append(f"{text.where}, line {line}: {problem}; --no-comments reads it")


def _heed_comments(edges: Edges, rows: int, sample: Sample, where: str) -> None:
    """Heeds what the opening comments of SNAP and KONECT say."""
    comments = "\n".join(line for _, line in sample.comments[:20])
    edges.directed = bool(re.match(r"# Directed graph|% asym\b", comments))
    size = re.search(r"^# Nodes: \d+ Edges: (\d{1,30})|\A% \w+ \w+\n% (\d{1,30}) ", comments, re.M)
    if size and (declared := int(size[1] or size[2])) > rows:
        edges.warnings.append(
            f"{where}: a comment declares {declared:,} edges, but there are {rows:,} "
            "rows. Is the file cut short?"
        )
    if re.match(r"% bip\b", comments):
        edges.two_sided, edges.end_headings = True, AXES
