"""What the planner knows of a graph."""

from __future__ import annotations

import math
from dataclasses import astuple
from typing import NamedTuple

from scalegpm_runtime.records import dataclass


def half_power(number: float) -> float:
    """The nearest half power of two, from 1 up."""
    return float(2 ** (round(2 * math.log2(max(number, 1))) / 2))


@dataclass(frozen=True)
class GraphStats:
    """Averages are over edges, so they weigh a hub as often as a search meets it."""

    vertices: float
    edges: float
    triangles: float
    """An estimate, from a fixed sample of edges."""
    low_degree: float
    """The mean degree of an edge's lower end."""
    high_degree: float
    """The mean degree of an edge's higher end."""
    out_degree: float
    """The mean number of higher neighbours of an edge's lower end."""

    def bucketed(self) -> GraphStats:
        """Rounded to half powers of two, so that similar graphs share their plans."""
        return GraphStats(*map(half_power, astuple(self)))


class CandidateStats(NamedTuple):
    """What a pattern's labels and directions leave of a graph, by pattern vertex."""

    sizes: tuple[float, ...]
    """How many candidates it has."""
    arcs: tuple[tuple[float, ...], ...]
    """For each that it is joined to, how many arcs can stand for their edge."""
    rivals: tuple[int, ...]
    """As a mask, those that may share a candidate with it."""
    wedges: tuple[tuple[float, ...], ...] = ()
    """As `arcs`, with each row's length squared. Only a candidate graph has them."""


# What a pattern is planned for when no graph is named: a clustered network with hubs.
TYPICAL = GraphStats(
    vertices=1e5, edges=1e6, triangles=4e6, low_degree=50, high_degree=200, out_degree=25
).bucketed()
