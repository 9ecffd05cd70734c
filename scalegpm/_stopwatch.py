"""The seconds that a job spends in each stage."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping
from time import perf_counter

from scalegpm._provider import provider
from scalegpm_runtime.drive.deadline import Deadline


class Stopwatch:
    def __init__(self) -> None:
        self._provider = provider()
        self._seconds = dict.fromkeys(("load", "compile", "prepare", "run"), 0.0)
        self._stage, self._clocks = "", (0.0, 0.0)

    def add(self, seconds: Mapping[str, float]) -> None:
        for stage, more in seconds.items():
            self._seconds[stage] += more

    @contextlib.contextmanager
    def timed(self, stage: str, deadline: Deadline | None = None) -> Iterator[None]:
        """With `deadline`, a wait for machine code that was not installed is not charged to it."""
        waited = self._provider.seconds()
        self._stage, self._clocks = stage, (perf_counter(), waited)
        try:
            yield
        finally:
            self._seconds, self._stage = self.seconds(), ""
            if deadline:
                deadline.at += self._provider.seconds() - waited

    def seconds(self) -> dict[str, float]:
        """Building and loading kernels is `compile`, in whatever stage it happens."""
        seconds = dict(self._seconds)
        if self._stage:
            compiling = self._provider.seconds() - self._clocks[1]
            seconds[self._stage] += perf_counter() - self._clocks[0] - compiling
            seconds["compile"] += compiling
        return seconds
