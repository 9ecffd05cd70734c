"""Proves that arrays from a file are a `Csr`, before any kernel reads them unchecked."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime import threads
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.graph.csr import Csr

_ENTRIES_A_THREAD = 1 << 24


def hash_key() -> int:
    """A fresh odd multiplier, so that no input always collides. No result depends on it."""
    return int.from_bytes(os.urandom(8), signed=True) | 1


def fault(csr: Csr, directions: NDArray[np.uint8] | None, provider: KernelProvider) -> str | None:
    """What is wrong, if anything. The arrays' lengths agree already."""
    offsets, uppers = csr.offsets, csr.uppers
    if offsets[0] != 0 or offsets[-1] != len(csr.neighbours):
        return "its offsets do not span its neighbours"
    if (uppers < offsets[:-1]).any() or (uppers > offsets[1:]).any():
        return "its offsets are out of order"
    if (np.diff(np.diff(offsets), prepend=1) < 0).any():
        return "its vertices are not in order of degree"

    library = provider.library("support/check")
    arrays: list[NDArray[Any]] = [offsets, csr.neighbours, uppers]
    key = hash_key()
    parts = min(threads.available_threads(), len(csr.neighbours) // _ENTRIES_A_THREAD + 1)
    shares = [len(csr.neighbours) * part // parts for part in range(parts + 1)]
    bounds = np.searchsorted(offsets, shares).tolist()
    balances = np.zeros(parts, np.uint64)

    def check(part: int) -> int:
        job = csr.vertices, key, bounds[part], bounds[part + 1]
        return library.call("check_rows", [*arrays, balances[part:]], *job)

    if not all(threads.run_parts(check, parts)):
        return "a row of neighbours is out of order or out of range"
    if balances.sum():
        return "an edge is in only one of its two rows"
    if directions is None or library.call(
        "check_directions", [*arrays, directions], csr.vertices, key
    ):
        return None
    return "the two ends of an edge disagree on its direction"
