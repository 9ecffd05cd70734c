"""Decides whether the values of a column are integers, reals or text.

Each function gives the values that are present, in their order, and a mask of which those are.
"""

from __future__ import annotations

import datetime
import numbers
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.graph.label_sets import Listed, joined

Values = tuple[NDArray[Any], NDArray[np.bool_]]

_INTEGER = re.compile(r"[+-]?(0|[1-9][0-9]{0,18})")
# A leading zero marks a code, such as a postcode, and no quantity.
_REAL = re.compile(r"[+-]?(((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)(e[+-]?[0-9]+)?|inf(inity)?)", re.I)
# By the mark for decimals: a number whose thousands may be set apart.
_GROUPED = {
    mark: re.compile(
        rf"[+-]?([0-9]+|[1-9][0-9]{{0,2}}([{other} '][0-9]{{3}})+)([{mark}][0-9]+)?"
        r"([eE][+-]?[0-9]+)?"
    )
    for mark, other in [(".", ","), (",", ".")]
}
BLANKS = {"", "na", "n/a", "<na>", "nan", "null", "none", "\\n", "-", "?", "."}
BLANKS |= {"#n/a", "#div/0!", "#value!", "#num!", "#ref!", "#name?"}
_YEAR_FIRST = re.compile(r"[0-9]{4}([-/][0-9]{2}){1,2}([T ][0-9]{2}.*)?|[0-9]{2}:[0-9]{2}.*")
_QUANTITY = re.compile(r"\W{0,2}[0-9]|[A-Za-z]{3,9}\.? [0-9]{1,2},? [0-9]{4}")
_TYPESET = str.maketrans("\u2212\u2019", "-'")
_MISSING_TYPES = ("NoneType", "NAType", "NaTType", "MaskedConstant")


def of_array(array: NDArray[Any]) -> Values:
    kind = array.dtype.kind
    if kind == "b" or (kind == "u" and len(array) and array.max() >= 2**63):
        return of_objects(array.tolist())
    present = array == array
    array = array[present]
    if kind == "M":
        return _texts(date_texts(array)), present
    if kind == "m":
        return _reals(array / np.timedelta64(1, "s")), present
    if kind == "f" and array.itemsize < 8:
        # A float32 0.1 must equal the 0.1 of a condition.
        array = array.astype(str)
    return _reals(array.astype(np.float64)) if kind == "f" else array.astype(np.int64), present


def of_objects(items: Sequence[Any]) -> Values:
    present = np.array([not is_missing(item) for item in items], bool)
    items = [item for item, kept in zip(items, present.tolist(), strict=True) if kept]
    return _numbers(items) if all(map(_is_number, items)) else _texts(items), present


def of_cells(cells: Sequence[str]) -> Values:
    """Numbers if every cell is one, or a mark such as `NA`. Among words, `NA` is a word."""
    # A log's times are all different, and the general way would take longer than its count.
    if cells and all(map(_INTEGER.fullmatch, cells)) and max(map(len, cells)) < 19:
        return np.fromiter(map(int, cells), np.int64, len(cells)), np.ones(len(cells), bool)
    present = np.array([cell.lower() not in BLANKS for cell in cells], bool)
    filled = [cell for cell, kept in zip(cells, present.tolist(), strict=True) if kept]
    if (plain := _plain_numbers(filled)) is None:
        return of_objects(cells)
    filled = plain
    if filled and all(map(_INTEGER.fullmatch, filled)):
        return _numbers([int(cell) for cell in filled]), present
    if filled and all(map(_REAL.fullmatch, filled)) and not all(map(str.isdigit, filled)):
        return _reals(np.fromiter(map(float, filled), np.float64, len(filled))), present
    if filled and {cell.lower() for cell in filled} <= {"true", "false"}:
        return _texts([cell.lower() for cell in filled]), present
    return of_objects(cells)


def misordered(texts: NDArray[Any]) -> str | None:
    """One of `texts`, if most are dates or amounts that would not sort by their meaning."""
    sample: list[str] = texts[:: len(texts) // 1000 + 1].tolist()
    odd = [text for text in sample if _QUANTITY.match(text) and not _YEAR_FIRST.fullmatch(text)]
    are_codes = all(text.isalnum() and len(text) == len(odd[0]) for text in odd)
    return odd[0] if 2 * len(odd) > len(sample) and not are_codes else None


def as_labels(items: Sequence[Any]) -> Values:
    """Labels are text as it was written, but `7.0` is the label 7 where all are spelt so."""
    spelt = [joined(item.items) if isinstance(item, Listed) else _text(item) for item in items]
    texts, present = of_objects(spelt)
    if all(re.fullmatch(r"-?[0-9]{1,9}\.[0-9]*0([eE]\+0[0-9])?", text) for text in texts):
        whole = _reals(texts.astype(np.float64))
        if whole.dtype == np.int64 and len(set(whole.tolist())) == len(set(texts.tolist())):
            return _texts(whole.tolist()), present
    return texts, present


def date_texts(dates: NDArray[np.datetime64], coarsest: str = "D") -> list[str]:
    """In ISO form, and in the coarsest unit that loses nothing."""
    for unit in (coarsest, "s", "ms", "us"):
        if ((coarse := dates.astype(f"datetime64[{unit}]")) == dates).all():
            return list(map(str, coarse))
    return list(map(str, dates))


def hashable(item: Any) -> Any:
    if type(item) in (str, int, float):
        return item
    if is_missing(item):
        return None
    if isinstance(item, np.floating):
        return float(str(item))
    # Durations are seconds, as in an array of them. A month has no one length.
    if isinstance(item, datetime.timedelta):
        return item / datetime.timedelta(seconds=1)
    if isinstance(item, np.timedelta64) and np.datetime_data(item.dtype)[0] not in ("Y", "M"):
        return float(item / np.timedelta64(1, "s"))
    return item if _is_number(item) else _text(item)


def is_missing(item: object) -> bool:
    if isinstance(item, str):
        return not item
    if isinstance(item, float | np.floating | np.datetime64 | np.timedelta64):
        return bool(item != item)
    return type(item).__name__ in _MISSING_TYPES


def _plain_numbers(cells: list[str]) -> list[str] | None:
    """The cells with any numbers as Python writes them. None if those could be read in two ways."""
    whole = "".join(cells)
    if not whole.isascii():
        cells = [unicodedata.normalize("NFKC", cell).translate(_TYPESET) for cell in cells]
    elif not any(mark in whole for mark in ", '"):
        # Whoever writes 30 without decimals does not write 1.200 for 1.2.
        doubtful = all(map(_GROUPED[","].fullmatch, cells)) and any(map(str.isdigit, cells))
        return (
            None if doubtful and any("." in cell and cell[-1] == "0" for cell in cells) else cells
        )
    readings = {
        tuple(re.sub(rf"[^\w+\-{mark}]", "", cell).replace(",", ".") for cell in cells)
        for mark, number in _GROUPED.items()
        if all(map(number.fullmatch, cells))
    }
    return list(*readings) if len(readings) == 1 else None


def _is_number(item: object) -> bool:
    real = isinstance(item, numbers.Real) or type(item).__name__ == "Decimal"
    return real and not isinstance(item, bool | np.timedelta64)


def _numbers(items: Sequence[Any]) -> NDArray[Any]:
    if not items:
        return _texts(items)
    whole = [item for item in items if isinstance(item, numbers.Integral)]
    # Integers this long are keys, whose last digits a real would lose.
    if not all(-(2**63) <= int(item) < 2**63 for item in whole):
        return _texts(items)
    if len(whole) == len(items):
        return np.array([int(item) for item in items], np.int64)
    reals = np.array([float(item) for item in items], np.float64)
    return _texts(items) if np.isnan(reals).any() else _reals(reals)


def _reals(reals: NDArray[np.float64]) -> NDArray[Any]:
    """A data frame makes reals of integers as soon as one is missing, which this undoes."""
    if (abs(reals) <= 2.0**53).all() and (reals == np.floor(reals)).all():
        return reals.astype(np.int64)
    return reals


def _texts(items: Sequence[Any]) -> NDArray[Any]:
    return np.fromiter(map(_text, items), object, len(items))


def _text(item: object) -> str:
    if type(item) is str or isinstance(item, Listed):
        return item
    if isinstance(item, list | set | frozenset | np.ndarray) and getattr(item, "ndim", 1) > 0:
        text = Listed(item)
        text.items = [_text(each) for each in item if not is_missing(each)]
        return text
    if isinstance(item, bool | np.bool_):
        return str(item).lower()
    if isinstance(item, datetime.date | datetime.time):
        return item.isoformat()
    if isinstance(item, float) and item.is_integer() and abs(item) <= 2**53:
        return str(int(item))
    return item.decode(errors="replace") if isinstance(item, bytes) else str(item)
