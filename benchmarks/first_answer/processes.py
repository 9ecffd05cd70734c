"""Whole processes of one installation, each with a cache that the benchmark controls."""

import os
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

REPEATS = 5


@dataclass(frozen=True)
class Installation:
    python: Path

    def run(
        self,
        words: list[str],
        cache: str | None = None,
        limit: float | None = None,
        **settings: str,
    ) -> tuple[float, str]:
        """Its seconds and output, outside any checkout. Without `cache` it has an empty one."""
        inherited = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        with tempfile.TemporaryDirectory() as folder:
            settings |= {"SCALEGPM_CACHE": cache or str(Path(folder, "cache"))}
            started = time.perf_counter()
            try:
                done = subprocess.run(
                    [self.python.absolute(), *words],
                    cwd=folder,
                    env=inherited | settings,
                    capture_output=True,
                    text=True,
                    timeout=limit,
                )
            except subprocess.TimeoutExpired as late:
                return late.timeout, ""
            if done.returncode and not done.stdout:
                raise RuntimeError(done.stderr)
            return time.perf_counter() - started, done.stdout

    def median(self, words: list[str], cache: str | None = None) -> float:
        return statistics.median(self.run(words, cache)[0] for _ in range(REPEATS))


def command(*words: object) -> list[str]:
    return ["-m", "scalegpm", *map(str, words)]
