"""An exact count that can be paused and resumed."""

from __future__ import annotations

import copy
import functools
import math
from collections.abc import Callable, Sequence
from time import perf_counter, thread_time

from scalegpm_runtime.abi.convention import MOST_WALKS, Job, Kernel
from scalegpm_runtime.abi.memory import Memory, take_count
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.abi.strategies import Counting, Part, Strategies
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.answer import Answer, exact_answer, no_answer
from scalegpm_runtime.drive.context import Context, Forecast, State
from scalegpm_runtime.drive.deadline import stop_after
from scalegpm_runtime.drive.sweep import Sweep, advance_all
from scalegpm_runtime.drive.work import Flag, Range
from scalegpm_runtime.version import __version__

_FEWEST_UNITS, _PROBE_UNITS = 512, 127
_TRIAL_SECONDS = _FIRST_REVIEW_SECONDS = 0.05
_AWAITING_SECONDS = 0.25
# A sweep's first moments go to touching its memory, so they can make it look ten times as slow.
_SETTLING_SECONDS = 0.025
_GOLDEN_SECTION = 0.618


def fits(counting: Counting, graph: Prepared) -> bool:
    """Whether the kernels' numbers surely stay within a word on this graph."""
    if not counting.walk_length or graph.degree_powers[counting.walk_length - 1] < MOST_WALKS:
        return True
    # Any vertex may be at the root. The disjoint edges that miss it each take an arc, and every
    # other vertex takes a neighbour.
    degree, arcs = graph.max_degree, min(graph.arcs, graph.max_degree**2)
    return bool(counting.matchings) and all(
        size * arcs ** (edges - 1) * degree ** (size + 1 - 2 * edges) < MOST_WALKS
        for size, edges in counting.matchings
    )


def cheapest_counting(strategies: Strategies, graph: Prepared) -> Counting:
    usable = (counting for counting in strategies.counters if fits(counting, graph))
    return min(usable, key=lambda counting: counting.nanoseconds)


class Units:
    """One part's work on one graph, in about `wanted` units that are each a chunk of arcs."""

    def __init__(self, part: Part, graph: Prepared, wanted: float, code: str) -> None:
        self._argument, self.code = part.argument, code
        self._chunk = max(int(graph.arcs / wanted), 1)
        self.units = -(-graph.arcs // self._chunk)
        self._stride = round(self.units * _GOLDEN_SECTION)
        while self.units and math.gcd(self._stride, self.units) > 1:
            self._stride += 1
        self.memory = Memory(graph, part.kernel, part.setup)

    def run_by(self, code: str) -> Units:
        """The same units in the same memory, for the other back end."""
        other = copy.copy(self)
        other.code = code
        return other

    @property
    def words(self) -> dict[int, int]:
        """Its own, of a job."""
        return {Job.CHUNK: self._chunk, Job.STRIDE: self._stride, Job.ARGUMENT: self._argument}

    def kernels(self) -> list[str]:
        return [self.code]

    def hand(self, provider: KernelProvider, stop: Flag) -> Callable[[Range], tuple[int, int]]:
        entry = provider.library(self.code).entry("count_units")
        call = self.memory.call(provider, stop)
        for word, value in self.words.items():
            call.job[word] = value
        return lambda units: (call.run_range(entry, *units), take_count(call))


def count_alone(
    counting: Counting,
    graph: Prepared,
    provider: KernelProvider,
    stop: Flag,
    codes: Sequence[str] = (),
) -> int | None:
    """The whole count on this thread, unless it is stopped. `codes` are those of the parts."""
    total = 0
    for number, part in enumerate(counting.parts if graph.arcs else ()):
        # Nobody shares these, and finding a unit's roots takes a search.
        work = Units(part, graph, 16, codes[number] if codes else part.kernel.name)
        reached, count = work.hand(provider, stop)((0, work.units))
        if reached < work.units:
            return None
        total += part.coefficient * count
    return counting.count_from(total)


class ExactCount:
    name = "exact"

    def __init__(self, context: Context, counting: Counting) -> None:
        self._context, self._counting = context, counting
        self._works: list[Units] = []
        self._sweeps: list[Sweep[int]] = []
        self.probes = context.one_off and len(counting.parts) == 1 and not context.gpu
        self._known: Answer | None = None
        # How many times the planner's estimate a probe has found the work to be.
        self._scale = 1.0
        # In seconds of one thread.
        self._spent = 0.0

    def kernels(self) -> list[Kernel]:
        return [part.kernel for part in self._counting.parts]

    def remaining(self) -> float:
        context = self._context
        if self.probes or self._known:
            return 0.0
        if not self._sweeps:
            return self._planned
        spent = self._spent / context.width
        done = self._share_done()
        measured = spent * (1 - done) / done if done else math.inf
        if done and spent >= _SETTLING_SECONDS:
            return measured
        return min(measured, max(self._planned, (64 if done else 16) * spent))

    def advance(self, seconds: float) -> None:
        if self.probes:
            self._probe()
            return
        context, sweeps = self._context, self._begun()
        if seconds < math.inf and self._spent / context.width < _SETTLING_SECONDS:
            # Its forecast is still the plan's, so the race should soon look again.
            seconds = min(seconds, _TRIAL_SECONDS)
            if context.one_off and not context.executor:
                # A probe meets few units, and the others can be a thousand times as dear.
                seconds = min(seconds, max(self._spent / context.width, 2 * costs.PROBE_SECONDS))
        while True:
            self._review()
            if not any(map(context.backends.is_interpreted, self.kernels())):
                turn = seconds
            else:
                turn = min(seconds, max(self._spent / context.width, _FIRST_REVIEW_SECONDS))
                turn = min(turn, _AWAITING_SECONDS) if context.provider.busy_cores() else turn
            self._sweep(turn)
            if (
                turn == seconds
                or context.deadline.left() <= 0
                or all(one.is_done for one in sweeps)
            ):
                return
            seconds -= turn

    def forecast(self, errors: Sequence[float]) -> Forecast:
        started = perf_counter()
        if self.probes:
            self._probe()
        if not self._known:
            self.advance(_TRIAL_SECONDS)
        return {self.name: dict.fromkeys(errors, perf_counter() - started + self.remaining())}

    def answer(self) -> Answer:
        counting, sweeps = self._counting, self._sweeps
        if self._known or not sweeps:
            return self._known or no_answer(self.name)
        is_done = all(sweep.is_done for sweep in sweeps)
        terms = zip(counting.parts, sweeps, strict=True)
        total = counting.count_from(sum(part.coefficient * sweep.total for part, sweep in terms))
        if is_done:
            return exact_answer(total)
        # Part of a signed sum bounds nothing.
        found = total if len(sweeps) == 1 and not counting.is_modular else 0
        return Answer(found, found, None, "none", "exact")

    @property
    def key(self) -> str:
        """Which matches a unit holds is the kernel's affair, and another release's may differ."""
        import hashlib

        parts = [
            (part.kernel.name, part.argument, part.nanoseconds, part.setup and part.setup.key)
            for part in self._counting.parts
        ]
        return f"exact {__version__} {hashlib.sha256(repr(parts).encode()).hexdigest()[:32]}"

    def state(self) -> State:
        if self.probes:
            return {}
        parts = [sweep.progress() for sweep in self._begun()]
        return {
            "scale": self._scale,
            "parts": [{"total": total, "left": left} for total, left in parts],
            "share_done": self._share_done(),
            "seconds": max(self._spent, sum(sweep.busy for sweep in self._sweeps)),
        }

    def restore(self, state: State) -> None:
        if not state:
            return
        self.probes, self._scale = False, float(state.get("scale", 1))
        for sweep, part in zip(self._begun(), state["parts"], strict=True):
            left = [(int(first), int(end)) for first, end in part["left"]]
            sweep.restore(int(part["total"]), left)
        self._spent = float(state["seconds"])

    @functools.cached_property
    def _planned(self) -> float:
        """The seconds that the plan, or a probe, gives for all of it."""
        context = self._context
        return sum(
            context.backends.seconds(part.kernel, context.seconds(self._scale * part.nanoseconds))
            + costs.SWEEP_START_SECONDS
            for part in self._counting.parts
        )

    def _probe(self) -> None:
        """Counts for a moment on this thread. That gives the answer, or the size of the work."""
        context, (part,), stop = self._context, self._counting.parts, Flag(0)
        work = Units(part, context.graph, _PROBE_UNITS, context.code(part.kernel))
        hand, reached, total = work.hand(context.provider, stop), 0, 0
        # By this thread's own time, so that a busy machine does not change the method.
        started = thread_time()
        while reached < work.units and thread_time() - started < costs.PROBE_SECONDS / 2:
            with stop_after(costs.PROBE_SECONDS, stop):
                reached, count = hand((reached, work.units))
            total += count
        if reached == work.units:
            self._known = exact_answer(self._counting.count_from(part.coefficient * total))
        else:
            seconds = (thread_time() - started) * work.units / (reached + 0.1)
            slowdown = context.backends.slowdown(part.kernel)
            self._scale = seconds / slowdown / context.pace / part.nanoseconds
            if part.grain > 1:
                (sweep,), (own,) = self._begun(), self._works
                # The same number of units is not enough, since chunks of two sizes can give it.
                if own.words == work.words:
                    sweep.restore(total, [(reached, work.units)])
                    self._spent = thread_time() - started
        self.probes = False

    def _review(self) -> None:
        """Lets each part's own kernel take over, if that repays."""
        context, done = self._context, self._share_done()
        for number, part in enumerate(self._counting.parts):
            sweep = self._sweeps[number]
            share = part.nanoseconds * (1 - sweep.done / max(sweep.units, 1))
            share /= self._counting.nanoseconds * (1 - done) or math.inf
            if self._spent and context.review(part.kernel, share * self.remaining()):
                self._spent *= 1 - share + share / costs.SLOWDOWN
            if (code := context.code(part.kernel)) != self._works[number].code:
                self._works[number] = self._works[number].run_by(code)
                sweep.hand_over(self._works[number])

    def _sweep(self, seconds: float) -> None:
        context, sweeps = self._context, self._sweeps
        # Compiling and setting up take a while, and only this thread hears Ctrl-C.
        for work in () if context.cluster else self._works:
            context.provider.library(work.code)
            work.memory.open(context.provider)
        started, threads, before = perf_counter(), context.threads, [one.busy for one in sweeps]
        advance_all(sweeps, context, seconds)
        busy = [sweep.busy - earlier for sweep, earlier in zip(sweeps, before, strict=True)]
        for kernel, its in zip(self.kernels(), busy, strict=True):
            context.backends.ran(kernel, its / context.width)
        if context.cluster:
            # The clock would count the sending of the graph, and the workers' compiling.
            self._spent += sum(busy)
        else:
            self._spent += (perf_counter() - started) * (context.width if context.gpu else threads)

    def _begun(self) -> list[Sweep[int]]:
        if not self._sweeps:
            context, parts = self._context, self._counting.parts
            sizes = [self._scale * part.nanoseconds for part in parts]
            wanted = (min(max(size / costs.UNIT_WORK, _FEWEST_UNITS), 1 << 30) for size in sizes)
            self._works = [
                Units(
                    part,
                    context.graph,
                    max(units / part.grain, _PROBE_UNITS),
                    context.code(part.kernel),
                )
                for part, units in zip(parts, wanted, strict=True)
            ]
            works = zip(self._works, sizes, strict=True)
            self._sweeps = [Sweep(work, work.units, size, 0) for work, size in works]
        return self._sweeps

    def _share_done(self) -> float:
        terms = zip(self._counting.parts, self._sweeps, strict=False)
        done = sum(part.nanoseconds * sweep.done / max(sweep.units, 1) for part, sweep in terms)
        return done / self._counting.nanoseconds
