"""GDF, of GUESS and Gephi: a table under `nodedef>`, and one under `edgedef>`."""

from __future__ import annotations

import re

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io.formats.declared_names import DeclaredNames
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.records import Records
from scalegpm_runtime.io.text import Text

_STRUCTURE = ("name", "node1", "node2", "directed")
_HEADER = re.compile(r"(?i)\s*(node|edge)def>(.*)")
_CELL = re.compile(r"""\s*+(?:"((?:[^"\\]|\\.|"")*+)"|'((?:[^'\\]|\\.|'')*+)')\s*+,|([^,]*+),""")
_COLUMN = re.compile(
    r"""(?i)["']?(.*?)["']?(?:\s(varchar|text|string|\w*int|integer|long|float|double|bool\w*)\b"""
    r"(?:\([\d ]*\))?)?(?:\sdefault\s(.*))?"
)


def read(text: Text, reading: Reading) -> Edges:
    names, section, declares_ways = DeclaredNames(text.where), "", False
    columns: list[str] = []
    for number, line in text.lines():
        if header := _HEADER.match(line):
            section = header[1].lower()
            columns = _declare(header[2], names.vertices if section == "node" else names.rows)
            continue
        if not line.strip(" \t,") or line.startswith("#"):
            continue
        cells = _cells(line)
        if not section or any(cells[len(columns) :]):
            raise text.error(number, "this row does not fit a `nodedef>` or `edgedef>` above it")
        row = {name: cell for name, cell in zip(columns, cells, strict=False) if cell}
        if section == "node":
            name = row.pop("name" if "name" in columns else columns[0], None)
            records, item = names.vertices, names.add_vertex(name, number)
        else:
            ends = ["node1", "node2"] if "node1" in columns else [*columns, ""][:2]
            source, target = (row.pop(end, None) for end in ends)
            way = row.pop("directed", names.rows.defaults.get("directed", "")).lower()
            declares_ways |= bool(way)
            records, item = names.rows, names.add_edge(source, target, number, way in ("true", "1"))
        for name, cell in row.items():
            records.set(item, name, cell)
    if section != "edge":
        raise GraphError(f"{text.where}: no `edgedef>` after the nodes. Is the file cut short?")
    names.rows.defaults.pop("directed", None)
    edges = names.edges(reading.ids)
    edges.unordered &= declares_ways
    return edges


def _cells(line: str) -> list[str]:
    def unquoted(cell: str, mark: str) -> str:
        return cell.replace(mark * 2, mark).replace(f"\\{mark}", mark)

    return [
        unquoted(double, '"') or unquoted(single, "'") or bare.strip()
        for double, single, bare in _CELL.findall(f"{line},")
    ]


def _declare(header: str, records: Records) -> list[str]:
    """The columns' names, from a list of `name type default value`."""
    names = []
    for cell in re.findall(r"""(?:"[^"]*"|'[^']*'|[^,])+""", header) or [""]:
        column = _COLUMN.fullmatch(" ".join(cell.split()))
        assert column is not None
        name, kind, default = column.groups("")
        names.append(name.lower() if name.lower() in _STRUCTURE else name)
        if kind.lower() in ("varchar", "text", "string"):
            records.texts.add(name)
        if default:
            records.defaults[names[-1]] = default.strip("\"'")
    return names
