"""JSON of nodes and links, as networkx, D3, Cytoscape, vis.js and graphology write it."""

from __future__ import annotations

import json
from typing import Any

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io.formats.declared_names import DeclaredNames
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.text import Text
from scalegpm_runtime.quoting import shown

Record = dict[str, Any]
_ENDS = ("source", "target")


def read(text: Text, reading: Reading) -> Edges:
    try:
        document = json.loads(text.whole(growth=40), object_pairs_hook=_without_repeats)
    except GraphError:
        raise
    except RecursionError:
        raise GraphError(f"{text.where}: JSON that is nested too deeply for a graph") from None
    except ValueError as error:
        raise GraphError(f"{text.where}: not valid JSON ({error}). Is it cut short?") from None
    nodes, links, directed = _parts(document, text.where)
    names = DeclaredNames(text.where, implied=not nodes, unit="item")
    key = next((key for key in ("id", "key") if any(key in node for node in nodes)), None)
    ends = [
        [link.pop(end, None) for end in (("from", "to") if "source" not in link else _ENDS)]
        for link in links
    ]
    # D3 once gave a link's ends by their places among the nodes.
    by_place = bool(nodes) and all(type(end) is int for pair in ends for end in pair)
    if key is None and not by_place:
        key = "name"
    ids = [_id(node.pop(key, None)) if key else str(at) for at, node in enumerate(nodes)]
    by_place = by_place and not any(name and name.lstrip("-").isdigit() for name in ids)
    for number, (name, node) in enumerate(zip(ids, nodes, strict=True), 1):
        names.vertices.set_all(names.add_vertex(name, number), node)
    places = dict(enumerate(ids)) if by_place else {}
    for number, (pair, link) in enumerate(zip(ends, links, strict=True), 1):
        source, target = (places.get(end, str(end)) if by_place else _id(end) for end in pair)
        own = [link.pop("directed", None), False if link.pop("undirected", None) else None]
        arc = next((way for way in (*own, directed) if way is not None), False) is True
        names.rows.set_all(names.add_edge(source, target, number, arc), link)
    edges = names.edges(reading.ids)
    edges.unordered &= directed is False
    return edges


def _without_repeats(pairs: list[tuple[str, Any]]) -> Record:
    if len(record := dict(pairs)) < len(pairs):
        raise ValueError(f"a key comes twice among {shown([key for key, _ in pairs])}")
    return record


def _parts(document: Any, where: str) -> tuple[list[Record], list[Record], bool | None]:
    """The nodes, the links, and whether it says that they are directed."""
    top = document if isinstance(document, dict) else {"elements": document}
    if isinstance(top.get("graph"), dict) and "edges" in top["graph"] and "nodes" not in top:
        top = top["graph"]
    directed = top.get("directed")
    if isinstance(options := top.get("options"), dict) and "type" in options:
        directed = options["type"] != "undirected"
    if not isinstance(directed, bool | None):
        raise GraphError(f'{where}: "directed" is {shown(directed)}. Write true or false')
    if isinstance(parts := top.get("elements", top), list):
        items = _records(parts, where)
        nodes = [item for item in items if not {"source", "target", "from"} & item.keys()]
        if links := [item for item in items if {"source", "target", "from"} & item.keys()]:
            return nodes, links, directed
    elif isinstance(parts, dict) and len(keys := {"links", "edges"} & parts.keys()) == 1:
        nodes = parts.get("nodes", [])
        if isinstance(nodes, dict):
            nodes = [
                {**node, "id": id_}
                for id_, node in zip(nodes, _records([*nodes.values()], where), strict=True)
            ]
        return _records(nodes, where), _records(parts[keys.pop()], where), directed
    raise _no_graph(where)


def _records(items: Any, where: str) -> list[Record]:
    """Each with the values that Cytoscape and others keep one level down."""
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise _no_graph(where)
    records = []
    for item in items:
        is_wrapped = isinstance(item.get("data"), dict) and not {"id", "source"} & item.keys()
        record = item["data"] if is_wrapped else item
        inner = [record.get(key) for key in ("data", "attributes", "metadata")]
        records.append(
            {k: v for each in (*inner, record) if isinstance(each, dict) for k, v in each.items()}
        )
    return records


def _id(value: Any) -> str | None:
    if isinstance(value, dict):  # D3 puts the node itself in a link, once it has laid them out.
        value = value.get("id")
    return value if value is None or isinstance(value, str) else json.dumps(value)


def _no_graph(where: str) -> GraphError:
    return GraphError(
        f'{where}: JSON, but not with "nodes" and either "links" or "edges", each a list of '
        "objects. Write it so, or export the edges as CSV"
    )
