"""What a kernel's machine code depends on, as the name of its entry in the cache.

That is its own source, the definitions that it reaches, the toolchain and the target. An index of
the library's digests is cached too, so a warm run reads the library's files but never parses them.
"""

from __future__ import annotations

import ast
import enum
import functools
import hashlib
import importlib.util
import json
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from scalegpm_compiler import resources
from scalegpm_compiler.build import cache
from scalegpm_compiler.build.target import Target, platform
from scalegpm_runtime.abi import convention

if TYPE_CHECKING:
    from scalegpm_compiler.build.modules import Definition, Library, Settings

LIBRARY_FOLDER = resources.PACKAGE / "library"
# The library takes its constants from here.
_ABI = Path(convention.__file__).parent
_COMPILING = ("modules.py", "object_code.py", "lowering.py", "lowered_functions.py")


def library_for(target: Target) -> Library:
    from scalegpm_compiler.build.modules import library_at

    return library_at(LIBRARY_FOLDER, _settings(target))


def entry_name(source: str, target: Target) -> str:
    return cache.entry_name("kernel", source, [*reached(source, target)], toolchain(), target)


def reached(source: str, target: Target) -> tuple[str, ...]:
    """Digests of the definitions that it reaches, as they are for that target."""
    return tuple(_reached(source, LIBRARY_FOLDER, _settings(target)))


def prebuilt_name(kernel: str, level: str) -> str:
    """Whatever numba is installed, machine code runs the same."""
    return cache.entry_name("kernel", kernel, library_sources(), level, platform())


def use_name(kernel: str, machine: str) -> str:
    """It takes no printing of the kernel's source, and so depends on all that the source could."""
    printer = resources.fingerprint(resources.PACKAGE / "backends" / "numba.py")
    return cache.entry_name("use", kernel, library_sources(), printer, toolchain(), machine)


@functools.cache
def library_sources() -> str:
    return resources.fingerprint(LIBRARY_FOLDER, _ABI)


@functools.cache
def toolchain() -> tuple[str, str]:
    import llvmlite

    numba = importlib.util.find_spec("numba")
    # Reading numba's version file spares its import, which takes longer than a warm count.
    version = [Path(numba.origin).with_name("_version.py")] if numba and numba.origin else []
    ours = map(Path(__file__).with_name, _COMPILING)
    return llvmlite.__version__, resources.fingerprint(*version, *ours)


def digest_of(definitions: Iterable[Definition]) -> str:
    """Of these and all that they use, at any remove."""
    from scalegpm_compiler.build.modules import closure

    texts = (
        f"{one.module.name} {[used.module.name for used in one.uses.values()]} {one.text}"
        for one in closure(definitions)
    )
    return _digest("\0".join(sorted(texts)))


def _settings(target: Target) -> Settings:
    in_teams = "IN_TEAMS", target.is_gpu
    return ("LANES", target.lanes), ("MATCHES_PAIRS", target.matches_pairs), in_teams


@functools.lru_cache(maxsize=1024)
def _reached(source: str, folder: Path, settings: Settings) -> list[str]:
    index = _index(folder, settings)
    if own := index.get(_digest(source)):
        return [own]
    names = [
        f"{statement.module}.{alias.name}"
        for statement in ast.parse(source).body
        if isinstance(statement, ast.ImportFrom) and str(statement.module).startswith("scalegpm")
        for alias in statement.names
    ]
    if all(name in index for name in names):
        return [index[name] for name in names]
    from scalegpm_compiler.build.modules import library_at

    return [digest_of(library_at(folder, settings).kernel(source).own)]


@functools.cache
def _index(folder: Path, settings: Settings) -> dict[str, str]:
    """Digests for the names of the library and the convention, and for each module's source."""
    sources = resources.fingerprint(folder, _ABI, Path(__file__))
    name = cache.entry_name("part", sources, settings, toolchain())
    if stored := cache.read(name):
        return dict(json.loads(stored))
    from scalegpm_compiler.build.modules import LIBRARY, TEAMWORK, library_at

    index = {}
    for path in sorted(folder.rglob("*.py")):
        parts = path.relative_to(folder).with_suffix("").parts
        if parts[0] not in ("export", TEAMWORK):
            module = library_at(folder, settings).shared(".".join([LIBRARY, *parts]))
            index[_digest(path.read_text(encoding="utf-8"))] = digest_of(module.own)
            for one in module.own:
                index |= {f"{module.name}.{name}": digest_of([one]) for name in one.names}
    for own, value in vars(convention).items():
        if isinstance(value, int | enum.EnumType):
            members = value if isinstance(value, int) else dict[str, object](value.__members__)
            index[f"{convention.__name__}.{own}"] = _digest(repr(members))
    cache.write(name, json.dumps(index).encode(), "the index of the kernel library")
    return index


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]
