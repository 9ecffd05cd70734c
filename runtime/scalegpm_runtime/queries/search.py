"""One query on one graph. Its candidate graph is built when first needed, here or on a worker."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field
from typing import Any

from scalegpm_runtime.abi.convention import Slot
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.abi.strategies import Extras
from scalegpm_runtime.drive.watch import Watch
from scalegpm_runtime.queries.candidate_graph import CandidateGraph
from scalegpm_runtime.queries.candidates import CONDITION, Candidates
from scalegpm_runtime.queries.ordering import Levels, Orbits, choose_levels
from scalegpm_runtime.queries.shape import Shape
from scalegpm_runtime.queries.table import BUILDER

# For an arc and an end of a pattern's edge, over all the passes, where labels rule out nothing.
_BUILDING_WORK = 12.0


class Search:
    """`graph.binding` says what the pattern's labels, arrows and condition mean, if it has any."""

    def __init__(
        self, graph: Prepared, shape: Shape, orbits: Orbits, provider: KernelProvider
    ) -> None:
        self.graph, self.shape, self.provider, self._orbits = graph, shape, provider, orbits
        self._candidates: Candidates | None = None
        self._built: CandidateGraph | None = None

    def kernels(self) -> list[str]:
        """Those that building takes."""
        binding = self.graph.binding
        return [BUILDER, CONDITION] if binding and binding.program is not None else [BUILDER]

    def building_work(self) -> float:
        """What is left of it, roughly."""
        return 0.0 if self._candidates else self._whole_work

    @functools.cached_property
    def _whole_work(self) -> float:
        graph, ends = self.graph, sum(map(int.bit_count, self.shape.joined))
        if graph.binding is None:
            return _BUILDING_WORK * graph.arcs * ends
        some = graph.binding.roles[:: graph.vertices // 64 + 1].tolist() or [0]
        share = sum(map(int.bit_count, some)) / len(some) / self.shape.size
        return _BUILDING_WORK * graph.arcs * ends * min(share, 1)

    def candidate_graph(self, watch: Watch, root: int | None = None) -> CandidateGraph | None:
        """None if the filters show that there is no match. Raises `OutOfTime`."""
        if root is None and self._built:
            return self._built
        if self._candidates is None:
            self._candidates = Candidates(self.graph, self.shape, self.provider, watch)
        if self._candidates.is_empty:
            return None
        levels = choose_levels(self._candidates, self._orbits, root)
        built = CandidateGraph(self._candidates, levels, self.provider, watch)
        self._built = built if root is None else self._built
        return built


@dataclass(frozen=True)
class TableSetup:
    """Gives a kernel the candidate graph. Another process builds the same one for itself."""

    shape: Shape
    levels: Levels
    width: int
    """Of the sampler's beam; 0 for the counter."""
    built: CandidateGraph | None = field(default=None, compare=False)

    @staticmethod
    def of(built: CandidateGraph, width: int = 0) -> TableSetup:
        return TableSetup(built.candidates.shape, built.levels, width, built)

    @property
    def key(self) -> str:
        return repr((self.shape, self.levels, self.width))

    def build(self, graph: Prepared, provider: KernelProvider) -> Extras:
        watch = Watch(None)
        built = self.built or CandidateGraph(
            Candidates(graph, self.shape, provider, watch), self.levels, provider, watch
        )
        if self.width:
            built.weigh(watch)
        words = built.table.search_words(self.width)
        return Extras({Slot.SHARED: built.table.words}, words, built)

    def __reduce__(self) -> tuple[Any, ...]:
        return TableSetup, (self.shape, self.levels, self.width)
