"""What `scalegpm info` says of a graph."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.graph.column import Column
from scalegpm_runtime.graph.csr import Csr
from scalegpm_runtime.graph.data import Data
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.label_sets import spelt

_COMMONEST = 5


def summarise(graph: Graph, provider: KernelProvider) -> dict[str, Any]:
    """The fields of `info --json`."""
    degrees = np.diff(graph._csr.offsets) if graph.vertices else np.zeros(1, np.int64)
    directions = graph._directions
    return {
        "schema": 1,
        "reading": {key.replace(" ", "_"): value for key, value in graph._understood.items()},
        "vertices": graph.vertices,
        "edges": graph.edges,
        "directed": directions is not None,
        "arcs": None if directions is None else int(np.count_nonzero(directions & 1)),
        "self_loops": graph.self_loops,
        "duplicates": graph.duplicates,
        "degrees": {
            "min": int(degrees.min()),
            "median": float(np.median(degrees)),
            "mean": float(degrees.mean()),
            "max": int(degrees.max()),
        },
        "degeneracy": degeneracy(graph._csr, provider),
        **_described("vertex", graph._vertex_data),
        **_described("edge", graph._edge_data or Data(None, {})),
        "warnings": list(graph.warnings),
        "seconds": dict(graph._seconds),
    }


def _described(owner: str, data: Data) -> dict[str, Any]:
    attributes = {name: _column(column) for name, column in data.attributes.items()}
    labels = None if data.labels is None else _column(data.labels)
    return {f"{owner}_labels": labels, f"{owner}_attributes": attributes}


def _column(column: Column) -> dict[str, Any]:
    counts = np.bincount(column.codes + 1, minlength=len(column.values) + 1)
    kind = "text" if column.is_text else "number"
    fields: dict[str, Any] = {"type": kind, "distinct": len(counts) - 1, "missing": int(counts[0])}
    if column.times:
        fields["times"] = column.times.kind
    if column.is_text:
        top = np.argsort(-counts[1:], kind="stable")[:_COMMONEST].tolist()
        return fields | {"commonest": {spelt(column.values[at]): int(counts[at + 1]) for at in top}}
    # JSON has no infinity.
    finite = column.values[np.isfinite(column.values)]
    lowest, highest = finite[[0, -1]].tolist() if len(finite) else (None, None)
    return fields | {"min": lowest, "max": highest}


def degeneracy(csr: Csr, provider: KernelProvider) -> int:
    """The largest k for which some subgraph has no degree below k. `csr` is in degree order."""
    if not csr.vertices:
        return 0
    degrees = np.diff(csr.offsets).astype(np.int32)
    queue = np.arange(csr.vertices, dtype=np.int32)
    starts = np.searchsorted(degrees, np.arange(degrees[-1] + 1)).astype(np.int32)
    arrays: list[NDArray[Any]] = [csr.offsets, csr.neighbours, degrees, queue, queue.copy(), starts]
    return provider.library("support/degeneracy").call("peel", arrays, csr.vertices)
