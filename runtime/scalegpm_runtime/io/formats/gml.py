"""GML: nested lists of keys and values, as in `graph [ node [ id 1 ] edge [ source 1 … ] ]`."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io.formats.declared_names import DeclaredNames
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.records import Records
from scalegpm_runtime.io.text import Text
from scalegpm_runtime.quoting import shown

_TOKEN = re.compile(r'"[^"]*"?|#.*|[\[\]]|[^\s\[\]"]+')
_ENTITY = re.compile(r"&#?\w{1,8};")


def read(text: Text, reading: Reading) -> Edges:
    names = DeclaredNames(text.where)
    path: list[str] = []
    record: dict[str, str] = {}
    cells: dict[str, str] = {}
    graphs, directed = 0, False
    tokens = _tokens(text)
    for line, key in tokens:
        if key == "]" and path:
            if path == ["graph", "node"]:
                item = names.add_vertex(record.get("id"), line, record.get("label"))
                _keep(cells, ("id",), names.vertices, item)
            elif path == ["graph", "edge"]:
                item = names.add_edge(record.get("source"), record.get("target"), line, arc=False)
                _keep(cells, ("source", "target"), names.rows, item)
            path.pop()
            continue
        _, value = next(tokens, (line, "]"))
        if not (key[0].isalpha() or key[0] == "_") or value == "]":
            raise text.error(line, f"expected a key and a value at {shown(key)}. Is it cut short?")
        if value == "[":
            path.append(key.lower())
            if len(path) == 2:
                record, cells = {}, {}
            if (graphs := graphs + (path == ["graph"])) > 1:
                raise text.error(line, "a second graph. Keep one in each file")
        elif len(path) == 2:
            cell = _ENTITY.sub(lambda match: html.unescape(match[0]), value.strip('"'))
            record[key.lower()] = cells[key] = cell
        elif path == ["graph"] and key.lower() == "directed":
            directed = value.strip('"') == "1"
    if path or not graphs:
        raise GraphError(f"{text.where}: no complete `graph [ ... ]`. Is the file cut short?")
    edges = names.edges(reading.ids)
    edges.directed, edges.unordered = directed, not directed
    return edges


def _keep(cells: dict[str, str], structure: tuple[str, ...], records: Records, item: int) -> None:
    for name, cell in cells.items():
        if name.lower() not in structure:
            records.set(item, name, cell)


def _tokens(text: Text) -> Iterator[tuple[int, str]]:
    lines = text.lines()
    for number, line in lines:
        # A string may run over several lines.
        while (tokens := _TOKEN.findall(line)) and _is_open(tokens[-1]):
            yield from ((number, token) for token in tokens[:-1])
            pieces = [tokens[-1]]
            for _, more in lines:
                pieces.append(more)
                if '"' in more:
                    break
            else:
                raise text.error(number, "a string never ends. Is the file cut short?")
            line = "\n".join(pieces)
        yield from ((number, token) for token in tokens if token[0] != "#")


def _is_open(token: str) -> bool:
    return token[0] == '"' and token.count('"') == 1
