"""Drives an exported bundle."""

from __future__ import annotations

import contextlib
import dataclasses
import numbers
import threading
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.binding import Binding
from scalegpm_runtime.abi.native import KernelProvider, Library
from scalegpm_runtime.conditions.scope import Scope
from scalegpm_runtime.drive.answer import Answer
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.drive.exact import cheapest_counting
from scalegpm_runtime.drive.goal import Goal
from scalegpm_runtime.drive.race import Race
from scalegpm_runtime.errors import Error, KernelError, OptionError
from scalegpm_runtime.exported import archive
from scalegpm_runtime.exported.ranges import UNITS, Share, Task
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.names import Names
from scalegpm_runtime.graph.preparing import prepare
from scalegpm_runtime.io import loading
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.threads import MAX_THREADS, available_threads

# Work is counted in about nanoseconds. The race corrects for a slower machine as it goes.
_PACE = 1e-9

Progress = Callable[[float], object] | None
Cancel = threading.Event | None


class _FileProvider(KernelProvider):
    def __init__(self, path: Path, machine_code: Mapping[str, bytes]) -> None:
        self._path, self._machine_code = path, machine_code
        self._loaded: dict[str, Library] = {}

    def __reduce__(self) -> tuple[object, ...]:
        # A graph refers to its provider, and loaded code cannot be pickled.
        return _FileProvider, (self._path, dict(self._machine_code))

    def library(self, name: str) -> Library:
        if name not in self._machine_code:
            remedy = archive.remedy(self._path)
            raise KernelError(f"{self._path}: lacks the kernel {name[:40]!r}; {remedy}")
        if name not in self._loaded:
            self._loaded.setdefault(name, Library(self._machine_code[name]))
        return self._loaded[name]


class Cancelled(Error):
    """`cancel` was set. After an estimate, `so_far` has its `(count, low, high)`, which hold."""

    so_far: tuple[int, int, int | None] | None = None


class BundledKernel:
    """One pattern's kernels. A `graph` is what `load` returned, or anything that it takes.

    `progress` hears the share that is done. Setting `cancel` raises `Cancelled`.
    """

    UNITS = UNITS
    Cancelled = Cancelled

    def __init__(self, path: Path) -> None:
        self._path, self._contents = path, archive.read(path)
        self.spec = self._contents.spec
        self._provider = _FileProvider(path, self._contents.machine_code)

    def load(self, source: object, **reading: Any) -> Graph:
        """Reads a graph once, as `scalegpm.load` does. Any bundle can count in the result."""
        if self._contents.demands.directed:
            reading["directed"] = True
        return loading.load(source, Reading.of(reading), self._provider)

    def count(
        self,
        graph: object,
        *,
        threads: int | None = None,
        progress: Progress = None,
        cancel: Cancel = None,
    ) -> int:
        """The exact count."""
        return self._race(graph, _exactly(threads), progress, cancel).count

    def estimate(
        self,
        graph: object,
        error: float = 0.1,
        confidence: float = 0.99,
        seed: int = 0,
        *,
        threads: int | None = None,
        progress: Progress = None,
        cancel: Cancel = None,
    ) -> tuple[int, int, int]:
        """`(count, low, high)` with a proved bound; or the exact count, if that comes first."""
        goal = Goal(
            error=_share("error", error, 1e-9),
            confidence=_share("confidence", confidence, 0.5),
            prove=True,
            threads=_threads(threads),
            seed=_whole("seed", seed, 0, 2**64 - 1),
        )
        answer = self._race(graph, goal, progress, cancel)
        assert answer.high is not None, "with no budget, a run ends only within its error"
        return answer.count, answer.low, answer.high

    def count_range(
        self,
        graph: object,
        first: int = 0,
        end: int = UNITS,
        *,
        threads: int | None = None,
        progress: Progress = None,
        cancel: Cancel = None,
    ) -> Share:
        """The part of the count that lies in those units. It means nothing until it is merged."""
        context, strategies = (
            self._context(self.load(graph), _exactly(threads)),
            self._contents.strategies,
        )
        task, counting = (
            Task(context, _units(first, end)),
            cheapest_counting(strategies, context.graph),
        )
        with _watched(context, task.done, progress, cancel):
            total = task.total(counting)
        sizes = context.graph.vertices, context.graph.arcs, strategies.counters.index(counting)
        return Share((self._mark, *sizes), first, end, total)

    def merge(self, parts: Iterable[Share]) -> int:
        """The exact count, from results of `count_range` in any order that have each unit once."""
        shares = sorted(Share(tuple(origin), *rest) for origin, *rest in parts)
        ends = [0, *(one.end for one in shares)]
        origins = {one.origin for one in shares}
        if [*(one.first for one in shares), UNITS] != ends or [one[0] for one in origins] != [
            self._mark
        ]:
            raise OptionError("the parts must be of this kernel and one graph, with each unit once")
        counting = self._contents.strategies.counters[shares[0].origin[-1]]
        return counting.count_from(sum(one.total for one in shares))

    def each_match(
        self,
        graph: object,
        visit: Callable[[tuple[Any, ...]], object],
        first: int = 0,
        end: int = UNITS,
        *,
        progress: Progress = None,
        cancel: Cancel = None,
    ) -> None:
        """Calls `visit` with the names of each match's vertices, until it returns a true value."""
        listing, mapping = self._contents.listing, [*self._contents.demands.mapping]
        if listing is None:
            raise KernelError(f"{self._path}: cannot list matches; {archive.remedy(self._path)}")
        context = self._context(loaded := self.load(graph), _exactly(1))
        task = Task(context, _units(first, end))
        with _watched(context, task.done, progress, cancel):
            for rows in task.matches(listing, len(mapping)):
                if any(visit(tuple(match)) for match in loaded._names[rows[:, mapping]].tolist()):
                    return

    def count_per_vertex(
        self,
        graph: object,
        first: int = 0,
        end: int = UNITS,
        *,
        threads: int | None = None,
        progress: Progress = None,
        cancel: Cancel = None,
    ) -> tuple[Names, NDArray[np.int64]]:
        """The vertices' names, and for each its matches in each orbit. Those of ranges add up."""
        if not self._contents.rooted:
            many = (
                "its pattern has too many orbits"
                if self._contents.listing
                else archive.remedy(self._path)
            )
            raise KernelError(f"{self._path}: has no per-vertex counts; {many}")
        context = self._context(loaded := self.load(graph), _exactly(threads))
        task = Task(context, _units(first, end))
        with _watched(context, task.done, progress, cancel):
            return loaded._names.copy(), task.per_vertex(self._contents.rooted)

    @property
    def _mark(self) -> int:
        return zlib.crc32(self._contents.plan.encode())

    def _race(self, graph: object, goal: Goal, progress: Progress, cancel: Cancel) -> Answer:
        context = self._context(self.load(graph), goal)
        race = Race(context, self._contents.strategies)
        try:
            with _watched(context, race.share_done, progress, cancel):
                race.run(lambda answer: None)
        except Cancelled as cancelled:
            answer = race.answer()
            cancelled.so_far = answer.count, answer.low, answer.high
            raise
        return race.answer()

    def _context(self, graph: Graph, goal: Goal) -> Context:
        prepared = dataclasses.replace(
            prepare(graph._csr, self._provider), binding=self._bind(graph)
        )
        return Context(prepared, self._provider, _PACE, goal, Deadline(None))

    def _bind(self, graph: Graph) -> Binding | None:
        if self._contents.demands.is_plain:
            return None
        scope = Scope(graph)
        binding = self._contents.demands.binding(scope)
        for warning in scope.warnings:
            warnings.warn(warning, stacklevel=5)
        return binding

    def __repr__(self) -> str:
        return f"<BundledKernel of {self.spec}>"


@contextlib.contextmanager
def _watched(
    context: Context, done: Callable[[], float], progress: Progress, cancel: Cancel
) -> Iterator[None]:
    def look(share: float) -> None:
        if progress:
            progress(share)
        if cancel and cancel.is_set():
            raise Cancelled("the work was cancelled")

    look(0.0)
    context.deadline.restart(None, lambda: look(done()))
    yield
    if progress:
        progress(1.0)


def _exactly(threads: int | None) -> Goal:
    return Goal(method="exact", threads=_threads(threads))


def _units(first: int, end: int) -> range:
    first = _whole("first", first, 0, UNITS - 1)
    return range(first, _whole("end", end, first + 1, UNITS))


def _share(name: str, value: object, least: float) -> float:
    if not isinstance(value, numbers.Real) or not least <= float(value) < 1:
        raise OptionError(f"{name} {value!r} must be a number of at least {least:g}, less than 1")
    return float(value)


def _whole(name: str, value: object, least: int, most: int) -> int:
    if not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise OptionError(f"{name} {value!r} must be a whole number from {least} to {most:,}")
    return int(value)


def _threads(threads: int | None) -> int:
    return available_threads() if threads is None else _whole("threads", threads, 1, MAX_THREADS)
