"""Named columns, and their forms in pandas and Arrow."""

from __future__ import annotations

import decimal
import importlib
import itertools
import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.allowance import free_memory
from scalegpm_runtime.errors import OptionError


class Coded(NamedTuple):
    """`values[codes]`, with a missing item for -1. Batches share `values`, which fix the type."""

    codes: NDArray[Any]
    values: NDArray[Any]

    def decoded(self) -> NDArray[Any]:
        if self.codes.min(initial=0) >= 0:
            return self.values.take(self.codes)
        items = self.values[self.codes] if len(self.values) else np.empty(len(self.codes), object)
        return np.ma.masked_array(items, self.codes < 0)


# Missing items are masked, or None among objects. Text and whole numbers past 63 bits are objects.
Column = NDArray[Any] | Coded
Columns = Mapping[str, Column]

# Asking what is free takes longer than making a small table.
_UNCHECKED_BYTES = 1 << 26
_ADVICE = "ask for fewer rows, or write them to a .parquet or .csv file"


def column_of(items: Sequence[Any]) -> NDArray[Any]:
    """Python's values under the narrowest type that holds them all. None is missing."""
    present = [item for item in items if item is not None]
    kinds = {type(item) for item in present}
    is_small = int not in kinds or all(abs(one) < 2**63 for one in present if type(one) is int)
    if not items or not is_small or not kinds <= {bool, int, float}:
        return np.fromiter(items, object, len(items))
    kind = np.result_type(*kinds or [float])
    values = np.array([0 if item is None else item for item in items], kind)
    if len(present) == len(items):
        return values
    return np.ma.masked_array(values, [item is None for item in items])


def plain(column: Column) -> NDArray[Any]:
    return column.decoded() if isinstance(column, Coded) else column


def stored(column: Column) -> NDArray[Any]:
    """The array with an item for each row."""
    return column.codes if isinstance(column, Coded) else column


def require_memory(size: int, what: str, advice: str) -> None:
    """Refuses to take `size` more bytes than are free."""
    if size > _UNCHECKED_BYTES and (free := free_memory()) is not None and size > free:
        raise OptionError(
            f"{what} is too large for memory: it needs at least {size / 1e9:,.2f} GB, "
            f"and {free / 1e9:,.2f} GB are free; {advice}"
        )


def required(package: str, purpose: str) -> Any:
    try:
        return importlib.import_module(package)
    except ImportError:
        name = package.partition(".")[0]
        raise OptionError(f"{purpose} needs {name}; install it with `pip install {name}`") from None


def gathered(batches: Iterable[Columns]) -> dict[str, NDArray[Any]]:
    """All the batches as one."""
    parts, items, next_look = [], 0, _UNCHECKED_BYTES // 8
    try:
        for batch in batches:
            parts.append(batch)
            items += sum(len(stored(column)) for column in batch.values())
            if items > next_look:
                # The joined codes, their values, and the copy that pandas makes.
                require_memory(20 * items, "the table", _ADVICE)
                next_look = items * 9 // 8
        return {name: plain(_joined([part[name] for part in parts])) for name in parts[0]}
    except MemoryError:
        parts.clear()
        raise OptionError(f"the table is too large for memory; {_ADVICE}") from None


def _joined(parts: Sequence[Column]) -> Column:
    if len(parts) == 1:
        return parts[0]
    arrays = [stored(part) for part in parts]
    whole = (np.ma if any(map(np.ma.isMaskedArray, arrays)) else np).concatenate(arrays)
    return Coded(whole, parts[0].values) if isinstance(parts[0], Coded) else whole


def as_frame(batches: Iterable[Columns]) -> Any:
    pandas = required("pandas", "to_pandas()")

    def series(column: NDArray[Any]) -> Any:
        if np.ma.isMaskedArray(column) and column.dtype.kind in "iub":
            # Filled with NaN, whole numbers would be rounded to floats.
            nullable = pandas.array(np.ma.getdata(column))
            nullable[np.ma.getmaskarray(column)] = pandas.NA
            return nullable
        return column

    return pandas.DataFrame({name: series(one) for name, one in gathered(batches).items()})


def as_reader(batches: Iterable[Columns], purpose: str = "an Arrow stream") -> Any:
    """A `pyarrow.RecordBatchReader`, which asks for each batch when its own reader does."""
    arrow = required("pyarrow", purpose)
    dictionaries: dict[int, Any] = {}

    def array(column: Column) -> Any:
        if not isinstance(column, Coded):
            return _arrow_array(arrow, column)
        if column.values.dtype.kind in "iuf":
            return _arrow_array(arrow, column.decoded())
        if (key := id(column.values)) not in dictionaries:
            # The array is kept too, so that no other takes its identity.
            dictionaries[key] = _arrow_array(arrow, column.values), column.values
        return dictionaries[key][0].take(arrow.array(column.codes, mask=column.codes < 0))

    converted: Iterator[Any] = (
        arrow.record_batch([*map(array, batch.values())], names=[*map(_encodable, batch)])
        for batch in batches
    )
    first = next(converted)
    rest = _within_memory(itertools.chain([first], converted))
    return arrow.RecordBatchReader.from_batches(first.schema, rest)


def _within_memory(batches: Iterator[Any]) -> Iterator[Any]:
    """Stops a reader that keeps every batch, before the system does. One that does not goes on."""
    given, most_free = 0, 0
    for batch in batches:
        given += batch.nbytes
        if given > _UNCHECKED_BYTES and (free := free_memory()) is not None:
            given, most_free = 0, max(most_free, free)
            if free < min(most_free // 2, 4 * _UNCHECKED_BYTES):
                raise OptionError(f"the table is too large for memory; {_ADVICE}")
        yield batch


def _arrow_array(arrow: Any, column: NDArray[Any]) -> Any:
    if column.dtype != object:
        return arrow.array(column)
    items = column.tolist()
    present = [item for item in items if item is not None]
    kinds = {type(item) for item in present}
    if kinds and all(issubclass(kind, numbers.Integral) for kind in kinds) and kinds != {bool}:
        largest = max(abs(int(item)) for item in present)
        if largest < 2**63:
            return arrow.array(items, arrow.int64())
        if largest < 10**76:
            exact = [None if item is None else decimal.Decimal(int(item)) for item in items]
            wide = arrow.decimal128(38) if largest < 10**38 else arrow.decimal256(76)
            return arrow.array(exact, wide)
    elif kinds and not kinds & {str, tuple}:
        try:
            return arrow.array(items)
        except (arrow.ArrowException, OverflowError):
            pass
    texts = [None if item is None else _encodable(str(item)) for item in items]
    return arrow.array(texts, arrow.large_string())


def _encodable(text: str) -> str:
    """A file's bytes that were no UTF-8 are surrogates here, which Arrow refuses."""
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()
