"""Checks one option's value, which may also be its text as typed on the command line."""

from __future__ import annotations

import contextlib
import math
import numbers
import os
import re
from decimal import Decimal
from pathlib import Path

from scalegpm_runtime.errors import OptionError

_SECONDS = {"ms": 0.001, "s": 1, "m": 60, "min": 60, "h": 3600, "": 1}
_DURATION = re.compile(r"(.*?)\s*(ms|s|min|m|h|)", re.DOTALL)


def read_path(name: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value) or "\0" in str(value):
        raise OptionError(f"{name} {value!r} is not the path of a file")
    return Path(value)


def check_place(path: Path, what: str) -> None:
    place = f"{what} {str(path)!r}"
    if not path.parent.is_dir():
        raise OptionError(f"{place}: there is no folder {str(path.parent)!r}")
    if not all(os.access(one, os.W_OK) for one in (path, path.parent) if one.exists()):
        raise OptionError(f"{place}: no permission to write there")


def read_flag(name: str, value: object) -> bool:
    if isinstance(value, str) or value not in (True, False, None):
        raise OptionError(f"{name} is True or False, not {value!r}")
    return bool(value)


def read_choice(name: str, value: object, *choices: str) -> str:
    if not isinstance(value, str) or value.lower() not in choices:
        raise OptionError(f"{name} {value!r} is not one of {', '.join(choices)}")
    return value.lower()


def read_number(value: object) -> Decimal | None:
    if isinstance(value, str | numbers.Real | Decimal) and not isinstance(value, bool):
        with contextlib.suppress(ArithmeticError, ValueError):
            number = Decimal(str(value))
            if number.is_finite() and abs(number.adjusted()) < 300:
                return number
    return None


def read_share(name: str, value: object, least: float) -> float:
    text = value.strip() if isinstance(value, str) else ""
    is_percent = text.endswith("%")
    number = read_number(text[:-1] if is_percent else value)
    if number is None:
        raise OptionError(f"{name} {value!r} is not a share, such as 0.95 or 5%")
    share = float(number / 100 if is_percent else number)
    if not is_percent and 1 <= share < 100:
        raise OptionError(f"{name} {value!r} is 100% or more; did you mean {number}%?")
    if not least <= share < 1:
        raise OptionError(f"{name} {value!r} must be at least {least:g} and less than 1 (100%)")
    return share


def read_whole(name: str, value: object, least: int, most: int) -> int:
    number = read_number(value)
    if number is None or not least <= number <= most or number != int(number):
        raise OptionError(f"{name} {value!r} must be a whole number from {least} to {most:,}")
    return int(number)


def read_duration(value: object) -> float:
    found = _DURATION.fullmatch(value.strip().lower()) if isinstance(value, str) else None
    number = read_number(found[1] if found else value)
    seconds = float(number) * _SECONDS[found[2] if found else ""] if number else 0.0
    if not 0 < seconds < math.inf:
        raise OptionError(f"time {value!r} must be a duration above 0, such as 500ms, 10s or 5m")
    return seconds
