"""Machine code by way of the cache. Numba and Jinja are imported only on a miss."""

from __future__ import annotations

import functools
import importlib.util
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import llvmlite

from scalegpm_compiler import cache, resources
from scalegpm_compiler.target import Target
from scalegpm_runtime.abi import convention
from scalegpm_runtime.abi.convention import Bundle

if TYPE_CHECKING:
    from scalegpm_compiler.emit.source import Source


def support_bundle(name: str, target: Target) -> Bundle:
    """One of the graph's own loops, such as `support/csr`."""

    def source() -> Source:
        from scalegpm_compiler.emit.source import support_source

        return support_source(name, target)

    return cached_bundle(name, target, source)


def cached_bundle(structure: str, target: Target, source: Callable[[], Source]) -> Bundle:
    """The bundle for `structure`, a text that determines what `source` returns."""
    name = _entry_name(structure, target)
    if bundle := _stored(name):
        return bundle
    with cache.building(name):
        if bundle := _stored(name):
            return bundle
        from scalegpm_compiler.build import build

        printed = source()
        bundle = build(printed, target)
        note = f"{_title(structure, printed)} [{target.cpu}]"
        cache.write(name, bundle.source.encode() + b"\0" + bundle.machine_code, note)
    return bundle


def is_cached(structure: str, target: Target) -> bool:
    return cache.holds(_entry_name(structure, target))


def _stored(name: str) -> Bundle | None:
    if (stored := cache.read(name)) is None:
        return None
    text, _, machine_code = stored.partition(b"\0")
    return Bundle(text.decode(), machine_code)


def _title(structure: str, source: Source) -> str:
    """The comment with which a pattern's kernel begins, or else its key."""
    first_line = source.body.partition("\n")[0]
    if structure.startswith("support/") or not first_line.startswith("#"):
        return structure[:80]
    return first_line.lstrip("# ").removesuffix(".")


def _entry_name(structure: str, target: Target) -> str:
    return cache.entry_name("kernel", structure, target, _toolchain())


@functools.cache
def _toolchain() -> tuple[str, ...]:
    numba = importlib.util.find_spec("numba")
    # Reading numba's version file spares its import, which takes longer than a warm count.
    numba_version = [Path(numba.origin).with_name("_version.py")] if numba and numba.origin else []
    ours = [resources.folder("templates"), Path(convention.__file__)]
    sources = (
        "emit",
        "build.py",
        "lowering.py",
        "lowered_parts.py",
        "plan.py",
        "planner/reuse.py",
        "planner/weights.py",
    )
    ours += [resources.PACKAGE / name for name in sources]
    return llvmlite.__version__, resources.fingerprint(*numba_version, *ours)
