"""Pajek: `*Vertices n`, then sections of edges, arcs, neighbour lists or a matrix."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.names import name_array
from scalegpm_runtime.io import matrices
from scalegpm_runtime.io.formats import declared
from scalegpm_runtime.io.records import from_lists
from scalegpm_runtime.io.spelling import is_number
from scalegpm_runtime.io.text import Text
from scalegpm_runtime.quoting import shown

_LINES = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_RELATION = re.compile(r':\s*([0-9]+)\s*(?:"([^"]*)"|(\S+))?')
_LABEL = re.compile(r'\s*\S+\s+(?:"((?:[^"\\]|\\.)*)"|(\S+))')


def read(text: Text, provider: KernelProvider) -> Edges:
    lines = _network(text)
    number, section, words, _ = next(lines, (1, "", [], ""))
    sizes = words[1:3] if section == "*vertices" else []
    vertices, *first_mode = declared.counts(sizes, text, number, "*Vertices n")
    ends = declared.NumberedEnds(vertices, text)
    labels: dict[int, str] = {}
    records, sections = ends.rows, set()
    entries: list[tuple[int, str]] = []
    row = rows = 0
    relations: dict[str, str] = {}
    relation, matrix_starts = None, []
    for number, section, words, line in lines:
        known, arc = len(ends), not section.startswith("*edges")
        if words[0][0] == "*":
            relation = None
            if named := _RELATION.search(line):
                relation = relations[named[1]] = (
                    named[2] or named[3] or relations.get(named[1], named[1])
                )
            matrix_starts.append(known)
            declared.require_count(rows, row, "matrix rows", text.where)
            row, rows = 0, (first_mode or [vertices])[0] if section == "*matrix" else 0
            sections.add(section)
        elif section == "*vertices":
            if match := _LABEL.match(line):
                labels[ends.vertex(words[0], number)] = match[2] or match[1].replace('\\"', '"')
        elif section == "*matrix":
            row += 1
            values = _add_matrix_row(ends, row, sum(first_mode), words, text, number)
            entries += enumerate(values, known)
        elif section.endswith("list"):
            source = ends.vertex(words[0], number)
            for word in words[1:]:
                ends.add(source, ends.vertex(word.removeprefix("-"), number), arc)
        else:
            if words[0].endswith(":"):  # This line's own relation.
                own = words.pop(0)[:-1]
                records.set(known, "label", relations.get(own, own))
                known += 1
            if len(words) > 2 and is_number(words[2]):
                records.set(len(ends), "weight", words[2])
            ends.add_row(words, number, arc)
        for place in range(known, len(ends)) if relation else ():
            records.set(place, "label", relation or "")
    declared.require_count(rows, row, "matrix rows", text.where)
    if vertices and not sections:
        raise GraphError(f"{text.where}: no *Edges or *Arcs section. Is the file cut short?")

    if any(float(value) != 1 for _, value in entries):
        for item, value in entries:
            records.set(item, "weight", value)
    are_names = len(set(labels.values())) == vertices
    edges = ends.edges(provider, labels if are_names else None)
    if sections == {"*matrix"}:
        matrices.by_symmetry(edges, np.searchsorted(matrix_starts, np.arange(len(ends)), "right"))
    if labels and not are_names:
        edges.describe_vertices(name_array(labels), lambda: from_lists({"label": labels.values()}))
    return edges


def _network(text: Text) -> Iterator[tuple[int, str, list[str], str]]:
    """Each line of the file's one network, with its section and its words."""
    section, begun, aside = "", False, False
    for number, line in text.lines():
        if not (words := line.split()) or words[0][0] == "%":
            continue
        # Titles and descriptions may come first.
        if not section and words[0].lower() not in ("*vertices", *_LINES, *_OTHER_OBJECTS):
            continue
        if words[0][0] == "*":
            section = words[0].lower()
            aside = section in _OTHER_OBJECTS or (aside and section == "*vertices")
            if section == "*vertices" and not aside:
                if begun:
                    raise text.error(number, "a second network. Keep one in each file")
                begun = True
            elif not aside and section not in (*_LINES, "*network"):
                raise text.error(number, f"{shown(words[0])} is no section of a Pajek network")
        if not aside and section != "*network":
            yield number, section, words, line


def _add_matrix_row(
    ends: declared.NumberedEnds, row: int, skipped: int, words: list[str], text: Text, line: int
) -> list[str]:
    """Gives the entries that are edges.

    In a two-mode network, the columns begin after the `skipped` vertices of the first mode.
    """
    if len(words) != ends.vertices - skipped or row > ends.vertices:
        raise text.error(line, "this row does not fit the matrix of the declared vertices")
    for column, word in enumerate(words, skipped + 1):
        try:
            if float(word):
                ends.add(row, column, arc=True)
        except ValueError:
            raise text.error(line, f"expected a number, not {shown(word)}") from None
    return [word for word in words if float(word)]
