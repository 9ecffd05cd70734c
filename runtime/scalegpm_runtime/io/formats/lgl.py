"""LGL: `# vertex`, then a line for each neighbour, with its weight if it has one."""

from __future__ import annotations

from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io.formats.declared_names import DeclaredNames
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.spelling import is_number
from scalegpm_runtime.io.text import Text
from scalegpm_runtime.quoting import shown


def read(text: Text, reading: Reading) -> Edges:
    names, source = DeclaredNames(text.where, implied=True), None
    for number, words in text.records(comments=()):
        line = " ".join(words)
        if line[0] == "#" and len(line[1:].split()) == 1:
            names.vertex(source := line[1:].strip())
        elif source and line[0] != "#" and len(words) <= 2 and all(map(is_number, words[1:])):
            item = names.add_edge(source, words[0], number, arc=False)
            if len(words) == 2:
                names.rows.set(item, "weight", words[1])
        else:
            raise text.error(
                number, f"expected `# vertex`, and below it `neighbour weight`, not {shown(line)}"
            )
    edges = names.edges(reading.ids)
    edges.unordered = False
    edges.warnings += [] if reading.ids else names.run_ons()
    return edges
