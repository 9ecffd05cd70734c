"""Compares timestamps, clock times and durations by their meaning, however they are spelt."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.conditions.tree import Attribute, Comparison, Place
from scalegpm_runtime.graph import times
from scalegpm_runtime.graph.column import MISSING, Column
from scalegpm_runtime.graph.times import Times
from scalegpm_runtime.quoting import quoted

Ranks = NDArray[np.integer[Any]]

_PERIOD = re.compile(r"([0-9]{4})(?:[-/]([0-9]{2}))?")
_FORMS = "write 2024-01-31, 2024-01-31 9:05, 2024-01-31T09:05+01:00, 9:05 or 90s"


def value_ranks(
    comparison: Comparison, left: Column, right: Column, warn: Callable[[str], None]
) -> tuple[Ranks, Ranks] | None:
    """A rank for each value of both sides. None if they are not to be compared as times."""
    if not isinstance(comparison.left, Attribute):
        turned = Comparison(comparison.right, comparison.outcomes, comparison.left)
        ranks = value_ranks(turned, right, left, warn)
        return ranks and ranks[::-1]
    is_spelt = not comparison.orders and all(each.is_name for each in comparison.attributes)
    if is_spelt or not len(left.values) or not len(right.values):
        return None
    literal = comparison.right if isinstance(comparison.right, str) else None
    one, other = left.times, right.times
    if not left.is_text or not right.is_text:
        # A bare number beside `5m` might be meant as minutes, or as metres.
        return None if isinstance(comparison.right, int | float) else _with_seconds(left, right)
    if one and (start := _start_of(literal or "", one.kind)):
        # As in the order of texts, a month comes just before its first instant.
        own, period = _ranks(one, start, utc=False)
        return np.where(own < 0, MISSING, 2 * own + 1), 2 * period
    if not (one and other and (one.kind == times.TIMESTAMP) == (other.kind == times.TIMESTAMP)):
        if comparison.orders:
            _refuse_as_text(comparison, left, right)
        return None
    if comparison.orders:
        sides = [left, right][: len(comparison.attributes)]
        require_one_clock(comparison.attributes[0].place, sides, right)
    if literal is None:
        ranks = _ranks(one, other)
        # A time with an offset equals none without.
        return 2 * ranks[0] + one.zoned, 2 * ranks[1] + other.zoned
    return _against_literal(one, other, literal, warn)


def _against_literal(
    column: Times, constant: Times, literal: str, warn: Callable[[str], None]
) -> tuple[Ranks, Ranks]:
    in_utc = _ranks(column, constant)
    if constant.zoned[0]:
        if (column.present & ~column.zoned).any():
            warn(f"{quoted(literal)} has a UTC offset, so times that have none are taken as UTC")
        return in_utc
    if not column.offsets.any():
        return in_utc
    local = _ranks(column, constant, utc=False)
    if (np.sign(local[0] - local[1]) != np.sign(in_utc[0] - in_utc[1])).any():
        warn(
            f"{quoted(literal)} has no UTC offset, so it is compared with each time's own clock; "
            "for one instant, end a time with Z or an offset such as +02:00"
        )
    return local


def _ranks(one: Times, other: Times, utc: bool = True) -> tuple[Ranks, Ranks]:
    per_second = max(one.per_second, other.per_second)
    sides = [one] if one is other else [one, other]
    ticks = np.concatenate([side.ticks(per_second, utc) for side in sides])
    ranks = np.unique(ticks, return_inverse=True)[1]
    ranks[~np.concatenate([side.present for side in sides])] = MISSING
    return ranks[: len(one.present)], ranks[-len(other.present) :]


def _with_seconds(left: Column, right: Column) -> tuple[Ranks, Ranks] | None:
    """Numbers are seconds beside durations, as a data frame's durations are kept."""
    text, numbers = (left, right) if left.is_text else (right, left)
    if (found := text.times) is None or found.kind == times.TIMESTAMP:
        return None
    # `1:30:00` is how Python prints a duration, but `9:05` may stand beside hours.
    if found.kind == times.CLOCK and text.values[found.present][0].count(":") < 2:
        return None
    seconds = (found.ticks(found.per_second) / found.per_second).astype(np.float64)
    ranks = np.unique(np.concatenate([seconds, numbers.values]), return_inverse=True)[1]
    sides = np.where(found.present, ranks[: len(seconds)], MISSING), ranks[len(seconds) :]
    return sides if left.is_text else sides[::-1]


def _start_of(literal: str, kind: str) -> Times | None:
    """Of a year, a month, or an hour of the clock."""
    if kind != times.TIMESTAMP:
        return times.read([f"{literal}:00"]) if kind == times.CLOCK and len(literal) == 2 else None
    found = _PERIOD.fullmatch(literal)
    return times.read([f"{found[1]}-{found[2] or 1}-1"]) if found else None


def require_one_clock(place: Place, sides: list[Column], other: Column | None = None) -> None:
    """`other` may be a literal, which need only be of the same zone."""
    left, right = sides[0], other or sides[-1]
    examples: dict[bool, str] = {}
    for side in sides:
        assert side.times
        for zoned in (False, True):
            for text in side.values[side.times.present & (side.times.zoned == zoned)][:1]:
                examples.setdefault(zoned, quoted(text))
    if len(examples) > 1:
        raise place.error(
            f"{examples[True]} has a UTC offset and {examples[False]} has none, so they are in "
            "no order; give every time an offset, or none"
        )
    if len({side.times.zone for side in (left, right) if side.times} - {""}) > 1:
        raise place.error(
            f"{quoted(left.values[0])} and {quoted(right.values[0])} name different zones; "
            "write offsets, such as +01:00"
        )


def _refuse_as_text(comparison: Comparison, left: Column, right: Column) -> None:
    """Times have no order with other things."""
    place = comparison.attributes[0].place
    for side, attribute in zip((left, right), comparison.attributes, strict=False):
        if side.times or attribute.is_name or (odd := times.stray(side.values.tolist())) is None:
            continue
        raise place.error(
            f"{quoted(attribute.name)} has {quoted(odd)} among its times, and would be ordered "
            f"as text; {_FORMS}, all of one kind, and leave an unknown one empty"
        )
    for side, other, attribute in zip(
        (left, right), (right, left), comparison.attributes, strict=False
    ):
        if side.times and not attribute.is_name:
            raise place.error(
                f"{quoted(attribute.name)} holds {side.times.kind}s, and "
                f"{quoted(other.values[0])} is not one; {_FORMS}"
            )
