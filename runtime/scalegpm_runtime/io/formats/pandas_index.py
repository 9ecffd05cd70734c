"""Finds an edge's ends in a pandas frame's index, where `groupby` and `set_index` leave them."""

from __future__ import annotations

import re
from typing import Any

from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.table import columns
from scalegpm_runtime.quoting import shown

_MEASURE = re.compile(r"(?i)\b(weight|rating|score|count|size|value|amount|time(stamp)?|date)\b")
_PROBED_ROWS = 10_000


def may_hold_vertices(index: Any) -> bool:
    """False of row numbers and times."""
    if index.nlevels > 1:
        return True
    if index.name is None:
        return bool(index.dtype.kind not in "iufmM")
    return index.dtype.kind not in "mM" and not columns.is_counter(str(index.name))


def with_ends(frame: Any, reading: Reading, where: str) -> tuple[Any, str | None]:
    """The frame, with its index as columns if an end is there; and a warning if that is a guess."""
    own = [str(name) for name in frame.columns]
    levels = ["" if name is None else str(name) for name in frame.index.names]

    def flattened() -> Any:
        flat = frame.reset_index(allow_duplicates=True)
        named = [name or f"level_{at}" for at, name in enumerate(levels)]
        return flat.set_axis(named + own, axis=1)

    if reading.names_columns:
        asked = {str(reading.source_column), str(reading.target_column)} - {*own}
        return flattened() if asked & {*levels} or len(own) < 2 else frame, None
    if columns.named_ends(own) or columns.paired_ends(own) or not may_hold_vertices(frame.index):
        return frame, None
    if len(own) < 2 or columns.named_ends(levels + own) or columns.paired_ends(levels + own):
        return flattened(), None
    flat = flattened()
    ids = [set(flat.iloc[:_PROBED_ROWS, at].astype(str)) for at in range(len(levels) + 2)]
    by_index, by_columns = len(ids[0] & ids[1]), len(ids[-2] & ids[-1])
    second = frame.iloc[:_PROBED_ROWS, 1]
    has_fractions = second.dtype.kind == "f" and (second % 1 > 0).any()
    if has_fractions or any(map(_MEASURE.search, own[:2])):
        return flat, None
    # An index of the edges' own ids has no repeats.
    if len(levels) == 1 and frame.index.is_unique:
        if len(own) == 2 and (by_columns or not by_index or levels[0].casefold() == "id"):
            return frame, None
    elif by_index > by_columns or (len(levels) > 1 and not by_columns):
        return flat, None
    return frame, (
        f"{where}: took no end from its index ({', '.join(map(shown, levels))}). Name the ends "
        "with source_column and target_column, or use format='matrix'"
    )
