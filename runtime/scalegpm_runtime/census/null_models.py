"""Random graphs that keep something of a real one: its degrees, or all but who has which label."""

from __future__ import annotations

import dataclasses

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.census.encoding import Encoding
from scalegpm_runtime.census.rewiring import rewired
from scalegpm_runtime.census.sides import Sides
from scalegpm_runtime.drive.deadline import Deadline, OutOfTime
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.graph.csr import Csr
from scalegpm_runtime.graph.data import BOTH, EdgeData, reversed_ways, stable_order
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.lazy import Lazy
from scalegpm_runtime.graph.vertex_table import VertexTable


def with_shuffled_labels(graph: Graph, seed: int) -> Graph:
    data, order = graph._vertex_data, np.random.default_rng(seed).permutation(graph.vertices)
    if data.labels is None:
        raise OptionError("the graph has no vertex labels to shuffle; give them with --labels")
    table = VertexTable(graph._names, dataclasses.replace(data, labels=data.labels.take(order)))
    return dataclasses.replace(graph, _vertex_table=Lazy.of(table))


def with_shuffled_edge_labels(graph: Graph, seed: int) -> Graph:
    """An edge's repeats keep one label between them, unless some edge's repeats have several."""
    if (data := graph._edge_data) is None or data.labels is None:
        raise OptionError(
            "the graph has no edge labels to shuffle; name their column with --edge-label-column"
        )
    edges = np.repeat(np.arange(graph.edges), np.diff(data.starts))
    _, firsts, arcs = np.unique(4 * edges + data.ways, return_index=True, return_inverse=True)
    if (data.labels.codes[firsts[arcs]] != data.labels.codes).any():
        firsts = arcs = np.arange(len(edges))
    labels = data.labels.take(np.random.default_rng(seed).permutation(firsts)[arcs])
    return dataclasses.replace(graph, _edge_rows=Lazy.of(dataclasses.replace(data, labels=labels)))


def with_rewired_edges(
    graph: Graph,
    encoding: Encoding,
    sides: Sides | None,
    seed: int,
    provider: KernelProvider,
    deadline: Deadline,
) -> tuple[Graph, Encoding]:
    """Each vertex keeps its number of arcs of each of the encoding's kinds. Raises `OutOfTime`."""
    is_second = sides.is_second if sides else None
    made = rewired(graph._csr, encoding, seed, provider, deadline, is_second)
    if made is None or deadline.left() <= 0:
        raise OutOfTime
    csr, later = made
    ways = np.array([bool(kind.onward) + 2 * bool(kind.back) for kind in later.kinds], np.uint8)

    def rows() -> EdgeData | None:
        data = graph._edge_data
        return None if data is None else _dealt(data, encoding, csr, later, seed)

    directions = ways[later.arc_kinds] if later.directed else None
    return dataclasses.replace(
        graph, _csr=csr, _directions=directions, _edge_rows=Lazy(rows)
    ), later


def _dealt(data: EdgeData, before: Encoding, csr: Csr, after: Encoding, seed: int) -> EdgeData:
    """Each new edge takes all the rows of an old one of its kind, at random."""
    (old_kinds, were_turned), (kinds, are_turned) = _kinds(data.csr, before), _kinds(csr, after)
    shuffled, old = np.random.default_rng(seed).permutation(csr.edges), np.empty(csr.edges, int)
    old[stable_order(kinds)] = shuffled[stable_order(old_kinds[shuffled])]
    sizes = np.diff(data.starts)[old]
    starts = np.concatenate([[0], np.cumsum(sizes)])
    rows = np.repeat(data.starts[old] - starts[:-1], sizes) + np.arange(starts[-1])
    ways = data.ways[rows] if after.directed else np.full(len(rows), BOTH, np.uint8)
    ways = np.where(np.repeat(were_turned[old] != are_turned, sizes), reversed_ways(ways), ways)
    taken = data.changed(lambda column: column.take(rows))
    return EdgeData(taken.labels, taken.attributes, csr, starts, ways)


def _kinds(csr: Csr, encoding: Encoding) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """For each edge, the lesser of its two arcs' kinds, and whether that is the downward one's."""
    numbers = {kind: number for number, kind in enumerate(encoding.kinds)}
    reverses = np.array([numbers[kind.reversed()] for kind in encoding.kinds])
    upward = (
        encoding.arc_kinds[csr.upward()] if len(encoding.arc_kinds) else np.ones(csr.edges, int)
    )
    return np.minimum(upward, reverses[upward]), reverses[upward] < upward
