"""Changes some edges of a CSR, and keeps it in order of degree without sorting its rows again."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.graph.csr import Csr, pair_keys
from scalegpm_runtime.graph.data import BOTH, reversed_ways


class Changes(NamedTuple):
    """Distinct pairs, and the ways of the edge from `lower` before and after; 0 is no edge."""

    lower: NDArray[np.int32]
    higher: NDArray[np.int32]
    before: NDArray[np.uint8]
    after: NDArray[np.uint8]


def ways_between(
    csr: Csr, directions: NDArray[np.uint8] | None, lower: NDArray[np.int32], higher: NDArray[Any]
) -> NDArray[np.uint8]:
    """For each pair, the ways of its edge or 0. A vertex may be beyond those of `csr`."""
    ways = np.zeros(len(lower), np.uint8)
    known = np.flatnonzero(higher < csr.vertices)
    wanted, first, end = higher[known], csr.offsets[lower[known]], csr.offsets[lower[known] + 1]
    # One binary search for all the pairs at once, which ends on the last entry that is not above.
    while (end - first > 1).any():
        middle = (first + end) >> 1
        above = csr.neighbours[middle] > wanted
        first, end = (
            np.where(above, first, middle),
            np.where(above, np.maximum(middle, first + 1), end),
        )
    found = csr.neighbours[first] == wanted
    ways[known[found]] = BOTH if directions is None else directions[first[found]]
    return ways


def rewrite(
    csr: Csr,
    directions: NDArray[np.uint8] | None,
    vertices: int,
    changes: Changes,
    provider: KernelProvider,
) -> tuple[Csr, NDArray[np.uint8] | None, NDArray[np.int32]]:
    """The new CSR and directions, and each new vertex's old number, which is below `vertices`."""
    offsets = np.pad(csr.offsets, (0, vertices - csr.vertices), "edge")
    sources = np.concatenate([changes.lower, changes.higher])
    others = np.concatenate([changes.higher, changes.lower])
    ways = np.concatenate([changes.after, reversed_ways(changes.after)])
    degrees = np.diff(offsets)
    np.add.at(degrees, sources, np.tile((changes.after > 0) * 1 - (changes.before > 0), 2))

    everyone = np.argsort(degrees, kind="stable").astype(np.int32)
    order = everyone[vertices - np.count_nonzero(degrees) :]
    ranks = np.full(vertices, -1, np.int32)
    ranks[order] = np.arange(len(order), dtype=np.int32)
    unmoved = ranks.copy()
    unmoved[sources] = -1
    moved = order[unmoved[order] < 0]

    by_source = np.argsort(pair_keys(sources, others))
    sources, others, ways = sources[by_source], others[by_source], ways[by_source]
    spans = np.column_stack([np.searchsorted(sources, moved, side) for side in ("left", "right")])
    new_offsets = np.concatenate([[0], np.cumsum(degrees[order])])
    neighbours, cursors = np.empty(new_offsets[-1], np.int32), new_offsets[:-1].copy()
    directed = directions is not None
    new_directions = np.empty(len(neighbours) * directed, np.uint8)
    rows: list[NDArray[Any]] = [offsets, csr.neighbours]
    rows += [new_directions if directions is None else directions, neighbours, new_directions]
    library = provider.library("support/update")
    placing = [*rows, cursors, ranks, moved, spans, others, ways]
    library.call("place_moved", placing, len(moved), directed)
    library.call(
        "merge_unmoved", [*rows, cursors, unmoved, order, new_offsets], len(order), directed
    )
    return Csr(new_offsets, neighbours, cursors), new_directions if directed else None, order
