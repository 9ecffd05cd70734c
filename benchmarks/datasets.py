"""The public graphs, read without ScaleGPM, so that peers and true counts do not depend on it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import networkx as nx
import numpy as np

from benchmarks.edges import Edges, simple, tensor_product

PRODUCT_SUFFIX = "-x-karate"


def _read_pairs(path: Path) -> Edges:
    return np.loadtxt(path, dtype=np.int64)


def _read_pairs_after_size_line(path: Path) -> Edges:
    return np.loadtxt(path, dtype=np.int64, skiprows=1)


def _read_edge_records(path: Path) -> Edges:
    records = (line.split() for line in path.read_text().splitlines())
    return np.array([record[1:3] for record in records if record[:1] == ["e"]], dtype=np.int64)


def _read_csr(folder: Path) -> Edges:
    offsets = np.fromfile(folder / "graph.vertex.bin", dtype="<i8")
    targets = np.fromfile(folder / "graph.edge.bin", dtype="<i4")
    return np.column_stack([np.repeat(np.arange(len(offsets) - 1), np.diff(offsets)), targets])


_SOURCES: dict[str, tuple[str, Callable[[Path], Edges]]] = {
    "citeseer": ("citeseer", _read_csr),
    "cnr-2000": ("cnr-2000.txt.xz", _read_pairs),
    "email-enron": ("email-enron.txt.gz", _read_pairs_after_size_line),
    "facebook": ("facebook.txt", _read_pairs),
    "gnutella08": ("gnutella08.txt", _read_pairs_after_size_line),
    "hprd": ("hprd/HPRD.graph", _read_edge_records),
    "mico": ("mico/edges.txt.gz", _read_pairs),
    "slashdot": ("slashdot.txt.xz", _read_pairs),
    "twitter": ("twitter.txt.xz", _read_pairs),
    "wiki-vote": ("wiki-vote.txt", _read_pairs_after_size_line),
    "yeast": ("yeast/yeast.graph", _read_edge_records),
}
NAMES = (*_SOURCES, *(name + PRODUCT_SUFFIX for name in _SOURCES))


def karate() -> Edges:
    """Zachary's karate club."""
    return simple(list(nx.karate_club_graph().edges))


@dataclass(frozen=True)
class Datasets:
    """The folder of public graphs, and a work folder that keeps what is derived from them."""

    folder: Path
    work: Path

    def edges(self, name: str) -> Edges:
        """A public graph, or with `PRODUCT_SUFFIX` its tensor product with the karate club."""
        return _edges(self, name)

    def derived(self, name: str, entry: str, write: Callable[[Path], object]) -> Path:
        """A file or folder that `write` makes once. A killed run leaves nothing under its name."""
        path = self.work / name / entry
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            partial = path.with_name(f"partial-{entry}")
            write(partial)
            partial.rename(path)
        return path

    def edge_list(self, name: str) -> Path:
        """The graph as plain pairs, each edge once."""
        return self.derived(name, "edges.txt", lambda path: write_pairs(path, self.edges(name)))


@cache
def _edges(datasets: Datasets, name: str) -> Edges:
    if name.endswith(PRODUCT_SUFFIX):
        return tensor_product(datasets.edges(name.removesuffix(PRODUCT_SUFFIX)), karate())
    entry, read = _SOURCES[name]
    return simple(read(datasets.folder / entry))


def write_pairs(path: Path, edges: Edges, first_line: str = "") -> None:
    with path.open("w") as file:
        file.write(first_line)
        for block in np.array_split(edges, len(edges) // 1_000_000 + 1):
            file.write("%d %d\n" * len(block) % tuple(block.ravel().tolist()))
