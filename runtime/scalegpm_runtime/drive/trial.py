"""One sampler's estimate: a pilot that sets the bets, then samples that count."""

from __future__ import annotations

import dataclasses
import functools
import math
from time import perf_counter

from scalegpm_runtime.drive import costs, stopping
from scalegpm_runtime.drive.answer import Answer, asymptotic_answer, exact_answer, proved_answer
from scalegpm_runtime.drive.context import Context, State
from scalegpm_runtime.drive.moments import Moments
from scalegpm_runtime.drive.streams import Sampler
from scalegpm_runtime.records import dataclass

_LONGEST_ROUND = 5e8
# A shorter round is mostly the cost of starting it.
_TIMED_ROUND, _SHORTEST_ROUND, _ROUGH_ROUND = 1e7, 1e6, 2e7
# From here on batches keep one size, so that a cluster can tell what the next rounds will ask.
_EVEN_ROUND = 16 * costs.LONGEST_PIECE_WORK
# The race and the sampler ask the same several times in a turn.
_samples_for = functools.lru_cache(maxsize=16)(stopping.samples_for)
_normal_samples_needed = functools.lru_cache(maxsize=16)(stopping.normal_samples_needed)


@dataclass(frozen=True)
class Policy:
    """How long a pilot is, and when a proof is given up for the central-limit rule."""

    pilot_samples: int = stopping.PILOT_SAMPLES
    pilot_hits: int = stopping.PILOT_HITS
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
# A beam is a mean of many walks, so a few dozen are as near to normal as many walks would be.
BEAM = Policy(
    pilot_samples=6,
    pilot_hits=4,
    affordable_work=0,
    affordable_factor=costs.PROOF_FACTOR,
    least_hits=40,
    least_work=4e6,
    stretch=1.15,
    unseen=1,
)


class Trial:
    def __init__(
        self,
        context: Context,
        sampler: Sampler,
        number: int,
        cap: float,
        policy: Policy,
    ) -> None:
        self._context, self._sampler, self._number, self.cap = context, sampler, number, cap
        self.sampling, self._policy = sampler.sampling, policy
        self._pilot = self._counted = Moments()
        self._bets = stopping.NO_BETS
        self._delta = 0.0
        self._batch = 0
        self.drag = 1.0
        """How many times as long as its counted work the latest round took, as from cache misses.

        It serves forecasts of time, and never decides what is drawn.
        """

    @property
    def has_begun(self) -> bool:
        return self._delta > 0

    @property
    def seen(self) -> Moments:
        """All its samples. They serve forecasts, never the estimate."""
        return self._pilot.merged(self._counted)

    def scout(self, work: float, hits: int | None = None) -> None:
        """Draws pilot samples until there are enough hits, or they have taken `work` in all."""
        hits = hits or self._policy.pilot_hits
        while self.cap >= 1 and (pilot := self._pilot).hits < hits:
            if pilot.samples and (pilot.work >= work or self._context.deadline.left() < 0):
                return
            if not self._draw_pilot(pilot.samples or self._policy.pilot_samples):
                return

    def scout_for_bets(self) -> None:
        """Bets from h hits lengthen a run by a share of about c / h, so a long one repays more."""
        pilot, work = self._pilot, self.work_left(self._context.goal.error)
        if costs.BETTING_WORK < work < math.inf and self._context.deadline.left() > 0:
            for_a_hit = pilot.work / pilot.hits
            best = min(math.sqrt(costs.BETTING_HITS * for_a_hit * work), costs.LONGEST_BATCH_WORK)
            if best > 2 * pilot.work:
                self._draw_pilot((best - pilot.work) / _each(pilot))

    def begin(self, delta: float) -> None:
        pilot, goal = self._pilot, self._context.goal
        error = goal.error
        if goal.to_budget and pilot.hits:
            affordable = (goal.seconds or math.inf) / self._context.seconds(_each(pilot))
            samples = min(affordable, goal.samples or math.inf)
            error = stopping.budget_error(pilot.relative_variance, samples)
        figures = pilot.mean, pilot.relative_variance, self.cap, error
        if goal.to_budget or not stopping.is_sure(
            pilot.hits, pilot.mean, pilot.spread, pilot.largest
        ):
            self._bets = stopping.favoured_bets(*figures)
        else:
            self._bets = stopping.sure_bets(*figures, delta)
        self._delta = delta

    def work_left(self, error: float) -> float:
        """The work still needed to reach `error`; infinite before the first hit."""
        seen = self.seen
        if not seen.hits:
            return math.inf if self.cap >= 1 else 0.0
        needed, _ = self._needed(seen, error)
        least = max(min(needed / 16, _SHORTEST_ROUND / _each(seen)), needed / 64)
        return max(needed - self._counted.samples, least) * _each(seen)

    def work_with_proof(self, error: float) -> float:
        """As `work_left`; but where the proof would be given up, what keeping it would be worth."""
        work, seen = self.work_left(error), self.seen
        if not seen.hits or self._needed(seen, error)[1]:
            return work
        return max(work * self._policy.affordable_factor, self._policy.affordable_work)

    def blindness(self) -> float:
        """The work that it takes to bring the upper bound down, while there is no hit."""
        return self.cap * _each(self.seen)

    def draw_round(self, most_work: float) -> list[Answer]:
        seen, counted, goal = self.seen, self._counted, self._context.goal
        each = _each(seen)
        self._review_backend()
        # A forecast from few hits is rough, so it is checked again before long.
        longest = _LONGEST_ROUND * self._context.round_scale
        work = min(most_work, longest, max(8 * seen.work, 2e7) if seen.hits else seen.work)
        if not goal.to_budget:
            left = self.work_left(goal.error)
            # What it overshoots is lost, so a long run comes at its end in two steps.
            is_rough = left > max(_ROUGH_ROUND, seen.work / 2)
            work = min(work, (0.85 if is_rough else 1.02) * left)
        started = perf_counter()
        *earlier, self._counted = self._draw(max(work / each, 16), each)
        if (work := self._counted.work - counted.work) >= _TIMED_ROUND:
            self.drag = self._drag(work, perf_counter() - started)
        if self._counted.samples < 1.1 * counted.samples:
            return []
        # A few answers from within the round let a picture show the interval closing.
        within = [earlier[number - 1] for number in (1, 2, 4, 8) if 4 < len(earlier) >= number]
        return [self._answer(moments) for moments in within]

    def answer(self) -> Answer:
        return self._answer(self._counted)

    def state(self) -> State:
        return {
            "cap": self.cap,
            "pilot": self._pilot,
            "counted": self._counted,
            "bets": self._bets[:2],
            "shares": self._bets[2:],
            "risk": self._delta,
            "batch": self._batch,
            "width": self.sampling.argument,
        }

    def restore(self, state: State) -> bool:
        """The bets hold for any unbiased sampler that keeps under their cap. Says if this does."""
        if not self.cap <= state["cap"]:
            return False
        self.cap, self._delta = float(state["cap"]), float(state["risk"])
        self._pilot = Moments(*map(float, state["pilot"]))
        self._counted = Moments(*map(float, state["counted"]))
        below, above = map(float, state["bets"])
        # Release 0.1.0 had only the usual shares.
        favoured, lower = map(float, state.get("shares", stopping.NO_BETS[2:]))
        self._bets, self._batch = stopping.Bets(below, above, favoured, lower), int(state["batch"])
        return True

    def _draw_pilot(self, wanted: float) -> bool:
        """Says whether a budget of samples left room for any."""
        pilot, started = self._pilot, perf_counter()
        most = max((self._context.goal.samples or math.inf) / 4, self._policy.pilot_samples)
        if (samples := int(min(wanted, most - pilot.samples))) < 1:
            return False
        each = pilot.samples and pilot.work / pilot.samples
        self._pilot = self._sampler.draw(2 * self._number, pilot, samples, each, here=True)[-1]
        # So short a draw is mostly its start, which can only make it look slower.
        drag = self._drag(self._pilot.work - pilot.work, perf_counter() - started)
        self.drag = min(self.drag, drag)
        return True

    def _drag(self, work: float, seconds: float) -> float:
        context = self._context
        if context.executor or not work:
            return self.drag
        return seconds / context.backends.slowdown(self.sampling.kernel) / context.seconds(work)

    def _review_backend(self) -> None:
        context, kernel, seen = self._context, self.sampling.kernel, self.seen
        if context.backends.is_interpreted(kernel):
            goal = context.goal
            # Forecasts from skewed samples run low, so expect at least as long again as so far.
            work = self.work_left(goal.error) if seen.hits else 0.0
            work = math.inf if goal.to_budget else max(work, seen.work)
            work = min(work, ((goal.samples or math.inf) - self._counted.samples) * _each(seen))
            context.review(kernel, costs.SLOWDOWN * context.seconds(self.drag * work))

    def _draw(self, samples: float, each: float) -> list[Moments]:
        counted, goal, stream = self._counted, self._context.goal, 2 * self._number + 1
        most = goal.samples or math.inf
        if samples * each >= _EVEN_ROUND:
            ideal = max(costs.LONGEST_PIECE_WORK / each, 1)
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
        if self.cap < 1:
            return exact_answer(0)
        if not counted.samples:
            return Answer(0, 0, math.ceil(self.cap), "proved", "ns")
        policy = self._policy
        proved = proved_answer(counted, self.cap, self._bets, self._delta, error)
        if proved.is_within(error) or counted.work < policy.least_work:
            return proved
        cautious = policy.cautious(counted)
        normal = asymptotic_answer(cautious, policy.least_hits, self._delta, error, "ns")
        if normal and not self._needed(counted, error)[1]:
            return dataclasses.replace(normal, proved_high=proved.high)
        return proved

    def _needed(self, seen: Moments, error: float) -> tuple[float, bool]:
        """The samples that `error` takes, and whether they would prove it."""
        goal, policy, each = self._context.goal, self._policy, _each(seen)
        delta = self._delta or goal.delta
        proof = _samples_for(self._bets, seen.mean, seen.relative_variance, self.cap, error, delta)
        if goal.prove or goal.method == "exact" or proof * each <= policy.affordable_work:
            return proof, True
        normal = policy.stretch**2 * _normal_samples_needed(seen.relative_variance, error, delta)
        normal = normal / 2 + math.hypot(normal / 2, 3 * policy.unseen**0.5 / error)
        normal = max(normal, policy.least_hits * seen.samples / seen.hits, policy.least_work / each)
        return (proof, True) if proof <= policy.affordable_factor * normal else (normal, False)


def _each(moments: Moments) -> float:
    return moments.work / moments.samples if moments.samples else 1.0
