"""An exact count that can be paused and resumed."""

from __future__ import annotations

import math
from collections.abc import Callable
from time import perf_counter

from scalegpm_runtime.abi.convention import MOST_WALKS, Job
from scalegpm_runtime.abi.memory import Memory, take_count
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.abi.strategies import Counting, Part, Strategies
from scalegpm_runtime.drive.answer import Answer, exact_answer
from scalegpm_runtime.drive.context import Context, State
from scalegpm_runtime.drive.sweep import Sweep, advance_all
from scalegpm_runtime.drive.work import Flag, Range
from scalegpm_runtime.version import __version__

_UNIT_NANOSECONDS = 20e3
_FEWEST_UNITS = 512
_START_SECONDS = 1.5e-4
_GOLDEN_SECTION = 0.618


def fits(counting: Counting, graph: Prepared) -> bool:
    """Whether the kernels' numbers surely stay within a word on this graph."""
    return not counting.walk_length or graph.degree_powers[counting.walk_length - 1] < MOST_WALKS


def cheapest_counting(strategies: Strategies, graph: Prepared) -> Counting:
    usable = (counting for counting in strategies.counters if fits(counting, graph))
    return min(usable, key=lambda counting: counting.nanoseconds)


class Units:
    """One part's work on one graph, in units that are each a chunk of arcs."""

    def __init__(self, part: Part, graph: Prepared, most: int = 1 << 30) -> None:
        wanted = min(max(part.nanoseconds / _UNIT_NANOSECONDS, _FEWEST_UNITS), most)
        self._part = part
        self._chunk = max(int(graph.arcs / wanted), 1)
        self.units = -(-graph.arcs // self._chunk)
        self._stride = round(self.units * _GOLDEN_SECTION)
        while self.units and math.gcd(self._stride, self.units) > 1:
            self._stride += 1
        self.memory = Memory(graph, part.kernel, part.setup)

    def kernels(self) -> list[str]:
        return [self._part.kernel.name]

    def hand(self, provider: KernelProvider, stop: Flag) -> Callable[[Range], tuple[int, int]]:
        entry = provider.library(self._part.kernel.name).entry("count_units")
        call = self.memory.call(provider, stop)
        call.job[Job.CHUNK], call.job[Job.STRIDE] = self._chunk, self._stride
        call.job[Job.ARGUMENT] = self._part.argument
        return lambda units: (call.run_range(entry, *units), take_count(call))


def count_alone(
    counting: Counting, graph: Prepared, provider: KernelProvider, stop: Flag
) -> int | None:
    """The whole count on this thread, unless it is stopped."""
    total = 0
    for part in counting.parts if graph.arcs else ():
        # Nobody shares these, and finding a unit's roots takes a search.
        work = Units(part, graph, most=16)
        reached, count = work.hand(provider, stop)((0, work.units))
        if reached < work.units:
            return None
        total += part.coefficient * count
    return total // counting.divisor


class ExactCount:
    name = "exact"

    def __init__(self, context: Context, counting: Counting) -> None:
        self._context, self._counting = context, counting
        self._works: list[Units] = []
        self._sweeps: list[Sweep[int]] = []
        # In seconds of one thread.
        self._spent = 0.0

    def kernels(self) -> list[str]:
        return [part.kernel.name for part in self._counting.parts]

    def remaining(self) -> float:
        planned = self._context.seconds(self._counting.nanoseconds)
        planned += _START_SECONDS * len(self._counting.parts)
        spent = self._spent / self._context.width
        if done := self._share_done():
            return spent * (1 - done) / done
        return max(planned, 16 * spent)

    def advance(self, seconds: float) -> None:
        context, sweeps = self._context, self._begun()
        # A setup can take a pass over the graph, and only this thread hears Ctrl-C.
        for work in () if context.cluster else self._works:
            work.memory.open(context.provider)
        started = perf_counter()
        busy = sum(sweep.busy for sweep in sweeps)
        advance_all(sweeps, context, seconds)
        if context.cluster:
            # The clock would count the sending of the graph, and the workers' compiling.
            self._spent += sum(sweep.busy for sweep in sweeps) - busy
        else:
            self._spent += (perf_counter() - started) * context.width

    def answer(self) -> Answer:
        counting, sweeps = self._counting, self._sweeps
        if not sweeps:
            return Answer(0, 0, None, "none", "exact")
        is_done = all(sweep.is_done for sweep in sweeps)
        terms = zip(counting.parts, sweeps, strict=True)
        total = sum(part.coefficient * sweep.total for part, sweep in terms) // counting.divisor
        if is_done:
            return exact_answer(total)
        # Part of a signed sum bounds nothing.
        found = total if len(sweeps) == 1 else 0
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
        parts = [sweep.progress() for sweep in self._begun()]
        return {
            "parts": [{"total": total, "left": left} for total, left in parts],
            "share_done": self._share_done(),
            "seconds": max(self._spent, sum(sweep.busy for sweep in self._sweeps)),
        }

    def restore(self, state: State) -> None:
        for sweep, part in zip(self._begun(), state["parts"], strict=True):
            left = [(int(first), int(end)) for first, end in part["left"]]
            sweep.restore(int(part["total"]), left)
        self._spent = float(state["seconds"])

    def _begun(self) -> list[Sweep[int]]:
        if not self._sweeps:
            works = [(part, Units(part, self._context.graph)) for part in self._counting.parts]
            self._works = [work for _, work in works]
            self._sweeps = [Sweep(work, work.units, part.nanoseconds, 0) for part, work in works]
        return self._sweeps

    def _share_done(self) -> float:
        terms = zip(self._counting.parts, self._sweeps, strict=False)
        done = sum(part.nanoseconds * sweep.done / max(sweep.units, 1) for part, sweep in terms)
        return done / self._counting.nanoseconds
