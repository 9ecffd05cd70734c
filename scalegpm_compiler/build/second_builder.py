"""A second process that builds kernels into the cache, as numba uses one core.

It only saves time. The first process asks for every kernel itself, and waits on the cache's lock
for one that is being built, so nothing is lost if this one fails or never starts.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import subprocess
import sys
from collections.abc import Iterable

from scalegpm_compiler.build.machine_code import is_cached, machine_code
from scalegpm_compiler.build.target import Target


class SecondBuilder:
    def __init__(self, target: Target) -> None:
        self._target = target
        self._process: subprocess.Popen[bytes] | None = None

    def ask(self, sources: Iterable[str]) -> None:
        """Queues those of the kernels that the cache lacks."""
        for source in sources:
            if not is_cached(source, self._target):
                with contextlib.suppress(OSError):
                    self._process = self._process or _start()
                    if pipe := self._process.stdin:
                        pipe.write(pickle.dumps((source, self._target)))

    def close(self) -> None:
        if self._process:
            with self._process:
                self._process.kill()


def _start() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable or "", "-P", "-m", __name__],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    )


def _serve() -> None:
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        machine_code(*pickle.load(sys.stdin.buffer))


if __name__ == "__main__":
    _serve()
