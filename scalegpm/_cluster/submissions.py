"""A run's tasks that are out, and their way back. Dask places them, and repeats those it loses."""

from __future__ import annotations

import asyncio
import concurrent.futures
import pickle
import queue
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import field
from time import perf_counter
from typing import Any

import distributed

from scalegpm._cluster import parcels, tasks
from scalegpm._cluster.connection import Link
from scalegpm._provider import provider
from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.drive.work import Work
from scalegpm_runtime.errors import ClusterError
from scalegpm_runtime.records import dataclass
from scalegpm_runtime.version import __version__

_POLL_SECONDS = 0.05
_PATIENCE_SECONDS = 3


_Outcome = tasks.Done | tasks.Missing | BaseException


@dataclass(eq=False)
class Task:
    parcel: parcels.Parcel
    arrays: dict[str, Any]
    pieces: Sequence[Any]
    seconds: float
    sent: dict[str, Any] = field(default_factory=dict)
    done: tasks.Done | None = None


class Submissions:
    def __init__(self, link: Link) -> None:
        self._link = link
        self._futures: dict[Task, Any] = {}
        self._inbox: queue.SimpleQueue[tuple[Task, object, _Outcome]] = queue.SimpleQueue()
        # The tasks that went back to a worker with the arrays that it lacked, and when.
        self._placed: dict[Task, tuple[str, float]] = {}
        self._packed: dict[int, tuple[object, parcels.Parcel, dict[str, Any]]] = {}
        self._last_had_workers = perf_counter()
        self._warned: set[str] = set()

    def __len__(self) -> int:
        return len(self._futures)

    def submit(self, work: Work[Any, Any], pieces: Sequence[Any], seconds: float) -> Task:
        if id(work) not in self._packed:
            self._packed[id(work)] = work, *parcels.pack(work, provider())
        _, parcel, arrays = self._packed[id(work)]
        task = Task(parcel, arrays, pieces, seconds)
        self._send(task)
        return task

    def wait(self, deadline: Deadline) -> Task | None:
        """The next task to end, if one soon does."""
        deadline.tick()
        self._check_cluster()
        try:
            task, future, outcome = self._inbox.get(
                timeout=max(min(deadline.left(), _POLL_SECONDS), 0)
            )
        except queue.Empty:
            return None
        if self._futures.get(task) is not future:
            return None
        self.withdraw([task])
        if isinstance(outcome, tasks.Done):
            task.done = outcome
            return task
        if not isinstance(outcome, tasks.Missing):
            raise self._failure(outcome)
        for name in task.parcel.names:
            if name.digest in outcome.digests:
                if name.place:
                    self._warn(f"a worker has no {name.place[0]} like this one, so it is sent")
                array = task.arrays[name.digest]
                task.sent[name.digest] = self._link.deliver(name.digest, array, outcome.worker)
        self._send(task, workers=[outcome.worker], allow_other_workers=True)
        self._placed[task] = outcome.worker, perf_counter()
        return None

    def withdraw(self, unwanted: Iterable[Task] | None = None) -> None:
        for task in list(self._futures if unwanted is None else unwanted):
            self._placed.pop(task, None)
            if (future := self._futures.pop(task, None)) is not None:
                future.release()

    def _send(self, task: Task, **placing: object) -> None:
        client, order = self._link.client, pickle.dumps((task.parcel, task.pieces))
        self._link.check()
        future = self._futures[task] = client.submit(
            tasks.count_pieces, __version__, order, task.seconds, task.sent, pure=False, **placing
        )
        client.loop.add_callback(self._collect, task, future)

    async def _collect(self, task: Task, future: Any) -> None:
        # On the client's own loop, so that a worker that dies now holds up nothing here.
        try:
            self._inbox.put((task, future, await future))
        except (Exception, asyncio.CancelledError) as error:
            self._inbox.put((task, future, error))

    def _check_cluster(self) -> None:
        self._link.check()
        for task, place in list(self._placed.items()):
            # With no worker left, Dask would keep such a task from all that join later.
            if self._link.has_lost(*place):
                self.withdraw([task])
                task.sent = {}
                self._send(task)
        if self._link.threads:
            self._last_had_workers = perf_counter()
        elif perf_counter() > self._last_had_workers + _PATIENCE_SECONDS:
            address = self._link.address
            self._warn(f"scheduler {address} has no worker; waiting for `dask worker {address}`")

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warnings.warn(message, stacklevel=1)

    def _failure(self, error: BaseException) -> ClusterError:
        if isinstance(error, ClusterError):
            return error
        cancelled = concurrent.futures.CancelledError | asyncio.CancelledError
        if isinstance(error, cancelled | distributed.comm.CommClosedError):
            return self._link.lost()
        if isinstance(error, distributed.KilledWorker):
            problem = (
                f"one task has ended several workers, last {error.last_worker.address}. "
                "Is their memory too small?"
            )
        else:
            text = " ".join(str(error.__cause__ or error).split())
            problem = (
                f"a task failed with {type(error).__name__}: {text[:200]}. "
                f"Do the scheduler and every worker have scalegpm {__version__}?"
            )
        return ClusterError(f"scheduler {self._link.address}: {problem}")
