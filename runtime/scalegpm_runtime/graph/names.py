"""The user's names for vertices. With kinds of vertex, a name is as in `Person 1`."""

from __future__ import annotations

import functools
import re
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

# An integer array where every name is a 64-bit number, else an array of objects.
Names = NDArray[Any]
# Each has ids of its own. From a lone table: that of the sources, and that of the targets.
Kinds = tuple[str, ...]
AXES = "row", "column"

NUMBER = re.compile(r"([+-]?)([0-9]{1,300})(?:\.([0-9]{0,300}))?(?:[eE]([+-]?[0-9]{1,3}))?")


def name_array(names: Collection[Any]) -> Names:
    if all(isinstance(name, int | np.integer) and -(2**63) <= name < 2**63 for name in names):
        return np.fromiter(names, np.int64, len(names))
    return np.fromiter(names, object, len(names))


def whole_number(token: str) -> int | None:
    """The exact value of `7`, `007`, `7.0` or `7e0`; None for anything else."""
    if token.isdigit() and token.isascii() and len(token) <= 300:
        return int(token)
    if (match := NUMBER.fullmatch(token)) is None:
        return None
    sign, whole, fraction, exponent = match.groups("")
    digits, shift = int(sign + whole + fraction), int(exponent or 0) - len(fraction)
    value, remainder = divmod(digits * 10 ** max(shift, 0), 10 ** max(-shift, 0))
    return None if remainder else int(value)


def bare_ids(names: Names, kinds: Kinds) -> Names:
    """Numbers, if all are spelt as numbers are printed."""
    texts, match = [*map(str, names.tolist())], _prefix(kinds).match
    ids = [text[found.end() :] if (found := match(text)) else text for text in texts]
    numbers = [whole_number(each) for each in ids]
    return name_array(numbers if [*map(str, numbers)] == ids else ids)


def kind_of(name: Any, kinds: Kinds) -> str | None:
    found = _prefix(kinds).match(str(name))
    return found[1] if found else None


@functools.lru_cache
def _prefix(kinds: Kinds) -> re.Pattern[str]:
    """The longer kinds come first, as another may begin them."""
    return re.compile(f"({'|'.join(map(re.escape, sorted(kinds, key=len, reverse=True)))}) ")
