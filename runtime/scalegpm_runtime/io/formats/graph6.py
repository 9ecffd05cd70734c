"""nauty's graph6, sparse6 and digraph6: a graph on one line, its vertices numbered from 0."""

from __future__ import annotations

import re

import numpy as np

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import limits
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io.formats import declared
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.text import Text

# networkx makes every vertex that a line declares, however few edges follow.
_MOST_VERTICES = 1_000_000
_LINE = re.compile(r"([:&]?)(~~[?-~]{6}|~[?-}][?-~]{2}|[?-}])([?-~]*)")


def read(text: Text, reading: Reading) -> Edges:
    bare = ((at, re.sub(r"^>>\w+6<<", "", line.strip())) for at, line in text.lines())
    lines = (item for item in bare if item[1])
    number, line = next(lines, (1, ""))
    if (parts := _LINE.fullmatch(line)) is None:
        raise text.error(number, "not a graph in graph6, sparse6 or digraph6")
    for at, other in lines:
        if not _LINE.fullmatch(other.replace(";", ":", 1)):
            raise text.error(at, "not a graph in graph6, sparse6 or digraph6")
        raise declared.collection(2 + sum(1 for _ in lines), text, at)
    mark, digits, body = parts.groups()
    size = 0
    for digit in digits[{1: 0, 4: 1, 8: 2}[len(digits)] :]:
        size = size << 6 | ord(digit) - 63
    if size > _MOST_VERTICES:
        raise GraphError(f"{text.where}: {size:,} vertices, and the limit is {_MOST_VERTICES:,}")
    if mark != ":":
        bits = size * size if mark else size * (size - 1) // 2
        declared.require_count(-(-bits // 6), len(body), "characters of edges", text.where)
    limits.require_memory(1000 * len(body) + 300 * size, text.where)
    if mark == "&":  # networkx has no reader for it: the whole matrix, six bits a character.
        sixes = np.unpackbits(np.frombuffer(body.encode(), np.uint8) - 63).reshape(-1, 8)[:, 2:]
        pairs = np.argwhere(sixes.ravel()[: size * size].reshape(size, size))
    else:
        import networkx

        decode = networkx.from_sparse6_bytes if mark else networkx.from_graph6_bytes
        pairs = np.array(list(decode(line.encode()).edges()))
    ends = pairs.astype(np.int32).reshape(-1, 2)
    return Edges(ends, np.arange(size), directed=mark == "&", unordered=mark != "&", declared=size)
