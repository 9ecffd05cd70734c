"""Writes a table as CSV, Parquet or a NumPy array. A failure leaves no file, or the old one."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from scalegpm._columns import Coded, Column, Columns, as_reader, gathered, required, stored
from scalegpm._csv import csv_cell, csv_line
from scalegpm._values import check_place
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.output import replacing

_CELLS_AT_ONCE = 1 << 16
_ROW_GROUP = 1 << 20


def check_output(path: Path) -> None:
    """Refuses now what `write_table` would refuse after a long count."""
    if path.suffix.lower() not in _WRITERS:
        raise OptionError(f"output {str(path)!r}: end the name with one of {', '.join(_WRITERS)}")
    if path.is_dir():
        raise OptionError(f"output {str(path)!r}: it is a folder; name a file")
    check_place(path, "output")
    if path.suffix.lower() == ".parquet":
        required("pyarrow.parquet", "Parquet")


def write_table(batches: Iterable[Columns], matrix: NDArray[Any] | None, path: Path) -> None:
    """A `matrix` takes the place of the columns in a `.npy` file."""
    check_output(path)
    try:
        # A pipe is written to, not replaced.
        with path.open("wb") if path.exists() and not path.is_file() else replacing(path) as file:
            if matrix is not None and path.suffix.lower() == ".npy":
                np.save(file, _storable(matrix), allow_pickle=False)
            else:
                _WRITERS[path.suffix.lower()](batches, file)
    except OSError as error:
        reason = error.strerror or error
        raise OptionError(f"output {str(path)!r}: cannot write it ({reason})") from None


def csv_text(batches: Iterable[Columns]) -> Iterator[str]:
    """The header, and then many lines at a time."""
    for number, batch in enumerate(batches):
        if not number:
            yield csv_line(batch)
        yield from _lines(batch, ",".join(["%s"] * len(batch)) + "\n", csv_cell)


def json_text(batches: Iterable[Columns]) -> Iterator[str]:
    """An object for each row, many lines at a time."""
    for batch in batches:
        fields = (json.dumps(name).replace("%", "%%") + ": %s" for name in batch)
        yield from _lines(batch, "{" + ", ".join(fields) + "}\n", _json_cell)


def _json_cell(value: object) -> str:
    is_no_number = isinstance(value, float) and not math.isfinite(value)
    return json.dumps(None if is_no_number else value, default=str)


def _lines(batch: Columns, line: str, spell: Callable[[object], str]) -> Iterator[str]:
    def spelt(items: NDArray[Any]) -> NDArray[Any]:
        if items.dtype.kind in "iu" and not np.ma.isMaskedArray(items):
            return items.astype(object)
        return np.fromiter(map(spell, items.tolist()), object, len(items))

    def cells(column: Column, rows: slice) -> NDArray[Any]:
        if not isinstance(column, Coded):
            return spelt(column[rows])
        if column.values.dtype.kind in "iu":
            return spelt(Coded(column.codes[rows], column.values).decoded())
        distinct, places = np.unique(column.codes[rows], return_inverse=True)
        return spelt(Coded(distinct, column.values).decoded())[places]

    columns, step = [*batch.values()], max(_CELLS_AT_ONCE // len(batch), 1)
    for first in range(0, len(stored(columns[0])), step):
        block = np.column_stack([cells(one, slice(first, first + step)) for one in columns])
        yield line * len(block) % tuple(block.ravel().tolist())


def _write_csv(batches: Iterable[Columns], file: BinaryIO) -> None:
    file.writelines(text.encode(errors="backslashreplace") for text in csv_text(batches))


def _write_parquet(batches: Iterable[Columns], file: BinaryIO) -> None:
    arrow, reader = required("pyarrow", "Parquet"), as_reader(batches)
    with required("pyarrow.parquet", "Parquet").ParquetWriter(file, reader.schema) as writer:
        group, rows = [], 0
        for batch in reader:
            group.append(batch)
            if (rows := rows + len(batch)) >= _ROW_GROUP:
                writer.write_table(arrow.Table.from_batches(group))
                group, rows = [], 0
        if rows:
            writer.write_table(arrow.Table.from_batches(group))


def _write_npy(batches: Iterable[Columns], file: BinaryIO) -> None:
    """Columns of one type side by side, or else records."""
    columns = {name: _storable(one) for name, one in gathered(batches).items()}
    if len({one.dtype.kind for one in columns.values()}) == 1:
        array = np.column_stack([*columns.values()])
    else:
        fields = [(name, one.dtype) for name, one in columns.items()]
        array = np.rec.fromarrays([*columns.values()], fields)
    np.save(file, array, allow_pickle=False)


def _storable(array: NDArray[Any]) -> NDArray[Any]:
    """Without objects and masks, which only a pickle holds. Missing is NaN, or empty text."""
    if array.dtype == object:
        items = array.ravel().tolist()
        if any(isinstance(item, int) and abs(item) >= 2**63 for item in items):
            raise OptionError("a number passes the 63 bits that .npy holds; write .csv or .parquet")
        if items and all(isinstance(item, int) for item in items):
            return array.astype(np.int64)
        return np.array(["" if one is None else str(one) for one in items], str).reshape(
            array.shape
        )
    return np.ma.filled(array.astype(float), np.nan) if np.ma.isMaskedArray(array) else array


_WRITERS = {".csv": _write_csv, ".parquet": _write_parquet, ".npy": _write_npy}
