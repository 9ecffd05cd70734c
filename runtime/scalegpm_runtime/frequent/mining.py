"""The search over patterns, one level at a time.

A pattern is at most as frequent as its parts, so each level grows from the frequent patterns of
the last. A level adds an edge; or, for induced patterns, a vertex.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime import threads
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.row_set import ROW_SETS
from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.frequent.arcs import arcs_of
from scalegpm_runtime.frequent.codes import SEARCH_WORDS, Level, code_width, edge_counts, labels_of
from scalegpm_runtime.frequent.memory import require_room, row_set
from scalegpm_runtime.frequent.relations import KERNEL, Relations, build_relations, starts_of
from scalegpm_runtime.frequent.restriction import Restriction
from scalegpm_runtime.graph.collection import Collection
from scalegpm_runtime.graph.graph import Graph

_GROWTH, _MEASURE = "support/images/growth", "support/images/measure"
_PARENTS_AT_ONCE = 1024
_WORDS_AT_ONCE = 1 << 22


@dataclass(frozen=True)
class MiningOptions:
    support: int | Fraction
    """A number of vertices, or of a collection's graphs, or a share of them."""
    vertices: int
    edges: int
    induced: bool
    directed: bool
    by_edge_label: bool
    threads: int


class Miner:
    """Building one loads the kernels. `found` holds the codes and exact supports so far."""

    _graph_of: NDArray[np.int32] | None = None

    def __init__(
        self,
        source: Graph | Collection,
        options: MiningOptions,
        provider: KernelProvider,
        restriction: Restriction | None = None,
    ) -> None:
        if isinstance(source, Collection):
            graph, whole, self._graph_of = source.union, len(source), source._graph_of
        else:
            graph, whole = source, source.vertices
        self._graph, self._options, self._restriction = graph, options, restriction
        self._provider, support = provider, options.support
        self.support = support if isinstance(support, int) else math.ceil(support * whole)
        self.support = max(self.support, 1)
        for kernel in (KERNEL, ROW_SETS.name, _GROWTH, _MEASURE):
            provider.library(kernel)
        self._stop = np.zeros(1, np.int64)
        self._no_codes = np.empty((0, code_width(options.vertices)), np.int32)
        self.found = [(self._no_codes, np.empty(0, np.int64))]
        self.levels = options.vertices - 1 if options.induced else options.edges
        self.levels_done = 0
        self.complete = False

    def run(self, deadline: Deadline) -> None:
        deadline.supervise(lambda _: self._mine(), 1, math.inf, lambda: self._stop.fill(1))

    def _mine(self) -> None:
        relations = self._relations()
        level = self._single_vertices(relations)
        while len(level.codes) and self.levels_done < self.levels and not self._stop[0]:
            level = self._next_level(relations, level, self.levels_done + 1 == self.levels)
            self.levels_done += not self._stop[0]
        self.complete = not self._stop[0]

    def _relations(self) -> Relations:
        graph, options, restriction = self._graph, self._options, self._restriction
        column = graph._single_labels("frequent")
        labels = np.zeros(graph.vertices, np.int32) if column is None else column.codes
        if restriction and restriction.vertices is not None:
            labels = np.where(restriction.vertices, labels, np.int32(-1))
        rows = restriction.rows if restriction else None
        arcs = arcs_of(graph, options.directed, options.by_edge_label, options.induced, rows)
        induced_in = graph._csr if options.induced else None
        return build_relations(
            self._provider, labels, arcs, induced_in, self.support, self._stop, self._graph_of
        )

    def _single_vertices(self, relations: Relations) -> Level:
        labels = np.flatnonzero(relations.words)
        codes = np.zeros((len(labels), self._no_codes.shape[1]), np.int32)
        codes[:, 0] = labels + 1
        return _unnarrowed(codes, relations.words[labels] + relations.graph_words)

    def _next_level(self, relations: Relations, level: Level, is_last: bool) -> Level:
        parents = row_set(level.codes, self._provider).array, level.starts, level.domains
        kept: list[Level] = []
        held = 0
        for codes in self._proposals(relations, parents, len(level.codes)):
            for candidates in _batches(relations, codes):
                frequent = self._measure(relations, parents, candidates)
                if self._stop[0]:
                    return level
                if not is_last:
                    kept.append(frequent)
                    held += frequent.domains.nbytes
                    require_room(held)
        return Level(
            np.concatenate([self._no_codes, *(part.codes for part in kept)]),
            starts_of(np.concatenate([level.starts[:0], *(np.diff(part.starts) for part in kept)])),
            np.concatenate([level.domains[:0], *(part.domains for part in kept)]),
        )

    def _proposals(
        self, relations: Relations, parents: tuple[NDArray[Any], ...], count: int
    ) -> Iterator[NDArray[np.int32]]:
        """Each pattern of the next level that may be frequent, once."""
        options = self._options
        candidates = row_set(self._no_codes, self._provider, 4096)
        scratch = np.zeros(SEARCH_WORDS, np.int64)
        job = self.support, options.vertices, options.induced
        parent = 0
        while parent < count and not self._stop[0]:
            if candidates.is_full:
                candidates = row_set(candidates.rows, self._provider, 2 * candidates.capacity)
            known, end = len(candidates), min(parent + _PARENTS_AT_ONCE, count)
            arrays = *relations.arrays, *parents, candidates.array, relations.by_label, scratch
            parent = self._provider.library(_GROWTH).call("grow", arrays, *job, parent, end)
            codes = candidates.rows[known:]
            yield codes[edge_counts(codes) <= options.edges]

    def _measure(
        self, relations: Relations, parents: tuple[NDArray[Any], ...], candidates: Level
    ) -> Level:
        """Records the frequent candidates, and returns them with their narrowed domains."""
        options, count = self._options, len(candidates.codes)
        supports, counter = np.full(count, -1, np.int64), np.zeros(1, np.int64)
        shared = *relations.arrays, *parents, *candidates.arrays, supports, counter
        shared += relations.graphs, relations.first_members
        job = self.support, relations.absent_kind, count, relations.graph_words
        words = np.diff(candidates.starts)

        def work(_: int) -> None:
            scratch = np.empty(SEARCH_WORDS + words.max(), np.int64)
            self._provider.library(_MEASURE).call("measure", (*shared, scratch), *job)

        threads.run_parts(work, min(options.threads, count))
        chosen = supports > 0
        domains = candidates.domains[np.repeat(chosen, words)]
        frequent = Level(candidates.codes[chosen], starts_of(words[chosen]), domains)
        supports = supports[chosen]
        if self._restriction:
            supports = self._restriction.supports(relations, frequent, supports, options.threads)
        reported = supports >= self.support
        self.found.append((frequent.codes[reported], supports[reported]))
        return frequent


def _batches(relations: Relations, codes: NDArray[np.int32]) -> Iterator[Level]:
    words = np.append(relations.words, 0)[labels_of(codes)].sum(axis=1) + relations.graph_words
    step = max(_WORDS_AT_ONCE // int(words.max(initial=1)), 1)
    for first in range(0, len(codes), step):
        yield _unnarrowed(codes[first : first + step], words[first : first + step])


def _unnarrowed(codes: NDArray[np.int32], words: NDArray[np.int64]) -> Level:
    return Level(codes, starts_of(words), np.full(words.sum(), -1, np.int64))
