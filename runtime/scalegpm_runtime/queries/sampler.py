"""Sampling for a query: a weighted walk if it proves the bound soon, else ever wider beams."""

from __future__ import annotations

import contextlib
import math
from time import perf_counter

import numpy as np

from scalegpm_runtime.abi.convention import Job, Kernel, Moment, Slot
from scalegpm_runtime.abi.strategies import Sampling
from scalegpm_runtime.drive.answer import Answer, exact_answer
from scalegpm_runtime.drive.context import Context, State
from scalegpm_runtime.drive.sampling import NeighbourSampling
from scalegpm_runtime.drive.streams import Sampler
from scalegpm_runtime.drive.trial import USUAL, Policy, Trial
from scalegpm_runtime.queries.candidate_graph import CandidateGraph
from scalegpm_runtime.queries.candidates import OutOfTime
from scalegpm_runtime.queries.counter import TableCount
from scalegpm_runtime.queries.search import Search, TableSetup
from scalegpm_runtime.queries.specialist import SPEED_UP, Specialist
from scalegpm_runtime.queries.table import COUNTER, SAMPLER

WIDTHS = (1, 128, 512, 2048, 8192)
# All in counted work. A walk that proves the bound within this is never given up for a beam.
_QUICK_PROOF = 3e7
# Nor is one that takes less than this many times as long.
_PROOF_FACTOR = 3
_FIRST_WORK = 1e6
# A batch of samples cannot be cut short.
_LONGEST_CALL = 5e7
# A run that must repeat cannot look in the cache, so it takes every kernel to need compiling.
_WORTH_COMPILING = 5e9
# A beam is a mean of many walks, so a few dozen are as near to normal as many walks would be.
_BEAM = Policy(
    pilot_samples=6,
    pilot_hits=4,
    affordable_work=0,
    affordable_factor=_PROOF_FACTOR,
    least_hits=40,
    least_work=4e6,
    stretch=1.15,
    unseen=1,
)


class QuerySampling(NeighbourSampling):
    """Takes up the table-driven and the specialised samplers, each when it promises to repay."""

    def __init__(
        self, context: Context, search: Search, counter: TableCount, specialist: Specialist | None
    ) -> None:
        super().__init__(context, ())
        self._search, self._counter, self._specialist = search, counter, specialist
        self._kinds: list[str] = []
        self._by_width: dict[int, Sampling] = {}
        self._is_empty = False
        self._spent = 0.0

    def kernels(self) -> list[str]:
        # The counter goes first, and a cache that lacks it must not make this the cheaper start.
        is_racing = self._context.goal.method == "auto"
        return [*self._search.kernels(), SAMPLER, *([COUNTER] if is_racing else [])]

    def remaining(self) -> float:
        if self._samplers:
            return super().remaining()
        context, work = self._context, self._search.building_work()
        # Hopeful, so that a specialised sampler is tried before a specialised counter.
        work *= 0.5 / SPEED_UP if self._repays_specialising(work) else 1
        return context.pace * work + context.seconds(_FIRST_WORK)

    def advance(self, seconds: float) -> None:
        # Another sampler would start from nothing, and so could not keep to a budget of samples.
        if not (self._chosen and self._context.goal.samples):
            self._look_for_samplers()
        if self._samplers and not self._is_empty:
            started, compiling = perf_counter(), self._context.provider.seconds()
            super().advance(seconds)
            self._spent += perf_counter() - started - (self._context.provider.seconds() - compiling)

    def answer(self) -> Answer:
        return exact_answer(0) if self._is_empty else super().answer()

    def state(self) -> State:
        return {**super().state(), "kinds": list(self._kinds)}

    def restore(self, state: State) -> None:
        # A run with a forced order had the specialised samplers alone.
        kinds = state.get("kinds", ["specialised"])
        for kind in kinds:
            self._add(kind)
        if self._kinds != kinds:
            # The time ran out. The samples are lost, but the risk that they took stays spent.
            state = {**state, "trials": []}
        super().restore(state)

    def _look_for_samplers(self) -> None:
        building = self._search.building_work()
        work = self._work_left(self._chosen) if self._chosen else building
        if self._repays_specialising(work):
            self._add("specialised")
        elif "table" not in self._kinds and (not self._kinds or work > 4 * building + _QUICK_PROOF):
            self._add("table")

    def _add(self, kind: str) -> None:
        with contextlib.suppress(OutOfTime):
            if kind == "table":
                self._samplers += self._table_samplers()
            elif self._specialist:
                self._samplers += self._specialist.plan().samplers
            self._kinds.append(kind)
            self._next_review = 0.0

    def _table_samplers(self) -> list[Sampling]:
        built = self._search.candidate_graph(self._context.watch)
        if built is None or built.weigh(self._context.watch) == 0:
            self._is_empty = True
            return []
        for width in WIDTHS:
            setup = TableSetup.of(built, width)
            self._by_width[width] = Sampling(Kernel(SAMPLER), 0, width, setup)
        return list(self._by_width.values())

    def _repays_specialising(self, work: float) -> bool:
        context, specialist = self._context, self._specialist
        if specialist is None or "specialised" in self._kinds:
            return False
        if context.goal.repeatable:
            work = max(work, self._work_done())
            return work > _WORTH_COMPILING + 1e9 * specialist.planning_seconds
        seconds = min(self._feared(work), context.watch.left())
        return specialist.waiting(context, seconds, "samplers") < seconds * (1 - 1 / SPEED_UP)

    def _feared(self, work: float) -> float:
        """Forecasts from skewed samples run low, so expect at least as long again as so far."""
        return max(self._context.seconds(work), self._spent)

    def _open(self, sampling: Sampling) -> Trial | None:
        if sampling.kernel.name != SAMPLER:
            return super()._open(sampling)
        context, width = self._context, sampling.argument
        built = self._search.candidate_graph(context.watch)
        assert built
        cap = built.weigh(context.watch)
        if width > 1:
            cap = min(cap, self._value_if_certain(built, width))
        number, policy = self._samplers.index(sampling), _BEAM if width > 1 else self._walk_policy()
        # Sums of weights are rounded, so a sample can pass the cap by a little.
        trial = Trial(context, Sampler(context, sampling), number, cap * (1 + 1e-9), policy)
        return self._trials.setdefault(sampling, trial)

    def _walk_policy(self) -> Policy:
        """A walk always proves. Its first batch must be short even if it passes a hub's rows."""
        longest = 10 * self._context.graph.max_degree * self._search.shape.size
        samples = min(max(int(_LONGEST_CALL / longest), 2), USUAL.pilot_samples)
        return Policy(pilot_samples=samples, affordable_work=math.inf)

    def _value_if_certain(self, built: CandidateGraph, width: int) -> float:
        """A beam that is never thinned has the same value whatever the seed."""
        caller, out = built.table.call(built.table.search_words(width)), np.zeros(8)
        caller.job[Job.ARGUMENT] = width
        caller.put(Slot.OUT, out)
        caller.run_range(self._context.provider.library(SAMPLER).entry("draw_samples"), 0, 1)
        if out[len(Moment)]:
            return math.inf
        self._counter.most_work = out[Moment.WORK]
        return float(out[Moment.MEAN])

    def _is_worth_opening(self, sampling: Sampling, best: Trial) -> bool:
        context = self._context
        if sampling.kernel.name != SAMPLER:
            # A query is seldom asked again, so this run answers for the whole compile.
            if context.goal.repeatable:
                return super()._is_worth_opening(sampling, best)
            compiling = context.compile_seconds([sampling.kernel.name])
            repays = compiling + context.seconds(_QUICK_PROOF) < self._feared(self._work_left(best))
            return repays and context.has_time_to_compile(compiling)
        if sampling.argument == 1:
            return True
        narrower = WIDTHS[WIDTHS.index(sampling.argument) - 1]
        trial = self._trials.get(self._by_width[narrower])
        if trial is None or not trial.seen.samples:
            return False
        each = trial.seen.work / trial.seen.samples * sampling.argument / narrower
        least = max(_BEAM.least_hits * each, _QUICK_PROOF * self._is_walk(best))
        is_late = context.seconds(4 * _BEAM.pilot_samples * each) > context.watch.left()
        return self._work_left(best) > least and each < _LONGEST_CALL and not is_late

    def _is_clearly_better(self, trial: Trial, best: Trial) -> bool:
        ours, theirs = (one.work_left(self._error()) for one in (trial, best))
        if ours == theirs == math.inf:
            return super()._is_clearly_better(trial, best)
        gives_up_proof = self._is_walk(best) and not self._is_walk(trial)
        return ours * (_PROOF_FACTOR if gives_up_proof else 1.5) < theirs

    def _is_walk(self, trial: Trial) -> bool:
        return any(one.argument <= 1 and other is trial for one, other in self._trials.items())
