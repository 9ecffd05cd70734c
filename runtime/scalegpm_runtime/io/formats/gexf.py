"""Gephi's GEXF, read by networkx. Nested nodes are flattened, and drawing is left out."""

from __future__ import annotations

import io
from xml.etree import ElementTree
from xml.parsers import expat

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import limits
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io.formats import graphml
from scalegpm_runtime.io.formats.declared_names import DeclaredNames
from scalegpm_runtime.io.stream import Stream
from scalegpm_runtime.quoting import shown

_MOST_DEPTH = 100
_VERSION = "http://www.gexf.net/1.2draft"


def read(stream: Stream, ids: str | None) -> Edges:
    import networkx

    root, where = _tree(stream), stream.where
    if root.tag != "gexf" or len(graphs := root.findall("graph")) != 1:
        raise GraphError(f"{where}: not GEXF with one <graph>. Keep one in each file")
    names = DeclaredNames(where, unit="node")
    items = {
        node.get("id"): names.add_vertex(node.get("id"), number)
        for number, node in enumerate(root.iter("node"), 1)
    }
    _even_out(graphs[0], names, where)
    root.set("xmlns", _VERSION)
    try:
        graph = networkx.read_gexf(io.BytesIO(ElementTree.tostring(root)))
    except (networkx.NetworkXError, ValueError, KeyError, TypeError) as error:
        raise GraphError(f"{where}: not valid GEXF ({error}). Export it again") from None

    def own(record: dict[str, object]) -> dict[str, object]:
        given = {key: str(value) for key, value in record.items() if value is not None}
        plain: dict[str, object] = {
            key: given[key] for key in ("label", "weight", "start", "end") if key in given
        }
        return {**plain, **{key[1:]: cell for key, cell in given.items() if key[0] == "@"}}

    # Writers repeat the id where a node has no label.
    has_labels = any(label not in (name, None) for name, label in graph.nodes(data="label"))
    for name, item in items.items():
        record = graph.nodes.get(name, {})
        names.vertices.set_all(item, own(record if has_labels else {**record, "label": None}), True)
    for source, target, record in graph.edges(data=True):
        item = names.add_edge(source, target, 0, arc=record["id"].endswith(">"))
        names.rows.set_all(item, own(record), True)
    return names.edges(ids)


def _tree(stream: Stream) -> ElementTree.Element:
    """Without namespaces, of which each version has several. Elements under a prefix keep it."""
    builder, parser, path = ElementTree.TreeBuilder(), expat.ParserCreate(), []

    def start(tag: str, attributes: dict[str, str]) -> None:
        path.append(tag.replace(":", "-"))
        if len(path) > _MOST_DEPTH:
            raise GraphError(f"{stream.where}: XML nested past the limit of {_MOST_DEPTH} levels")
        kept = {key: value for key, value in attributes.items() if ":" not in key}
        kept.pop("xmlns", None)
        builder.start(path[-1], kept)

    parser.StartElementHandler, parser.CharacterDataHandler = start, builder.data
    parser.EndElementHandler = lambda _: builder.end(path.pop())
    graphml.parse(parser, stream, lambda size: limits.require_memory(40 * size, stream.where))
    return builder.close()


def _even_out(graph: ElementTree.Element, names: DeclaredNames, where: str) -> None:
    """Rewrites what networkx would refuse or lose: mixed directions, newer types, nested edges."""
    graph.set("timeformat", "string")
    default = graph.get("defaultedgetype", "undirected")
    graph.set("defaultedgetype", "directed")
    edges = ElementTree.Element("edges")
    for number, edge in enumerate(list(graph.iter("edge")), 1):
        way = edge.attrib.pop("type", default)
        if way not in ("directed", "undirected", "mutual") or not {"source", "target"} <= {
            *edge.attrib
        }:
            raise GraphError(f"{where}, edge {number}: lacks an end, or its type is {shown(way)}")
        # An id tells whether its edge is an arc, and no two are alike.
        edge.set("id", f"{number}{'-' if way == 'undirected' else '>'}")
        if way == "mutual":
            edge.set("type", way)
        if "kind" in edge.attrib:
            edge.attrib.setdefault("label", edge.attrib["kind"])
        edges.append(edge)
    graph.insert(0, edges)
    for group in graph.findall("attributes"):
        records = {"node": names.vertices, "edge": names.rows}.get(group.get("class", ""))
        if records is None:
            raise GraphError(f'{where}: <attributes> needs the class "node" or "edge". Give it one')
        # Of the values that an attribute takes in time, this keeps the last.
        group.set("mode", "static")
        for attribute in group.findall("attribute"):
            title = attribute.get("title") or attribute.get("id") or "data"
            if attribute.get("type") == "string":
                records.texts.add(title)
            if (value := attribute.findtext("default")) is not None:
                records.defaults[title] = value.strip()
            attribute.attrib.update(title=f"@{title}", type="string")
