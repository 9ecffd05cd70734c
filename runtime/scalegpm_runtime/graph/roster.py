"""Every vertex that a source declares, on an edge or not, in the order that its user knows."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.graph import lookup
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.names import Names


def roster_of(graph: Graph) -> tuple[Names, NDArray[np.int64]]:
    """The names, and each vertex's place among them. Without an order, they go by name."""
    names, roster = graph._names, graph._roster
    if roster is None:
        idle = graph._vertex_table().others(names) if graph._vertex_table else names[:0]
        order = by_name(everyone := lookup.joined(names, idle))
        places = np.empty_like(order)
        places[order] = np.arange(len(order))
        return everyone[order], places[: len(names)]
    if isinstance(roster, range):
        roster = lookup.respelt(np.arange(roster.start, roster.stop), names)
    # Those that an update has brought come last.
    new = np.flatnonzero((places := lookup.find(names, roster)) < 0)
    new = new[by_name(names[new])]
    places[new] = len(roster) + np.arange(len(new))
    return lookup.joined(roster, names[new]), places


def by_name(names: Names) -> NDArray[np.int64]:
    try:
        return np.argsort(names, kind="stable")
    except TypeError:
        return np.argsort([str(name) for name in names], kind="stable")
