"""Notices whether two columns share next to no id, as a time and a source do, or any."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.graph.edges import Edges

_ONE_IN = 100
_STRIDE = 32


class Sides:
    """Which ids have been seen as sources and which as targets, if a warning hangs on that."""

    def __init__(self, edges: Edges) -> None:
        self._if_apart, self._if_shared = edges.if_apart, edges.if_shared
        ids = len(edges.names) if edges.if_apart or edges.if_shared else 0
        self._sources, self._targets = np.zeros((2, ids), np.bool_)

    def note(self, sources: NDArray[np.int32], targets: NDArray[np.int32]) -> None:
        # A few of the rows settle it for most graphs.
        for stride in (_STRIDE, 1):
            if _ONE_IN * self._shared() < len(self._sources):
                self._sources[sources[::stride]] = True
                self._targets[targets[::stride]] = True

    def warnings(self) -> list[str]:
        larger = max(np.count_nonzero(self._sources), np.count_nonzero(self._targets))
        shared = self._shared()
        due = [(self._if_apart, _ONE_IN * shared < larger), (self._if_shared, shared > 0)]
        return [warning for warning, holds in due if warning and holds]

    def _shared(self) -> int:
        return int(np.count_nonzero(self._sources & self._targets))
