"""A graph as queries read it: its vertices by label, and its rows by type.

What is sorted out for one query stays with the graph for the next, as an index would.
"""

from __future__ import annotations

import functools
import math
import weakref
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from scalegpm._cypher.syntax import Labels, Word
from scalegpm_runtime.abi.convention import ROW_PADDING
from scalegpm_runtime.conditions.columns import nearest
from scalegpm_runtime.graph import label_sets
from scalegpm_runtime.graph.column import Column
from scalegpm_runtime.graph.data import Data, matching, stable_order
from scalegpm_runtime.graph.edge_table import EdgeTable
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.names import Kinds, Names, bare_ids
from scalegpm_runtime.io.formats.typed_tables import folded
from scalegpm_runtime.quoting import listed, quoted

T = TypeVar("T")
Numbers = NDArray[np.integer[Any]]
# Labels by their codes, with -1 for none.
Codes = frozenset[int]

_MOST_KEPT = 96

_stores: weakref.WeakKeyDictionary[Graph, Store] = weakref.WeakKeyDictionary()


class Items:
    """All of a graph's vertices, or all of its rows."""

    def __init__(
        self, data: Data, length: int, names: Names | None = None, kinds: Kinds | None = None
    ) -> None:
        self.data, self.names, self.kinds = data, names, kinds
        self.labels = Column.missing(length) if data.labels is None else data.labels
        self.every = frozenset(range(-1, len(self.labels.values)))
        self._known = label_sets.each_once(self.labels.values)

    def having(self, labels: Labels) -> Codes:
        sets = (label_sets.joined(map(self._spelt, words)) for words in labels)
        found = (code for one in sets for code in label_sets.having(self.labels.values, one))
        return frozenset(found) if labels else self.every

    def _spelt(self, word: Word) -> str:
        text, noun = word.text, "relationship type" if self.names is None else "label"
        found = [text] if text in self._known else []
        found = found or [one for one in self._known if folded(one) == folded(text)]
        if len(found) == 1:
            return found[0]
        if found:
            raise word.place.error(f"{quoted(text)} could be {listed(found, ' or ')}; write one")
        option = "--edge-label-column" if self.names is None else "--labels"
        advice = nearest(text, self._known) or f"the graph has none, so give them with {option}"
        raise word.place.error(f"no {noun} {quoted(text)}; {advice}")


class Domain:
    """The items that have some labels, numbered from 0 in their order."""

    def __init__(self, items: Items, codes: Codes) -> None:
        self.items, self.codes, self._columns = items, codes, dict[str, Column]()
        wanted = np.zeros(len(items.every), bool)
        wanted[list(codes)] = True
        self.members = np.flatnonzero(wanted[items.labels.codes]).astype(np.int32)

    def __len__(self) -> int:
        return len(self.members)

    @functools.cached_property
    def places(self) -> NDArray[np.int32]:
        """Each item's number here, or -1."""
        places = np.full(len(self.items.labels), -1, np.int32)
        places[self.members] = np.arange(len(self), dtype=np.int32)
        return places

    def column(self, word: Word) -> Column:
        items = self.items
        known = dict.fromkeys(["label", *["id"] * (items.names is not None), *items.data.columns])
        if len(found := matching(word.text, known)) != 1:
            advice = nearest(word.text, list(known))
            raise word.place.error(f"no property {quoted(word.text)}; {advice}")
        if found[0] not in self._columns:
            self._columns[found[0]] = self._column(found[0])
        return self._columns[found[0]]

    def _column(self, name: str) -> Column:
        items = self.items
        if name == "id" and items.names is not None:
            names = items.names[self.members]
            return Column.of(bare_ids(names, items.kinds) if items.kinds else names)
        if name == "label":
            return items.labels.take(self.members).mapped(label_sets.spelt)
        column = (whole := items.data.attributes[name]).take(self.members)
        if column.is_text and len(column.values) < len(whole.values):
            # Another table's words in a column of the same name made its numbers text.
            parsed = Column(column.codes, column.values, unparsed=True).as_attribute()
            return parsed if len(parsed.values) and not parsed.is_text else column
        return column


class Side(NamedTuple):
    """A relation's pairs as sorted rows. Pair p has the arcs `order[starts[p]:starts[p + 1]]`."""

    offsets: NDArray[np.int64]
    targets: NDArray[np.int32]
    order: Numbers
    starts: NDArray[np.int64]
    longest: int

    def owners(self) -> Numbers:
        return np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))


class Relation:
    """Arcs from one numbering to another, each made by a row. A pair may have several."""

    def __init__(
        self, ends: tuple[Numbers, Numbers], sizes: tuple[int, int], rows: Numbers | None = None
    ) -> None:
        self.ends, self.sizes, self.rows = ends, sizes, ends[1] if rows is None else rows
        self._sides: dict[int, Side] = {}
        self._only: dict[int, NDArray[np.int64]] = {}

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, passing: NDArray[np.bool_]) -> Relation:
        ends = self.ends[0][passing], self.ends[1][passing]
        return Relation(ends, self.sizes, self.rows[passing])

    @functools.cached_property
    def lengths(self) -> tuple[float, float]:
        """The root mean square number of arcs at a vertex, on each side."""
        first, second = (math.sqrt(self._squares[at] / max(self.sizes[at], 1)) for at in (0, 1))
        return first, second

    @property
    def singles(self) -> tuple[bool, bool]:
        """Whether no vertex on that side has two arcs."""
        return self._squares[0] == len(self), self._squares[1] == len(self)

    @functools.cached_property
    def _squares(self) -> list[int]:
        return [int(counts @ counts) for counts in map(np.bincount, self.ends)]

    @functools.cached_property
    def repeats(self) -> bool:
        if any(self.singles):
            return False
        keys = np.sort(self.ends[0].astype(np.int64) << 32 | self.ends[1])
        return bool((keys[1:] == keys[:-1]).any())

    def only(self, which: int) -> NDArray[np.int64]:
        """For each vertex on a single side, its one neighbour or -1."""
        if which not in self._only:
            table = np.full(self.sizes[which], -1, np.int64)
            table[self.ends[which]] = self.ends[1 - which]
            self._only[which] = table
        return self._only[which]

    @functools.cached_property
    def to_arcs(self) -> tuple[Relation, Relation]:
        """From each side to the arcs themselves, for a pattern vertex that stands for a row."""
        arcs = np.arange(len(self), dtype=np.int32)
        first, second = (Relation((self.ends[i], arcs), (self.sizes[i], len(arcs))) for i in (0, 1))
        return first, second

    def side(self, which: int) -> Side:
        if which not in self._sides:
            owners, others = self.ends[which], self.ends[1 - which]
            order = stable_order(others)
            order = order[stable_order(owners[order])]
            owners, others = owners[order], others[order]
            is_first = np.ones(len(order) + 1, bool)
            is_first[1:-1] = (owners[1:] != owners[:-1]) | (others[1:] != others[:-1])
            starts = np.flatnonzero(is_first)
            lengths = np.bincount(owners[starts[:-1]], minlength=self.sizes[which])
            targets = np.zeros(len(starts) - 1 + ROW_PADDING, np.int32)[:-ROW_PADDING]
            targets[:] = others[starts[:-1]]
            offsets, longest = np.append(0, np.cumsum(lengths)), int(lengths.max(initial=0))
            self._sides[which] = Side(offsets, targets, order.astype(np.int32), starts, longest)
        return self._sides[which]

    def pairs(self, sources: Numbers, targets: Numbers) -> Numbers:
        """Their places in the first side, or -1."""
        wanted = sources.astype(np.int64) << 32 | targets
        places = np.searchsorted(self._keys[:-1], wanted)
        return np.where(self._keys[places] == wanted, places, -1)

    @functools.cached_property
    def _keys(self) -> NDArray[np.int64]:
        return np.append(self.side(0).owners() << 32 | self.side(0).targets, -1)


class Store:
    def __init__(self, graph: Graph) -> None:
        names, data = graph._names, Data(None, {})
        if graph._vertex_table is not None:
            # A node with no relationship also matches the vertices that are on no edge.
            table = graph._vertex_table()
            if not np.array_equal(table.names[: len(names)], names):
                table = table.parsed(names)
            names, data = table.names, table.placed(table.names)
        rows = EdgeTable.of(graph)
        self.vertices = Items(data, len(names), names, graph._kinds)
        self.rows, self._ends = Items(rows.data, len(rows.ends)), rows.ends
        self._kept: dict[Hashable, Any] = {}

    @staticmethod
    def of(graph: Graph) -> Store:
        if graph not in _stores:
            _stores[graph] = Store(graph)
        return _stores[graph]

    def domain(self, items: Items, codes: Iterable[int]) -> Domain:
        key = frozenset(codes)
        return self._keep((items is self.rows, key), lambda: Domain(items, key))

    def end_labels(self, rows: Domain, directed: bool) -> tuple[Codes, Codes]:
        """Those that the rows' sources have, and those of their targets."""

        def find(side: int) -> Codes:
            codes = self.vertices.labels.codes[self._ends[rows.members, side]]
            return frozenset((np.flatnonzero(np.bincount(codes + 1)) - 1).tolist())

        sources, targets = self._keep(("ends", rows.codes), lambda: (find(0), find(1)))
        return (sources, targets) if directed else (sources | targets,) * 2

    def relation(self, rows: Domain, directed: bool, source: Domain, target: Domain) -> Relation:
        def make() -> Relation:
            numbers, ends = rows.members, self._ends.take(rows.members, axis=0)
            if not directed:
                numbers, ends = np.tile(numbers, 2), np.concatenate([ends, ends[:, ::-1]])
            sides = source.places[ends[:, 0]], target.places[ends[:, 1]]
            relation = Relation(sides, (len(source), len(target)), numbers)
            inside = (sides[0] | sides[1]) >= 0
            return relation if inside.all() else relation.where(inside)

        return self._keep((rows.codes, directed, source.codes, target.codes), make)

    def _keep(self, key: Hashable, make: Callable[[], T]) -> T:
        """The least recently used go."""
        found: T | None = self._kept.pop(key, None)
        self._kept[key] = kept = make() if found is None else found
        for old in [*self._kept][:-_MOST_KEPT]:
            self._kept.pop(old, None)
        return kept
