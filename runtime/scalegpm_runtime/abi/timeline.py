"""What a kernel takes of a multigraph: its rows in the order of time, and views of them.

A view has the events that suit one edge of the pattern, by the vertex that they leave and by pair.
"""

from __future__ import annotations

import functools
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.convention import CONDITION_WORDS, NO_EVENT, PHASES, ROW_PADDING, Slot
from scalegpm_runtime.abi.events import Clock, Events, Suited
from scalegpm_runtime.abi.native import KernelProvider, address_of
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.abi.strategies import Extras
from scalegpm_runtime.abi.views import condition_slots
from scalegpm_runtime.records import dataclass

SUPPORT = "support/timeline"

Numbers = NDArray[np.int32]


class Reading(NamedTuple):
    """How a kernel reads one of `Events.suited`."""

    backwards: bool
    by_pair: bool


@dataclass(frozen=True)
class EventViews:
    """A `Setup` that reads the events of the graph's binding."""

    readings: tuple[Reading, ...]
    totals: int = 0
    """How many tables of weights a sampler keeps along the views."""
    is_phased: bool = False
    """Whether it reads the rows' periods."""

    @property
    def key(self) -> str:
        return repr(self)

    def build(self, graph: Prepared, provider: KernelProvider) -> Extras:
        assert graph.binding and (events := graph.binding.events)
        clock = events.clock
        line = clock.kept.get("timeline") or _Timeline(graph, clock, provider)
        clock.kept["timeline"] = line
        views = [line.view(events, *one) for one in zip(events.suited, self.readings, strict=True)]
        longest = max(len(view.lists) for view in views)
        room = max(view.most for view in views) // 2 + 1
        windows = line.ties if events.width is None else line.windows(events.width)
        # In the order of `Timeline`, and then of `EventView`.
        words = [longest, room, line.tails, line.rows, line.ties, windows, line.first_edges]
        words += line.periods(events.width or 0) if self.is_phased else (0, 0)
        for view, reading in zip(views, self.readings, strict=True):
            words += [len(view.chosen), view.chosen, view.starts, view.lists, view.heads]
            words += [view.places]
            words += view.by_pair if reading.by_pair else (0, 0, 0)
        table = np.array([address_of(one) if isinstance(one, np.ndarray) else one for one in words])
        slots = {Slot.VIEWS: table, **condition_slots(graph)}
        # The kernel has a table of so many places for each phase.
        places = graph.vertices + self.totals * longest
        return Extras(slots, CONDITION_WORDS + room * len(views), words, places)


class _Timeline:
    def __init__(self, graph: Prepared, clock: Clock, provider: KernelProvider) -> None:
        self.call, self.vertices = provider.library(SUPPORT).call, graph.vertices
        self._ticks, self.pairs, size = clock.ticks, 2 * len(clock.ends[0]), len(clock.ranks)
        self._ends = np.zeros(len(clock.ticks) + 1, np.int32)
        self.rows, self.edges, self.tails = _numbers(size), _numbers(size), _numbers(2 * size)
        arrays = clock.ranks, clock.starts, *clock.ends, self._ends, self.rows, self.tails
        self.call("sort_rows", (*arrays, self.edges), self.pairs // 2, len(clock.ticks))
        degrees = graph.offsets[1:] - graph.uppers
        self.first_edges = (np.cumsum(degrees) - degrees).astype(np.int32)
        self.ties = self._within(np.arange(len(clock.ticks), dtype=np.uint64), 0)
        self._windows: dict[int, Numbers] = {}
        self._plain: dict[Hashable, _View] = {}

    def windows(self, width: int) -> Numbers:
        """The latest is kept."""
        if (found := self._windows.get(width)) is None:
            found = self._within(self._ticks, width)
            self._windows = {width: found}
        return found

    def periods(self, width: int) -> tuple[Numbers, Numbers]:
        """Each row's, and where each ends. Those that have no row are left out."""
        numbers = self._ticks // np.uint64(width // (PHASES - 1) + 1)
        ends = self._ends[1:][np.append(numbers[1:] != numbers[:-1], True)[: len(numbers)]]
        of_rows = np.repeat(np.arange(len(ends), dtype=np.int32), np.diff(ends, prepend=0))
        return of_rows, np.append(2 * ends, [NO_EVENT] * PHASES).astype(np.int32)

    def view(self, events: Events, suited: Suited, reading: Reading) -> _View:
        """One that asks only for a direction is kept for the graph's later queries."""
        kept, key = self._plain if suited.is_plain else events.kept, (suited.key, reading.backwards)
        if key not in kept:
            first = int(self._ends[0]) * suited.needs_time
            kept[key] = _View(self, suited.ways, first, reading.backwards)
        return kept[key]

    def _within(self, ticks: NDArray[np.uint64], width: int) -> Numbers:
        found = np.zeros(len(self.tails), np.int32)
        arrays: list[Any] = [ticks, self._ends, found, np.array([width], np.uint64)]
        self.call("find_windows", arrays, len(ticks))
        return found


class _View:
    def __init__(self, line: _Timeline, ways: NDArray[np.uint8], first: int, back: bool) -> None:
        self._call, self._edges, self._pairs = line.call, line.edges, line.pairs
        events, vertices = len(line.tails), line.vertices
        # Pages that are never written take no memory.
        most = events + vertices + 1 + ROW_PADDING
        chosen, self.places, lists, self.heads = map(_numbers, (events + 1, events, most, most))
        size = self._call("choose_events", [ways, line.rows, chosen], first, events // 2, back)
        self.chosen, self.starts = chosen[:size], np.zeros(vertices + 1, np.int32)
        self.lists, cursors = lists[: size + vertices + 1], _numbers(vertices + 1)
        arrays = [chosen, line.tails, self.starts, lists, self.places, cursors, self.heads]
        self._call("list_by_vertex", arrays, size, vertices, events)
        self.most = int(np.diff(self.starts).max(initial=0))

    @functools.cached_property
    def by_pair(self) -> list[Numbers]:
        size = len(self.chosen)
        found = [_numbers(self._pairs + 2), _numbers(size + ROW_PADDING), _numbers(len(self.lists))]
        arrays = [self.chosen, self._edges, self.places, *found]
        self._call("list_by_pair", arrays, size, self._pairs)
        return found


def _numbers(size: int) -> Numbers:
    return np.empty(size, np.int32)
