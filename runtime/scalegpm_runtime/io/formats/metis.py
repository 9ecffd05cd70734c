"""METIS: `n m [fmt [ncon]]`, then a line of neighbours for each vertex, blank if it has none."""

from __future__ import annotations

import re

import numpy as np

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io import matrices
from scalegpm_runtime.io.formats import declared
from scalegpm_runtime.io.records import Records
from scalegpm_runtime.io.text import Text

_FORM = "vertices edges [fmt [ncon]]"


def read(text: Text, provider: KernelProvider) -> Edges:
    lines = ((number, line.split()) for number, line in text.lines() if line.lstrip()[:1] != "%")
    number, words = next((item for item in lines if item[1]), (1, []))
    sizes = declared.counts(words, text, number, _FORM)
    # The digits of fmt stand for vertex sizes, vertex weights and edge weights.
    flags = f"{sizes[2] if len(sizes) > 2 else 0:03}"
    if not 2 <= len(sizes) <= 4 or not re.fullmatch("[01]{3}", flags):
        raise text.error(number, f"expected `{_FORM}`. For an edge list, use --format edges")
    weights = max(sizes[3], 1) if len(sizes) == 4 else 1
    skip, step = int(flags[0]) + int(flags[1]) * weights, 1 + int(flags[2])

    ends, vertex = declared.NumberedEnds(sizes[0], text), 0
    vertices = Records()
    for number, words in lines:
        if vertex == ends.vertices:
            if words:
                raise text.error(number, "more rows than vertices. Is it --format edges?")
            continue
        vertex += 1
        if len(words) < skip or (len(words) - skip) % step:
            raise text.error(number, f"a weight is missing, which fmt {flags} calls for")
        for place, word in enumerate(words[int(flags[0]) : skip]):
            vertices.set(vertex - 1, f"weight{place + 1}" if place else "weight", word)
        for row, word in enumerate(words[skip + 1 :: 2] if step == 2 else (), len(ends)):
            ends.rows.set(row, "weight", word)
        for word in words[skip::step]:
            ends.add(vertex, ends.vertex(word, number))
    declared.require_count(2 * sizes[1], len(ends), "neighbours", text.where)
    edges = matrices.by_symmetry(ends.edges(provider))
    if edges.directed:
        raise GraphError(
            f"{text.where}: an edge is in only one of its two rows, so this is not a whole METIS "
            "file. For an edge list, use --format edges"
        )
    edges.unordered = True
    vertices.describe_vertices(edges, np.arange(1, vertex + 1))
    return edges
