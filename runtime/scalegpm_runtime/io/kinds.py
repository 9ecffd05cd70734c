"""Two kinds of vertex, each with ids of its own. A vertex is then named as in `Person 1`."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import lookup
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.names import AXES, Kinds, Names, bare_ids, name_array
from scalegpm_runtime.io.table import end_headings
from scalegpm_runtime.quoting import shown

if TYPE_CHECKING:
    from scalegpm_runtime.graph.edge_table import EdgeTable

_UNNAMED = "source", "target"


def settle(edges: Edges, bipartite: bool | None, where: str) -> Kinds | None:
    """Parts the sources from the targets if that is asked or declared. Returns their labels."""
    if edges.kinds:
        return edges.kinds
    if bipartite is False:
        edges.directed |= edges.two_sided and edges.is_matrix
        return None
    if not is_due(edges, bipartite):
        edges.if_shared = _suggestion(edges, where)
        return None
    if edges.unordered or edges.vertex_table:
        if not bipartite:
            return None
        raise GraphError(
            f"{where}: declares one set of vertices, not two columns of them. Drop --bipartite"
        )
    kinds = _kinds_of(edges)
    _part(edges, kinds, where)
    if not bipartite:
        if kinds == AXES:
            edges.warnings.append(
                f"{where}: read as bipartite, with rows and columns as separate vertices"
            )
            return None
        edges.warnings.append(
            f"{where}: read as bipartite, with {shown(kinds[0])} and {shown(kinds[1])} as separate "
            "vertices even where their ids are equal; --no-bipartite joins them"
        )
    from scalegpm_runtime.graph.vertex_table import VertexTable

    edges.vertex_table = functools.partial(VertexTable.of_kinds, edges.names, kinds)
    edges.understood["kinds"] = " and ".join(map(shown, kinds))
    return kinds


def is_due(edges: Edges, bipartite: bool | None) -> bool:
    declared = edges.two_sided or end_headings.declared(*edges.end_headings) is not None
    return declared if bipartite is None else bipartite


def require_as_loaded(graph: Graph, bipartite: bool | None, where: str) -> None:
    if bipartite is not None and bipartite != (graph._kinds is not None):
        flag = "--bipartite" if bipartite else "--no-bipartite"
        raise GraphError(f"{where}: its vertices are settled. Give {flag} with its first source")


def qualify(edges: Edges, graph: Graph, where: str) -> None:
    """Names an update's ends as `graph` does. They are such names already, or else bare ids."""
    kinds, given = graph._kinds, edges.names[np.unique(edges.ends)].tolist()
    assert kinds is not None
    prefixes, ids = tuple(f"{kind} " for kind in kinds), bare_ids(graph._names, kinds)
    is_full = [isinstance(name, str) and name.startswith(prefixes) for name in given]
    if ids.dtype == object and any(str(name).startswith(prefixes) for name in ids):
        is_full = (lookup.find(name_array(given), graph._names) >= 0).tolist()
    if all(is_full):
        return
    own = _kinds_of(edges)
    if len(kinds) == 1 and not any(is_full):
        edges.names = name_array([prefixes[0] + str(name) for name in edges.names.tolist()])
        return
    is_unclear = len(kinds) != 2 and not {*own} <= {*kinds}
    if any(is_full) or edges.unordered or edges.vertex_table or is_unclear:
        pairs = f", or give pairs of bare ids, that of {shown(kinds[0])} first" * (len(kinds) == 2)
        raise GraphError(f"{where}: name every vertex as in {shown(f'{kinds[0]} 1')}{pairs}")
    if end_headings.declared(*edges.end_headings) and not {*own} <= {*kinds}:
        raise GraphError(
            f"{where}: joins {' and '.join(map(shown, own))}, and the graph has "
            f"{' and '.join(map(shown, kinds))}. Name its vertices in full, or rename its columns"
        )
    edges.names = lookup.respelt(edges.names, ids) if ids.dtype != object else edges.names
    _part(edges, own if {*own} <= {*kinds} else kinds, where)


def _kinds_of(edges: Edges) -> Kinds:
    first, second = edges.end_headings
    plain = (first, second) if first and second and first != second else None
    return end_headings.declared(first, second) or plain or (AXES if edges.is_matrix else _UNNAMED)


def _suggestion(edges: Edges, where: str) -> str | None:
    # A name that is in both columns is one thing; a number need not be.
    numbered = any(str(name).isdigit() for name in edges.names[:100].tolist())
    if not (numbered and end_headings.suggest_kinds(*edges.end_headings)):
        return None
    first, second = map(shown, edges.end_headings)
    return (
        f"{where}: {first} and {second} may be two kinds of vertex, but an id in both is read as "
        "one vertex. Say which with --bipartite or --no-bipartite"
    )


def _part(edges: Edges, kinds: Kinds, where: str) -> None:
    ids, rows = edges.names, edges.edge_table
    edges.ends, edges.names = _parted(edges.ends, ids, kinds)
    if ids.dtype == object and len({*edges.names}) < len(edges.names):
        raise GraphError(f"{where}: two ids of one kind are spelt alike. Join them with ids='text'")
    edges.directed &= not edges.is_matrix
    edges.mirrored, edges.if_apart, edges.roster = False, None, None

    def parted_rows() -> EdgeTable:
        from scalegpm_runtime.graph.edge_table import EdgeTable

        assert rows is not None
        table = rows()
        return EdgeTable(*_parted(table.ends, lookup.respelt(table.names, ids), kinds), table.data)

    edges.edge_table = rows and parted_rows


def _parted(ends: NDArray[np.int32], ids: Names, kinds: Kinds) -> tuple[NDArray[np.int32], Names]:
    names: list[str] = []
    parted = np.empty_like(ends)
    for side, kind in enumerate(kinds):
        used = np.zeros(len(ids), np.bool_)
        used[ends[:, side]] = True
        parted[:, side] = (np.cumsum(used, dtype=np.int32) + (len(names) - 1))[ends[:, side]]
        names += [f"{kind} {name}" for name in ids[used].tolist()]
    return parted, np.array(names, object)
