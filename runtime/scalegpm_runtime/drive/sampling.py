"""Neighbour sampling: chooses among the samplers, and changes its mind if a forecast was wrong."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Sequence
from time import perf_counter

from scalegpm_runtime.abi.convention import Kernel
from scalegpm_runtime.abi.strategies import Sampling, Strategies
from scalegpm_runtime.drive import costs, stopping
from scalegpm_runtime.drive.answer import Answer, no_answer
from scalegpm_runtime.drive.context import Context, Forecast, State
from scalegpm_runtime.drive.streams import Sampler
from scalegpm_runtime.drive.trial import BEAM, USUAL, Policy, Trial

_FORECAST_WORK, _FORECAST_HITS = 5e7, 1000


def _has_dear_weights(sampling: Sampling) -> bool:
    return sampling.tightens and sampling.stages[0].work > costs.CHEAP_WEIGHTS_WORK


def _turn(numbered: tuple[int, Sampling]) -> int:
    """Beams give up the proof, so they come late. The narrow ones tell if dear weights repay."""
    _, sampling = numbered
    if sampling.is_beam:
        return 1 if sampling.argument <= costs.NARROW_BEAM else 3
    return 2 * _has_dear_weights(sampling)


class NeighbourSampling:
    name = key = "ns"

    def __init__(self, context: Context, strategies: Strategies) -> None:
        self._context, self._size = context, strategies.vertices
        # Where weights are dear, the uniform sampler may finish before they would.
        self._samplers, self._more = self._usable(strategies.samplers), strategies.more_samplers
        if any(one.is_uniform for one in self._samplers):
            self._samplers.sort(
                key=lambda one: one.closes_cycles or self._weighing(one) > costs.DEAR_WEIGHTS_WORK
            )
        # By the sampler's number.
        self._trials: dict[int, Trial] = {}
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
        return [] if can_wait and self._is_unlowered() else [self._samplers[0].kernel]

    def remaining(self) -> float:
        context = self._context
        if self._offer:
            offered, best = self._offer
            promised = self._promised_work(offered, self._work_left(best, to_prove=True), best)
            return min(self._seconds_left(best), context.seconds(promised))
        if self._chosen:
            return self._seconds_left(self._chosen)
        # Hopeful, as a pilot costs little and tells much.
        first, work = self._samplers[0], 2e3 / context.goal.error
        if self._is_unlowered():
            work += sum(stage.work for stage in first.stages)
            return costs.LOWERING_SECONDS * self._size + context.seconds(work)
        return self._seconds(first, self._starting(first) + work)

    def outlay(self) -> float:
        """The seconds that its next turn must take, however few it is given."""
        return self._context.seconds(self._starting(self._offer[0])) if self._offer else 0.0

    def forecast(self, errors: Sequence[float]) -> Forecast:
        """For the uniform sampler, and the best of the others. Infinite where there is no hit."""
        context, found = self._context, Forecast()
        best: Trial | None = None
        if not context.one_off:
            self._plan_more()
        for number, sampling in sorted(
            enumerate(self._samplers), key=lambda one: one[1].is_uniform
        ):
            is_free = sampling.is_uniform or not context.compile_seconds([sampling.kernel])
            is_free &= not (sampling.is_beam or sampling.closes_cycles or sampling.tightens)
            if best and not is_free and not self._may_repay(number, best, min(errors)):
                continue
            context.library(sampling.kernel)
            started, trial = perf_counter(), self._open(number)
            assert trial, "a forecast has no deadline"
            # Counted work leaves out what a setup takes.
            starting = perf_counter() - started if sampling.setup else 0.0
            starting = max(starting, self._seconds(sampling, self._starting(sampling)))
            trial.scout(_FORECAST_WORK, _FORECAST_HITS)
            best = trial if best is None or self._is_clearly_better(trial, best) else best
            name = "uniform" if sampling.is_uniform else "weighted"
            times = found.setdefault(name, dict.fromkeys(errors, math.inf))
            for error in errors:
                seconds = starting + self._seconds(sampling, trial.work_left(error))
                times[error] = min(times[error], seconds)
        return dict(sorted(found.items()))

    def caps(self) -> dict[str, float]:
        """The least for each kind of sampler that has been tried."""
        trials = sorted(self._trials.values(), key=lambda trial: -trial.cap)
        return {trial.sampling.kind: trial.cap for trial in trials}

    def has_hit(self) -> bool:
        return any(trial.seen.hits for trial in self._trials.values())

    def advance(self, seconds: float) -> None:
        context = self._context
        if self._chosen is None or self._offer or self._work_done() >= self._next_review:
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
        return self._chosen.answer() if self._chosen else no_answer(self.name)

    def state(self) -> State:
        trials = [self._trials.get(number) for number in range(len(self._samplers))]
        return self._before_review or {
            "trials": [trial and trial.state() for trial in trials],
            "chosen": self._chosen and trials.index(self._chosen),
            "next_review": self._next_review if self._next_review < math.inf else None,
            "shares_taken": self._shares_taken,
        }

    def restore(self, state: State) -> None:
        """Samples that today's samplers cannot add to are dropped, and their delta stays spent."""
        self._shares_taken = int(state["shares_taken"])
        if len(state["trials"]) > len(self._samplers):
            self._plan_more()
        # Release 0.1.0 saved no widths, but said so if it had begun with the beams' samplers.
        had_beams = state.get("kinds", [])[:1] == ["table"]
        for number, ours in sorted(enumerate(self._samplers[: len(state["trials"])]), key=_turn):
            saved = state["trials"][number]
            width = saved and saved.get("width", ours.argument * had_beams)
            if saved and max(width, 1) == max(ours.argument, 1):
                trial = self._open(number)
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
        pilot_work = max(self._work_done() / 8, costs.PILOT_WORK)
        best, offered, self._offer = self._chosen, self._offer and self._offer[0], None
        for number, sampling in self._in_turn():
            trial = self._trials.get(number)
            if trial is None and (best is None or self._is_worth_trying(number, best)):
                is_dear = sampling.closes_cycles or sampling.tightens
                if best and is_dear and sampling is not offered and self._is_racing():
                    # The race may know a counter that ends before these passes would.
                    self._offer = sampling, best
                    return
                trial = self._open(number)
            if trial and not trial.has_begun:
                trial.scout(pilot_work)
            if trial and (best is None or self._is_clearly_better(trial, best)):
                best = trial
            if best is None:
                return
        if best and not best.has_begun:
            earlier, self._shares_taken = self._shares_taken, self._shares_taken + 1
            best.begin(stopping.delta_share(earlier) * self._context.goal.delta)
        self._chosen = best
        # Another sampler would start from nothing, and so could not keep to a budget of samples.
        self._next_review = math.inf if self._context.goal.samples else 4 * self._work_done()

    def _in_turn(self) -> Iterator[tuple[int, Sampling]]:
        yield 0, self._samplers[0]
        work = self._work_left(self._trials[0], to_prove=True)
        if work > costs.QUICK_PROOF_WORK:
            self._plan_more()
        # Most counts end sooner than the others could be costed.
        may_tighten = any(one.tightens for one in self._samplers)
        least = costs.FIRST_WEIGHTS_WORK if may_tighten else costs.SECOND_SAMPLER_WORK
        if self._trials.keys() != {0} or work > least:
            yield from sorted(list(enumerate(self._samplers))[1:], key=_turn)

    def _plan_more(self) -> None:
        more, self._more = self._more, None
        self._samplers += self._usable(more() if more else ())

    def _usable(self, samplers: Sequence[Sampling]) -> list[Sampling]:
        graph = self._context.graph
        return [one for one in samplers if not one.closes_cycles or costs.tables_fit(one, graph)]

    def _is_unlowered(self) -> bool:
        """A query's sampler takes longer to lower than most counters take to finish."""
        return not self._trials and callable(self._samplers[0].described)

    def _is_racing(self) -> bool:
        return self._context.goal.method == "auto"

    def _open(self, number: int) -> Trial | None:
        sampler = Sampler(self._context, self._samplers[number])
        if (cap := sampler.weigh()) is None:
            return None
        trial = Trial(self._context, sampler, number, cap, self._policy(sampler.sampling))
        return self._trials.setdefault(number, trial)

    def _policy(self, sampling: Sampling) -> Policy:
        if sampling.is_beam or not any(one.is_beam for one in self._samplers):
            return BEAM if sampling.is_beam else USUAL
        # Beside beams a walk always proves. Its first batch must be short, even through a hub.
        longest = 10 * self._context.graph.max_degree * self._size
        samples = min(max(int(costs.LONGEST_BATCH_WORK / longest), 2), USUAL.pilot_samples)
        return Policy(pilot_samples=samples, affordable_work=math.inf)

    def _is_worth_trying(self, number: int, best: Trial) -> bool:
        if not self._may_repay(number, best):
            return False
        sampling, work = self._samplers[number], best.work_with_proof(self._error())
        later = [at for at in range(number + 1, len(self._samplers)) if self._samplers[at].cycles]
        if sampling.cycles:
            # Triangles alone are passed over where ears have followed, or would have to.
            own = self._promised_work(sampling, work, best)
            return not self._trials.keys() & later and not any(
                self._promised_work(one, work, best) < own and self._has_time_for(one, work)
                for one in map(self._samplers.__getitem__, later)
            )
        if sampling.is_uniform or sampling.is_beam or best.sampling.is_uniform:
            return True
        # Another tree is of use only where weights that see cycles are not to be had, or fail.
        if best.sampling.cycles and best.cap < costs.LOOSE_CAP * best.seen.mean:
            return False
        return not any(at not in self._trials and self._may_repay(at, best) for at in later)

    def _promised_work(self, sampling: Sampling, work: float, best: Trial) -> float:
        """With its passes, where `best` has `work` left. Each cycle closed saves a like factor."""
        if sampling.tightens:
            return costs.TIGHTENED_FORECAST * self._starting(sampling)
        most = max(one.cycles for one in self._samplers)
        still_open = (most - sampling.cycles) / max(most - best.sampling.cycles, 1)
        least = costs.CLOSED_PROOF_WORK * (0.01 / self._error()) ** 2
        return self._starting(sampling) + least * float((work / least) ** still_open)

    def _may_repay(self, number: int, best: Trial, error: float | None = None) -> bool:
        """Whether a sampler that has not been tried is worth its weights and a pilot."""
        sampling = self._samplers[number]
        if sampling.closes_cycles:
            # Samples cannot see what a loose cap hides, so the proof is what counts here.
            work, times = self._work_left(best, error, to_prove=True), costs.PASS_RETURN
            if not best.seen.hits:
                # Then the relative variance is about the number of samples so far, or more.
                work = max(work, self._work_done() / (error or self._error()) ** 2)
        else:
            work, times = self._work_left(best), 4
        if sampling.is_beam:
            if not self._is_worth_widening(number, best):
                return False
        elif sampling.tightens:
            if not self._is_worth_tightening(sampling, best):
                return False
        elif work < costs.SECOND_SAMPLER_WORK + times * self._weighing(sampling):
            return False
        return self._has_time_for(sampling, work)

    def _has_time_for(self, sampling: Sampling, work: float) -> bool:
        """To compile and weigh it, in place of so much work."""
        context = self._context
        if context.goal.repeatable:
            return True
        compiling = context.compile_seconds([sampling.kernel])
        return (
            context.has_time_to_compile(compiling)
            and costs.COMPILE_SHARE * compiling < context.seconds(work)
            and 4 * context.seconds(self._weighing(sampling)) < context.deadline.left()
        )

    def _is_worth_tightening(self, sampling: Sampling, best: Trial) -> bool:
        if not best.seen.hits and not _has_dear_weights(sampling):
            return True
        work, least_cap = self._weighing(sampling), min(one.cap for one in self._trials.values())
        is_hopeless = least_cap > costs.HOPELESS_CAP * best.seen.mean
        if best.sampling.is_beam and is_hopeless and work > costs.BEAM_WEIGHTS_WORK:
            return False
        return self._work_left(best) > costs.PASS_RETURN * work

    def _is_worth_widening(self, number: int, best: Trial) -> bool:
        """A beam's work is judged by the next narrower one's, or else by the first walk's."""
        context = self._context
        narrower = self._trials.get(number - 1 if self._samplers[number - 1].is_beam else 0)
        if narrower is None or not (seen := narrower.seen).samples:
            return False
        times_wider = self._samplers[number].argument / max(narrower.sampling.argument, 1)
        each = seen.work / seen.samples * times_wider
        least = max(BEAM.least_hits * each, 0 if best.sampling.is_beam else costs.QUICK_PROOF_WORK)
        is_late = context.seconds(4 * BEAM.pilot_samples * each) > context.deadline.left()
        # A beam is one thread's work, and a GPU's thread is slow.
        longest = costs.LONGEST_PIECE_WORK if context.gpu else costs.LONGEST_BATCH_WORK
        return self._work_left(best) > least and each < longest and not is_late

    def _is_clearly_better(self, trial: Trial, best: Trial) -> bool:
        if trial.sampling.is_beam and best.sampling.is_beam:
            # A few beams understate their spread, and a wider one does more for its work.
            is_wider = trial.sampling.argument > best.sampling.argument
            least = BEAM.least_hits * trial.seen.work / max(trial.seen.samples, 1)
            return is_wider and self._work_left(best) > (3 if best.has_begun else 1.5) * least
        ours, theirs = (one.work_with_proof(self._error()) for one in (trial, best))
        if ours == theirs == math.inf:
            return 4 * trial.blindness() < best.blindness()
        return 1.5 * ours < theirs

    def _work_left(self, trial: Trial, error: float | None = None, to_prove: bool = False) -> float:
        work = (trial.work_with_proof if to_prove else trial.work_left)(error or self._error())
        # With no hit yet, the hits that it takes lie much further off than all the work so far.
        return 100 * self._work_done() if work == math.inf else work

    def _seconds_left(self, trial: Trial) -> float:
        """An exact count is a proof too, so a sampler that gives one up must be far quicker."""
        work = self._work_left(trial, to_prove=True)
        return self._seconds(trial.sampling, trial.drag * work)

    def _error(self) -> float:
        goal = self._context.goal
        return goal.error / 100 if goal.to_budget and goal.seconds else goal.error

    def _work_done(self) -> float:
        return sum(trial.seen.work for trial in self._trials.values())

    def _weighing(self, sampling: Sampling) -> float:
        if sampling.tightens:
            return sampling.stages[0].work
        return costs.weighing_work(sampling, self._context.graph)

    def _starting(self, sampling: Sampling) -> float:
        return self._weighing(sampling) + costs.SAMPLING_START_WORK

    def _seconds(self, sampling: Sampling, work: float) -> float:
        return self._context.backends.seconds(sampling.kernel, self._context.seconds(work))
