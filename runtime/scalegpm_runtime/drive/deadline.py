"""The clock of a run: its deadline, its progress reports, and work on threads that heeds both."""

from __future__ import annotations

import contextlib
import itertools
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import wait
from time import perf_counter
from typing import TypeVar

from scalegpm_runtime import threads
from scalegpm_runtime.abi.native import Flag

_REPORT_SECONDS = 0.1

T = TypeVar("T")


class OutOfTime(Exception):
    """The deadline passed during a step that has no partial result."""


class Deadline:
    def __init__(self, seconds: float | None, report: Callable[[], None] = lambda: None) -> None:
        self.restart(seconds, report)

    def restart(self, seconds: float | None, report: Callable[[], None]) -> None:
        now = perf_counter()
        self.at = math.inf if seconds is None else now + seconds
        self._report = report
        self._next_report = now + _REPORT_SECONDS

    def left(self) -> float:
        return self.at - perf_counter()

    def tick(self) -> None:
        if perf_counter() >= self._next_report:
            self._report()
            self._next_report = perf_counter() + _REPORT_SECONDS

    def share(self, task: Callable[[int, int], T], pieces: int, workers: int) -> list[T]:
        """`task(worker, piece)` for each piece, or for the first few if the time runs out.

        This thread takes part, so a piece must be short.
        """
        numbers = iter(range(pieces))
        results: dict[int, T] = {}

        def keep(worker: int, piece: int) -> None:
            results[piece] = task(worker, piece)

        self._work_through(keep, [numbers] * max(min(workers, pieces), 1))
        return [results[piece] for piece in range(len(results))]

    def in_lanes(
        self, task: Callable[[int, int, int], object], lanes: int, pieces: int, workers: int
    ) -> bool:
        """`task(worker, lane, piece)` for each lane's pieces in order. Says if all were in time."""
        workers = min(workers, lanes)
        queues = [
            itertools.product(range(pieces), range(worker, lanes, workers))
            for worker in range(workers)
        ]
        self._work_through(lambda worker, at: task(worker, at[1], at[0]), queues)
        return self.left() >= 0

    def _work_through(
        self, task: Callable[[int, T], object], queues: Sequence[Iterator[T]]
    ) -> None:
        """Each worker takes from its queue until that ends, the time runs out, or another fails."""
        abandoned = False

        def work(worker: int) -> None:
            nonlocal abandoned
            try:
                while not abandoned and (piece := next(queues[worker], None)) is not None:
                    task(worker, piece)
                    if not worker:
                        self.tick()
                    if perf_counter() > self.at:
                        return
            except BaseException:
                abandoned = True
                raise

        threads.run_parts(work, len(queues))

    def supervise(
        self, task: Callable[[int], None], workers: int, seconds: float, stop: Callable[[], None]
    ) -> None:
        """Runs `task(worker)` on other threads, and calls `stop` after `seconds` or on Ctrl-C."""
        end = min(perf_counter() + seconds, self.at)
        running = []
        try:
            for worker in range(workers):
                running.append(threads.start(task, worker))
            while (left := end - perf_counter()) > 0:
                if not wait(running, min(left, _REPORT_SECONDS)).not_done:
                    break
                self.tick()
        finally:
            stop()
            wait(running)
        for future in running:
            future.result()


@contextlib.contextmanager
def stop_after(seconds: float, stop: Flag) -> Iterator[None]:
    """Has another thread raise the flag in time, for a call on this one."""
    stop.value, is_over = False, threading.Event()

    def ring() -> None:
        if not is_over.wait(seconds):
            stop.value = True

    threads.start(ring)
    try:
        yield
    finally:
        is_over.set()
