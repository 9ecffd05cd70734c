"""How fast this machine is, measured once and cached."""

from __future__ import annotations

import functools
import struct
from time import perf_counter

import numpy as np

from scalegpm._provider import CompilingProvider
from scalegpm_compiler.build import cache

_VERTICES, _SEARCHES = 1 << 15, 20_000
# What one search takes on the machine on which a unit of counted work is a nanosecond.
_SEARCH_WORK = 50.0


@functools.cache
def pace(provider: CompilingProvider) -> float:
    """The seconds that a unit of counted work takes here."""
    name = cache.entry_name("machine", provider.machine, _VERTICES, _SEARCH_WORK)
    if stored := cache.read(name):
        return float(struct.unpack("<d", stored)[0])
    library, row = provider.library("support/prepare"), np.arange(_VERTICES, dtype=np.int32)
    times = []
    for _ in range(5):
        started = perf_counter()
        library.call("pace", [row], _VERTICES, _SEARCHES)
        times.append(perf_counter() - started)
    seconds = min(times) / _SEARCHES / _SEARCH_WORK
    cache.write(name, struct.pack("<d", seconds), f"{seconds * 1e9:.2f} ns for a unit of work")
    return seconds
