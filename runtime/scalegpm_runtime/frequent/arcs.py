"""A graph's arcs, each with the kinds of pattern edge that it matches.

A kind is four times an edge label's code, plus the directions: 1 outwards, 2 inwards, 3 both.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.conditions.scope import Scope
from scalegpm_runtime.graph.csr import Csr
from scalegpm_runtime.graph.data import BOTH, DOWN, UP, EdgeData, reversed_ways
from scalegpm_runtime.graph.graph import Graph

LABEL_STEP = 4
ANY_EDGE = 0
"""The kind that every arc has, for an induced pattern's pairs that are not joined."""


@dataclass(frozen=True, eq=False)
class Arcs:
    """A CSR whose rows ascend, and hold a target once for each of its kinds."""

    offsets: NDArray[np.int64]
    targets: NDArray[np.int32]
    kinds: NDArray[np.int32] | int
    """One for each arc, or the same for all."""


def arcs_of(
    graph: Graph,
    directed: bool,
    by_label: bool,
    induced: bool,
    rows: NDArray[np.bool_] | None = None,
) -> Arcs:
    """`rows` says which rows of the edge data count, if not all do."""
    csr = graph._csr
    directions = graph._directions if directed else None
    if by_label or rows is not None:
        arcs, labels, ways = _arcs_with_rows(csr, Scope(graph).edge_data, by_label, rows)
    elif directions is not None:
        arcs, labels, ways = np.arange(2 * csr.edges), np.zeros(len(directions), int), directions
    else:
        return Arcs(csr.offsets, csr.neighbours, BOTH)
    choices = np.array([UP, DOWN, BOTH])
    if directions is None:
        matching = np.broadcast_to(choices == BOTH, (len(arcs), 3))
    elif induced:
        # An induced arrow forbids the reverse arc, whatever its label.
        matching = (ways[:, None] == choices) & (ways == directions[arcs])[:, None]
    else:
        matching = ways[:, None] & choices == choices
    entries, chosen = np.nonzero(matching)
    kinds = (LABEL_STEP * labels[entries] + choices[chosen]).astype(np.int32)
    arcs = arcs[entries]
    return Arcs(np.searchsorted(arcs, csr.offsets).astype(np.int64), csr.neighbours[arcs], kinds)


def _arcs_with_rows(
    csr: Csr, data: EdgeData, by_label: bool, rows: NDArray[np.bool_] | None
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.uint8]]:
    """Each arc once for each of its labels, with the directions that rows of that label have."""
    labels = data.labels if by_label else None
    codes = np.zeros(len(data.ways), np.int32) if labels is None else labels.codes
    kept = codes >= 0 if rows is None else (codes >= 0) & rows
    edges = np.repeat(np.arange(csr.edges, dtype=np.int64), np.diff(data.starts))
    pairs, pair_of = np.unique((edges << 32 | codes)[kept], return_inverse=True)
    ways = np.zeros(len(pairs), np.uint8)
    for way in (UP, DOWN):
        ways[pair_of[data.ways[kept] & way != 0]] |= way
    starts = np.searchsorted(pairs >> 32, np.arange(csr.edges + 1))
    counts = np.diff(starts)[data.edge_of]
    arcs = np.repeat(np.arange(2 * csr.edges, dtype=np.int64), counts)
    places = np.arange(len(arcs)) + (starts[data.edge_of] - np.cumsum(counts) + counts)[arcs]
    seen = np.where(csr.upward()[arcs], ways[places], reversed_ways(ways)[places])
    return arcs, pairs[places] & 0xFFFFFFFF, seen
