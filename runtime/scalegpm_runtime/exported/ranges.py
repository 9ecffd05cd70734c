"""A range of a bundle's work. As in the other exports, every graph has the same number of units."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.convention import COUNT_WORDS, Slot
from scalegpm_runtime.abi.memory import Memory
from scalegpm_runtime.abi.native import Flag
from scalegpm_runtime.abi.strategies import Counting, Part
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.exact import Units
from scalegpm_runtime.drive.listing import Rows, Search
from scalegpm_runtime.drive.sweep import Sweep, advance_all
from scalegpm_runtime.errors import KernelError

UNITS = 4096
# Steps of the golden section scatter the units over the vertices, which are in order of degree.
_SCATTER = 2531
_BLOCK_ROWS, _TURN_WORK = 4096, 4_000_000


class Share(NamedTuple):
    """A range's share of a count. It may be negative, as a count can be a signed sum."""

    origin: tuple[int, ...]
    """Tells its kernel, its graph and its counter from others."""
    first: int
    end: int
    total: int


class Task:
    def __init__(self, context: Context, units: range) -> None:
        self._context, self._units = context, units
        self._done: Callable[[], float] = lambda: 0.0

    def done(self) -> float:
        """The share."""
        return self._done()

    def total(self, counting: Counting) -> int:
        graph, sweeps = self._context.graph, []
        for part in counting.parts:
            work = Units(part, graph, UNITS, part.kernel.name)
            first, end = (
                one * work.units // UNITS for one in (self._units.start, self._units.stop)
            )
            sweeps.append(Sweep(work, work.units, part.nanoseconds, 0))
            sweeps[-1].restore(0, [(first, end)] * (first < end))
        if wanted := sum(one.units - one.done for one in sweeps):
            self._done = lambda: 1 - sum(one.units - one.done for one in sweeps) / wanted
            advance_all(sweeps, self._context, math.inf)
        terms = zip(counting.parts, sweeps, strict=True)
        return sum(part.coefficient * sweep.total for part, sweep in terms)

    def matches(self, part: Part, size: int) -> Iterator[Rows]:
        context, call = self._context, None
        memory, vertices = Memory(context.graph, part.kernel, part.setup), context.graph.vertices
        unit = self._units.start
        self._done = lambda: self._units.index(unit) / len(self._units)
        for unit in self._units:
            place = unit * _SCATTER % UNITS
            roots = range(place * vertices // UNITS, (place + 1) * vertices // UNITS)
            if roots:
                search = Search(context, memory, roots, call)
                while not search.is_done:
                    context.deadline.tick()
                    yield search.take_turn((_BLOCK_ROWS, size), _TURN_WORK)
                call = search.call

    def per_vertex(self, rooted: Sequence[tuple[int, Part]]) -> NDArray[np.int64]:
        """`rooted` has each kernel after its column."""
        columns = 1 + max(column for column, _ in rooted)
        counts = np.zeros((self._context.graph.vertices, columns), np.int64)
        firsts = [one for unit in self._units if (one := unit * _SCATTER % UNITS) < len(counts)]
        finished: list[int] = []
        self._done = lambda: len(finished) / max(len(firsts) * len(rooted), 1)
        for column, part in rooted if firsts else ():
            self._add_roots(part, iter(firsts), counts[:, column], finished)
        return counts

    def _add_roots(
        self, part: Part, firsts: Iterator[int], counts: NDArray[np.int64], finished: list[int]
    ) -> None:
        context, stop = self._context, Flag(0)
        memory = Memory(context.graph, part.kernel, part.setup)
        entry = context.library(part.kernel).entry("count_roots")

        def work(_: int) -> None:
            call = memory.call(context.provider, stop)
            for first in itertools.takewhile(lambda _: not stop.value, firsts):
                cells = counts[first::UNITS]
                rows = np.zeros((len(cells), 1 + COUNT_WORDS), np.int64)
                rows[:, 0] = np.arange(first, len(counts), UNITS)
                call.put(Slot.OUT, rows)
                call.run_range(entry, 0, len(rows))
                found, room = rows[:, 1], (2**63 - 1 - cells) // part.coefficient
                if rows[:, 2:].any() or np.any((found < 0) | (found > room)):
                    raise KernelError("some vertex's count does not fit in an int64")
                cells += found * part.coefficient
                finished.append(first)

        context.deadline.supervise(
            work, context.threads, math.inf, lambda: setattr(stop, "value", True)
        )
