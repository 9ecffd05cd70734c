"""Graphs in memory. Other libraries' objects are known by their methods, and never changed."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.names import name_array
from scalegpm_runtime.io import matrices, numbering, records
from scalegpm_runtime.io.formats import arrays, frame, frames
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.quoting import shown


def read(source: Any, reading: Reading, where: str, provider: KernelProvider) -> Edges:
    # Asked of the class: a data frame has an attribute for each of its columns.
    def has(method: str) -> bool:
        return hasattr(type(source), method)

    if has("is_multigraph"):
        return _networkx(source)
    if has("get_edgelist"):
        return _igraph(source)
    if has("tocoo"):
        return _scipy(source, where, provider)
    if has("to_frame") and has("droplevel"):
        # pandas' Series, whose index holds ends, or its MultiIndex.
        source = source.to_frame() if has("iloc") else source.to_frame(index=False)
    if (table := frame.of(source)) is not None:
        return frames.read(table, reading, where, provider)
    if hasattr(source, "edge_index"):
        edges = _edge_index(source.edge_index, reading, where, provider)
        if isinstance(size := getattr(source, "num_nodes", None), int):
            edges.roster = range(size)
        return edges
    if has("detach") and has("cpu") and tuple(source.shape[:-1]) == (2,):
        # PyTorch Geometric's tensors are 2 by m, also where m is 2.
        first, second = np.asarray(source.detach().cpu())
        return arrays.from_columns(first, second, reading, where, provider)
    if has("__array__"):
        if has("mask") and np.ma.is_masked(source):
            raise GraphError(f"{where}: has masked values. Fill them or drop their rows")
        return arrays.read(np.asarray(source), reading, where, provider)
    if isinstance(source, Iterable) and not isinstance(source, bytes | bytearray):
        return _pairs(source, reading, where, provider)
    raise GraphError(
        f"cannot read a graph from {type(source).__name__}. Give a path, pairs, an array, "
        "a data frame, a SciPy matrix, or a networkx or igraph graph"
    )


def _edge_index(index: Any, reading: Reading, where: str, provider: KernelProvider) -> Edges:
    if isinstance(index, np.ndarray) and not np.ma.is_masked(index):
        return arrays.read_edge_index(index, reading, where, provider)
    if isinstance(index, list | tuple) and len(index) == 2:
        first, second = map(np.asarray, index)
        return arrays.from_columns(first, second, reading, where, provider)
    return read(index, reading, where, provider)


def _networkx(graph: Any) -> Edges:
    edges = numbering.from_names(itertools.chain.from_iterable(graph.edges()), known=graph)
    edges.directed, edges.unordered = graph.is_directed(), not graph.is_directed()
    edges.roster = edges.names
    if vertices := records.copied(record for _, record in graph.nodes(data=True)):
        edges.describe_vertices(edges.names, vertices)
    if rows := records.copied(record for _, _, record in graph.edges(data=True)):
        edges.describe_rows(rows)
    return edges


def _igraph(graph: Any) -> Edges:
    edges = Edges(
        np.array(graph.get_edgelist(), np.int32).reshape(-1, 2), np.arange(graph.vcount())
    )
    vertices = {name: graph.vs[name] for name in graph.vs.attributes()}
    if "name" in vertices and len(set(vertices["name"])) == graph.vcount():
        edges.names = name_array(vertices["name"])
    if vertices:
        edges.describe_vertices(edges.names, lambda: records.from_lists(vertices))
    if rows := {name: graph.es[name] for name in graph.es.attributes()}:
        edges.describe_rows(lambda: records.from_lists(rows))
    edges.directed, edges.unordered = graph.is_directed(), not graph.is_directed()
    edges.roster = edges.names
    return edges


def _scipy(matrix: Any, where: str, provider: KernelProvider) -> Edges:
    if len(matrix.shape) != 2:
        raise GraphError(f"{where}: an adjacency matrix has two dimensions")
    # SciPy's own conversions trust the offsets, and crash on damaged ones.
    if matrix.format in ("csr", "csc"):
        by_column = matrix.format == "csc"
        pairs = matrices.expand(matrix.indptr, matrix.indices, matrix.shape[by_column], where)
        pairs, values = pairs[:, ::-1] if by_column else pairs, matrix.data[: len(pairs)]
    else:
        try:
            if matrix.format == "bsr":
                matrix.copy().check_format(full_check=True)
            entries = matrix.tocoo()
            pairs, values = np.column_stack([entries.row, entries.col]), entries.data
        except ValueError as error:
            raise GraphError(f"{where}: the matrix is damaged ({error}). Make it again") from None
    return matrices.from_entries(pairs, values, matrix.shape, where, provider)


def _pairs(source: Iterable[Any], reading: Reading, where: str, provider: KernelProvider) -> Edges:
    # A view of networkx edges is a mapping too, but from pairs to attributes.
    if isinstance(source, dict):
        raise GraphError(
            f"{where}: a dict could hold columns or neighbours. Make a data frame or a graph of it"
        )
    rows = list(source)
    for index, row in enumerate(rows):
        if not isinstance(row, tuple | list | set | frozenset | np.ndarray):
            raise GraphError(f"{where}: item {index} is {shown(row)}, where an edge is a pair")
        if len(row) != len(rows[0]):
            raise GraphError(f"{where}: items 0 and {index} differ in length; an edge is a pair")
    width = len(rows[0]) if rows else 2
    if reading.format == "matrix":
        return matrices.from_dense(np.array(rows), where)
    if reading.names_columns:
        table = np.fromiter(itertools.chain.from_iterable(rows), object).reshape(-1, width)
        return arrays.read(table, reading, where, provider)
    if width != 2 and not (width == 3 and isinstance([*rows[0]][2], Mapping)):
        raise GraphError(
            f"{where}: items of {width} values, where an edge is a pair. "
            "Name two with source_column and target_column, or use format='matrix'"
        )
    ends = [end for row in rows for end in itertools.islice(row, 2)]
    edges = arrays.with_ids(arrays.from_objects(ends, where), reading.ids, where)
    if width == 3 and (data := records.copied([*row][2] for row in rows)):
        edges.describe_rows(data)
    return edges
