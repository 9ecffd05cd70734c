"""An exact census of each graph of a collection, in one sweep whose units are the graphs."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.convention import CollectionSlot, Footprint, Job, Kernel
from scalegpm_runtime.abi.memory import Memory
from scalegpm_runtime.abi.native import Flag, KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.abi.strategies import Extras, Setup
from scalegpm_runtime.abi.walk_terms import COUNTED
from scalegpm_runtime.census import enumeration, walks
from scalegpm_runtime.census.classifier import Classifier
from scalegpm_runtime.census.encoding import Encoding, Words
from scalegpm_runtime.census.sums import check_patterns
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.deadline import OutOfTime
from scalegpm_runtime.drive.sweep import Sweep
from scalegpm_runtime.drive.work import Range
from scalegpm_runtime.graph.collection import Collection
from scalegpm_runtime.graph.data import stable_order

_KERNEL = Kernel("support/census_graphs")
_FIRST_ROWS = 1 << 18

_Hand = Callable[[Range], tuple[int, list[Any]]]


@dataclass(frozen=True, eq=False)
class _ByGraph:
    """A kernel's own setup, and the vertices of each graph."""

    setup: Setup | None
    slots: dict[Any, NDArray[Any]]
    key = "by graph"

    def build(self, graph: Prepared, provider: KernelProvider) -> Extras:
        extras = self.setup.build(graph, provider) if self.setup else Extras()
        return dataclasses.replace(extras, slots={**extras.slots, **self.slots})


@dataclass(frozen=True, eq=False)
class _Work:
    memory: Memory
    make_hand: Callable[[Memory, KernelProvider, Flag], _Hand]

    def kernels(self) -> list[str]:
        return [self.memory.kernel.name]

    def hand(self, provider: KernelProvider, stop: Flag) -> _Hand:
        return self.make_hand(self.memory, provider, stop)


def has_sums(graph: Prepared, encoding: Encoding) -> bool:
    """Whether `plain_sums` applies. No connected graph has more homomorphisms than the star."""
    size = encoding.size
    return encoding.is_plain and size <= 5 and graph.degree_powers[size - 2] < 2.0**62


def plain_sums(context: Context, graphs: Collection, size: int) -> NDArray[np.int64]:
    """A row for each graph: the homomorphisms of `COUNTED[5]`, and then the cliques of `size`."""
    sums = np.zeros((len(graphs), len(COUNTED[5]) + 1), np.int64)
    slots, graph = _slots(graphs) | {CollectionSlot.ROWS: sums}, context.graph.without_hubs()

    def add(entry: str, kernel: Kernel, setup: Setup | None) -> None:
        def hand(memory: Memory, provider: KernelProvider, stop: Flag) -> _Hand:
            call, code = memory.call(provider, stop), provider.library(kernel.name).entry(entry)
            call.job[Job.ARGUMENT] = size
            return lambda units: (call.run_range(code, *units), [])

        _sweep(context, _Work(Memory(graph, kernel, _ByGraph(setup, slots)), hand), len(graphs))

    add("sum_cliques", dataclasses.replace(_KERNEL, footprint=Footprint(tables=1, squares=1)), None)
    if size > 3:
        add("sum_walks", _KERNEL, walks.Combination((), size))
    return sums


def enumerated(
    context: Context, graphs: Collection, encoding: Encoding
) -> tuple[Words, NDArray[np.int64]]:
    """The patterns' keys, and rows of a graph, a place among those keys, and a count."""

    def hand(memory: Memory, provider: KernelProvider, stop: Flag) -> _Hand:
        classifier = Classifier(memory, encoding, provider, stop)
        rows = np.zeros((_FIRST_ROWS, 3), np.int64)

        def count(units: Range) -> tuple[int, list[Any]]:
            nonlocal rows
            # The first row has the number of the others, and their room.
            rows[0, 1] = len(rows) - 1
            classifier.call.put(CollectionSlot.ROWS, rows)
            reached, sums = classifier.run("count_in_graphs", units)
            found = rows[1 : 1 + rows[0, 0]].copy()
            if reached == units[0]:
                rows = np.zeros((2 * len(rows), 3), np.int64)
            return reached, [(sums.keys, found)]

        return count

    setup = _ByGraph(encoding, _slots(graphs) | {CollectionSlot.ROWS: np.zeros(0)})
    memory = Memory(context.graph.without_hubs(), enumeration.KERNEL, setup)
    parts = _sweep(context, _Work(memory, hand), len(graphs))
    keys, places = np.unique(np.concatenate([one for one, _ in parts]), axis=0, return_inverse=True)
    check_patterns(len(keys))
    first = 0
    for own, rows in parts:
        rows[:, 1], first = places.ravel()[first + rows[:, 1]], first + len(own)
    return keys, np.concatenate([rows for _, rows in parts])


def _slots(graphs: Collection) -> dict[Any, NDArray[Any]]:
    starts = np.cumsum(np.bincount(graphs._graph_of + 1, minlength=len(graphs) + 1))
    return {CollectionSlot.MEMBERS: stable_order(graphs._graph_of), CollectionSlot.STARTS: starts}


def _sweep(context: Context, work: _Work, graphs: int) -> list[Any]:
    context.provider.library(work.memory.kernel.name)
    sweep: Sweep[list[Any]] = Sweep(work, graphs, 100.0 * context.graph.arcs, [])
    sweep.advance(context, math.inf)
    if not sweep.is_done:
        raise OutOfTime
    return sweep.total
