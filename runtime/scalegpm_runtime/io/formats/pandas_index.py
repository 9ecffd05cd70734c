"""Finds an edge's ends in a pandas frame's index, where `groupby` and `set_index` leave them."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from scalegpm_runtime.io.formats.frame import Frame, Series, decoded
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.table import columns
from scalegpm_runtime.quoting import listed

_MEASURE = re.compile(r"(?i)\b(weight|rating|score|count|size|value|amount|time(stamp)?|date)\b")
_PROBED_ROWS = 10_000


def may_hold_vertices(index: list[Series]) -> bool:
    """False of row numbers and times."""
    if len(index) != 1:
        return bool(index)
    if index[0].heading is None:
        return index[0].kind not in "iufmM"
    return index[0].kind not in "mM" and not columns.is_counter(index[0].name)


def with_ends(frame: Frame, reading: Reading, where: str) -> tuple[list[Series], list[str]]:
    """The columns, after the index if an end is there; and a warning if that is a guess."""
    own, levels = ([each.name for each in part] for part in (frame.columns, frame.index))
    headings = [name or f"level_{at}" for at, name in enumerate(levels)] + own
    pairs = zip(frame.index + frame.columns, headings, strict=True)
    flat = [each._replace(heading=heading) for each, heading in pairs]
    if reading.names_columns:
        asked = {str(reading.source_column), str(reading.target_column)}
        asked -= {each.name for each in frame.plain}
        return flat if asked & {*levels} or len(frame.plain) < 2 else frame.plain, []
    if columns.named_ends(own) or columns.paired_ends(own) or not may_hold_vertices(frame.index):
        return frame.plain, []
    if len(own) < 2 or columns.named_ends(levels + own) or columns.paired_ends(levels + own):
        return flat, []
    probes = [decoded(_first_rows(each.whole())) for each in flat[: len(levels) + 2]]
    ids = [set(map(str, probe.tolist())) for probe in probes]
    by_index, by_columns = len(ids[0] & ids[1]), len(ids[-2] & ids[-1])
    has_fractions = probes[-1].dtype.kind == "f" and (probes[-1] > np.floor(probes[-1])).any()
    if has_fractions or any(map(_MEASURE.search, own[:2])):
        return flat, []
    # An index of the edges' own ids has no repeats.
    if len(levels) == 1 and len({*frame.row_names()}) == frame.rows:
        if len(own) == 2 and (by_columns or not by_index or levels[0].casefold() == "id"):
            return frame.plain, []
    elif by_index > by_columns or (len(levels) > 1 and not by_columns):
        return flat, []
    return frame.plain, [
        f"{where}: took no end from its index ({listed(levels)}). Name the ends "
        "with source_column and target_column, or use format='matrix'"
    ]


def _first_rows(column: Any) -> Any:
    return getattr(column, "iloc", column)[:_PROBED_ROWS]
