"""What `match` returns."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from typing import Any

from scalegpm._columns import Coded, Columns, plain, stored
from scalegpm._table import Tabular

Row = dict[str, Any]

_ROWS_AT_ONCE = 4096


class Matches(Tabular, Generator[Row, None, None]):
    """A generator with a dictionary for each match, and a table.

    `to_pandas`, `save` and the Arrow stream each list the matches anew, from the first.
    """

    def __init__(self, batches: Callable[[], Iterator[Columns]]) -> None:
        self._list, self._rows = batches, _rows(batches())

    def _batches(self) -> Iterator[Columns]:
        return self._list()

    def __next__(self) -> Row:
        return next(self._rows)

    def send(self, value: None) -> Row:
        return self._rows.send(value)

    def throw(self, *error: Any) -> Row:
        return self._rows.throw(*error)

    def __repr__(self) -> str:
        return "<Matches: iterate over them, or call to_pandas()>"


def _rows(batches: Iterator[Columns]) -> Generator[Row, None, None]:
    for batch in batches:
        columns = [*batch.values()]
        for first in range(0, len(stored(columns[0])), _ROWS_AT_ONCE):
            part = slice(first, first + _ROWS_AT_ONCE)
            cut = (
                Coded(one.codes[part], one.values) if isinstance(one, Coded) else one[part]
                for one in columns
            )
            for row in zip(*(plain(one).tolist() for one in cut), strict=True):
                yield dict(zip(batch, row, strict=True))
