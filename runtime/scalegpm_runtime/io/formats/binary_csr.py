"""GraphMiner's binary CSR: `graph.meta.txt`, `graph.vertex.bin` and `graph.edge.bin`.

Labels are in `graph.vlabel.bin` and `graph.elabel.bin`, if those are there.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import limits
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io import matrices

if TYPE_CHECKING:
    from scalegpm_runtime.graph.data import Data

_META = ".meta.txt"
_PART = re.compile(r"\.(meta\.txt|vertex\.bin|edge\.bin)$")


def prefix_of(path: Path) -> Path | None:
    """The three files' common prefix, given it, their folder or one of them."""
    if path.is_dir():
        found = sorted(path.glob(f"*{_META}"))
        if len(found) != 1:
            raise GraphError(
                f"{path}: a folder, with {len(found)} files named *{_META} where a binary CSR has "
                "one. Name the graph's own file"
            )
        path = found[0]
    prefix = _PART.sub("", str(path))
    if prefix == str(path) and path.exists():
        return None
    return Path(prefix) if Path(prefix + _META).is_file() else None


def read(prefix: Path, provider: KernelProvider) -> Edges:
    meta = Path(f"{prefix}{_META}")
    with meta.open("rb") as file:
        words = file.read(4096).split()[:4]
    if len(words) < 2 or not all(word.isdigit() and len(word) < 40 for word in words):
        raise GraphError(f"{meta}: expected the vertices, the entries, and the widths of each")
    vertices, entries, *widths = map(int, words)
    id_bytes, offset_bytes = widths if len(widths) == 2 else (4, 8)
    if id_bytes not in (2, 4, 8) or offset_bytes not in (4, 8):
        raise GraphError(f"{meta}: ids of {id_bytes} bytes and offsets of {offset_bytes}; use 4, 8")
    offsets = _array(Path(f"{prefix}.vertex.bin"), vertices + 1, offset_bytes)
    indices = _array(Path(f"{prefix}.edge.bin"), entries, id_bytes)
    if offsets[-1] != entries:
        raise GraphError(f"{prefix}.vertex.bin: damaged: its last offset is not {entries:,}")
    pairs = matrices.expand(offsets, indices, vertices, str(prefix))
    edges = matrices.from_entries(pairs, None, (vertices, vertices), str(prefix), provider)
    edges.unordered = edges.mirrored
    if labels := _labels(Path(f"{prefix}.vlabel.bin"), vertices, edges.warnings):
        edges.describe_vertices(np.arange(vertices), labels)
    if labels := _labels(Path(f"{prefix}.elabel.bin"), entries, edges.warnings):
        edges.describe_rows(labels)
    return edges


def _labels(path: Path, count: int, warnings: list[str]) -> Callable[[], Data] | None:
    """A label's width follows from the file's size. A file that fits none does not stop a count."""
    if not count or not path.is_file():
        return None
    try:
        width, remainder = divmod(path.stat().st_size, count)
        if remainder or width not in (1, 2, 4, 8):
            warnings.append(f"{path}: left out, since its size does not fit {count:,} labels")
            return None
        limits.require_memory(width * count, str(path))
        labels = np.fromfile(path, f"<u{width}" if width < 4 else f"<i{width}")
    except OSError as error:
        warnings.append(f"{path}: left out, since it cannot be read: {error.strerror or error}")
        return None

    def data() -> Data:
        from scalegpm_runtime.io import records

        return records.from_lists({"label": labels})

    return data


def _array(path: Path, count: int, width: int) -> NDArray[Any]:
    if (size := path.stat().st_size) != count * width:
        raise GraphError(
            f"{path}: {size:,} bytes, where its {_META} calls for {count * width:,}. Copy it again"
        )
    limits.require_memory(size, str(path))
    return np.fromfile(path, "<u2" if width == 2 else f"<i{width}")
