"""The vertices that may play each role, after filters that lose no match."""

from __future__ import annotations

import itertools

import numpy as np

from scalegpm_runtime.abi.binding import CONDITION_WORDS
from scalegpm_runtime.abi.convention import Footprint, Job, Query
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.drive.deadline import Deadline, OutOfTime
from scalegpm_runtime.queries.shape import Shape, roles_in
from scalegpm_runtime.queries.table import BUILDER, Table

CONDITION = "support/query_condition"
_MOST_PASSES = 8
# Filtering ends with the first pass that keeps this share of the candidates.
_SETTLED = 0.97
# Triangles are looked for only where that takes no more steps than this, and little memory.
_MOST_APEX_STEPS, _MOST_APEX_ARCS = 3e7, 1 << 22
# The arcs of one call times the pattern's edges, which keeps a call to some tens of milliseconds.
_PIECE_STEPS = 1 << 23


class Builder:
    """Runs passes over the vertices, in pieces that heed the clock and Ctrl-C."""

    def __init__(
        self, table: Table, shape: Shape, provider: KernelProvider, deadline: Deadline
    ) -> None:
        graph = table.graph
        words = Footprint(rows=1, tables=1).scratch_words(graph.vertices, graph.max_degree, 0)
        self._call, self._deadline = table.call(words), deadline
        self._library = provider.library(BUILDER)
        steps = graph.arcs * sum(map(int.bit_count, shape.joined))
        marks = range(0, graph.arcs, graph.arcs // (steps // _PIECE_STEPS + 1) + 1)[1:]
        ends = np.searchsorted(graph.offsets, marks).tolist() if marks else []
        self._pieces = list(itertools.pairwise([0, *ends, graph.vertices]))

    def run(self, name: str, argument: int = 0) -> None:
        entry, self._call.job[Job.ARGUMENT] = self._library.entry(name), argument
        for first, end in self._pieces:
            if first:
                self._deadline.tick()
                if self._deadline.left() < 0:
                    raise OutOfTime
            self._call.run_range(entry, first, end)


class Candidates:
    def __init__(
        self, graph: Prepared, shape: Shape, provider: KernelProvider, deadline: Deadline
    ) -> None:
        self.shape = shape
        table = self.table = _describe(graph, shape, provider)
        self.has_condition = Query.PROGRAM in table.arrays
        builder = Builder(table, shape, provider, deadline)
        if self._refine(builder) and self._may_look_for_triangles():
            table.attach(Query.APEXES, np.zeros(graph.arcs, np.int64))
            for _ in range(2):
                before = sum(table.get(Query.CANDIDATES))
                builder.run("find_apexes")
                if not self._refine(builder) or sum(table.get(Query.CANDIDATES)) > 0.8 * before:
                    break
        table.attach(Query.MEMBERS, np.zeros(2 * shape.size * (graph.vertices // 64 + 1), np.int64))
        table.put(Query.CANDIDATES, [0] * shape.size)
        builder.run("number_candidates")
        self.sizes = table.get(Query.CANDIDATES)
        self.rivals = table.get(Query.RIVALS)
        pairs = table.words[Query.ARCS : Query.ARCS + 32 * shape.size].reshape(-1, 32)
        self.arcs: list[list[int]] = pairs[:, : shape.size].tolist()
        """For two joined roles, the arcs that could play their edge."""
        self.is_empty = np.count_nonzero(pairs) < sum(map(int.bit_count, shape.joined))
        """Whether the filters alone show that there is no match."""

    def _refine(self, builder: Builder) -> bool:
        """Whether every role still has a candidate."""
        table, shape = self.table, self.shape
        before = sum(table.get(Query.CANDIDATES)) or np.inf
        for _ in range(_MOST_PASSES):
            table.put(Query.CANDIDATES, [0] * shape.size)
            table.put(Query.SHARING, [0] * shape.size)
            builder.run("refine")
            if shape.distinct:
                table.put(Query.RIVALS, table.get(Query.SHARING))
            sizes = table.get(Query.CANDIDATES)
            if not all(sizes) or sum(sizes) >= _SETTLED * before:
                break
            before = sum(sizes)
        return all(sizes)

    def _may_look_for_triangles(self) -> bool:
        graph = self.table.graph
        return (
            any(self.table.get(Query.CORNERED))
            and graph.arcs <= _MOST_APEX_ARCS
            and graph.stats.edges * graph.stats.low_degree <= _MOST_APEX_STEPS
        )


def _describe(graph: Prepared, shape: Shape, provider: KernelProvider) -> Table:
    table, joined, everyone = Table(graph), shape.joined, (1 << shape.size) - 1
    table.put(Query.SIZE, [shape.size, shape.distinct])
    table.put(Query.JOINED, joined)
    table.put(Query.APART, shape.apart)
    table.put(Query.CHECKED, shape.checked)
    cornered = [sum(1 << other for other in roles_in(row) if joined[other] & row) for row in joined]
    table.put(Query.CORNERED, cornered)
    table.put(Query.RIVALS, [everyone * shape.distinct] * shape.size)
    roles = np.full(graph.vertices, everyone, np.uint32)
    table.attach(Query.ROLES, roles)
    if (binding := graph.binding) is None:
        return table
    roles &= binding.roles
    if binding.kinds is not None and binding.accepts is not None:
        table.attach(Query.KINDS, binding.kinds)
        table.attach(Query.ACCEPTS, binding.accepts)
    if binding.program is not None:
        table.attach(Query.PROGRAM, binding.program)
        check = provider.library(CONDITION).address("check")
        table.words[[Query.CONDITION, Query.CONDITION_ROOM]] = check, CONDITION_WORDS
    return table
