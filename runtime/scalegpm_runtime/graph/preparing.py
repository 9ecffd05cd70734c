"""What every pattern needs of a graph, worked out once: statistics, and rows of bits for hubs."""

from __future__ import annotations

import bisect
import dataclasses
import functools
import weakref

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.convention import HEADER_WORDS, hub_limits
from scalegpm_runtime.abi.kept import Kept
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.graph.csr import Csr
from scalegpm_runtime.stats import GraphStats

_known: weakref.WeakKeyDictionary[Csr, Prepared] = weakref.WeakKeyDictionary()


def prepare(csr: Csr, provider: KernelProvider) -> Prepared:
    if csr not in _known:
        first_hub, hub_rows = _mark_hubs(csr, provider)
        figures = measure(csr, provider)
        _known[csr] = dataclasses.replace(figures, hub_rows=hub_rows, first_hub=first_hub)
    return _known[csr]


def measure(csr: Csr, provider: KernelProvider) -> Prepared:
    """With no hubs, for kernels that read no rows of bits."""
    sums, no_rows = np.zeros(11), np.zeros(1, np.uint64)
    _call(provider, "measure", csr, no_rows, csr.vertices, sums)
    max_degree, max_out_degree, low_ends, outs, triangles, *powers = sums.tolist()
    edges = max(csr.edges, 1)
    high_ends = powers[1] - low_ends
    means = low_ends / edges, high_ends / edges, outs / edges
    return Prepared(
        *(csr.offsets, csr.neighbours, csr.uppers, no_rows, csr.vertices),
        max_degree=int(max_degree),
        max_out_degree=int(max_out_degree),
        stats=GraphStats(csr.vertices, edges, triangles, *means).bucketed(),
        degree_powers=tuple(powers),
    )


def prepare_subgraph(whole: Prepared, csr: Csr, provider: KernelProvider) -> Prepared:
    """One on the same vertices. It keeps the whole graph's figures, as upper bounds."""
    first_hub, hub_rows = _mark_hubs(csr, provider)
    return dataclasses.replace(
        whole,
        offsets=csr.offsets,
        neighbours=csr.neighbours,
        uppers=csr.uppers,
        hub_rows=hub_rows,
        first_hub=first_hub,
        whole=whole,
        tables=Kept(),
    )


def degree_of(offsets: NDArray[np.int64], vertex: int) -> int:
    return int(offsets[vertex + 1] - offsets[vertex])


def first_of_degree(offsets: NDArray[np.int64], least: int, start: int = 0) -> int:
    """The first vertex from `start` on with so many neighbours, as vertices ascend by degree."""
    vertices, degree = range(len(offsets) - 1), functools.partial(degree_of, offsets)
    return bisect.bisect_left(vertices, least, start, key=degree)


def _mark_hubs(csr: Csr, provider: KernelProvider) -> tuple[int, NDArray[np.uint64]]:
    vertices, offsets = csr.vertices, csr.offsets
    words = (vertices + 63) // 64
    least_degree, most_hubs = hub_limits(vertices, csr.edges)
    first_hub = first_of_degree(offsets, least_degree, max(vertices - most_hubs, 0))
    hub_rows = np.zeros((vertices - first_hub) * words, np.uint64)
    _call(provider, "mark_hubs", csr, hub_rows, first_hub, np.zeros(1))
    return first_hub, hub_rows


def _call(
    provider: KernelProvider,
    entry: str,
    csr: Csr,
    hub_rows: NDArray[np.uint64],
    first_hub: int,
    out: NDArray[np.float64],
) -> None:
    unused = np.zeros(HEADER_WORDS, np.int64)
    arrays = csr.offsets, csr.neighbours, csr.uppers, hub_rows, unused, unused, out, unused
    provider.library("support/prepare").call(entry, arrays, csr.vertices, 0, 0, first_hub)
