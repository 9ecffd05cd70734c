"""A second process that builds kernels while this one goes on, as numba holds Python's lock.

It only saves time, so nothing is lost if it fails or never starts. It ends with this process,
however that ends, and leaves nothing half made in the cache.
"""

from __future__ import annotations

import atexit
import collections
import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import NoReturn

from scalegpm_compiler.build import cache
from scalegpm_compiler.build.target import Target

# It holds numba, and so 200 MB, for this long after its last kernel.
_IDLE_SECONDS = 5.0

Delivery = Callable[[bytes | None], None]


class SecondBuilder:
    def __init__(self, target: Target) -> None:
        self._target = target
        self._queue: collections.deque[tuple[str, Delivery]] = collections.deque()
        self._changed = threading.Condition()
        self._process: subprocess.Popen[bytes] | None = None
        self._is_serving = self._is_closed = False
        self._owner = os.getpid()
        atexit.register(self.close)

    def ask(self, source: str, deliver: Delivery) -> None:
        """Another thread will call `deliver` with the machine code, or with None if that failed."""
        with self._changed:
            self._queue.append((source, deliver))
            self._changed.notify()
            if not self._is_serving:
                self._is_serving = True
                threading.Thread(target=self._serve, daemon=True).start()

    def close(self) -> None:
        if self._owner == os.getpid():
            with self._changed:
                self._is_closed = True
                self._end_process()

    def _serve(self) -> None:
        while True:
            with self._changed:
                if not self._changed.wait_for(lambda: self._queue, _IDLE_SECONDS):
                    self._is_serving = False
                    self._end_process()
                    return
                source, deliver = self._queue.popleft()
            deliver(self._build(source))

    def _build(self, source: str) -> bytes | None:
        try:
            with self._changed:
                # A frozen program's executable is that program, and no Python.
                if self._is_closed or getattr(sys, "frozen", False):
                    return None
                process = self._process = self._process or _start()
            assert process.stdin and process.stdout
            process.stdin.write(pickle.dumps((source, self._target)))
            process.stdin.flush()
            return bytes(pickle.load(process.stdout))
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            with self._changed:
                self._end_process()
            return None

    def _end_process(self) -> None:
        process, self._process = self._process, None
        if process:
            process.terminate()
            with contextlib.suppress(OSError), process:
                pass


def _start() -> subprocess.Popen[bytes]:
    paths = os.pathsep.join(filter(None, sys.path))
    return subprocess.Popen(
        [sys.executable or "", "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
    )


def _leave(*_: object) -> NoReturn:
    cache.abandon()
    os._exit(0)


def _answer(source: str, target: Target) -> None:
    from scalegpm_compiler.build.machine_code import machine_code

    try:
        sys.stdout.buffer.write(pickle.dumps(machine_code(source, target)))
        sys.stdout.buffer.flush()
    except BaseException:
        _leave()


def _main() -> None:
    """This thread only listens, so that it hears at once when the first process ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, _leave)
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        threading.Thread(target=_answer, args=pickle.load(sys.stdin.buffer), daemon=True).start()
    _leave()


if __name__ == "__main__":
    _main()
