"""Runs a network's passes: lays out their memory as `ir/sums.py` says, and sweeps their roots."""

from __future__ import annotations

import ctypes
import functools
import math
import operator
from collections.abc import Callable, Sequence
from time import perf_counter
from typing import Any, Generic, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from scalegpm._cypher.groups import Tally
from scalegpm._cypher.store import Numbers
from scalegpm._cypher.terms import Link, Network, Weights
from scalegpm._provider import provider
from scalegpm._strategies import kernel_of
from scalegpm_compiler.ir.sums import listed_steps
from scalegpm_compiler.plan import Join, Step, WeightedSum
from scalegpm_compiler.planner.sums import Pass
from scalegpm_runtime.abi.convention import HEADER_WORDS, ROW_PADDING, Job, Slot
from scalegpm_runtime.abi.native import Call, Flag, KernelProvider, address_of
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.costs import INTERPRETER_KERNEL
from scalegpm_runtime.drive.sweep import Sweep
from scalegpm_runtime.drive.work import Range

T = TypeVar("T")
Gives = Literal["total", "roots", "rows", "draws"]
# For some vertices the candidate in each row, and each row's weight.
Rows = tuple[dict[int, Numbers], Weights]

_ROOM = 1 << 16
# What is surely less work than this is done at once, on the caller's thread.
_FEW_STEPS = 500_000
# Python compiles no more than 20 nested blocks.
_DEEPEST_COMPILED = 16
_SLICE_SECONDS = 0.05


class _Stopped(Exception):
    """Once stopped, loops drain and give too little. So the range is done again."""


class Work(NamedTuple, Generic[T]):
    """`start` gives a thread its function of a piece."""

    start: Callable[[Flag], Callable[[Any], T]]

    def kernels(self) -> list[str]:
        return []

    def hand(self, provider: KernelProvider, stop: Flag) -> Callable[[Any], T]:
        return self.start(stop)


def strategy_of(network: Network, one: Pass, is_modular: bool = False) -> WeightedSum:
    is_total = one is network.passes[-1] and not network.kept and not is_modular
    gives: Gives = "rows" if one.lists else "total" if is_total else "roots"
    return WeightedSum(one.root, len(one.vertices), gives, is_modular)


class Layout:
    """One pass's kernel and arrays."""

    def __init__(
        self,
        context: Context,
        network: Network,
        one: Pass,
        strategy: WeightedSum,
        weights: Sequence[Weights | None],
    ) -> None:
        self._context, self.kernel = context, kernel_of(strategy, provider())
        self.kind = np.int64 if strategy.is_modular else np.float64
        self.is_deep = _depth(one.root) > _DEEPEST_COMPILED
        self.arrays: list[NDArray[Any] | None] = [None, None]
        for own in map(weights.__getitem__, one.vertices):
            self.arrays += None if own is None else np.ascontiguousarray(own, self.kind), None, None
        self._longest, self._rows = 0, 1 + len(one.relations)
        self.most_steps = 1
        """For one root."""
        for join, (number, side) in zip(_joins(one.root), one.relations, strict=True):
            self.arrays += self._arrays_of(network.links[number], side, join.is_single)

    def _arrays_of(self, link: Link, side: int, is_single: bool) -> tuple[NDArray[Any] | None, ...]:
        if link.relation is None:
            return *(np.ascontiguousarray(link.tables[at], float) for at in (side, 1 - side)), None
        if is_single:
            return link.relation.only(side), None, None
        offsets, targets, order, starts, longest = link.relation.side(side)
        self._longest, weights = max(self._longest, longest), None
        self.most_steps *= longest
        if link.weights is not None:
            weights = np.add.reduceat(link.weights.astype(self.kind)[order], starts[:-1])
        elif link.is_weighted:
            weights = np.diff(starts).astype(self.kind)
        return offsets, targets, weights

    def open(
        self, stop: Flag, own: dict[int, NDArray[Any]] | None = None
    ) -> Callable[[int, int], float]:
        """One thread's call on a range. `own` has the arrays that it does not share."""
        arrays = [(own or {}).get(at, array) for at, array in enumerate(self.arrays)]
        call, out = Call([None] * len(Slot), [0] * len(Job)), (ctypes.c_double * 1)()
        words = HEADER_WORDS + self._rows * (self._longest + ROW_PADDING + 1) // 2
        call.job[Job.MAX_DEGREE] = self._longest
        call.put(Slot.VIEWS, np.array([0 if one is None else address_of(one) for one in arrays]))
        call.put(Slot.SCRATCH, np.zeros(words, np.int64))
        call.put(Slot.TABLE, np.frombuffer(self.kernel.table or b"", np.int64).copy())
        call.put(Slot.OUT, out)
        call.put(Slot.STOP, stop)
        # The call keeps alive what it holds.
        call.arrays.append(arrays)

        def run(first: int, end: int) -> float:
            call.run_range(self.entry(), first, end)
            if stop.value:
                raise _Stopped
            return float(out[0])

        return run

    def entry(self) -> Callable[[Any, Any], int]:
        return self._context.library(INTERPRETER_KERNEL if self.is_deep else self.kernel).entry(
            "weigh"
        )

    def note(self, seconds: float, left: float) -> None:
        """Lets its own code be compiled, once the interpreter has had enough of it."""
        if not self.is_deep:
            self._context.backends.ran(self.kernel, seconds)
            self._context.review(self.kernel, left)


class Runner:
    def __init__(self, context: Context, pause: Callable[[], None]) -> None:
        """`pause` is called between stretches of work, and may raise to end it."""
        self._context, self._pause = context, pause
        self.wanted = math.inf
        """A listing ends once it has filed so many matches."""

    def run(self, network: Network, is_modular: bool, file: Callable[[Rows], Tally]) -> list[Tally]:
        """Gives `file` the kept vertices' candidates with their sums, a batch at a time."""
        weights = [*network.weights]
        for one in network.passes:
            strategy, root = strategy_of(network, one, is_modular), one.vertices[0]
            layout, roots = (
                Layout(self._context, network, one, strategy, weights),
                network.sizes[root],
            )
            if one.lists:
                lister = functools.partial(self._lister, layout, one, file)
                return self._sweep(layout, one, roots, lister, [], _piled)
            if strategy.gives == "roots":
                layout.arrays[0] = weights[root] = np.zeros(roots, layout.kind)
            total = self._sweep(layout, one, roots, layout.open, 0.0, operator.add)
        sums = np.array([total]) if strategy.gives == "total" else weights[root]
        assert sums is not None
        if not network.kept:
            return [file(({}, sums.sum(keepdims=True)))]
        return [file(({root: (live := np.flatnonzero(sums))}, sums[live]))]

    def _lister(
        self, layout: Layout, one: Pass, file: Callable[[Rows], Tally], stop: Flag
    ) -> Callable[[int, int], list[Tally]]:
        listed = [0, *(step.vertex for step in listed_steps(one.root))]
        chosen = {vertex: np.empty(_ROOM, np.int64) for vertex in listed}
        sums, cursor = np.empty(_ROOM, layout.kind), np.empty(len(one.vertices), np.int64)
        run = layout.open(stop, {0: sums, 1: cursor} | {3 + 3 * v: chosen[v] for v in listed})

        def list_range(first: int, end: int) -> list[Tally]:
            cursor[:], cursor[0], size = -1, _ROOM, _ROOM
            pile, found = list[Tally](), 0.0
            while size == _ROOM and found < self.wanted:
                size = int(run(first, end))
                tally = file(({one.vertices[v]: chosen[v][:size] for v in listed}, sums[:size]))
                pile, found = _piled(pile, [tally]), found + tally.sums.sum(dtype=float)
                first = int(chosen[0][-1])
                for vertex in listed[1:]:
                    cursor[vertex] = chosen[vertex][-1] - (vertex != listed[-1])
            self.wanted -= found
            return pile

        return list_range

    def _sweep(
        self,
        layout: Layout,
        one: Pass,
        roots: int,
        open_call: Callable[[Flag], Callable[[int, int], T]],
        nothing: T,
        merge: Callable[[T, T], T],
    ) -> T:
        def start(stop: Flag) -> Callable[[Range], tuple[int, T]]:
            run = open_call(stop)

            def hand(taken: Range) -> tuple[int, T]:
                try:
                    return taken[1], run(*taken)
                except _Stopped:
                    return taken[0], nothing

            return hand

        layout.entry()
        self._pause()
        if roots * layout.most_steps < _FEW_STEPS:
            return open_call(Flag(0))(0, roots)
        sweep, spent = Sweep(Work(start), roots, one.nanoseconds, nothing, merge), 0.0
        while True:
            started = perf_counter()
            sweep.advance(self._context, max(spent, _SLICE_SECONDS))
            spent += (seconds := perf_counter() - started)
            layout.note(seconds, spent * (roots - sweep.done) / max(sweep.done, 1))
            if sweep.is_done:
                return sweep.total
            self._pause()


def _piled(old: list[Tally], new: list[Tally]) -> list[Tally]:
    """Merges a pile once it is twice its first item's size, so that each is read few times."""
    both = old + new
    sizes = [len(one.sums) + _ROOM // 64 for one in both]
    return [Tally.of(both)] if sum(sizes) > 2 * sum(sizes[:1]) + _ROOM else both


def _joins(step: Step) -> list[Join]:
    return [*step.joins, *(join for inner in step.inner for join in _joins(inner))]


def _depth(step: Step) -> int:
    """Of its loops, at most."""
    listed = sum(_depth(inner) for inner in step.inner if inner.is_listed)
    return 1 + max([listed, *map(_depth, step.inner)])
