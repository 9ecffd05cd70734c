"""The labels and attributes of a graph's vertices and edges."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.graph import label_sets
from scalegpm_runtime.graph.column import Column
from scalegpm_runtime.graph.csr import Csr

UP, DOWN, BOTH = 1, 2, 3

_TYPED_HEADING = re.compile(
    r"(?i)([^:]*):(label|type|ignore|string|char|boolean|byte|short|int|long|float|double"
    r"|duration|date|(?:local)?(?:date)?time)"
)


@dataclass(frozen=True, eq=False)
class Data:
    """Columns of one length. In a loaded graph, labels are text and no column is unparsed."""

    labels: Column | None
    attributes: Mapping[str, Column]

    @staticmethod
    def of(columns: Mapping[str, Column]) -> Data:
        """A column that is named `label` holds the labels. Neo4j's headings are heeded."""
        attributes = dict(filter(None, map(_as_neo4j_means, columns.items())))
        names = [name for name in attributes if name.lower() == "label"]
        return Data(attributes.pop(max(names)) if names else None, attributes)

    @property
    def columns(self) -> dict[str, Column]:
        return {**({} if self.labels is None else {"label": self.labels}), **self.attributes}

    def named(self, name: str) -> list[str]:
        return matching(name, self.columns)

    def spelt_as(self, known: Collection[str]) -> Data:
        """With `WEIGHT` as `weight`, wherever that can only be the one of the `known` names."""
        attributes = {}
        for name, column in self.attributes.items():
            found = matching(name, known)
            is_clear = len(found) == 1 and matching(found[0], self.attributes) == [name]
            attributes[found[0] if is_clear else name] = column
        return Data(self.labels, attributes)

    @staticmethod
    def joined(parts: Sequence[Data], lengths: Sequence[int]) -> Data:
        """One below the other. A part's items are missing in a column that it lacks."""

        def stacked(columns: list[Column | None]) -> Column:
            pairs = zip(columns, lengths, strict=True)
            return Column.joined([each or Column.missing(length) for each, length in pairs])

        parts, names = list(parts), dict[str, None]()
        for place, part in enumerate(parts):
            parts[place] = part.spelt_as(names)
            names |= dict.fromkeys(parts[place].attributes)
        labels = [part.labels for part in parts]
        return Data(
            stacked(labels) if any(column is not None for column in labels) else None,
            {name: stacked([part.attributes.get(name) for part in parts]) for name in names},
        )

    def paired(self, other: Data, choose: Callable[[Column, Column], Column]) -> Data:
        """Column by column, with data of the same columns."""
        labels = self.labels
        if labels is not None and other.labels is not None:
            labels = choose(labels, other.labels)
        names = self.attributes
        return Data(labels, {name: choose(names[name], other.attributes[name]) for name in names})

    def __bool__(self) -> bool:
        return self.labels is not None or bool(self.attributes)

    def changed(self, change: Callable[[Column], Column]) -> Data:
        labels = None if self.labels is None else change(self.labels)
        return Data(labels, {name: change(column) for name, column in self.attributes.items()})

    def take(self, places: NDArray[np.integer[Any]]) -> Data:
        """The items at `places`, parsed: cells that are left out have no say in a column's type."""
        taken = self.changed(lambda column: column.take(places))
        attributes = {name: column.as_attribute() for name, column in taken.attributes.items()}
        return Data(None if taken.labels is None else taken.labels.as_labels(), attributes)


@dataclass(frozen=True, eq=False)
class EdgeData(Data):
    """Columns over the source's rows, in which repeated edges stay apart.

    Edges are numbered as their arcs from the lower vertex lie in `csr`. Edge e has the rows
    `starts[e]:starts[e + 1]`, at least one. A row's way is `UP` from its lower vertex, `DOWN` to
    it, or `BOTH`, as every row of an undirected graph is.
    """

    csr: Csr
    starts: NDArray[np.int64]
    ways: NDArray[np.uint8]

    @functools.cached_property
    def edge_of(self) -> NDArray[np.int32]:
        """The edge of each arc."""
        return edge_numbers(self.csr)

    def edges_with(self, passing: NDArray[np.bool_]) -> NDArray[np.uint8]:
        """For each edge, the ways of its rows that pass."""
        if not self.csr.edges:
            return np.empty(0, np.uint8)
        ways: NDArray[np.uint8] = np.bitwise_or.reduceat(self.ways * passing, self.starts[:-1])
        return ways

    def arcs_with(self, csr: Csr, passing: NDArray[np.bool_]) -> NDArray[np.uint8]:
        """The directions that the graph would have with only the rows that pass; 0 for no edge."""
        ways = self.edges_with(passing)[self.edge_of]
        return np.where(csr.upward(), ways, reversed_ways(ways))


def _as_neo4j_means(named: tuple[str, Column]) -> tuple[str, Column] | None:
    if not (found := _TYPED_HEADING.fullmatch(named[0])):
        return named
    name, kind, column = found[1], found[2].lower(), named[1]
    if kind == "label":
        return "label", column.as_labels().mapped(lambda cell: label_sets.joined(cell.split(";")))
    if kind == "type":
        return "label", column
    is_text = kind == "string" and column.unparsed
    return None if kind == "ignore" else (name or named[0], column.as_text() if is_text else column)


def edge_numbers(csr: Csr) -> NDArray[np.int32]:
    """The edge of each arc. Edges are numbered as their arcs from the lower vertex lie."""
    upward = csr.upward()
    edge_of = np.empty(len(upward), np.int32)
    edge_of[upward] = np.arange(csr.edges, dtype=np.int32)
    edge_of[~upward] = stable_order(csr.neighbours[upward])
    return edge_of


def matching(name: str, known: Collection[str]) -> list[str]:
    """`name` itself if it is known, and else those that differ from it only in letter case."""
    folded = name.casefold()
    return [name] if name in known else [each for each in known if each.casefold() == folded]


def reversed_ways(ways: NDArray[np.uint8]) -> NDArray[np.uint8]:
    return (ways >> 1 | (ways & 1) << 1).astype(np.uint8, copy=False)


def stable_order(numbers: NDArray[np.integer[Any]]) -> NDArray[np.int64]:
    """A stable argsort of numbers from 0 to 2^31, several times as fast as numpy's own."""
    keys = numbers.astype(np.int64) << 32
    keys |= np.arange(len(keys))
    keys.sort()
    keys &= 0xFFFFFFFF
    return keys
