"""An exact census that meets every subgraph."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

from scalegpm_runtime.abi.convention import Job, Kernel
from scalegpm_runtime.abi.memory import Memory
from scalegpm_runtime.abi.native import Flag, KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.census.classifier import Classifier
from scalegpm_runtime.census.encoding import Encoding
from scalegpm_runtime.census.sums import Sums, Totals
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.sweep import Sweep
from scalegpm_runtime.drive.work import Range

KERNEL = Kernel("support/census_subgraphs")
_MOST_UNITS = 1 << 20


@dataclass(frozen=True, eq=False)
class _Subgraphs:
    memory: Memory
    encoding: Encoding
    units: int

    def kernels(self) -> list[str]:
        return [KERNEL.name]

    def hand(self, provider: KernelProvider, stop: Flag) -> Callable[[Range], tuple[int, Sums]]:
        classifier = Classifier(self.memory, self.encoding, provider, stop)
        classifier.call.job[Job.STRIDE] = self.units
        return functools.partial(classifier.run, "count_subgraphs")


def most_subgraphs(graph: Prepared, size: int) -> float:
    """No tree has more homomorphisms than the star (Sidorenko), and Cayley counts the trees."""
    stars = graph.degree_powers[min(size - 2, 5)] * graph.max_degree ** max(size - 7, 0)
    return float(stars * size ** (size - 2) / math.factorial(size))


def sweep(context: Context, encoding: Encoding, work: float) -> Sweep[Sums]:
    graph, totals = context.graph.without_hubs(), Totals(encoding.words, context.provider)
    units = min(graph.arcs, _MOST_UNITS)
    subgraphs = _Subgraphs(Memory(graph, KERNEL, encoding), encoding, units)
    return Sweep(subgraphs, units, work, totals.sums, lambda _, more: totals.add(more))
