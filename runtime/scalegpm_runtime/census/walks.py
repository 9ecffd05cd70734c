"""The homomorphism counts from which a census of four or five vertices follows."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from scalegpm_runtime.abi.convention import HEADER_WORDS, Job, Kernel, Slot
from scalegpm_runtime.abi.memory import Memory
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.drive.sweep import Sweep
from scalegpm_runtime.drive.work import Flag, Range

KERNEL = Kernel("support/census_walks")

# In the kernel's order. Each pair of letters is an edge.
_UP_TO_FOUR = ("ab bc ca", "ab bc cd", "ab bc ca ad", "ab bc cd da", "ab bc cd da ac")
_FIVE = (
    "ab bc cd de ea",
    "ab ac ad de",
    "ab bc cd de",
    "ab bc ca ad ae",
    "ab bc ca ad de",
    "ab bc ca ad de ea",
    "ab bc cd da ae",
    "ac ad ae bc bd be",
    "ab bc ca ad be",
    "ab bc cd da ac ae",
    "ab ac ad ae bc bd be",
    "ab bc cd da ae be",
    "ab ac ad ae bc cd de",
    "ab bc cd da ac be",
    "ac ad ae bc bd be cd",
    "ab ac ad ae bc cd de eb",
    "ab ac ad bc bd cd",
    "ab ac ad bc bd cd ae",
    "ab ac ad bc bd cd ae be",
    "ab ac ad bc bd cd ae be ce",
)
COUNTED = {4: _UP_TO_FOUR, 5: _UP_TO_FOUR + _FIVE}
_MOST_UNITS = 1 << 16

Counts = list[int]


@dataclass(frozen=True, eq=False)
class _Walks:
    graph: Prepared
    size: int
    units: int

    def kernels(self) -> list[str]:
        return [KERNEL.name]

    def hand(self, provider: KernelProvider, stop: Flag) -> Callable[[Range], tuple[int, Counts]]:
        graph, entry = self.graph, provider.library(KERNEL.name).entry("count_walks")
        # A row of bits for the middle of a walk, and for each end above the root.
        bits = ((np.diff(graph.offsets) + 63) // 64 * np.arange(graph.vertices, 0, -1)).max()
        scratch = np.zeros(HEADER_WORDS + 6 * (graph.vertices // 2 + 1) + bits, np.int64)
        counts = np.zeros((len(COUNTED[5]), 2), np.uint64)
        call = Memory(graph, KERNEL).call(provider, stop)
        call.put(Slot.SCRATCH, scratch)
        call.put(Slot.OUT, counts)
        call.job[Job.STRIDE], call.job[Job.ARGUMENT] = self.units, self.size

        def count(units: Range) -> tuple[int, Counts]:
            counts[:] = 0
            if (reached := call.run_range(entry, *units)) < units[1]:
                scratch[:] = counts[:] = 0
            terms = counts[: len(COUNTED[self.size])].tolist()
            return reached, [low + (high << 64) for low, high in terms]

        return count


def fits(graph: Prepared, size: int) -> bool:
    """Whether each root's part of each count surely stays within a word."""
    two_steps = min(graph.arcs, graph.max_degree**2)
    return bool(32 * two_steps * graph.max_degree ** (size - 3) < 2**63)


def work_for(graph: Prepared, size: int) -> float:
    """A forecast of the counted work."""
    from_highest = graph.arcs * (graph.stats.low_degree + 20)
    return from_highest if size == 4 else 10 * from_highest + 12 * graph.degree_powers[1]


def sweep(graph: Prepared, size: int) -> Sweep[Counts]:
    """Its total is the count of each of `COUNTED[size]`."""
    units = min(graph.vertices, _MOST_UNITS)
    return Sweep(
        _Walks(graph.without_hubs(), size, units),
        units,
        work_for(graph, size),
        [0] * len(COUNTED[size]),
        lambda total, more: list(map(operator.add, total, more)),
    )


def stars(graph: Prepared, leaves: int) -> int:
    """The homomorphisms of a star, in a number of any size."""
    degrees, times = np.unique(np.diff(graph.offsets), return_counts=True)
    pairs = zip(degrees.tolist(), times.tolist(), strict=True)
    return sum(vertices * degree**leaves for degree, vertices in pairs)
