"""Reads texts as timestamps, clock times or durations.

A column keeps its texts as they were written, so a stored graph needs no other form. Texts that
differ only in their digits share a shape, which is parsed once; its digits are then read in bulk.
A date such as `01/02/2024` has two readings, so it has none here.
"""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.graph.values import BLANKS, date_texts

TIMESTAMP, CLOCK, DURATION = "timestamp", "clock time", "duration"

Integers = NDArray[np.int64]

_NANO = 10**9
_ZEROED = str.maketrans("123456789", "0" * 9)
_LONGEST = 80
_MONTH_NAMES = "january february march april may june july august september october november"
_MONTHS = {
    name[:length]: number
    for number, name in enumerate([*_MONTH_NAMES.split(), "december"], 1)
    for length in (3, 4, 9)
}
_SECONDS = {
    **dict.fromkeys(("w", "week", "weeks"), 604_800),
    **dict.fromkeys(("d", "day", "days"), 86_400),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
}
_NANOS = {unit: seconds * _NANO for unit, seconds in _SECONDS.items()}
_NANOS |= {"ms": 10**6, "us": 1000, "ns": 1}
_TIMELY = re.compile(r"\d{4}[-/]\d+[-/]\d|\d\d?:\d\d\b(?! ?-)|\w{3},? [\w ]{5,12} \d\d:\d\d")

# These match shapes, in which every digit is 0.
_FRACTION = r"(?:[.,](?P<fraction>0{1,9})0*)?"
_REST = rf"(?::(?P<second>00){_FRACTION})?"
_HALF = r"(?: ?(?P<half>[ap])\.?m\.?)?"
_TIME = rf"(?P<hour>00?)(?::(?P<minute>00){_REST})?{_HALF}"
_ZONE = (
    r"(?: ?(?P<utc>z|utc|gmt))?"
    r"(?: ?(?P<sign>[-+])(?P<east>00?)(?::?(?P<east_minute>00)(?::(?P<east_second>00))?)?)?"
    r"(?(sign)(?: ?[\[(][\w/+-]+[\])]| [a-z]{3,5})?"
    r"|(?(utc)(?:\[utc\])?|(?: (?P<zone>[a-z]{2,4}t))?))"
)
_THEN = rf"(?:(?:[t_:]|,? +){_TIME}{_ZONE})?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_MONTH = rf"(?P<name>{'|'.join(_MONTHS)})\.?"
_TIMESTAMPS = (
    rf"(?P<year>0000)(?P<mark>[-/.])(?P<month>00?)(?P=mark)(?P<day>00?){_THEN}",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)t(?P<hour>00)(?P<minute>00)"
    rf"(?:(?P<second>00){_FRACTION})?{_ZONE}",
    rf"{_WEEKDAY}(?P<day>00?)[- /]{_MONTH}[- /](?P<year>0000){_THEN}",
    rf"{_WEEKDAY}{_MONTH} (?P<day>00?),? (?P<year>0000){_THEN}",
    rf"{_WEEKDAY}{_MONTH} +(?P<day>00?) {_TIME}{_ZONE} (?P<year>0000)",
)
# `9:00-10:00` is a span, and no time with an offset.
_CLOCK = rf"(?!0+:00 ?-)(?P<hour>0{{1,3}}):(?P<minute>00){_REST}{_HALF}{_ZONE}"
_DAYS_AND_CLOCK = rf"(?P<minus>-)?(?P<days>0{{1,9}}) days?,? \+?(?P<hour>00?):(?P<minute>00){_REST}"
_AMOUNT = r"(0{1,12})(?:\.(0{1,9}))?"
_UNITS = (
    rf"-?(?:{_AMOUNT} ?(?:{'|'.join(_NANOS)}) ?)+"
    rf"|-?P(?=.*0)(?:{_AMOUNT}[WD])*(?:T(?:{_AMOUNT}[HMS])+)?"
)


@dataclass(frozen=True, eq=False)
class Times:
    """An item for each text: what its own clock shows, since 1970, midnight or zero."""

    kind: str
    seconds: Integers
    nanos: Integers
    offsets: Integers
    """The seconds by which its clock is ahead of UTC; 0 where it is not `zoned`."""
    zoned: NDArray[np.bool_]
    present: NDArray[np.bool_]
    """False for a mark such as `NA`."""
    zone: str = ""
    """An abbreviation such as `CST`. Several zones share each, so it gives no offset."""

    @property
    def per_second(self) -> int:
        """The ticks in a second of the coarsest unit that loses nothing."""
        return next(
            per for per in (1, 1000, 10**6, _NANO) if not (self.nanos % (_NANO // per)).any()
        )

    def ticks(self, per_second: int, utc: bool = True) -> NDArray[Any]:
        """The instants as int64, or as Python's integers if that would overflow."""
        seconds: NDArray[Any] = self.seconds - self.offsets if utc else self.seconds
        if int(abs(seconds).max()) + 1 >= 2**63 // per_second:
            seconds = seconds.astype(object)
        ticks: NDArray[Any] = seconds * per_second + self.nanos // (_NANO // per_second)
        return ticks


class _Part(NamedTuple):
    """The texts of one shape."""

    kind: str
    seconds: Integers
    nanos: Integers
    offsets: Integers | None = None
    zone: str = ""


def read(texts: Sequence[str]) -> Times | None:
    """None unless all of them, but for marks such as `NA`, are times of one kind."""
    first = next((text for text in texts if not _is_blank(text)), None)
    if first is None or not _is_time(first):
        return None
    by_shape: dict[str, list[int]] = {}
    for place, text in enumerate(texts):
        by_shape.setdefault(text.translate(_ZEROED), []).append(place)
    seconds, nanos, offsets = np.zeros((3, len(texts)), np.int64)
    zoned, present = np.zeros((2, len(texts)), bool)
    kinds, zones, colons = set(), set(), np.zeros(len(texts), np.int8)
    for shape, listed in by_shape.items():
        if _is_blank(shape):
            continue
        if (part := _part(shape, [texts[place] for place in listed])) is None:
            return None
        places = np.array(listed)
        carried, nanos[places] = np.divmod(part.nanos, _NANO)
        seconds[places], present[places] = part.seconds + carried, True
        if part.offsets is not None:
            offsets[places], zoned[places] = part.offsets, True
        colons[places] = shape.count(":") * (part.kind == CLOCK)
        kinds.add(part.kind)
        zones.add(part.zone)
    if kinds == {CLOCK, DURATION}:
        kinds = {DURATION}
    # Beside `1:02:03`, `59:30` is minutes and seconds.
    is_lap = (colons == 2).any() and (seconds[colons == 1] > 86_400).any()
    if len(kinds) > 1 or len(zones) > 1 or is_lap:
        return None
    return Times(kinds.pop(), seconds, nanos, offsets, zoned, present, zones.pop())


def _is_time(text: str) -> bool:
    return _part(text.translate(_ZEROED), [text]) is not None


def stray(texts: Sequence[str]) -> str | None:
    """Of texts that `read` refuses though most begin as times do: one that does not fit."""
    filled = [text for text in texts if not _is_blank(text)]
    sample = filled[:: len(filled) // 1000 + 1]
    timely = [text for text in sample if _TIMELY.match(text)]
    if 2 * len(timely) < len(sample) or not timely:
        return None
    while len(filled) > 1:
        half = filled[: len(filled) // 2]
        filled = filled[len(half) :] if read([timely[0], *half]) else half
    return filled[0] if _is_time(timely[0]) else timely[0]


def in_zone(instants: NDArray[np.datetime64], zone: str) -> NDArray[Any]:
    """Instants in UTC as a clock in `zone` shows them, each with its offset. None for NaT."""
    import zoneinfo

    clock: datetime.tzinfo | None
    try:
        is_offset = zone[0] in "+-"
        clock = (
            datetime.datetime.strptime(zone, "%z").tzinfo if is_offset else zoneinfo.ZoneInfo(zone)
        )
    except (ValueError, LookupError, OSError):
        clock = datetime.UTC
    present = ~np.isnat(instants)
    distinct, places = np.unique(instants[present], return_inverse=True)
    # Python's dates run from the year 1 to 9999.
    seconds = distinct.astype("datetime64[s]").astype(np.int64).clip(-6 * 10**10, 25 * 10**10)
    shown = (datetime.datetime.fromtimestamp(at, clock) for at in seconds.tolist())
    shifts = [each.utcoffset() or datetime.timedelta() for each in shown]
    suffixes = {
        shift: datetime.time(tzinfo=datetime.timezone(shift)).isoformat()[8:]
        for shift in set(shifts)
    }
    local = date_texts(distinct + np.array(shifts, "timedelta64[s]"), coarsest="s")
    written = [text + suffixes[shift] for text, shift in zip(local, shifts, strict=True)]
    texts = np.full(len(instants), None, object)
    texts[present] = np.array(written, object)[places]
    return texts


def _is_blank(text: str) -> bool:
    return text.lower() in BLANKS or text == "NaT"


class _Digits:
    """The texts of one shape, whose fields lie where `found` has them."""

    def __init__(self, texts: list[str], found: re.Match[str]) -> None:
        self._rows = np.frombuffer("".join(texts).encode(), np.uint8).reshape(len(texts), -1)
        self._found = found

    def word(self, group: str) -> str:
        return (self._found.groupdict().get(group) or "").lower()

    def __getitem__(self, group: str | int) -> Integers:
        """Zeros for a field that they lack."""
        total = np.zeros(len(self._rows), np.int64)
        if isinstance(group, int) or self.word(group):
            for place in range(*self._found.span(group)):
                total = 10 * total + (self._rows[:, place] - ord("0"))
        return total


def _part(shape: str, texts: list[str]) -> _Part | None:
    if len(shape) > _LONGEST or not shape.isascii() or "0" not in shape:
        return None
    forms = [*((TIMESTAMP, form) for form in _TIMESTAMPS), (CLOCK, _CLOCK)]
    for kind, form in [*forms, (DURATION, _DAYS_AND_CLOCK)]:
        if found := re.fullmatch(form, shape, re.IGNORECASE):
            return _on_a_clock(kind, _Digits(texts, found))
    # Letter case counts here: `3D` and `5M` are no durations.
    return _in_units(shape, texts) if re.fullmatch(_UNITS, shape) else None


def _on_a_clock(kind: str, digits: _Digits) -> _Part | None:
    hours, minutes, seconds = digits["hour"], digits["minute"], digits["second"]
    is_valid = (minutes < 60) & (seconds <= 60) & (digits["east"] < 24)
    if half := digits.word("half"):
        is_valid &= hours <= 12
        hours = hours % 12 + 12 * (half == "p")
    seconds += 3600 * hours + 60 * minutes
    days = -digits["days"] if digits.word("minus") else digits["days"]
    if kind == TIMESTAMP:
        months, days = digits["month"] + _MONTHS.get(digits.word("name"), 0), digits["day"]
        month = (12 * (digits["year"] - 1970) + months - 1).astype("datetime64[M]")
        start, end = (at.astype("datetime64[D]").astype(np.int64) for at in (month, month + 1))
        is_valid &= (months >= 1) & (months <= 12) & (days >= 1) & (days <= end - start)
        is_valid &= seconds <= 86_400
        days += start - 1
    if not is_valid.all():
        return None
    nanos = digits["fraction"] * 10 ** (9 - len(digits.word("fraction")))
    east = 3600 * digits["east"] + 60 * digits["east_minute"] + digits["east_second"]
    offsets = -east if digits.word("sign") == "-" else east
    is_zoned = digits.word("sign") or digits.word("utc")
    seconds += 86_400 * days
    return _Part(kind, seconds, nanos, offsets if is_zoned else None, digits.word("zone"))


def _in_units(shape: str, texts: list[str]) -> _Part:
    seconds, nanos = np.zeros((2, len(texts)), np.int64)
    for found in re.finditer(rf"{_AMOUNT} ?([a-z]+|[WDHMS])", shape):
        digits = _Digits(texts, found)
        unit, places = _NANOS[found[3].lower()], len(found[2] or "")
        whole, part = divmod(unit, _NANO)
        seconds += digits[1] * whole
        nanos += digits[1] * part + digits[2] * whole * 10 ** (9 - places)
        nanos += digits[2] * part // 10**places
    sign = -1 if shape[0] == "-" else 1
    return _Part(DURATION, sign * seconds, sign * nanos)
