"""Shares a task out among threads, while the calling one looks after progress and Ctrl-C."""

import concurrent.futures
import ctypes
import numbers
import os

import numpy as np

from scalegpm_compiler.library.export.tasks import SCALEGPM_UNITS

PROGRESS = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_size_t, ctypes.c_double)
SECONDS_BETWEEN_LOOKS = 0.05


class Cancelled(Exception):
    """`cancel` was set. After an estimate, `so_far` has its `(count, low, high)`, which hold."""

    so_far: object = None


def address_of_callback(callback):
    return ctypes.cast(callback, ctypes.c_void_p).value


def thread_count(threads):
    if threads is None:
        has_affinity = hasattr(os, "sched_getaffinity")
        return len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    if not isinstance(threads, numbers.Integral) or threads < 1:
        raise ValueError("threads must be a whole number from 1 up, or None for all cores")
    return int(threads)


def is_cancelled(progress, cancel, done):
    if progress is not None:
        progress(done)
    return cancel is not None and cancel.is_set()


def in_threads(run, first, end, threads, progress, cancel):
    """Returns `run(work, stop)` for each thread's share of the units from `first` to `end`."""
    if not 0 <= first < end <= SCALEGPM_UNITS or (first, end) != (int(first), int(end)):
        raise ValueError(
            f"a range must have whole numbers with 0 <= first < end <= {SCALEGPM_UNITS}"
        )
    threads, stop = min(thread_count(threads), int(end - first)), np.zeros(1, np.int64)
    cuts, shares = first + (end - first) * np.arange(threads + 1) // threads, [0.0] * threads
    note = PROGRESS(lambda thread, done: shares.__setitem__(thread, done) or 0)
    hook = 0 if progress is None else address_of_callback(note)
    works = [np.array([cuts[one], cuts[one + 1], hook, one], np.int64) for one in range(threads)]
    with concurrent.futures.ThreadPoolExecutor(threads) as pool:
        try:
            futures = running = [pool.submit(run, work, stop) for work in works]
            while running:
                if is_cancelled(progress, cancel, sum(shares) / threads):
                    raise Cancelled("the work was cancelled")
                running = concurrent.futures.wait(running, SECONDS_BETWEEN_LOOKS).not_done
        finally:
            stop[0] = 1
    results = [future.result() for future in futures]
    is_cancelled(progress, None, 1.0)
    return results
