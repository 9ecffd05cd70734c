"""Support over the matches that pass a condition.

A larger pattern can pass where its parts fail, as with `any(...)`. So the levels grow by support
without the condition, which bounds support with it, and each frequent pattern is measured again.
Only `all(...)` and `all_edges(...)` hold for every part, and they thin the graph beforehand.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime import threads
from scalegpm_runtime.abi.convention import CONDITION_WORDS
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.conditions import tree
from scalegpm_runtime.conditions.formula import Edge, Formula, Subject
from scalegpm_runtime.conditions.program import assemble
from scalegpm_runtime.conditions.scope import Scope
from scalegpm_runtime.frequent.codes import (
    MAX_VERTICES,
    SEARCH_WORDS,
    Level,
    label_places,
    vertex_counts,
)
from scalegpm_runtime.frequent.relations import Relations, starts_of
from scalegpm_runtime.frequent.terms import Ends, VertexSet, terms_of

Grounder = Callable[[tree.Node, list[int]], tuple[Formula, list[Edge]]]
"""Spells a condition out over the pattern of a code, and gives that pattern's edges."""


class Restriction:
    """`vertices` and `rows` are those that a passing match may hold, or None for all."""

    def __init__(
        self, scope: Scope, condition: tree.Node, ground: Grounder, provider: KernelProvider
    ) -> None:
        self._scope, self._ground = scope, ground
        # What is wrong with the condition is to show now, whichever patterns turn up.
        for node in tree.nodes_in(condition):
            if isinstance(node, tree.Count) and _is_simple(node.part):
                (scope.rows if node.of_edges else scope.vertices).passing(node.part)
        of_vertices, self._of_rows, self._rest = _split(condition)
        self.vertices = scope.vertices.passing(tree.And(of_vertices)) if of_vertices else None
        self.rows = scope.passing_rows((), self._of_rows) if self._of_rows else None
        self._library = provider.library("support/images/passing") if self._rest else None
        self._tables: dict[VertexSet, NDArray[np.int64]] = {}

    def supports(
        self, relations: Relations, level: Level, bounds: NDArray[np.int64], workers: int
    ) -> NDArray[np.int64]:
        """From the supports without the condition. It is 0 for those that a stop cut short."""
        if not self._rest:
            return bounds
        shapes = level.codes.copy()
        diagonal = label_places(shapes.shape[1])
        shapes[:, diagonal] = shapes[:, diagonal] != 0
        groups: dict[bytes, list[int]] = {}
        for number, shape in enumerate(shapes):
            groups.setdefault(shape.tobytes(), []).append(number)
        supports = np.zeros_like(bounds)
        for numbers in groups.values():
            if relations.stop[0]:
                break
            self._measure(relations, level, np.array(numbers, np.int64), bounds, supports, workers)
        return supports

    def _measure(
        self,
        relations: Relations,
        level: Level,
        numbers: NDArray[np.int64],
        bounds: NDArray[np.int64],
        supports: NDArray[np.int64],
        workers: int,
    ) -> None:
        library, words = self._library, int(np.diff(level.starts)[numbers].max())
        assert library
        condition, terms, has_program = self._condition(relations, level.codes[numbers[:1]])
        counter = np.zeros(1, np.int64)
        shared = *relations.arrays, *level.arrays, numbers, counter, bounds, supports, *condition
        job = len(numbers), relations.absent_kind, level.codes.shape[1], words, terms, has_program

        def work(_: int) -> None:
            size = SEARCH_WORDS + 3 * words + 2 * MAX_VERTICES + CONDITION_WORDS
            arrays = *shared, relations.graphs, np.zeros(size, np.int64)
            library.call("measure_passing", arrays, *job, relations.graph_words)

        threads.run_parts(work, min(workers, len(numbers)))

    def _condition(
        self, relations: Relations, codes: NDArray[np.int32]
    ) -> tuple[list[NDArray[Any]], int, bool]:
        """For one code's shape: the arrays, the number of terms, and whether there is a program."""
        formula, edges = self._ground(tree.And(self._rest), codes[0].tolist())
        terms, program = terms_of(formula), np.zeros(0, np.int64)
        label_words = starts_of(relations.words)
        places: dict[VertexSet, int] = {}
        words = []
        for term in terms.alternatives:
            words.append(len(term))
            for vertex, vertices in term:
                words += vertex, label_words[-1] * places.setdefault(vertices, len(places))
        tables = np.array([self._table(relations, vertices) for vertices in places], np.int64)
        if terms.alternatives and not terms.exact:
            filters: dict[Subject, tuple[tree.Node, ...]] = dict.fromkeys(edges, self._of_rows)
            vertex_numbers = range(vertex_counts(codes)[0])
            program = assemble(self._scope, formula, filters, vertex_numbers, (), ())
        csr = self._scope.graph._csr
        arrays = [np.array(words, np.int64), tables, label_words]
        arrays += relations.members, relations.first_members, program
        return [*arrays, csr.offsets, csr.neighbours], len(terms.alternatives), not terms.exact

    def _table(self, relations: Relations, vertices: VertexSet) -> NDArray[np.int64]:
        if vertices not in self._tables:
            if isinstance(vertices, Ends):
                passing = np.zeros(self._scope.graph.vertices, bool)
                ways = self._scope.arc_ways(vertices.labels, vertices.nodes)
                passing[self._scope.graph._csr.neighbours[ways != 0]] = True
            else:
                passing = self._scope.vertices.passing(vertices)
            self._tables[vertices] = relations.as_bits(passing)
        return self._tables[vertices]


def _split(condition: tree.Node) -> tuple[tuple[tree.Node, ...], ...]:
    """What each vertex of a match must pass, what each edge must, and what is asked besides."""
    of_vertices: list[tree.Node] = []
    of_edges: list[tree.Node] = []
    rest = []
    waiting = [condition]
    for node in waiting:
        count = node.part if isinstance(node, tree.Not) else None
        if isinstance(node, tree.And):
            waiting += node.parts
        elif isinstance(count, tree.Count) and count.least == 1 and _is_simple(count.part):
            (of_edges if count.of_edges else of_vertices).append(tree.Not(count.part))
        else:
            rest.append(node)
    return tuple(of_vertices), tuple(of_edges), tuple(rest)


def _is_simple(node: tree.Node) -> bool:
    return not any(isinstance(each, tree.Count | tree.Contains) for each in tree.nodes_in(node))
