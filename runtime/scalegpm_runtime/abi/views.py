"""What a kernel takes from a binding: views of the graph, and the condition.

A view is the graph cut down to the arcs on which one pair of the pattern's vertices can lie.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.binding import Binding
from scalegpm_runtime.abi.convention import CONDITION_WORDS, Slot
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.abi.strategies import Extras
from scalegpm_runtime.records import dataclass

SUPPORT = "support/views"
_ARCS_IN_A_STEP = 1 << 23


class Pair(NamedTuple):
    source: int
    target: int
    unwanted: bool
    """The view has the arcs that the binding turns down, and not those that it accepts."""


@dataclass(frozen=True)
class Views:
    """A `Setup` that reads the graph's binding."""

    pairs: tuple[Pair, ...]
    conditional: bool

    @property
    def key(self) -> str:
        return repr(self)

    def build(self, graph: Prepared, provider: KernelProvider) -> Extras:
        binding = graph.binding
        if binding is None or self.conditional != (binding.program is not None):
            raise TypeError("this kernel needs the binding that it was planned for")
        views = self._select(graph, binding, provider) if self.pairs else np.zeros(1, np.int64)
        return Extras({Slot.VIEWS: views, **condition_slots(graph)}, CONDITION_WORDS)

    def _select(
        self, graph: Prepared, binding: Binding, provider: KernelProvider
    ) -> NDArray[np.int64]:
        library, unused = provider.library(SUPPORT), np.zeros(1, np.int64)
        pairs = np.array([(*pair, 0) for pair in self.pairs], np.int64)
        kinds = _kinds(graph, binding, provider)
        accepts = unused if binding.accepts is None else binding.accepts
        bound = binding.allowed, unused if kinds is None else kinds, accepts, pairs

        def call(entry: str, views: NDArray[Any], index: int, first: int, end: int) -> int:
            rows = graph.offsets, graph.neighbours, graph.uppers, graph.hub_rows
            sizes = graph.vertices, graph.max_degree, graph.max_out_degree, graph.first_hub
            job = *sizes, first, end, kinds is not None, 0, 0, index
            return library.call(entry, (*rows, views, unused, unused, unused, *bound), *job)

        words = [call("size_view", unused, index, 0, 0) for index in range(len(pairs))]
        *starts, total = np.cumsum([len(pairs), *words]).tolist()
        views = np.zeros(total, np.int64)
        views[: len(pairs)] = starts
        # Between steps, Python can hear Ctrl-C.
        marks = np.searchsorted(graph.offsets, np.arange(0, graph.arcs + 1, _ARCS_IN_A_STEP))
        ends = [*marks.tolist(), graph.vertices]
        for index in range(len(pairs)):
            for first, end in zip(ends, ends[1:], strict=False):
                call("fill_view", views, index, first, end)
        return views


def condition_slots(graph: Prepared) -> dict[Slot, NDArray[Any]]:
    """A condition speaks of the whole graph, also where the kernel has a thinned one."""
    if graph.binding is None or graph.binding.program is None:
        return {}
    whole, steps = graph.whole or graph, graph.binding.early_steps
    assert steps is not None
    return {
        Slot.CONDITION: np.concatenate([steps[-1:], graph.binding.program, steps]),
        Slot.WHOLE_OFFSETS: whole.offsets,
        Slot.WHOLE_NEIGHBOURS: whole.neighbours,
    }


def _kinds(
    graph: Prepared, binding: Binding, provider: KernelProvider
) -> NDArray[np.uint16] | None:
    """The binding has one for each arc of the whole graph, of which `graph` may keep only some."""
    whole = graph.whole
    if binding.kinds is None or whole is None:
        return binding.kinds
    kept = np.empty(graph.arcs + 1, np.uint16)
    theirs, ours = (whole.offsets, whole.neighbours), (graph.offsets, graph.neighbours)
    arrays = *theirs, binding.kinds, *ours, kept
    provider.library(SUPPORT).call("keep_kinds", arrays, graph.vertices)
    return kept
