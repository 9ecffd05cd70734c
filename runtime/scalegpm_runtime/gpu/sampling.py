"""Samples, which are dealt out among the teams."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.convention import Job, Moment, Slot
from scalegpm_runtime.abi.native import Flag, KernelProvider
from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.drive.moments import Moments
from scalegpm_runtime.drive.streams import Batch, Draws
from scalegpm_runtime.gpu.launches import Launcher

_CHECKED_SAMPLES, _CHECKED_BEAMS = 256, 2
# In one launch, for each multiprocessor. A batch is at most about 4 ms of a CPU's work.
_LAUNCH_BATCHES = 16


class Drawing:
    def __init__(self, draws: Draws, launcher: Launcher) -> None:
        self._draws, self._launcher, self._width = draws, launcher, draws.argument

    def check(self, provider: KernelProvider) -> None:
        """Raises unless the device draws a batch as the CPU does, which needs the weights."""
        batch = 0, 0, _CHECKED_BEAMS if self._width else _CHECKED_SAMPLES
        if not agree(self._draw(*batch), self._draws.hand(provider, Flag(0))(batch)):
            raise self._launcher.device.mismatch("a batch of samples")

    def run(self, batches: Sequence[Batch], deadline: Deadline) -> list[Moments]:
        """Those of each launch. The batches have one seed, and each starts where the last ends."""
        step, drawn = _LAUNCH_BATCHES * self._launcher.device.driver.processors, list[Moments]()
        for at in range(0, len(batches), step):
            if drawn and deadline.left() <= 0:
                break
            (seed, first, _), (*_, end) = batches[at], batches[min(at + step, len(batches)) - 1]
            drawn.append(self._draw(seed, first, end))
            deadline.tick()
        return drawn

    def _draw(self, seed: int, first: int, end: int) -> Moments:
        launcher = self._launcher
        job: dict[int, int] = {Job.SEED: seed, Job.ARGUMENT: self._width}
        job |= {Job.CURSOR: first, Job.END: end}
        teams = launcher.prepare_with_rooms(end - first, job, lanes=1 if self._width else 0)
        rows = np.empty((min(teams, end - first), len(Moment)))
        launcher.reserve(Slot.OUT, rows.nbytes)
        launcher.launch("draw_samples")
        return _merged(launcher.fetch(Slot.OUT, rows))


def agree(ours: Moments, theirs: Moments) -> bool:
    """The same samples, summed in another order."""
    slack = 1e-11 * theirs.largest
    return (
        ours._replace(mean=theirs.mean, spread=theirs.spread) == theirs
        and math.isclose(ours.mean, theirs.mean, rel_tol=1e-11)
        and math.isclose(ours.spread, theirs.spread, rel_tol=1e-9, abs_tol=slack)
    )


def _merged(rows: NDArray[np.float64]) -> Moments:
    """In units of the largest sample, so that squares stay in range."""
    samples, means, spreads, hits, largest, work = np.ascontiguousarray(rows.T)
    unit, total = largest.max() or 1.0, samples.sum()
    means, spreads = means / unit, spreads / unit
    mean = (samples * means).sum() / total
    squares = (spreads**2 + samples * (means - mean) ** 2).sum()
    merged = total, unit * mean, unit * math.sqrt(squares), hits.sum(), largest.max(), work.sum()
    return Moments(*map(float, merged))
