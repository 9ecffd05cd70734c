"""A pattern's labels and arrows, as an exported kernel knows them: by number, never by text."""

from __future__ import annotations

import dataclasses
import json
import re
from collections.abc import Iterable, Mapping

from scalegpm_compiler.export.reads import Columns, Reads
from scalegpm_compiler.pattern import Link, Pattern, letter, members
from scalegpm_compiler.plan import View
from scalegpm_runtime.errors import PatternError
from scalegpm_runtime.quoting import JOINT

_NUMBER = re.compile(r"0|[1-9][0-9]{0,8}")


class Labelling:
    def __init__(self, pattern: Pattern, mapping: tuple[int, ...], reads: Reads | None) -> None:
        """`mapping` takes the vertices of the user's `pattern` to those of the canonical form.

        `reads` is that of the condition, if there is one.
        """
        self.is_conditional, reads = reads is not None, reads or Reads()
        self.mapping, pattern = mapping, pattern.renumbered(mapping)
        self._of_vertices = _numbers(pattern.labels, reads.vertices)
        if any(JOINT in label for label in self._of_vertices):
            raise PatternError(
                "exported code takes one label a vertex, so it cannot match a:x&y; "
                "give such vertices a label of their own, or save a bundle"
            )
        self._of_edges = _numbers((link.labels for link in pattern.links), reads.edges)
        self.pattern = dataclasses.replace(
            pattern,
            labels=tuple(_spelt(labels, self._of_vertices) for labels in pattern.labels),
            links=tuple(
                one._replace(labels=_spelt(one.labels, self._of_edges)) for one in pattern.links
            ),
        )
        """With numbers for labels."""
        self.has_labels = bool(self._of_vertices) or reads.vertices.has_labels
        self.has_edge_labels = bool(self._of_edges) or reads.edges.has_labels
        self.directed = pattern.directed or reads.directed
        self.vertex_columns = sorted(reads.vertices.names)
        self.edge_columns = sorted(reads.edges.names)
        self.texts = {text: number for number, text in enumerate(sorted(reads.texts))}

    @property
    def keywords(self) -> list[str]:
        """The arrays that a caller must give besides the CSR."""
        names = ["labels"] * self.has_labels + ["edge_labels"] * self.has_edge_labels
        names += ["in_indptr", "in_indices"] * self.directed
        names += ["vertex_values"] * bool(self.vertex_columns)
        return names + ["edge_values"] * bool(self.edge_columns)

    @property
    def needed(self) -> str:
        """The marks among them, as an expression in the bits of library/export/marks.py."""
        bits = ["LABELS"] * self.has_labels + ["EDGE_LABELS"] * self.has_edge_labels
        return " | ".join(bits + ["IN_EDGES"] * self.directed) or "0"

    @property
    def numbers(self) -> dict[str, list[int]]:
        """Some labels for an example."""
        vertices, edges = [*self._of_vertices.values()], [*self._of_edges.values()]
        return {"labels": vertices or [0], "edge_labels": edges or [0]}

    def label_number(self, label: str, of_edge: bool) -> int:
        return (self._of_edges if of_edge else self._of_vertices)[label]

    def signs(self, directed: bool, labels: tuple[str, ...], arc: str) -> list[str]:
        """Tests of which any shows that the entry `arc` has such an edge."""
        return _signs(Link(0, 1, directed, _spelt(labels, self._of_edges)), True, arc)

    def key(self) -> str:
        """The text of labels.json."""
        fields = {"schema": 1, "labels": self._of_vertices, "edge_labels": self._of_edges}
        if self.is_conditional:
            fields |= {"vertex_values": self.vertex_columns, "edge_values": self.edge_columns}
            fields["texts"] = self.texts
        return json.dumps(fields, indent=2) + "\n"

    @property
    def unlabelled(self) -> str:
        return self.bits(~self.pattern.labelled & ((1 << self.pattern.size) - 1))

    @property
    def allowed(self) -> list[tuple[str, str, str]]:
        """For each set of labels: its test, and its vertices as bits and as letters."""
        masks: dict[tuple[str, ...], int] = {}
        for vertex in members(self.pattern.labelled):
            labels = self.pattern.labels[vertex]
            masks[labels] = masks.get(labels, 0) | 1 << vertex
        return [
            (
                " or ".join(f"label == {label}" for label in labels),
                self.bits(mask),
                ", ".join(map(letter, members(mask))),
            )
            for labels, mask in masks.items()
        ]

    def test(self, view: View) -> str:
        """Whether the view has the entry `arc`, given the graph's `marks`."""
        links = self.pattern.demands.get((view.source, view.target), ())
        if view.unwanted:
            return " or ".join(sign for link in links for sign in _signs(link, True))
        clauses = []
        for link in links:
            signs = _signs(link, not link.absent)
            if link.absent or len(signs) == 1:
                clauses += signs
            else:
                either = " or ".join(signs)
                clauses.append(f"({either})" if len(links) > 1 else either)
        return " and ".join(clauses)

    def bits(self, mask: int) -> str:
        return f"0b{mask:0{self.pattern.size}b}"


def _numbers(sets: Iterable[tuple[str, ...]], read: Columns) -> dict[str, int]:
    """Labels that are all numbers stand for themselves. Others are numbered in sorted order."""
    labels = sorted({label for labels in sets for label in labels} | read.labels)
    if all(map(_NUMBER.fullmatch, labels)):
        return {label: int(label) for label in labels}
    if read.orders_labels:
        raise PatternError("exported code can order labels only if all of them are numbers")
    return {label: number for number, label in enumerate(labels)}


def _spelt(labels: tuple[str, ...], numbers: Mapping[str, int]) -> tuple[str, ...]:
    return tuple(sorted(str(numbers[label]) for label in labels))


def _signs(link: Link, is_there: bool, entry: str = "arc") -> list[str]:
    """Tests of which any shows that the link is there, or which together show that it is not."""
    ways = ["inward" if link.source else "outward"] if link.directed else ["outward", "inward"]
    arcs = [f"marks.{way}[{entry}]" for way in ways]
    if not link.labels:
        return [f"{arc} {'!=' if is_there else '=='} NO_ARC" for arc in arcs]
    return [f"{arc} {'==' if is_there else '!='} {one}" for arc in arcs for one in link.labels]
