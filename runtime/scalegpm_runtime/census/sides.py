"""The two sides of a bipartite graph."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.census.rewiring import KERNEL
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.names import AXES

GUESSED = (
    "the graph is bipartite but not connected, so the rewiring takes the larger side "
    "of each component to be alike; declare the sides with --bipartite or --labels"
)


@dataclass(frozen=True, eq=False)
class Sides:
    is_second: NDArray[np.bool_]
    """For each vertex."""
    is_guess: bool
    """Whether there are several components, and nothing says which of their sides are alike."""


def sides_of(graph: Graph, provider: KernelProvider) -> Sides | None:
    """None if the graph has an odd cycle, or no edge."""
    csr = graph._csr
    colours, queue = np.full(csr.vertices, -1, np.int64), np.empty(csr.vertices, np.int32)
    arrays: list[NDArray[Any]] = [csr.offsets, csr.neighbours, colours, queue]
    components = provider.library(KERNEL).call("colour_sides", arrays, csr.vertices)
    if not components:
        return None
    for kinds in _declared_kinds(graph) if components > 1 else ():
        is_second = kinds != kinds[0]
        by_colour = np.zeros(2 * components, bool)
        by_colour[colours] = is_second
        if (by_colour[colours] == is_second).all() and (by_colour[::2] != by_colour[1::2]).all():
            return Sides(is_second, is_guess=False)
    # The larger sides go together, as they have the lower mean degrees.
    sizes = np.bincount(colours)
    is_larger = sizes[colours] + (colours & 1) > sizes[colours ^ 1]
    return Sides(is_larger, is_guess=components > 1)


def _declared_kinds(graph: Graph) -> Iterator[NDArray[Any]]:
    """What may tell the sides: names such as `row 1`, labels, or networkx's attribute."""
    if graph._names.dtype == object:
        # The longer goes first, as the other may begin it.
        prefix = f"{max(graph._kinds or AXES, key=len)} "
        yield np.array([str(name).startswith(prefix) for name in graph._names])
    data = graph._vertex_data
    for column in (data.labels, data.attributes.get("bipartite")):
        if column is not None:
            yield column.codes[: graph.vertices]
