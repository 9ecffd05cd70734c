"""Neighbour sampling: chooses among the samplers, and changes its mind if a forecast was wrong."""

from __future__ import annotations

import math
import warnings

from scalegpm_runtime.abi.strategies import Sampling
from scalegpm_runtime.drive.answer import Answer
from scalegpm_runtime.drive.context import COMPILE_SHARE, Context, State
from scalegpm_runtime.drive.streams import Sampler, weighing_work
from scalegpm_runtime.drive.trial import Policy, Trial

# All in counted work.
_PILOT_WORK = 1e6
_WORTH_A_LOOK = 2e7
_DEAR_WEIGHTS = 1e9
START_WORK = 3e5
# The share of the risk that the first sampler to be chosen takes. Later ones split the rest.
_FIRST_SHARE = 0.9


class NeighbourSampling:
    name = key = "ns"

    def __init__(
        self, context: Context, samplers: tuple[Sampling, ...], policy: Policy | None = None
    ) -> None:
        self._context, self._policy = context, policy
        # Where weights are dear, the uniform sampler may finish before they would.
        self._samplers = sorted(samplers, key=lambda one: self._weighing(one) > _DEAR_WEIGHTS)
        self._trials: dict[Sampling, Trial] = {}
        self._chosen: Trial | None = None
        self._next_review = 0.0
        self._shares_taken = 0
        self._before_review: State | None = None
        self.on_the_way: list[Answer] = []
        """Some answers from within the latest turn."""

    def kernels(self) -> list[str]:
        return [self._samplers[0].kernel.name]

    def remaining(self) -> float:
        context = self._context
        if self._chosen is None:
            # Hopeful, as a pilot costs little and tells much.
            work = self._weighing(self._samplers[0]) + START_WORK + 2e3 / context.goal.error
            return context.seconds(work)
        return context.seconds(self._work_left(self._chosen))

    def has_hit(self) -> bool:
        return any(trial.seen.hits for trial in self._trials.values())

    def advance(self, seconds: float) -> None:
        context = self._context
        if self._chosen is None or self._work_done() >= self._next_review:
            self.on_the_way = []
            # A review that was saved half done would not repeat bit for bit.
            self._before_review = self.state()
            try:
                self._review()
            finally:
                self._before_review = None
        else:
            work = math.inf if context.goal.repeatable else seconds / context.seconds(1.0)
            self.on_the_way = self._chosen.draw_round(work)

    def answer(self) -> Answer:
        return self._chosen.answer() if self._chosen else Answer(0, 0, None, "none", "ns")

    def state(self) -> State:
        trials = [self._trials.get(sampling) for sampling in self._samplers]
        return self._before_review or {
            "trials": [trial and trial.state() for trial in trials],
            "chosen": self._chosen and trials.index(self._chosen),
            "next_review": self._next_review if self._next_review < math.inf else None,
            "shares_taken": self._shares_taken,
        }

    def restore(self, state: State) -> None:
        """Samples that today's samplers cannot add to are dropped, and their risk stays spent."""
        self._shares_taken = int(state["shares_taken"])
        for number, saved in enumerate(state["trials"]):
            if saved and number < len(self._samplers):
                trial = self._open(self._samplers[number])
                if trial and trial.restore(saved) and number == state["chosen"]:
                    self._chosen = trial
        if self._chosen is None and state["chosen"] is not None:
            warnings.warn(
                "the checkpoint's samples came from a sampler that the plan no longer has, "
                "so sampling starts again, with the risk that they left",
                stacklevel=1,
            )
        review = state["next_review"]
        self._next_review = math.inf if review is None else float(review)

    def _review(self) -> None:
        pilot_work = max(self._work_done() / 8, _PILOT_WORK)
        best = self._chosen
        for sampling in self._samplers:
            trial = self._trials.get(sampling)
            if trial is None and (best is None or self._is_worth_opening(sampling, best)):
                trial = self._open(sampling)
            if trial and not trial.has_begun:
                trial.scout(pilot_work)
            if trial and (best is None or self._is_clearly_better(trial, best)):
                best = trial
            if best is None:
                return
        if best and not best.has_begun:
            earlier, self._shares_taken = self._shares_taken, self._shares_taken + 1
            share = (1 - _FIRST_SHARE) / (earlier * (earlier + 1)) if earlier else _FIRST_SHARE
            best.begin(share * (1 - self._context.goal.confidence))
        self._chosen = best
        # Another sampler would start from nothing, and so could not keep to a budget of samples.
        self._next_review = math.inf if self._context.goal.samples else 4 * self._work_done()

    def _open(self, sampling: Sampling) -> Trial | None:
        sampler = Sampler(self._context, sampling)
        if (cap := sampler.weigh()) is None:
            return None
        trial = Trial(self._context, sampler, self._samplers.index(sampling), cap, self._policy)
        return self._trials.setdefault(sampling, trial)

    def _is_worth_opening(self, sampling: Sampling, best: Trial) -> bool:
        context, work = self._context, self._work_left(best)
        if work < _WORTH_A_LOOK + 4 * self._weighing(sampling):
            return False
        if context.goal.repeatable:
            return True
        compiling = context.compile_seconds([sampling.kernel.name])
        return (
            context.has_time_to_compile(compiling)
            and COMPILE_SHARE * compiling < context.seconds(work)
            and 4 * context.seconds(self._weighing(sampling)) < context.watch.left()
        )

    def _is_clearly_better(self, trial: Trial, best: Trial) -> bool:
        ours, theirs = (one.work_left(self._error()) for one in (trial, best))
        if ours == theirs == math.inf:
            return 4 * trial.blindness() < best.blindness()
        return 1.5 * ours < theirs

    def _work_left(self, trial: Trial) -> float:
        work = trial.work_left(self._error())
        # With no hit yet, the hits that it takes lie much further off than all the work so far.
        return 100 * self._work_done() if work == math.inf else work

    def _error(self) -> float:
        goal = self._context.goal
        return goal.error / 100 if goal.to_budget and goal.seconds else goal.error

    def _work_done(self) -> float:
        return sum(trial.seen.work for trial in self._trials.values())

    def _weighing(self, sampling: Sampling) -> float:
        return weighing_work(sampling, self._context.graph)
