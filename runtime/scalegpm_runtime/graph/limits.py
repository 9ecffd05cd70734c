"""How large a graph may be, and the refusals of larger ones."""

from __future__ import annotations

from scalegpm_runtime.allowance import free_memory
from scalegpm_runtime.errors import GraphError

MAX_VERTICES = 2**31 - 2
MAX_ROWS = 2**31 - 2
MAX_LINE_BYTES = 64 * 2**20
BYTES_PER_VERTEX = 48

# Asking the system costs more than loading a small graph does.
_ALWAYS_FREE = 64 * 2**20


def require_vertices(vertices: int, where: str) -> None:
    if vertices > MAX_VERTICES:
        raise GraphError(f"{where}: {vertices:,} vertices, and the limit is {MAX_VERTICES:,}")


def require_rows(rows: int, where: str) -> None:
    if rows > MAX_ROWS:
        raise GraphError(
            f"{where}: {rows:,} rows of edge data, and the limit is {MAX_ROWS:,}. "
            "Leave it out with --no-edge-data"
        )


def require_memory(needed: int, where: str) -> None:
    """Refuses now what the system would otherwise end by killing the process."""
    if needed > _ALWAYS_FREE and (free := free_memory()) is not None and needed > free:
        raise GraphError(
            f"{where}: needs {needed / 1e9:,.1f} GB more memory, and {free / 1e9:,.1f} GB is free. "
            "Run `scalegpm convert` on a larger machine: a .sgpm file need not fit in memory"
        )
