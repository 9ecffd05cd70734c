"""The lines of subgraph-matching tools, gSpan and GraMi: `t …`, `v id label`, `e u v [label]`."""

from __future__ import annotations

from array import array

import numpy as np

from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.names import whole_number
from scalegpm_runtime.io import spelling
from scalegpm_runtime.io.formats import declared
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.records import Records
from scalegpm_runtime.io.text import Text
from scalegpm_runtime.quoting import shown

_END = ["#", "-1"]  # gSpan's mark for the end.


def read(text: Text, reading: Reading) -> Edges:
    numbers: dict[str, int] = {}
    ends = array("i")
    vertices, rows = Records(), Records()
    title: list[str] | None = None
    records = text.records(comments=("#", "%"))
    for line, (kind, *words) in records:
        if kind == "e" and len(words) >= 2:
            try:
                ends.extend((numbers[words[0]], numbers[words[1]]))
            except KeyError as error:
                raise text.error(line, f"no `v` line above declares {shown(*error.args)}") from None
            if len(words) > 2:
                rows.set(len(ends) // 2 - 1, "label", words[2])
        elif kind == "v" and words:
            if words[0] in numbers:
                raise text.error(line, f"vertex {shown(words[0])} again. Keep one graph a file")
            if len(words) > 1:
                vertices.set(len(numbers), "label", words[1])
            numbers[words[0]] = len(numbers)
        elif kind != "t":
            raise text.error(line, "expected `v id label` or `e u v`. Is the file cut short?")
        elif words != _END:
            if title is not None or numbers:
                later = sum(row[0] == "t" and row[1:] != _END for _, row in records)
                raise declared.collection(2 + later, text, line)
            title = words
    _check_sizes(title or [], len(numbers), len(ends) // 2, text.where)
    edges = Edges(np.frombuffer(ends, np.int32).reshape(-1, 2), np.array(list(numbers), object))
    declared_names = edges.names
    spelling.settle(edges, reading.ids, text.where)
    # The subgraph-matching tools, which write two sizes, list each undirected edge once, upwards.
    edges.unordered = title is not None and len(title) == 2 and title[0] != "#" and edges.ascends()
    edges.declared = len(edges.names)
    vertices.describe_vertices(edges, declared_names)
    rows.describe_rows(edges)
    return edges


def _check_sizes(title: list[str], vertices: int, edges: int, where: str) -> None:
    """Two numbers are `t vertices edges`, or, as DAF and CFL write, `t id vertices`."""
    if len(title) != 2:
        return
    first, second = map(whole_number, title)
    if first is None or second is None or (first != vertices and second == vertices):
        return
    declared.require_count(first, vertices, "vertices", where)
    if edges != 2 * second:
        declared.require_count(second, edges, "edges", where)
