"""A text matrix whose rows and columns are different vertices, with or without their names."""

from __future__ import annotations

import numpy as np

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io import matrices, numbering
from scalegpm_runtime.io.formats import matrix_text
from scalegpm_runtime.io.formats.matrix_text import below_titles, entry
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.table import columns
from scalegpm_runtime.io.table.cells import Splitter
from scalegpm_runtime.io.table.sample import Sample
from scalegpm_runtime.io.text import Text


def recognises(sample: Sample, where: str) -> bool:
    rows = below_titles(sample)
    if not rows or columns.named_ends(rows[0].cells):
        return False
    flags = matrices.are_flags([[*map(entry, row.cells)] for row in rows[1:]])
    return flags or matrix_text.recognises(sample, where)


def read(text: Text, sample: Sample, reading: Reading) -> Edges:
    top = below_titles(sample)
    if not top:
        return numbering.from_names([])
    first, width = top[0].cells, len(top[-1].cells)
    has_header = _is_header(first, width) if reading.header is None else reading.header
    leading = [entry(row.cells[0]) for row in top[has_header:]]
    rest = {entry(cell) for row in top[has_header:] for cell in row.cells[1:]}
    labelled = (
        None in leading
        or (has_header and (not first[0] or len(first) < width))
        or (rest <= {0, 1} and len({*leading}) == len(leading) > 2)
    )
    size = width - labelled
    headings = first[-size:] if has_header and size else list(range(size))
    names: list[str | int] = []
    entries = matrix_text.Entries(text)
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
    return numbered or len(cells) == width - 1 or None in map(entry, cells[1:])
