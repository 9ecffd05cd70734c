"""Shares out the memory that `convert --memory` may take."""

from __future__ import annotations

import re
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from scalegpm_runtime.errors import GraphError, OptionError
from scalegpm_runtime.io.sorted_runs import MAX_RUNS, Spill

_SIZE = re.compile(r"([0-9]{1,15}(?:\.[0-9]{1,9})?) ?([kmgt])(i?)b?")
# Measured peaks, with a margin. A name is held in a dict, in lists and in JSON.
_READER_BYTES = 48 << 20
_BYTES_A_ROW = 80
_BYTES_A_NUMBER = 72
_BYTES_A_NAME, _COPIES_OF_A_NAME = 480, 16
_FEWEST_ROWS, _MOST_ROWS = 1 << 17, 1 << 24
_MORE = ", and more for those that follow"


def parse_size(size: str) -> int:
    if (match := _SIZE.fullmatch(size.strip().lower())) is None:
        raise OptionError(f"memory is {size!r}; give a size with its unit, such as 500MB or 4GiB")
    return int(float(match[1]) * (1024 if match[3] else 1000) ** ("kmgt".index(match[2]) + 1))


class Budget:
    """A third of what the process does not hold yet is for `rows` at a time, the rest for vertices.

    Temporary files lie in `folder`, since the system's own may be in memory.
    """

    def __init__(self, limit: int, where: str, folder: Path, closing: ExitStack) -> None:
        self._where, self._folder, self._closing = where, folder, closing
        self._limit, self._held = limit, _held() + _READER_BYTES
        self.rows = min((limit - self._held) // 3 // _BYTES_A_ROW, _MOST_ROWS)
        if self.rows < _FEWEST_ROWS:
            raise self._refusal("the program itself", 3 * _FEWEST_ROWS * _BYTES_A_ROW)

    def spill(self) -> Spill:
        return Spill(self._closing.enter_context(tempfile.TemporaryFile(dir=self._folder)))

    def require(self, rows: int, numbers: int, names: int, letters: int) -> None:
        """Refuses a graph that has come to so many rows and vertices. One name makes all text."""
        needed = _BYTES_A_NUMBER * numbers
        if names:
            needed = _BYTES_A_NAME * (names + numbers) + _COPIES_OF_A_NAME * letters
        if self._held + self.rows * _BYTES_A_ROW + needed > self._limit:
            raise self._refusal(f"its first {numbers + names:,} vertices", needed * 3 // 2, _MORE)
        if 2 * rows > MAX_RUNS * self.rows and self.rows < _MOST_ROWS:
            raise self._refusal(
                f"its first {rows:,} rows", 6 * rows // MAX_RUNS * _BYTES_A_ROW, _MORE
            )

    def _refusal(self, what: str, needed: int, more: str = "") -> GraphError:
        return GraphError(
            f"{self._where}: --memory {self._limit / 1e6:,.0f}MB is too little for {what}. "
            f"Give at least {(self._held + needed) // 10**6 + 2}MB{more}"
        )


def _held() -> int:
    """The bytes that the process holds; where the system does not say, the most that it has."""
    try:
        words = Path("/proc/self/status").read_text().split()
        return 1024 * int(words[words.index("VmHWM:") + 1])
    except (OSError, ValueError):
        if sys.platform == "win32":
            return 256 << 20
        import resource

        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return peak if sys.platform == "darwin" else 1024 * peak
