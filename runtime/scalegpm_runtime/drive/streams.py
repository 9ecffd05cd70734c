"""One sampler on one graph: its weights, and batches of its samples."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np

from scalegpm_runtime.abi.convention import Job, Moment, Slot, Stage
from scalegpm_runtime.abi.memory import Memory
from scalegpm_runtime.abi.native import Call, KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.abi.strategies import Sampling
from scalegpm_runtime.drive import costs, stopping
from scalegpm_runtime.drive.batches import Batches
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.deadline import OutOfTime
from scalegpm_runtime.drive.moments import Moments
from scalegpm_runtime.drive.work import Flag, Range
from scalegpm_runtime.records import dataclass

_FIRST_SAMPLE_WORK = 1e3
# A longer pilot repays the check that a GPU must pass before it draws.
_MOST_PIECES_HERE = 16
_SEED, _OUT, _MOMENTS = int(Job.SEED), int(Slot.OUT), len(Moment)


def stream_seed(seed: int, stream: int) -> int:
    return (seed * 0x9E3779B97F4A7C15 + stream) % (1 << 63)


# A seed, and a range of its samples.
Batch = tuple[int, int, int]


def split(seed: int, first: int, samples: int, pieces: int) -> list[Batch]:
    pieces = min(pieces, samples)
    marks = [first + samples * piece // pieces for piece in range(pieces + 1)]
    return [(seed, start, end) for start, end in itertools.pairwise(marks)]


def even_batches(
    seed: int, first: int, batches: int, size: int, horizon: float
) -> tuple[list[Batch], Callable[[int], Batch | None]]:
    """Batches of one size, and for `Batches.run` those that follow up to sample `horizon`."""

    def ahead(number: int) -> Batch | None:
        start = first + (batches + number) * size
        return (seed, start, start + size) if start + size <= horizon else None

    return split(seed, first, batches * size, batches), ahead


@dataclass(frozen=True, eq=False)
class Draws:
    code: str
    argument: int
    memory: Memory

    def kernels(self) -> list[str]:
        return [self.code]

    def hand(self, provider: KernelProvider, stop: Flag) -> Callable[[Batch], Moments]:
        entry = provider.library(self.code).entry("draw_samples")
        call = self.memory.used_call(provider, stop)
        call.job[Job.ARGUMENT] = self.argument

        def draw(batch: Batch) -> Moments:
            call.job[_SEED], first, end = batch
            call.run_range(entry, first, end)
            return Moments(*call.arrays[_OUT][:_MOMENTS])

        return draw


class Sampler:
    def __init__(self, context: Context, sampling: Sampling) -> None:
        self._context, self.sampling = context, sampling
        self.memory = Memory(context.graph, sampling.kernel, sampling.setup)
        self._batches: dict[str, Batches[Batch, Moments]] = {}
        self._calls: dict[int, Call] = {}

    def weigh(self) -> float | None:
        """The most that a sample can be worth, or None if the time ran out."""
        context, sampling = self._context, self.sampling
        entry = context.library(sampling.kernel).entry("weigh")
        try:
            self.memory.open(context.provider, context.goal.threads)
        except OutOfTime:
            return None

        def run(stage: int, worker: int, first: int, end: int, lane: int = 0) -> None:
            call = self._call(worker)
            call.job[Job.ARGUMENT], call.job[_SEED] = stage, lane
            call.run_range(entry, first, end)

        def on_cpu(number: int) -> bool:
            return self._run_stage(sampling.stages[number], functools.partial(run, number))

        if context.gpu and sampling.stages:
            if not context.gpu.weigh(self.memory, sampling.stages, on_cpu):
                return None
        elif not self._run_stages(on_cpu):
            return None
        run(len(sampling.stages), 0, 0, 0)
        self.memory.keep_weights()
        cap = float(self._call(0).arrays[_OUT][0])
        cap = min(cap, self._certain_value()) if sampling.is_beam else cap
        # Passes over triangles and ears have large tables of their own, which no draw reads.
        if sampling.closes_cycles:
            self.memory.leave(self._calls.values())
        self._calls.clear()
        return cap * stopping.CAP_SLACK

    def draw(
        self, stream: int, before: Moments, samples: int, each: float, here: bool = False
    ) -> list[Moments]:
        """The totals after each batch of the stream's next samples, which take `each` in work.

        The batches depend on these arguments alone, so any number of threads gives the same sums.
        """
        pieces = _pieces(samples * (each or _FIRST_SAMPLE_WORK))
        seed, first = stream_seed(self._context.goal.seed, stream), int(before.samples)
        batches = split(seed, first, samples, pieces)
        # Weights that see cycles stay on a GPU.
        is_for_gpu = self._context.gpu and (
            pieces > _MOST_PIECES_HERE or self.sampling.closes_cycles
        )
        return self._totals(before, batches, here=here and not is_for_gpu)

    def draw_evenly(
        self, stream: int, before: Moments, batches: int, size: int, horizon: float
    ) -> list[Moments]:
        """As `draw`, in batches of one size, which are likely to go on up to sample `horizon`."""
        seed, first = stream_seed(self._context.goal.seed, stream), int(before.samples)
        pieces, ahead = even_batches(seed, first, batches, size, horizon)
        return self._totals(before, pieces, ahead=ahead)

    def _totals(self, before: Moments, batches: list[Batch], **how: Any) -> list[Moments]:
        current, started = self._current(), perf_counter()
        drawn = current.run(batches, **how)
        self._context.backends.ran(self.sampling.kernel, perf_counter() - started)
        return list(itertools.accumulate(drawn, Moments.merged, initial=before))[1:] or [before]

    def _run_stages(self, run: Callable[[int], bool]) -> bool:
        """All but those whose table the graph has kept. Says whether they were done in time."""
        kept, stages = self._context.graph.tables, enumerate(self.sampling.stages)
        for (common, table), own in itertools.groupby(
            stages, lambda one: (one[1].common, one[1].table)
        ):
            times, weights = kept.get(common, (0, None))
            if weights is not None:
                self.memory.arc_table(table)[:] = weights
            elif not all(run(number) for number, _ in own):
                return False
            elif common:
                is_due = times + 1 >= costs.KEPT_AFTER
                kept[common] = times + 1, self.memory.arc_table(table).copy() if is_due else None
        return True

    def _run_stage(self, stage: Stage, run: Callable[..., None]) -> bool:
        """Says whether it was done in time."""
        graph, deadline, threads = (
            self._context.graph,
            self._context.deadline,
            self._context.goal.threads,
        )
        work = costs.row_pass_work(self.sampling, graph) + costs.wedge_pass_work(stage, graph)
        work += stage.work
        ranges = vertex_ranges(graph, _pieces(work))
        if stage.has_lanes:
            return deadline.in_lanes(
                lambda worker, lane, at: run(worker, *ranges[at], lane), 2, len(ranges), threads
            )
        if stage.wedge_work:
            # The hubs' ranges take longest, so they should not be the last.
            ranges.reverse()
        done = deadline.share(lambda worker, at: run(worker, *ranges[at]), len(ranges), threads)
        return len(done) == len(ranges)

    def _current(self) -> Batches[Batch, Moments]:
        """Those of the back end that runs the kernel now."""
        context, code = self._context, self._context.code(self.sampling.kernel)
        if code not in self._batches:
            context.provider.library(code)
            draws = Draws(code, self.sampling.argument, self.memory)
            self._batches = {code: Batches(context, draws)}
        return self._batches[code]

    def _certain_value(self) -> float:
        """A beam that is never thinned has the same value whatever the seed."""
        call = self._call(0)
        out = call.arrays[_OUT]
        # After the moments, a beam writes how many random choices it made.
        call.job[Job.ARGUMENT], out[_MOMENTS] = self.sampling.argument, math.inf
        call.run_range(self._context.library(self.sampling.kernel).entry("draw_samples"), 0, 1)
        return math.inf if out[_MOMENTS] else float(out[Moment.MEAN])

    def _call(self, worker: int) -> Call:
        if worker not in self._calls:
            self._calls[worker] = self.memory.call(self._context.provider)
        return self._calls[worker]


def _pieces(work: float) -> int:
    return int(max(min(work / costs.LEAST_PIECE_WORK, 16), work / costs.LONGEST_PIECE_WORK, 1))


def vertex_ranges(graph: Prepared, pieces: int) -> list[Range]:
    """They have about as many arcs each."""
    marks = [graph.arcs * piece // pieces for piece in range(1, pieces)]
    ends = np.searchsorted(graph.offsets, marks).tolist() if marks else ()
    return list(itertools.pairwise([0, *ends, graph.vertices]))
