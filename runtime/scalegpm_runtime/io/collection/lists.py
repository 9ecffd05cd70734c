"""A list of graphs in memory, joined before any is laid out. None of them is changed."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError, GraphWarning
from scalegpm_runtime.graph.collection import Union
from scalegpm_runtime.graph.data import Data
from scalegpm_runtime.graph.edge_table import EdgeTable
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.names import name_array
from scalegpm_runtime.io import loading, records
from scalegpm_runtime.io.reading import Reading

_Lists = Mapping[Any, Sequence[Any]]


class _Member(NamedTuple):
    size: int
    ends: NDArray[np.integer[Any]]
    vertices: _Lists
    rows: _Lists
    directed: bool | None
    """None where that is not declared."""
    label: Any = None
    warnings: tuple[str, ...] = ()


def is_of_graphs(source: Any) -> bool:
    """By its first item, unless looking would use that up."""
    if isinstance(source, dict):
        source = list(itertools.islice(source.values(), 1))
    is_listed = isinstance(source, list | tuple) or hasattr(type(source), "index_select")
    if not is_listed or hasattr(type(source), "detach") or not len(source):
        return False
    return isinstance(source[0], Graph) or _reader(source[0]) is not None


def read(source: Any, where: str, reading: Reading, provider: KernelProvider) -> Union:
    if hasattr(type(source), "to_data_list"):
        source = source.to_data_list()
    is_dataset = hasattr(type(source), "index_select")
    if not is_dataset and (_reader(source) or not isinstance(source, Iterable)):
        raise GraphError(f"{where}: is no list of graphs. Put a single graph in a list")
    members = []
    for place, item in enumerate(source.values() if isinstance(source, Mapping) else source):
        try:
            reader = _reader(item)
            members.append(reader(item) if reader else _loaded(item, reading, provider))
        except GraphError as error:
            raise GraphError(f"{where}, item {place}: {error}") from None
    ways = {member.directed for member in members} - {None}
    if len(ways) > 1 and reading.directed is not False:
        raise GraphError(f"{where}: only some graphs are directed. Pass directed=False")
    sizes, lengths = [one.size for one in members], [len(one.ends) for one in members]
    ends = np.concatenate([np.empty((0, 2), np.int64), *(one.ends for one in members)])
    ends += np.repeat(np.cumsum([0, *sizes])[:-1], lengths)[:, np.newaxis]
    edges = Edges(ends.astype(np.int32), np.arange(sum(sizes)), ways == {True}, mirrored=not ways)
    edges.unordered = False in ways
    edges.warnings += itertools.islice((each for one in members for each in one.warnings), 10)
    if any(vertices := [one.vertices for one in members]):
        edges.describe_vertices(edges.names, lambda: _joined(vertices, sizes))
    if any(rows := [one.rows for one in members]):
        edges.describe_rows(lambda: _joined(rows, lengths))
    union = Union.of_sizes(
        edges, sizes, name_array(source) if isinstance(source, Mapping) else None
    )
    labels = [one.label for one in members]
    has_labels = len({None if one is None else np.shape(one) for one in labels} - {None}) == 1
    if not has_labels or any(one is None for one in labels):
        return union
    return Union(edges, union.graph_of, union.ids, np.array(labels))


def _joined(parts: Sequence[_Lists], lengths: Sequence[int]) -> Data:
    def column(name: Any) -> Iterable[Any]:
        lists = (part.get(name) or [None] * n for part, n in zip(parts, lengths, strict=True))
        return itertools.chain.from_iterable(lists)

    names = dict.fromkeys(itertools.chain.from_iterable(parts))
    return records.from_lists({name: column(name) for name in names})


def _reader(item: Any) -> Any:
    if hasattr(type(item), "is_multigraph"):
        return _networkx
    if hasattr(type(item), "get_edgelist"):
        return _igraph
    return _geometric if hasattr(item, "edge_index") else None


def _networkx(graph: Any) -> _Member:
    def lists(dicts: list[dict[Any, Any]]) -> _Lists:
        names = dict.fromkeys(itertools.chain.from_iterable(dicts))
        return {name: [one.get(name) for one in dicts] for name in names}

    numbers, rows = dict(zip(graph, itertools.count())), [row for row in graph.edges(data=True)]  # noqa: C416
    ends = np.array([numbers[end] for row in rows for end in row[:2]], np.int64).reshape(-1, 2)
    vertices = lists([record for _, record in graph.nodes(data=True)])
    data, label = lists([row[2] for row in rows]), graph.graph.get("label")
    return _Member(len(numbers), ends, vertices, data, graph.is_directed(), label)


def _igraph(graph: Any) -> _Member:
    ends = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)
    data = ({name: items[name] for name in items.attributes()} for items in (graph.vs, graph.es))
    label = graph["label"] if "label" in graph.attributes() else None
    return _Member(graph.vcount(), ends, next(data), next(data), graph.is_directed(), label)


def _geometric(graph: Any) -> _Member:
    """PyTorch Geometric's `Data`. Features that are one-hot, or one whole number, are labels."""

    def array(name: str) -> Any:
        found: Any = getattr(graph, name, None)
        found = found.detach().cpu() if hasattr(found, "detach") else found
        return None if found is None else np.asarray(found)

    def labels(name: str, items: int) -> _Lists:
        if (features := array(name)) is None or not features.size:
            return {}
        if len(features) != items:
            raise GraphError(f"its {name} has {len(features):,} rows, where {items:,} are due")
        features = features.reshape(items, -1)
        if features.shape[1] == 1:
            return {"label" if features.dtype.kind in "iu" else name: features[:, 0].tolist()}
        places = features.argmax(axis=1)
        is_one_hot = (features == (places[:, np.newaxis] == np.arange(features.shape[1]))).all()
        return {"label": places.tolist()} if is_one_hot else {}

    index = array("edge_index")
    index = np.empty((2, 0), np.int64) if index is None or not index.size else index
    if index.ndim != 2 or len(index) != 2 or index.dtype.kind not in "iu":
        raise GraphError("its edge_index is not two rows of whole numbers")
    ends, x, y = index.T.astype(np.int64), array("x"), array("y")
    size = int(
        getattr(graph, "num_nodes", None) or (ends.max(initial=-1) + 1 if x is None else len(x))
    )
    if ends.size and not 0 <= ends.min() <= ends.max() < size:
        raise GraphError(f"its edge_index names a vertex outside 0 to {size - 1:,}")
    label = None if y is None else y.squeeze()
    return _Member(size, ends, labels("x", size), labels("edge_attr", len(ends)), None, label)


def _loaded(item: Any, reading: Reading, provider: KernelProvider) -> _Member:
    """Anything else that is one graph. Options for labels wait for the union."""
    later = "labels", "vertex_data", "edge_label_column", "edge_filter", "edge_data"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", GraphWarning)
        graph = loading.load(item, Reading(**vars(reading) | dict.fromkeys(later)), provider)
    table, both = EdgeTable.of(graph), []
    for data in (graph._vertex_data, table.data):
        both.append({name: column.tolist() for name, column in data.columns.items()})
    directed = graph._directions is not None if graph.edges else None
    return _Member(graph.vertices, table.ends, both[0], both[1], directed, None, graph.warnings)
