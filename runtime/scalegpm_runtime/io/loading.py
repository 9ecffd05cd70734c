"""From any source to a Graph: read its rows, then lay them out."""

from __future__ import annotations

import dataclasses
import os
import time

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import warning
from scalegpm_runtime.graph.assembly import assemble
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.io import demo, files, kinds
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.table.sides import Sides


def load(source: object, reading: Reading, provider: KernelProvider) -> Graph:
    """Reads and orders `source`. The time spent getting machine code is counted apart."""
    if isinstance(source, Graph) and not reading.changes_data:
        kinds.require_as_loaded(source, reading.bipartite, "the graph")
        return _with_directions(source, reading.directed, "the graph")

    def clock() -> float:
        return time.perf_counter() - provider.seconds()

    compiling, started, where = provider.seconds(), clock(), _describe(source)
    try:
        found = _read(source, where, reading, provider)
        read = clock()
        graph = _finish(found, reading, where, provider)
    except MemoryError:
        raise GraphError(f"{where}: does not fit in the memory that is free") from None
    except GraphError as error:
        # A library's own message, or a file's name, may hold a line break.
        raise GraphError(" ".join(str(error).splitlines())) from None
    seconds = {
        "load": read - started,
        "prepare": clock() - read,
        "compile": provider.seconds() - compiling,
    }
    warning.issue(graph.warnings[len(source.warnings) if isinstance(source, Graph) else 0 :])
    return dataclasses.replace(graph, _seconds=seconds, _provider=provider)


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
    if isinstance(source, str | os.PathLike):
        return files.read_path(where, reading, provider)
    if hasattr(type(source), "read"):
        return files.read_file(source, where, where, reading, provider)
    from scalegpm_runtime.io.formats import objects

    return objects.read(source, reading, where, provider)


def _finish(found: Edges | Graph, reading: Reading, where: str, provider: KernelProvider) -> Graph:
    if isinstance(found, Graph):
        kinds.require_as_loaded(found, reading.bipartite, where)
        graph = _with_directions(found, reading.directed, where)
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
        graph = dataclasses.replace(assemble(found, directed, where, provider), _kinds=parted)
    lasting = reading.lasting(graph._reading)
    if not reading.changes_data:
        return dataclasses.replace(graph, _reading=lasting)
    from scalegpm_runtime.io import data_options

    if isinstance(found, Graph) and reading.edge_label_column is not None:
        graph = data_options.label_edges(graph, str(reading.edge_label_column), where)
    graph = data_options.describe_vertices(graph, reading, where)
    if reading.edge_filter is not None:
        graph = data_options.filter_edges(graph, reading.edge_filter, where, provider)
    rows = None if reading.edge_data is False else graph._edge_rows
    return dataclasses.replace(graph, _edge_rows=rows, _reading=lasting)


def _with_directions(graph: Graph, directed: bool | None, where: str) -> Graph:
    if directed and graph._directions is None:
        raise GraphError(f"{where}: has no directions. Convert or load it again with --directed")
    if directed is not False or graph._directions is None:
        return graph
    from scalegpm_runtime.io import data_options

    rows = graph._edge_rows and data_options.undirected_rows(graph._edge_rows)
    return dataclasses.replace(graph, _directions=None, _edge_rows=rows)
