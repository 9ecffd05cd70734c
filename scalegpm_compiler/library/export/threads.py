"""Shares work out among threads, while the calling one looks after progress and Ctrl-C."""

import ctypes
import numbers
import os
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from scalegpm_compiler.library.export.tasks import SCALEGPM_UNITS

PROGRESS_FUNCTION = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_size_t, ctypes.c_double)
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
    if not isinstance(threads, numbers.Integral) or not 1 <= int(threads) <= SCALEGPM_UNITS:
        raise ValueError(f"threads must be from 1 to {SCALEGPM_UNITS}, or None for all cores")
    return int(threads)


class Team:
    """Leaving its `with` block stops whatever still runs."""

    def __init__(self, threads, progress, cancel):
        self.size, self.progress, self.cancel = thread_count(threads), progress, cancel
        self.pool = ThreadPoolExecutor(self.size)
        self.stop, self.is_cancelled = np.zeros(1, np.int64), False

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop[0] = 1
        self.pool.shutdown()

    def cuts(self, first, end):
        """A range for each thread, and none that is empty."""
        pieces = max(min(self.size, end - first), 1)
        marks = [first + (end - first) * piece // pieces for piece in range(pieces + 1)]
        return [(marks[piece], marks[piece + 1]) for piece in range(pieces)]

    def run(self, function, jobs, shares):
        """Returns `function(job)` for each. The host hears the mean of `shares` meanwhile."""
        self.look(shares)
        futures = [self.pool.submit(function, job) for job in jobs]
        while wait(futures, SECONDS_BETWEEN_LOOKS).not_done:
            self.look(shares)
        return [future.result() for future in futures]

    def look(self, shares):
        if self.progress is not None:
            self.progress(sum(shares) / len(shares))
        if self.cancel is not None and self.cancel.is_set():
            self.stop[0] = self.is_cancelled = True

    def share(self, function, first, end):
        """Returns `function(work)` for each thread's part of the units from `first` to `end`."""
        if not 0 <= first < end <= SCALEGPM_UNITS or first % 1 or end % 1:
            raise ValueError(f"a range has whole numbers with 0 <= first < end <= {SCALEGPM_UNITS}")
        cuts = self.cuts(int(first), int(end))
        shares = [0.0] * len(cuts)
        note = PROGRESS_FUNCTION(lambda thread, done: shares.__setitem__(thread, done) or 0)
        hook = 0 if self.progress is None else address_of_callback(note)
        works = [np.array([*cut, hook, thread], np.int64) for thread, cut in enumerate(cuts)]
        try:
            results = self.run(function, works, shares)
        except BaseException:
            self.__exit__()  # No thread may outlive `note`.
            raise
        if self.is_cancelled:
            raise Cancelled("the work was cancelled")
        self.look([1.0])
        return results
