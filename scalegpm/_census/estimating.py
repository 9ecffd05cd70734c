"""Estimates a census: spends each turn on the shared samples, or on one rare pattern's own."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from scalegpm._census.findings import Findings, no_findings
from scalegpm._census.patterns import Speller
from scalegpm._census.rare import OwnSamples
from scalegpm._census.request import Request
from scalegpm_runtime.census.alphabet import Alphabet
from scalegpm_runtime.census.estimate import Choices, Estimate
from scalegpm_runtime.census.sampling import SharedSamples
from scalegpm_runtime.drive.answer import Answer
from scalegpm_runtime.drive.context import Context

_FIRST_SAMPLES = 256
# In counted work.
_LONGEST_PILOT, _LONGEST_ROUND = 4e8, 4e8
_PILOT_SHARE = 1 / 16
_MOST_RARE = 64
# Up to this many possible patterns, all are to reach the error unless the caller says otherwise.
_FEW_PATTERNS, _USUAL_COVER = 21, 0.99


@dataclass(frozen=True, eq=False)
class _Standing:
    """The shared estimate, and the patterns' own where those are better."""

    shared: Estimate
    own: dict[int, Answer]
    sayable: NDArray[np.bool_]
    cover: float
    top: int | None

    def answer(self, number: int) -> Answer:
        answers = [self.shared.answer(number), *filter(None, [self.own.get(number)])]
        return min(answers, key=_looseness)

    @cached_property
    def counts(self) -> NDArray[np.float64]:
        counts = np.maximum(self.shared.means, self.shared.seen()) * self.sayable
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
        return [int(one) for one in np.flatnonzero((self.counts == 0) & self.sayable)]

    def laggards(self, error: float) -> list[tuple[int, float]]:
        """Some wanted patterns that miss the error and the samples that each needs, most first."""
        needs = self.shared.samples_needed(self.wanted)
        order = np.argsort(-needs, kind="stable")
        # The forecast spares most rows the exact test until the very end.
        for rows in np.split(order, [np.count_nonzero(needs > 0.7 * self.shared.samples)]):
            pairs = ((int(self.wanted[row]), float(needs[row])) for row in rows)
            missing = (pair for pair in pairs if not self.answer(pair[0]).is_within(error))
            if found := list(itertools.islice(missing, _MOST_RARE)):
                return found
        return []


@dataclass(frozen=True)
class Turn:
    work_left: float
    """A forecast, for the whole census."""
    horizon: float = 0.0
    """The shared samples that are to be drawn in all."""
    rare: int | None = None


class Estimating:
    def __init__(
        self,
        context: Context,
        request: Request,
        alphabet: Alphabet,
        shared: SharedSamples,
        own: OwnSamples | None,
    ) -> None:
        self._context, self._top, self._alphabet = context, request.top, alphabet
        self._shared, self._own, self._speller = shared, own, Speller(alphabet)
        few = 0 < shared.listed <= _FEW_PATTERNS
        self._cover = request.cover or (1.0 if few else _USUAL_COVER)
        self._standing: _Standing | None = None

    @property
    def work(self) -> float:
        return self._shared.work + (self._own.work if self._own else 0.0)

    @property
    def is_out_of_samples(self) -> bool:
        return self._shared.drawn >= (self._context.goal.samples or math.inf)

    def subgraphs(self) -> float | None:
        return float(self._standing.shared.means.sum()) if self._standing else None

    def next_turn(self) -> Turn | None:
        """None once the goal is met."""
        standing, shared, goal = self._standing, self._shared, self._context.goal
        if standing is None or not len(standing.wanted):
            return Turn(0.0, math.inf)
        if goal.to_budget:
            horizon = shared.samples + self._affordable()
            return Turn(self._affordable() * shared.each, horizon)
        if laggards := standing.laggards(goal.error):
            return self._cheapest_turn(laggards)
        # Where every pattern is wanted, each that was never seen is looked for once.
        wants_all = self._cover == 1 and len(standing.wanted) != self._top
        if wants_all and self._own:
            untried = [one for one in standing.unseen if one not in standing.own]
            if 0 < len(untried) <= _MOST_RARE and self._own.may_take(untried[0]):
                return Turn(len(untried) * self._own.start_work, rare=untried[0])
        return None

    def take(self, turn: Turn) -> None:
        standing = self._standing
        estimate = standing and standing.shared
        if standing and estimate and self._shared.is_pilot and self._is_pilot_over(turn):
            planned = self._affordable() if self._context.goal.to_budget else None
            # A few more than are wanted, as ranks may yet change.
            favoured = standing.ranked[: len(standing.wanted) * 3 // 2 + 1]
            self._shared.end_pilot(Choices(estimate, frozenset(favoured.tolist()), planned))
            turn = Turn(turn.work_left, max(turn.horizon, estimate.samples))
        if estimate and self._own and turn.rare is not None:
            pattern = self._speller.pattern(estimate.keys[turn.rare])
            self._own.advance(turn.rare, pattern, bool(estimate.seen()[turn.rare]))
        else:
            later = self._shared.draw(self._round(turn.horizon), turn.horizon)
            # Until the samples that count outnumber it, the pilot says more.
            if later and not (estimate and 2 * later.samples < estimate.samples):
                estimate = later
        if estimate:
            own = dict(self._own.answers) if self._own else {}
            sayable = self._alphabet.is_wholly_labelled(estimate.keys)
            self._standing = _Standing(estimate, own, sayable, self._cover, self._top)

    def findings(self) -> Findings:
        if (standing := self._standing) is None:
            return no_findings("ns")
        ranked, keys = standing.ranked, standing.shared.keys
        highs = [standing.answer(number).high or 0 for number in standing.unseen]
        if standing.shared.unlisted_cap:
            highs.append(standing.shared.unlisted_high())
        guarantees = {standing.answer(number).guarantee for number in standing.own}
        return Findings(
            found=len(ranked),
            pattern=lambda rank: self._speller.pattern(keys[ranked[rank]]),
            answer=lambda rank: standing.answer(int(ranked[rank])),
            total=round(standing.counts.sum()),
            wanted=len(standing.wanted),
            unseen=max(highs, default=0),
            guarantee="asymptotic" if "asymptotic" in guarantees else "proved",
            method="ns",
            samples=self._shared.drawn + sum(own.samples for own in standing.own.values()),
        )

    def _cheapest_turn(self, laggards: list[tuple[int, float]]) -> Turn:
        """Gives the hardest few their own samples, if that saves more shared ones than it costs."""
        shared, own = self._shared, self._own
        turns, own_work = [], 0.0
        for number, needed in laggards:
            samples = min(max(needed - shared.samples, needed / 32), self._affordable())
            turns.append(Turn(own_work + samples * shared.each, shared.samples + samples))
            if own is None or not own.may_take(number):
                break
            own_work += own.work_left(number)
        else:
            if len(laggards) < _MOST_RARE:
                turns.append(Turn(own_work, shared.samples))
        best = min(turns, key=lambda turn: turn.work_left)
        # The shared samples go first, as they sharpen the forecasts for all.
        if own is None or best is turns[0] or best.horizon > 4 * shared.samples:
            return best
        if shared.work < own.start_work:
            return Turn(best.work_left, turns[0].horizon)
        return Turn(best.work_left, best.horizon, laggards[0][0])

    def _affordable(self) -> float:
        context, shared = self._context, self._shared
        in_time = max(context.deadline.left(), 0.0) / context.seconds(shared.each)
        return min(in_time + 1, (context.goal.samples or math.inf) - shared.drawn)

    def _is_pilot_over(self, turn: Turn) -> bool:
        shared = self._shared
        if turn.rare is not None:
            return False
        return shared.work > _LONGEST_PILOT / 2 or shared.samples > _PILOT_SHARE / 2 * turn.horizon

    def _round(self, horizon: float) -> int:
        shared, budget = self._shared, self._context.goal.samples or math.inf
        if not shared.drawn:
            return int(max(min(_FIRST_SAMPLES, budget * _PILOT_SHARE), 1))
        # A forecast from few hits is rough, so it is checked again before long.
        most = min(shared.drawn * (1 if shared.is_pilot else 4), _LONGEST_ROUND / shared.each)
        return math.ceil(min(most, max(1.02 * horizon - shared.samples, 16), budget - shared.drawn))


def _looseness(answer: Answer) -> tuple[bool, bool, float, float]:
    error, high = answer.error, answer.high
    return (
        answer.guarantee == "none",
        answer.guarantee != "exact",
        math.inf if error is None else error,
        math.inf if high is None else high,
    )
