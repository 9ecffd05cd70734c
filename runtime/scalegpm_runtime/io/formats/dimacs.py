"""DIMACS: `p kind n m`, then `e u v` for an edge or `a u v` for an arc. PACE omits the letter."""

from __future__ import annotations

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.names import name_array, whole_number
from scalegpm_runtime.io.formats import declared
from scalegpm_runtime.io.records import Records
from scalegpm_runtime.io.text import Text
from scalegpm_runtime.quoting import shown

_FORM = "p edge vertices edges"
# Vertex values, coordinates and the generator's parameters.
_DESCRIPTORS = ("n", "v", "d", "x")


def read(text: Text, provider: KernelProvider) -> Edges:
    records = text.records(comments=("c", "%", "#"))
    number, words = next(records, (1, []))
    sizes = words[2:] if len(words) == 4 and words[0] == "p" else []
    vertices, size = declared.counts(sizes, text, number, _FORM)
    ends = declared.NumberedEnds(vertices, text)
    # In a problem of paths or flows, `n` marks a terminal or a supply instead.
    has_colours, colours = words[1] in ("edge", "edges", "col"), Records()
    coloured: dict[int, int] = {}
    for number, words in records:
        if words[0] in ("e", "a"):
            row = ends.add_row(words[1:], number, arc=words[0] == "a")
            if len(words) == 4:
                ends.rows.set(row, "weight", words[3])
        elif words[0].isdigit() and len(words) == 2:
            ends.add_row(words, number)
        elif words[0] == "n" and has_colours and len(words) == 3:
            if (vertex := whole_number(words[1])) is not None:
                colours.set(coloured.setdefault(vertex, len(coloured)), "label", words[2])
        elif words[0] not in _DESCRIPTORS:
            raise text.error(number, f"expected `e u v` or `a u v`, not {shown(' '.join(words))}")
    edges = ends.edges(provider)
    colours.describe_vertices(edges, name_array(coloured))
    edges.unordered = not edges.directed
    # The colouring benchmarks differ on whether an edge counts, and is listed, once or twice.
    if edges.directed or not size or (size != 2 * len(ends) and len(ends) != 2 * size):
        declared.require_count(size, len(ends), "edges", text.where)
    else:
        edges.warnings.append(f"{text.where}: declares {size:,} edges and lists {len(ends):,}")
    return edges
