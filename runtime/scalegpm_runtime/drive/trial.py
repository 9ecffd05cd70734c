"""One sampler's estimate: a pilot that sets the bets, then samples that count."""

from __future__ import annotations

import math
from dataclasses import dataclass

from scalegpm_runtime.drive import betting, central_limit
from scalegpm_runtime.drive.answer import Answer, exact_answer, whole_numbers
from scalegpm_runtime.drive.context import Context, State
from scalegpm_runtime.drive.moments import Moments
from scalegpm_runtime.drive.streams import LONGEST_PIECE, Sampler

_LONGEST_ROUND = 5e8
# From here on batches keep one size, so that a cluster can tell what the next rounds will ask.
_EVEN_ROUND = 16 * LONGEST_PIECE


@dataclass(frozen=True)
class Policy:
    pilot_samples: int = 128
    pilot_hits: int = 24
    # The proof is given up only past this work, and past so many times that of the other rule.
    affordable_work: float = 2e9
    affordable_factor: float = 10
    # The central-limit rule cannot know of mass that it has not hit, so it looks this hard.
    least_hits: int = 400
    least_work: float = 1e8
    # Few samples tell their spread poorly, so that rule stretches it, and adds so many dead ones.
    stretch: float = 1.0
    unseen: float = 0.0

    def cautious(self, moments: Moments) -> Moments:
        spread = math.hypot(self.stretch * moments.spread, self.unseen**0.5 * moments.mean)
        return moments._replace(spread=spread)


USUAL = Policy()


class Trial:
    def __init__(
        self,
        context: Context,
        sampler: Sampler,
        number: int,
        cap: float,
        policy: Policy | None = None,
    ) -> None:
        self._context, self._sampler, self._number, self._cap = context, sampler, number, cap
        self._policy = policy or USUAL
        self._pilot = self._counted = Moments()
        self._bets = (0.0, 0.0)
        self._risk = 0.0
        self._batch = 0

    @property
    def has_begun(self) -> bool:
        return self._risk > 0

    @property
    def seen(self) -> Moments:
        """All its samples. They serve forecasts, never the estimate."""
        return self._pilot.merged(self._counted)

    def scout(self, work: float, hits: int | None = None) -> None:
        """Draws pilot samples until there are enough hits, or they have taken `work` in all."""
        context, fewest = self._context, self._policy.pilot_samples
        hits = hits or self._policy.pilot_hits
        most = max((context.goal.samples or math.inf) / 4, fewest)
        while self._cap >= 1 and (pilot := self._pilot).hits < hits:
            if pilot.samples and (pilot.work >= work or context.watch.left() < 0):
                return
            if (samples := int(min(pilot.samples or fewest, most - pilot.samples))) < 1:
                return
            each = pilot.samples and pilot.work / pilot.samples
            self._pilot = self._sampler.draw(2 * self._number, pilot, samples, each, here=True)[-1]

    def begin(self, risk: float) -> None:
        pilot, goal = self._pilot, self._context.goal
        error = goal.error
        if goal.to_budget and pilot.hits:
            affordable = (goal.seconds or math.inf) / self._context.seconds(_each(pilot))
            samples = min(affordable, goal.samples or math.inf)
            error = min(3.4 * math.sqrt((pilot.relative_variance + 1e-3) / samples), 0.5)
        self._bets = betting.favoured_bets(pilot.mean, pilot.relative_variance, self._cap, error)
        self._risk = risk

    def work_left(self, error: float) -> float:
        """The work still needed to reach `error`; infinite before the first hit."""
        seen = self.seen
        if not seen.hits:
            return math.inf if self._cap >= 1 else 0.0
        needed, _ = self._needed(seen, error)
        return max(needed - self._counted.samples, needed / 16) * _each(seen)

    def blindness(self) -> float:
        """The work that it takes to bring the upper bound down, while there is no hit."""
        return self._cap * _each(self.seen)

    def draw_round(self, most_work: float) -> list[Answer]:
        seen, counted, goal = self.seen, self._counted, self._context.goal
        each = _each(seen)
        # A forecast from few hits is rough, so it is checked again before long.
        work = min(most_work, _LONGEST_ROUND, max(8 * seen.work, 2e7) if seen.hits else seen.work)
        if not goal.to_budget:
            work = min(work, 1.02 * self.work_left(goal.error))
        *earlier, self._counted = self._draw(max(work / each, 16), each)
        if self._counted.samples < 1.1 * counted.samples:
            return []
        # A few answers from within the round let a picture show the interval closing.
        within = [earlier[number - 1] for number in (1, 2, 4, 8) if 4 < len(earlier) >= number]
        return [self._answer(moments) for moments in within]

    def answer(self) -> Answer:
        return self._answer(self._counted)

    def state(self) -> State:
        return {
            "cap": self._cap,
            "pilot": self._pilot,
            "counted": self._counted,
            "bets": self._bets,
            "risk": self._risk,
            "batch": self._batch,
        }

    def restore(self, state: State) -> bool:
        """The bets hold for any unbiased sampler that keeps under their cap. Says if this does."""
        if not self._cap <= state["cap"]:
            return False
        self._cap, self._risk = float(state["cap"]), float(state["risk"])
        self._pilot = Moments(*map(float, state["pilot"]))
        self._counted = Moments(*map(float, state["counted"]))
        below, above = map(float, state["bets"])
        self._bets, self._batch = (below, above), int(state["batch"])
        return True

    def _draw(self, samples: float, each: float) -> list[Moments]:
        counted, goal, stream = self._counted, self._context.goal, 2 * self._number + 1
        most = goal.samples or math.inf
        if samples * each >= _EVEN_ROUND:
            ideal = max(LONGEST_PIECE / each, 1)
            if not ideal / 2 <= self._batch <= ideal * 1.25:
                self._batch = int(ideal)
            batches = math.ceil(samples / self._batch)
            if counted.samples + batches * self._batch <= most:
                left = math.inf if goal.to_budget else self.work_left(goal.error) / each
                horizon = min(counted.samples + left, most)
                return self._sampler.draw_evenly(stream, counted, batches, self._batch, horizon)
        return self._sampler.draw(stream, counted, int(min(samples, most - counted.samples)), each)

    def _answer(self, counted: Moments) -> Answer:
        error = self._context.goal.error
        if self._cap < 1:
            return exact_answer(0)
        samples, mean = int(counted.samples), counted.mean
        if not samples:
            return Answer(0, 0, math.ceil(self._cap), "proved", "ns")
        low, high = betting.interval(
            samples, mean, counted.spread, self._cap, self._bets, self._risk
        )
        # A hit is a match.
        low = max(low, 1.0) if counted.hits else low
        proved = Answer(*whole_numbers(mean, low, max(high, low), error), "proved", "ns", samples)
        if proved.is_within(error) or not self._may_assume_normal(counted):
            return proved
        low, high = central_limit.interval(self._policy.cautious(counted), self._risk)
        return Answer(*whole_numbers(mean, low, high, error), "asymptotic", "ns", samples)

    def _may_assume_normal(self, counted: Moments) -> bool:
        return (
            counted.work >= self._policy.least_work
            and central_limit.is_credible(self._policy.cautious(counted), self._policy.least_hits)
            and not self._needed(counted, self._context.goal.error)[1]
        )

    def _needed(self, seen: Moments, error: float) -> tuple[float, bool]:
        """The samples that `error` takes, and whether they would prove it."""
        goal, policy, each = self._context.goal, self._policy, _each(seen)
        risk = self._risk or 1 - goal.confidence
        proof = betting.samples_needed(seen.mean, seen.relative_variance, self._cap, error, risk)
        if goal.prove or proof * each <= policy.affordable_work:
            return proof, True
        normal = policy.stretch**2 * central_limit.samples_needed(seen, error, risk)
        normal = normal / 2 + math.hypot(normal / 2, 3 * policy.unseen**0.5 / error)
        normal = max(normal, policy.least_hits * seen.samples / seen.hits, policy.least_work / each)
        return (proof, True) if proof <= policy.affordable_factor * normal else (normal, False)


def _each(moments: Moments) -> float:
    return moments.work / moments.samples if moments.samples else 1.0
