"""Neighbour sampling: chooses among the samplers, and changes its mind if a forecast was wrong."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from time import perf_counter

from scalegpm_runtime.abi.convention import Kernel
from scalegpm_runtime.abi.strategies import Sampling, Strategies
from scalegpm_runtime.drive import costs, stopping
from scalegpm_runtime.drive.answer import Answer, no_answer
from scalegpm_runtime.drive.context import Context, Forecast, State
from scalegpm_runtime.drive.sampler_choice import SamplerChoice, turn_of
from scalegpm_runtime.drive.trial import Trial

_FORECAST_WORK, _FORECAST_HITS = 5e7, 1000


class NeighbourSampling:
    name = key = "ns"

    def __init__(self, context: Context, strategies: Strategies) -> None:
        self._context, self._size = context, strategies.vertices
        self._choice = SamplerChoice(context, strategies)
        self._chosen: Trial | None = None
        self._next_review = 0.0
        self._shares_taken = 0
        # The sampler whose passes the next turn will buy, and the best that there is without it.
        self._offer: tuple[Sampling, Trial] | None = None
        self._before_review: State | None = None
        self.on_the_way: list[Answer] = []
        """Some answers from within the latest turn."""

    def kernels(self) -> list[Kernel]:
        can_wait = self._context.backends.is_ready and not self._context.gpu
        return [] if can_wait and self._is_unlowered() else [self._first.kernel]

    def remaining(self) -> float:
        context = self._context
        if self._offer:
            offered, best = self._offer
            promised = self._choice.promised_work(
                offered, self._choice.work_left(best, to_prove=True), best
            )
            return min(self._seconds_left(best), context.seconds(promised))
        if self._chosen:
            return self._seconds_left(self._chosen)
        # Hopeful, as a pilot costs little and tells much.
        first, work = self._first, 2e3 / context.goal.error
        if self._is_unlowered():
            work += sum(stage.work for stage in first.stages)
            return costs.LOWERING_SECONDS * self._size + context.seconds(work)
        return self._seconds(first, self._choice.starting(first) + work)

    def outlay(self) -> float:
        """The seconds that its next turn must take, however few it is given."""
        return self._context.seconds(self._choice.starting(self._offer[0])) if self._offer else 0.0

    def forecast(self, errors: Sequence[float]) -> Forecast:
        """For the uniform sampler, and the best of the others. Infinite where there is no hit."""
        context, found = self._context, Forecast()
        best: Trial | None = None
        if not context.one_off:
            self._choice.plan_more()
        for number, sampling in sorted(
            enumerate(self._choice.samplers),
            key=lambda one: (one[1].is_uniform, not one[1].is_balanced),
        ):
            is_free = sampling.is_uniform or not context.compile_seconds([sampling.kernel])
            is_free &= not (sampling.is_beam or sampling.closes_cycles or sampling.tightens)
            if best and not is_free and not self._choice.may_repay(number, best, min(errors)):
                continue
            context.library(sampling.kernel)
            started, trial = perf_counter(), self._choice.open(number)
            assert trial, "a forecast has no deadline"
            # Counted work leaves out what a setup takes.
            starting = perf_counter() - started if sampling.setup else 0.0
            starting = max(starting, self._seconds(sampling, self._choice.starting(sampling)))
            trial.scout(_FORECAST_WORK, _FORECAST_HITS)
            best = trial if best is None or self._choice.is_clearly_better(trial, best) else best
            name = "uniform" if sampling.is_uniform else "weighted"
            times = found.setdefault(name, dict.fromkeys(errors, math.inf))
            for error in errors:
                seconds = starting + self._seconds(sampling, trial.work_left(error))
                times[error] = min(times[error], seconds)
        return dict(sorted(found.items()))

    def caps(self) -> dict[str, float]:
        """The least for each kind of sampler that has been tried."""
        trials = sorted(self._choice.trials.values(), key=lambda trial: -trial.cap)
        return {trial.sampling.kind: trial.cap for trial in trials}

    def has_hit(self) -> bool:
        return any(trial.seen.hits for trial in self._choice.trials.values())

    def advance(self, seconds: float) -> None:
        context = self._context
        if self._chosen is None or self._offer or self._choice.work_done() >= self._next_review:
            self.on_the_way = []
            # A review that was saved half done would not repeat bit for bit.
            self._before_review = self.state()
            try:
                self._review()
            finally:
                self._before_review = None
        else:
            if not self._chosen.has_begun:
                self._begin(self._chosen)
            work = math.inf if context.goal.repeatable else seconds / context.seconds(1.0)
            self.on_the_way = self._chosen.draw_round(work)

    def answer(self) -> Answer:
        return self._chosen.answer() if self._chosen else no_answer(self.name)

    def state(self) -> State:
        trials = [self._choice.trials.get(number) for number in range(len(self._choice.samplers))]
        return self._before_review or {
            "trials": [trial and trial.state() for trial in trials],
            "chosen": self._chosen and trials.index(self._chosen),
            "next_review": self._next_review if self._next_review < math.inf else None,
            "shares_taken": self._shares_taken,
        }

    def restore(self, state: State) -> None:
        """Samples that today's samplers cannot add to are dropped, and their delta stays spent."""
        self._shares_taken = int(state["shares_taken"])
        if len(state["trials"]) > len(self._choice.samplers):
            self._choice.plan_more()
        # Release 0.1.0 saved no widths, but said so if it had begun with the beams' samplers.
        had_beams = state.get("kinds", [])[:1] == ["table"]
        for number, ours in sorted(
            enumerate(self._choice.samplers[: len(state["trials"])]), key=turn_of
        ):
            saved = state["trials"][number]
            width = saved and saved.get("width", ours.argument * had_beams)
            if saved and max(width, 1) == max(ours.argument, 1):
                trial = self._choice.open(number)
                if trial and trial.restore(saved) and number == state["chosen"]:
                    self._chosen = trial
        if self._chosen is None and state["chosen"] is not None:
            warnings.warn(
                "the checkpoint's samples came from a sampler that the plan no longer has, "
                "so sampling starts again, with the failure probability that they left",
                stacklevel=1,
            )
        review = state["next_review"]
        self._next_review = math.inf if review is None else float(review)

    def _review(self) -> None:
        pilot_work = max(self._choice.work_done() / 8, costs.PILOT_WORK)
        best, offered, self._offer = self._chosen, self._offer and self._offer[0], None
        for number, sampling in self._choice.in_turn():
            trial = self._choice.trials.get(number)
            if trial is None and (best is None or self._choice.is_worth_trying(number, best)):
                is_dear = sampling.closes_cycles or sampling.tightens
                if best and is_dear and sampling is not offered and self._is_racing():
                    # The race may know a counter that ends before these passes would.
                    self._offer = sampling, best
                    return
                trial = self._choice.open(number)
            if trial and not trial.has_begun:
                trial.scout(pilot_work)
            if trial and (best is None or self._choice.is_clearly_better(trial, best)):
                best = trial
            if best is None:
                return
        self._chosen = best
        self._set_next_review()

    def _begin(self, trial: Trial) -> None:
        """This waits for its first round, since by then the race may have ended."""
        if not trial.sampling.is_beam:
            trial.scout_for_bets()
        earlier, self._shares_taken = self._shares_taken, self._shares_taken + 1
        trial.begin(stopping.delta_share(earlier) * self._context.goal.delta)
        self._set_next_review()

    def _set_next_review(self) -> None:
        # Another sampler would start from nothing, and so could not keep to a budget of samples.
        self._next_review = math.inf if self._context.goal.samples else 4 * self._choice.work_done()

    @property
    def _first(self) -> Sampling:
        return self._choice.samplers[self._choice.first]

    def _is_unlowered(self) -> bool:
        """A query's sampler takes longer to lower than most counters take to finish."""
        return not self._choice.trials and callable(self._first.described)

    def _is_racing(self) -> bool:
        return self._context.goal.method == "auto"

    def _seconds_left(self, trial: Trial) -> float:
        """An exact count is a proof too, so a sampler that gives one up must be far quicker."""
        work = self._choice.work_left(trial, to_prove=True)
        return self._seconds(trial.sampling, trial.drag * work)

    def _seconds(self, sampling: Sampling, work: float) -> float:
        return self._context.backends.seconds(sampling.kernel, self._context.seconds(work))
