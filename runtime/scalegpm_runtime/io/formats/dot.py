"""Graphviz's DOT, parsed by pydot. Subgraphs are flattened, and ports are left out."""

from __future__ import annotations

import itertools
import re
import threading
import warnings
from typing import Any

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import limits
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io.formats import declared
from scalegpm_runtime.io.formats.declared_names import DeclaredNames
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.text import Text
from scalegpm_runtime.quoting import shown

# pydot parses a subgraph twice over, so each level of nesting doubles a token's cost.
_MOST_TOKENS = 500_000
_MOST_DEPTH = 8
_STRING = r'"(?:[^"\\]|\\.)*+"'
_TOKEN = re.compile(
    r"(?ms)(?P<gap>\s+|//[^\n]*|^#[^\n]*|/\*.*?\*/)|(?P<mark>--|->|[{}\[\];,=:])"
    rf"|(?P<strings>{_STRING}(?:\s*\+\s*{_STRING})*)|<(?P<html>(?:[^<>]|<[^<>]*+>)*+)>"
    r"|(?P<word>(?:-?(?:\.[0-9]+|[0-9]++\.?+[0-9]*+)|[A-Za-z_\x80-\U0010ffff][\w\x80-\U0010ffff]*+)"
    r"(?![\w.]))|."
)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_parsing = threading.Lock()  # pydot has one parser, which is not safe in threads.


def read(text: Text, reading: Reading) -> Edges:
    source, words = _plain(text)
    # pydot calls names that pyparsing has deprecated.
    with _parsing, warnings.catch_warnings(action="ignore"):
        import pyparsing
        from pydot.dot_parser import graphparser

        try:
            graphs = list(graphparser.parse_string(source, parse_all=True))
        except pyparsing.ParseBaseException as error:
            raise text.error(
                error.lineno, "not valid Graphviz DOT from here on. Is the file cut short?"
            ) from None
    if len(graphs) > 1:
        raise declared.collection(len(graphs), text)
    directed = graphs[0].get_type() == "digraph"
    if (wrong := "--" if directed else "->") in source:
        line = source.count("\n", 0, source.index(wrong)) + 1
        raise text.error(line, f"`{wrong}` in a {graphs[0].get_type()}. Mend one or the other")
    walk = _Walk(words, directed, text.where)
    walk.members(graphs[0].obj_dict, {"node": {}, "edge": {}})
    return walk.names.edges(reading.ids)


def _plain(text: Text) -> tuple[str, dict[str, str]]:
    """The source with a plain word for each id, line for line, and what the words stand for.

    pydot would keep an id's quotes, and trips over `-1`, `subgraphs` and `[name=x]`.
    """
    words: dict[str, str] = {}
    pieces, depth, cost, line = [], 0, 0, 1
    for token in _TOKEN.finditer(text.whole(growth=10)):
        piece, kind = token[0], token.lastgroup
        if kind is None:
            raise text.error(line, f"unexpected {shown(piece)} in Graphviz DOT. Quote the name")
        if kind == "strings":
            parts = (part[1:-1] for part in re.findall(f"(?s){_STRING}", piece))
            piece = "".join(parts).replace("\\\n", "").replace('\\"', '"')
        elif kind == "html":
            piece = token[kind]
        if kind == "word" and piece.lower() in _KEYWORDS:
            piece = piece.lower()
        elif kind not in ("gap", "mark"):
            piece = words.setdefault(piece, f"w{len(words)}")
        depth += (piece == "{") - (piece == "}")
        cost += (kind != "gap") << max(depth - 1, 0)
        if depth > _MOST_DEPTH + 1 or cost > _MOST_TOKENS:
            raise GraphError(
                f"{text.where}: past the limits for DOT, of {_MOST_TOKENS:,} words and marks and "
                f"{_MOST_DEPTH} nested subgraphs. Export the edges as CSV"
            )
        line += (breaks := token[0].count("\n"))
        pieces.append(("" if kind == "gap" else f"{piece} ") + "\n" * breaks)
    return "".join(pieces), {word: id_ for id_, word in words.items()}


class _Walk:
    def __init__(self, words: dict[str, str], directed: bool, where: str) -> None:
        self.names = DeclaredNames(where, implied=True, exact=True)
        self._words, self._directed, self._where = words, directed, where
        self._seen: set[str] = set()
        # By a subgraph's name, since it may be opened again, or else by its identity.
        self._members: dict[object, dict[str, None]] = {}
        self._walked: set[int] = set()
        self._rows = 0

    def members(self, graph: Any, inherited: dict[str, dict[str, str]]) -> dict[str, None]:
        """Adds a graph's statements in their order, and gives its vertices."""
        name = graph["name"] if graph["type"] == "subgraph" else None
        found = self._members.setdefault(name or id(graph), {})
        if id(graph) in self._walked:
            return found
        self._walked.add(id(graph))
        defaults = dict(inherited)
        groups = (graph[kind].values() for kind in ("nodes", "edges", "subgraphs"))
        statements = [each for group in itertools.chain(*groups) for each in group]
        for statement in sorted(statements, key=lambda each: each["sequence"]):
            given = {
                self._words[key]: self._words.get(value, "true")
                for key, value in statement["attributes"].items()
            }
            if statement["type"] == "edge":
                sources, targets = (self._end(end, defaults) for end in statement["points"])
                self._join(sources, targets, defaults["edge"] | given)
                found |= sources | targets
            elif statement["type"] != "node":
                found |= self.members(statement, defaults)
            elif statement["name"] in defaults:
                defaults[statement["name"]] = defaults[statement["name"]] | given
            elif statement["name"] != "graph":
                found |= self._end(statement["name"], defaults, given)
        return found

    def _end(
        self, end: Any, defaults: dict[str, dict[str, str]], given: dict[str, str] | None = None
    ) -> dict[str, None]:
        if not isinstance(end, str):
            return self.members(end, defaults)
        if (name := self._words.get(end.partition(":")[0])) is None:
            raise GraphError(f"{self._where}: {shown(end)} is a keyword of DOT. Quote the name")
        # Defaults reach only the vertices that are new after them.
        cells = ({} if name in self._seen else defaults["node"]) | (given or {})
        self._seen.add(name)
        item = self.names.vertex(name)
        for key, cell in cells.items():
            self.names.vertices.set(item, key, "" if cell == "\\N" else cell)
        return {name: None}

    def _join(
        self, sources: dict[str, None], targets: dict[str, None], cells: dict[str, str]
    ) -> None:
        self._rows += len(sources) * len(targets)
        limits.require_memory(self._rows * (32 + 12 * len(cells)), self._where)
        for source, target in itertools.product(sources, targets):
            item = self.names.add_edge(source, target, 0, self._directed)
            for key, cell in cells.items():
                self.names.rows.set(item, key, cell)
