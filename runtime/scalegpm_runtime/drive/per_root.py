"""Each vertex's matches as one pattern vertex: counted where that is quick, else estimated."""

from __future__ import annotations

import collections
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.convention import COUNT_WORDS, Job, Kernel, Moment, Slot
from scalegpm_runtime.abi.memory import Memory
from scalegpm_runtime.abi.native import Call, Flag
from scalegpm_runtime.abi.strategies import Part, Rooted
from scalegpm_runtime.drive import costs, stopping
from scalegpm_runtime.drive.answer import proved_answer
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.deadline import OutOfTime
from scalegpm_runtime.drive.moments import Moments
from scalegpm_runtime.drive.streams import Sampler, stream_seed

# Each round gives a vertex that is still open four times the work and the samples of the last.
_FIRST_SAMPLES, _GROWTH = 64, 4
_PILOT_SAMPLES = stopping.PILOT_SAMPLES // 4
# Python looks at a block's results between two looks at the clock.
_COUNTED_BLOCK, _SAMPLED_BLOCK, _PIECE = 1 << 16, 1 << 10, 16
# The back end changes only between blocks, so the interpreter's work comes in this many or more.
_INTERPRETED_BLOCKS = 16

Integers = NDArray[Any]
Places = NDArray[np.intp]


@dataclass
class RootCounts:
    """For each vertex, or each edge. The arrays are int64, or hold Python's integers."""

    count: Integers
    low: Integers
    high: Integers
    unsettled: NDArray[np.bool_]
    """Whether the budget ended before the count was exact, or within the asked error."""

    @staticmethod
    def zeros(vertices: int, most: int) -> RootCounts:
        """`most` bounds any sum that they will be part of."""
        count, low, high = (
            np.zeros(vertices, np.int64 if most < 2**62 else object) for _ in range(3)
        )
        return RootCounts(count, low, high, np.zeros(vertices, np.bool_))

    def add(self, other: RootCounts) -> None:
        for name, values in vars(self).items():
            values += getattr(other, name)


def count_roots(context: Context, rooted: Rooted, counts: RootCounts) -> None:
    """Fills in `counts`, which start as zeros. Raises `OutOfTime` if it could not begin."""
    _Rounds(context, rooted, counts).run()


def count_edges(
    context: Context, part: Part, ends: tuple[Integers, Integers], counts: RootCounts
) -> None:
    """Counts each that is unsettled exactly, with the root and its partner on the two `ends`."""
    _Loops(context, part, counts).count(np.flatnonzero(counts.unsettled), 0, ends)


class _Loops:
    def __init__(self, context: Context, part: Part, counts: RootCounts) -> None:
        self._context, self._goal, self._part, self._counts = context, context.goal, part, counts
        self._counter = Memory(context.graph, part.kernel, part.setup)
        self._stop = Flag(0)
        self._calls: dict[tuple[Memory, int], Call] = {}
        self._spent: dict[Memory, float] = collections.defaultdict(float)

    def count(self, numbers: Integers, work: int, ends: Sequence[Integers] = ()) -> Integers:
        """Returns those of the vertices, or of the edges, that took no more than `work` each."""
        counts, settled = self._counts, [numbers[:0]]
        for block in self._blocks(numbers, _COUNTED_BLOCK, self._part.kernel):
            rows = np.zeros((len(block), 1 + COUNT_WORDS), np.int64)
            for at, vertices in enumerate([end[block] for end in ends] or [block]):
                rows[:, at] = vertices
            done = self._call(self._counter, "count_roots", rows, work) & (rows[:, 0] >= 0)
            rows, block = rows[done], block[done]
            if counts.count.dtype == np.int64:
                totals = rows[:, 1]
            else:
                totals = np.array([int.from_bytes(row[1:], "little") for row in rows], object)
            for column in (counts.count, counts.low, counts.high):
                column[block] = totals * self._part.coefficient
            counts.unsettled[block] = False
            settled.append(block)
        return np.concatenate(settled)

    def _call(
        self, memory: Memory, name: str, rows: NDArray[Any], argument: int, seed: int = 0
    ) -> NDArray[np.bool_]:
        """Runs an entry on the rows, on every thread. Says which of them it came to."""
        context, reached, stop = self._context, np.zeros(len(rows), np.bool_), self._stop
        if not len(rows):
            return reached
        # Rounds grow and hubs come last, so at least as much is left as is done.
        context.review(memory.kernel, self._spent[memory])
        entry = context.library(memory.kernel).entry(name)
        memory.open(context.provider)
        # The last rows are the hubs, which take longest.
        size = min(_PIECE, len(rows) // (4 * self._goal.threads) + 1)
        ends = iter(range(len(rows), 0, -size))

        def work(worker: int) -> None:
            if (memory, worker) not in self._calls:
                self._calls[memory, worker] = memory.call(context.provider, stop)
            call = self._calls[memory, worker]
            call.job[Job.SEED], call.job[Job.ARGUMENT] = seed, argument
            call.put(Slot.OUT, rows)
            while not stop.value and (end := next(ends, 0)):
                call.run_range(entry, max(end - size, 0), end)
                reached[max(end - size, 0) : end] = True

        stop.value, started = False, perf_counter()
        workers = min(self._goal.threads, len(rows))
        context.deadline.supervise(work, workers, math.inf, lambda: setattr(stop, "value", True))
        self._spent[memory] += (seconds := perf_counter() - started)
        context.backends.ran(memory.kernel, seconds)
        return reached

    def _blocks(self, places: Places, size: int, kernel: Kernel) -> Iterator[Places]:
        if self._context.backends.is_interpreted(kernel):
            size = min(size, max(len(places) // _INTERPRETED_BLOCKS, _PIECE * self._goal.threads))
        blocks = (places[first : first + size] for first in range(0, len(places), size))
        return itertools.takewhile(lambda _: self._context.deadline.left() > 0, blocks)


class _Rounds(_Loops):
    def __init__(self, context: Context, rooted: Rooted, counts: RootCounts) -> None:
        super().__init__(context, rooted.part, counts)
        self._rooted = rooted
        sampler = Sampler(context, rooted.sampling)
        if sampler.weigh() is None:
            raise OutOfTime
        self._sampler = sampler.memory
        weights = self._sampler.open(context.provider).arrays[Slot.SHARED]
        self._caps = weights[: len(rooted.roots)].view(np.float64) * (
            rooted.scale / rooted.divisor * stopping.CAP_SLACK
        )
        # A budget with no error is spent whole, so a root can be settled and still be open.
        self._is_open = self._caps >= 1
        self._moments: dict[int, Moments] = {}
        self._bets: dict[int, stopping.Bets] = {}

    def run(self) -> None:
        goal, roots, counts = self._goal, self._rooted.roots, self._counts
        counts.unsettled[roots] = self._is_open
        drawn = 0
        for number in itertools.count():
            scale = _GROWTH ** min(number, 20)
            samples = int(min(_FIRST_SAMPLES * scale, (goal.samples or math.inf) - drawn))
            if not samples or not len(places := self._open()):
                break
            if goal.method != "ns":
                self._count(places, 0 if goal.method == "exact" else costs.ROOT_WORK * scale)
            elif number:
                # As for a whole count, the counter is there only to prove a zero.
                self._count(places[counts.low[roots[places]] == 0], costs.ROOT_WORK * scale)
            if goal.method != "exact":
                self._sample(self._open(), samples, number)
                drawn += samples
            if self._context.deadline.left() <= 0:
                break
        unseen = [place for place in self._open().tolist() if place not in self._moments]
        counts.high[roots[unseen]] = [int(cap) for cap in self._caps[unseen].tolist()]

    def _open(self) -> Places:
        return np.flatnonzero(self._is_open)

    def _count(self, places: Places, work: int) -> None:
        roots = self._rooted.roots
        self._is_open[np.searchsorted(roots, self.count(roots[places], work))] = False

    def _sample(self, places: Places, samples: int, number: int) -> None:
        goal, counts = self._goal, self._counts
        for block in self._blocks(places, _SAMPLED_BLOCK, self._sampler.kernel):
            new = np.array([place for place in block.tolist() if place not in self._bets], np.intp)
            for place, pilot in self._draw(new, _PILOT_SAMPLES, 0):
                cap, variance = self._caps[place], pilot.relative_variance
                self._bets[place] = stopping.favoured_bets(pilot.mean, variance, cap, goal.error)
            for place, moments in self._draw(block, samples, 1 + number):
                if place in self._bets:
                    seen = self._moments.get(place, Moments()).merged(moments)
                    self._moments[place] = seen
                    cap, vertex = float(self._caps[place]), self._rooted.roots[place]
                    answer = proved_answer(seen, cap, self._bets[place], goal.delta, goal.error)
                    counts.count[vertex], counts.low[vertex] = answer.count, answer.low
                    counts.high[vertex] = answer.high
                    is_final = answer.low == answer.high or not goal.to_budget
                    counts.unsettled[vertex] = not answer.is_within(goal.error)
                    self._is_open[place] = counts.unsettled[vertex] or not is_final

    def _draw(self, places: Places, samples: int, stream: int) -> list[tuple[int, Moments]]:
        rows = np.zeros((len(places), len(Moment)))
        rows[:, 0] = self._rooted.roots[places]
        seed = stream_seed(self._goal.seed, stream)
        done = self._call(self._sampler, "sample_roots", rows, samples, seed) & (rows[:, 0] > 0)
        rows[:, [Moment.MEAN, Moment.SPREAD, Moment.LARGEST]] *= self._rooted.scale
        moments = itertools.starmap(Moments, rows[done].tolist())
        return list(zip(places[done].tolist(), moments, strict=True))
