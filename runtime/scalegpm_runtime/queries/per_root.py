"""How many matches have each vertex in one role: counted where that is quick, else estimated."""

from __future__ import annotations

import ctypes
import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.convention import COUNT_WORDS, Job, Moment, Slot
from scalegpm_runtime.abi.native import Call
from scalegpm_runtime.drive import betting
from scalegpm_runtime.drive.answer import Answer, whole_numbers
from scalegpm_runtime.drive.goal import Goal
from scalegpm_runtime.drive.moments import Moments
from scalegpm_runtime.drive.streams import stream_seed
from scalegpm_runtime.drive.watch import Watch
from scalegpm_runtime.queries.candidate_graph import CandidateGraph
from scalegpm_runtime.queries.candidates import OutOfTime
from scalegpm_runtime.queries.search import Search
from scalegpm_runtime.queries.table import COUNTER, SAMPLER

# Each round gives a vertex that is still open four times the work and the samples of the last.
_FIRST_WORK, _FIRST_SAMPLES, _GROWTH = 25_000, 64, 4
_PILOT_SAMPLES = 32
# Python looks at a block's results between two looks at the clock.
_COUNTED_BLOCK, _SAMPLED_BLOCK, _PIECE = 1 << 16, 1 << 10, 16

Integers = NDArray[Any]
Places = NDArray[np.intp]


@dataclass
class RootCounts:
    """For each vertex of the graph. The arrays are int64, or hold Python's integers."""

    count: Integers
    low: Integers
    high: Integers
    unsettled: NDArray[np.bool_]
    """Whether the budget ended before the count was exact, or within the asked error."""


def count_roots(search: Search, role: int, orbit: int, goal: Goal, watch: Watch) -> RootCounts:
    """The matches in which a vertex plays `role`, or another of the `orbit` roles like it."""
    graph, shape = search.graph, search.shape
    most = orbit * graph.max_degree ** (shape.size - 1)
    # Sums over orbits and automorphisms must fit too.
    kind = np.int64 if most * shape.size < 2**62 else object
    count, low, high = (np.zeros(graph.vertices, kind) for _ in range(3))
    counts = RootCounts(count, low, high, np.zeros(graph.vertices, np.bool_))
    try:
        if built := search.candidate_graph(watch, role):
            _Rounds(search, built, orbit, goal, watch, counts).run()
    except OutOfTime:
        counts.high[:], counts.unsettled[:] = most, True
    return counts


class _Rounds:
    def __init__(
        self,
        search: Search,
        built: CandidateGraph,
        orbit: int,
        goal: Goal,
        watch: Watch,
        counts: RootCounts,
    ) -> None:
        self._provider, self._built, self._goal, self._watch = search.provider, built, goal, watch
        self._counts, self._orbit = counts, orbit
        # The counter breaks the symmetries that fix the root, and the sampler divides by them all.
        self._repeats = orbit if search.shape.automorphisms == 1 else 1
        built.weigh(watch)
        self._caps = built.root_weights() * (orbit / search.shape.automorphisms * (1 + 1e-9))
        # A budget with no error is spent whole, so a root can be settled and still be open.
        self._is_open = self._caps >= 1
        self._moments: dict[int, Moments] = {}
        self._bets: dict[int, tuple[float, float]] = {}
        self._stop = ctypes.c_int64(0)
        self._callers: dict[int, Call] = {}

    def run(self) -> None:
        goal, roots, counts = self._goal, self._built.roots, self._counts
        counts.unsettled[roots] = self._is_open
        drawn = 0
        for number in itertools.count():
            scale = _GROWTH ** min(number, 20)
            samples = int(min(_FIRST_SAMPLES * scale, (goal.samples or math.inf) - drawn))
            if not samples or not len(places := self._open()):
                break
            if goal.method != "ns":
                self._count(places, 0 if goal.method == "exact" else _FIRST_WORK * scale)
            elif number:
                # As for a whole count, the counter is there only to prove a zero.
                self._count(places[counts.low[roots[places]] == 0], _FIRST_WORK * scale)
            if goal.method != "exact":
                self._sample(self._open(), samples, number)
                drawn += samples
            if self._watch.left() <= 0:
                break
        unseen = [place for place in self._open().tolist() if place not in self._moments]
        counts.high[roots[unseen]] = [int(cap) for cap in self._caps[unseen].tolist()]

    def _open(self) -> Places:
        return np.flatnonzero(self._is_open)

    def _count(self, places: Places, work: int) -> None:
        counts, divisor = self._counts, self._built.levels.divisor
        for block in _blocks(places, _COUNTED_BLOCK, self._watch):
            rows = np.zeros((len(block), 1 + COUNT_WORDS), np.int64)
            rows[:, 0] = self._built.roots[block]
            done = self._call(COUNTER, "count_roots", rows, work) & (rows[:, 0] >= 0)
            rows = rows[done]
            if counts.count.dtype == np.int64:
                totals = rows[:, 1]
            else:
                totals = np.array([int.from_bytes(row[1:], "little") for row in rows], object)
            for column in (counts.count, counts.low, counts.high):
                column[rows[:, 0]] = totals // divisor * self._repeats
            counts.unsettled[rows[:, 0]] = self._is_open[block[done]] = False

    def _sample(self, places: Places, samples: int, number: int) -> None:
        goal, counts = self._goal, self._counts
        for block in _blocks(places, _SAMPLED_BLOCK, self._watch):
            new = np.array([place for place in block.tolist() if place not in self._bets], np.intp)
            for place, pilot in self._draw(new, _PILOT_SAMPLES, 0):
                cap, variance = self._caps[place], pilot.relative_variance
                self._bets[place] = betting.favoured_bets(pilot.mean, variance, cap, goal.error)
            for place, moments in self._draw(block, samples, 1 + number):
                if place in self._bets:
                    self._moments[place] = self._moments.get(place, Moments()).merged(moments)
                    answer, vertex = self._estimate(place), self._built.roots[place]
                    counts.count[vertex], counts.low[vertex] = answer.count, answer.low
                    counts.high[vertex] = answer.high
                    is_final = answer.low == answer.high or not goal.to_budget
                    counts.unsettled[vertex] = not answer.is_within(goal.error)
                    self._is_open[place] = counts.unsettled[vertex] or not is_final

    def _estimate(self, place: int) -> Answer:
        goal, seen, cap = self._goal, self._moments[place], float(self._caps[place])
        low, high = betting.interval(
            seen.samples, seen.mean, seen.spread, cap, self._bets[place], 1 - goal.confidence
        )
        low = max(low, 1.0) if seen.hits else low
        return Answer(*whole_numbers(seen.mean, low, max(high, low), goal.error), "proved", "ns")

    def _draw(self, places: Places, samples: int, stream: int) -> list[tuple[int, Moments]]:
        rows = np.zeros((len(places), len(Moment)))
        rows[:, 0] = self._built.roots[places]
        seed = stream_seed(stream_seed(self._goal.seed, 1000 + self._built.levels.order[0]), stream)
        done = self._call(SAMPLER, "sample_roots", rows, samples, seed) & (rows[:, 0] > 0)
        rows[:, [Moment.MEAN, Moment.SPREAD, Moment.LARGEST]] *= self._orbit
        moments = itertools.starmap(Moments, rows[done].tolist())
        return list(zip(places[done].tolist(), moments, strict=True))

    def _call(
        self, kernel: str, name: str, rows: NDArray[Any], argument: int, seed: int = 0
    ) -> NDArray[np.bool_]:
        """Runs an entry on the rows, on every thread. Says which of them it came to."""
        reached, table, stop = np.zeros(len(rows), np.bool_), self._built.table, self._stop
        if not len(rows):
            return reached
        entry = self._provider.library(kernel).entry(name)
        # The last rows are the hubs, which take longest.
        size = min(_PIECE, len(rows) // (4 * self._goal.threads) + 1)
        ends = iter(range(len(rows), 0, -size))

        def work(worker: int) -> None:
            if worker not in self._callers:
                self._callers[worker] = table.call(table.search_words(1), stop)
            call = self._callers[worker]
            call.job[Job.SEED], call.job[Job.ARGUMENT] = seed, argument
            call.put(Slot.OUT, rows)
            while not stop.value and (end := next(ends, 0)):
                call.run_range(entry, max(end - size, 0), end)
                reached[max(end - size, 0) : end] = True

        stop.value = False
        workers = min(self._goal.threads, len(rows))
        self._watch.supervise(work, workers, math.inf, lambda: setattr(stop, "value", True))
        return reached


def _blocks(places: Places, size: int, watch: Watch) -> itertools.takewhile[Places]:
    blocks = (places[first : first + size] for first in range(0, len(places), size))
    return itertools.takewhile(lambda _: watch.left() > 0, blocks)
