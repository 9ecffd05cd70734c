"""Machine code by way of the cache. A kernel is a module's source, with `@entry` functions."""

from __future__ import annotations

from scalegpm_compiler.build import cache, keys
from scalegpm_compiler.build.target import Target


def machine_code(source: str, target: Target) -> bytes:
    """An object file that exports the entries of `source`, and needs neither numba nor Python."""
    name = keys.entry_name(source, target)
    if code := cache.read(name):
        return code
    with cache.building(name):
        if code := cache.read(name):
            return code
        from scalegpm_compiler.build.object_code import object_file

        code = object_file(keys.library_for(target).kernel(source), target)
        title = source.partition("\n")[0].strip('#". ')
        cache.write(name, code, f"{title} [{target.cpu}]")
    return code
