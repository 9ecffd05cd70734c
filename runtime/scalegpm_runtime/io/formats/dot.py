"""Graphviz's DOT, by recursive descent. Subgraphs are flattened, and ports are left out.

pydot's parser takes over a millisecond an edge, and twice that for each subgraph around it.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import limits
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io.formats import declared
from scalegpm_runtime.io.formats.declared_names import DeclaredNames
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.text import Text
from scalegpm_runtime.quoting import shown

_MOST_DEPTH = 8
_STRING = r'"(?:[^"\\]|\\.)*+"'
_TOKEN = re.compile(
    r"(?ms)(?P<gap>\s+|//[^\n]*|^#[^\n]*|/\*.*?\*/)|(?P<mark>--|->|[{}\[\];,=:])"
    rf"|(?P<strings>{_STRING}(?:\s*\+\s*{_STRING})*)|<(?P<html>(?:[^<>]|<[^<>]*+>)*+)>"
    r"|(?P<word>(?:-?(?:\.[0-9]+|[0-9]++\.?+[0-9]*+)|[A-Za-z_\x80-\U0010ffff][\w\x80-\U0010ffff]*+)"
    r"(?![\w.]))|."
)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")

Cells = dict[str, str]
Vertices = dict[str, None]


def read(text: Text, reading: Reading) -> Edges:
    parser, graphs = _Parser(text), 0
    while not graphs or parser.kind != "end":
        parser.graph()
        graphs += 1
    if graphs > 1:
        raise declared.collection(graphs, text)
    return parser.names.edges(reading.ids)


def _tokens(source: str) -> Iterator[tuple[str, str, int]]:
    """Each one's kind, value and offset. A mark or a keyword is a kind of its own."""
    for token in _TOKEN.finditer(source):
        kind, value = token.lastgroup, token[token.lastgroup or 0]
        if kind is None or kind == "mark" or (kind == "word" and value.lower() in _KEYWORDS):
            yield value.lower(), value, token.start()
        elif kind == "strings":
            parts = (part[1:-1] for part in re.findall(f"(?s){_STRING}", value))
            yield "id", "".join(parts).replace("\\\n", "").replace('\\"', '"'), token.start()
        elif kind != "gap":
            yield "id", value, token.start()
    yield from itertools.repeat(("end", "", len(source.rstrip())))


class _Parser:
    def __init__(self, text: Text) -> None:
        self.names = DeclaredNames(text.where, implied=True, exact=True)
        self._text, self._source = text, text.whole(growth=10)
        self._tokens = _tokens(self._source)
        self.kind, self._value, self._offset = next(self._tokens)
        self._seen: set[str] = set()
        self._subgraphs: dict[str, Vertices] = {}
        self._type, self._rows = "", 0
        # In a strict graph, a statement that repeats an edge only adds to its attributes.
        self._merged: dict[tuple[str, ...], int] | None = None

    def graph(self) -> None:
        self._merged = {} if self._takes("strict") else None
        self._type = self._next("graph", "digraph").lower()
        self._takes("id")
        self._block({}, {"graph": {}, "node": {}, "edge": {}}, 0)

    def _block(self, members: Vertices, inherited: dict[str, Cells], depth: int) -> Vertices:
        """Adds the statements in braces, and their vertices to `members`."""
        if depth > _MOST_DEPTH:
            raise self._error(f"past the limit of {_MOST_DEPTH} nested subgraphs. Flatten them")
        self._next("{")
        defaults = dict(inherited)
        while not self._takes("}"):
            if (kind := self.kind) in defaults:
                self._next(kind)
                if self.kind != "[":
                    raise self._error(f"{shown(kind)} is a keyword of DOT. Quote the name")
                defaults[kind] = defaults[kind] | self._attributes()
            elif not self._takes(";"):
                self._statement(members, defaults, depth)
        return members

    def _statement(self, members: Vertices, defaults: dict[str, Cells], depth: int) -> None:
        name = self._next("id") if self.kind == "id" else None
        if name is not None and self._takes("="):
            self._next("id")
            return
        chain = [self._end(name, defaults, depth)]
        while self.kind in ("--", "->"):
            if (self.kind == "->") != (self._type == "digraph"):
                raise self._error(f"`{self.kind}` in a {self._type}. Mend one or the other")
            self._next(self.kind)
            chain.append(self._end(None, defaults, depth))
        given = self._attributes()
        for vertices in chain:
            members |= vertices
        for sources, targets in itertools.pairwise(chain):
            self._join(sources, targets, defaults["edge"], given)
        for vertex in chain[0] if name is not None and len(chain) == 1 else ():
            self._describe(vertex, given)

    def _end(self, name: str | None, defaults: dict[str, Cells], depth: int) -> Vertices:
        """A subgraph, or a list of vertices of which `name` may be the first."""
        if name is None and self.kind != "id":
            # A subgraph that has a name may be opened again.
            is_named = self._takes("subgraph") and self.kind == "id"
            members = self._subgraphs.setdefault(self._next("id"), {}) if is_named else {}
            if is_named and self.kind != "{":
                return members
            return self._block(members, defaults, depth + 1)
        vertices: Vertices = {}
        while not vertices or self._takes(","):
            name = self._next("id") if vertices or name is None else name
            while self._takes(":"):
                self._next("id")
            # Defaults reach only the vertices that are new after them.
            if name not in self._seen:
                self._seen.add(name)
                self._describe(name, defaults["node"])
            vertices[name] = None
        return vertices

    def _attributes(self) -> Cells:
        cells = {}
        while self._takes("["):
            while not self._takes("]"):
                if not (self._takes(",") or self._takes(";")):
                    key = self._next("id")
                    cells[key] = self._next("id") if self._takes("=") else "true"
        return cells

    def _describe(self, name: str, cells: Cells) -> None:
        item = self.names.vertex(name)
        for key, cell in cells.items():
            self.names.vertices.set(item, key, "" if cell == "\\N" else cell)

    def _join(self, sources: Vertices, targets: Vertices, usual: Cells, own: Cells) -> None:
        cells, arc = usual | own, self._type == "digraph"
        self._rows += (rows := len(sources) * len(targets))
        if rows > 1:
            limits.require_memory(self._rows * (32 + 12 * len(cells)), self._text.where)
        for source, target in itertools.product(sources, targets):
            pair = (source, target) if arc or source < target else (target, source)
            if self._merged and pair in self._merged:
                self.names.rows.set_all(self._merged[pair], own, untyped=True)
                continue
            item = self.names.add_edge(source, target, 0, arc)
            self.names.rows.set_all(item, cells, untyped=True)
            if self._merged is not None:
                self._merged[pair] = item

    def _takes(self, kind: str) -> bool:
        if is_next := self.kind == kind:
            self._next(kind)
        return is_next

    def _next(self, *kinds: str) -> str:
        value = self._value
        if self.kind not in kinds:
            advice = f"Quote {shown(value)} if it is in a name" if value else "Is it cut short?"
            raise self._error(f"not valid Graphviz DOT from here on. {advice}")
        self.kind, self._value, self._offset = next(self._tokens)
        return value

    def _error(self, problem: str) -> GraphError:
        return self._text.error(self._source.count("\n", 0, self._offset) + 1, problem)
