"""One label or attribute, for each vertex or for each row of edges."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.graph import label_sets
from scalegpm_runtime.graph import values as kinds

if TYPE_CHECKING:
    from scalegpm_runtime.graph.times import Times

MISSING = -1


@dataclass(frozen=True, eq=False)
class Column:
    """`codes` index `values`, or are `MISSING`.

    The values are int64, float64 or texts. They ascend and each is in use, so codes compare as
    their values do. Only an `unparsed` column is looser: it holds a file's cells as they stand,
    in any order, and a reader hands it on until it is known to be labels or an attribute.
    """

    codes: NDArray[np.int32]
    values: NDArray[Any]
    unparsed: bool = False

    @classmethod
    def of(cls, items: Iterable[Any]) -> Column:
        """None, NaN and empty text are missing. If any item is no number, all become text."""
        if isinstance(items, np.ndarray) and items.ndim == 1 and items.dtype.kind in "iufbmM":
            distinct, codes = np.unique(items, return_inverse=True)
            return _sorted(codes, *kinds.of_array(distinct))
        numbers: dict[Any, int] = {}
        listed = [numbers.setdefault(kinds.hashable(item), len(numbers)) for item in items]
        return _sorted(np.array(listed, np.int32), *kinds.of_objects(list(numbers)))

    @classmethod
    def missing(cls, length: int) -> Column:
        return cls(np.full(length, MISSING, np.int32), np.empty(0, object))

    @classmethod
    def joined(cls, columns: Sequence[Column]) -> Column:
        """One below the other."""
        parts = [column.values for column in columns if len(column.values)]
        shifts = np.cumsum([0, *(len(column.values) for column in columns)])
        shifted = zip(columns, shifts.tolist(), strict=False)
        codes = np.concatenate([each.codes + (each.codes >= 0) * shift for each, shift in shifted])
        if len({part.dtype for part in parts}) == 1:
            return _sorted(codes, np.concatenate(parts), np.ones(shifts[-1], bool))
        items = [each for part in parts for each in part.tolist()]
        texts = [column for column in columns if column.is_text and len(column.values)]
        if texts and all(column.times and column.times.kind == "duration" for column in texts):
            # A data frame's durations are numbers of seconds.
            items = [each if isinstance(each, str) else _as_duration(each) for each in items]
        return _sorted(codes, *kinds.of_objects(items))

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def is_text(self) -> bool:
        return bool(self.values.dtype == object)

    @functools.cached_property
    def times(self) -> Times | None:
        """What `values` mean, if they are timestamps, clock times or durations.

        Those stay texts as they were written, so their codes are not in the order of time.
        """
        from scalegpm_runtime.graph import times

        return times.read(self.values.tolist()) if self.is_text else None

    def code(self, value: str | float) -> int | None:
        """The code of `value`, if any item has it."""
        if isinstance(value, str) != self.is_text:
            return None
        place = int(np.searchsorted(self.values, value))
        return place if self.values[place : place + 1].tolist() == [value] else None

    def tolist(self) -> list[Any]:
        values = [*self.values.tolist(), None]
        return [values[code] for code in self.codes.tolist()]

    def take(self, places: NDArray[np.integer[Any]]) -> Column:
        """The items at `places`, with a missing one for -1."""
        codes = looked_up(self.codes, places)
        used = np.zeros(len(self.values) + 1, bool)
        used[codes] = True
        if used[:-1].all():
            return Column(codes, self.values, self.unparsed)
        renumbered = np.cumsum(used[:-1], dtype=np.int32) - 1
        return Column(looked_up(renumbered, codes), self.values[used[:-1]], self.unparsed)

    def as_attribute(self) -> Column:
        if not self.unparsed:
            return self
        return _sorted(self.codes, *kinds.of_cells(self.values.tolist()))

    def as_text(self) -> Column:
        """Of an unparsed column: its cells as they stand, even if they are numbers."""
        return _sorted(self.codes, *kinds.of_objects(self.values.tolist()))

    def as_labels(self) -> Column:
        items = self.values.tolist()
        if self.is_text and not self.unparsed and label_sets.Listed not in map(type, items):
            return self
        return _sorted(self.codes, *kinds.as_labels(items))

    def mapped(self, change: Callable[[Any], Any]) -> Column:
        """Each value becomes what `change` gives for it."""
        return _sorted(self.codes, *kinds.of_objects([*map(change, self.values.tolist())]))

    def merged(self, other: Column, merge: Callable[[list[Any]], Any]) -> Column:
        """Item by item. `merge` takes those of the two values that are not missing."""
        width = len(other.values) + 1
        pairs = Column.of((self.codes + np.int64(1)) * width + other.codes + 1)

        def value(pair: int) -> Any:
            sides = zip((self.values, other.values), divmod(pair, width), strict=True)
            return merge([values[code - 1] for values, code in sides if code])

        return pairs.mapped(value)


def from_cells(codes: NDArray[np.int32], cells: Sequence[str]) -> Column:
    return Column(codes, np.fromiter(cells, object, len(cells)), unparsed=True)


def unparsed(cells: NDArray[Any]) -> Column:
    numbers: dict[str, int] = {}
    codes = [numbers.setdefault(cell, len(numbers)) for cell in cells.tolist()]
    return from_cells(np.array(codes, np.int32), list(numbers))


def _as_duration(seconds: float) -> str:
    return f"{np.format_float_positional(seconds, 9, trim='-')}s"


def _sorted(codes: NDArray[Any], values: NDArray[Any], present: NDArray[np.bool_]) -> Column:
    """`values` has one item for each code that is `present`, in any order and with repeats."""
    if values.dtype == object:
        texts = values.tolist()
        ranks = {text: rank for rank, text in enumerate(sorted(set(texts)))}
        distinct = np.fromiter(ranks, object, len(ranks))
        places = np.fromiter(map(ranks.__getitem__, texts), np.intp, len(texts))
    else:
        distinct, places = np.unique(values, return_inverse=True)
    renumbered = np.full(len(present), MISSING, np.int32)
    renumbered[present] = places
    return Column(looked_up(renumbered, codes), distinct)


def looked_up(table: NDArray[Any], places: NDArray[Any]) -> NDArray[np.int32]:
    """`table[places]`, with `MISSING` for a place that is."""
    padded = np.append(table.astype(np.int32, copy=False), np.int32(MISSING))
    found: NDArray[np.int32] = padded[places]
    return found
