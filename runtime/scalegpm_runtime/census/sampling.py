"""Samples that all the patterns of a census share: a pilot, and then those that count."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from scalegpm_runtime.abi.convention import Footprint, Job
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.census.alphabet import Alphabet, Words
from scalegpm_runtime.census.calls import Caller, Classifier
from scalegpm_runtime.census.estimate import Choices, Estimate, Figures
from scalegpm_runtime.census.kinds import all_alike
from scalegpm_runtime.census.ledger import (
    MERGE,
    Ledger,
    blank_records,
    keys_of,
    squares_of,
    sums_of,
)
from scalegpm_runtime.drive.batches import Batches
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.streams import Batch, stream_seed
from scalegpm_runtime.drive.work import Flag

_KERNEL = "support/census_samples"
KERNELS = [_KERNEL, MERGE]
# In counted work.
_LEAST_PIECE, _LONGEST_PIECE, _FIRST_SAMPLE, _RECORD = 3e5, 1e7, 1e4, 500
_FEW_PIECES, _ARCS_A_PIECE = 8, 1 << 19
# The pilot's own intervals serve a run that ends early, and take this share of the risk.
_PILOT_SHARE = 0.05
# The chance that a tree is kept, by the further edges among its vertices. It falls nearly as fast
# as the number of trees on those vertices rises, and never faster.
_ALL = np.ones(16)
_THINNED = np.array([1, 0.4, 0.16, 0.09, 0.06, 0.05, *(0.04 / 2 ** np.arange(10))])
_TRIAL_SAMPLES, _DENSE_SHARE = 256, 0.4
# In a large clique, thinning would drop next to every tree. To use this share of them costs less
# than to draw them all.
_LEAST_KEPT = 1 / 16
# Two or more routes lead to a pattern, so an arc is worth at most a half.
_LARGEST_CAP = 0.5
# Float sums are rounded.
_SLACK = 1e-9


@dataclass(frozen=True, eq=False)
class _Draws:
    graph: Prepared
    alphabet: Alphabet
    weights: Figures
    keeps: Figures

    def kernels(self) -> list[str]:
        return [_KERNEL]

    def hand(self, provider: KernelProvider, stop: Flag) -> Callable[[Batch], tuple[Words, int]]:
        caller = Caller(provider.library(_KERNEL), self.graph, stop, self.weights)
        classifier = Classifier(caller, self.graph.vertices, self.alphabet)

        def draw(batch: Batch) -> tuple[Words, int]:
            words = dict(zip((Job.SEED, Job.CURSOR, Job.END), batch, strict=True))
            _, records, work = classifier.run("draw_subgraphs", words, self.keeps)
            # Misses of the cache differ between threads, so the patterns met stand in for them.
            return records, work + _RECORD * len(records)

        return draw


def _keeps_for(context: Context, size: int, weights: Figures) -> Figures:
    """Thins if most trees lie among so many other edges that sparse patterns would go short."""
    plain = Alphabet(size, False, (), np.zeros(0, np.int32), *all_alike())
    caller = Caller(context.provider.library(_KERNEL), context.graph, Flag(0), weights)
    classifier = Classifier(caller, context.graph.vertices, plain)

    def kept(keeps: Figures) -> int:
        classifier.run("draw_subgraphs", {Job.END: _TRIAL_SAMPLES}, keeps)
        return int(caller.scratch[1])

    trees, keeps = kept(_ALL), _THINNED
    if kept(keeps) >= _DENSE_SHARE * trees:
        return _ALL
    while kept(keeps) < _LEAST_KEPT * trees:
        keeps = np.minimum(2 * keeps, 1.0)
    return keeps


class SharedSamples:
    """`risk` is for the whole table."""

    def __init__(self, context: Context, alphabet: Alphabet, weights: Figures, risk: float) -> None:
        self._context, self._alphabet = context, alphabet
        self._library = context.provider.library(_KERNEL)
        self._keeps = _keeps_for(context, alphabet.size, weights)
        draws = _Draws(context.graph.without_hubs(), alphabet, weights, self._keeps)
        self._batches = Batches(context, draws)
        self._total_weight = float(weights[context.graph.vertices - 1])
        self._ledger = Ledger(alphabet.words)
        self._caps: Figures = np.zeros(0)
        self._choices: Choices | None = None
        self._batch = 0
        self.listed = self._list_patterns()
        """How many patterns there can be, if they are few enough to be numbered at once; or 0."""
        self._risk = risk
        self.samples = self.drawn = self.work = 0
        """Those that count now, and all."""

    @property
    def is_pilot(self) -> bool:
        return self._choices is None

    @property
    def each(self) -> float:
        """The work of one sample."""
        return self.work / self.drawn if self.drawn else _FIRST_SAMPLE

    def draw(self, samples: int, horizon: float) -> Estimate | None:
        """Draws up to that many more, on the way to `horizon`. None if the time ran out first.

        The batches depend on counted work alone, so any threads or workers give the same sums.
        """
        context, start = self._context, self.samples
        seed, size = stream_seed(context.goal.seed, 0 if self.is_pilot else 1), self._batch
        if size and samples >= _FEW_PIECES * size:
            marks = [*range(start, start + samples + 1, size)]
        else:
            work = samples * self.each
            pieces = max(min(work / _LEAST_PIECE, _FEW_PIECES), work / _LONGEST_PIECE, 1)
            pieces = min(int(pieces), samples)
            marks, size = [start + samples * piece // pieces for piece in range(pieces + 1)], 0

        def ahead(number: int) -> Batch | None:
            first = marks[-1] + number * size
            return (seed, first, first + size) if size and first + size <= horizon else None

        batches = [(seed, first, end) for first, end in itertools.pairwise(marks)]
        results = self._batches.run(batches, here=self.is_pilot, ahead=ahead)
        for (_, first, end), (records, spent) in zip(batches, results, strict=False):
            self._ledger.add(records, context.provider)
            self.samples, self.drawn, self.work = end, self.drawn + end - first, self.work + spent
        return self._estimate() if results else None

    def end_pilot(self, choices: Choices) -> None:
        self._choices, self.samples = choices, 0
        self._batch = math.ceil(_LONGEST_PIECE / self.each)
        self._ledger.clear()
        self._ledger.add(blank_records(choices.pilot.keys), self._context.provider)

    def _list_patterns(self) -> int:
        if (shapes := self._alphabet.all_shapes()) is None:
            return 0
        keys = np.zeros((len(shapes), self._alphabet.words), np.int64)
        self._describe("write_keys", shapes, keys)
        return len(self._ledger.add(blank_records(keys), self._context.provider))

    def _estimate(self) -> Estimate:
        records, weight = self._ledger.records, self._total_weight
        keys, sums, squares = keys_of(records).copy(), sums_of(records), squares_of(records)
        caps = np.zeros(len(keys) - len(self._caps))
        self._describe("measure_caps", self._alphabet.rows_of(keys[len(self._caps) :]), caps)
        self._caps = np.concatenate([self._caps, caps * weight * (1 + _SLACK)])
        centred = np.maximum(squares - sums**2 / self.samples, 0) + _SLACK * squares
        return Estimate(
            keys,
            means=weight * sums / self.samples,
            spreads=weight * np.sqrt(centred),
            caps=self._caps,
            unlisted_cap=0.0 if self.listed else _LARGEST_CAP * weight * (1 + _SLACK),
            samples=self.samples,
            risk=self._risk * (_PILOT_SHARE if self.is_pilot else 1 - _PILOT_SHARE),
            possible=self.listed or self._alphabet.most_patterns(),
            error=self._context.goal.error,
            choices=self._choices,
        )

    def _describe(self, entry: str, shapes: Words, out: Words | Figures) -> None:
        room = np.zeros(128, np.int64)
        arrays = [*self._alphabet.arrays, shapes, room, out, self._keeps]
        self._library.call(entry, arrays, len(shapes))


def weighing_work(graph: Prepared, size: int) -> float:
    return (size - 2) * (graph.arcs + 20.0 * graph.vertices)


def weigh(context: Context, size: int) -> Figures | None:
    """The weights of `templates/parts/trees.py.j2`, or None if the time ran out."""
    graph, largest = context.graph, size - 2
    footprint = Footprint(shared_tables=1 + 2 * largest, shared_blocks=largest)
    weights = np.zeros(footprint.shared_words(graph.vertices, graph.arcs))
    caller = Caller(context.provider.library(_KERNEL), graph, Flag(0), weights)
    marks = np.searchsorted(graph.offsets, np.arange(0, graph.arcs, _ARCS_A_PIECE))
    ends = [*marks.tolist(), graph.vertices]

    def run(below: int, _: int, piece: int) -> None:
        words = {Job.CURSOR: ends[piece], Job.END: ends[piece + 1]}
        caller.call("weigh_trees", [], {**words, Job.CHUNK: below, Job.ARGUMENT: largest})

    for below in range(largest + 1):
        task = functools.partial(run, below)
        if len(context.deadline.share(task, len(marks), context.goal.threads)) < len(marks):
            return None
    np.cumsum(weights[: graph.vertices], out=weights[: graph.vertices])
    return weights
