"""Lays a formula and its tables out as one array, which the kernels' `passes` runs."""

from __future__ import annotations

from collections.abc import Callable, Container, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.convention import (
    CONDITION_WORDS,
    NULL,
    Calculation,
    Check,
    Program,
    Step,
    Verdict,
)
from scalegpm_runtime.conditions import arithmetic
from scalegpm_runtime.conditions.columns import Columns
from scalegpm_runtime.conditions.formula import (
    AtLeast,
    Edge,
    Formula,
    Joined,
    Part,
    Relation,
    Subject,
    Test,
    subjects_in,
)
from scalegpm_runtime.conditions.scope import Scope
from scalegpm_runtime.conditions.tree import Attribute, Node
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.graph.column import Column
from scalegpm_runtime.graph.data import BOTH

_STACK_WORDS = 256
_MOST_EDGES = (CONDITION_WORDS - 32 - _STACK_WORDS) // 3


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
    return Writer(scope, filters, numbers).program(formula, named, placements)


class Writer:
    """Writes each step after those that it leads to, so that their places are known."""

    def __init__(
        self,
        scope: Scope,
        filters: Mapping[Subject, tuple[Node, ...]],
        numbers: Sequence[int],
        slots: Container[Subject] = (),
    ) -> None:
        """A multigraph's kernel has a row, and not a vertex, in each of the `slots`."""
        self._slots = slots
        self._scope, self._filters, self._numbers = scope, filters, numbers
        self._words = len(Program)
        self._tables: dict[Hashable, int] = {}
        self._ranks: dict[Hashable, tuple[int, int]] = {}
        self._calculations: dict[Hashable, tuple[int, int]] = {}
        self.chunks: list[NDArray[np.int64]] = []
        self.edges: dict[Edge, int] = {}

    def program(
        self, formula: Formula, named: Sequence[int], placements: Sequence[Sequence[int]]
    ) -> NDArray[np.int64]:
        header, numbers, rows = np.zeros(len(Program), np.int64), self._numbers, self._scope
        header[Program.FIRST_STEP] = self.write(formula, Verdict.PASSES, Verdict.FAILS, frozenset())
        if len(self.edges) > _MOST_EDGES:
            raise OptionError(
                f"where reads the rows of more than {_MOST_EDGES} edges of the pattern"
            )
        if self.edges:
            header[Program.EDGE_OF_ARC] = self.append(rows.edge_data.edge_of)
            header[Program.ROW_STARTS] = self.append(rows.edge_data.starts)
        renumber = np.array(numbers, np.int64)
        moves = renumber[np.array(placements, np.int64).reshape(-1, len(numbers))]
        header[Program.PLACEMENTS] = self.append(moves[:, renumber.argsort()])
        header[Program.NAMED] = self.append(renumber[list(named)])
        header[Program.VERTICES], header[Program.EDGES] = len(numbers), len(self.edges)
        header[Program.NAMED_COUNT], header[Program.PLACEMENT_COUNT] = len(named), len(placements)
        return np.concatenate([header, *self.chunks])

    def early_steps(self, parts: Sequence[Part]) -> NDArray[np.int64]:
        """The words that follow the program, and test the parts that a partial mapping knows.

        The last is the place of the first step.
        """
        written, place = len(self.chunks), int(Verdict.PASSES)
        shared: frozenset[Edge] = frozenset()
        for formula, reads, group in reversed(parts):
            first = self.write(formula, place, Verdict.FAILS, shared)
            place = self._step(Check.KNOWN, first, place, reads, group)
            shared |= _edges_in(formula)
        return np.concatenate([*self.chunks[written:], [place]])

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
            columns = self._columns(subject)
            table = self._table((node, columns), lambda: columns.passing(node))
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
        branches = (if_false, if_true) if relation.negated else (if_true, if_false)
        check, arguments = Check.ORDER, self._order
        if relation.comparison.calculates:
            check, arguments = Check.CALCULATION, self._calculation
        place = self._step(check, *branches, *arguments(relation), relation.comparison.outcomes)
        for subject in reversed(dict.fromkeys(relation.subjects)):
            if isinstance(subject, Edge):
                place = self._row(Check.CHOICE, subject, (), place, Verdict.FAILS)
        return place

    def _order(self, relation: Relation) -> tuple[int, ...]:
        subjects, comparison = relation.subjects, relation.comparison
        key = comparison, *map(self._columns, subjects)
        if key not in self._ranks:
            columns = map(Columns.column, map(self._columns, subjects), comparison.attributes)
            left, right = self._scope.vertices.ranked(comparison, *columns)
            start = self.append(left)
            self._ranks[key] = start, start if right is left else self.append(right)
        table, other = self._ranks[key]
        return *map(self._operand, subjects), table, 0, other

    def _calculation(self, relation: Relation) -> tuple[int, ...]:
        subjects = iter(relation.subjects)

        def read(attribute: Attribute) -> tuple[Subject, Column]:
            subject = next(subjects)
            return subject, self._columns(subject).column(attribute)

        if relation not in self._calculations:
            code = self._instructions(arithmetic.outcome(relation.comparison, read))
            if len(code) > 2 * _STACK_WORDS:
                raise relation.comparison.attributes[0].place.error("the sum is too long")
            self._calculations[relation] = self.append(np.array(code, np.int64)), len(code)
        table, length = self._calculations[relation]
        return length, 0, table, 0, 0

    def _instructions(self, term: arithmetic.Term) -> list[tuple[int, int, int]]:
        """In postfix order."""
        if isinstance(term, arithmetic.Applied):
            operands = self._instructions(term.left) + self._instructions(term.right)
            return [*operands, (term.op, term.is_real, 0)]
        # Adding 0 turns the real -0.0, which has the bits of NULL, into 0.0.
        words = np.where(term.present, (term.numbers + 0).view(np.int64), NULL)
        if not isinstance(term.subject, int | Edge):
            return [(Calculation.CONSTANT, 0, int(words[0]))]
        table = self._table(words.tobytes(), lambda: words)
        return [(Calculation.LOAD, self._operand(term.subject), table)]

    def _columns(self, subject: Subject) -> Columns:
        is_row = isinstance(subject, Edge) or subject in self._slots
        return self._scope.rows if is_row else self._scope.vertices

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
    return frozenset(one for one in subjects_in(formula) if isinstance(one, Edge))
