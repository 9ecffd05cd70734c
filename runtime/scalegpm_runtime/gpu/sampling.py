"""Batches of samples, with a thread for each sample and then one to sum up each batch."""

from __future__ import annotations

import bisect
from collections.abc import Sequence

import numpy as np

from scalegpm_runtime.abi.convention import Job, Moment, Slot
from scalegpm_runtime.abi.launch import GpuSlot, Launch
from scalegpm_runtime.abi.native import Flag, KernelProvider
from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.drive.moments import Moments
from scalegpm_runtime.drive.streams import Batch, Draws
from scalegpm_runtime.gpu.launches import Launcher

_CHECKED_SAMPLES, _CHECKED_BEAMS = 256, 2


class Drawing:
    """It is made only once the device has drawn a batch as the CPU does."""

    def __init__(self, draws: Draws, launcher: Launcher, provider: KernelProvider) -> None:
        self._launcher, self._width = launcher, draws.argument
        batch = 0, 0, _CHECKED_BEAMS if self._width else _CHECKED_SAMPLES
        if self.run([batch], Deadline(None)) != [draws.hand(provider, Flag(0))(batch)]:
            raise launcher.device.mismatch("a batch of samples")

    def run(self, batches: Sequence[Batch], deadline: Deadline) -> list[Moments]:
        """As `Batches.run`. The batches have one seed, and each starts where the last one ends."""
        launcher, (seed, first, _) = self._launcher, batches[0]
        starts = [first, *(end for _, _, end in batches)]
        launcher.put(GpuSlot.STARTS, np.array(starts, np.int64))
        launcher.reserve(GpuSlot.SAMPLES, 16 * (starts[-1] - first))
        launcher.reserve(Slot.OUT, 8 * len(Moment) * len(batches))
        job: dict[int, int] = {Job.SEED: seed, Job.ARGUMENT: self._width}
        drawn = launcher.launch_range("draw_samples", (first, starts[-1]), job, deadline, starts[1])
        done = bisect.bisect_right(starts, drawn) - 1
        launcher.prepare(done, {Launch.PIECES: done})
        launcher.launch("draw_samples")
        rows = launcher.fetch(Slot.OUT, np.empty((done, len(Moment))))
        return [Moments(*row) for row in rows.tolist()]
