"""The adaptive search on a candidate graph, as a part of an exact count."""

from __future__ import annotations

from typing import Any

import numpy as np

from scalegpm_runtime.abi.convention import Filtered, Kernel, Slot
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.abi.search import STATE_WORDS, VERTEX_WORDS, domain_words
from scalegpm_runtime.abi.strategies import Extras, Part
from scalegpm_runtime.candidates.filtering import ROW_BYTES, Candidates, Skeleton
from scalegpm_runtime.candidates.rows import store_rows
from scalegpm_runtime.candidates.table import Table
from scalegpm_runtime.drive.deadline import Deadline

KERNEL = Kernel("support/search", compile_seconds=2.0)
# A unit first narrows the domains around its root, which takes tens of microseconds.
_GRAIN = 8

Symmetries = tuple[tuple[int, ...], ...]


def fits_in_memory(candidates: Candidates) -> bool:
    """Its rows lead both ways, and each thread has words for each graph vertex."""
    sizes, arcs = candidates.stats.sizes, candidates.stats.arcs
    starts = np.dot(sizes, [row.bit_count() for row in candidates.skeleton.joined])
    rows = 4 * sum(map(sum, arcs)) + 8 * int(starts)
    return max(rows, 8 * VERTEX_WORDS * candidates.table.graph.vertices) <= ROW_BYTES


def search_part(candidates: Candidates, core: int, symmetries: Symmetries, work: float) -> Part:
    """It counts embeddings. `work` is a guess, which its probe corrects."""
    setup = Search(candidates.skeleton, core, symmetries, candidates)
    return Part(KERNEL, max(work, 1.0), setup=setup, grain=_GRAIN)


class Search:
    """A `Setup`. Another process filters its own candidates."""

    def __init__(
        self,
        skeleton: Skeleton,
        core: int,
        symmetries: Symmetries,
        candidates: Candidates | None = None,
    ) -> None:
        self._described, self._candidates = (skeleton, core, symmetries), candidates
        self._rows: Table | None = None

    @property
    def key(self) -> str:
        return f"search {self._described}"

    def build(self, graph: Prepared, provider: KernelProvider) -> Extras:
        skeleton, core, symmetries = self._described
        joined, everyone = skeleton.joined, range(len(skeleton.joined))
        pairs = tuple((u, other) for u in everyone for other in everyone if joined[u] >> other & 1)
        if self._rows is None:
            candidates = self._candidates or Candidates(graph, skeleton, provider, Deadline(None))
            root = min(everyone, key=lambda u: candidates.stats.sizes[u] / joined[u].bit_count())
            self._rows = store_rows(candidates, root, pairs, provider, Deadline(None))
        shape = [core, len(symmetries)]
        for images in symmetries:
            moved = sum(1 << u for u in everyone if not images[u] >> u & 1)
            shape += [moved, *images] + [0] * (32 - len(images))
        rows = self._rows
        longest = min(graph.max_degree, int(rows.words[Filtered.PLACES]))
        words = STATE_WORDS + VERTEX_WORDS * graph.vertices + domain_words(len(pairs) // 2, longest)
        slots = {Slot.CANDIDATES: rows.words, Slot.TABLE: np.array(shape, np.int64)}
        return Extras(slots, words, rows)

    def __reduce__(self) -> tuple[Any, ...]:
        return Search, self._described
