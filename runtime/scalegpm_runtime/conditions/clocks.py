"""Finds the column of a multigraph's times, and reads it as whole ticks."""

from __future__ import annotations

import math
import weakref
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.events import Clock
from scalegpm_runtime.conditions.chronology import require_one_clock
from scalegpm_runtime.conditions.scope import Scope
from scalegpm_runtime.conditions.tree import Place
from scalegpm_runtime.errors import GraphError, OptionError
from scalegpm_runtime.graph import times
from scalegpm_runtime.graph.column import Column, looked_up
from scalegpm_runtime.graph.data import Data, matching
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.quoting import listed, quoted

# Kernels number a row's two events, and the places in their lists, in 31 bits.
MOST_ROWS = 500_000_000
_USUAL_NAMES = ("time", "timestamp", "date")
_MOST_DECIMALS = 9

_clocks: weakref.WeakKeyDictionary[Graph, dict[str | None, Clock]] = weakref.WeakKeyDictionary()


def usual_time_column(data: Data) -> str | None:
    for name in _USUAL_NAMES:
        if len(found := matching(name, data.attributes)) == 1:
            return found[0]
    return "column3" if list(data.attributes) == ["column3"] else None


def time_column(data: Data, wanted: str | None) -> str:
    if wanted is None:
        found = list(filter(None, [usual_time_column(data)]))
    else:
        found = matching(wanted, data.attributes) or matching(f"column{wanted}", data.attributes)
    if len(found) == 1:
        return found[0]
    name = "time, timestamp or date" if wanted is None else quoted(wanted)
    others = "they have no column beside their ends"
    if data.attributes.keys() - {"row"}:
        others = f"give --time-column one of {listed(data.attributes)}"
    raise OptionError(f"the graph's edges have no column named {name}; {others}")


def clock_of(scope: Scope, name: str | None) -> Clock:
    """With no column, all rows have one time."""
    graph, known = scope.graph, _clocks.setdefault(scope.graph, {})
    if name not in known:
        data = scope.edge_data
        if graph.duplicates and graph._edge_data is None:
            raise GraphError(
                f"the graph lost {graph.duplicates:,} repeated rows when it was read; "
                "load or convert it again with --multigraph"
            )
        if len(data.ways) > MOST_ROWS:
            raise GraphError(f"a multigraph may have at most {MOST_ROWS:,} rows")
        ranks, ticks, per_unit = np.zeros(len(data.ways), np.int32), np.zeros(1, np.int64), 1.0
        if name is not None:
            ranks, ticks, per_unit = _read(data.attributes[name], name)
        if ticks.dtype == object:
            ticks = (ticks - ticks[:1]).astype(np.uint64)
        known[name] = Clock(data.starts, data.ways, ranks, ticks.view(np.uint64), per_unit)
    return known[name]


def _read(column: Column, name: str) -> tuple[NDArray[np.int32], NDArray[Any], float]:
    """Each row's rank, the distinct times in ticks, and the ticks in a unit."""
    place = Place(f"the time column {quoted(name)}")
    if (found := column.times) is not None:
        require_one_clock(place, [column])
        ticks, places = np.unique(found.ticks(found.per_second)[found.present], return_inverse=True)
        ranks = np.full(len(column.values), -1)
        ranks[found.present] = places
        scale = 1
        if int(ticks[-1]) - int(ticks[0]) >= 2**63:
            # Nanoseconds over centuries.
            ticks, scale = ticks // 1000, 1000
        return looked_up(ranks, column.codes), ticks, found.per_second / scale
    if column.is_text:
        column = Column(column.codes, column.values, unparsed=True).as_attribute()
    values = column.values
    if not len(values) or values.dtype.kind == "i":
        return column.codes, np.ascontiguousarray(values, np.int64), 1
    if column.is_text or not np.isfinite(values).all():
        texts = list(map(str, values.tolist()))
        odd = times.stray(texts) or next((one for one in texts if not one[-1].isdigit()), texts[0])
        raise place.error(
            f"{quoted(odd)} is no time, or not of the others' kind; write numbers, or dates such "
            "as 2024-01-31 9:05, and leave an unknown one empty"
        )
    return column.codes, *_as_ticks(values)


def _as_ticks(values: NDArray[np.float64]) -> tuple[NDArray[np.int64], float]:
    """In decimals if they were written so, which makes 0.4 exactly 0.3 after 0.1."""
    largest = float(abs(values).max())
    for per_unit in (10**decimals for decimals in range(_MOST_DECIMALS + 1)):
        if largest * per_unit >= 2**53:
            break
        if ((ticks := np.rint(values * per_unit)) / per_unit == values).all():
            return ticks.astype(np.int64), per_unit
    scale = math.ldexp(1.0, min(61 - math.frexp(largest)[1], 1000))
    return np.rint(values * scale).astype(np.int64), scale
