"""A pattern as a networkx or igraph graph. Both are known by their methods, and not imported."""

from __future__ import annotations

import dataclasses
import numbers
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from scalegpm_compiler.pattern.draft import Draft, quoted
from scalegpm_compiler.pattern.model import Pattern
from scalegpm_runtime.errors import PatternError

Record = Mapping[Any, Any]


class LabelNames(NamedTuple):
    """The attributes that the graph's labels come from, where the caller has named them."""

    vertices: str | None = None
    edges: str | None = None


def is_graph(source: object) -> bool:
    return any(hasattr(type(source), method) for method in ("is_multigraph", "get_edgelist"))


def from_graph(graph: Any, names: LabelNames) -> Pattern:
    if hasattr(type(graph), "is_multigraph"):
        place = "the networkx pattern"
        vertices, edges = list(graph.nodes(data=True)), list(graph.edges(data=True))
    else:
        place = "the igraph pattern"
        vertices, edges = _of_igraph(graph, names)
    if len({str(vertex) for vertex, _ in vertices}) < len(vertices):
        raise PatternError(f"{place}: two vertices print alike, as 1 and '1' do; rename one")
    draft = Draft()
    key = _label_key([record for _, record in vertices], names.vertices, "vertex", place)
    for vertex, record in vertices:
        draft.add_vertex(str(vertex), place, _labels(record.get(key)))
    key = _label_key([record for _, _, record in edges], names.edges, "edge", place)
    for first, second, record in edges:
        labels = _labels(record.get(key))
        draft.add_pair(str(first), str(second), place, directed=graph.is_directed(), labels=labels)
    return dataclasses.replace(draft.finish(place), has_order=False)


def _of_igraph(graph: Any, names: LabelNames) -> tuple[list[Any], list[Any]]:
    records = [vertex.attributes() for vertex in graph.vs]
    called = [record.get("name") for record in records]
    if None in called or len(set(map(str, called))) < len(called):
        called = list(range(len(records)))
    for record in records:
        for key in {"name", "_nx_name"} - {(names.vertices or "").casefold()}:
            record.pop(key, None)
    edges = [(called[edge.source], called[edge.target], edge.attributes()) for edge in graph.es]
    return list(zip(called, records, strict=True)), edges


def _label_key(records: Sequence[Record], wanted: str | None, noun: str, place: str) -> Any:
    """The attribute that holds the labels. Warns of all but `label`, whether taken or left."""
    keys = {str(key): key for record in records for key in record}
    found: list[str] = []
    for name in filter(None, (wanted, "label")):
        found = (
            [name] if name in keys else [key for key in keys if key.casefold() == name.casefold()]
        )
        if len(found) > 1:
            raise PatternError(
                f"{place}: the {noun} attribute {quoted(name)} could be "
                f"{' or '.join(map(quoted, found))}; write it in the same letter case"
            )
        if found:
            break
    if found and found != ["label"]:
        warnings.warn(
            f"{place}: its {noun} attribute {quoted(found[0])} is matched as its labels; "
            "remove it from the pattern to match any label",
            stacklevel=1,
        )
    if ignored := [quoted(key) for key in keys if key not in found]:
        option = "labels=" if noun == "vertex" else "edge_label_column="
        warnings.warn(
            f"{place}: its {noun} attributes are ignored ({', '.join(ignored[:8])}); "
            f"name one with {option}, or test them with where=",
            stacklevel=1,
        )
    return keys[found[0]] if found else "label"


def _labels(value: Any) -> list[str]:
    """A value as the text of a graph's label, or a set or list of alternatives."""
    if isinstance(value, set | frozenset | list):
        return [text for one in value for text in _labels(one)]
    if value is None or type(value).__name__ == "NAType" or value == "" or value != value:
        return []
    if type(value).__name__ in ("bool", "bool_"):
        return [str(value).lower()]
    if hasattr(value, "isoformat"):
        return [value.isoformat()]
    is_whole = isinstance(value, numbers.Real) and value % 1 == 0
    return [str(int(value) if is_whole else value)]
