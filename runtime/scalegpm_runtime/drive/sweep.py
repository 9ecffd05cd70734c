"""Units of work that are each done once, in any order, and whose results add up."""

from __future__ import annotations

import math
import operator
import threading
from collections.abc import Callable, Sequence
from time import perf_counter
from typing import Any, Generic

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.work import Flag, Range, T, Work

# A range is in the total only once it ends, so this is about what a kill can lose.
_RANGE_SECONDS = 0.1
# A shorter one is mostly the cost of taking it.
_LEAST_SECONDS = 3e-4


class Sweep(Generic[T]):
    """A hand takes a range, and returns how far it came and the result up to there.

    `nanoseconds` is a guess at all the units on one thread.
    """

    def __init__(
        self,
        work: Work[Range, tuple[int, T]],
        units: int,
        nanoseconds: float,
        total: T,
        merge: Callable[[T, T], T] = operator.add,
    ) -> None:
        self.work, self.units, self.total, self._merge = work, units, total, merge
        self.done = 0
        self.busy = 0.0
        """The seconds that threads have spent on it, added up."""
        self._timed_units = 0
        self._planned_rate = 1e9 * units / max(nanoseconds, 1.0)
        # The end of each range that is not in the total, by its start; and those that nobody has.
        self._open = {0: units} if units else {}
        self._waiting: list[int] = []
        self._lock = threading.Lock()
        self._stop = Flag(0)
        self._hands: dict[int, Callable[[Range], tuple[int, T]]] = {}

    @property
    def is_done(self) -> bool:
        return self.done == self.units

    def advance(self, context: Context, seconds: float = math.inf) -> None:
        advance_all([self], context, seconds)

    def hand_over(self, work: Work[Range, tuple[int, T]]) -> None:
        """Other work with the same units does the rest. Call it between two turns."""
        self.work, self._hands = work, {}

    def take(self, workers: int, seconds: float, least_seconds: float = 0.0) -> Range | None:
        """A range for one of `workers` threads, which should take it at most `seconds`."""
        with self._lock:
            if not self._waiting:
                return None
            first = self._waiting.pop()
            end = self._open[first]
            rate = self._timed_units / self.busy if self.busy else self._planned_rate
            # Ranges shrink towards the end, so that the threads finish together.
            size = min((end - first) // (2 * workers - 1), self.units // 16 // workers)
            # A guess can be far too hopeful, so ranges grow only as units are timed.
            least = min(rate * least_seconds, 2 * self._timed_units)
            middle = first + int(max(min(size, rate * seconds), least)) + 1
            if middle < end:
                self._open[first], self._open[middle] = middle, end
                self._waiting.append(middle)
            return first, min(middle, end)

    def take_many(self, most: int, seconds: float) -> list[Range]:
        """For a lone taker, once it has settled all the ranges that it took before."""
        self._begin()
        return list(filter(None, (self.take(8, seconds) for _ in range(most))))

    def settle(self, taken: Range, reached: int, result: T, seconds: float) -> None:
        first, end = taken
        with self._lock:
            total = self._merge(self.total, result)
            # No call comes between these, so Ctrl-C cannot part the total from its ranges.
            self.total, self.done = total, self.done + reached - first
            del self._open[first]
            if reached < end:
                self._open[reached] = end
                self._waiting.append(reached)
            self._timed_units += reached - first
            self.busy += seconds

    def progress(self) -> tuple[T, list[Range]]:
        """The total, and the ranges that are not in it."""
        with self._lock:
            return self.total, sorted(self._open.items())

    def restore(self, total: T, left: Sequence[Range]) -> None:
        marks = [0, *(mark for first, end in left for mark in (first, end)), self.units]
        if marks != sorted(marks) or any(first == end for first, end in left):
            raise ValueError("the ranges overlap, or lie outside the work")
        self.total, self._open = total, dict(left)
        self.done = self.units - sum(end - first for first, end in left)

    def _begin(self) -> None:
        self._waiting = sorted(self._open, reverse=True)
        self._stop.value = False

    def _work(self, provider: KernelProvider, worker: int, workers: int) -> None:
        while not self._stop.value and (
            taken := self.take(workers, _RANGE_SECONDS, _LEAST_SECONDS)
        ):
            if worker not in self._hands:
                self._hands[worker] = self.work.hand(provider, self._stop)
            started = perf_counter()
            self.settle(taken, *self._hands[worker](taken), perf_counter() - started)
        if not self._waiting:
            self._hands.pop(worker, None)


def advance_all(sweeps: Sequence[Sweep[Any]], context: Context, seconds: float) -> None:
    """Works through them until they are done, or `seconds` or the run's time has passed."""
    for sweep in sweeps:
        sweep._begin()
    if context.executor:
        context.executor.sweep(sweeps, seconds, context.deadline)
        return
    workers = min(context.threads, sum(sweep.units for sweep in sweeps))

    def work(worker: int) -> None:
        for sweep in sweeps:
            sweep._work(context.provider, worker, workers)

    def stop() -> None:
        for sweep in sweeps:
            sweep._stop.value = True

    context.deadline.supervise(work, workers, seconds, stop)
