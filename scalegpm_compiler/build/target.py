"""The CPU that machine code is made for."""

from __future__ import annotations

import functools
import os
from dataclasses import dataclass

from scalegpm_runtime.errors import OptionError

_X86_LEVELS = {"x86-64": 1, "x86-64-v2": 1, "x86-64-v3": 8, "x86-64-v4": 16}


@dataclass(frozen=True)
class Target:
    triple: str
    cpu: str
    features: str
    lanes: int
    """How many 32-bit vertices one vector instruction compares; 1 selects the scalar code."""

    @property
    def matches_pairs(self) -> bool:
        """Whether one quick instruction intersects two vectors. Intel's is not quick."""
        return self.cpu.startswith("znver") and "+avx512vp2intersect" in self.features


def baseline(triple: str | None = None) -> Target:
    """Code that runs on every CPU of a platform, by default this one."""
    triple = triple or native().triple
    return Target(triple, "x86-64" if triple.startswith("x86_64") else "generic", "", lanes=1)


@functools.cache
def native() -> Target:
    """Code that uses every instruction of this machine."""
    import llvmlite.binding as llvm

    try:
        features = llvm.get_host_cpu_features()
    except RuntimeError:
        return baseline(llvm.get_process_triple())
    lanes = 16 if features.get("avx512f") else 8 if features.get("avx2") else 1
    return Target(llvm.get_process_triple(), llvm.get_host_cpu_name(), features.flatten(), lanes)


def running_target() -> Target:
    """The target for code that this process will run: `SCALEGPM_CPU`, or else this CPU."""
    name = os.environ.get("SCALEGPM_CPU") or "native"
    host = native()
    if name == "native":
        return host
    if name == "baseline":
        return baseline()
    if host.triple.startswith("x86_64") and _X86_LEVELS.get(name, 99) <= host.lanes:
        return Target(host.triple, name, "", _X86_LEVELS[name])
    raise OptionError(
        f"SCALEGPM_CPU={name!r} is not a CPU level that this machine runs; use native or baseline"
    )
