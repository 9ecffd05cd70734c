"""The clock of a run: its deadline, its progress reports, and work on threads that heeds both."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from concurrent.futures import wait
from time import perf_counter
from typing import TypeVar

from scalegpm_runtime import threads

_REPORT_SECONDS = 0.1

T = TypeVar("T")


class Watch:
    def __init__(self, seconds: float | None, report: Callable[[], None] = lambda: None) -> None:
        now = perf_counter()
        self.deadline = math.inf if seconds is None else now + seconds
        self._report = report
        self._next_report = now + _REPORT_SECONDS

    def left(self) -> float:
        return self.deadline - perf_counter()

    def tick(self) -> None:
        if perf_counter() >= self._next_report:
            self._report()
            self._next_report = perf_counter() + _REPORT_SECONDS

    def share(self, task: Callable[[int, int], T], pieces: int, workers: int) -> list[T]:
        """`task(worker, piece)` for each piece, or for the first few if the time runs out.

        This thread takes part, so a piece must be short.
        """
        numbers = itertools.count()
        results: dict[int, T] = {}
        abandoned = False

        def work(worker: int) -> None:
            nonlocal abandoned
            try:
                while not abandoned and (piece := next(numbers)) < pieces:
                    results[piece] = task(worker, piece)
                    if not worker:
                        self.tick()
                    if perf_counter() > self.deadline:
                        return
            except BaseException:
                abandoned = True
                raise

        threads.run_parts(work, min(workers, pieces))
        return [results[piece] for piece in range(len(results))]

    def supervise(
        self, task: Callable[[int], None], workers: int, seconds: float, stop: Callable[[], None]
    ) -> None:
        """Runs `task(worker)` on other threads, and calls `stop` after `seconds` or on Ctrl-C."""
        end = min(perf_counter() + seconds, self.deadline)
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
