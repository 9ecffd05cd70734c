"""A pattern's labels and arrows, as an exported kernel knows them: by number, never by text."""

from __future__ import annotations

import dataclasses
import json
import re
from collections.abc import Iterable, Mapping

from scalegpm_compiler.pattern import Link, Pattern, letter, members
from scalegpm_compiler.plan import View
from scalegpm_runtime.errors import PatternError
from scalegpm_runtime.quoting import JOINT

_NUMBER = re.compile(r"0|[1-9][0-9]{0,8}")


class Labelling:
    def __init__(self, pattern: Pattern, mapping: tuple[int, ...]) -> None:
        """`mapping` takes the vertices of the user's `pattern` to those of the canonical form."""
        self.mapping, pattern = mapping, pattern.renumbered(mapping)
        self._of_vertices = _numbers(pattern.labels)
        if any(JOINT in label for label in self._of_vertices):
            raise PatternError(
                "exported code takes one label a vertex, so it cannot match a:x&y; "
                "give such vertices a label of their own, or save a bundle"
            )
        self._of_edges = _numbers(link.labels for link in pattern.links)
        self.pattern = dataclasses.replace(
            pattern,
            labels=tuple(_spelt(labels, self._of_vertices) for labels in pattern.labels),
            links=tuple(
                one._replace(labels=_spelt(one.labels, self._of_edges)) for one in pattern.links
            ),
        )
        """With numbers for labels."""
        self.has_labels, self.has_edge_labels = bool(self._of_vertices), bool(self._of_edges)
        self.directed = pattern.directed
        self.is_plain = pattern.is_plain

    @property
    def keywords(self) -> list[str]:
        """The arrays that a caller must give besides the CSR."""
        names = ["labels"] * self.has_labels + ["edge_labels"] * self.has_edge_labels
        return names + ["in_indptr", "in_indices"] * self.directed

    @property
    def needed(self) -> str:
        """The same, as an expression in the bits of library/export/marks.py."""
        bits = ["LABELS"] * self.has_labels + ["EDGE_LABELS"] * self.has_edge_labels
        return " | ".join(bits + ["IN_EDGES"] * self.directed) or "0"

    @property
    def numbers(self) -> dict[str, list[int]]:
        return {"labels": [*self._of_vertices.values()], "edge_labels": [*self._of_edges.values()]}

    def key(self) -> str:
        """The text of labels.json."""
        fields = {"schema": 1, "labels": self._of_vertices, "edge_labels": self._of_edges}
        return json.dumps(fields, indent=2) + "\n"

    @property
    def unlabelled(self) -> str:
        return self._bits(~self.pattern.labelled & ((1 << self.pattern.size) - 1))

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
                self._bits(mask),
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

    def _bits(self, mask: int) -> str:
        return f"0b{mask:0{self.pattern.size}b}"


def _numbers(sets: Iterable[tuple[str, ...]]) -> dict[str, int]:
    """Labels that are all numbers stand for themselves. Others are numbered in sorted order."""
    labels = sorted({label for labels in sets for label in labels})
    if all(map(_NUMBER.fullmatch, labels)):
        return {label: int(label) for label in labels}
    return {label: number for number, label in enumerate(labels)}


def _spelt(labels: tuple[str, ...], numbers: Mapping[str, int]) -> tuple[str, ...]:
    return tuple(sorted(str(numbers[label]) for label in labels))


def _signs(link: Link, is_there: bool) -> list[str]:
    """Tests of which any shows that the link is there, or which together show that it is not."""
    ways = ["inward" if link.source else "outward"] if link.directed else ["outward", "inward"]
    arcs = [f"marks.{way}[arc]" for way in ways]
    if not link.labels:
        return [f"{arc} {'!=' if is_there else '=='} NO_ARC" for arc in arcs]
    return [f"{arc} {'==' if is_there else '!='} {one}" for arc in arcs for one in link.labels]
