"""`.npy` and `.npz`: an array of edges, two arrays of ends, or SciPy's `save_npz`."""

from __future__ import annotations

from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import limits
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io import matrices
from scalegpm_runtime.io.formats import arrays
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.stream import Stream
from scalegpm_runtime.io.table import columns
from scalegpm_runtime.quoting import listed, shown

_EDGE_ARRAYS = ("edge_index", "edges", "edge_list")


class _Archive:
    """Loads an array when it is asked for, and never unpickles."""

    def __init__(self, stream: Stream) -> None:
        self.where = stream.where
        whole = stream.whole()
        try:
            loaded = np.load(whole, allow_pickle=False)
        except Exception as error:
            raise self._damaged(error) from None
        self._arrays = {"array": loaded} if isinstance(loaded, np.ndarray) else loaded
        self.names: list[str] = list(self._arrays)

    def __getitem__(self, name: str) -> NDArray[Any]:
        try:
            if not isinstance(self._arrays, dict):
                limits.require_memory(self._arrays.zip.getinfo(f"{name}.npy").file_size, self.where)
            return np.asarray(self._arrays[name])
        except GraphError:
            raise
        except Exception as error:  # zipfile, zlib and numpy each have errors of their own.
            raise self._damaged(error) from None

    def _damaged(self, error: Exception) -> GraphError:
        return GraphError(f"{self.where}: not readable as numpy arrays ({error}). Save it again")


def read(stream: Stream, reading: Reading, provider: KernelProvider) -> Edges:
    archive, where = _Archive(stream), stream.where
    names = archive.names
    if len(names) == 1:
        is_index = names == ["edge_index"] or "edge_index" in PurePath(stream.name).name.lower()
        read_array = arrays.read_edge_index if is_index else arrays.read
        return read_array(archive[names[0]], reading, where, provider)
    if reading.names_columns:
        chosen = columns.given(reading, names, len(names), where)
        ends: tuple[int, int] | None = chosen.source, chosen.target
    elif {"format", "shape"} <= {*names} or "indptr" in names:
        return _sparse(archive, "", provider)
    elif "adj_indptr" in names:
        return _sparse(archive, "adj_", provider)
    elif found := [name for name in _EDGE_ARRAYS if name in names]:
        read_array = arrays.read_edge_index if found[0] == "edge_index" else arrays.read
        return read_array(archive[found[0]], reading, where, provider)
    else:
        ends = columns.named_ends(names)
    if ends is None:
        raise GraphError(
            f"{where}: holds {listed(names)}. Name the arrays of the ends with {columns.NAME_THEM}"
        )
    first, second = (archive[names[end]] for end in ends)
    edges = arrays.from_columns(first, second, reading, where, provider)
    edges.end_headings = names[ends[0]], names[ends[1]]
    return edges


def only_array(stream: Stream) -> NDArray[Any]:
    archive = _Archive(stream)
    if len(archive.names) != 1:
        raise GraphError(f"{stream.where}: holds {len(archive.names)} arrays. Save one alone")
    return archive[archive.names[0]]


def _sparse(archive: _Archive, prefix: str, provider: KernelProvider) -> Edges:
    where, names = archive.where, archive.names
    layout = str(archive["format"].tolist()).strip("b'") if "format" in names else "csr"
    if layout not in ("csr", "csc", "coo"):
        raise GraphError(f"{where}: a sparse matrix in {shown(layout)} form. Save it as CSR")
    if f"{prefix}shape" in names:
        sizes = archive[f"{prefix}shape"]
    else:
        sizes = np.full(2, archive[f"{prefix}indptr"].size - 1)
    if sizes.shape != (2,) or sizes.dtype.kind not in "iu":
        raise GraphError(f"{where}: an adjacency matrix has two dimensions")
    shape = int(sizes[0]), int(sizes[1])
    if layout == "coo":
        parts = archive["coords"] if "coords" in names else [archive["row"], archive["col"]]
        if np.ndim(parts[0]) != 1 or [np.shape(part) for part in parts] != [parts[0].shape] * 2:
            raise GraphError(f"{where}: its rows and columns do not pair up. Save it again")
        pairs = np.column_stack(tuple(parts))
    else:
        offsets, indices = archive[f"{prefix}indptr"], archive[f"{prefix}indices"]
        pairs = matrices.expand(offsets, indices, shape[layout == "csc"], where)
        pairs = pairs[:, ::-1] if layout == "csc" else pairs
    values = archive[f"{prefix}data"] if f"{prefix}data" in names else None
    return matrices.from_entries(pairs, values, shape, where, provider)
