"""Drives an exported bundle."""

from __future__ import annotations

import dataclasses
import numbers
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from scalegpm_runtime.abi.binding import Binding
from scalegpm_runtime.abi.native import KernelProvider, Library
from scalegpm_runtime.conditions.filters import filtered
from scalegpm_runtime.conditions.scope import Scope
from scalegpm_runtime.drive.answer import Answer
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.drive.goal import Goal
from scalegpm_runtime.drive.race import Race
from scalegpm_runtime.errors import KernelError, OptionError
from scalegpm_runtime.exported import archive
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.preparing import prepare
from scalegpm_runtime.io import loading
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.threads import MAX_THREADS, available_threads

# Work is counted in about nanoseconds. The race corrects for a slower machine as it goes.
_PACE = 1e-9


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


class BundledKernel:
    """One pattern's kernels. A `graph` is what `load` returned, or anything that it takes."""

    def __init__(self, path: Path) -> None:
        contents = archive.read(path)
        self.spec = contents.spec
        self._strategies = contents.strategies
        self._vertices, self._edges = contents.vertex_filters, contents.edge_filters
        self._provider = _FileProvider(path, contents.machine_code)

    def load(self, source: object, **reading: Any) -> Graph:
        """Reads a graph once, as `scalegpm.load` does. Any bundle can count in the result."""
        if any(edge.directed for edge in self._edges):
            reading["directed"] = True
        return loading.load(source, Reading.of(reading), self._provider)

    def count(self, graph: object, *, threads: int | None = None) -> int:
        """The exact count."""
        return self._run(graph, Goal(method="exact", threads=_threads(threads))).count

    def estimate(
        self,
        graph: object,
        error: float = 0.1,
        confidence: float = 0.99,
        seed: int = 0,
        *,
        threads: int | None = None,
    ) -> tuple[int, int, int]:
        """`(count, low, high)` with a proved bound; or the exact count, if that comes first."""
        goal = Goal(
            error=_share("error", error, 1e-9),
            confidence=_share("confidence", confidence, 0.5),
            prove=True,
            threads=_threads(threads),
            seed=_whole("seed", seed, 0, 2**64 - 1),
        )
        answer = self._run(graph, goal)
        assert answer.high is not None, "with no budget, a run ends only within its error"
        return answer.count, answer.low, answer.high

    def _run(self, graph: object, goal: Goal) -> Answer:
        loaded = self.load(graph)
        prepared = prepare(loaded._csr, self._provider)
        prepared = dataclasses.replace(prepared, binding=self._bind(loaded))
        context = Context(prepared, self._provider, _PACE, goal, Deadline(None, lambda: None))
        race = Race(context, self._strategies)
        race.run(lambda answer: None)
        return race.answer()

    def _bind(self, graph: Graph) -> Binding | None:
        if not self._edges and not any(vertex.labels for vertex in self._vertices):
            return None
        scope = Scope(graph)
        binding, _ = filtered(scope, self._vertices, self._edges)
        for warning in scope.warnings:
            warnings.warn(warning, stacklevel=4)
        return binding

    def __repr__(self) -> str:
        return f"<BundledKernel of {self.spec}>"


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
