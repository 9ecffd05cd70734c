"""Estimates a census: spends each turn on the shared samples, or on one rare pattern's own."""

from __future__ import annotations

import dataclasses
import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from scalegpm._census.findings import Findings, no_findings
from scalegpm._census.options import CensusOptions
from scalegpm._census.patterns import Decoder
from scalegpm._census.rare import OwnSamples
from scalegpm_runtime.abi.convention import Kernel
from scalegpm_runtime.abi.row_set import ROW_SETS
from scalegpm_runtime.census.encoding import Encoding
from scalegpm_runtime.census.estimate import Choices, Estimate
from scalegpm_runtime.census.sampling import SharedSamples, start_sampling, tree_sampling
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.answer import Answer, badness, no_answer
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.graph.graph import Graph

_FIRST_SAMPLES = 256
_PILOT_SHARE = 1 / 16
_MOST_RARE = 64
_OWN_SHARE_OF_DELTA = 0.2
# Up to this many possible patterns, all are to reach the error unless the caller says otherwise.
_FEW_PATTERNS, _USUAL_COVER = 21, 0.99


@dataclass(frozen=True, eq=False)
class _Ranking:
    """The shared estimate, and the patterns' own where those are better."""

    shared: Estimate
    own: dict[int, Answer]
    is_listable: NDArray[np.bool_]
    cover: float
    top: int | None

    def answer(self, number: int) -> Answer:
        answers = [self.shared.answer(number), *filter(None, [self.own.get(number)])]
        return min(answers, key=badness)

    @cached_property
    def counts(self) -> NDArray[np.float64]:
        counts = np.maximum(self.shared.means, self.shared.seen()) * self.is_listable
        for number in self.own:
            counts[number] = self.answer(number).count
        return counts

    @cached_property
    def ranked(self) -> NDArray[np.intp]:
        return np.argsort(-self.counts, kind="stable")[: np.count_nonzero(self.counts)]

    @cached_property
    def wanted(self) -> NDArray[np.intp]:
        if self.cover == 1 or not len(self.ranked):
            return self.ranked[: self.top]
        sums = np.cumsum(self.counts[self.ranked])
        return self.ranked[: np.searchsorted(sums, self.cover * sums[-1]) + 1][: self.top]

    @cached_property
    def unseen(self) -> list[int]:
        return [int(one) for one in np.flatnonzero((self.counts == 0) & self.is_listable)]

    def laggards(self, error: float) -> list[tuple[int, float]]:
        """Some wanted patterns that miss the error and the samples that each needs, most first."""
        # Until the very end, the hardest few spare the rest the test.
        for numbers in np.split(self.shared.hardest_first(self.wanted), [2 * _MOST_RARE]):
            missing = (one for one in map(int, numbers) if not self.answer(one).is_within(error))
            if found := list(itertools.islice(missing, _MOST_RARE)):
                needs = [(number, self.shared.samples_needed(number)) for number in found]
                return sorted(needs, key=lambda pair: -pair[1])
        return []


@dataclass(frozen=True)
class _Turn:
    work_left: float
    """A forecast, for the whole census."""
    horizon: float = 0.0
    """The shared samples that are to be drawn in all."""
    rare: int | None = None


class CensusSampling:
    name, on_the_way = "ns", ()

    def __init__(
        self, context: Context, options: CensusOptions, encoding: Encoding, graph: Graph | None
    ) -> None:
        self._context, self._options, self._encoding = context, options, encoding
        self._decoder, self._sampling = Decoder(encoding), tree_sampling(encoding)
        self._delta, self._own = context.goal.delta, None
        # A budget that is to be spent whole, or counts samples, all goes to the shared ones.
        if graph and not context.goal.to_budget and not context.goal.samples:
            self._own = OwnSamples(graph, context, _OWN_SHARE_OF_DELTA * self._delta, encoding.size)
            self._delta *= 1 - _OWN_SHARE_OF_DELTA
        self._shared: SharedSamples | None = None
        self._ranking: _Ranking | None = None
        # None once the goal is met.
        self._turn: _Turn | None = _Turn(0.0, math.inf)

    def kernels(self) -> list[Kernel]:
        return [self._context.support(one.name) for one in (self._sampling.kernel, ROW_SETS)]

    def forecast(self) -> float:
        return self._context.seconds(self._turn.work_left if self._turn else 0.0)

    def remaining(self) -> float:
        """More than the forecast, as an exact census is worth some more waiting."""
        if not self.has_hit():
            return math.inf
        context, has_z_scores = self._context, bool(self._options.null)
        worth = costs.EXACT_Z_SCORES_WORTH if has_z_scores else costs.EXACT_CENSUS_WORTH
        spent = context.seconds(self._work())
        if not self._shared:
            weighing = costs.weighing_work(self._sampling, context.graph)
            spent = context.seconds(weighing) + context.compile_seconds(self.kernels())
        # One rare pattern's pilot can make a forecast leap. So before it gives way to a long count,
        # sampling gets an underdog's share of that.
        credible = max(spent / costs.UNDERDOG_SHARE, costs.LONG_CENSUS_SECONDS)
        return max(min(2 * self.forecast(), credible), context.seconds(worth), spent)

    def has_hit(self) -> bool:
        """Or has not looked for long. With none, only an exact count can show there is none."""
        is_early = self._work() < costs.FRUITLESS_WORK or bool(self._context.goal.samples)
        return is_early or bool(self._ranking and len(self._ranking.wanted))

    def subgraphs(self) -> float | None:
        return float(self._ranking.shared.means.sum()) if self._ranking else None

    def advance(self, seconds: float) -> None:
        self._shared = self._shared or start_sampling(self._context, self._encoding, self._delta)
        if self._shared and self._turn:
            self._take(self._shared, self._turn)
            self._turn = self._next_turn(self._shared)

    def answer(self) -> Answer:
        """For the race: nothing until the goal is met, and then the last wanted pattern's."""
        answer = no_answer(self.name)
        if self._ranking and not self._turn:
            last = self._ranking.answer(int(self._ranking.wanted[-1]))
            answer = dataclasses.replace(last, guarantee=self.findings().guarantee)
        return dataclasses.replace(answer, samples=self._shared.drawn if self._shared else 0)

    def findings(self) -> Findings:
        if (ranking := self._ranking) is None or self._shared is None:
            return no_findings(self._context.goal.method)
        ranked, keys, decoder = ranking.ranked, ranking.shared.keys, self._decoder
        highs = [ranking.answer(number).high or 0 for number in ranking.unseen]
        if ranking.shared.unlisted_cap:
            highs.append(ranking.shared.unlisted_high())
        guarantees = {ranking.answer(number).guarantee for number in ranking.own}
        return Findings(
            found=len(ranked),
            pattern=lambda rank: decoder.pattern(keys[ranked[rank]]),
            answer=lambda rank: ranking.answer(int(ranked[rank])),
            total=round(ranking.counts.sum()),
            wanted=len(ranking.wanted),
            unseen=max(highs, default=0),
            guarantee="asymptotic" if "asymptotic" in guarantees else "proved",
            method=self.name,
            samples=self._shared.drawn + sum(own.samples for own in ranking.own.values()),
        )

    def _work(self) -> float:
        return sum(one.work for one in (self._shared, self._own) if one)

    def _next_turn(self, shared: SharedSamples) -> _Turn | None:
        ranking, own, goal = self._ranking, self._own, self._context.goal
        if ranking is None or not len(ranking.wanted):
            return _Turn(0.0, math.inf)
        if goal.to_budget:
            samples = self._affordable(shared)
            return _Turn(samples * shared.each, shared.samples + samples)
        if laggards := ranking.laggards(goal.error):
            return self._cheapest_turn(shared, laggards)
        # Where every pattern is wanted, each that was never seen is looked for once.
        if own and ranking.cover == 1 and len(ranking.wanted) != ranking.top:
            untried = [one for one in ranking.unseen if one not in ranking.own]
            if 0 < len(untried) <= _MOST_RARE and own.may_take(untried[0]):
                return _Turn(len(untried) * own.start_work, rare=untried[0])
        return None

    def _take(self, shared: SharedSamples, turn: _Turn) -> None:
        ranking, own, horizon = self._ranking, self._own, turn.horizon
        estimate = ranking.shared if ranking else None
        if estimate and own and turn.rare is not None:
            pattern = self._decoder.pattern(estimate.keys[turn.rare])
            own.advance(turn.rare, pattern, bool(estimate.seen()[turn.rare]))
        else:
            is_long = shared.work > costs.CENSUS_ROUND_WORK / 2
            is_enough = shared.samples > _PILOT_SHARE / 2 * horizon
            if ranking and shared.is_pilot and (is_long or is_enough):
                planned = self._affordable(shared) if self._context.goal.to_budget else None
                # A few more than are wanted, as ranks may yet change.
                favoured = frozenset(ranking.ranked[: len(ranking.wanted) * 3 // 2 + 1].tolist())
                shared.end_pilot(Choices(ranking.shared, favoured, planned))
                horizon = max(horizon, ranking.shared.samples)
            later = shared.draw(self._round(shared, horizon), horizon)
            # Until the samples that count outnumber it, the pilot says more.
            if later and not (estimate and 2 * later.samples < estimate.samples):
                estimate = later
        if estimate:
            are_few = 0 < shared.listed <= _FEW_PATTERNS
            cover = self._options.cover or (1.0 if are_few else _USUAL_COVER)
            answers = dict(own.answers) if own else {}
            is_listable = self._encoding.is_wholly_labelled(estimate.keys)
            self._ranking = _Ranking(estimate, answers, is_listable, cover, self._options.top)

    def _cheapest_turn(self, shared: SharedSamples, laggards: list[tuple[int, float]]) -> _Turn:
        """Gives the hardest few their own samples, if that saves more shared ones than it costs."""
        own, turns, own_work = self._own, [], 0.0
        for number, needed in laggards:
            samples = min(max(needed - shared.samples, needed / 32), self._affordable(shared))
            turns.append(_Turn(own_work + samples * shared.each, shared.samples + samples))
            if own is None or not own.may_take(number):
                break
            own_work += own.work_left(number)
        else:
            if len(laggards) < _MOST_RARE:
                turns.append(_Turn(own_work, shared.samples))
        best = min(turns, key=lambda turn: turn.work_left)
        # The shared samples go first, as they sharpen the forecasts for all.
        if own is None or best is turns[0] or best.horizon > 4 * shared.samples:
            return best
        if shared.work < own.start_work:
            return _Turn(best.work_left, turns[0].horizon)
        return _Turn(best.work_left, best.horizon, laggards[0][0])

    def _affordable(self, shared: SharedSamples) -> float:
        context = self._context
        in_time = max(context.deadline.left(), 0.0) / context.seconds(shared.each)
        return min(in_time + 1, (context.goal.samples or math.inf) - shared.drawn)

    def _round(self, shared: SharedSamples, horizon: float) -> int:
        budget = self._context.goal.samples or math.inf
        if not shared.drawn:
            return int(max(min(_FIRST_SAMPLES, budget * _PILOT_SHARE), 1))
        # A forecast from few hits is rough, so it is checked again before long.
        growth = 1 if shared.is_pilot else 4
        most = min(
            growth * shared.drawn, costs.CENSUS_ROUND_WORK / shared.each, budget - shared.drawn
        )
        return math.ceil(min(most, max(1.02 * horizon - shared.samples, 16)))
