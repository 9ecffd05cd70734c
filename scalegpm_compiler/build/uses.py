"""What the cache records of a pattern's kernel. It is found without printing the kernel."""

from __future__ import annotations

import json
from typing import NamedTuple

from scalegpm_compiler.build import cache, keys


class Use(NamedTuple):
    interpreted: float = 0.0
    """Seconds on the interpreter, over all runs."""
    code: str | None = None
    """The entry with its machine code."""
    tries: int = 0
    """Compiles that were begun beside a run."""


def read(kernel: str, machine: str) -> Use:
    stored = cache.read(keys.use_name(kernel, machine))
    return Use(*json.loads(stored)) if stored else Use()


def write(kernel: str, machine: str, use: Use) -> None:
    state = "compiled" if use.code else f"interpreted for {use.interpreted:.2f} s"
    cache.write(keys.use_name(kernel, machine), json.dumps(use).encode(), f"{kernel}: {state}")
