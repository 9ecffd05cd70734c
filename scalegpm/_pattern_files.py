"""Patterns in any graph format. The compiler reads only its own, and may not call the readers."""

from __future__ import annotations

import dataclasses
import os
import re
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from scalegpm._provider import provider
from scalegpm_compiler import pattern as patterns
from scalegpm_compiler.pattern import Pattern, library
from scalegpm_compiler.pattern.draft import Draft
from scalegpm_compiler.pattern.files import MOST_BYTES
from scalegpm_runtime.errors import GraphError, PatternError
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.io import detection, files, kinds
from scalegpm_runtime.io.formats import binary_csr, matrix_text
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.stream import Stream, unpack
from scalegpm_runtime.io.table import sample
from scalegpm_runtime.io.text import Text

if TYPE_CHECKING:
    from scalegpm_compiler.pattern.objects import LabelNames
    from scalegpm_runtime.graph.data import Data

# A saved plan is JSON too, and has none of these keys.
_GRAPH_KEY = re.compile(r'"(nodes|links|elements|source|from)"\s*:')
# Query files come by the hundred, and detecting a format takes longer than most of their counts.
_QUERY_FILE = re.compile(rb"t [#\d][^\n]*\nv \d")


def parse_pattern(
    source: object,
    induced: bool = False,
    labels: LabelNames | None = None,
    multigraph: bool = False,
) -> Pattern:
    """As the compiler's `parse_pattern`, and also from a file in any graph format."""
    if is_graph_file(source):
        assert isinstance(source, str | os.PathLike)
        source = _read(os.fsdecode(source), labels)
    return patterns.parse_pattern(source, induced, labels, multigraph)


def is_graph_file(source: object) -> bool:
    """Whether `source` names a small file that only the graph readers understand."""
    if not isinstance(source, str | os.PathLike):
        return False
    if isinstance(source, str) and library.named_pattern(source):
        return False
    path = Path(os.fsdecode(source))
    try:
        if path.exists() and binary_csr.prefix_of(path):
            return True
        # A pipe can be read only once, so only a regular file is looked into.
        if not path.is_file() or path.stat().st_size > MOST_BYTES:
            return False
        with ExitStack() as closing:
            file = closing.enter_context(path.open("rb"))
            if _QUERY_FILE.match(file.peek(64)):
                return False
            return _has_graph_format(unpack(Stream(file, str(path), path.name), closing))
    except (GraphError, OSError, ValueError):
        return False


def _has_graph_format(stream: Stream) -> bool:
    text = Text(stream)
    kind = detection.binary_format(stream) or detection.text_format(text, Reading())
    if kind == "json":
        return any(_GRAPH_KEY.search(line) for _, line in text.peek())
    if stream.packings or kind not in (None, "tve"):
        return True
    return kind is None and matrix_text.recognises(sample.take(text, Reading()), text.where)


def _read(path: str, labels: LabelNames | None) -> Pattern:
    try:
        found = files.read_path(path, Reading(), provider())
        pattern = _drafted(_as_edges(found) if isinstance(found, Graph) else found, path, labels)
    except GraphError as error:
        raise PatternError(" ".join(str(error).splitlines())) from None
    return dataclasses.replace(pattern, name=path, has_order=False)


def _as_edges(graph: Graph) -> Edges:
    from scalegpm_runtime.graph.edge_table import EdgeTable

    table = EdgeTable.of(graph)
    edges = Edges(table.ends, table.names, directed=graph._directions is not None)
    edges.vertex_table, edges.edge_table = graph._vertex_table, lambda: table
    return edges


def _drafted(edges: Edges, path: str, named: LabelNames | None) -> Pattern:
    """From the rows as they stand, so that a loop or a lone vertex is refused and not dropped."""
    kinds.settle(edges, None, path)
    draft = Draft()
    unused: set[str] = set()
    of_vertices, of_edges = named or (None, None)

    def labels(data: Data | None, length: int, wanted: str | None) -> list[list[str]]:
        found = data.named(wanted) if data and wanted else []
        if data and len(found) == 1:
            column = data.columns[found[0]].as_labels()
            others = {name: each for name, each in data.attributes.items() if name != found[0]}
            data = dataclasses.replace(data, labels=column, attributes=others)
        unused.update(data.attributes if data else ())
        if data is None or data.labels is None:
            return [[]] * length
        return [[] if label is None else [label] for label in data.labels.tolist()]

    names = edges.names[np.unique(edges.ends)]
    vertices = edges.vertex_table().placed(names) if edges.vertex_table else None
    for name, own in zip(names.tolist(), labels(vertices, len(names), of_vertices), strict=True):
        draft.add_vertex(str(name), path, own)
    if edges.declared > len(names):
        raise PatternError(
            f"{path}: {len(names)} of its {edges.declared:,} vertices are on an edge; "
            "a pattern must be connected"
        )
    table = edges.edge_table() if edges.edge_table else None
    pairs = table.names[table.ends] if table else edges.names[edges.ends]
    rows = table.data.take(np.arange(len(pairs))) if table else None
    seen = set()
    for (first, second), own in zip(
        pairs.tolist(), labels(rows, len(pairs), of_edges), strict=True
    ):
        # Many formats list an undirected edge from both of its ends.
        if edges.directed or (second, first, *own) not in seen:
            draft.add_pair(str(first), str(second), path, directed=edges.directed, labels=own)
        seen.add((first, second, *own))
    if unused:
        edges.warnings.append(
            f"{path}: a pattern has labels but no attributes, so it leaves out "
            f"{', '.join(map(repr, sorted(unused)))}. Test them with --where"
        )
    for message in edges.warnings:
        warnings.warn(message, stacklevel=1)
    return draft.finish(path)
