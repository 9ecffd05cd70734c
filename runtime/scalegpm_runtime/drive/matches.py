"""A uniform sample of the matches, as rows with a graph vertex for each pattern vertex."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.convention import Job, Slot
from scalegpm_runtime.abi.memory import Memory
from scalegpm_runtime.abi.strategies import Strategies
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.deadline import OutOfTime
from scalegpm_runtime.drive.listing import Rows, Search
from scalegpm_runtime.drive.streams import Sampler, stream_seed

Keys = NDArray[np.uint64]

_BLOCK_ROWS = 4096
# A call ends after this much work even with no match, so that Ctrl-C is heeded.
_CALL_WORK = 4_000_000
# For a walk and a level, and for a neighbour that a walk passes.
_STEP_WORK, _NEIGHBOUR_WORK = 80, 8


def all_matches(context: Context, strategies: Strategies) -> Iterator[Rows]:
    """Each match once, in blocks that are the same in every run. One may be empty."""
    (part,) = strategies.counters[0].parts
    memory = Memory(context.graph, part.kernel, part.setup)
    search = Search(context, memory, range(context.graph.vertices))
    while not search.is_done:
        yield search.take_turn((_BLOCK_ROWS, strategies.vertices), _CALL_WORK)


class Feature(NamedTuple):
    """Something that a pattern asks of two vertices, or of one. Equal demands share a `kind`."""

    one: int
    other: int
    is_ordered: bool
    kind: int


def sampled_matches(
    context: Context, strategies: Strategies, wanted: int, features: Sequence[Feature]
) -> Iterator[Rows]:
    """That many different matches, or all if there are fewer. Every such set is as likely.

    Rejection sampling is quick where matches are many, and a pass over all of them where they are
    few, so the two take turns. Mappings that put `features` in the same places are one match.
    Raises `OutOfTime` after those that were drawn by then, which are a uniform sample too.
    """
    rng, walks = np.random.default_rng(context.goal.seed), _accepted_walks(context, strategies)
    listed, drawn = _Pile(strategies.vertices), _Pile(strategies.vertices)
    next_look = wanted
    for block in all_matches(context, strategies):
        listed.add(block, rng.integers(0, 2**64, len(block), np.uint64))
        if listed.size > 2 * wanted:
            listed.keep(np.argsort(listed.keys())[:wanted])
        block = next(walks)
        drawn.add(block, _fingerprints(block, features))
        is_late = context.deadline.left() <= 0
        if drawn.size >= next_look or is_late:
            firsts = np.sort(np.unique(drawn.keys(), return_index=True)[1])
            rows = drawn.keep(firsts[:wanted])
            if len(rows) == wanted or is_late:
                yield rows
                if len(rows) < wanted:
                    raise OutOfTime
                return
            next_look = max(wanted, drawn.size * 9 // 8)
    yield listed.keep(np.argsort(listed.keys())[:wanted])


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


def _accepted_walks(context: Context, strategies: Strategies) -> Iterator[Rows]:
    """Blocks of uniform mappings. Their turns are fixed beforehand, so they favour no match."""
    sampler, size = Sampler(context, strategies.samplers[0]), strategies.vertices
    if not sampler.weigh():
        yield from itertools.repeat(np.empty((0, size), np.int32))
    call = sampler.memory.call(context.provider)
    call.job[Job.SEED] = stream_seed(context.goal.seed, 0)
    entry = context.library(sampler.sampling.kernel).entry("draw_matches")
    each = size * (_STEP_WORK + _NEIGHBOUR_WORK * context.graph.stats.high_degree)
    walks = int(_CALL_WORK / each) + 1
    for first in itertools.count(0, walks):
        block = np.empty((walks, size), np.int32)
        call.put(Slot.OUT, block)
        call.job[Job.CURSOR], call.job[Job.END] = first, first + walks
        yield block[: call.run(entry)]
