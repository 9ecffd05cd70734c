"""One view of the tables of pandas, polars and Arrow, and of Parquet files."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.graph import times

SAMPLE_ROWS = 200
_LISTING = ("to_pylist", "to_list")


class Series(NamedTuple):
    """A column, and its first rows, in its library's own type. An index may have no heading."""

    heading: Any
    whole: Callable[[], Any]
    head: Callable[[], Any]

    @property
    def name(self) -> str:
        return "" if self.heading is None else str(self.heading)

    @property
    def kind(self) -> str:
        """As in numpy's types."""
        head = self.head()
        return getattr(getattr(head, "dtype", None), "kind", None) or decoded(head).dtype.kind


@dataclass(frozen=True)
class Frame:
    """`index` and `axis`, the name above the headings, are pandas' own. Arrow can hold both.

    `plain` is the table to read if its index holds no vertex: as stored, in Arrow.
    """

    rows: int
    columns: list[Series]
    plain: list[Series]
    index: list[Series] = field(default_factory=list)
    axis: Any = None
    # pandas gives all the columns of a wide matrix much faster at once than one by one.
    pandas: Any = None

    def row_names(self) -> list[Any]:
        levels = [as_list(level.whole()) for level in self.index]
        return levels[0] if len(levels) == 1 else list(zip(*levels, strict=True))


def of(table: Any) -> Frame | None:
    """None if it is no table. Asked of the class: a table has an attribute for each column."""
    if hasattr(type(table), "itertuples"):
        top, levels = table.head(SAMPLE_ROWS), table.index.names
        columns = _series(table.columns, lambda at: table.iloc[:, at], lambda at: top.iloc[:, at])
        index = _series(levels, table.index.get_level_values, top.index.get_level_values)
        return Frame(len(table), columns, columns, index, table.columns.name, table)
    if hasattr(type(table), "with_columns"):
        table = table.collect() if hasattr(table, "collect") else table
        columns = _series(table.columns, table.to_series, table.head(SAMPLE_ROWS).to_series)
        return Frame(len(table), columns, columns)
    if hasattr(type(table), "column_names"):
        return of_arrow(len(table), table.slice(0, SAMPLE_ROWS), table.column)
    return None


def of_arrow(rows: int, top: Any, column: Callable[[int], Any]) -> Frame:
    stored = _series(top.column_names, column, top.column)
    by_name, index = {each.heading: each for each in stored}, []
    try:
        notes = top.schema.pandas_metadata or {}
        axis = next((level["name"] for level in notes.get("column_indexes", ())), None)
        for level in notes.get("index_columns", ()):
            if isinstance(level, dict):  # Of a range, only its bounds are stored.
                span = range(level["start"], level["stop"], level["step"])
                is_square = len(span) == len(stored) and [*by_name] == [*map(str, span)]
                if len(span) == rows and (level["name"] or is_square):
                    index.append(_range(level["name"], span))
            elif level in by_name and re.fullmatch(r"__index_level_\d+__", level):
                stored.remove(by_name[level])
                index.append(by_name[level]._replace(heading=None))
            elif level in by_name:
                index.append(by_name[level])
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError):
        stored, index, axis = _series(top.column_names, column, top.column), [], None
    return Frame(rows, [each for each in stored if each not in index], stored, index, axis)


def as_list(column: Any) -> list[Any]:
    methods = (name for name in _LISTING if hasattr(type(column), name))
    return list(getattr(column, next(methods, "tolist"))())


def as_array(column: Any) -> NDArray[Any]:
    """Any library's column, with its missing values, and every digit of its integers."""
    if isinstance(column, Sequence):
        return np.fromiter(column, object, len(column))
    if isinstance(column, np.ma.MaskedArray):
        return np.array(column.tolist(), object)
    array = decoded(column.detach().cpu() if hasattr(type(column), "detach") else column)
    kind = getattr(column, "type", None) or getattr(column, "dtype", None)
    zone = getattr(kind, "tz", None) or getattr(kind, "time_zone", None)
    if zone and array.dtype.kind == "M":
        # numpy has no zones, so Arrow and polars hand it bare UTC.
        return times.in_zone(array, str(zone))
    # Integers with gaps among them come as reals, and Arrow's categories lose their gaps.
    rounded = array.dtype.kind == "f" and (abs(array) >= 2.0**53).any()
    is_coded = hasattr(getattr(column, "type", None), "index_type")
    if (rounded or is_coded) and any(hasattr(type(column), name) for name in _LISTING):
        return as_array(as_list(column))
    return array


def decoded(column: Any) -> NDArray[Any]:
    """numpy would take a null in an Arrow dictionary column for one of its values."""
    if hasattr(getattr(getattr(column, "dtype", None), "pyarrow_dtype", None), "index_type"):
        column = column.array.__arrow_array__()
    if hasattr(getattr(column, "type", None), "index_type"):
        column = column.cast(column.type.value_type)
    return np.asarray(column)


def _series(
    headings: Sequence[Any], whole: Callable[[int], Any], head: Callable[[int], Any]
) -> list[Series]:
    return [
        Series(heading, functools.partial(whole, at), functools.partial(head, at))
        for at, heading in enumerate(headings)
    ]


def _range(heading: Any, span: range) -> Series:
    numbers = functools.partial(np.arange, span.start, span.stop, span.step)
    return Series(heading, numbers, lambda: np.array(span[:SAMPLE_ROWS]))
