"""Opens a file, and hands it to the reader of its format.

The rarer readers are imported when needed, since a short count is mostly start-up time.
"""

from __future__ import annotations

import importlib
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.io import detection, replay, sgpm
from scalegpm_runtime.io.formats import binary_csr, edge_list, matrix_text
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.stream import Stream, unpack
from scalegpm_runtime.io.table import sample
from scalegpm_runtime.io.text import Text

# Each format's module has its name, or this one.
_MODULES = {"adjlist": "adjacency_list", "mtx": "matrix_market", "dl": "ucinet"}
_MODULES |= {"json": "node_link", "npz": "numpy_files", "mat": "matlab"}


def read_path(name: str, reading: Reading, provider: KernelProvider) -> Edges | Graph:
    with opening(name) as path:
        if path.is_dir() and reading.format != "csr":
            from scalegpm_runtime.io.formats import parquet

            if parts := parquet.parts_of(path, reading):
                return parquet.read_parts(path, parts, reading, provider)
        if prefix := binary_csr.prefix_of(path):
            edges = binary_csr.read(prefix, provider)
            edges.understood["format"] = "csr"
            return edges
        with path.open("rb") as file:
            again = replay.of_file(path, os.fstat(file.fileno()), name)
            return read_file(file, name, path.name, reading, provider, again)


@contextmanager
def opening(name: str, advice: str = "Give a path, `-` or `demo`") -> Iterator[Path]:
    """The path of a file to read. Within the block, the system's errors become ours."""
    if not name or "\0" in name:
        raise GraphError(f"{name!r} is not a file's name. {advice}")
    try:
        yield Path(name).expanduser() if name.startswith("~/") else Path(name)
    except FileNotFoundError as error:
        raise _not_found(str(error.filename), name, advice) from None
    except OSError as error:
        raise GraphError(f"{name}: cannot be read: {error.strerror or error}") from None


def standard_input() -> Any:
    if sys.stdin is None or sys.stdin.isatty():
        raise GraphError("standard input: nothing is piped in. Pipe a graph, or name a file")
    return getattr(sys.stdin, "buffer", sys.stdin)


def read_file(
    file: Any,
    where: str,
    name: str,
    reading: Reading,
    provider: KernelProvider,
    again: replay.Replay | None = None,
) -> Edges | Graph:
    with ExitStack() as closing:
        stream = unpack(Stream(file, where, name), closing)
        stream.again = again
        kind = reading.format or detection.binary_format(stream)
        if kind == "sgpm":
            return sgpm.read(stream.whole(), where, provider)
        if kind == "csr":
            raise GraphError(f"{where}: not a binary CSR. Name the folder with graph.meta.txt")
        if kind in ("parquet", "npz", "mat"):
            edges: Edges = _module(kind).read(stream, reading, provider)
        elif kind in ("graphml", "gexf"):
            edges = _module(kind).read(stream, reading)
        else:
            kind, edges = _read_text(Text(stream), kind, reading, provider)
    edges.understood = {"format": ", ".join([kind, *stream.packings]), **edges.understood}
    return edges


def _read_text(
    text: Text, kind: str | None, reading: Reading, provider: KernelProvider
) -> tuple[str, Edges]:
    kind = kind or detection.text_format(text, reading)
    if kind in ("mtx", "metis", "dimacs", "pajek"):
        return kind, _module(kind).read(text, provider)
    if kind and kind not in ("edges", "matrix"):
        return kind, _module(kind).read(text, reading)
    top = sample.take(text, reading)
    undecided = kind is None and not reading.names_columns
    if kind == "matrix" or (
        undecided and matrix_text.recognises(top, text.where, reading.bipartite)
    ):
        return "matrix", matrix_text.read(text, top, reading)
    return "edges", edge_list.read(text, top, reading, provider)


def _module(kind: str) -> Any:
    return importlib.import_module(f"{__package__}.formats.{_MODULES.get(kind, kind)}")


def _not_found(missing: str, given: str, advice: str) -> GraphError:
    import difflib

    if "://" in given:
        return GraphError(f"{given}: an address, not a file. Download it first")
    path = Path(missing)
    try:
        beside = [entry.name for entry in path.parent.iterdir()]
    except OSError:
        beside = []
    near = difflib.get_close_matches(path.name, beside, 1, 0.75)
    advice = f"Did you mean {path.with_name(near[0])}?" if near else advice
    return GraphError(f"{missing}: no such file. {advice}")
