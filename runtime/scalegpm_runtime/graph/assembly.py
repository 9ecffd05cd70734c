"""Turns a reader's rows into a simple graph, numbered by ascending degree."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import limits
from scalegpm_runtime.graph.csr import Csr
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.lazy import Lazy


def assemble(edges: Edges, directed: bool, where: str, provider: KernelProvider) -> Graph:
    """Uses `edges` up. Without directions, it holds at most 16 bytes a row at a time."""
    ends = np.ascontiguousarray(edges.take_ends(), np.int32)
    size, rows = len(edges.names), len(ends)
    limits.require_vertices(size, where)
    limits.require_memory((18 if directed else 8) * rows + limits.BYTES_PER_VERTEX * size, where)
    if rows and ends.view(np.uint32).max() >= size:
        raise GraphError(f"{where}: an edge names a vertex that the graph does not have")

    offsets, unsorted = np.zeros(size + 1, np.int64), np.empty(2 * rows, np.int32)
    arrays: list[NDArray[Any]] = [ends, offsets, unsorted, np.zeros(size, np.int32)]
    loops = provider.library("support/csr").call("gather_rows", arrays, size, rows)
    arcs = ends if directed else None
    del ends, arrays
    csr, order, ranks = _order(offsets, unsorted, provider)
    del unsorted

    directions = None
    distinct = 2 * csr.edges if edges.mirrored else csr.edges
    if arcs is not None:
        directions = np.zeros(2 * csr.edges, np.uint8)
        marking = provider.library("support/directions")
        distinct = marking.call(
            "mark_arcs", [arcs, ranks, csr.offsets, csr.neighbours, directions], rows
        )
    repeats = max(rows - loops - distinct, 0)
    warnings = (*edges.warnings, *notices(loops, repeats, csr.edges, where))
    names, edge_table = edges.names[order], edges.edge_table
    is_declared = edges.roster is None and 0 < edges.declared == size
    return Graph(
        *(csr, names, directions, loops, repeats, warnings, edges.understood),
        _roster=edges.names if is_declared else edges.roster,
        _vertex_table=edges.vertex_table and Lazy(edges.vertex_table),
        _edge_rows=edge_table and Lazy(lambda: edge_table().placed(csr, names, directed, where)),
    )


def _order(
    offsets: NDArray[np.int64], rows: NDArray[np.int32], provider: KernelProvider
) -> tuple[Csr, NDArray[np.int32], NDArray[np.int32]]:
    size = len(offsets) - 1
    order, ranks = np.empty(size, np.int32), np.empty(size, np.int32)
    starts, neighbours = np.empty(size + 1, np.int64), np.empty(int(offsets[-1]), np.int32)
    uppers, cursors = np.empty(size, np.int64), np.empty(size, np.int64)
    kept = provider.library("support/csr").call(
        "order_rows", [offsets, rows, order, ranks, starts, neighbours, uppers, cursors], size
    )
    return Csr(starts[: kept + 1], neighbours, uppers[:kept]), order[:kept], ranks


def without_repeats(warnings: Iterable[str]) -> tuple[str, ...]:
    """Less what `notices` says of repeated edges, which a multigraph keeps."""
    repeats = r"(?s)(?:(?<=self-loop) and|(?<=self-loops) and|^.*: dropped) [\d,]+ repeated edges?$"
    return tuple(filter(None, (re.sub(repeats, "", warning) for warning in warnings)))


def notices(loops: int, repeats: int, edges: int, where: str) -> list[str]:
    dropped = [
        f"{count:,} {kind}{'s' * (count > 1)}"
        for count, kind in ((loops, "self-loop"), (repeats, "repeated edge"))
        if count
    ]
    said = [f"{where}: dropped {' and '.join(dropped)}"] if dropped else []
    return said if edges else [*said, f"{where}: the graph has no edges"]
