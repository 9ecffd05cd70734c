"""What a kernel takes of a multigraph: its rows in the order of time, and views of them.

A view has the events that suit one edge of the pattern, by the vertex that they leave and by pair.
"""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable, Hashable
from dataclasses import field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime import threads
from scalegpm_runtime.abi.convention import (
    CONDITION_WORDS,
    NO_EVENT,
    PHASES,
    ROW_PADDING,
    EventView,
    Slot,
    Timeline,
)
from scalegpm_runtime.abi.events import Clock, Events, Order
from scalegpm_runtime.abi.native import KernelProvider, Library, address_of
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.abi.sieve import Sieve
from scalegpm_runtime.abi.strategies import Extras
from scalegpm_runtime.abi.views import condition_slots
from scalegpm_runtime.records import dataclass

SUPPORT = "support/timeline"
# Fewer are laid out before another thread would start.
_SHARED_ROWS = 15_000

Numbers = NDArray[np.int32]


class Reading(NamedTuple):
    """How a kernel reads one of `Events.suited`."""

    backwards: bool
    by_pair: bool
    by_vertex: bool = True


@dataclass(frozen=True)
class EventViews:
    """A `Setup` that reads the events of the graph's binding."""

    readings: tuple[Reading, ...]
    totals: int = 0
    """How many tables of weights a sampler keeps along the views."""
    is_phased: bool = False
    """Whether it reads the rows' periods."""
    sieve: Sieve | None = None
    threads: int = field(default=1, repr=False, compare=False)

    @property
    def key(self) -> str:
        return repr(self)

    def build(self, graph: Prepared, provider: KernelProvider) -> Extras:
        assert graph.binding and (events := graph.binding.events)
        line = self._timeline(graph, events, provider)
        views = [line.view(events, edge, one.backwards) for edge, one in enumerate(self.readings)]
        readings: dict[_View, list[Reading]] = {}
        for view, reading in zip(views, self.readings, strict=True):
            readings.setdefault(view, []).append(reading)
        tasks: list[Callable[[], object]] = [functools.partial(line.windows, events.width)]
        tasks += (functools.partial(view.lay_out, line, own) for view, own in readings.items())
        waiting, new = iter(tasks), sum(not view.words[EventView.ALL] for view in readings)
        workers = min(self.threads, 1 + new) if len(line.rows) > _SHARED_ROWS else 1
        threads.run_with_help(lambda _: [task() for task in waiting], workers)
        longest, room = max(one.places for one in views), max(one.most for one in views) // 2 + 1
        # In the order of `Timeline`.
        own = [line.tails, line.rows, line.ties, line.windows(events.width), line.order.first_edges]
        own += line.periods(events.width or 0) if self.is_phased else ()
        words = [longest, room, *map(address_of, own), 0, 0][: len(Timeline)]
        for view in views:
            words += view.words
        slots = {Slot.VIEWS: np.array(words, np.int64), **condition_slots(graph)}
        # The kernel has a table of so many places for each phase.
        places = graph.vertices + self.totals * longest
        return Extras(slots, CONDITION_WORDS + room * len(views), (own, views), places)

    def _timeline(self, graph: Prepared, events: Events, provider: KernelProvider) -> _Timeline:
        """The graph keeps the whole one, and the latest that was sifted."""
        kept, library = events.clock.kept, provider.library(SUPPORT)
        order = kept.get("order") or kept.setdefault("order", _sort(graph, events.clock, library))
        key, line = kept.get("sifted", (None, None))
        if self.sieve and key != (self.sieve, events.width):
            marks = self.sieve.marks(order, events.width, provider, self.threads)
            line = None if marks is None else _Timeline(order, library, self.sieve, marks)
            kept["sifted"] = (self.sieve, events.width), line
        if not (self.sieve and line):
            line = kept.get("whole") or kept.setdefault("whole", _Timeline(order, library))
        assert isinstance(line, _Timeline)
        return line


def _sort(graph: Prepared, clock: Clock, library: Library) -> Order:
    size, times = len(clock.ranks), len(clock.ticks)
    ordering = np.zeros(times + 1, np.int32), _numbers(size), _numbers(size + ROW_PADDING)
    given = clock.ranks, clock.starts, clock.ways
    both_ways = library.call("sort_rows", (*given, *ordering), graph.arcs // 2, times)
    edges = _numbers(graph.arcs), _numbers(graph.vertices)
    rows = graph.offsets, graph.neighbours, graph.uppers
    library.call("number_edges", (*rows, *edges), graph.vertices)
    return Order(clock.ranks, clock.ticks, *ordering, *edges, bool(both_ways))


class _Timeline:
    """All the rows, or those that a sieve has marked."""

    def __init__(
        self,
        order: Order,
        library: Library,
        sieve: Sieve | None = None,
        marks: NDArray[np.uint16] | None = None,
    ) -> None:
        self.order, self.call, self._sieve, self.marks = order, library.call, sieve, marks
        self.rows, self._untimed = order.rows, int(order.ends[0])
        if marks is not None:
            rows = _numbers(len(marks))
            size = self.call("keep_marked", (marks, order.rows, rows), len(order.rows))
            self.rows, self._untimed = rows[:size], 0
        size = len(self.rows)
        self.tails, self.ties, self._ranks = map(_numbers, (2 * size, 2 * size, size))
        arrays = self.rows, order.ranks, order.arcs, order.tails, self.tails, self.ties, self._ranks
        self.call("describe_rows", arrays, size)
        self._windows: dict[int, Numbers] = {}
        self._plain: dict[Hashable, _View] = {}

    def windows(self, width: int | None) -> Numbers:
        """The latest is kept."""
        if width is None:
            return self.ties
        if (found := self._windows.get(width)) is None:
            size = len(self.rows)
            times, found = np.empty(size + ROW_PADDING, np.uint64), np.zeros(2 * size + 1, np.int32)
            arrays = self._ranks, self.order.ticks, times, found
            self.call("find_windows", arrays, self._untimed, size, width)
            self._windows = {width: found}
        return found

    def periods(self, width: int) -> tuple[Numbers, Numbers]:
        """Each row's, and where each ends. Those that have no row are left out."""
        ticks, ranks = self.order.ticks, self._ranks[self._untimed :]
        numbers = ((ticks - ticks[:1]) // np.uint64(width // (PHASES - 1) + 1))[ranks]
        lasts = np.append(numbers[1:] != numbers[:-1], True)[: len(numbers)]
        ends = np.flatnonzero(lasts) + self._untimed + 1
        of_rows = np.repeat(np.arange(len(ends), dtype=np.int32), np.diff(ends, prepend=0))
        return of_rows, np.append(2 * ends, [NO_EVENT] * PHASES).astype(np.int32)

    def view(self, events: Events, edge: int, backwards: bool) -> _View:
        """One that asks only for a direction is kept for the graph's later queries."""
        suited, mark = events.suited[edge], self._sieve.mark_of(edge) if self._sieve else 0
        kept = self._plain if suited.is_plain else events.kept
        if (key := (suited.key, backwards, mark)) not in kept:
            kept[key] = _View(suited.ways, self._untimed * suited.needs_time, backwards, mark)
        return kept[key]


class _View:
    """Its lists are made when a kernel first reads them."""

    def __init__(self, ways: NDArray[np.uint8], first: int, backwards: bool, mark: int) -> None:
        self._ways, self._choice, self._lock = ways, (first, backwards, mark), threading.Lock()
        self._tables: dict[int, Numbers] = {}
        self.words = [0] * len(EventView)
        self.places = self.most = 0
        """The length of its lists together, and of the longest."""

    def lay_out(self, line: _Timeline, readings: list[Reading]) -> None:
        with self._lock:
            if not self.words[EventView.ALL]:
                self._choose(line)
            if not self.words[EventView.STARTS] and any(one.by_vertex for one in readings):
                self._list_by_vertex(line)
            if not self.words[EventView.PAIRED] and any(one.by_pair for one in readings):
                self._list_by_pair(line)

    def _choose(self, line: _Timeline) -> None:
        # Pages that are never written take no memory.
        chosen = _numbers(len(line.tails) + 1 + ROW_PADDING)
        arrays = self._ways, line.rows, line.marks, chosen
        size = line.call("choose_events", arrays, len(line.rows), *self._choice)
        self.words[EventView.SIZE] = size
        self._keep(EventView.ALL, chosen)

    def _list_by_vertex(self, line: _Timeline) -> None:
        size, vertices, events = self.words[EventView.SIZE], line.order.vertices, len(line.tails)
        self.places = size + vertices + 1
        starts, places = np.zeros(vertices + 1, np.int32), np.zeros(events, np.int32)
        lists, heads = _numbers(self.places + ROW_PADDING), _numbers(self.places)
        chosen, cursors = self._tables[EventView.ALL], _numbers(vertices + 1)
        arrays = chosen, line.tails, starts, lists, places, cursors, heads
        self.most = line.call("list_by_vertex", arrays, size, vertices, events)
        self._keep(EventView.STARTS, starts, lists, heads, places)

    def _list_by_pair(self, line: _Timeline) -> None:
        size, pairs = self.words[EventView.SIZE], len(line.order.tails)
        found = _numbers(pairs + 2), _numbers(size + ROW_PADDING), _numbers(self.places)
        chosen, places = self._tables[EventView.ALL], self._tables[EventView.PLACES]
        line.call("list_by_pair", (chosen, line.rows, line.order.arcs, places, *found), size, pairs)
        self._keep(EventView.PAIR_STARTS, *found)

    def _keep(self, first: int, *tables: Numbers) -> None:
        self._tables.update(enumerate(tables, first))
        self.words[first : first + len(tables)] = map(address_of, tables)


def _numbers(size: int) -> Numbers:
    return np.empty(size, np.int32)
