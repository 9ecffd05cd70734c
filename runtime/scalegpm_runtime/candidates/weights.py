"""A sampler's weights on a candidate graph, which the compiler's planner/contexts.py describes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from scalegpm_runtime.abi.convention import (
    PART_STATE_WORDS,
    Filtered,
    Footprint,
    Job,
    Slot,
    Status,
    WeighedPart,
)
from scalegpm_runtime.abi.memory import graph_call
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.candidates.table import WEIGHTS, Table
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.deadline import Deadline, OutOfTime

_PIECE_WORK, _HIGHEST_PRICE = 2e7, 1e12
# The hash table has two words a slot, so it takes at most 128 MB.
_FIRST_SLOTS, _MOST_SLOTS, _GROWTH = 1 << 11, 1 << 23, 4


Parts = tuple[WeighedPart, ...]


def weigh(
    rows: Table, parts: Parts, provider: KernelProvider, deadline: Deadline, most_work: float
) -> Table | None:
    """The candidate graph with its weights; or None, if they would take too much work or memory."""
    graph, table, library = rows.graph, _describe(rows, parts), provider.library(WEIGHTS)
    words = Footprint(rows=len(parts)).scratch_words(graph.vertices, graph.max_degree, 0)
    scratch = np.zeros(words + len(parts) * PART_STATE_WORDS, np.int64)
    call, slots = graph_call(graph, {Slot.CANDIDATES: table.words, Slot.SCRATCH: scratch}), 0
    while table.words[Filtered.WORK] < most_work:
        if 2 * table.words[Filtered.HASHED] >= slots:
            if slots == _MOST_SLOTS:
                return None
            # The old table is the job's output, until its weights have moved.
            call.put(Slot.OUT, table.arrays.get(Filtered.HASH_TABLE, scratch))
            call.job[Job.END], slots = slots, slots * _GROWTH or _FIRST_SLOTS
            table.attach(Filtered.HASH_TABLE, np.zeros(2 * slots, np.int64))
            table.words[Filtered.SLOTS] = slots
            call.run(library.entry("move_weights"))
        call.job[Job.ARGUMENT] = int(min(most_work, table.words[Filtered.WORK] + _PIECE_WORK))
        if call.run(library.entry("weigh_parts")) == Status.DONE:
            return table
        deadline.tick()
        if deadline.left() < 0:
            raise OutOfTime
    return None


def _describe(rows: Table, parts: Parts) -> Table:
    table, sizes = Table(rows.graph, rows), rows.get(Filtered.SIZES)
    children, siblings = [-1] * len(parts), [-1] * len(parts)
    for part in reversed(parts[1:]):
        siblings[part.vertex], children[part.parent] = children[part.parent], part.vertex
    _, *fields = zip(*(by_vertex := sorted(parts)), strict=True)
    # A context of one vertex needs no hashing.
    lengths = [sizes[one.parent] * (one.context.bit_count() == 1) for one in by_vertex]
    *firsts, length = 0, *itertools.accumulate(lengths)
    for number, values in enumerate([*fields, children, siblings, firsts]):
        table.put(Filtered.PARENT + 32 * number, values)
    table.attach(Filtered.BY_PLACE, np.full(length, -1.0))
    return table


class Weights(NamedTuple):
    parts: Parts
    table: Table
    price: float


class Weigher:
    """Buys ever tighter weights. `plan` gives the parts at a price, and the tree's at 0.

    The planner's estimates are rough, so each purchase has a limit on its counted work.
    """

    def __init__(
        self,
        rows: Table,
        plan: Callable[[float], Parts],
        provider: KernelProvider,
        deadline: Deadline,
    ) -> None:
        self._rows, self._plan, self._provider, self._deadline = rows, plan, provider, deadline
        self.limits = costs.weighing_limits(len(rows.arrays[Filtered.ROWS]))
        self._bought: list[Weights] = []

    def weights(self, number: int) -> Weights:
        """The tightest that it finds within that one of its limits. They depend on no clock."""
        while len(self._bought) <= number:
            limit = self.limits[len(self._bought)]
            bought = self._tighter(self._bought[-1], limit) if self._bought else self._first(limit)
            self._bought.append(bought)
        return self._bought[number]

    def latest(self) -> Weights:
        return self.weights(max(len(self._bought) - 1, 0))

    def _first(self, limit: float) -> Weights:
        price = costs.FIRST_PRICE * limit
        low = price / costs.PRICE_STEP**2
        found = self._buy(price, limit) or self._buy(low, limit) or self._buy(0, math.inf)
        assert found, "a tree's weights need no hashing"
        return found._replace(price=found.price or low / costs.PRICE_STEP)

    def _tighter(self, best: Weights, limit: float) -> Weights:
        while best.price < _HIGHEST_PRICE and 3 * best.table.words[Filtered.WORK] < limit:
            if not (found := self._buy(costs.PRICE_STEP * best.price, limit, best)):
                break
            best = found
        return best

    def _buy(self, price: float, limit: float, known: Weights | None = None) -> Weights | None:
        parts = self._plan(price)
        if known and parts == known.parts:
            return known._replace(price=price)
        table = weigh(self._rows, parts, self._provider, self._deadline, limit)
        return Weights(parts, table, price) if table else None
