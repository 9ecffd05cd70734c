"""Cuts batches and sweeps into tasks, and keeps a cluster supplied with them."""

from __future__ import annotations

import collections
import itertools
import math
from collections.abc import Callable, Sequence
from time import perf_counter
from typing import Any

from scalegpm._cluster.connection import Link
from scalegpm._cluster.submissions import Submissions, Task
from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.drive.sweep import Sweep
from scalegpm_runtime.drive.work import P, T, Work

_TASK_SECONDS = 0.5
# Tasks grow with the cluster, so that the scheduler and the client see no more than this.
_TASKS_A_SECOND = 100
_SHORTEST_TURN = 0.25
_FIRST_PIECE_SECONDS = 4e-3
# How far the others run ahead of a slow task, in tasks for each thread.
_LONGEST_LEAD = 16


class DaskCluster:
    """A `Cluster`, for one run."""

    def __init__(self, link: Link) -> None:
        self._link, self._out = link, Submissions(link)
        self._shared: object = None
        # The tasks of `share` in their order, and how many pieces of the first were handed back.
        self._line: collections.deque[Task] = collections.deque()
        self._used = 0
        self._piece_seconds = _FIRST_PIECE_SECONDS

    @property
    def threads(self) -> int:
        return max(self._link.threads, 1)

    def share(
        self,
        work: Work[P, T],
        pieces: Sequence[P],
        ahead: Callable[[int], P | None],
        deadline: Deadline,
    ) -> list[T]:
        def piece_at(number: int) -> P | None:
            return pieces[number] if number < len(pieces) else ahead(number - len(pieces))

        if work is not self._shared or not self._foresaw(pieces):
            self._drop_line()
            self._shared = work
        line, results = self._line, list[T]()
        ordered = sum(len(task.pieces) for task in line) - self._used
        while len(results) < len(pieces):
            while self._has_room() and len(line) < _LONGEST_LEAD * self.threads:
                if not (bundle := self._bundle(piece_at, ordered, deadline)):
                    break
                line.append(self._out.submit(work, bundle, math.inf))
                ordered += len(bundle)
            if line and (done := line[0].done):
                taken = done.results[self._used : self._used + len(pieces) - len(results)]
                results += taken
                self._used += len(taken)
                if self._used == len(done.results):
                    self._piece_seconds = max(done.seconds / self._used, 1e-6)
                    line.popleft()
                    self._used = 0
            elif deadline.left() <= 0:
                break
            else:
                self._out.wait(deadline)
        return results

    def sweep(self, sweeps: Sequence[Sweep[Any]], seconds: float, deadline: Deadline) -> None:
        end = perf_counter() + max(seconds, _SHORTEST_TURN)
        ours: dict[Task, Sweep[Any]] = {}
        try:
            while deadline.left() > 0:
                left = end - perf_counter()
                for sweep in sweeps if left > 0 else ():
                    longest = min(self._task_seconds(deadline), left)
                    while self._has_room(len(ours)) and (
                        taken := sweep.take(self.threads, longest, longest / 16)
                    ):
                        ours[self._out.submit(sweep.work, [taken], left)] = sweep
                if not ours:
                    return
                if (task := self._out.wait(deadline)) and task.done and task in ours:
                    reached, result = task.done.results[0]
                    ours.pop(task).settle(task.pieces[0], reached, result, task.done.seconds)
        finally:
            self._out.withdraw(ours)

    def rest(self) -> None:
        self._drop_line()
        self._out.withdraw()

    def _has_room(self, out: int | None = None) -> bool:
        """Each thread has a task in hand and one waiting."""
        return (len(self._out) if out is None else out) <= 2 * self.threads

    def _task_seconds(self, deadline: Deadline) -> float:
        # What is under way at the deadline is lost, so tasks shrink towards it.
        return min(
            max(_TASK_SECONDS, self.threads / _TASKS_A_SECOND), max(deadline.left() / 8, 0.02)
        )

    def _bundle(
        self, piece_at: Callable[[int], P | None], first: int, deadline: Deadline
    ) -> list[P]:
        size = math.ceil(self._task_seconds(deadline) / self._piece_seconds)
        while size > 1 and piece_at(first + size * self.threads - 1) is None:
            size //= 2
        wanted = map(piece_at, range(first, first + size))
        return [piece for piece in wanted if piece is not None]

    def _foresaw(self, pieces: Sequence[object]) -> bool:
        lined_up = itertools.chain.from_iterable(task.pieces for task in self._line)
        ordered = itertools.islice(lined_up, self._used, None)
        return all(ours == theirs for ours, theirs in zip(pieces, ordered, strict=False))

    def _drop_line(self) -> None:
        self._out.withdraw(self._line)
        self._line.clear()
        self._used = 0
