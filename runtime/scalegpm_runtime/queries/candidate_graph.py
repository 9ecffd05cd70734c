"""The candidates' rows along a matching order, and the weights that guide a sampler."""

from __future__ import annotations

import itertools
import threading

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.convention import Query
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.queries.candidates import Builder, Candidates
from scalegpm_runtime.queries.ordering import Levels
from scalegpm_runtime.queries.shape import roles_in
from scalegpm_runtime.queries.table import Table

# Stored rows take no more than this, or than the graph's own rows. Others are read from the graph.
ROW_BYTES = 1 << 26


class CandidateGraph:
    """The candidates must not be empty."""

    def __init__(
        self, candidates: Candidates, levels: Levels, provider: KernelProvider, deadline: Deadline
    ) -> None:
        self.candidates, self.levels = candidates, levels
        shape, graph = candidates.shape, candidates.table.graph
        table = self.table = Table(graph, candidates.table)
        self._provider, self._deadline, self._cap, self._lock = (
            provider,
            deadline,
            -1.0,
            threading.Lock(),
        )
        self._earlier, placed = [0] * shape.size, 0
        for role in levels.order:
            self._earlier[role], placed = placed, placed | 1 << role
        table.put(Query.ORDER, levels.order)
        table.put(Query.EARLIER, self._earlier)
        table.put(Query.FLOORS, levels.floors)
        self._describe_tail()
        roots = np.flatnonzero(table.arrays[Query.ROLES] & np.uint32(1 << levels.order[0]))
        self.roots = roots.astype(np.int32)
        degrees = np.zeros(len(roots) + 1, np.int64)
        np.cumsum(graph.offsets[roots + 1] - graph.offsets[roots], out=degrees[1:])
        table.attach(Query.ROOTS, self.roots)
        table.attach(Query.ROOT_DEGREES, degrees)
        self._store_rows(deadline)

    def weigh(self) -> float:
        """Makes the weights, unless that is done. Returns the most that a sample can be worth."""
        with self._lock:
            if self._cap < 0:
                self._cap = self._weigh(self._deadline)
        return self._cap

    def root_weights(self) -> NDArray[np.float64]:
        first = int(self.table.words[Query.FIRST_WEIGHT + self.levels.order[0]])
        return self.table.arrays[Query.WEIGHTS][first : first + len(self.roots)]

    def _describe_tail(self) -> None:
        """The first role of a group counts for all of it."""
        shape = self.candidates.shape
        twins, partners = [0] * shape.size, [-1] * shape.size
        for group in self.levels.groups:
            first, *others = roles_in(group)
            if group & ~shape.twins[first]:
                twins[first], partners[first] = 1, others[0]
            else:
                twins[first] = group.bit_count()
        self.table.words[Query.PREFIX] = self.levels.prefix
        self.table.put(Query.TWINS, twins)
        self.table.put(Query.PARTNER, partners)

    def _store_rows(self, deadline: Deadline) -> None:
        """Stores the edges with the fewest arcs, which gain the most, as far as memory allows."""
        table, sizes, arcs = self.table, self.candidates.sizes, self.candidates.arcs
        room = max(ROW_BYTES, 4 * table.graph.arcs)
        stored, firsts = [0] * len(sizes), {}
        rows = items = 0
        edges = sorted(
            (arcs[earlier][later], earlier, later)
            for later, joined in enumerate(self.candidates.shape.joined)
            for earlier in roles_in(joined & self._earlier[later])
        )
        for length, earlier, later in edges:
            if 8 * (rows + sizes[earlier]) + 4 * (items + length) > room:
                break
            stored[earlier] |= 1 << later
            stored[later] |= 1 << earlier
            table.words[Query.FIRST_ROW + 32 * earlier + later] = rows
            firsts[rows] = items
            rows += sizes[earlier] + 1
            items += length + 1
        starts = np.empty(rows, np.int64)
        starts[list(firsts)] = list(firsts.values())
        table.put(Query.STORED, stored)
        table.attach(Query.ROW_STARTS, starts)
        table.attach(Query.ROWS, np.empty(items, np.int32))
        Builder(table, self.candidates.shape, self._provider, deadline).run("store_rows")

    def _weigh(self, deadline: Deadline) -> float:
        table, shape, sizes = self.table, self.candidates.shape, self.candidates.sizes
        arcs, parents = self.candidates.arcs, [-1] * shape.size
        for role in self.levels.order[1:]:
            # The shortest rows give the lowest cap.
            earlier = roles_in(shape.joined[role] & self._earlier[role])
            _, parents[role] = min((arcs[other][role] / sizes[other], other) for other in earlier)
        rows = [sizes[parent] if parent >= 0 else 0 for parent in parents]
        table.put(Query.PARENT, parents)
        table.put(Query.FIRST_WEIGHT, [0, *itertools.accumulate(sizes[:-1])])
        table.put(Query.FIRST_ROW_WEIGHT, [0, *itertools.accumulate(rows[:-1])])
        table.attach(Query.WEIGHTS, np.empty(sum(sizes)))
        table.attach(Query.ROW_WEIGHTS, np.empty(sum(rows)))
        builder = Builder(table, shape, self._provider, deadline)
        for role in reversed(self.levels.order):
            builder.run("weigh_role", role)
        totals = np.cumsum(self.root_weights())
        table.attach(Query.ROOT_WEIGHTS, totals)
        table.attach(Query.DIVISOR, np.array([float(shape.automorphisms)]))
        return float(totals[-1]) / shape.automorphisms
