"""The support kernels, which are the same for every pattern."""

from __future__ import annotations

import functools

from scalegpm_compiler.build import keys


@functools.cache
def support_source(name: str) -> str:
    """The source of a kernel such as `support/csr`."""
    return (keys.LIBRARY_FOLDER / f"{name}.py").read_text(encoding="utf-8")
