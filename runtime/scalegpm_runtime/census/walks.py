"""The homomorphism counts from which a census of four or five vertices follows."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from scalegpm_runtime.abi.convention import CensusSlot, Job, Kernel, Slot
from scalegpm_runtime.abi.memory import Memory
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.abi.strategies import Extras
from scalegpm_runtime.abi.walk_terms import COUNTED, HELD_VERTICES, TERMS
from scalegpm_runtime.drive.sweep import Sweep
from scalegpm_runtime.drive.work import Flag, Range

KERNEL = Kernel("support/census_walks")

_MOST_UNITS = 1 << 16
# For a walk of two steps, in quarters of a unit of counted work: benchmarks.exact.
_WEDGE_WORK = 7

Counts = list[int]


@dataclass(frozen=True, eq=False)
class _Walks:
    memory: Memory
    size: int
    units: int

    def kernels(self) -> list[str]:
        return [KERNEL.name]

    def hand(self, provider: KernelProvider, stop: Flag) -> Callable[[Range], tuple[int, Counts]]:
        entry = provider.library(KERNEL.name).entry("count_walks")
        counts = np.zeros((len(COUNTED[5]), 2), np.uint64)
        call = self.memory.call(provider, stop)
        call.put(Slot.OUT, counts)
        call.job[Job.STRIDE], call.job[Job.ARGUMENT] = self.units, self.size

        def count(units: Range) -> tuple[int, Counts]:
            counts[:] = 0
            if (reached := call.run_range(entry, *units)) < units[1]:
                counts[:] = 0
            terms = counts[: len(COUNTED[self.size])].tolist()
            return reached, [low + (high << 64) for low, high in terms]

        return count


@dataclass(frozen=True)
class Combination:
    """The setup with which `count_units` gives one signed sum of `COUNTED[5]`, modulo 2^64."""

    coefficients: tuple[int, ...]
    size: int = 5

    @property
    def key(self) -> str:
        return repr(self.coefficients)

    def build(self, graph: Prepared, provider: KernelProvider) -> Extras:
        hubs = choose_hubs(graph)[1] if self.size == 5 else 0
        first = graph.vertices - hubs
        beside = np.bincount(graph.neighbours[graph.offsets[first] :], minlength=graph.vertices)
        slots: dict[Any, Any] = {
            CensusSlot.COEFFICIENTS: np.array(self.coefficients, np.int64),
            CensusSlot.FIRST_HUB: np.concatenate([[first], beside], dtype=np.int32),
        }
        return Extras(slots, table_words(graph) + hubs * (hubs + 2))


def choose_hubs(graph: Prepared) -> tuple[float, int]:
    """The walks' work, and how many of the highest vertices they leave to a count by triples."""
    degrees = np.diff(graph.offsets).astype(float)
    wedges, beside, taken = np.cumsum(degrees**2), np.zeros(graph.vertices), graph.arcs
    best = _WEDGE_WORK * graph.degree_powers[1], 0
    # The forecast is rough, so hubs must halve it. Their square table is no larger than the rows.
    limit = best[0] / 2
    for hubs in (1 << power for power in range(math.isqrt(graph.arcs // 2).bit_length())):
        left, start = wedges[-hubs - 1], graph.offsets[-hubs - 1]
        if _WEDGE_WORK * left < limit:
            beside += np.bincount(graph.neighbours[start:taken], minlength=graph.vertices)
            # The end of each walk that is left looks at the hubs beside it.
            looks, taken = (beside * degrees).sum() / graph.arcs, start
            work = (_WEDGE_WORK + looks) * left + ((beside**2 * beside).sum() + hubs**3) / 6
            if work < limit:
                best, limit = (work, hubs), work
    return best


def table_words(graph: Prepared) -> int:
    # A plane has a word for each vertex above the root, and the first opens with up to 31 bits.
    planes = ((np.diff(graph.offsets) + 94) // 64 * np.arange(graph.vertices, 0, -1)).max(initial=0)
    return 4 * (graph.vertices + graph.max_degree + HELD_VERTICES + 2) + int(planes) + TERMS


def fits(graph: Prepared, size: int) -> bool:
    """Whether each root's part of each count surely stays within a word."""
    two_steps = min(graph.arcs, graph.max_degree**2)
    return bool(32 * two_steps * graph.max_degree ** (size - 3) < 2**63)


def work_for(graph: Prepared, size: int) -> float:
    """A forecast of the counted work."""
    from_highest = graph.arcs * (graph.stats.low_degree + 20)
    return from_highest if size == 4 else 3 * from_highest + choose_hubs(graph)[0] / 4


def sweep(graph: Prepared, size: int) -> Sweep[Counts]:
    """Its total is the count of each of `COUNTED[size]`."""
    units = min(graph.vertices, _MOST_UNITS)
    return Sweep(
        _Walks(Memory(graph.without_hubs(), KERNEL, Combination((), size)), size, units),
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
