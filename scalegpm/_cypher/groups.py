"""Sums filed under keys."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm._columns import require_memory
from scalegpm._cypher.values import Words


class Tally(NamedTuple):
    """Both have an item for each group in their last axis, and `keys` a row for each key."""

    keys: Words
    sums: NDArray[Any]

    @staticmethod
    def of(parts: Sequence[Tally]) -> Tally:
        """With each key once."""
        size = sum(part.keys.nbytes + 2 * part.sums.nbytes for part in parts)
        require_memory(3 * size, "the table", "group by fewer values, or narrow the MATCH")
        keys, sums = (np.concatenate(one, axis=-1) for one in zip(*parts, strict=True))
        firsts, groups = numbered(keys)
        return Tally(keys[:, firsts], added(groups, sums, len(firsts)))

    def at(self, keys: Words) -> NDArray[Any]:
        """The sums of these distinct keys, and 0 for one that it lacks."""
        firsts, groups = numbered(np.concatenate([keys, self.keys], axis=1))
        own, wanted = groups[keys.shape[1] :], groups[: keys.shape[1]]
        return added(own, self.sums, len(firsts))[..., wanted]


def added(groups: NDArray[np.intp], sums: NDArray[Any], size: int) -> NDArray[Any]:
    totals = np.zeros((*sums.shape[:-1], size), sums.dtype)
    for total, items in zip(np.atleast_2d(totals), np.atleast_2d(sums), strict=True):
        np.add.at(total, groups, items)
    return totals


def numbered(keys: Words) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """An item of each group, and each item's group."""
    length = keys.shape[1]
    groups, size = np.zeros(length, np.intp), min(length, 1)
    for words in keys if length else ():
        least = int(words.min())
        if (span := int(words.max()) - least + 1) < 2**31:
            words = words - least
        else:
            words, span = _dense(words, span)
        groups, size = _dense(groups * span + words, size * span)
    firsts = np.empty(size, np.intp)
    firsts[groups] = np.arange(length)
    return firsts, groups


def _dense(numbers: Words, span: int) -> tuple[NDArray[np.intp], int]:
    if span > 8 * len(numbers):
        distinct, places = np.unique(numbers, return_inverse=True)
        return places, len(distinct)
    is_used = np.zeros(span, bool)
    is_used[numbers] = True
    ranks = np.cumsum(is_used) - 1
    return ranks[numbers], int(ranks[-1]) + 1
