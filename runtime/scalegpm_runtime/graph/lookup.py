"""Finds vertices by the user's names for them."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.graph.names import Names, name_array, whole_number


def find(keys: Names, names: Names) -> NDArray[np.int64]:
    """The place of each key among `names`, which are distinct, or -1."""
    if not len(keys) or not len(names):
        return np.full(len(keys), -1, np.int64)
    if object in (keys.dtype, names.dtype):
        places = dict(zip(names.tolist(), range(len(names)), strict=True))
        return np.fromiter(
            map(places.get, keys.tolist(), itertools.repeat(-1)), np.int64, len(keys)
        )
    if names.min() >= 0 and (size := int(names.max()) + 1) < 4 * len(names):
        table = np.full(size + 1, -1, np.int64)
        table[names] = np.arange(len(names))
        return table[np.where((keys >= 0) & (keys < size), keys, size)]
    order = np.argsort(names)
    nearest = order[np.searchsorted(names[order], keys).clip(max=len(names) - 1)]
    return np.where(names[nearest] == keys, nearest, -1)


def respelt(keys: Names, names: Names) -> Names:
    """The keys as a graph with `names` spells them: `"7"` is 7 among numbers, and the reverse."""
    if object not in (keys.dtype, names.dtype) or not len(names):
        return keys
    kinds = set(map(type, names.tolist())) if names.dtype == object else {int}
    if kinds == {int}:
        return name_array([_as_number(key) for key in keys.tolist()])
    if kinds == {str}:
        return name_array([str(key) if _is_integer(key) else key for key in keys.tolist()])
    spellings = {str(name): name for name in names.tolist()}
    spellings.update((name, name) for name in names.tolist())
    return name_array([spellings.get(key, key) for key in keys.tolist()])


def joined(first: Names, second: Names) -> Names:
    if not len(second):
        return first
    return np.concatenate([first, second]) if len(first) else second


def narrowed(names: Names) -> Names:
    """As integers, if all are."""
    return name_array(names.tolist()) if names.dtype == object else names


def _is_integer(key: object) -> bool:
    return isinstance(key, int | np.integer)


def _as_number(key: Any) -> Any:
    if isinstance(key, str):
        return key if (number := whole_number(key)) is None else number
    return int(key) if isinstance(key, float) and key.is_integer() else key
