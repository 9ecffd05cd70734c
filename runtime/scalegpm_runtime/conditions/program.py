"""Lays a formula and its tables out as one array, which the kernels' `passes` runs."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.convention import CONDITION_WORDS, Check, Program, Step, Verdict
from scalegpm_runtime.conditions.columns import Columns
from scalegpm_runtime.conditions.formula import (
    AtLeast,
    Edge,
    Formula,
    Joined,
    Relation,
    Subject,
    Test,
)
from scalegpm_runtime.conditions.scope import Scope
from scalegpm_runtime.conditions.tree import Node
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.graph.data import BOTH

_MOST_EDGES = (CONDITION_WORDS - 32) // 3


def assemble(
    scope: Scope,
    formula: Formula,
    filters: Mapping[Subject, tuple[Node, ...]],
    numbers: Sequence[int],
    named: Sequence[int],
    placements: Sequence[Sequence[int]],
) -> NDArray[np.int64]:
    """The program that passes a mapping if the formula holds, and holds for no earlier placement.

    An edge takes only rows that pass its `filters`. The kernel calls vertex v `numbers[v]`.
    """
    writer = _Writer(scope, filters, numbers)
    header = np.zeros(len(Program), np.int64)
    header[Program.FIRST_STEP] = writer.write(formula, Verdict.PASSES, Verdict.FAILS, frozenset())
    if len(writer.edges) > _MOST_EDGES:
        raise OptionError(f"where reads the rows of more than {_MOST_EDGES} edges of the pattern")
    if writer.edges:
        header[Program.EDGE_OF_ARC] = writer.append(scope.edge_data.edge_of)
        header[Program.ROW_STARTS] = writer.append(scope.edge_data.starts)
    renumber = np.array(numbers, np.int64)
    moves = renumber[np.array(placements, np.int64).reshape(-1, len(numbers))]
    header[Program.PLACEMENTS] = writer.append(moves[:, renumber.argsort()])
    header[Program.NAMED] = writer.append(renumber[list(named)])
    header[Program.VERTICES], header[Program.EDGES] = len(numbers), len(writer.edges)
    header[Program.NAMED_COUNT], header[Program.PLACEMENT_COUNT] = len(named), len(placements)
    return np.concatenate([header, *writer.chunks])


class _Writer:
    """Writes each step after those that it leads to, so that their places are known."""

    def __init__(
        self, scope: Scope, filters: Mapping[Subject, tuple[Node, ...]], numbers: Sequence[int]
    ) -> None:
        self._scope, self._filters, self._numbers = scope, filters, numbers
        self._words = len(Program)
        self._tables: dict[Hashable, int] = {}
        self._ranks: dict[Hashable, tuple[int, int]] = {}
        self.chunks: list[NDArray[np.int64]] = []
        self.edges: dict[Edge, int] = {}

    def append(self, array: NDArray[Any]) -> int:
        words = np.zeros((array.nbytes + 7) // 8, np.int64)
        words.view(array.dtype)[: array.size] = array.ravel()
        self.chunks.append(words)
        self._words += len(words)
        return self._words - len(words)

    def write(self, formula: Formula, if_true: int, if_false: int, shared: frozenset[Edge]) -> int:
        """Returns the first step's place. Later tests must hold on the same rows of `shared`."""
        if isinstance(formula, AtLeast):
            return self._at_least(formula, if_true, if_false, shared)
        if isinstance(formula, Relation):
            return self._relation(formula, if_true, if_false)
        if isinstance(formula, Joined):
            branches = (if_false, if_true) if formula.negated else (if_true, if_false)
            return self._arc(formula.edge, (), *branches)
        return self._test(formula, if_true, if_false, shared)

    def _at_least(
        self, formula: AtLeast, if_true: int, if_false: int, shared: frozenset[Edge]
    ) -> int:
        least, size = formula.least, len(formula.parts)
        # Where to go on, by the number of parts that must still hold.
        onwards = {0: if_true}
        for index in reversed(range(size)):
            part, later, onwards = formula.parts[index], onwards, {0: if_true}
            for needed in range(max(1, least - index), min(least, size - index) + 1):
                branches = later[needed - 1], later.get(needed, if_false)
                onwards[needed] = self.write(part, *branches, shared)
            if least > 1:
                shared |= _edges_in(part)
        return onwards.get(least, if_false)

    def _test(self, test: Test, if_true: int, if_false: int, shared: frozenset[Edge]) -> int:
        subject, node = test.subject, test.node
        if not isinstance(subject, Edge):
            table = self._table(node, lambda: self._scope.vertices.passing(node))
            return self._step(Check.VERTEX, if_true, if_false, self._numbers[subject], 0, table)
        if node in self._filters.get(subject, ()):
            return self._arc(subject, self._filters[subject], if_true, if_false)
        # Unless a later test shares it, one row that passes is as good as another.
        check = Check.CHOICE if subject in shared else Check.ROW
        return self._row(check, subject, (node,), if_true, if_false)

    def _arc(self, edge: Edge, nodes: tuple[Node, ...], if_true: int, if_false: int) -> int:
        if edge.directed:
            self._scope.require_directions()
        table = self._table(
            ("arcs", edge.directed, edge.labels, nodes),
            lambda: self._scope.arc_ways(edge.labels, nodes) & np.uint8(1 if edge.directed else 3),
        )
        return self._step(Check.ARC, if_true, if_false, *self._ends(edge), table)

    def _row(
        self, check: Check, edge: Edge, nodes: tuple[Node, ...], if_true: int, if_false: int
    ) -> int:
        nodes += self._filters.get(edge, ())
        ways = self._scope.edge_data.ways if edge.directed else np.uint8(BOTH)
        table = self._table(
            ("rows", edge.directed, edge.labels, nodes),
            lambda: self._scope.passing_rows(edge.labels, nodes) * ways,
        )
        return self._step(check, if_true, if_false, *self._ends(edge), table, self._number(edge))

    def _relation(self, relation: Relation, if_true: int, if_false: int) -> int:
        subjects, comparison = (relation.left, relation.right), relation.comparison
        key = comparison, *(isinstance(subject, Edge) for subject in subjects)
        if key not in self._ranks:
            owners = (self._scope.rows if is_edge else self._scope.vertices for is_edge in key[1:])
            columns = map(Columns.column, owners, comparison.attributes)
            left, right = self._scope.vertices.ranked(comparison, *columns)
            start = self.append(left)
            self._ranks[key] = start, start if right is left else self.append(right)
        table, other = self._ranks[key]
        branches = (if_false, if_true) if relation.negated else (if_true, if_false)
        first, second = map(self._operand, subjects)
        place = self._step(
            Check.ORDER, *branches, first, second, table, 0, other, comparison.outcomes
        )
        for subject in reversed(subjects):
            if isinstance(subject, Edge):
                place = self._row(Check.CHOICE, subject, (), place, Verdict.FAILS)
        return place

    def _step(self, check: Check, if_true: int, if_false: int, *arguments: int) -> int:
        words = [check, if_true, if_false, *arguments]
        return self.append(np.array(words + [0] * (len(Step) - len(words)), np.int64))

    def _table(self, key: Hashable, make: Callable[[], NDArray[Any]]) -> int:
        if key not in self._tables:
            self._tables[key] = self.append(make())
        return self._tables[key]

    def _ends(self, edge: Edge) -> tuple[int, int]:
        return self._numbers[edge.source], self._numbers[edge.target]

    def _number(self, edge: Edge) -> int:
        return self.edges.setdefault(edge, len(self.edges))

    def _operand(self, subject: Subject) -> int:
        return ~self._number(subject) if isinstance(subject, Edge) else self._numbers[subject]


def _edges_in(formula: Formula) -> frozenset[Edge]:
    """Those whose rows it reads."""
    if isinstance(formula, AtLeast):
        return frozenset().union(*map(_edges_in, formula.parts))
    if isinstance(formula, Joined):
        return frozenset()
    subjects = [formula.subject] if isinstance(formula, Test) else [formula.left, formula.right]
    return frozenset(subject for subject in subjects if isinstance(subject, Edge))
