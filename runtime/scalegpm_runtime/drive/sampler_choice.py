"""Which of a pattern's samplers are worth their weights and a pilot, and which is the best."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from scalegpm_runtime.abi.strategies import Sampling, Strategies
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.streams import Sampler
from scalegpm_runtime.drive.trial import BEAM, USUAL, Policy, Trial


def _has_dear_weights(sampling: Sampling) -> bool:
    return sampling.tightens and sampling.stages[0].work > costs.CHEAP_WEIGHTS_WORK


def turn_of(numbered: tuple[int, Sampling]) -> int:
    """Beams give up the proof, so they come late. The narrow ones tell if dear weights repay."""
    _, sampling = numbered
    if sampling.is_beam:
        return 1 if sampling.argument <= costs.NARROW_BEAM else 3
    return -1 if sampling.is_balanced else 2 * _has_dear_weights(sampling)


class SamplerChoice:
    def __init__(self, context: Context, strategies: Strategies) -> None:
        self._context, self._size = context, strategies.vertices
        self.samplers, self._more = self._usable(strategies.samplers), strategies.more_samplers
        # Where weights are dear, the uniform sampler may finish before they would.
        if any(one.is_uniform for one in self.samplers):
            self.samplers.sort(
                key=lambda one: one.closes_cycles or self._weighing(one) > costs.DEAR_WEIGHTS_WORK
            )
        leading = self.samplers[:1]
        # Checkpoints of release 0.1.0 know the others by their numbers.
        self.samplers.sort(key=lambda one: (one.closes_cycles, one.is_balanced))
        self.first = self.samplers.index(leading[0]) if leading else 0
        # By the sampler's number.
        self.trials: dict[int, Trial] = {}

    def in_turn(self) -> Iterator[tuple[int, Sampling]]:
        yield self.first, self.samplers[self.first]
        # A checkpoint may have brought others, beside which the first was not worth trying.
        tried = [self.trials[self.first]] if self.first in self.trials else self.trials.values()
        work = min(self.work_left(one, to_prove=True) for one in tried)
        if work > costs.QUICK_PROOF_WORK:
            self.plan_more()
        # Most counts end sooner than the others could be costed.
        may_tighten = any(one.tightens for one in self.samplers)
        least = costs.FIRST_WEIGHTS_WORK if may_tighten else costs.SECOND_SAMPLER_WORK
        if self.trials.keys() != {self.first} or work > least:
            others = (one for one in enumerate(self.samplers) if one[0] != self.first)
            yield from sorted(others, key=turn_of)

    def plan_more(self) -> None:
        more, self._more = self._more, None
        self.samplers += self._usable(more() if more else ())

    def _usable(self, samplers: Sequence[Sampling]) -> list[Sampling]:
        graph = self._context.graph
        return [one for one in samplers if not one.closes_cycles or costs.tables_fit(one, graph)]

    def open(self, number: int) -> Trial | None:
        sampler = Sampler(self._context, self.samplers[number])
        if (cap := sampler.weigh()) is None:
            return None
        trial = Trial(self._context, sampler, number, cap, self._policy(sampler.sampling))
        return self.trials.setdefault(number, trial)

    def _policy(self, sampling: Sampling) -> Policy:
        if sampling.is_beam or not any(one.is_beam for one in self.samplers):
            return BEAM if sampling.is_beam else USUAL
        # Beside beams a walk always proves. Its first batch must be short, even through a hub.
        longest = 10 * self._context.graph.max_degree * self._size
        samples = min(max(int(costs.LONGEST_BATCH_WORK / longest), 2), USUAL.pilot_samples)
        return Policy(pilot_samples=samples, affordable_work=math.inf)

    def is_worth_trying(self, number: int, best: Trial) -> bool:
        if not self.may_repay(number, best):
            return False
        sampling, work = self.samplers[number], best.work_with_proof(self._error())
        later = [at for at in range(number + 1, len(self.samplers)) if self.samplers[at].cycles]
        if sampling.cycles:
            own = self.promised_work(sampling, work, best)
            if best.sampling.is_balanced and work == best.work_left(self._error()) < math.inf:
                # It keeps its proof, and sees something of every cycle and as much of absent edges.
                closes_few = 2 * sampling.cycles < self._most_cycles()
                if closes_few or (sampling.absent_edges and own > work):
                    return False
            # Triangles alone are passed over where ears have followed, or would have to.
            return not self.trials.keys() & later and not any(
                self.promised_work(one, work, best) < own and self._has_time_for(one, work)
                for one in map(self.samplers.__getitem__, later)
            )
        if sampling.is_uniform or sampling.is_beam or sampling.tightens or best.sampling.is_uniform:
            return True
        # Another tree is of use only where weights that see cycles are not to be had, or fail.
        sees_cycles = best.sampling.cycles or best.sampling.is_balanced
        if sees_cycles and best.cap < costs.LOOSE_CAP * best.seen.mean:
            return False
        return not any(at not in self.trials and self.may_repay(at, best) for at in later)

    def promised_work(self, sampling: Sampling, work: float, best: Trial) -> float:
        """With its passes, where `best` has `work` left. Each cycle closed saves a like factor."""
        if sampling.tightens:
            return costs.TIGHTENED_FORECAST * self.starting(sampling)
        most = self._most_cycles()
        still_open = (most - sampling.cycles) / max(most - best.sampling.cycles, 1)
        least = costs.CLOSED_PROOF_WORK + costs.ABSENT_EDGE_WORK * sampling.absent_edges
        least *= (0.01 / self._error()) ** 2
        return self.starting(sampling) + least * float((work / least) ** still_open)

    def _most_cycles(self) -> int:
        return max(one.cycles for one in self.samplers)

    def may_repay(self, number: int, best: Trial, error: float | None = None) -> bool:
        """Whether a sampler that has not been tried is worth its weights and a pilot."""
        sampling = self.samplers[number]
        if sampling.closes_cycles:
            # Samples cannot see what a loose cap hides, so the proof is what counts here.
            work, times = self.work_left(best, error, to_prove=True), costs.PASS_RETURN
            if not best.seen.hits:
                # Then the relative variance is about the number of samples so far, or more.
                work = max(work, self.work_done() / (error or self._error()) ** 2)
        else:
            work, times = self.work_left(best), 4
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
        work, least_cap = self._weighing(sampling), min(one.cap for one in self.trials.values())
        is_hopeless = least_cap > costs.HOPELESS_CAP * best.seen.mean
        if best.sampling.is_beam and is_hopeless and work > costs.BEAM_WEIGHTS_WORK:
            return False
        return self.work_left(best) > costs.PASS_RETURN * work

    def _is_worth_widening(self, number: int, best: Trial) -> bool:
        """A beam's work is judged by the next narrower one's, or else by the first walk's."""
        context = self._context
        narrower = self.trials.get(number - 1 if self.samplers[number - 1].is_beam else 0)
        if narrower is None or not (seen := narrower.seen).samples:
            return False
        times_wider = self.samplers[number].argument / max(narrower.sampling.argument, 1)
        each = seen.work / seen.samples * times_wider
        least = max(BEAM.least_hits * each, 0 if best.sampling.is_beam else costs.QUICK_PROOF_WORK)
        is_late = context.seconds(4 * BEAM.pilot_samples * each) > context.deadline.left()
        # A beam is one thread's work, and a GPU's thread is slow.
        longest = costs.LONGEST_PIECE_WORK if context.gpu else costs.LONGEST_BATCH_WORK
        return self.work_left(best) > least and each < longest and not is_late

    def is_clearly_better(self, trial: Trial, best: Trial) -> bool:
        if trial.sampling.is_beam and best.sampling.is_beam:
            # A few beams understate their spread, and a wider one does more for its work.
            is_wider = trial.sampling.argument > best.sampling.argument
            least = BEAM.least_hits * trial.seen.work / max(trial.seen.samples, 1)
            return is_wider and self.work_left(best) > (3 if best.has_begun else 1.5) * least
        ours, theirs = (one.work_with_proof(self._error()) for one in (trial, best))
        if ours == theirs == math.inf:
            return 4 * trial.blindness() < best.blindness()
        return 1.5 * ours < theirs

    def work_left(self, trial: Trial, error: float | None = None, to_prove: bool = False) -> float:
        work = (trial.work_with_proof if to_prove else trial.work_left)(error or self._error())
        # With no hit yet, the hits that it takes lie much further off than all the work so far.
        return 100 * self.work_done() if work == math.inf else work

    def _error(self) -> float:
        goal = self._context.goal
        return goal.error / 100 if goal.to_budget and goal.seconds else goal.error

    def work_done(self) -> float:
        return sum(trial.seen.work for trial in self.trials.values())

    def _weighing(self, sampling: Sampling) -> float:
        if sampling.tightens:
            return sampling.stages[0].work
        return costs.weighing_work(sampling, self._context.graph)

    def starting(self, sampling: Sampling) -> float:
        return self._weighing(sampling) + costs.SAMPLING_START_WORK
