"""Random graphs in which every vertex has the arcs that it had, of each kind."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.census.encoding import Encoding
from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.graph.csr import Csr
from scalegpm_runtime.graph.data import stable_order

KERNEL = "support/rewire"
_TRIES_AN_EDGE, _TRIES_A_CALL = 10, 1 << 15


def rewired(
    csr: Csr,
    encoding: Encoding,
    seed: int,
    provider: KernelProvider,
    deadline: Deadline,
    sides: NDArray[np.bool_] | None = None,
) -> tuple[Csr, Encoding] | None:
    """None if the time ran out. Each edge goes on joining the two `sides`, if they are given."""
    targets, arcs, kinds = csr.neighbours.copy(), len(csr.neighbours), encoding.arc_kinds
    # Rows ascend, so the arcs to each vertex come in the order of that vertex's own.
    mates = stable_order(targets)
    # Only arcs into the same side swap their ends.
    alike = kinds if len(kinds) else np.zeros(arcs, np.int32)
    alike = alike if sides is None else 2 * alike + sides[targets]
    by_kind, starts = stable_order(alike), np.cumsum([0, *np.bincount(alike)])
    arrays: list[NDArray[Any]] = [csr.offsets, targets, mates, by_kind, starts]
    tries = _TRIES_AN_EDGE * csr.edges
    for first in range(0, tries, _TRIES_A_CALL):
        if deadline.left() < 0:
            return None
        end = min(first + _TRIES_A_CALL, tries)
        provider.library(KERNEL).call("swap_arcs", arrays, arcs, seed, first, end, len(starts) - 1)
        deadline.tick()

    sources = targets[mates]
    order = np.argsort(sources.astype(np.int64) << 32 | targets)
    lower = np.bincount(sources[targets < sources], minlength=csr.vertices)
    encoding = dataclasses.replace(encoding, arc_kinds=kinds[order] if len(kinds) else kinds)
    return Csr(csr.offsets, targets[order], csr.offsets[:-1] + lower), encoding
