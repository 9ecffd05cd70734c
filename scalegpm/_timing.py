"""The options that make each row an edge of its own, and put rows in an order or a window."""

from __future__ import annotations

import dataclasses
import datetime
import functools
from fractions import Fraction
from typing import Any

import numpy as np

from scalegpm._values import read_flag, read_number
from scalegpm_compiler.pattern import MAX_VERTICES, Link, Pattern
from scalegpm_runtime.abi.events import Clock
from scalegpm_runtime.conditions import clocks
from scalegpm_runtime.conditions.scope import Scope
from scalegpm_runtime.errors import OptionError, PatternError
from scalegpm_runtime.graph import times
from scalegpm_runtime.quoting import quoted
from scalegpm_runtime.records import dataclass


@dataclass(frozen=True)
class Timing:
    ordered: bool = False
    within: str | None = None
    """As it is shown."""
    length: Fraction | None = None
    """Of the window: in seconds, or in the unit of a column of numbers."""
    column: str | None = None

    @property
    def reads_times(self) -> bool:
        return self.ordered or self.length is not None

    @property
    def fields(self) -> dict[str, Any]:
        """Those of a result, which are also the keywords that ask for it."""
        named = {"ordered": self.ordered, "within": self.within, "time_column": self.column}
        return {"multigraph": True, **named}

    def width(self, per_unit: float) -> int | None:
        """The window in ticks."""
        if self.length is None:
            return None
        ticks, units = per_unit.as_integer_ratio()
        return min(self.length.numerator * ticks // (self.length.denominator * units), 2**64 - 1)

    def applied_to(self, pattern: Pattern) -> Pattern:
        """The pattern with all its edges in `written`, which its spec then shows."""
        if self.ordered and not (pattern.written and pattern.has_order):
            raise PatternError(
                f"ordered needs edges that are written in an order, and those of "
                f"{pattern.name or 'this pattern'} are not; write them as in 'a->b b->c c->a'"
            )
        if self.ordered and pattern.has_two_way:
            raise PatternError("ordered cannot tell which arc of a<->b is first; write a->b b->a")
        required = [link for link in pattern.links if not link.absent]
        linked = {tuple(sorted(link[:2])) for link in required}
        edges = pattern.written or (
            *(Link(*one) for one in pattern.edges if one not in linked),
            *required,
        )
        if pattern.size + len(edges) > MAX_VERTICES:
            raise PatternError(
                f"the pattern has {pattern.size} vertices and {len(edges)} edges; in a multigraph "
                f"it may have at most {MAX_VERTICES} of the two together"
            )
        has_order = pattern.has_order and bool(pattern.written)
        return dataclasses.replace(pattern, written=edges, has_order=has_order, is_multigraph=True)


def read_timing(
    multigraph: object = False,
    ordered: object = False,
    within: object = None,
    time_column: object = None,
) -> Timing | None:
    is_ordered = read_flag("ordered", ordered)
    if not (read_flag("multigraph", multigraph) or is_ordered or within is not None):
        if time_column is not None:
            raise OptionError("time_column does nothing without ordered or within; add one")
        return None
    if isinstance(time_column, bool) or not isinstance(time_column, str | int | None):
        raise OptionError(f"time_column {time_column!r} must be the name of a column")
    column = None if time_column is None else str(time_column)
    shown, length = (None, None) if within is None else _window(within)
    return Timing(is_ordered, shown, length, column)


def clock_for(timing: Timing, scope: Scope) -> tuple[Timing, Clock, tuple[str, ...]]:
    """The timing with its column named, the rows' times, and a warning if some have none."""
    if timing.reads_times or timing.column is not None:
        timing = dataclasses.replace(
            timing, column=clocks.time_column(scope.edge_data, timing.column)
        )
    clock = clocks.clock_of(scope, timing.column if timing.reads_times else None)
    if not clock.untimed:
        return timing, clock, ()
    rows = f"{clock.untimed:,} of {len(clock.ranks):,} rows"
    return (
        timing,
        clock,
        (f"{quoted(timing.column or '')} is missing in {rows}, which match nothing",),
    )


def _window(value: object) -> tuple[str, Fraction]:
    length: Fraction | None = None
    if isinstance(value, datetime.timedelta):
        value = np.timedelta64(value)
    if isinstance(value, np.timedelta64):
        value = f"{np.format_float_positional(value / np.timedelta64(1, 's'), trim='-')}s"
    if (number := read_number(value)) is not None:
        length = Fraction(number)
    elif isinstance(value, str):
        length = _duration(value.strip())
    if length is None or length < 0:
        raise OptionError(
            f"within {value!r} must be a duration such as 90s, 1h or 7d, or a number from 0 up"
        )
    return str(value).strip(), length


@functools.lru_cache(maxsize=256)
def _duration(text: str) -> Fraction | None:
    found = times.read([text])
    if found and found.kind == times.DURATION and found.present[0]:
        return Fraction(int(found.ticks(10**9)[0]), 10**9)
    return None
