"""LAD: the number of vertices, then for each from 0 its degree and its neighbours.

In the labelled forms a row begins with the vertex's label, and each neighbour may be followed by
its edge's. No mark tells the forms apart, so it is the one that fits every row.
"""

from __future__ import annotations

import numpy as np

from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io import matrices
from scalegpm_runtime.io.formats import declared
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.records import from_lists
from scalegpm_runtime.io.text import Text
from scalegpm_runtime.quoting import shown

_ROW = "degree neighbour…"
# The place of the degree in a row, and the numbers that a neighbour takes.
_FORMS = ((0, 1), (1, 1), (1, 2))


def read(text: Text, reading: Reading) -> Edges:
    records = text.records(comments=("#", "%"))
    number, words = next(records, (1, []))
    (size,) = declared.counts(words if len(words) == 1 else [], text, number, "vertices")
    forms, rows = list(_FORMS), {}
    for number, words in records:
        if not all(word.isascii() and word.isdigit() and len(word) < 10 for word in words):
            raise text.error(number, f"expected `{_ROW}`, not {shown(' '.join(words))}")
        rows[number] = row = np.array(words, np.int32)
        forms = [form for form in forms if _fits(row.tolist(), *form)]
        if not forms:
            raise text.error(number, "the degree does not fit the row. Is the file cut short?")
    declared.require_count(size, len(rows), "vertices", text.where)
    place, step = forms[0]
    lists = [row[place + 1 :: step] for row in rows.values()]
    for number, neighbours in zip(rows, lists, strict=True):
        if neighbours.max(initial=0) >= size:
            raise text.error(number, f"a neighbour outside the vertices 0 to {size - 1:,}")
    sources = np.repeat(np.arange(size, dtype=np.int32), list(map(len, lists)))
    ends = np.column_stack([sources, np.concatenate([sources[:0], *lists])])
    edges = matrices.by_symmetry(Edges(ends, np.arange(size), declared=size))
    # Only the form with edge labels is directed by definition.
    edges.directed &= step == 2
    if place:
        labels = np.array([row[0] for row in rows.values()])
        edges.describe_vertices(edges.names, lambda: from_lists({"label": labels}))
    if step == 2:
        kinds = np.concatenate([row[3::2] for row in rows.values()])
        edges.describe_rows(lambda: from_lists({"label": kinds}))
    if len(forms) > 1 and len(ends):
        edges.warnings.append(f"{text.where}: read without labels, though each row could have one")
    return edges


def _fits(row: list[int], place: int, step: int) -> bool:
    return len(row) > place and len(row) == place + 1 + step * row[place]
