"""Graph sparsification: exact counts in random subgraphs, scaled up."""

from __future__ import annotations

import collections
import functools
import itertools
import math
from collections.abc import Sequence
from time import perf_counter

from scalegpm_runtime.abi.convention import Kernel
from scalegpm_runtime.abi.strategies import Counting, Strategies
from scalegpm_runtime.drive import costs, stopping
from scalegpm_runtime.drive.answer import Answer, asymptotic_answer
from scalegpm_runtime.drive.context import Context, Forecast, State
from scalegpm_runtime.drive.exact import ExactCount
from scalegpm_runtime.drive.moments import Moments
from scalegpm_runtime.drive.streams import stream_seed
from scalegpm_runtime.drive.subgraphs import Counts, Subgraphs, classes_in_a_unit
from scalegpm_runtime.drive.sweep import Sweep
from scalegpm_runtime.drive.thinning import SUPPORT

_PILOT_SUBGRAPHS = 8
_LAST_PILOT_SUBGRAPHS = 64
_LEAST_HITS = 40
_MOST_PARTS = 1024


class Sparsifying:
    name = "gs"

    def __init__(self, context: Context, strategies: Strategies, counting: Counting) -> None:
        self._context, self._counting = context, counting
        self._exponent = strategies.vertices - 1 if context.goal.by_colour else strategies.edges
        self._parts = 2
        while self._parts < _MOST_PARTS and self._is_cheaper_with(2 * self._parts):
            self._parts *= 2
        self._pilot = self._counted = Moments()
        self._is_settled = False
        self._whole_graph: ExactCount | None = None
        # The counts of subgraphs that are in no sum yet, by their seeds; and the round under way.
        self._counts: dict[int, int] = {}
        self._round: tuple[Subgraphs, Sweep[Counts]] | None = None

    def kernels(self) -> list[Kernel]:
        return [self._context.support(SUPPORT), *(part.kernel for part in self._counting.parts)]

    def remaining(self) -> float:
        return self._seconds_to(self._context.goal.error)

    def forecast(self, errors: Sequence[float]) -> Forecast:
        started = perf_counter()
        while not (self._is_settled or self._whole_graph) and self._context.deadline.left() > 0:
            self._scout()
        spent = perf_counter() - started
        return {self.name: {error: spent + self._seconds_to(error) for error in errors}}

    def _seconds_to(self, error: float) -> float:
        if self._whole_graph:
            return self._whole_graph.remaining()
        needed = self._needed(self._pilot.merged(self._counted), error)
        subgraphs = max(needed - self._counted.samples, needed / 16)
        return self._context.seconds(subgraphs * self._work(self._parts))

    def advance(self, seconds: float) -> None:
        goal, counted = self._context.goal, self._counted
        if self._whole_graph:
            self._whole_graph.advance(seconds)
        elif not self._is_settled:
            self._scout()
        else:
            wanted = self._needed(self._pilot.merged(counted), goal.error) - counted.samples
            wanted = counted.samples if goal.to_budget else min(wanted, counted.samples or math.inf)
            subgraphs = min(max(wanted, counted.samples / 8, 8), 1024)
            subgraphs = min(subgraphs, (goal.samples or math.inf) - counted.samples)
            self._counted = self._draw(0, counted, int(subgraphs))

    def answer(self) -> Answer:
        if self._whole_graph:
            return self._whole_graph.answer()
        counted, goal = self._counted, self._context.goal
        if answer := asymptotic_answer(counted, _LEAST_HITS, goal.delta, goal.error, self.name):
            return answer
        estimate = (counted if counted.samples else self._pilot).mean
        return Answer(round(estimate), int(estimate > 0), None, "none", "gs", int(counted.samples))

    @property
    def key(self) -> str:
        return "gs colour" if self._context.goal.by_colour else "gs edges"

    def state(self) -> State:
        whole = self._whole_graph
        return {
            "parts": self._parts,
            "pilot": self._pilot,
            "counted": self._counted,
            "is_settled": self._is_settled,
            "counts": list(self._finished().items()),
            "whole_graph": whole and {whole.key: whole.state()},
        }

    def restore(self, state: State) -> None:
        self._parts, self._is_settled = int(state["parts"]), bool(state["is_settled"])
        if not 2 <= self._parts <= _MOST_PARTS or self._parts.bit_count() > 1:
            raise ValueError("the number of parts is not one that is ever chosen")
        self._pilot = Moments(*map(float, state["pilot"]))
        self._counted = Moments(*map(float, state["counted"]))
        self._counts = {int(seed): int(count) for seed, count in state["counts"]}
        if state["whole_graph"]:
            whole = self._whole_graph = ExactCount(self._context, self._counting)
            if whole.key in state["whole_graph"]:
                whole.restore(state["whole_graph"][whole.key])

    def _scout(self) -> None:
        """Halves the parts until subgraphs vary little enough to be worth what they save."""
        pilot = self._pilot = self._draw(self._parts, self._pilot, _PILOT_SUBGRAPHS)
        if self._context.deadline.left() < 0:
            return
        # Skewed counts mislead the interval, so they too call for denser subgraphs.
        is_even = pilot.hits == pilot.samples and pilot.relative_variance < 0.1
        needed = self._needed(pilot, self._context.goal.error)
        denser = max(needed / 4, _LEAST_HITS) * self._work(self._parts // 2)
        if self._parts > 2 and (not is_even or denser < needed * self._work(self._parts)):
            self._parts, self._pilot = self._parts // 2, Moments()
        elif pilot.hits and pilot.spread:
            self._is_settled = True
        elif pilot.samples >= _LAST_PILOT_SUBGRAPHS:
            self._whole_graph = ExactCount(self._context, self._counting)

    def _needed(self, seen: Moments, error: float) -> float:
        if not seen.hits:
            return _LEAST_HITS + _PILOT_SUBGRAPHS
        needed = stopping.normal_samples_needed(
            seen.relative_variance, error, self._context.goal.delta
        )
        return max(needed, _LEAST_HITS * seen.samples / seen.hits)

    def _work(self, parts: int) -> float:
        return costs.subgraph_work(self._counting.nanoseconds, self._context.graph, parts)

    def _is_cheaper_with(self, parts: int) -> bool:
        scale_fits = self._exponent * math.log2(parts) < 900
        return scale_fits and self._work(parts) < 0.7 * self._work(parts // 2)

    def _draw(self, stream: int, before: Moments, subgraphs: int) -> Moments:
        base, first = stream_seed(self._context.goal.seed, stream), int(before.samples)
        seeds = [stream_seed(base, first + number) for number in range(subgraphs)]
        self._counts = self._finished()
        self._count(tuple(seed for seed in seeds if seed not in self._counts))
        self._counts, self._round = self._finished(), None
        # Only an unbroken run of them is fair: the subgraphs that end first are the sparse ones.
        counts = map(self._counts.pop, itertools.takewhile(self._counts.__contains__, seeds))
        values = [float(count * self._parts**self._exponent) for count in counts]
        singles = (Moments(1.0, value, 0.0, float(value > 0), value) for value in values)
        return functools.reduce(Moments.merged, singles, before)

    def _count(self, seeds: tuple[int, ...]) -> None:
        context, parts = self._context, self._parts
        graph, by_colour, classes = context.graph, context.goal.by_colour, None
        if context.cluster:
            graph = graph.without_hubs()
            classes = classes_in_a_unit(graph, parts) if by_colour else parts
        work = Subgraphs(graph, self._counting, self._codes(), parts, by_colour, seeds, classes)
        sweep: Sweep[Counts] = Sweep(
            work, len(seeds) * work.units_each, len(seeds) * self._work(parts), []
        )
        self._round = work, sweep
        sweep.advance(context)
        for part in self._counting.parts:
            share = part.nanoseconds / self._counting.nanoseconds
            context.backends.ran(part.kernel, share * sweep.busy / context.width)

    def _codes(self) -> tuple[str, ...]:
        """Those for the next round, loaded."""
        context, counting = self._context, self._counting
        left = costs.SLOWDOWN * self.remaining()
        for part in counting.parts:
            context.review(part.kernel, left * part.nanoseconds / counting.nanoseconds)
            if not context.cluster:
                context.library(part.kernel)
        return tuple(context.code(part.kernel) for part in counting.parts)

    def _finished(self) -> dict[int, int]:
        finished = dict(self._counts)
        if self._round:
            work, sweep = self._round
            units = collections.defaultdict(list)
            for seed, count in sweep.total:
                units[seed].append(count)
            finished |= {seed: sum(of) for seed, of in units.items() if len(of) == work.units_each}
        return finished
