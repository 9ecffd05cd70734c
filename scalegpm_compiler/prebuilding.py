"""Builds the kernels that are the same for every pattern, to be installed with the package.

python -m scalegpm_compiler.prebuilding FOLDER all     every one, for the usual CPUs
python -m scalegpm_compiler.prebuilding FOLDER least   what a count needs, for this CPU
"""

from __future__ import annotations

import multiprocessing
import os
import shutil
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from scalegpm_compiler import support
from scalegpm_compiler.build import cache, keys, target
from scalegpm_compiler.build.machine_code import machine_code
from scalegpm_runtime.threads import available_threads

_MOST_PROCESSES = 4


def prebuild(folder: Path, is_whole: bool) -> None:
    """It replaces what `folder` holds, unless that is up to date."""
    names = support.every_name() if is_whole else support.FOR_COUNTS
    levels = target.widest_levels() if is_whole else target.prebuilt_levels("native")[:1]
    if all((folder / keys.prebuilt_name(name, levels[-1])).is_file() for name in names):
        return
    by_cost = sorted(names, key=support.support_compile_seconds, reverse=True)
    processes = min(available_threads(), _MOST_PROCESSES)
    # An empty cache, so that just the library's own parts are in it afterwards.
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SCALEGPM_CACHE"] = scratch
        with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
            built = list(pool.map(_build, by_cost, [levels] * len(names)))
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        for entry in (*(one for entries in built for one in entries), *_parts()):
            shutil.copyfile(Path(scratch, entry), folder / entry)


def _build(name: str, levels: list[str]) -> list[str]:
    """Wider vectors are of use only to a kernel that reads the vector width."""
    cache.ignore_prebuilt()
    source, entries = support.support_source(name), []
    for level in {keys.reached(source, target.named(one)): one for one in levels}.values():
        entries.append(keys.prebuilt_name(name, level))
        cache.write(entries[-1], machine_code(source, target.named(level)), name)
    # The index of the library that this machine's own kernels are keyed by.
    keys.reached(source, target.native())
    return entries


def _parts() -> list[str]:
    return [entry.name for entry in cache.entries() if entry.kind == "part"]


if __name__ == "__main__":
    prebuild(Path(sys.argv[1]), sys.argv[2] == "all")
