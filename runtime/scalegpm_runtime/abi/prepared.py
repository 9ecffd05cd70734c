"""A graph as the kernels take it, with the statistics that every pattern needs."""

from __future__ import annotations

import dataclasses

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.binding import Binding
from scalegpm_runtime.abi.kept import Kept
from scalegpm_runtime.abi.workspace import Workspace
from scalegpm_runtime.records import dataclass
from scalegpm_runtime.stats import GraphStats


@dataclass(frozen=True, eq=False)
class Prepared:
    offsets: NDArray[np.int64]
    neighbours: NDArray[np.int32]
    uppers: NDArray[np.int64]
    hub_rows: NDArray[np.uint64]
    first_hub: int
    max_degree: int
    max_out_degree: int
    stats: GraphStats
    """Bucketed."""
    degree_powers: tuple[float, ...]
    """The sums of the degrees' first to sixth powers. Each bounds the walks of that length."""
    binding: Binding | None = None
    """A pattern's labels and conditions. It speaks of the whole graph, also in a thinned one."""
    whole: Prepared | None = None
    """The graph that this one was thinned from."""
    tables: Kept = dataclasses.field(default_factory=Kept)
    """The weights by arc that patterns have in common."""
    workspace: Workspace = dataclasses.field(default_factory=Workspace)

    @property
    def vertices(self) -> int:
        return len(self.uppers)

    @property
    def arcs(self) -> int:
        return len(self.neighbours)

    def zeros(self, words: int, workers: int = 1) -> NDArray[np.int64]:
        """For a kernel's tables."""
        return self.workspace.zeros(words, self.vertices + self.arcs, workers)

    def without_hubs(self) -> Prepared:
        return dataclasses.replace(self, hub_rows=np.zeros(0, np.uint64), first_hub=self.vertices)
