"""GraphML. Nested graphs are flattened, and of data with markup only yEd's captions stay."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple
from xml.parsers import expat

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io.formats.declared_names import DeclaredNames
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.records import Records
from scalegpm_runtime.io.stream import Stream

_CHILDREN = {
    "document": ("graphml",),
    "graphml": ("graph", "key"),
    "key": ("default",),
    "graph": ("node", "edge", "hyperedge", "locator"),
    "node": ("graph", "data"),
    "edge": ("graph", "data"),
}


def read(stream: Stream, reading: Reading) -> Edges:
    document = _Document(stream.where)
    parse(document.parser, stream)
    if not document.graphs:
        raise GraphError(f"{stream.where}: XML with no GraphML <graph>. Export it as GraphML")
    return document.names.edges(reading.ids)


def parse(
    parser: expat.XMLParserType, stream: Stream, admit: Callable[[int], None] | None = None
) -> None:
    """Feeds `parser` a document without entities. `admit` hears of each size that is reached."""

    def refuse_entity(*declaration: object) -> None:
        raise GraphError(
            f"{stream.where}, line {parser.CurrentLineNumber}: "
            "declares an XML entity, which a graph has no use for. Write it out"
        )

    parser.EntityDeclHandler, size = refuse_entity, 0
    try:
        while block := stream.read(1 << 20):
            if admit:
                admit(size := size + len(block))
            parser.Parse(block)
        parser.Parse(b"", True)
    except GraphError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise GraphError(
            f"{stream.where}: not well-formed XML ({error}). Is the file cut short?"
        ) from None


class _Element(NamedTuple):
    """`tag` is "" within data. `arcs` says whether edges are arcs by default.

    `owner` is the tag and item of the node or edge that it lies in.
    """

    tag: str
    arcs: bool
    attributes: dict[str, str]
    item: int = 0
    owner: tuple[str, int] | None = None


class _Document:
    def __init__(self, where: str) -> None:
        self.names, self.graphs = DeclaredNames(where), 0
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self._where = where
        self._open = [_Element("document", False, {})]
        self._records = {"node": self.names.vertices, "edge": self.names.rows}
        self._keys: dict[str, dict[str, str]] = {}
        # The text of the open <data> or <default>, for as long as it holds nothing else.
        self._text: list[str] | None = None
        self._captioned: tuple[str, int] | None = None
        self._last_captioned: tuple[str, int] | None = None

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag, line = name.rpartition(":")[2], self.parser.CurrentLineNumber
        parent, arcs, item = self._open[-1].tag, self._open[-1].arcs, 0
        self._keep_caption()
        if tag in ("NodeLabel", "EdgeLabel") and self._open[-1].owner:
            self._captioned = self._open[-1].owner
        if tag not in _CHILDREN.get(parent, ()):
            tag = ""
        elif tag == "graph":
            self.graphs += parent == "graphml"
            if self.graphs > 1:
                raise self._error("a second graph. Keep one in each file")
            arcs = attributes.get("edgedefault") == "directed"
        elif tag == "node":
            item = self.names.add_vertex(attributes.get("id"), line)
        elif tag == "edge":
            arc = attributes.get("directed", str(arcs)).lower() in ("true", "1")
            item = self.names.add_edge(
                attributes.get("source"), attributes.get("target"), line, arc
            )
        elif tag == "key":
            self._keys[attributes.get("id", "")] = attributes
        elif tag in ("hyperedge", "locator"):
            raise self._error(f"a <{tag}>, which is not supported. Write its edges out")
        self._gather([] if tag in ("data", "default") or self._captioned else None)
        owner = (tag, item) if tag in self._records else self._open[-1].owner
        self._open.append(_Element(tag, arcs, attributes, item, None if tag == "graph" else owner))

    def _end(self, name: str) -> None:
        self._keep_caption()
        element, owner = self._open.pop(), self._open[-1]
        if self._text is None:
            return
        cell = "".join(self._text).strip()
        self._gather(None)
        if element.tag == "data":
            key = element.attributes.get("key", "")
            records = self._records[owner.tag]
            records.set(owner.item, _declare(self._keys.get(key, {"id": key}), records), cell)
            return
        for kind, records in self._records.items():
            if owner.attributes.get("for", "all") in (kind, "all"):
                records.defaults[_declare(owner.attributes, records)] = cell

    def _gather(self, text: list[str] | None) -> None:
        self._text = text
        self.parser.CharacterDataHandler = None if text is None else text.append

    def _keep_caption(self) -> None:
        """A caption is the text before any markup. Of several, the first is the `name`."""
        if self._captioned is None:
            return
        caption, (kind, item) = "".join(self._text or ()).strip(), self._captioned
        if caption and self._captioned != self._last_captioned:
            keys = (key for key in self._keys.values() if key.get("for", "all") in (kind, "all"))
            name = "caption" if any(key.get("attr.name") == "name" for key in keys) else "name"
            self._records[kind].set(item, name, caption)
            self._last_captioned = self._captioned
        self._captioned = None
        self._gather(None)

    def _error(self, problem: str) -> GraphError:
        return GraphError(f"{self._where}, line {self.parser.CurrentLineNumber}: {problem}")


def _declare(key: dict[str, str], records: Records) -> str:
    name = key.get("attr.name") or key.get("id") or "data"
    if key.get("attr.type") == "string":
        records.texts.add(name)
    return name
