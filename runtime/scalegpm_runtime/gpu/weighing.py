"""A sampler's passes over the vertices, with a team for each vertex."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from scalegpm_runtime.abi.convention import Job, Slot, Stage
from scalegpm_runtime.abi.launch import WARP
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.streams import vertex_ranges
from scalegpm_runtime.drive.work import Range
from scalegpm_runtime.gpu.launches import EAR_WORDS, Launcher

_CHECKED_ARCS = 1 << 15
# Counted work in one launch, for each multiprocessor.
_LAUNCH_WORK = 6e7
# In a pass over ears each team has a table, so a multiprocessor gets few.
_EAR_TEAMS = 4


class Rounded(Exception):
    """A sum of ears was rounded, so its last bits would depend on the order of the teams."""


class Weighing:
    def __init__(self, context: Context, launcher: Launcher) -> None:
        self._context, self._kernel, self._launcher = context, launcher.memory.kernel, launcher
        self._weights = launcher.host.arrays[Slot.SHARED]

    def run(self, stages: Sequence[Stage]) -> bool:
        """Leaves the weights in the CPU's memory too, and says whether it was done in time."""
        launcher, graph, deadline = self._launcher, self._context.graph, self._context.deadline
        key, most = self._kernel.name, _LAUNCH_WORK * launcher.device.driver.processors
        is_new = not launcher.device.modules.is_checked(key)
        launcher.put(Slot.OUT, np.zeros(1))
        for number, stage in enumerate(stages):
            first, end = self._check(number, stage) if is_new else (0, 0)
            pieces = int((costs.wedge_pass_work(stage, graph) + 10 * graph.arcs) / most) + 1
            for start, stop in vertex_ranges(graph, pieces):
                self._launch(number, stage, (start, min(stop, first)))
                self._launch(number, stage, (max(start, end), stop))
                deadline.tick()
                if pieces > 1 and deadline.left() <= 0:
                    return False
        launcher.fetch(Slot.SHARED, self._weights)
        if is_new and graph.arcs >= _CHECKED_ARCS:
            launcher.device.modules.note_checked(key)
        return True

    def _check(self, number: int, stage: Stage) -> Range:
        """Runs a stage on both sides for the vertices around the first hub, and says which."""
        launcher, graph = self._launcher, self._context.graph
        middle = int(graph.offsets[graph.first_hub])
        marks = middle - _CHECKED_ARCS // 2, middle + _CHECKED_ARCS // 2
        first, end = np.searchsorted(graph.offsets[:-1], marks).tolist()
        # Those arcs may all be in one row.
        first = max(first - 1, 0)
        if number:
            launcher.fetch(Slot.SHARED, self._weights)
        entry = self._context.library(self._kernel).entry("weigh")
        for lane in range(1 + stage.has_lanes):
            launcher.host.job[Job.ARGUMENT], launcher.host.job[Job.SEED] = number, lane
            launcher.host.run_range(entry, first, end)
        self._launch(number, stage, (first, end))
        theirs = launcher.fetch(Slot.SHARED, np.empty_like(self._weights))
        if not np.array_equal(theirs, self._weights):
            raise launcher.device.mismatch("a sampler's weights")
        return first, end

    def _launch(self, number: int, stage: Stage, vertices: Range) -> None:
        launcher, (first, end) = self._launcher, vertices
        job: dict[int, int] = {Job.ARGUMENT: number, Job.CURSOR: first, Job.END: end}
        teams, table = end - first, 0
        if stage.has_lanes:
            teams = min(teams, _EAR_TEAMS * launcher.device.driver.processors)
            table = EAR_WORDS * self._context.graph.vertices
        for lane in range(1 + stage.has_lanes if first < end else 0):
            launcher.prepare(teams, job | {Job.SEED: lane}, WARP, table)
            launcher.launch("weigh")
        if stage.has_lanes and launcher.fetch(Slot.OUT, np.empty(1))[0]:
            raise Rounded
