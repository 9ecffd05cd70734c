"""Checks for the formats that declare their sizes and number their vertices from 1."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import limits
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io import numbering
from scalegpm_runtime.io.records import Records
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
    place = f"{text.where}, line {line}" if line else text.where
    return GraphError(
        f"{place}: a second graph. The file holds a collection of {graphs:,} graphs, and one is "
        "needed. Save it in a file of its own, or count in them all with `features` or `load_many`"
    )


class Ends:
    """Gathers rows, which are numbered from 0 as they come. Beside arcs, an edge goes both ways."""

    def __init__(self) -> None:
        self.ends, self._arcs = array("i"), array("i")

    def __len__(self) -> int:
        return len(self.ends) // 2

    def add(self, source: int, target: int, arc: bool = False) -> int:
        row = len(self.ends) // 2
        self.ends.extend((source, target))
        if arc:
            self._arcs.append(row)
        return row

    def finish(self, number: Callable[[NDArray[np.int32]], Edges], rows: Records) -> Edges:
        """`number` makes edges of the pairs, and `rows` has an item for each row."""
        pairs, items = np.frombuffer(self.ends, np.int32).reshape(-1, 2), None
        if self._arcs:
            plain = np.delete(np.arange(len(pairs)), self._arcs)
            items = np.concatenate([np.arange(len(pairs)), plain])
            pairs = np.concatenate([pairs, pairs[plain, ::-1]])
        edges = number(pairs)
        edges.directed, edges.unordered = bool(self._arcs), bool(self.ends) and not self._arcs
        rows.describe_rows(edges, items)
        return edges


class NumberedEnds(Ends):
    """Among the vertices 1 to `vertices`. `rows` are their labels and attributes."""

    def __init__(self, vertices: int, text: Text) -> None:
        super().__init__()
        limits.require_vertices(vertices, text.where)
        self.vertices, self.rows, self._text = vertices, Records(), text

    def vertex(self, word: str, line: int) -> int:
        try:
            if 1 <= (vertex := int(word)) <= self.vertices:
                return vertex
        except ValueError:
            pass
        raise self._text.error(
            line, f"{shown(word)} is not one of the declared vertices, 1 to {self.vertices:,}"
        )

    def add_row(self, words: list[str], line: int, arc: bool = False) -> int:
        """Adds the edge between the first two words."""
        if len(words) < 2:
            raise self._text.error(line, "an edge needs two ends. Is the file cut short?")
        return self.add(self.vertex(words[0], line), self.vertex(words[1], line), arc)

    def edges(self, provider: KernelProvider, names: Mapping[int, str] | None = None) -> Edges:
        def number(pairs: NDArray[np.int32]) -> Edges:
            edges = numbering.from_integers(pairs, provider)
            if names is not None:
                edges.names = np.array([names.get(at, "") for at in edges.names.tolist()], object)
            return edges

        edges = self.finish(number, self.rows)
        edges.declared, numbers = self.vertices, range(1, self.vertices + 1)
        edges.roster = numbers if names is None else np.array([*map(names.get, numbers)], object)
        return edges
