"""The TU datasets' form: NAME_A.txt has every graph's edges, between vertices numbered from 1, and
each other file has a line for each vertex, edge or graph.
"""

from __future__ import annotations

import re
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.collection import Union
from scalegpm_runtime.graph.column import Column
from scalegpm_runtime.graph.data import Data
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io.numbers import plain_numbers
from scalegpm_runtime.io.stream import Stream, unpack
from scalegpm_runtime.io.text import Text, split_lines
from scalegpm_runtime.quoting import listed, shown

# The files, on disk or in a zip, by what their names end in.
Parts = Mapping[str, Any]

_PART = re.compile(
    r"(?!\.)(.+?)_(A|graph_indicator|(?:node|edge|graph)_(?:labels|attributes))\.txt(\.\w+)?"
)


def find(path: Path, closing: ExitStack) -> Parts | None:
    """`path` is their folder, one that holds it, a zip of it, or their names' common start."""
    root: Any = path
    wanted = None
    if path.is_file():
        if path.suffix.lower() != ".zip" or not zipfile.is_zipfile(path):
            return None
        root = zipfile.Path(closing.enter_context(zipfile.ZipFile(path)))
    elif not path.is_dir():
        root, wanted = path.parent, path.name
    entries = [*root.iterdir()] if root.is_dir() else []
    for depth in range(1 if wanted else 2):
        if depth:
            # An archive adds a folder of the same name, and PyTorch Geometric one named `raw`.
            folders = (one for one in entries if one.is_dir() and one.name != "__MACOSX")
            entries = [each for folder in folders for each in folder.iterdir()]
        sets: dict[str, dict[str, Any]] = {}
        for entry in entries:
            if (match := _PART.fullmatch(entry.name)) and wanted in (None, match[1]):
                sets.setdefault(match[1], {})[match[2]] = entry
        if len(sets) > 1:
            raise GraphError(f"{path}: holds the collections {listed(sorted(sets))}. Name one")
        if sets:
            return sets.popitem()[1]
    return None


def read(parts: Parts) -> Union:
    for needed in ("A", "graph_indicator"):
        if needed not in parts:
            beside = next(iter(parts.values()))
            raise GraphError(f"{beside}: there is no file NAME_{needed}.txt beside it")
    pairs, indicator = _numbers(parts["A"], 2), _numbers(parts["graph_indicator"], 1)[:, 0]
    vertices = len(indicator)
    _require(parts["graph_indicator"], indicator >= 1, "graphs are numbered from 1")
    is_known = ((pairs >= 1) & (pairs <= vertices)).all(axis=1)
    _require(parts["A"], is_known, f"the graph indicator has the vertices 1 to {vertices:,}")
    edges = Edges((pairs - 1).astype(np.int32), np.arange(1, vertices + 1), mirrored=True)
    sides = indicator[edges.ends]
    _require(parts["A"], sides[:, 0] == sides[:, 1], "the edge joins two different graphs")

    named = next((one for one in ("graph_labels", "graph_attributes") if one in parts), None)
    labels = _numbers(parts[named]) if named else None
    graphs = int(indicator.max(initial=0)) if labels is None else len(labels)
    if labels is not None:
        problem = f"{parts[named or ''].name} has only {graphs:,} graphs. Is that cut short?"
        _require(parts["graph_indicator"], indicator <= graphs, problem)
        labels = labels.astype(np.promote_types(labels.dtype, np.int64))
        labels = labels[:, 0] if labels.shape[1] == 1 else labels
    else:
        _require(parts["graph_indicator"], indicator <= vertices, "more graphs than vertices")
    if data := _data(parts, "node", vertices):
        edges.describe_vertices(edges.names, data)
    if data := _data(parts, "edge", len(pairs)):
        edges.describe_rows(data)
    if (empty := graphs - np.count_nonzero(np.bincount(indicator))) > 0:
        edges.warnings.append(
            f"{parts['graph_indicator']}: {empty:,} of the {graphs:,} graphs have no vertex"
        )
    return Union(edges, indicator - 1, np.arange(1, graphs + 1), labels)


def _data(parts: Parts, kind: str, items: int) -> Callable[[], Data] | None:
    """A first column of labels is the label, and all others are attributes."""
    columns = {}
    for stem in ("label", "attribute"):
        if (part := parts.get(f"{kind}_{stem}s")) is not None:
            if len(table := _numbers(part)) != items:
                raise GraphError(
                    f"{part}: {len(table):,} lines for {items:,} {kind}s. Is a file cut short?"
                )
            for place, column in enumerate(table.T):
                columns[f"{stem}_{place + 1}" if place or stem != "label" else stem] = column
    if not columns:
        return None
    return lambda: Data.of({name: Column.of(column) for name, column in columns.items()})


@contextmanager
def _lines(part: Any) -> Iterator[Text]:
    with ExitStack() as closing:
        stream = Stream(closing.enter_context(part.open("rb")), str(part), part.name)
        yield Text(unpack(stream, closing))


def _numbers(part: Any, whole_width: int = 0) -> NDArray[Any]:
    """A row for each filled line. With `whole_width`, each has that many whole numbers."""
    blocks, width = [], whole_width
    with _lines(part) as text:
        for first, block in text.blocks():
            block = block.replace(b",", b" ")
            found = plain_numbers(block)
            if found and (each := width or found.counts[0]) and (found.counts == each).all():
                rows = found.values.reshape(-1, each)
            else:
                rows = _careful_rows(text, first, block, width, bool(whole_width))
            if len(rows):
                blocks.append(rows)
                width = rows.shape[1]
    return np.concatenate(blocks) if blocks else np.empty((0, width or 1), np.int64)


def _careful_rows(text: Text, first: int, block: bytes, width: int, is_whole: bool) -> NDArray[Any]:
    rows = []
    for line, words in enumerate(map(str.split, split_lines(block)), first):
        if words:
            try:
                rows.append([*map(float, words)])
                is_fit = not is_whole or all(
                    one.is_integer() and abs(one) < 2**53 for one in rows[-1]
                )
            except ValueError:
                is_fit = False
            if not is_fit or len(words) != (width := width or len(words)):
                wanted = f"{width or 1} {'whole ' * is_whole}number{'s' * (width > 1)}"
                raise text.error(line, f"expected {wanted}, not {shown(', '.join(words))}")
    table = np.array(rows)
    is_whole = bool(((table == np.floor(table)) & (np.abs(table) < 2**53)).all())
    return table.astype(np.int64) if is_whole else table


def _require(part: Any, holds: Any, problem: str) -> None:
    if not holds.all():
        with _lines(part) as text:
            filled = [line for line, words in text.lines() if words.replace(",", " ").strip()]
            raise text.error(filled[int(np.argmin(holds))], problem)
