"""Gephi's GEXF, whose nested nodes are flattened and whose drawing is left out.

networkx's reader refuses mixed directions and newer types, and loses nested edges.
"""

from __future__ import annotations

from xml.etree import ElementTree
from xml.parsers import expat

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import limits
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io.formats import graphml
from scalegpm_runtime.io.formats.declared_names import DeclaredNames
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.records import Records
from scalegpm_runtime.io.stream import Stream
from scalegpm_runtime.quoting import shown

_MOST_DEPTH = 100
_OWN = ("label", "weight", "start", "end")


def read(stream: Stream, reading: Reading) -> Edges:
    root, where = _tree(stream), stream.where
    if root.tag != "gexf" or len(graphs := root.findall("graph")) != 1:
        raise GraphError(f"{where}: not GEXF with one <graph>. Keep one in each file")
    names = DeclaredNames(where, unit="node")
    records = {"node": names.vertices, "edge": names.rows}
    titles = _declare(graphs[0], records, where)

    def cells(element: ElementTree.Element, own: dict[str, str]) -> dict[str, str | None]:
        found: dict[str, str | None] = {key: own[key] for key in _OWN if key in own}
        # Of the values that an attribute takes in time, this keeps the last.
        for value in element.iterfind("attvalues/attvalue"):
            key = value.get("for", value.get("id", ""))
            if (title := titles.get((element.tag, key), key if key == "weight" else None)) is None:
                raise GraphError(f"{where}: no <attribute> declares {shown(key)}. Export it again")
            found[title] = value.get("value")
        return found

    nodes = list(root.iter("node"))
    # Writers repeat the id where a node has no label.
    has_labels = any(node.get("label") not in (node.get("id"), None) for node in nodes)
    for number, node in enumerate(nodes, 1):
        own = {key: value for key, value in node.items() if has_labels or key != "label"}
        names.vertices.set_all(names.add_vertex(node.get("id"), number), cells(node, own), True)
    for number, edge in enumerate(root.iter("edge"), 1):
        way = edge.get("type", graphs[0].get("defaultedgetype", "undirected"))
        ends = edge.get("source"), edge.get("target")
        if way not in ("directed", "undirected", "mutual") or None in ends:
            raise GraphError(f"{where}, edge {number}: lacks an end, or its type is {shown(way)}")
        own = {"label": edge.attrib["kind"], **edge.attrib} if edge.get("kind") else edge.attrib
        for source, target in (ends, ends[::-1]) if way == "mutual" else (ends,):
            item = names.add_edge(source, target, number, arc=way != "undirected")
            names.rows.set_all(item, cells(edge, own), True)
    return names.edges(reading.ids)


def _tree(stream: Stream) -> ElementTree.Element:
    """Without namespaces, of which each version has several. Elements under a prefix keep it."""
    builder, parser, path = ElementTree.TreeBuilder(), expat.ParserCreate(), []

    def start(tag: str, attributes: dict[str, str]) -> None:
        path.append(tag)
        if len(path) > _MOST_DEPTH:
            raise GraphError(f"{stream.where}: XML nested past the limit of {_MOST_DEPTH} levels")
        builder.start(tag, attributes)

    parser.StartElementHandler, parser.CharacterDataHandler = start, builder.data
    parser.EndElementHandler = lambda _: builder.end(path.pop())
    graphml.parse(parser, stream, lambda size: limits.require_memory(40 * size, stream.where))
    return builder.close()


def _declare(
    graph: ElementTree.Element, records: dict[str, Records], where: str
) -> dict[tuple[str, str], str]:
    """Notes the attributes' types and defaults, and gives their titles by class and id."""
    titles = {}
    for group in graph.findall("attributes"):
        if (kind := group.get("class", "")) not in records:
            raise GraphError(f'{where}: <attributes> needs the class "node" or "edge". Give it one')
        for attribute in group.findall("attribute"):
            key = attribute.get("id", "")
            title = titles[kind, key] = attribute.get("title") or key or "data"
            if attribute.get("type") == "string":
                records[kind].texts.add(title)
            if (value := attribute.findtext("default")) is not None:
                records[kind].defaults[title] = value.strip()
    return titles
