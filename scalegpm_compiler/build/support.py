"""The support kernels, which are the same for every pattern."""

from __future__ import annotations

import functools

from scalegpm_compiler.build import keys


@functools.cache
def support_source(name: str) -> str:
    """The source of a kernel such as `support/csr`."""
    path = keys.LIBRARY_FOLDER / f"{name}.py"
    if not path.exists():
        from scalegpm_compiler.emit.source import rendered

        return rendered(name, f"{name}.py.j2", dict)
    return path.read_text()
