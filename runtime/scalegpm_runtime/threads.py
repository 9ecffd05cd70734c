"""Runs native calls side by side. The calls release the interpreter lock, so threads suffice."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

from scalegpm_runtime import allowance

MAX_THREADS = 1024

T = TypeVar("T")


def available_threads() -> int:
    """The number of cores that this process may use."""
    return min(allowance.cores(), MAX_THREADS)


def start(task: Callable[..., T], *arguments: object) -> Future[T]:
    """Begins `task` on another thread."""
    return _pool(os.getpid()).submit(task, *arguments)


def run_parts(task: Callable[[int], T], parts: int) -> list[T]:
    """`[task(0), …, task(parts - 1)]`, each on a thread of its own."""
    if parts < 2:
        return [task(0)]
    others = [start(task, part) for part in range(1, parts)]
    try:
        first = task(0)
    finally:
        wait(others)
    return [first, *(other.result() for other in others)]


def run_with_help(task: Callable[[int], object], workers: int) -> None:
    """Each `task(worker)` takes from the same work, so one that is late to begin is called off."""
    others = [start(task, worker) for worker in range(1, workers)]
    try:
        task(0)
    finally:
        begun = [other for other in others if not other.cancel()]
        for other in begun:
            other.exception()
    for other in begun:
        other.result()


@functools.cache
def _pool(process: int) -> ThreadPoolExecutor:
    # Keyed by process: a forked child inherits the pool but none of its threads.
    return ThreadPoolExecutor(2 * MAX_THREADS, thread_name_prefix="scalegpm")
