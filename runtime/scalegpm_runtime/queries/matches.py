"""The matches themselves, as blocks of rows with a graph vertex for each role."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.convention import Job, Slot, Status
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.drive.streams import stream_seed
from scalegpm_runtime.drive.watch import Watch
from scalegpm_runtime.queries.candidate_graph import CandidateGraph
from scalegpm_runtime.queries.table import COUNTER, SAMPLER

Rows = NDArray[np.int32]
Keys = NDArray[np.uint64]

_BLOCK_ROWS = 4096
# A call ends after this much work even with no match, so that Ctrl-C is heeded.
_CALL_WORK = 4_000_000
# For a walk and a level, and for a neighbour that a walk passes.
_STEP_WORK, _NEIGHBOUR_WORK = 80, 8


def all_matches(built: CandidateGraph, provider: KernelProvider) -> Iterator[Rows]:
    """Each match once. A block may be empty."""
    caller = built.table.call(built.table.search_words())
    entry, status = provider.library(COUNTER).entry("list_matches"), int(Status.STOPPED)
    while status != Status.DONE:
        block = np.empty((_BLOCK_ROWS, len(built.levels.order)), np.int32)
        caller.put(Slot.OUT, block)
        caller.job[Job.CURSOR], caller.job[Job.END] = 0, _BLOCK_ROWS
        caller.job[Job.ARGUMENT] = _CALL_WORK
        status = caller.run(entry)
        yield block[: caller.job[Job.CURSOR]]


class Feature(NamedTuple):
    """Something that a pattern asks of two roles, or of one. Equal demands have the same `kind`."""

    one: int
    other: int
    is_ordered: bool
    kind: int


def sampled_matches(
    built: CandidateGraph,
    provider: KernelProvider,
    wanted: int,
    seed: int,
    features: Sequence[Feature],
) -> Rows:
    """That many different matches, or all if there are fewer. Every such set is as likely.

    Rejection sampling is quick where matches are many, and a pass over all of them where they are
    few, so the two take turns. Mappings that put `features` in the same places are one match.
    """
    dice, walks = (
        np.random.default_rng(seed),
        _accepted_walks(built, provider, stream_seed(seed, 0)),
    )
    listed, drawn = _Pile(len(built.levels.order)), _Pile(len(built.levels.order))
    next_look = wanted
    for block in all_matches(built, provider):
        listed.add(block, dice.integers(0, 2**64, len(block), np.uint64))
        if listed.size > 2 * wanted:
            listed.keep(np.argsort(listed.keys())[:wanted])
        block = next(walks)
        drawn.add(block, _fingerprints(block, features))
        if drawn.size >= next_look:
            firsts = np.sort(np.unique(drawn.keys(), return_index=True)[1])
            rows = drawn.keep(firsts[:wanted])
            if len(rows) == wanted:
                return rows
            next_look = max(wanted, drawn.size * 9 // 8)
    return listed.keep(np.argsort(listed.keys())[:wanted])


class _Pile:
    """Blocks of rows, with a key for each row."""

    def __init__(self, columns: int) -> None:
        self._rows, self._keys = [np.empty((0, columns), np.int32)], [np.empty(0, np.uint64)]
        self.size = 0

    def add(self, rows: Rows, keys: Keys) -> None:
        if len(rows):
            self._rows.append(rows.copy())
            self._keys.append(keys)
            self.size += len(rows)

    def keys(self) -> Keys:
        return np.concatenate(self._keys)

    def keep(self, places: NDArray[np.intp]) -> Rows:
        self._rows, self._keys = [np.concatenate(self._rows)[places]], [self.keys()[places]]
        self.size = len(places)
        return self._rows[0]


def _fingerprints(rows: Rows, features: Sequence[Feature]) -> Keys:
    """A sum of hashes, which two different matches share with a chance of 2^-64."""
    ones, others, is_ordered, kinds = map(np.array, zip(*features, strict=True))
    starts, ends = rows[:, ones].astype(np.uint64), rows[:, others].astype(np.uint64)
    pairs = np.where(is_ordered | (starts < ends), starts << 32 | ends, ends << 32 | starts)
    keys: Keys = _scrambled(_scrambled(pairs) + kinds.astype(np.uint64) + 1).sum(axis=1)
    return keys


def _scrambled(words: Keys) -> Keys:
    """The output function of SplitMix64."""
    words = (words ^ words >> 30) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ words >> 27) * np.uint64(0x94D049BB133111EB)
    return (words ^ words >> 31).astype(np.uint64, copy=False)


def _accepted_walks(built: CandidateGraph, provider: KernelProvider, seed: int) -> Iterator[Rows]:
    """Blocks of uniform mappings. Their turns are fixed beforehand, so they favour no match."""
    table, size = built.table, len(built.levels.order)
    if built.weigh(Watch(None)) == 0:
        yield from itertools.repeat(np.empty((0, size), np.int32))
    caller = table.call(table.search_words(1))
    caller.job[Job.SEED] = seed
    entry = provider.library(SAMPLER).entry("draw_matches")
    each = size * (_STEP_WORK + _NEIGHBOUR_WORK * table.graph.stats.high_degree)
    walks = int(_CALL_WORK / each) + 1
    for first in itertools.count(0, walks):
        block = np.empty((walks, size), np.int32)
        caller.put(Slot.OUT, block)
        caller.job[Job.CURSOR], caller.job[Job.END] = first, first + walks
        yield block[: caller.run(entry)]
