"""The support kernels, which are the same for every pattern."""

from __future__ import annotations

import functools

from scalegpm_compiler.build import keys

# Processor seconds to build each in turn into an empty cache, on a 2-core AMD EPYC.
_COMPILE_SECONDS = {
    "support/census_samples": 4.5,
    "support/census_subgraphs": 1.3,
    "support/census_walks": 1.2,
    "support/images/growth": 1.5,
    "support/images/measure": 2.9,
    "support/images/passing": 2.4,
}
# The rest take from 0.1 to 0.8.
_SMALL_SECONDS = 0.5


@functools.cache
def support_source(name: str) -> str:
    """The source of a kernel such as `support/csr`."""
    return (keys.LIBRARY_FOLDER / f"{name}.py").read_text(encoding="utf-8")


def support_compile_seconds(name: str) -> float:
    return _COMPILE_SECONDS.get(name, _SMALL_SECONDS)
