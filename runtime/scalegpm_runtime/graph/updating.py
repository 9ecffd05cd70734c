"""From edges in the user's names to a changed graph."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.graph import assembly, label_sets, limits, lookup, rewriting
from scalegpm_runtime.graph.csr import pair_keys
from scalegpm_runtime.graph.data import BOTH, DOWN, UP
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.lazy import Lazy
from scalegpm_runtime.graph.names import Names
from scalegpm_runtime.graph.updated_rows import Step, UpdatedRows
from scalegpm_runtime.graph.vertex_table import VertexTable
from scalegpm_runtime.quoting import shown


def update(graph: Graph, removing: Edges, adding: Edges, provider: KernelProvider) -> Graph:
    directed = graph._directions is not None
    removed_names, added_names = (each.names[each.ends] for each in (removing, adding))
    names, removed, added = _number(graph._names, removing, adding)
    limits.require_vertices(len(names), "add")
    loops = int(np.count_nonzero(added[:, 0] == added[:, 1]))

    changes, absent, distinct = _changes(graph, removed, added[added[:, 0] != added[:, 1]])
    limits.require_memory(10 * graph.edges + limits.BYTES_PER_VERTEX * len(names), "the update")
    csr, directions, order = rewriting.rewrite(
        graph._csr, graph._directions, len(names), changes, provider
    )
    repeats = max((len(added) - loops) // (1 + (adding.mirrored and not directed)) - distinct, 0)
    warnings = [*removing.warnings, *adding.warnings, *_absences(removed_names, absent)]
    warnings += assembly.notices(loops, repeats, csr.edges, "the update")
    names = lookup.narrowed(names[order])
    step = Step(removed_names, added_names, adding.row_data())
    return dataclasses.replace(
        graph,
        _csr=csr,
        _names=names,
        _directions=directions,
        self_loops=graph.self_loops + loops,
        duplicates=graph.duplicates + repeats,
        warnings=tuple(warnings),
        _vertex_table=_vertex_table(_with_new_kinds(graph, adding), adding),
        _edge_rows=UpdatedRows.after(graph, step, csr, names),
    )


def _number(
    names: Names, removing: Edges, adding: Edges
) -> tuple[Names, NDArray[np.int32], NDArray[np.int32]]:
    """The names with the new ones after them, and both lists' ends; -1 for an unknown vertex."""
    numbers = lookup.find(lookup.joined(removing.names, adding.names), names).astype(np.int32)
    removed, added = numbers[: len(removing.names)], numbers[len(removing.names) :]
    strangers = adding.names[added < 0]
    new, places = np.unique(lookup.find(strangers, strangers), return_inverse=True)
    added[added < 0] = len(names) + places
    return lookup.joined(names, strangers[new]), removed[removing.ends], added[adding.ends]


def _changes(
    graph: Graph, removed: NDArray[np.int32], added: NDArray[np.int32]
) -> tuple[rewriting.Changes, NDArray[np.bool_], int]:
    """What changes; which of `removed` the graph lacks; and how many of `added` are new."""
    absent = (removed < 0).any(axis=1) | (removed[:, 0] == removed[:, 1])
    ends = np.concatenate([removed[~absent], added])
    ways = np.where(ends[:, 0] < ends[:, 1], UP, DOWN).astype(np.uint8)
    if graph._directions is None:
        ways[:] = BOTH
    keys, pairs = np.unique(pair_keys(ends.min(axis=1), ends.max(axis=1)), return_inverse=True)
    lower, higher = (keys >> 32).astype(np.int32), keys.astype(np.int32)
    before = rewriting.ways_between(graph._csr, graph._directions, lower, higher)
    first_added = len(ends) - len(added)
    left = before.copy()
    np.bitwise_and.at(left, pairs[:first_added], ~ways[:first_added])
    after = left.copy()
    np.bitwise_or.at(after, pairs[first_added:], ways[first_added:])
    absent[~absent] = before[pairs[:first_added]] & ways[:first_added] == 0
    gained = int(np.bitwise_count(after ^ left).sum()) // (2 if graph._directions is None else 1)
    differs = before != after
    changes = rewriting.Changes(lower[differs], higher[differs], before[differs], after[differs])
    return changes, absent, gained


def _absences(pairs: NDArray[Any], absent: NDArray[np.bool_]) -> list[str]:
    if not absent.any():
        return []
    source, target = map(shown, pairs[absent.argmax()].tolist())
    return [
        f"remove: the graph lacks {absent.sum():,} of these {len(absent):,} edges, "
        f"such as ({source}, {target})"
    ]


def _with_new_kinds(graph: Graph, adding: Edges) -> Graph:
    """Labels new vertices by their kinds, unless other labels have taken the kinds' place."""
    if graph._kinds is None or graph._vertex_table is None:
        return graph
    table, kinds = graph._vertex_table().parsed(graph._names), {*graph._kinds}

    def has_kind(label: str) -> bool:
        return not kinds.isdisjoint(label_sets.parts(label))

    labels, new = table.data.labels, adding.names[lookup.find(adding.names, table.names) < 0]
    if not len(new) or labels is None or not all(map(has_kind, labels.values)):
        return graph
    new = np.unique(new.astype(str)).astype(object)
    labelled = table.patched(VertexTable.of_kinds(new, graph._kinds))
    return dataclasses.replace(graph, _vertex_table=Lazy.of(labelled))


def _vertex_table(graph: Graph, adding: Edges) -> Lazy[VertexTable] | None:
    if adding.vertex_table is None:
        return graph._vertex_table
    newer = VertexTable(adding.names, adding.vertex_table().data)
    if graph._vertex_table is None:
        return Lazy.of(newer)
    return Lazy.of(graph._vertex_table().parsed(graph._names).patched(newer))
