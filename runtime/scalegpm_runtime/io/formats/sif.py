"""Cytoscape's SIF: a vertex alone, or `source interaction target…`. Interactions are labels."""

from __future__ import annotations

import re

from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io.formats.declared_names import DeclaredNames
from scalegpm_runtime.io.reading import WHITESPACE, Reading
from scalegpm_runtime.io.table.cells import Splitter
from scalegpm_runtime.io.text import Text
from scalegpm_runtime.quoting import shown


def read(text: Text, reading: Reading) -> Edges:
    names = DeclaredNames(text.where, implied=True)
    # One tab makes spaces a part of the names, throughout the file.
    tabs = any("\t" in line.strip() for _, line in text.peek())
    splitter = Splitter(reading.separator or ("\t" if tabs else WHITESPACE), reading.comments)
    doubts: list[str] = []
    for number, cells in splitter.rows(text.lines(), text):
        source, *rest = filter(None, cells)
        if len(rest) == 1 or not all(cells[: len(rest) + 1]):
            raise text.error(number, "expected `source interaction target`. Is a part missing?")
        names.vertex(source)
        for target in rest[1:]:
            names.rows.set(names.add_edge(source, target, number, arc=False), "label", rest[0])
        if not doubts and not rest and len(re.split(r"[\s,;|]+", source)) > 2:
            doubts.append(
                f"{text.where}, line {number}: {shown(source)} is read as one vertex. "
                "If it is an edge, part it as the other lines are, or give --separator"
            )
        if not doubts and len(rest) > 2 and re.fullmatch(r"-?[0-9]*\.[0-9]+", rest[-1]):
            doubts.append(
                f"{text.where}, line {number}: {shown(rest[-1])} is read as a target. "
                "If it is a weight, give --source-column 1 --target-column 3"
            )
    edges = names.edges(reading.ids)
    edges.unordered = False
    if splitter.separator == WHITESPACE and not reading.ids:
        doubts += names.run_ons()
    edges.warnings += doubts
    return edges
