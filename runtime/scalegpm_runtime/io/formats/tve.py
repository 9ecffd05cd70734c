"""The lines of subgraph-matching tools, gSpan and GraMi: `t …`, `v id label`, `e u v [label]`."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from scalegpm_runtime.graph.collection import Union
from scalegpm_runtime.graph.column import Column
from scalegpm_runtime.graph.data import Data
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.names import name_array, whole_number
from scalegpm_runtime.io import spelling
from scalegpm_runtime.io.formats import declared
from scalegpm_runtime.io.numbers import plain_numbers
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.records import Records
from scalegpm_runtime.io.text import Line, Text, split_lines
from scalegpm_runtime.quoting import shown

_END = ["t", "#", "-1"]  # gSpan's mark for the end.
_AS_DIGITS = bytes.maketrans(b"tve#", b"012 ")


class _Title(NamedTuple):
    line: int
    words: list[str]
    # Those of the graphs before it.
    vertices: int
    edges: int


class _Graphs:
    """One after another. `names` are those of the last."""

    def __init__(self, text: Text, lines: Iterable[Line]) -> None:
        self.titles: list[_Title] = []
        self.vertices, self.rows = Records(), Records()
        numbers: dict[str, int] = {}
        ends, size = array("i"), 0
        for line, content in lines:
            kind, *words = content.split() or ["#"]
            if kind == "e" and len(words) >= 2:
                try:
                    ends.extend((numbers[words[0]], numbers[words[1]]))
                except KeyError as error:
                    problem = f"no `v` line above declares {shown(*error.args)}"
                    raise text.error(line, problem) from None
                if len(words) > 2:
                    self.rows.set(len(ends) // 2 - 1, "label", words[2])
            elif kind == "v" and words:
                if words[0] in numbers:
                    problem = f"vertex {shown(words[0])} again. Begin each graph with a `t` line"
                    raise text.error(line, problem)
                if not self.titles:
                    self.titles.append(_Title(line, [], 0, 0))
                if len(words) > 1:
                    self.vertices.set(size, "label", words[1])
                numbers[words[0]], size = size, size + 1
            elif is_title([kind, *words]):
                self.titles.append(_Title(line, words, size, len(ends) // 2))
                numbers = {}
            elif kind != "t" and kind[0] not in "#%":
                raise text.error(line, "expected `v id label` or `e u v`. Is the file cut short?")
        self.names, self.size = list(numbers), size
        self.ends = np.frombuffer(ends, np.int32).reshape(-1, 2)


def is_title(words: list[str]) -> bool:
    return words[0] == "t" and words != _END


def read(text: Text, reading: Reading) -> Edges:
    found = _Graphs(text, text.lines())
    if len(found.titles) > 1:
        raise declared.collection(len(found.titles), text, found.titles[1].line)
    title = found.titles[0].words if found.titles else []
    _check_sizes(title, found.size, len(found.ends), text.where)
    edges = Edges(found.ends, np.array(found.names, object))
    declared_names = edges.names
    spelling.settle(edges, reading.ids, text.where)
    # The subgraph-matching tools, which write two sizes, list each undirected edge once, upwards.
    edges.unordered = len(title) == 2 and title[0] != "#" and edges.ascends()
    edges.declared = len(edges.names)
    found.vertices.describe_vertices(edges, declared_names)
    found.rows.describe_rows(edges)
    return edges


def read_many(text: Text) -> Union:
    blocks = [*text.blocks()]
    if union := _regular([block for _, block in blocks]):
        return union
    lines = (line for first, block in blocks for line in enumerate(split_lines(block), first))
    found = _Graphs(text, lines)
    edges, titles = Edges(found.ends, np.arange(found.size)), found.titles
    found.vertices.describe_vertices(edges, edges.names)
    found.rows.describe_rows(edges)
    sizes = np.diff([*(title.vertices for title in titles), found.size])
    lengths = np.diff([*(title.edges for title in titles), len(found.ends)])
    for title, size, length in zip(titles, sizes.tolist(), lengths.tolist(), strict=True):
        if title.words[:1] != ["#"]:
            _check_sizes(title.words, size, length, f"{text.where}, line {title.line}")
    if not all(title.words[1:] and title.words[0] == "#" for title in titles):
        return Union.of_sizes(edges, sizes)
    ids = [title.words[1] for title in titles]
    numbers = [*map(whole_number, ids)]
    return Union.of_sizes(edges, sizes, name_array(ids if None in numbers else numbers))


def _regular(blocks: list[bytes]) -> Union | None:
    """At once, if it is as gSpan wants it: `t # id`, `v id label` from 0, and `e u v label`."""
    parts = []
    for number, block in enumerate(blocks):
        if number == len(blocks) - 1:
            block = block.rstrip().removesuffix(" ".join(_END).encode()).rstrip() + b"\n"
        starts = [(b"\n" + block).count(start) for start in (b"\nt # ", b"\nv ", b"\ne ")]
        is_regular = len(block.translate(None, b"0123456789 \n")) == sum(starts) + starts[0]
        # A leading zero makes another label.
        if not is_regular or any(b" 0%d" % digit in block for digit in range(10)):
            return None
        found = plain_numbers(block.translate(_AS_DIGITS))
        if found is None or len(found.counts) != sum(starts):
            return None
        firsts = np.cumsum(found.counts) - found.counts
        if (found.counts != found.values[firsts] + 2).any():
            return None
        parts.append(
            np.append(found.values, np.zeros(2, np.int32))[firsts[:, np.newaxis] + range(4)]
        )
    if not parts or parts[0][0, 0]:
        return None
    lines = np.concatenate(parts)
    is_title, is_vertex, is_edge = (lines[:, 0] == kind for kind in range(3))
    graph_of, before = np.cumsum(is_title) - 1, np.cumsum(is_vertex) - is_vertex
    first = before[is_title][graph_of]
    ends = lines[is_edge, 1:3] + first[is_edge, np.newaxis]
    if (lines[:, 1] != before - first)[is_vertex].any() or (before[is_edge] <= ends.T).any():
        return None
    labels, edge_labels = lines[is_vertex, 2], lines[is_edge, 3]
    edges = Edges(ends.astype(np.int32), np.arange(len(labels)))
    edges.describe_vertices(edges.names, lambda: Data(Column.of(labels), {}))
    edges.describe_rows(lambda: Data(Column.of(edge_labels), {}))
    return Union(edges, graph_of[is_vertex], lines[is_title, 1].astype(np.int64))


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
