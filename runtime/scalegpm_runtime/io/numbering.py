"""Numbers a source's vertex ids from 0, whatever they are."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.names import name_array
from scalegpm_runtime.graph.validation import hash_key

_BLOCK = 1 << 22
_WORTH_HASHING = 1 << 18


class IntegerPairs:
    """A growing (m, 2) array, of int32 for as long as every id fits."""

    def __init__(self) -> None:
        # A bytearray grows in place, where joining arrays would hold everything twice.
        self._bytes = bytearray()
        self._type: np.dtype[np.signedinteger[Any]] = np.dtype(np.int32)

    def __len__(self) -> int:
        return len(self._bytes) // (2 * self._type.itemsize)

    def extend(self, pairs: NDArray[np.int64]) -> None:
        if not len(pairs):
            return
        if self._type == np.int32 and not -(2**31) <= pairs.min() <= pairs.max() < 2**31:
            self._bytes, self._type = bytearray(self.view().astype(np.int64).data), pairs.dtype
        self._bytes += np.ascontiguousarray(pairs, self._type).data

    def view(self) -> NDArray[np.signedinteger[Any]]:
        return np.frombuffer(self._bytes, self._type).reshape(-1, 2)

    def take(self) -> NDArray[np.signedinteger[Any]]:
        pairs, self._bytes = self.view(), bytearray()
        return pairs


def from_integers(pairs: NDArray[np.integer[Any]], provider: KernelProvider) -> Edges:
    """Numbers the ids in ascending order. Memory follows the rows, never the size of an id."""
    if not pairs.size:
        return Edges(np.empty((0, 2), np.int32), np.empty(0, np.int64))
    lowest, highest = int(pairs.min()), int(pairs.max())
    if lowest >= 0 and highest < min(len(pairs) // 8 + 2**12, 2**31 - 2):
        return Edges(pairs.astype(np.int32, copy=False), np.arange(highest + 1))
    ids = pairs.reshape(-1)
    names = distinct(ids)
    if lowest >= 0 and highest < 2 * len(ids):
        table = np.empty(highest + 1, np.int32)
        table[names] = np.arange(len(names))
        ends = np.empty(len(ids), np.int32)
        for start in range(0, len(ids), _BLOCK):
            ends[start : start + _BLOCK] = table[ids[start : start + _BLOCK]]
    elif len(ids) < _WORTH_HASHING or highest >= 2**63:
        ends = np.searchsorted(names, ids).astype(np.int32)
    else:
        ends = _places(ids, names.astype(np.int64), provider)
    return Edges(ends.reshape(-1, 2), names.astype(object if highest >= 2**63 else np.int64))


def from_names(ends: Iterable[Hashable], known: Iterable[Hashable] = ()) -> Edges:
    """Numbers `known`, then any other name in order of appearance. `ends` alternates by side."""
    numbers: dict[Hashable, int] = defaultdict(itertools.count().__next__)
    for name in known:
        numbers[name]
    numbered = np.fromiter(map(numbers.__getitem__, ends), np.int32)
    return Edges(numbered.reshape(-1, 2), name_array(numbers))


def distinct(ids: NDArray[np.integer[Any]]) -> NDArray[np.integer[Any]]:
    """The ids without repeats, ascending. Unlike `np.unique`, it never copies them all."""
    if not len(ids):
        return ids
    if ids.min() >= 0 and (highest := int(ids.max())) < len(ids):
        used = np.zeros(highest + 1, bool)
        for start in range(0, len(ids), _BLOCK):
            used[ids[start : start + _BLOCK]] = True
        return np.flatnonzero(used).astype(ids.dtype)

    def unique(values: NDArray[np.integer[Any]]) -> NDArray[np.integer[Any]]:
        values = np.sort(values)
        return values.compress(np.concatenate([[True], values[1:] != values[:-1]]))

    blocks = [unique(ids[start : start + _BLOCK]) for start in range(0, len(ids), _BLOCK)]
    while len(blocks) > 1:
        blocks = [*blocks[2:], unique(np.concatenate(blocks[:2]))]
    return blocks[0]


def _places(
    ids: NDArray[np.integer[Any]], distinct: NDArray[np.int64], provider: KernelProvider
) -> NDArray[np.int32]:
    bits = len(distinct).bit_length() + 1
    table, places = np.full(1 << bits, -1, np.int32), np.empty(len(ids), np.int32)
    multiplier = hash_key()
    for start in range(0, len(ids), _BLOCK):
        block = np.ascontiguousarray(ids[start : start + _BLOCK], np.int64)
        job = len(block), bits, multiplier, 0 if start else len(distinct)
        arrays: list[NDArray[Any]] = [block, places[start:], distinct, table]
        provider.library("support/ids").call("number_ids", arrays, *job)
    return places
