"""Drives the kernel that counts the 36 ordered motifs of three arcs together."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi import timeline
from scalegpm_runtime.abi.convention import Footprint, Job, Kernel, Slot
from scalegpm_runtime.abi.memory import Memory
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.sweep import Sweep
from scalegpm_runtime.drive.work import Flag, Range

SUPPORT = "support/three_edges"
KERNELS = SUPPORT, timeline.SUPPORT
_KINDS = ((0, 2), (2, 0), (1, 2), (2, 1), (0, 1), (1, 0))
# In the order of the kernel's counts.
MOTIFS = tuple(((0, 1), second, third) for third in _KINDS for second in _KINDS)

Counts = NDArray[Any]


class _FirstArcs:
    def __init__(self, memory: Memory, is_windowed: bool) -> None:
        self._memory, self._is_windowed = memory, is_windowed

    def kernels(self) -> list[str]:
        return [SUPPORT]

    def hand(self, provider: KernelProvider, stop: Flag) -> Callable[[Range], tuple[int, Counts]]:
        entry = provider.library(SUPPORT).entry("count_motifs")
        call = self._memory.call(provider, stop)
        call.job[Job.ARGUMENT] = self._is_windowed

        def count(arcs: Range) -> tuple[int, Counts]:
            call.put(Slot.OUT, counts := np.zeros(len(MOTIFS), np.int64))
            return call.run_range(entry, *arcs), counts.astype(object)

        return count


def motif_sweep(graph: Prepared, threads: int) -> Sweep[Counts]:
    """`graph` is bound to the pattern `a->b a-b`. A unit is a first arc."""
    assert graph.binding and (events := graph.binding.events)
    arcs = len(events.clock.ranks) - events.clock.untimed
    # Two words a vertex for the counters, and one for each arc that waits.
    kernel = Kernel(SUPPORT, Footprint(tables=2 + -(-arcs // max(graph.vertices, 1))))
    views = timeline.EventViews((timeline.Reading(False, False),) * 2, threads=threads)
    memory = Memory(graph, kernel, views)
    work = _FirstArcs(memory, events.width is not None)
    return Sweep(work, arcs, 3 * costs.EVENT_WORK * arcs, np.zeros(len(MOTIFS), object))
