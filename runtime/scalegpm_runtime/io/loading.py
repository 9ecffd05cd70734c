"""From any source to a Graph: read its rows, then lay them out."""

from __future__ import annotations

import dataclasses
import functools
import os
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import warning
from scalegpm_runtime.graph.assembly import assemble, without_repeats
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.io import demo, files, kinds, sgpm
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.table.sides import Sides
from scalegpm_runtime.records import dataclass

if TYPE_CHECKING:
    from scalegpm_runtime.io.formats.typed_tables import Table

# Seconds of work, and apart from them those spent getting machine code.
_Clocks = tuple[float, float]


@dataclass(frozen=True)
class _Loader:
    """`reading` has those options of a graph's loading that apply to its updates too."""

    reading: Reading
    provider: KernelProvider

    def update(
        self, graph: Graph, add: object, remove: object, options: Mapping[str, Any]
    ) -> Graph:
        from scalegpm_runtime.graph import updating
        from scalegpm_runtime.io.update_reader import UpdateReader

        start = _clocks(self.provider)
        reader = UpdateReader(graph, self.reading, options, self.provider)
        graph = updating.update(
            graph, reader.removals(remove), reader.additions(add), self.provider
        )
        if self.reading.also_label and add is not None:
            from scalegpm_runtime.io.data_options import add_labels

            graph = add_labels(graph, self.reading.also_label, "the update")
        warning.issue(graph.warnings)
        return _timed(graph, start, start, _clocks(self.provider))

    def save(self, graph: Graph, path: Path) -> None:
        sgpm.write(graph, path)


def load(
    source: object,
    reading: Reading,
    provider: KernelProvider,
    reader: Callable[[object, str, Reading, KernelProvider], Edges] | None = None,
) -> Graph:
    """Reads and orders `source`. A `reader` takes the place of those for one graph."""
    if isinstance(source, Graph) and not reading.changes_data:
        return _as_loaded(source, reading, "the graph")
    start, where = _clocks(provider), _describe(source)
    try:
        found = (reader or _read)(source, where, reading, provider)
        read = _clocks(provider)
        graph = _finish(found, reading, where, provider)
    except MemoryError:
        raise GraphError(f"{where}: does not fit in the memory that is free") from None
    except GraphError as error:
        # A library's own message, or a file's name, may hold a line break.
        raise GraphError(" ".join(str(error).splitlines())) from None
    warning.issue(graph.warnings[len(source.warnings) if isinstance(source, Graph) else 0 :])
    return _timed(graph, start, read, _clocks(provider))


def kept_options(source: object) -> Reading:
    """Those that a graph was loaded with and still applies; none, of any other source."""
    loader = source._loader if isinstance(source, Graph) else None
    return loader.reading if isinstance(loader, _Loader) else Reading()


def _clocks(provider: KernelProvider) -> _Clocks:
    return time.perf_counter() - provider.seconds(), provider.seconds()


def _timed(graph: Graph, start: _Clocks, read: _Clocks, end: _Clocks) -> Graph:
    seconds = {
        "load": read[0] - start[0],
        "prepare": end[0] - read[0],
        "compile": end[1] - start[1],
    }
    return dataclasses.replace(graph, _seconds=seconds)


def _describe(source: object) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fsdecode(source)
    if isinstance(source, Graph):
        return "the graph"
    name = getattr(source, "name", None) if hasattr(type(source), "read") else None
    return name if isinstance(name, str) else f"the {type(source).__name__}"


def _read(source: object, where: str, reading: Reading, provider: KernelProvider) -> Edges | Graph:
    if isinstance(source, Graph):
        return source
    if isinstance(source, str) and demo.is_demo(source):
        return demo.generate(source)
    if isinstance(source, str) and source == "-":
        return files.read_file(files.standard_input(), where, "", reading, provider)
    if tables := _typed_tables(source, reading):
        from scalegpm_runtime.io.formats import typed

        return typed.read(tables, reading, where, functools.partial(_read_table, provider))
    if isinstance(source, str | os.PathLike):
        return files.read_path(where, reading, provider)
    if hasattr(type(source), "read"):
        return files.read_file(source, where, where, reading, provider)
    from scalegpm_runtime.io.formats import objects

    return objects.read(source, reading, where, provider)


def _typed_tables(source: object, reading: Reading) -> list[Table]:
    """Empty unless it is a folder or a dict of them."""
    if not isinstance(source, dict | str | os.PathLike):
        return []
    if not isinstance(source, dict) and not os.path.isdir(os.path.expanduser(source)):  # noqa: PTH111, PTH112
        return []
    from scalegpm_runtime.io.formats import typed_tables

    if isinstance(source, dict):
        return typed_tables.tables_of(source, reading)
    with files.opening(os.fsdecode(source)) as folder:
        return typed_tables.tables_in(folder, reading)


def _read_table(provider: KernelProvider, source: object, where: str, reading: Reading) -> Edges:
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() != ".parquet":
        reading = dataclasses.replace(reading, format="edges")
    edges = _read(source, where, reading, provider)
    if not isinstance(edges, Edges):
        raise GraphError(f"{where}: is a whole graph, where a table of edges is expected")
    return edges


def _finish(found: Edges | Graph, reading: Reading, where: str, provider: KernelProvider) -> Graph:
    if isinstance(found, Graph):
        graph = _as_loaded(found, reading, where)
    elif reading.directed and found.unordered:
        raise GraphError(f"{where}: is undirected, so it has no directions. Drop --directed")
    else:
        parted = kinds.settle(found, reading.bipartite, where)
        sides = Sides(found)
        sides.note(found.ends[:, 0], found.ends[:, 1])
        found.warnings += sides.warnings()
        if reading.edge_label_column is not None:
            from scalegpm_runtime.io import data_options

            name = data_options.label_rows(found, str(reading.edge_label_column), where)
            reading = dataclasses.replace(reading, edge_label_column=name)
        directed = found.directed if reading.directed is None else reading.directed
        if directed and found.if_directed:
            found.warnings.append(found.if_directed)
        elif directed and not found.directed and (found.mirrored or found.ascends()):
            way = "both ways" if found.mirrored else "to the higher id"
            found.warnings.append(
                f"{where}: every edge runs {way}, "
                "so it may be an undirected graph, whose directions mean nothing"
            )
        if reading.multigraph and not found.mirrored:
            found.keep_rows()
        graph = dataclasses.replace(assemble(found, directed, where, provider), _kinds=parted)
        if reading.multigraph:
            graph = dataclasses.replace(graph, warnings=without_repeats(graph.warnings))
    loader = _Loader(reading.lasting(kept_options(graph)), provider)
    if not reading.changes_data:
        return dataclasses.replace(graph, _loader=loader)
    from scalegpm_runtime.io import data_options

    if isinstance(found, Graph) and reading.edge_label_column is not None:
        graph = data_options.label_edges(graph, str(reading.edge_label_column), where)
    graph = data_options.describe_vertices(graph, reading, where)
    if reading.also_label:
        graph = data_options.add_labels(graph, reading.also_label, where)
    if reading.edge_filter is not None:
        graph = data_options.filter_edges(graph, reading.edge_filter, where, provider)
    rows = None if reading.edge_data is False else graph._edge_rows
    return dataclasses.replace(graph, _edge_rows=rows, _loader=loader)


def _as_loaded(graph: Graph, reading: Reading, where: str) -> Graph:
    kinds.require_as_loaded(graph, reading.bipartite, where)
    if reading.directed and graph._directions is None:
        raise GraphError(f"{where}: has no directions. Convert or load it again with --directed")
    if reading.directed is not False or graph._directions is None:
        return graph
    from scalegpm_runtime.io import data_options

    rows = graph._edge_rows and data_options.undirected_rows(graph._edge_rows)
    return dataclasses.replace(graph, _directions=None, _edge_rows=rows)
