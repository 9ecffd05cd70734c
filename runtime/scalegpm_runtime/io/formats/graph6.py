"""nauty's graph6, sparse6 and digraph6: a graph on each line, its vertices numbered from 0."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import limits
from scalegpm_runtime.graph.collection import Union
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io.formats import declared
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.text import Line, Text

# networkx makes every vertex that a line declares, however few edges follow.
_MOST_VERTICES = 1_000_000
_LINE = re.compile(r"([:&]?)(~~[?-~]{6}|~[?-}][?-~]{2}|[?-}])([?-~]*)")
_HEADER = re.compile(r"^>>\w+6<<")
_NO_GRAPH = "not a graph in graph6, sparse6 or digraph6"


def read(text: Text, reading: Reading) -> Edges:
    lines = _lines(text)
    number, line = next(lines, (1, ""))
    for at, other in lines if _LINE.fullmatch(line) else ():
        if not _LINE.fullmatch(other.replace(";", ":", 1)):
            raise text.error(at, _NO_GRAPH)
        raise declared.collection(2 + sum(1 for _ in lines), text, at)
    return _union(text, [(number, line)]).edges


def read_many(text: Text) -> Union:
    return _union(text, [*_lines(text)])


def is_graph(line: str) -> bool:
    if (parts := _LINE.fullmatch(line)) is None:
        return False
    return parts[1] == ":" or len(parts[3]) == _characters(parts[1], _size(parts[2]))


def _lines(text: Text) -> Iterator[Line]:
    bare = ((at, _HEADER.sub("", line.strip())) for at, line in text.lines())
    return (item for item in bare if item[1])


def _union(text: Text, lines: list[Line]) -> Union:
    """Graphs of one form and size are decoded together."""
    groups: dict[tuple[str, str, int], list[int]] = defaultdict(list)
    for place, (at, line) in enumerate(lines):
        if (parts := _LINE.fullmatch(line)) is None:
            raise text.error(at, _NO_GRAPH)
        groups[parts[1], parts[2], len(parts[3])].append(place)
    directed = any(mark == "&" for mark, *_ in groups)
    sizes, found = np.zeros(len(lines), np.int64), [np.empty((0, 3), np.int64)]
    for (mark, digits, length), places in groups.items():
        sizes[places] = size = _size(digits)
        where = f"{text.where}, line {lines[places[0]][0]}" if len(lines) > 1 else text.where
        if size > _MOST_VERTICES:
            raise GraphError(f"{where}: {size:,} vertices, and the limit is {_MOST_VERTICES:,}")
        if directed != (mark == "&"):
            raise GraphError(f"{where}: an undirected graph among directed ones")
        if mark != ":":
            declared.require_count(_characters(mark, size), length, "characters of edges", where)
        limits.require_memory(len(places) * (1000 * length + 300 * size), where)
        found.append(rows := _decoded([lines[place][1] for place in places], size, length))
        rows[:, 0] = np.array(places)[rows[:, 0]]
    limits.require_vertices(vertices := int(sizes.sum()), text.where)
    rows = np.concatenate(found)
    ends = (rows[:, 1:] + (np.cumsum(sizes) - sizes)[rows[:, :1]]).astype(np.int32)
    edges = Edges(ends, np.arange(vertices), directed, unordered=not directed, declared=vertices)
    return Union.of_sizes(edges, sizes)


def _size(digits: str) -> int:
    size = 0
    for digit in digits[{1: 0, 4: 1, 8: 2}[len(digits)] :]:
        size = size << 6 | ord(digit) - 63
    return size


def _cells(mark: str, size: int) -> int:
    """digraph6 has the whole matrix, and graph6 its lower triangle row by row."""
    return size * size if mark == "&" else size * (size - 1) // 2


def _characters(mark: str, size: int) -> int:
    return -(-_cells(mark, size) // 6)


def _decoded(lines: list[str], size: int, length: int) -> NDArray[Any]:
    """A row for each edge: its line's place, and its ends."""
    if (mark := lines[0][0]) == ":":
        from networkx import from_sparse6_bytes

        graphs = enumerate(from_sparse6_bytes(line.encode()) for line in lines)
        rows = [(place, *edge) for place, graph in graphs for edge in graph.edges()]
        return np.array(rows, np.int64).reshape(-1, 3)
    sixes = np.frombuffer("".join(lines).encode(), np.uint8).reshape(len(lines), -1, 1) - 63
    bits = np.unpackbits(sixes[:, sixes.shape[1] - length :], axis=2)[:, :, 2:]
    places, cells = np.nonzero(bits.reshape(len(lines), 6 * length)[:, : _cells(mark, size)])
    if mark == "&":
        return np.column_stack([places, *np.divmod(cells, max(size, 1))])
    firsts = np.cumsum(np.arange(size)) - np.arange(size)
    higher = np.searchsorted(firsts, cells, side="right") - 1
    return np.column_stack([places, cells - firsts[higher], higher])
