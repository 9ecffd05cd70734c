"""A sequence of patterns that prints as a table: what `motifs` and `frequent` return."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar, overload

from scalegpm._columns import Columns, column_of
from scalegpm._display.sheet import Sheet, as_html, as_text
from scalegpm._table import Tabular

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Row = TypeVar("Row")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class PatternTable(Tabular, Sequence[Row]):
    """There can be millions of rows, so each is made when it is asked for."""

    _length: int
    _sheet: Callable[[Any], Sheet]

    def _row_at(self, index: int) -> Row:
        raise NotImplementedError

    def __len__(self) -> int:
        return self._length

    @overload
    def __getitem__(self, index: int) -> Row: ...

    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...

    def __getitem__(self, index: int | slice) -> Row | list[Row]:
        if isinstance(index, slice):
            return [*map(self._row_at, range(self._length)[index])]
        return self._row_at(range(self._length)[index])

    def _columns(self) -> Columns:
        sheet = self._sheet(self)
        rows = [[record[field] for field in sheet.fields] for record in sheet.records]
        return {
            field: column_of([row[place] for row in rows])
            for place, field in enumerate(sheet.fields)
        }

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the first patterns beside their bars: 30, or as many as `ax` has room for."""
        from scalegpm._display.pictures import bars

        return bars.plot(self._sheet(self), ax)

    def __str__(self) -> str:
        return as_text(self._sheet(self))

    def _repr_html_(self) -> str:
        return as_html(self._sheet(self))
