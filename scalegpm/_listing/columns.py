"""The columns that `match` was asked for, read from rows of the graph's vertex numbers."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm._binding.grounding import Grounding
from scalegpm._bound import Bound
from scalegpm._columns import Coded, Columns
from scalegpm_compiler.pattern import Pattern
from scalegpm_runtime.conditions.clocks import usual_time_column
from scalegpm_runtime.conditions.formula import Edge, Subject, Test, conjuncts, subjects_in
from scalegpm_runtime.conditions.parser import parse_columns
from scalegpm_runtime.conditions.scope import Scope
from scalegpm_runtime.conditions.tree import NUMBER, Attribute
from scalegpm_runtime.drive.listing import Rows
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.graph.column import Column
from scalegpm_runtime.graph.csr import pair_keys
from scalegpm_runtime.graph.data import DOWN, UP
from scalegpm_runtime.graph.graph import Graph


def read_columns(columns: object, pattern: Pattern) -> dict[str, Attribute]:
    """By heading. One with no owner is a vertex of the pattern, which is listed by its name."""
    items = (
        [*columns] if isinstance(columns, Iterable) and not isinstance(columns, str) else [columns]
    )
    if not all(isinstance(item, str) for item in items):
        raise OptionError(f"columns {columns!r} must be text, as in 'a,a.age,edge(a,b).time'")
    wanted = parse_columns(", ".join(map(str, items)))
    for attribute in wanted.values():
        _subject(pattern, attribute)
    return wanted


def _subject(pattern: Pattern, attribute: Attribute) -> Subject:
    if attribute.owner:
        return Grounding(pattern).subject(attribute, None)
    return Grounding(pattern).vertex(attribute.name, attribute.place)


class Selection:
    """Raises for an attribute that the graph lacks."""

    def __init__(self, wanted: dict[str, Attribute] | None, bound: Bound, graph: Graph) -> None:
        self._bound, self._scope = bound, Scope(graph)
        self._rows: dict[Edge, NDArray[np.int32]] = {}
        self._sources: dict[str, tuple[Subject, NDArray[np.int32] | None, NDArray[Any]]] = {}
        self.warnings: list[str] = []
        pattern = bound.query.pattern
        for heading, attribute in (wanted or self._with_edges()).items():
            subject = _subject(pattern, attribute)
            if not attribute.owner:
                self._sources[heading] = subject, None, graph._names
                continue
            is_row = isinstance(subject, Edge) or subject >= pattern.size
            owners = self._scope.rows if is_row else self._scope.vertices
            column = self._turns if attribute.name == NUMBER else owners.column(attribute)
            self._sources[heading] = subject, column.codes, column.values
            if isinstance(subject, Edge) and subject not in self._rows:
                self._rows[subject] = self._first_rows(subject, heading)

    def __call__(self, block: Rows) -> Columns:
        """`block` has a column for each vertex of the query's form."""
        places = functools.cache(functools.partial(self._places, block))
        return {
            heading: Coded(places(subject) if codes is None else codes[places(subject)], values)
            for heading, (subject, codes, values) in self._sources.items()
        }

    def _with_edges(self) -> dict[str, Attribute]:
        """A multigraph's usual columns: the vertices, and each edge's row and time."""
        query, data = self._bound.query, self._scope.edge_data
        wanted = {name: Attribute(name) for name in query.pattern.spec_names}
        time = (query.timing and query.timing.column) or usual_time_column(data)
        for number in range(1, len(query.pattern.written) + 1):
            wanted[f"edge({number})"] = Attribute(NUMBER, (number,))
            if time:
                wanted[f"edge({number}).{time}"] = Attribute(time, (number,))
        return wanted

    @functools.cached_property
    def _turns(self) -> Column:
        """Each row's number among those that join the same two vertices, in the source's order."""
        starts = self._scope.edge_data.starts
        turns = np.arange(starts[-1]) - np.repeat(starts[:-1], np.diff(starts))
        return Column(turns.astype(np.int32), np.arange(turns.max(initial=0) + 1) + 1)

    def _places(self, block: Rows, subject: Subject) -> NDArray[Any]:
        """The vertex, or the row of edges, that it stands for in each match."""
        mapping = self._bound.query.mapping
        if not isinstance(subject, Edge):
            return block[:, mapping[subject]]
        source, target = block[:, mapping[subject.source]], block[:, mapping[subject.target]]
        keys = pair_keys(np.minimum(source, target), np.maximum(source, target))
        edges = np.searchsorted(self._edge_keys, keys)
        rows: NDArray[Any] = self._rows[subject][(source > target).view(np.uint8), edges]
        return rows

    @functools.cached_property
    def _edge_keys(self) -> NDArray[np.int64]:
        return pair_keys(*self._scope.graph._csr.ends())

    def _first_rows(self, edge: Edge, heading: str) -> NDArray[np.int32]:
        """Upward and downward along each of the graph's edges, the first row that fits `edge`."""
        data, asked = self._scope.edge_data, self._bound.query.formulation
        nodes = asked.filters.get(edge, ())
        passing, found = self._scope.passing_rows(edge.labels, nodes), []
        has_choice = False
        for way in (UP, DOWN):
            fitting = np.flatnonzero(passing & (data.ways & way > 0) if edge.directed else passing)
            before = np.searchsorted(fitting, data.starts)
            has_choice |= bool(np.diff(before).max(initial=0) > 1)
            found.append(np.append(fitting, 0)[before[:-1]])
        if has_choice:
            said = f"several rows of the graph can stand for the edge in {heading}"
            advice = "--multigraph lists a match for each"
            parts = () if asked.formula is None else conjuncts(asked.formula)
            if any(edge in subjects_in(one) for one in parts if not isinstance(one, Test)):
                raise OptionError(f"{said}, and the condition chooses among them; {advice}")
            self.warnings.append(f"{said}, and the first is shown; {advice}")
        return np.array(found, np.int32)
