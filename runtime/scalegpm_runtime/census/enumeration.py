"""An exact census that meets every subgraph."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from scalegpm_runtime.abi.convention import Job
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.census.alphabet import Alphabet, Words
from scalegpm_runtime.census.calls import Caller, Classifier
from scalegpm_runtime.census.ledger import MERGE, Ledger
from scalegpm_runtime.drive.sweep import Sweep
from scalegpm_runtime.drive.work import Flag, Range

_KERNEL = "support/census_subgraphs"
KERNELS = [_KERNEL, MERGE]
_MOST_UNITS = 1 << 20
# In counted work.
_PLAIN_SUBGRAPH, _OTHER_SUBGRAPH, _ARC = 6.0, 15.0, 50.0


@dataclass(frozen=True, eq=False)
class _Subgraphs:
    graph: Prepared
    alphabet: Alphabet
    units: int

    def kernels(self) -> list[str]:
        return [_KERNEL]

    def hand(self, provider: KernelProvider, stop: Flag) -> Callable[[Range], tuple[int, Words]]:
        caller = Caller(provider.library(_KERNEL), self.graph, stop)
        classifier = Classifier(caller, self.graph.vertices, self.alphabet)

        def count(units: Range) -> tuple[int, Words]:
            words = {Job.CURSOR: units[0], Job.END: units[1], Job.STRIDE: self.units}
            return classifier.run("count_subgraphs", words)[:2]

        return count


def work_for(graph: Prepared, alphabet: Alphabet, subgraphs: float | None) -> float:
    """A forecast from an estimate of the number of subgraphs, or else from a bound on it."""
    if subgraphs is None:
        # No tree has more homomorphisms than the star (Sidorenko), and Cayley counts the trees.
        size = alphabet.size
        stars = graph.degree_powers[min(size - 2, 5)] * graph.max_degree ** max(size - 7, 0)
        subgraphs = stars * size ** (size - 2) / math.factorial(size)
    each = _PLAIN_SUBGRAPH if alphabet.is_plain else _OTHER_SUBGRAPH
    return each * subgraphs + _ARC * graph.arcs


def sweep(
    graph: Prepared, alphabet: Alphabet, work: float, provider: KernelProvider
) -> Sweep[Words]:
    """Its total is the records of the patterns, in no fixed order."""
    ledger, units = Ledger(alphabet.words), min(graph.arcs, _MOST_UNITS)
    subgraphs = _Subgraphs(graph.without_hubs(), alphabet, units)
    return Sweep(subgraphs, units, work, ledger.records, lambda _, more: ledger.add(more, provider))
