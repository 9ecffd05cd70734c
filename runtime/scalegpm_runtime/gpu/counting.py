"""An exact count, in waves of ranges whose units the teams take one at a time."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from time import perf_counter

import numpy as np

from scalegpm_runtime.abi.convention import Job, Slot
from scalegpm_runtime.abi.launch import COUNT_HALVES, LANE_WORDS, GpuSlot, Launch, Tally
from scalegpm_runtime.abi.native import Flag, KernelProvider
from scalegpm_runtime.drive.exact import Units
from scalegpm_runtime.drive.sweep import Sweep
from scalegpm_runtime.drive.work import Range
from scalegpm_runtime.gpu.launches import Launcher

# In counted work, for one team.
_LAUNCH_WORK = 200_000
# A wave ends with few teams at work, so it is long. A range counts once it ends, so it is short.
_WAVE_RANGES, _RANGE_SECONDS = 1024, 0.05
_CHECKED_UNITS, _CHECK_SECONDS = 64, 1e-3


class Counting:
    """The teams keep their places between turns, so a pause loses nothing."""

    def __init__(
        self, sweep: Sweep[int], units: Units, launcher: Launcher, provider: KernelProvider
    ) -> None:
        self._sweep, self._units, self._launcher = sweep, units, launcher
        self.stop = Flag(0)
        self._on_cpu = units.hand(provider, self.stop)
        self._steps = itertools.chain(self._check(), self._count())

    def advance(self) -> None:
        """Goes on until the count is done or `stop` is raised."""
        for _ in self._steps:
            if self.stop.value or self._sweep.is_done:
                return

    def close(self) -> None:
        """Its steps refer to it, so its memory would otherwise wait for Python's collector."""
        del self._steps

    def _check(self) -> Iterator[None]:
        """On the first units: more of them while they hold no match, and fewer if they are dear."""
        done, expected, started = 0, 0, perf_counter()
        while not done or (
            done < self._units.units
            and (done < _CHECKED_UNITS or not expected)
            and perf_counter() < started + _CHECK_SECONDS
        ):
            done, count = self._on_cpu((done, done + 1))
            expected += count
            yield
        for finished in self._wave([(0, done)]):
            if any(count != expected for _, count in finished):
                raise self._launcher.device.mismatch("a part of the count")
            yield

    def _count(self) -> Iterator[None]:
        seconds = 0.0
        while ranges := self._sweep.take_many(_WAVE_RANGES, _RANGE_SECONDS):
            started = perf_counter()
            for finished in self._wave(ranges):
                seconds += perf_counter() - started
                for taken, count in finished:
                    self._sweep.settle(taken, taken[1], count, seconds)
                    seconds = 0.0
                yield
                started = perf_counter()

    def _wave(self, ranges: Sequence[Range]) -> Iterator[list[tuple[Range, int]]]:
        """After each launch, the ranges that it finished, and their counts."""
        launcher, (firsts, ends) = self._launcher, np.array(ranges, np.int64).T
        starts = np.cumsum([0, *(ends - firsts)])
        rows = np.zeros((len(ranges), Tally.HALVES + COUNT_HALVES), np.int64)
        rows[:, Tally.FIRST_UNIT] = firsts
        launcher.put(GpuSlot.STARTS, starts)
        launcher.put(Slot.OUT, rows)
        job = {Job.ARGUMENT: _LAUNCH_WORK, Job.END: starts[-1], Launch.PIECES: len(ranges)}
        teams = launcher.prepare_with_rooms(int(starts[-1]), self._units.words | job)
        # A wave ends with every header as it began.
        launcher.reserve(GpuSlot.HEADERS, 8 * LANE_WORDS * teams)
        is_open = np.ones(len(ranges), bool)
        while is_open.any():
            launcher.launch("count_units")
            launcher.fetch(Slot.OUT, rows)
            finished = np.flatnonzero(
                is_open & (rows[:, Tally.UNITS_DONE] == ends - firsts)
            ).tolist()
            is_open[finished] = False
            yield [(ranges[at], _whole(rows[at, Tally.HALVES :].tolist())) for at in finished]


def _whole(halves: list[int]) -> int:
    return sum(half << 32 * place for place, half in enumerate(halves) if half)
