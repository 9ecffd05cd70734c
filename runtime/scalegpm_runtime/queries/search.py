"""One query on one graph, as strategies over its candidate graph and the table-driven kernels."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from scalegpm_runtime.abi.convention import Kernel, Slot
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.abi.strategies import Counting, Extras, Part, Rooted, Sampling, Strategies
from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.queries.candidate_graph import CandidateGraph
from scalegpm_runtime.queries.candidates import CONDITION, Candidates
from scalegpm_runtime.queries.ordering import Levels, Orbits, choose_levels
from scalegpm_runtime.queries.shape import Shape
from scalegpm_runtime.queries.table import BUILDER, COUNTER, SAMPLER

WIDTHS = (1, 128, 512, 2048, 8192)
_COUNTER, _SAMPLER = Kernel(COUNTER, compile_seconds=3.0), Kernel(SAMPLER, compile_seconds=3.0)
# The driver's probe puts a measurement in its place.
_COUNTING_WORK = 1e6


class Search:
    """`graph.binding` says what the pattern's labels, arrows and condition mean, if it has any.

    What takes a `deadline` raises `OutOfTime`.
    """

    def __init__(
        self, graph: Prepared, shape: Shape, orbits: Orbits, provider: KernelProvider
    ) -> None:
        self.graph, self.shape, self.provider, self._orbits = graph, shape, provider, orbits
        self._candidates: Candidates | None = None

    def load(self, may_sample: bool) -> None:
        """Loads its kernels now, so that compiling them takes nothing from a budget."""
        binding = self.graph.binding
        is_conditional = binding is not None and binding.program is not None
        for name in (BUILDER, COUNTER, *[CONDITION] * is_conditional, *[SAMPLER] * may_sample):
            self.provider.library(name)

    def strategies(self, deadline: Deadline) -> Strategies:
        shape, built = self.shape, self.candidate_graph(deadline)
        edges = sum(map(int.bit_count, shape.joined)) // 2
        counters = (_counting(built, 1),) if built else ()
        samplers = tuple(_sampling(built, width) for width in WIDTHS) if built else ()
        return Strategies(shape.size, edges, counters, samplers, shape.distinct)

    def rooted(self, deadline: Deadline, root: int, orbit: int) -> Rooted | None:
        """For the matches in which a vertex plays `root`, or another of the `orbit` like it."""
        if (built := self.candidate_graph(deadline, root)) is None:
            return None
        # The counter breaks the symmetries that fix the root, and the sampler divides by them all.
        automorphisms = self.shape.automorphisms
        return Rooted(
            counting=_counting(built, orbit if automorphisms == 1 else 1),
            sampling=_sampling(built, 1),
            scale=orbit,
            roots=built.roots,
            caps=lambda _: built.root_weights() / automorphisms,
        )

    def candidate_graph(self, deadline: Deadline, root: int | None = None) -> CandidateGraph | None:
        """None if the filters show that there is no match."""
        if self._candidates is None:
            self._candidates = Candidates(self.graph, self.shape, self.provider, deadline)
        if self._candidates.is_empty:
            return None
        levels = choose_levels(self._candidates, self._orbits, root)
        return CandidateGraph(self._candidates, levels, self.provider, deadline)


def _counting(built: CandidateGraph, coefficient: int) -> Counting:
    part = Part(_COUNTER, _COUNTING_WORK, coefficient, setup=TableSetup.of(built))
    return Counting((part,), built.levels.divisor)


def _sampling(built: CandidateGraph, width: int) -> Sampling:
    return Sampling(_SAMPLER, 0, width, TableSetup.of(built, width))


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
        deadline = Deadline(None)
        built = self.built or CandidateGraph(
            Candidates(graph, self.shape, provider, deadline), self.levels, provider, deadline
        )
        if self.width:
            built.weigh()
        words = built.table.search_words(self.width)
        return Extras({Slot.SHARED: built.table.words}, words, built)

    def __reduce__(self) -> tuple[Any, ...]:
        return TableSetup, (self.shape, self.levels, self.width)
