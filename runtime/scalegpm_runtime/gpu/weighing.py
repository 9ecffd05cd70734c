"""A sampler's passes over the vertices, with a thread for each vertex."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from scalegpm_runtime.abi.convention import Job, Slot, Stage
from scalegpm_runtime.abi.memory import Memory
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.gpu.launches import Launcher

_CHECKED_ARCS = 1 << 15


class Weighing:
    def __init__(self, context: Context, memory: Memory, launcher: Launcher) -> None:
        self._context, self._kernel, self._launcher = context, memory.kernel, launcher
        self._weights = launcher.host.arrays[Slot.SHARED]

    def run(self, stages: Sequence[Stage], on_cpu: Callable[[int], bool]) -> bool:
        """Leaves the weights in the CPU's memory, and says whether it was done in time."""
        launcher, checked = self._launcher, self._launcher.device.checked_stages
        for number, stage in enumerate(stages):
            is_new = (self._kernel.name, number) not in checked
            if number and (stage.has_lanes or is_new):
                launcher.fetch(Slot.SHARED, self._weights)
            # Lanes fix the order of a sum of floats, and two threads are no work for a GPU.
            if stage.has_lanes:
                if not on_cpu(number):
                    return False
                launcher.put(Slot.SHARED, self._weights)
                continue
            first, end = self._check(number) if is_new else (0, 0)
            rest = (0, first), (end, self._context.graph.vertices)
            if not all(self._run_range(number, *part, least=part[0] + 1) for part in rest):
                return False
        launcher.fetch(Slot.SHARED, self._weights)
        return True

    def _check(self, stage: int) -> tuple[int, int]:
        """Runs a stage on both sides for some vertices of middling degree, and says which."""
        launcher, graph = self._launcher, self._context.graph
        marks = (graph.arcs - _CHECKED_ARCS) // 2, (graph.arcs + _CHECKED_ARCS) // 2
        first, end = np.searchsorted(graph.offsets[:-1], marks).tolist()
        # The middle arcs may all be in one row.
        first = max(first - 1, 0)
        launcher.host.job[Job.ARGUMENT] = stage
        launcher.host.run_range(self._context.library(self._kernel).entry("weigh"), first, end)
        self._run_range(stage, first, end, least=end)
        theirs = launcher.fetch(Slot.SHARED, np.empty_like(self._weights))
        if not np.array_equal(theirs, self._weights):
            raise launcher.device.mismatch("a sampler's weights")
        launcher.device.checked_stages.add((self._kernel.name, stage))
        return first, end

    def _run_range(self, stage: int, first: int, end: int, least: int) -> bool:
        job: dict[int, int] = {Job.ARGUMENT: stage}
        deadline = self._context.deadline
        return self._launcher.launch_range("weigh", (first, end), job, deadline, least) == end
