"""The ways to count one pattern, as the runtime sees them: kernels, their memory and their cost."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import field
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.convention import Kernel, Slot, Stage
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.records import dataclass


@dataclass(frozen=True, eq=False)
class Extras:
    """What a kernel takes beyond the graph and its footprint."""

    slots: Mapping[Slot, NDArray[Any]] = field(default_factory=dict)
    scratch_words: int = 0
    """Added to the footprint's."""
    kept_alive: object = None
    """Whatever the arrays hold addresses of."""
    places: int | None = None
    """The length of a shared table, if it is not the number of vertices."""


class Setup(Protocol):
    """Makes a kernel's extras, in whichever process runs it. It hashes and pickles."""

    @property
    def key(self) -> str:
        """Tells it from the pattern's other setups, in any process."""

    def build(self, graph: Prepared, provider: KernelProvider) -> Extras:
        """The same every time. Under sparsification, `graph` is the thinned one."""


@dataclass(frozen=True)
class Part:
    kernel: Kernel
    nanoseconds: float
    """The planner's estimate, for one thread."""
    coefficient: int = 1
    argument: int = 0
    setup: Setup | None = None
    grain: int = 1
    """Its units are this many times as large, since neighbouring roots read the same memory."""


@dataclass(frozen=True)
class Counting:
    """An exact count: the sum of each part's result times its coefficient, over the divisor."""

    parts: tuple[Part, ...]
    divisor: int = 1
    walk_length: int = 0
    """If set, the kernels keep numbers as large as the walks of that length in one word."""
    matchings: tuple[tuple[int, int], ...] = ()
    """Each term's vertices and disjoint edges, which may show that one root's numbers fit."""
    is_modular: bool = False
    """A part is right only modulo 2^64. With `walk_length`, that is enough to tell the sum."""
    is_nested: bool = False
    """Whether it is one nest of loops, which a GPU can run."""

    def count_from(self, total: int) -> int:
        return (total % 2**64 if self.is_modular else total) // self.divisor

    @property
    def nanoseconds(self) -> float:
        return sum(part.nanoseconds for part in self.parts)


@dataclass(frozen=True)
class Sampling:
    described: Kernel | Callable[[], Kernel]
    """Or what makes it: most queries end before they need a sampler, and sooner than it is made."""
    stages: tuple[Stage, ...]
    """The passes over the vertices that its weights take."""
    argument: int = 0
    """For `draw_samples`: the width of a beam. A single walk has 0."""
    setup: Setup | None = None
    kind: str = "weighted"
    """The plan's name for it."""
    cycles: int = 0
    """How many of the pattern's its triangles and ears close."""
    tightens: bool = False
    """Whether it is the first sampler again, with dearer weights."""
    absent_edges: int = 0

    @functools.cached_property
    def kernel(self) -> Kernel:
        return self.described() if callable(self.described) else self.described

    @property
    def is_beam(self) -> bool:
        return self.argument > 1

    @property
    def is_balanced(self) -> bool:
        return self.kind == "balanced"

    @property
    def closes_cycles(self) -> bool:
        """Whether its weights take passes over triangles or ears."""
        return any(stage.wedge_work for stage in self.stages)

    @property
    def is_uniform(self) -> bool:
        return not self.stages


@dataclass(eq=False)
class Deferred:
    """Counters that are planned only once the others have taken, or will take, as long as that."""

    plan: Callable[[], Sequence[Counting]]
    seconds: float
    """What is left of that time, over all the counts of a process."""
    least_work: float = 0.0
    """They are not planned either while another method has less left than they would take."""


@dataclass(frozen=True)
class Strategies:
    vertices: int
    edges: int
    counters: tuple[Counting, ...]
    """With none here or to come, planning has shown that there is no match."""
    samplers: tuple[Sampling, ...]
    """In the order in which to try them: a walk, any beams from the narrowest, other walks."""
    injective: bool = True
    """Whether a match takes as many vertices and edges as the pattern has."""
    more_samplers: Callable[[], Sequence[Sampling]] | None = None
    """Plans those that only a dear proof is worth planning."""
    more_counters: Deferred | None = None


@dataclass(frozen=True)
class Rooted:
    """Kernels that start from one pattern vertex, for `count_roots` and `sample_roots`."""

    part: Part
    sampling: Sampling
    scale: float
    """What turns a sample into the number that the counting gives."""
    roots: NDArray[np.int32]
    """In rising order. No other vertex has a match."""
    divisor: int
    """Shared memory opens with each root's weight. This turns one into the cap on its samples."""
