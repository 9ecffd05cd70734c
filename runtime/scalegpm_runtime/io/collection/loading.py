"""From any source of many graphs to a Collection."""

from __future__ import annotations

import dataclasses
import itertools
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError, OptionError
from scalegpm_runtime.graph import lookup
from scalegpm_runtime.graph.collection import Collection, Union
from scalegpm_runtime.graph.csr import pair_keys
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io import detection, files, loading
from scalegpm_runtime.io.collection import lists, tu
from scalegpm_runtime.io.formats import graph6, tve
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.stream import Stream, unpack
from scalegpm_runtime.io.text import Text

_READERS = {"tve": tve.read_many, "graph6": graph6.read_many}
_FORMS = "a folder in the TU form, a file of gSpan's `t`, `v` and `e` lines, or graph6 lines"


def load_many(source: object, reading: Reading, provider: KernelProvider) -> Collection:
    if reading.bipartite:
        raise OptionError("bipartite parts the ids of one graph's two columns; drop it")
    found: list[Union] = []

    def read(source: object, where: str, reading: Reading, provider: KernelProvider) -> Edges:
        found.append(union := _read(source, where, reading, provider))
        if not len(union.ids):
            raise GraphError(f"{where}: holds no graph")
        return union.edges if reading.directed or union.edges.directed else _once(union.edges)

    graph, (union,) = loading.load(source, reading, provider, read), found
    graph_of = union.graph_of[lookup.find(graph._names, union.edges.names)].astype(np.int32)
    return Collection(union.ids, union.labels, graph, graph_of)


def is_collection(source: object, reading: Reading) -> bool:
    """Whether it plainly holds several graphs. A pipe is not looked into, as that uses it up."""
    if not isinstance(source, str | os.PathLike):
        return isinstance(source, Collection) or lists.is_of_graphs(source)
    try:
        with files.opening(name := os.fsdecode(source)) as path, ExitStack() as closing:
            if tu.find(path, closing):
                return True
            if name == "-" or not path.is_file():
                return False
            kind, text = _text(closing.enter_context(path.open("rb")), name, reading, closing)
            lines = (line.split() for _, line in text.peek()) if text and kind in _READERS else ()
            starts = (one for one in lines if one and (kind == "graph6" or tve.is_title(one)))
            return any(itertools.islice(starts, 1, 2))
    except GraphError:
        return False  # Reading it as one graph says what is wrong.


def _read(source: object, where: str, reading: Reading, provider: KernelProvider) -> Union:
    if not isinstance(source, str | os.PathLike) and not hasattr(type(source), "read"):
        return lists.read(source, where, reading, provider)
    with ExitStack() as closing, _opened(source, where) as file:
        if isinstance(file, Path):
            if parts := tu.find(file, closing):
                return tu.read(parts)
            if file.is_dir():
                raise GraphError(f"{where}: has no file NAME_A.txt. A collection is {_FORMS}")
            file = closing.enter_context(file.open("rb"))
        kind, text = _text(file, where, reading, closing)
        if text is None or kind not in _READERS:
            raise GraphError(f"{where}: is no collection of graphs, which is {_FORMS}")
        return _READERS[kind](text)


@contextmanager
def _opened(source: object, where: str) -> Iterator[Any]:
    if source == "-" or hasattr(type(source), "read"):
        yield files.standard_input() if source == "-" else source
    else:
        with files.opening(where, f"Give {_FORMS}") as path:
            yield path


def _text(file: Any, where: str, reading: Reading, closing: ExitStack) -> tuple[Any, Text | None]:
    """The format, and the lines unless it is binary."""
    stream = unpack(Stream(file, where, Path(where).name), closing)
    if not reading.format and detection.binary_format(stream):
        return None, None
    text = Text(stream)
    kind = reading.format or detection.text_format(text, reading)
    filled = (line.split() for _, line in text.peek() if line.strip())
    if kind is None and (first := next(filled, None)):
        # Neither has a mark: graph6 from a pipe, or a first graph with no vertex.
        is_graph6 = len(first) == 1 and graph6.is_graph(first[0])
        kind = "graph6" if is_graph6 else "tve" if first[:2] == ["t", "#"] else None
    return kind, text


def _once(edges: Edges) -> Edges:
    """Where each edge is listed both ways with the same data, by design, without the second."""
    ends = edges.ends
    upward, downward = (np.flatnonzero(is_so(*ends.T)) for is_so in (np.less, np.greater))
    if not edges.mirrored or len(upward) != len(downward):
        return dataclasses.replace(edges, mirrored=False)
    ups, downs = pair_keys(*ends[upward].T), pair_keys(*ends[downward].T[::-1])
    if not np.array_equal(np.sort(ups), np.sort(downs)):
        return dataclasses.replace(edges, mirrored=False)
    kept = np.flatnonzero(ends[:, 0] <= ends[:, 1])
    once = dataclasses.replace(edges, ends=ends[kept], mirrored=False)
    if edges.edge_table:

        def table(whole: Any = edges.edge_table) -> Any:
            rows, mates = whole(), (upward[np.argsort(ups)], downward[np.argsort(downs)])
            columns = rows.data.columns.values()
            if not all(np.array_equal(*(one.codes[side] for side in mates)) for one in columns):
                return rows
            data = rows.data.changed(lambda column: column.take(kept))
            return dataclasses.replace(rows, ends=rows.ends[kept], data=data)

        once.edge_table = table
    return once
