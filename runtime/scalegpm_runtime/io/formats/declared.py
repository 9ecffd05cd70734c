"""Checks for the formats that declare their sizes and number their vertices from 1."""

from __future__ import annotations

from array import array

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import limits
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io import numbering
from scalegpm_runtime.io.text import Text
from scalegpm_runtime.quoting import shown


def counts(words: list[str], text: Text, line: int, form: str) -> list[int]:
    """The numbers of a size line. Nothing is ever allocated on their word alone."""
    if not words or not all(word.isascii() and word.isdigit() and len(word) < 40 for word in words):
        raise text.error(line, f"expected the sizes, as `{form}`")
    return [int(word) for word in words]


def require_count(declared: int, found: int, things: str, where: str) -> None:
    if declared != found:
        advice = "Is the file cut short?" if found < declared else "Mend its size line"
        raise GraphError(
            f"{where}: {declared:,} {things} were declared and {found:,} found. {advice}"
        )


def collection(graphs: int, text: Text, line: int | None = None) -> GraphError:
    """`line` is where the second of the `graphs` begins."""
    place = (
        f"{text.where}, line {line}: a second graph" if line else f"{text.where}: a second graph"
    )
    return GraphError(
        f"{place}. The file holds a collection of {graphs:,} graphs, and one is needed. "
        "Save it in a file of its own"
    )


def mixed_items(arcs: int, plain: int) -> NDArray[np.int64]:
    """The item of each row, where arc i is item 2i and edge i is item 2i + 1.

    The arcs come first. If there are any, the edges follow twice: the second time back to front.
    """
    edges = 2 * np.arange(plain) + 1
    return np.concatenate([2 * np.arange(arcs), edges, edges[::-1]]) if arcs else edges


class NumberedEnds:
    """Gathers edges among the vertices 1 to `vertices`."""

    def __init__(self, vertices: int, text: Text) -> None:
        limits.require_vertices(vertices, text.where)
        self.vertices, self._text = vertices, text
        self._ends = array("i")

    def __len__(self) -> int:
        return len(self._ends) // 2

    def vertex(self, word: str, line: int) -> int:
        try:
            if 1 <= (vertex := int(word)) <= self.vertices:
                return vertex
        except ValueError:
            pass
        raise self._text.error(
            line, f"{shown(word)} is not one of the declared vertices, 1 to {self.vertices:,}"
        )

    def add(self, source: int, target: int) -> None:
        self._ends.append(source)
        self._ends.append(target)

    def add_row(self, words: list[str], line: int) -> None:
        """Adds the edge between the first two words."""
        if len(words) < 2:
            raise self._text.error(line, "an edge needs two ends. Is the file cut short?")
        self.add(self.vertex(words[0], line), self.vertex(words[1], line))

    def add_both_ways(self, other: NumberedEnds) -> None:
        self._ends += other._ends + other._ends[::-1]

    def edges(self, provider: KernelProvider) -> Edges:
        pairs = np.frombuffer(self._ends, np.int32).reshape(-1, 2)
        edges = numbering.from_integers(pairs, provider)
        edges.declared = self.vertices
        return edges
