"""Feeds mutated files to the graph readers. Each must give a sound graph or one line of refusal.

Input N of a seed is always the same, so `--first N --inputs 1` repeats a failure. A hang or a
crash in native code ends the process, after the range of inputs that was being read.
"""

import argparse
import bz2
import faulthandler
import gzip
import io
import lzma
import random
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
import zlib
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from scalegpm._loading import load
from scalegpm_runtime.errors import Error, GraphWarning
from scalegpm_runtime.graph.data import Data
from scalegpm_runtime.graph.graph import Graph

_BATCH = 1000
_MATLAB_EVERY = 1000  # Each such file starts a process.
_HANG_SECONDS = 120
_TEXTS = {
    "pairs.txt": "# Nodes: 4 Edges: 5\n1 2\n1 3\n2 3\n2\t4\n3 4 # last\n",
    "sized.txt": "4 5\n0 1\n0 2\n1 2\n1 3\n2 3\n",
    "konect.tsv": "% bip positive\n% 3 2 2\n1 2 0.5\n1 1 1e3\n2 2 -1\n",
    "names.csv": 'Links;;\n;;\nSource;Target;w\nZürich;NA;1,5\n"B; ""S""";NA;2\n007;"a\nb";3\n',
    "indexed.csv": ",gene1,gene2\n0,a,b\n1,a,c\n2,b,c\n3,18446744073709551617,c\n",
    "words.txt": "n1 n2 {'weight': 1}\n'n 3' n2 {}\n\"n 4\" n1 {}\n",
    "plain.csv": "0,1,1,0\n1,0,1,1\n1,1,0,1\n0,1,1,0\n",
    "labelled.csv": ",a,b,c\na,0,1,1\nb,1,0,\nc,1,0.5,0\n",
    "rows.adjlist": "# rows\n1 2 3\n2 3 4\n4\n",
    "sparse.mtx": "%%MatrixMarket matrix coordinate real general\n%\n3 3 3\n1 2 1\n2 3 0\n3 1 .5\n",
    "dense.mtx": "%%MatrixMarket matrix array integer skew-symmetric\n3 3\n1\n0\n2\n",
    "query.lg": "t 3 2\nv 0 1 1\nv 1 0 2\nv 2 1 1\ne 0 1\ne 1 2 0\n",
    "mesh.graph": "% mesh\n4 2 011 1\n5 2 1\n1 1 1 3 2\n2 2 2\n7\n",
    "road.gr": "c road\np sp 3 3\nn 1 s\na 1 2 5\na 2 3 1\na 3 2 1\n",
    "lists.net": '*Network n\n*Vertices 3\n1 "a b"\n2 c\n3 d\n*Arcs\n1 2 1\n*Edgeslist\n3 1 2\n',
    "modes.net": "*Vertices 4 2\n*Matrix\n0 1\n1 1\n*Partition p\n*Vertices 4\n1\n",
    "paid.csv": 'from,to,label,sum,day\n1,2,card,5,2024-01-02\n2,1,,1e3,\n2,3,"a,b",NA,x\n',
    "coloured.col": "p edge 3 2\nn 1 4\nn 3 5\ne 1 2 7\ne 2 3\n",
    "keyed.graphml": '<graphml><key id="k" for="all" attr.name="label"><default>x</default></key>'
    '<graph><node id="1"><data key="k">y</data></node><node id="2"><data key="w">2</data></node>'
    '<edge source="1" target="2"><data key="w">1.5</data></edge></graph></graphml>',
    "kinds.gml": 'graph [ node [ id 1 label "x" w 2 ] node [ id 2 label "x" ]\n'
    "edge [ source 1 target 2 label 3 w .5 ] ]\n",
    "pairs.labels": '# id label\n1 x\n2 "T cell"\n3 7\n9 x\n',
    "bare.labels": "x\ny\n7.0\nx\n",
    "people.vertex_data": 'People;;\nid;label;age\n1;a;1,5\n2;"b;c";NA\nn;;3\n4;a\n',
    "counted.vertex_data": ",name,age\n0,1,30\n1,2,41\n2,3,\n",
    "nested.gml": 'graph [ directed 1\nnode [ id 1 label "a &amp;\nb" ] node [ id 2 g [ x 1 ] ]\n'
    "edge [ source 1 target 2 ] ]\n",
    "nested.graphml": '<?xml version="1.0" encoding="UTF-8"?>'
    '<graphml><graph edgedefault="directed">'
    '<node id="a"><graph><node id="1"/></graph></node><edge source="a" target="1"/></graph>'
    "</graphml>",
    "tabs.adjlist": "New York\tRio\tOslo\nRio\tOslo\nOslo\n",
    "lines.adjlist": "a 2\nb {'w': 1.5}\nc {}\nb 1\nc {}\n",
    "fan.sif": "a pp b c\nb pd c\nlone\n",
    "plain.lad": "3\n2 1 2\n1 0\n1 0\n",
    "labelled.lad": "3\n7 1 1 4\n8 1 2 5\n7 0\n",
    "solver.csv": "a>b,x\nb>c\nc,d\na,,red\ne,\n",
    "heads.lgl": "# a\nb 0.5\nc\n# b\nc\n",
    "dense.g6": ">>graph6<<DQc\n",
    "sparse.s6": ":Fa@x^\n",
    "arcs.d6": "&DI?AO?\n",
    "tables.gdf": "nodedef>name VARCHAR,w INT default 1\na,2\n'b',\nc\n"
    "edgedef>node1,node2,directed BOOLEAN,label\na,b,true,'x,y'\nb,c,false\n",
    "lists.dl": "dl n=3 nm=2 format=edgelist1\nlabels embedded\ndata:\na b 2\n!\nb c\n",
    "half.dl": 'DL n=3 format=lh diagonal absent\nlabels:\na,b,"c d"\ndata:\n1\n0 2\n',
    "modes.dl": "dl nr=2 nc=2\nlabels embedded\ndata:\nx y\na 1 0\nb 1 1\n",
    "relations.net": '*Note\n*Vertices 2\n*Matrix :1 "a"\n0 2\n1 0\n*Arcs\n1: 1 2 3\n',
    "commented.mtx": "%%MatrixMarket matrix coordinate real symmetric\n% 3 3 2\n2 1 1D0\n3 1 2\n",
    "drawn.dot": 'digraph g { node [k=1]; a:p -> {b "c d"} [label=<x>]; subgraph s { b -> -1 } }',
    "links.json": '{"directed": true, "nodes": [{"id": 1, "w": [2]}, {"id": "b", "label": "x"}],'
    '"links": [{"source": 1, "target": "b", "w": 0.5}]}',
    "elements.json": '[{"data": {"id": "a"}}, {"data": {"id": "b"}},'
    '{"data": {"source": "a", "target": "b"}}]',
    "gephi.gexf": '<gexf><graph defaultedgetype="directed"><attributes class="node">'
    '<attribute id="0" title="w" type="float"><default>1</default></attribute></attributes><nodes>'
    '<node id="a" label="x"><attvalues><attvalue for="0" value="2"/></attvalues></node>'
    '<node id="b"/></nodes><edges><edge source="a" target="b" weight="2"/></edges></graph></gexf>',
    "yed.graphml": '<graphml><graph><node id="a"><data key="g"><y:S><y:NodeLabel>x<y:M/>'
    '</y:NodeLabel></y:S></data></node><node id="b"/><edge source="a" target="b"/></graph>'
    "</graphml>",
}
_PIECES = [
    *(bytes([byte]) for byte in b"\n\r\t ,;|\"'#%*[]{}<>-.019\0\x1a\x85\xff"),
    *(str(number).encode() for number in (-1, 2**31 - 1, 2**31, 2**63, 2**64, 10**12, 10**18)),
    *(word.encode() for word in ("nan", "inf", "1e999", "²", "\xa0", "\ufeff", "e ", "v ", "t ")),
    b"9" * 5000,
    b"\xff" * 8,
]
_OPTIONS: list[dict[str, Any]] = [
    *(
        {name: value}
        for name in ("header", "size_line", "comments", "bipartite")
        for value in (True, False)
    ),
    {"directed": True},
    {"ids": "text"},
    {"ids": "number"},
    {"separator": ","},
    {"edge_label_column": 3},
    {"edge_filter": "weight > 1"},
    {"source_column": 3, "target_column": 1},
    *({"format": name} for name in ("edges", "matrix", "metis", "tve", "pajek", "mtx", "dimacs")),
    *({"format": name} for name in ("adjlist", "sif", "lad", "glasgow", "gdf", "dl", "dot")),
]


@dataclass
class Tally:
    outcomes: Counter[str] = field(default_factory=Counter)
    failures: list[str] = field(default_factory=list)
    slowest: float = 0.0


class Fuzzer:
    """`folder` is scratch space, for the formats that are read from files alone."""

    def __init__(self, folder: Path, seed: int) -> None:
        self._folder, self._seed = folder, seed
        self._csr = {
            "graph.meta.txt": b"3\n4\n4 8 1 2\n2\n",
            "graph.vertex.bin": np.array([0, 1, 3, 4], "<i8").tobytes(),
            "graph.edge.bin": np.array([1, 0, 2, 1], "<i4").tobytes(),
            "graph.vlabel.bin": bytes([1, 0, 1]),
            "graph.elabel.bin": np.array([5, 5, 7, 7], "<u2").tobytes(),
        }
        texts = {name: text.encode() for name, text in _TEXTS.items()}
        self._samples = [*texts.items(), *_binaries(folder).items(), *self._csr.items()]
        matlab = io.BytesIO()
        scipy.io.savemat(matlab, {"Problem": {"A": scipy.sparse.csc_array(1 - np.eye(3))}})
        # Its header tells the time of writing.
        self._matlab = "problem.mat", b"MATLAB 5.0 MAT-file".ljust(116) + matlab.getvalue()[116:]

    def run(self, numbers: range, tally: Tally) -> None:
        for number in numbers:
            chance = random.Random(f"{self._seed}:{number}")
            name, data = chance.choice(self._samples) if number % _MATLAB_EVERY else self._matlab
            data = _mutate(data, chance)
            if name.endswith(".sgpm") and chance.random() < 0.7:
                data = _with_checksums(data)
            reading = chance.choice(_OPTIONS) if chance.random() < 0.3 else {}
            started = time.process_time()
            try:
                with warnings.catch_warnings(action="error"):
                    warnings.simplefilter("ignore", GraphWarning)
                    tally.outcomes[self._read(name, data, reading)] += 1
            except Exception:
                trace = traceback.format_exc(-2)
                tally.failures.append(f"input {number}, {name}, {reading}: {data[:300]!r}\n{trace}")
            tally.slowest = max(tally.slowest, time.process_time() - started)

    def _read(self, name: str, data: bytes, reading: dict[str, Any]) -> str:
        source: object = _Named(data, name)
        if (option := name.partition(".")[2]) in ("labels", "vertex_data"):
            (self._folder / name).write_bytes(data)
            source = [(1, 2), (2, 3), (3, 4)]
            reading = {"ids": reading.get("ids"), option: self._folder / name}
        if name in self._csr:
            for part, content in {**self._csr, name: data}.items():
                (self._folder / part).write_bytes(content)
            source = self._folder
        try:
            graph = load(source, **reading)
            sound = is_sound(graph)
        except Error as error:
            if "\n" in str(error):
                raise AssertionError("the refusal is not one line") from error
            if "have changed since" in str(error):
                raise AssertionError("two passes over one input disagree") from error
            return "refused"
        if not sound:
            raise AssertionError("the graph breaks what the kernels rely on")
        return "read"


class _Named(io.BytesIO):
    def __init__(self, data: bytes, name: str) -> None:
        super().__init__(data)
        self.name = name


def is_sound(graph: Graph, data: bool = True) -> bool:
    """What `Csr` and the `data` promise, checked slowly and without the readers' own code."""
    csr = graph._csr
    offsets, neighbours = csr.offsets.tolist(), csr.neighbours.tolist()
    rows = [neighbours[start:end] for start, end in zip(offsets, offsets[1:], strict=False)]
    arcs = {(vertex, other) for vertex, row in enumerate(rows) for other in row}
    lower = [sum(other < vertex for other in row) for vertex, row in enumerate(rows)]
    return (
        len(arcs) == len(neighbours)
        and len(graph._names) == len(rows)
        and all(row and row == sorted(row) for row in rows)
        and all(vertex != other and (other, vertex) in arcs for vertex, other in arcs)
        and (csr.uppers - csr.offsets[:-1]).tolist() == lower
        and list(map(len, rows)) == sorted(map(len, rows))
        and (not data or _has_sound_data(graph))
    )


def _has_sound_data(graph: Graph) -> bool:
    def fits(data: Data, length: int) -> bool:
        columns = [*data.attributes.values(), *([] if data.labels is None else [data.labels])]
        return (data.labels is None or data.labels.is_text) and all(
            len(column.codes) == length
            and all(-1 <= code < len(column.values) for code in column.codes.tolist())
            and column.values.tolist() == sorted(set(column.values.tolist()))
            for column in columns
        )

    if (rows := graph._edge_data) is None:
        return fits(graph._vertex_data, graph.vertices)
    starts = rows.starts.tolist()
    return (
        fits(graph._vertex_data, graph.vertices)
        and fits(rows, len(rows.ways))
        and starts == sorted(set(starts))
        and (starts[0], starts[-1], len(starts)) == (0, len(rows.ways), graph.edges + 1)
        and sorted(rows.edge_of.tolist()) == sorted([*range(graph.edges)] * 2)
    )


def _binaries(folder: Path) -> dict[str, bytes]:
    text = _TEXTS["pairs.txt"].encode()
    files = {name: io.BytesIO() for name in ("pairs.zip", "pairs.npy", "csr.npz", "coo.npz")}
    with zipfile.ZipFile(files["pairs.zip"], "w") as archive:
        archive.writestr(zipfile.ZipInfo("pairs.txt"), text)
    np.save(files["pairs.npy"], np.array([[1, 2], [2, 3], [3, 1]]))
    np.savez(files["csr.npz"], indptr=[0, 1, 2], indices=[1, 0], shape=[2, 2], format="csr")
    np.savez(files["coo.npz"], row=[0, 1], col=[1, 2], data=[1, 1], shape=[3, 3], format="coo")
    load([(1, 2), (2, 3), (3, 1), (3, 4)]).save(folder / "numbers.sgpm")
    load([("a", "b"), ("b", "c"), ("c", "b")], directed=True).save(folder / "arcs.sgpm")
    rows = [(0, 1, {"label": "x", "w": 0.5}), (1, 0, {"w": 2}), (1, 2, {})]
    load(rows, labels=["a", "b", "a", "c"], directed=True).save(folder / "data.sgpm")
    return {
        "pairs.gz": gzip.compress(text, mtime=0),
        "pairs.bz2": bz2.compress(text),
        "pairs.xz": lzma.compress(text),
        "wide.txt": _TEXTS["names.csv"].encode("utf-16"),
        **{name: file.getvalue() for name, file in files.items()},
        **{
            name: (folder / name).read_bytes()
            for name in ("numbers.sgpm", "arcs.sgpm", "data.sgpm")
        },
    }


def _mutate(original: bytes, chance: random.Random) -> bytes:
    data = bytearray(original)
    for _ in range(chance.choice((1, 1, 2, 3, 6))):
        at = chance.randrange(len(data) + 1)
        span = slice(at, at + chance.choice((1, 1, 2, 4, 8, 30)))
        match chance.randrange(8):
            case 0:
                data[at : at + 1] = [chance.randrange(256)]
            case 1:
                data[at : at + 1] = [byte ^ 1 << chance.randrange(8) for byte in data[at : at + 1]]
            case 2:
                data[at:at] = chance.choice(_PIECES)
            case 3:
                data[span] = chance.choice(_PIECES)
            case 4:
                del data[span]
            case 5:
                data[at:at] = data[span] * chance.choice((1, 2, 20))
            case 6:
                del data[at:]
            case _:
                lines = data.split(b"\n")
                lines.insert(chance.randrange(len(lines)), chance.choice(lines))
                del lines[chance.randrange(len(lines))]
                data = bytearray(b"\n".join(lines))
    return bytes(data)


def _with_checksums(damaged: bytes) -> bytes:
    """Mends a `.sgpm` file's checksums, so that the damage reaches the checks behind them."""
    data = bytearray(damaged)
    end = 48 + 40 * int.from_bytes(data[12:16], "little")
    if len(data) < end + 4:
        return damaged
    for entry in range(48, end, 40):
        start, size = (
            int.from_bytes(data[at : at + 8], "little") for at in (entry + 16, entry + 24)
        )
        data[entry + 32 : entry + 36] = zlib.crc32(data[start : start + size]).to_bytes(4, "little")
    data[end : end + 4] = zlib.crc32(data[:end]).to_bytes(4, "little")
    return bytes(data)


def main() -> int:
    options = argparse.ArgumentParser("python -m benchmarks.fuzz_readers", description=__doc__)
    options.add_argument("--inputs", type=int, default=1_000_000)
    options.add_argument("--first", type=int, default=0)
    options.add_argument("--seed", type=int, default=0)
    arguments = options.parse_args()
    numbers, tally = range(arguments.first, arguments.first + arguments.inputs), Tally()
    faulthandler.enable()
    with tempfile.TemporaryDirectory() as folder:
        fuzzer = Fuzzer(Path(folder), arguments.seed)
        for start in range(0, len(numbers), _BATCH):
            batch = numbers[start : start + _BATCH]
            print(f"inputs {batch[0]:,} to {batch[-1]:,}", end="\r", file=sys.stderr, flush=True)
            faulthandler.dump_traceback_later(_HANG_SECONDS, exit=True)
            fuzzer.run(batch, tally)
    faulthandler.cancel_dump_traceback_later()
    print(*tally.failures[:50], sep="\n")
    print(
        f"{len(numbers):,} inputs: {tally.outcomes['read']:,} read, "
        f"{tally.outcomes['refused']:,} refused, {len(tally.failures):,} failures; "
        f"the slowest took {tally.slowest:.2f} s, with any compiling"
    )
    return int(bool(tally.failures))


if __name__ == "__main__":
    sys.exit(main())
