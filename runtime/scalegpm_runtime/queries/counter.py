"""A query's exact count: by the table-driven kernel, or by a specialised one if that repays."""

from __future__ import annotations

import contextlib
import math
from time import perf_counter

import numpy as np

from scalegpm_runtime.abi.convention import COUNT_WORDS, Job, Kernel, Slot, Status
from scalegpm_runtime.abi.strategies import Counting, Part
from scalegpm_runtime.drive.answer import Answer, exact_answer
from scalegpm_runtime.drive.context import Context, Method, State
from scalegpm_runtime.drive.exact import ExactCount, cheapest_counting
from scalegpm_runtime.queries.candidate_graph import CandidateGraph
from scalegpm_runtime.queries.candidates import OutOfTime
from scalegpm_runtime.queries.search import Search, TableSetup
from scalegpm_runtime.queries.specialist import SPEED_UP, Specialist
from scalegpm_runtime.queries.table import COUNTER, SAMPLER

_NOTHING_YET = Answer(0, 0, None, "none", "exact")
# Most selective queries end within this work, which is less than handing it to threads would take.
_PROBE_WORK = 1_000_000
_PROBE_UNITS, _PROBE_STRIDE = 127, 79
_FIRST_TURN_SECONDS = 0.05
_EVIDENCE_SHARE = 0.1


class TableCount:
    name, key = "exact", "exact table"

    def __init__(self, context: Context, search: Search) -> None:
        self._context, self._search = context, search
        self._count: ExactCount | None = None
        self._known: Answer | None = None
        self.spent = 0.0
        self.most_work = math.inf
        """What a sampler that happened to see every match took to do so."""

    @property
    def is_searching(self) -> bool:
        return self._count is not None

    def kernels(self) -> list[str]:
        goal = self._context.goal
        # Only the first method's kernels are compiled outside the budget.
        may_sample = goal.seconds and goal.method != "exact"
        return [*self._search.kernels(), COUNTER, *([SAMPLER] if may_sample else [])]

    def remaining(self) -> float:
        context = self._context
        if self._count is None:
            return 0.0 if self._known else context.pace * self._search.building_work()
        return min(self._count.remaining(), max(context.pace * self.most_work, self.spent))

    def advance(self, seconds: float) -> None:
        started = perf_counter()
        if self._count:
            self._count.advance(seconds)
            self.spent += perf_counter() - started
        else:
            self._begin()

    def answer(self) -> Answer:
        return self._known or (self._count.answer() if self._count else _NOTHING_YET)

    def state(self) -> State:
        return {self._count.key: self._count.state()} if self._count else {}

    def restore(self, state: State) -> None:
        self._begin()
        if self._count and self._count.key in state:
            self._count.restore(state[self._count.key])

    def _begin(self) -> None:
        with contextlib.suppress(OutOfTime):
            if built := self._search.candidate_graph(self._context.watch):
                self._probe(built)
            else:
                self._known = exact_answer(0)

    def _probe(self, built: CandidateGraph) -> None:
        """Counts for a moment on this thread. That gives the answer, or else a forecast."""
        context, table, divisor = self._context, built.table, built.levels.divisor
        caller, total = table.call(table.search_words()), np.zeros(COUNT_WORDS, np.uint64)
        chunk = context.graph.arcs // _PROBE_UNITS + 1
        units = -(-context.graph.arcs // chunk)
        caller.job[Job.CHUNK] = chunk
        caller.job[Job.STRIDE] = _PROBE_STRIDE if units % _PROBE_STRIDE else 1
        entry = context.provider.library(COUNTER).entry("count_units")
        caller.job[Job.END], caller.job[Job.ARGUMENT] = units, _PROBE_WORK
        caller.put(Slot.OUT, total)
        if caller.run(entry) == Status.DONE:
            self._known = exact_answer(int.from_bytes(total.tobytes(), "little") // divisor)
            return
        work = _PROBE_WORK * units / (caller.job[Job.CURSOR] + 0.1)
        part = Part(Kernel(COUNTER), work, setup=TableSetup.of(built))
        self._count = ExactCount(context, Counting((part,), divisor))


class SpecialisedCount:
    """It is planned and compiled only once the other methods look dearer than all that."""

    name, key = "exact", "exact specialised"

    def __init__(
        self, context: Context, specialist: Specialist, table: TableCount, sampling: Method
    ) -> None:
        self._context, self._specialist = context, specialist
        self._table, self._sampling = table, sampling
        self._count: ExactCount | None = None

    def kernels(self) -> list[str]:
        return []

    def remaining(self) -> float:
        if self._count:
            return self._count.remaining()
        context, seconds = self._context, self._table.remaining()
        sampling = math.inf if context.goal.method == "exact" else self._sampling.remaining()
        wait = self._specialist.waiting(context, min(seconds, sampling), "counters")
        # An early forecast can be far too high, and a compile cannot be taken back.
        is_sure = not self._table.is_searching or self._table.spent >= _EVIDENCE_SHARE * wait
        return seconds / SPEED_UP + wait if is_sure else math.inf

    def advance(self, seconds: float) -> None:
        if self._count:
            self._count.advance(seconds)
        elif self.remaining() < math.inf:
            # A short first turn puts a measurement in the place of the planner's guess.
            self._begin().advance(min(seconds, _FIRST_TURN_SECONDS))

    def answer(self) -> Answer:
        return self._count.answer() if self._count else _NOTHING_YET

    def state(self) -> State:
        return {self._count.key: self._count.state()} if self._count else {}

    def restore(self, state: State) -> None:
        if state and (count := self._begin()).key in state:
            count.restore(state[count.key])

    def _begin(self) -> ExactCount:
        context = self._context
        count = ExactCount(context, cheapest_counting(self._specialist.plan(), context.graph))
        for kernel in () if context.cluster else count.kernels():
            context.provider.library(kernel)
        self._count = count
        return count
