"""The answer to a query: its groups' totals, and the ordered table that is made of them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm import _columns
from scalegpm._columns import Coded, Columns, plain, require_memory, stored
from scalegpm._cypher.binding import Question
from scalegpm._cypher.syntax import Term
from scalegpm._cypher.values import Words, no_match
from scalegpm._display.sections import Section, as_html, as_text
from scalegpm._table import Tabular
from scalegpm_runtime.graph.column import Column

ESTIMABLE = ("count", "sum", "avg")
_MOST_SHOWN = 40

Bounds = Mapping[Term, tuple[NDArray[Any], NDArray[Any]]]


class Totals(NamedTuple):
    """Each has an item for each group."""

    keys: Words
    matches: NDArray[Any]
    values: Mapping[Term, Column | NDArray[Any]]
    """By aggregate."""


@dataclass(frozen=True, eq=False, repr=False)
class QueryResult(Tabular):
    """The rows that `scalegpm.query` returns. It iterates over them as tuples.

    `guarantee` is `exact`, or `proved`: then, with probability `confidence`, every interval holds
    its true value, and a group that has no row has at most `unseen` matches. `converged` says
    whether the asked error was reached.
    """

    _data: Columns
    guarantee: str = "exact"
    confidence: float = 1.0
    converged: bool = True
    samples: int = 0
    unseen: int = 0
    warnings: tuple[str, ...] = ()
    seconds: Mapping[str, float] = field(default_factory=dict)

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self._data)

    @property
    def rows(self) -> list[tuple[Any, ...]]:
        return self._first(len(self))

    def __len__(self) -> int:
        return len(stored(self._data[self.columns[0]]))

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return iter(self.rows)

    def __repr__(self) -> str:
        return as_text([self._section()])

    def _repr_html_(self) -> str:
        return as_html([self._section()], "")

    def _columns(self) -> Columns:
        return self._data

    def _first(self, rows: int) -> list[tuple[Any, ...]]:
        cut = (_taken(column, np.arange(rows)) for column in self._data.values())
        return list(zip(*(plain(column).tolist() for column in cut), strict=True))

    def _section(self) -> Section:
        rows = self._first(min(len(self), _MOST_SHOWN))
        cells = [["null" if one is None else str(one) for one in row] for row in rows]
        notes = [f"and {len(self) - len(rows):,} more rows"] * (len(self) > len(rows))
        return Section("", self.columns, cells, notes)


class Groups:
    """In the order that the query asks for, and else in that of their keys."""

    def __init__(self, question: Question, totals: Totals) -> None:
        self._question, self._totals, self._values = question, totals, {**totals.values}
        for term, words in zip(question.keys, totals.keys, strict=True):
            self._values[term] = question.evaluator.words(term, no_match(term))[1](words)
        order = [*question.order, *((term, False) for term in question.keys)]
        ranks = [self._ranks(term) * (-1 if descends else 1) for term, descends in order]
        self.order = np.lexsort(ranks[::-1]) if ranks else np.zeros(1, np.intp)
        self.shown = self.order[: question.statement.limit]

    def columns(self, bounds: Bounds | None, has_bounds: bool) -> Columns:
        """`bounds` are those of the shown groups. An exact value is its own."""
        question, rows, columns = self._question, self.shown, {}
        if not question.is_grouped:
            limit, repeats = question.statement.limit, self._totals.matches[rows].astype(float)
            ends = np.minimum(np.cumsum(repeats), np.inf if limit is None else limit)
            size = 16 * len(question.columns) * int(ends.max(initial=0))
            require_memory(size, "the table", "add a LIMIT, or count(*) to have each row once")
            rows = np.repeat(rows, np.diff(ends, prepend=0).astype(np.int64))
        for name, term in question.columns.items():
            own = self._values[term]
            columns[name] = _taken(
                Coded(own.codes, own.values) if isinstance(own, Column) else own, rows
            )
            if has_bounds and term.operator in ESTIMABLE:
                low, high = bounds[term] if bounds else (columns[name],) * 2
                columns[f"{name}_low"], columns[f"{name}_high"] = low, high
        return columns

    def _ranks(self, term: Term) -> NDArray[np.int64]:
        """Null is the greatest."""
        own = self._values[term]
        if isinstance(own, Column):
            ranks = self._question.evaluator.order(term, own).astype(np.int64)
            return np.where(ranks < 0, 2**32, ranks)
        ranks = np.unique(np.ma.getdata(own), return_inverse=True)[1]
        return np.where(np.ma.getmaskarray(own), 2**32, ranks)


def _taken(column: _columns.Column, rows: NDArray[np.intp]) -> _columns.Column:
    return Coded(column.codes[rows], column.values) if isinstance(column, Coded) else column[rows]
