"""Samples that all the patterns of a census share: a pilot, and then those that count."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from scalegpm_runtime.abi.convention import CensusSlot, Footprint, Job, Kernel, Slot, Stage
from scalegpm_runtime.abi.memory import Memory
from scalegpm_runtime.abi.native import Flag, KernelProvider
from scalegpm_runtime.abi.strategies import Sampling
from scalegpm_runtime.census.classifier import Classifier
from scalegpm_runtime.census.encoding import Encoding, Words
from scalegpm_runtime.census.estimate import Choices, Estimate, Figures
from scalegpm_runtime.census.kinds import all_alike
from scalegpm_runtime.census.sums import Sums, Totals
from scalegpm_runtime.drive import costs, streams
from scalegpm_runtime.drive.batches import Batches
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.stopping import CAP_SLACK

_FEW_PIECES = 8
# The pilot's own intervals serve a run that ends early, and take this share of delta.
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


def tree_sampling(encoding: Encoding) -> Sampling:
    """Its weights are those of the library's `trees`."""
    below = encoding.size - 2
    footprint = Footprint(shared_tables=1 + 2 * below, shared_blocks=below)
    return Sampling(
        Kernel("support/census_samples", footprint), (Stage(),) * (below + 1), setup=encoding
    )


@dataclass(frozen=True, eq=False)
class _Draws:
    memory: Memory
    encoding: Encoding
    keeps: Figures

    def kernels(self) -> list[str]:
        return [self.memory.kernel.name]

    def classifier(self, provider: KernelProvider) -> Classifier:
        classifier = Classifier(self.memory, self.encoding, provider)
        classifier.call.put(CensusSlot.KEEPS, self.keeps)
        return classifier

    def hand(self, provider: KernelProvider, _: Flag) -> Callable[[streams.Batch], _Drawn]:
        classifier = self.classifier(provider)

        def draw(batch: streams.Batch) -> _Drawn:
            classifier.call.job[Job.SEED] = batch[0]
            _, sums = classifier.run("draw_subgraphs", batch[1:])
            # Misses of the cache differ between threads, so the patterns met stand in for them.
            return sums, int(classifier.meters[0]) + costs.CENSUS_PATTERN_WORK * len(sums.keys)

        return draw


# With their counted work.
_Drawn = tuple[Sums, int]


def start_sampling(context: Context, encoding: Encoding, delta: float) -> SharedSamples | None:
    """None if the time ran out before the weights were done. `delta` is for the whole table."""
    graph, provider = context.graph.without_hubs(), context.provider
    sampler = streams.Sampler(dataclasses.replace(context, graph=graph), tree_sampling(encoding))
    if (cap := sampler.weigh()) is None:
        return None
    plain = Encoding(encoding.size, False, (), np.zeros(0, np.int32), *all_alike())
    weights = sampler.memory.open(provider).arrays[Slot.SHARED]
    trial = Classifier(Memory(graph, sampler.sampling.kernel, plain, weights), plain, provider)
    draws = _Draws(sampler.memory, encoding, _keeps_for(trial))
    return SharedSamples(context, draws, cap / CAP_SLACK, delta)


def _keeps_for(trial: Classifier) -> Figures:
    """Thins if most trees lie among so many other edges that sparse patterns would go short."""

    def kept(keeps: Figures) -> int:
        trial.call.put(CensusSlot.KEEPS, keeps)
        trial.run("draw_subgraphs", (0, _TRIAL_SAMPLES))
        return int(trial.meters[1])

    trees, keeps = kept(_ALL), _THINNED
    if kept(keeps) >= _DENSE_SHARE * trees:
        return _ALL
    while kept(keeps) < _LEAST_KEPT * trees:
        keeps = np.minimum(2 * keeps, 1.0)
    return keeps


class SharedSamples:
    def __init__(self, context: Context, draws: _Draws, total_weight: float, delta: float) -> None:
        self._context, self._draws, self._weight, self._delta = context, draws, total_weight, delta
        self._batches = Batches(context, draws)
        self._classifier = draws.classifier(context.provider)
        self._totals = Totals(draws.encoding.words, context.provider)
        self._caps: Figures = np.zeros(0)
        self._choices: Choices | None = None
        self._batch = 0
        self.listed = self._list_patterns()
        """How many patterns there can be, if they are few enough to be numbered at once; or 0."""
        self.samples = self.drawn = self.work = 0
        """Those that count now, and all."""

    @property
    def is_pilot(self) -> bool:
        return self._choices is None

    @property
    def each(self) -> float:
        """The work of one sample."""
        return self.work / self.drawn if self.drawn else costs.CENSUS_FIRST_SAMPLE_WORK

    def draw(self, samples: int, horizon: float) -> Estimate | None:
        """Draws up to that many more, on the way to `horizon`. None if the time ran out first.

        The batches depend on counted work alone, so any threads or workers give the same sums.
        """
        seed = streams.stream_seed(self._context.goal.seed, 0 if self.is_pilot else 1)
        if (size := self._batch) and samples >= _FEW_PIECES * size:
            batches, ahead = streams.even_batches(
                seed, self.samples, samples // size, size, horizon
            )
            results = self._batches.run(batches, ahead=ahead)
        else:
            work, (least, longest) = samples * self.each, costs.CENSUS_PIECE_WORK
            pieces = int(max(min(work / least, _FEW_PIECES), work / longest, 1))
            batches = streams.split(seed, self.samples, samples, pieces)
            results = self._batches.run(batches, here=self.is_pilot)
        for (_, first, end), (sums, spent) in zip(batches, results, strict=False):
            self._totals.add(sums)
            self.samples, self.drawn, self.work = end, self.drawn + end - first, self.work + spent
        return self._estimate() if results else None

    def end_pilot(self, choices: Choices) -> None:
        self._choices, self.samples = choices, 0
        self._batch = math.ceil(costs.CENSUS_PIECE_WORK[1] / self.each)
        self._totals.reset()

    def _list_patterns(self) -> int:
        if (shapes := self._draws.encoding.all_shapes()) is None:
            return 0
        self._classifier.call.put(CensusSlot.SHAPES, shapes)
        listed = self._totals.add(self._classifier.run("count_shapes", (0, len(shapes)))[1])
        self._totals.reset()
        return len(listed.keys)

    def _estimate(self) -> Estimate:
        (keys, values, squares), weight = self._totals.sums, self._weight
        caps = self._caps_of(keys[len(self._caps) :]) * weight * CAP_SLACK
        self._caps = np.concatenate([self._caps, caps])
        # Float sums are rounded.
        centred = np.maximum(squares - values**2 / self.samples, 0) + (CAP_SLACK - 1) * squares
        return Estimate(
            keys,
            means=weight * values / self.samples,
            spreads=weight * np.sqrt(centred),
            caps=self._caps,
            unlisted_cap=0.0 if self.listed else _LARGEST_CAP * weight * CAP_SLACK,
            samples=self.samples,
            delta=self._delta * (_PILOT_SHARE if self.is_pilot else 1 - _PILOT_SHARE),
            possible=self.listed or self._draws.encoding.most_patterns(),
            error=self._context.goal.error,
            choices=self._choices,
        )

    def _caps_of(self, keys: Words) -> Figures:
        call, caps = self._classifier.call.copy(), np.zeros(len(keys))
        call.put(CensusSlot.SHAPES, keys)
        call.put(Slot.OUT, caps)
        entry = self._context.library(self._draws.memory.kernel).entry("measure_caps")
        call.run_range(entry, 0, len(keys))
        return caps
