"""Edges among vertices that a file declares by id, in any order, as GraphML and GML do."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict

import numpy as np

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io import spelling
from scalegpm_runtime.io.formats import declared
from scalegpm_runtime.io.records import Records
from scalegpm_runtime.quoting import shown


class DeclaredNames:
    """With `implied`, an edge declares its ends, and `7` is `007` unless ids are `exact`.

    `unit` is what the numbers in errors count.
    """

    def __init__(
        self, where: str, *, implied: bool = False, exact: bool = False, unit: str = "line"
    ) -> None:
        self._where, self._unit = where, unit
        self._implied, self._exact = implied, exact or not implied
        self._numbers: dict[str, int] = defaultdict(itertools.count().__next__)
        self._labels: dict[str, str | None] = {}
        self._ends = declared.Ends()
        self.vertices, self.rows = Records(), Records()

    def vertex(self, name: str) -> int:
        """The item in `vertices` of a vertex that may have come before."""
        return self._numbers[name]

    def add_vertex(self, name: str | None, line: int, label: str | None = None) -> int:
        """Returns its item in `vertices`."""
        if name is None or name in self._labels:
            problem = "a node with no id" if name is None else f"a second node {shown(name)}"
            raise GraphError(
                f"{self._where}, {self._unit} {line}: {problem}. Give each an id of its own"
            )
        self._labels[name] = label
        return self._numbers[name]

    def add_edge(self, source: str | None, target: str | None, line: int, arc: bool) -> int:
        """Returns its item in `rows`."""
        if source is None or target is None:
            raise GraphError(
                f"{self._where}, {self._unit} {line}: an edge needs a source and a target"
            )
        return self._ends.add(self._numbers[source], self._numbers[target], arc)

    def add_edges(self, source: str, targets: list[str]) -> None:
        ends = [self._numbers[source]] * (2 * len(targets))
        ends[1::2] = map(self._numbers.__getitem__, targets)
        self._ends.ends.extend(ends)

    def run_ons(self) -> list[str]:
        """A warning for a name that holds a table's marks, where spaces part the names."""
        odd = (name for name in self._numbers if re.search(r'[,;"]', name))
        return [
            f"{self._where}: {shown(name)} is read as one name, since only spaces part them here. "
            "Remove its marks, or confirm with --ids text"
            for name in itertools.islice(odd, 1)
        ]

    def edges(self, ids: str | None) -> Edges:
        """Labels are the names if each vertex has its own."""
        for name in self._numbers:
            if name not in self._labels and not self._implied:
                raise GraphError(f"{self._where}: an edge ends at {shown(name)}, which is no node")
        labels = [self._labels.get(name) for name in self._numbers]
        names = labels if len(set(labels) - {None}) == len(labels) else list(self._numbers)
        spelt = np.array(names, object)
        if ids is None and self._exact:
            ids = spelling.of_declared(map(str, names))
        edges = self._ends.finish(
            lambda pairs: spelling.settle(Edges(pairs, spelt), ids, self._where), self.rows
        )
        edges.declared = len(edges.names)
        self.vertices.describe_vertices(edges, spelt, labelled=names is not labels)
        return edges
