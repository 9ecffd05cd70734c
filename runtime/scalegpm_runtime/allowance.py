"""The memory and the cores that this process may use.

On Linux a control group of either version may allow less than the machine has. Containers and
batch schedulers set those, and the limit of every enclosing group holds too.
"""

from __future__ import annotations

import functools
import os
import re
from pathlib import Path, PurePosixPath

_MOUNT = r"(?:\S+ ){3}(\S+) /(\S*) .* - cgroup(2?) \S+ (\S+)"
_ROOT = Path("/")


def free_memory(root: Path = _ROOT) -> int | None:
    """The bytes that this process may still take, where Linux says."""
    bounds = []
    if (available := _figure(_words(root / "proc/meminfo"), "MemAvailable:")) is not None:
        bounds.append(1024 * available)
    for group in _groups(root, "memory"):
        usage = _words(group / "memory.stat")
        # Version 1 also reports the limits of groups above those that are mounted.
        limits = [_figure(usage, "hierarchical_memory_limit")]
        limits += [_figure(_words(group / f"memory.{one}")) for one in ("max", "limit_in_bytes")]
        # Cached files give way, so they count as free.
        held = ("anon", "shmem") if "anon" in usage else ("total_rss", "total_shmem")
        used = sum(_figure(usage, key) or 0 for key in held)
        bounds += [max(limit - used, 0) for limit in limits if limit is not None]
    return min(bounds, default=None)


def cores(root: Path = _ROOT) -> int:
    """Those that the process may run on, or its quota of their time, rounded up."""
    bounds = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()]
    return min(filter(None, [*bounds, *_quotas(root)]), default=1)


@functools.cache
def _quotas(root: Path) -> list[int]:
    quotas = []
    for group in _groups(root, "cpu"):
        words = _words(group / "cpu.max") or [
            *_words(group / "cpu.cfs_quota_us"),
            *_words(group / "cpu.cfs_period_us"),
        ]
        # No quota is `max`, or -1.
        if (quota := _figure(words)) and (period := _figure(words[1:])):
            quotas.append(-(-quota // period))
    return quotas


def _groups(root: Path, controller: str) -> list[Path]:
    """The folders of the process's group and of all those above it that can be seen."""
    places: dict[str, PurePosixPath] = {}
    for line in _text(root / "proc/self/cgroup").splitlines():
        if found := re.fullmatch(r"\d+:([^:]*):(/.*)", line):
            places |= dict.fromkeys(found[1].split(","), PurePosixPath(found[2]))
    groups = []
    for line in _text(root / "proc/self/mountinfo").splitlines():
        if " - cgroup" in line and (found := re.fullmatch(_MOUNT, line)):
            top, mount = PurePosixPath(_unescaped(found[1])), root / _unescaped(found[2])
            # Version 2 has one tree, and names no controller.
            place = places.get("" if found[3] else controller)
            if place and (found[3] or controller in found[4].split(",")):
                inner = place.relative_to(top) if place.is_relative_to(top) else PurePosixPath()
                groups += [mount / one for one in (inner, *inner.parents) if ".." not in one.parts]
    return groups


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), path)


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""


def _words(path: Path) -> list[str]:
    return _text(path).split()


def _figure(words: list[str], key: str | None = None) -> int | None:
    """The whole number after `key`, or at the start."""
    if key:
        words = words[words.index(key) + 1 :] if key in words else []
    return int(words[0]) if words and words[0].isdecimal() else None
