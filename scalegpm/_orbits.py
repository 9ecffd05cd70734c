"""`scalegpm.orbits`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from scalegpm._columns import Coded, Columns, require_memory
from scalegpm._loading import load_for
from scalegpm._options import read_options
from scalegpm._provider import provider
from scalegpm._table import Tabular
from scalegpm._values import read_flag, read_whole
from scalegpm_compiler.planner.rooted_sums import LARGEST, plan_orbits
from scalegpm_runtime.census import rooted
from scalegpm_runtime.drive.deadline import Deadline, OutOfTime
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.graph.csr import Csr, pair_keys
from scalegpm_runtime.graph.preparing import measure
from scalegpm_runtime.graph.roster import roster_of

if TYPE_CHECKING:
    from scalegpm_runtime.drive.goal import Goal

_SMALLEST = 3


@dataclass(frozen=True, repr=False, eq=False)
class Orbits(Tabular):
    """How often each vertex, or each edge, lies in each orbit of the induced graphlets."""

    counts: NDArray[Any]
    """A row for each vertex or edge, and a column for each orbit, in ORCA's order. The numbers are
    `int64`, or Python's integers if one would not fit."""
    vertices: NDArray[Any]
    """The vertices' names, in the order of their rows."""
    k: int
    _ends: NDArray[np.int32] | None = None

    @property
    def edges(self) -> NDArray[Any] | None:
        """For edge orbits, each row's two ends."""
        return None if self._ends is None else self.vertices[self._ends]

    def _columns(self) -> Columns:
        keys: Columns = {"vertex": self.vertices}
        if self._ends is not None:
            source, target = (Coded(end, self.vertices) for end in self._ends.T)
            keys = {"source": source, "target": target}
        return {**keys, **{f"orbit_{at}": column for at, column in enumerate(self.counts.T)}}

    def _matrix(self) -> NDArray[Any]:
        return self.counts

    def __len__(self) -> int:
        return len(self.counts)

    def __repr__(self) -> str:
        rows = "vertices" if self._ends is None else "edges"
        return f"<Orbits: {len(self):,} {rows} by {self.counts.shape[1]} orbits>"


def orbits(
    graph: object,
    k: int | str = 4,
    *,
    edges: bool = False,
    time: float | str | None = None,
    threads: int | str | None = None,
    **reading: Any,
) -> Orbits:
    """Counts, for each vertex, the induced graphlets of up to `k` vertices in which it lies.

    `k` is 3, 4 or 5, which gives 4, 15 or 73 orbits; or with `edges`, 2, 12 or 68 for each edge.
    The counts are exact, and take no heed of labels and directions. `graph` is a `Graph`, or
    anything that `load` takes, and other keywords are `load`'s.

    Raises a subclass of `Error` for bad input, for a result that is too large for memory, and if
    the counts take longer than `time`.
    """
    size, by_edge, goal = read_orbit_options(k, edges, time, threads)
    loaded = load_for(graph, False, reading)
    prepared, sums = measure(loaded._csr, provider()), plan_orbits(size, by_edge)
    if not rooted.fits(prepared, size):
        raise OptionError(
            f"with {loaded.edges:,} edges and a degree of {prepared.max_degree:,}, "
            f"the sums for k {size} could pass 64 bits; use a smaller k"
        )
    declared = max(len(() if loaded._roster is None else loaded._roster), loaded.vertices)
    rows, noun = (loaded.edges, "edges") if by_edge else (declared, "vertices")
    what = f"a table of {rows:,} {noun} by {len(sums.divisors)} orbits"
    advice = "use a smaller k" + ", or the vertices' orbits" * by_edge
    require_memory(rooted.bytes_for(prepared, sums, rows) + 16 * declared, what, advice)
    provider().library(rooted.KERNEL)
    try:
        names, places = roster_of(loaded)
        ends, places = sorted_edges(loaded._csr, places) if by_edge else (None, places)
        run = rooted.Run(prepared, provider(), goal.threads, Deadline(goal.seconds))
        counts = rooted.count(run, sums, places, len(names if ends is None else ends))
    except MemoryError:
        raise OptionError(f"{what} is too large for memory; {advice}") from None
    except OutOfTime:
        raise OptionError(f"the orbits take longer than time {time!r}; allow more") from None
    return Orbits(counts.T, names, size, ends)


def read_orbit_options(
    k: object, edges: object = False, time: object = None, threads: object = None
) -> tuple[int, bool, Goal]:
    goal = read_options(time=time, threads=threads).goal
    return read_whole("k", k, _SMALLEST, LARGEST), read_flag("edges", edges), goal


def sorted_edges(
    csr: Csr, places: NDArray[np.int64]
) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    """The edges as pairs of `places`, the lesser first, in order; and each edge's row there."""
    one, other = (places.astype(np.int32)[end] for end in csr.ends())
    ends = np.column_stack([np.minimum(one, other), np.maximum(one, other)])
    order = np.argsort(pair_keys(ends[:, 0], ends[:, 1]))
    rows = np.empty_like(order)
    rows[order] = np.arange(len(order))
    return ends[order], rows
