"""The CPU that machine code is made for."""

from __future__ import annotations

import functools
import importlib
import os
import sys

from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.records import dataclass

_X86_LEVELS = {"x86-64": 1, "x86-64-v2": 1, "x86-64-v3": 8, "x86-64-v4": 16}
_X86_NEEDS = {"x86-64-v4": ("AVX2", "FMA3", "AVX512_SKX"), "x86-64-v3": ("AVX2", "FMA3")}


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

    @property
    def is_gpu(self) -> bool:
        return self.triple.startswith("nvptx")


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
    """The target for code that this process will run."""
    return named(running_cpu())


def running_cpu() -> str:
    """`SCALEGPM_CPU`, checked."""
    name = os.environ.get("SCALEGPM_CPU") or "native"
    is_level = name in _X86_LEVELS and native().triple.startswith("x86_64")
    if name in ("native", "baseline") or (is_level and _X86_LEVELS[name] <= native().lanes):
        return name
    raise OptionError(
        f"SCALEGPM_CPU={name!r} is not a CPU level that this machine runs; use native or baseline"
    )


def named(cpu: str) -> Target:
    if cpu in _X86_LEVELS:
        return Target(native().triple, cpu, "", _X86_LEVELS[cpu])
    return native() if cpu == "native" else baseline()


def prebuilt_levels(cpu: str) -> list[str]:
    """Those whose code serves in place of code for `cpu`, the best first."""
    if cpu != "native":
        return [cpu]
    found = _features()
    return [name for name, needs in _X86_NEEDS.items() if {*needs} <= found] or ["baseline"]


def widest_levels() -> list[str]:
    """Those for a wheel, which other machines of this platform will run."""
    return ["baseline"] if prebuilt_levels("native") == ["baseline"] else [*_X86_NEEDS]


@functools.cache
def platform() -> str:
    return f"{sys.platform} {os.uname().machine if hasattr(os, 'uname') else native().triple}"


@functools.cache
def machine(cpu: str) -> str:
    """It differs wherever `named(cpu)` does. On Linux it takes no LLVM, which is slow to import."""
    try:
        with open("/proc/cpuinfo", "rb", buffering=0) as file:  # noqa: PTH123
            lines = file.read(4096).partition(b"\n\n")[0].split(b"\n")
    except OSError:
        return repr(named(cpu))
    kinds = (b"vendor_id", b"cpu family", b"model", b"flags", b"Features", b"CPU part")
    described = [line for line in lines if line.startswith(kinds)]
    return repr((cpu, platform(), described, sorted(_features())))


def _features() -> set[str]:
    # As the CPU itself reports them, be it emulated.
    known = getattr(
        importlib.import_module("numpy._core._multiarray_umath"), "__cpu_features__", {}
    )
    return {name for name, is_there in known.items() if is_there}
