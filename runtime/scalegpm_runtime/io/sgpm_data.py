"""The sections of a `.sgpm` file that hold labels and attributes.

Reading raises `Damage` for whatever a kernel, which checks no bounds, must not be given.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.graph import label_sets, lookup
from scalegpm_runtime.graph.column import MISSING, Column
from scalegpm_runtime.graph.data import BOTH, DOWN, UP, Data, EdgeData
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.vertex_table import VertexTable
from scalegpm_runtime.io.sgpm_sections import Damage, Sections, json_section, name_sections

_NUMBERS = {"int64": "<i8", "float64": "<f8"}


def sections_of(graph: Graph) -> dict[str, NDArray[Any]]:
    sections: dict[str, NDArray[Any]] = {}
    contents: dict[str, Any] = {}
    if graph._vertex_table is not None:
        table = graph._vertex_table().parsed(graph._names)
        sections |= name_sections("idle", table.names[graph.vertices :])
        contents["idle"] = len(table.names) - graph.vertices
        contents["vertices"] = _add_columns(table.data, "v", sections)
        if table.data.labels is not None and label_sets.are_several(table.data.labels.values):
            sections["labels.several"] = json_section(label_sets.JOINT)
    if (data := graph._edge_data) is not None:
        sections["rows.starts"] = np.ascontiguousarray(data.starts, "<i8")
        sections["rows.ways"] = data.ways
        contents["edges"] = _add_columns(data, "e", sections)
    return {"data.json": json_section(contents), **sections} if contents else {}


def read(sections: Sections, graph: Graph) -> tuple[VertexTable | None, EdgeData | None]:
    contents = sections.parsed("data.json")
    if not isinstance(contents, dict):
        raise Damage("its list of labels and attributes is no JSON object")
    table = rows = None
    if "vertices" in contents:
        if type(idle := contents.get("idle")) is not int:
            raise Damage("it does not say how many vertices are on no edge")
        names = lookup.joined(graph._names, sections.names("idle", idle))
        table = VertexTable(names, _columns(sections, contents["vertices"], "v", len(names)))
    if "edges" in contents:
        rows = _edge_data(sections, contents["edges"], graph)
    return table, rows


def _add_columns(data: Data, prefix: str, sections: dict[str, NDArray[Any]]) -> list[Any]:
    columns = [(None, data.labels), *data.attributes.items()]
    listed: list[Any] = []
    for name, column in columns:
        if column is None:
            continue
        stem = f"{prefix}{len(listed)}"
        kind = "text" if column.is_text else column.values.dtype.name
        sections[f"{stem}.codes"] = np.ascontiguousarray(column.codes, "<i4")
        sections[f"{stem}.values"] = (
            json_section(column.values.tolist())
            if column.is_text
            else np.ascontiguousarray(column.values, _NUMBERS[kind])
        )
        listed.append({"name": name, "type": kind})
    return listed


def _edge_data(sections: Sections, listed: object, graph: Graph) -> EdgeData:
    starts = sections.array("rows.starts", "<i8", graph.edges + 1)
    if starts[0] != 0 or (starts[1:] <= starts[:-1]).any():
        raise Damage("an edge has no row")
    ways = sections.array("rows.ways", "u1", int(starts[-1]))
    columns = _columns(sections, listed, "e", len(ways))
    data = EdgeData(columns.labels, columns.attributes, graph._csr, starts, ways)
    if graph._directions is None:
        agree = (ways == BOTH).all()
    else:
        directions = graph._directions[graph._csr.upward()]
        agree = ((ways == UP) | (ways == DOWN)).all() and np.array_equal(
            data.edges_with(np.ones(len(ways), bool)), directions
        )
    if not agree:
        raise Damage("an edge and its rows disagree on its direction")
    return data


def _columns(sections: Sections, listed: object, prefix: str, length: int) -> Data:
    if not isinstance(listed, list) or not all(isinstance(entry, dict) for entry in listed):
        raise Damage("its labels and attributes are not listed")
    labels, attributes = None, {}
    for number, entry in enumerate(listed):
        column = _column(sections, f"{prefix}{number}", entry.get("type"), length)
        if isinstance(name := entry.get("name"), str):
            attributes[name] = column
        elif name is None and column.is_text:
            labels = column
        else:
            raise Damage("an attribute has no name")
    return Data(labels, attributes)


def _column(sections: Sections, stem: str, kind: object, length: int) -> Column:
    codes, name = sections.array(f"{stem}.codes", "<i4", length), f"{stem}.values"
    if kind == "text":
        texts = sections.parsed(name)
        if not isinstance(texts, list) or {*map(type, texts)} - {str}:
            raise Damage(f"its {name} are not texts")
        values = np.fromiter(texts, object, len(texts))
    elif isinstance(kind, str) and kind in _NUMBERS:
        values = sections.array(name, _NUMBERS[kind])
    else:
        raise Damage(f"its {name} are of no known type")
    if not ((values[:-1] < values[1:]).all() and (values[:1] == values[:1]).all()):
        raise Damage(f"its {name} are out of order")
    if length and not MISSING <= codes.min() <= codes.max() < len(values):
        raise Damage(f"its {stem}.codes are out of range")
    return Column(codes, values)
