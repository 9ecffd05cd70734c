"""The `.sgpm` file: an ordered graph that opens by memory map. docs/sgpm.md has its layout."""

from __future__ import annotations

import dataclasses
import io
import os
import re
import struct
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime import output
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import limits, mapped, validation
from scalegpm_runtime.graph.csr import Csr
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.lazy import Lazy
from scalegpm_runtime.graph.names import Kinds, Names
from scalegpm_runtime.io.sgpm_sections import Damage, Sections, json_section, name_sections

MAGIC = b"\x89SGPM\r\n\x1a"
VERSION = 1

# Magic, version, sections, vertices, edges, self-loops, duplicates.
_HEADER = struct.Struct("<8sII4Q")
# Name, offset, bytes, CRC-32, flags.
_SECTION = struct.Struct("<16sQQII")
_CHECKSUM = struct.Struct("<I")
_ALIGNMENT = 64
_ESSENTIAL, _SUMMED = 1, 2
_FLAGS = {
    "offsets": _ESSENTIAL | _SUMMED,
    "uppers": _ESSENTIAL | _SUMMED,
    # Most of the file, and any change to it breaks the symmetry that is checked anyway.
    "neighbours": _ESSENTIAL,
    **dict.fromkeys(("kinds.json", "types.json", "labels.several"), _ESSENTIAL | _SUMMED),
}
_KNOWN = re.compile(
    r"offsets|uppers|neighbours|directions|(names|idle|roster)\.(int64|json)|roster\.range"
    r"|(data|kinds|types)\.json|labels\.several|rows\.(starts|ways)|[ve][0-9]+\.(codes|values)"
)


def require_writable(path: Path) -> None:
    # The suffix keeps swapped arguments from overwriting the source.
    if path.suffix.lower() != ".sgpm":
        raise GraphError(f"{path}: the name of the file to write must end in .sgpm")
    if not os.access(path.parent, os.W_OK):
        raise GraphError(f"{path}: cannot be written: its folder is missing or read-only")


def write(graph: Graph, path: Path) -> None:
    require_writable(path)
    sizes = graph.vertices, graph.edges, graph.self_loops, graph.duplicates
    write_sections(path, sizes, _sections(graph))


def write_sections(
    path: Path,
    sizes: tuple[int, int, int, int],
    sections: Mapping[str, NDArray[Any] | Iterator[NDArray[Any]]],
) -> None:
    """A section is an array, or arrays that are made as they are written."""
    head = _HEADER.pack(MAGIC, VERSION, len(sections), *sizes)
    try:
        with output.replacing(path) as file:
            file.write(bytes(_HEADER.size + len(sections) * _SECTION.size + _CHECKSUM.size))
            for name, section in sections.items():
                file.write(bytes(-file.tell() % _ALIGNMENT))
                start, checksum, flags = file.tell(), 0, _FLAGS.get(name, _SUMMED)
                for array in [section] if isinstance(section, np.ndarray) else section:
                    checksum = zlib.crc32(array.data, checksum) if flags & _SUMMED else 0
                    file.write(array.data)
                head += _SECTION.pack(name.encode(), start, file.tell() - start, checksum, flags)
            file.seek(0)
            file.write(head + _CHECKSUM.pack(zlib.crc32(head)))
    except OSError as error:
        raise GraphError(f"{path}: cannot be written: {error.strerror or error}") from None


def read(file: IO[bytes], where: str, provider: KernelProvider) -> Graph:
    if file.read(len(MAGIC)) != MAGIC:
        raise GraphError(f"{where}: not a .sgpm file. `scalegpm convert` writes one")
    if isinstance(file, io.BytesIO):
        data = np.frombuffer(file.getvalue(), np.uint8).copy()
    else:
        data = mapped.map_file(file)
    try:
        return _graph(data, where, provider)
    except Damage as problem:
        raise GraphError(
            f"{where}: the file is damaged: {problem}. Convert the graph again"
        ) from None


def _graph(data: NDArray[np.uint8], where: str, provider: KernelProvider) -> Graph:
    if len(data) < _HEADER.size:
        raise Damage("it is cut short")
    _, version, count, vertices, edges, loops, duplicates = _HEADER.unpack_from(data.data)
    if version != VERSION:
        raise _too_new(where, f"is of version {version}")
    sections = _find_sections(data, count, where)
    limits.require_vertices(vertices, where)
    csr = Csr(
        sections.array("offsets", "<i8", vertices + 1),
        sections.array("neighbours", "<i4", 2 * edges),
        sections.array("uppers", "<i8", vertices),
    )
    directions = sections.array("directions", "u1", 2 * edges) if "directions" in sections else None
    if problem := validation.fault(csr, directions, provider):
        raise Damage(problem)
    names = sections.names("names", vertices)
    understood = {"format": f"sgpm, version {version}"}
    warnings = () if edges else (f"{where}: the graph has no edges",)
    graph = Graph(csr, names, directions, loops, duplicates, warnings, understood)
    graph = dataclasses.replace(graph, _roster=_roster(sections))
    for name in sections.keys() & {"kinds.json", "types.json"}:
        graph = _with_kinds(graph, sections.parsed(name))
    if "data.json" not in sections:
        return graph
    from scalegpm_runtime.io import sgpm_data

    table, rows = sgpm_data.read(sections, graph)
    return dataclasses.replace(
        graph,
        _vertex_table=Lazy.of(table) if table else None,
        _edge_rows=Lazy.of(rows) if rows else None,
    )


def _with_kinds(graph: Graph, listed: object) -> Graph:
    if not isinstance(listed, list) or {*map(type, listed)} != {str}:
        raise Damage("its kinds of vertex are not texts")
    from scalegpm_runtime.graph.vertex_table import VertexTable

    kinds = tuple(listed)
    table = Lazy(lambda: VertexTable.of_kinds(graph._names, kinds))
    return dataclasses.replace(graph, _kinds=kinds, _vertex_table=table)


def _roster(sections: Sections) -> Names | range | None:
    if "roster.range" in sections:
        first, size = sections.array("roster.range", "<i8", 2).tolist()
        return range(first, first + size)
    return sections.names("roster") if {"roster.int64", "roster.json"} & {*sections} else None


def roster_sections(roster: Names | range | None) -> dict[str, NDArray[Any]]:
    if not isinstance(roster, range):
        return {} if roster is None else name_sections("roster", roster)
    return {"roster.range": np.array([roster.start, len(roster)], "<i8")}


def kind_sections(kinds: Kinds | None) -> dict[str, NDArray[Any]]:
    """A release that knows only two kinds must refuse more as too new, and not as damage."""
    if not kinds:
        return {}
    return {"kinds.json" if len(kinds) == 2 else "types.json": json_section(list(kinds))}


def _sections(graph: Graph) -> dict[str, NDArray[Any]]:
    from scalegpm_runtime.io import sgpm_data

    csr = graph._csr
    sections: dict[str, NDArray[Any]] = {
        "offsets": np.ascontiguousarray(csr.offsets, "<i8"),
        "uppers": np.ascontiguousarray(csr.uppers, "<i8"),
        "neighbours": np.ascontiguousarray(csr.neighbours, "<i4"),
    }
    if graph._directions is not None:
        sections["directions"] = graph._directions
    sections |= kind_sections(graph._kinds) | roster_sections(graph._roster)
    return sections | name_sections("names", graph._names) | sgpm_data.sections_of(graph)


def _find_sections(data: NDArray[np.uint8], count: int, where: str) -> Sections:
    end = _HEADER.size + count * _SECTION.size
    if len(data) < end + _CHECKSUM.size:
        raise Damage("it is cut short")
    if _CHECKSUM.unpack_from(data.data, end) != (zlib.crc32(data[:end].data),):
        raise Damage("its header fails its checksum")
    sections = Sections()
    for padded, start, size, checksum, flags in _SECTION.iter_unpack(data[_HEADER.size : end].data):
        name = padded.rstrip(b"\0").decode("ascii", "replace")
        if start + size > len(data) or start % _ALIGNMENT:
            raise Damage("it is cut short")
        if _KNOWN.fullmatch(name):
            sections[name] = data[start : start + size]
            if flags & _SUMMED and zlib.crc32(sections[name].data) != checksum:
                raise Damage(f"its {name} fail their checksum")
        elif flags & _ESSENTIAL:
            raise _too_new(where, f"needs its section {name!r}")
    return sections


def _too_new(where: str, reason: str) -> GraphError:
    return GraphError(
        f"{where}: {reason}, which this release cannot read. Upgrade, or convert the graph again"
    )
