"""The support kernels, which are the same for every pattern."""

from __future__ import annotations

import functools

from scalegpm_compiler.build import keys

CLIQUES = "cliques"
# What it takes to read a graph, and to count or list any query in it.
FOR_COUNTS = (
    CLIQUES,
    *(f"support/{name}" for name in ("interpreter", "cells", "csr", "check", "ids", "names")),
    *(f"support/{name}" for name in ("directions", "prepare", "filters", "weights", "views")),
    "support/census_walks",
    "support/search",
)
# Processor seconds to build each in turn into an empty cache, on a 2-core AMD EPYC.
_COMPILE_SECONDS = {
    CLIQUES: 2.6,
    "support/interpreter": 12.0,
    "support/census_samples": 4.5,
    "support/census_subgraphs": 1.3,
    "support/census_walks": 3.1,
    "support/images/growth": 1.5,
    "support/images/measure": 2.9,
    "support/images/passing": 2.4,
    "support/rooted_passes": 12.0,
    "support/search": 2.0,
    "support/sieve": 1.5,
}
# The rest take from 0.1 to 0.8.
_SMALL_SECONDS = 0.5


def is_support(name: str) -> bool:
    return name == CLIQUES or name.startswith("support/")


def every_name() -> tuple[str, ...]:
    files = sorted((keys.LIBRARY_FOLDER / "support").rglob("*.py"))
    paths = (one.relative_to(keys.LIBRARY_FOLDER) for one in files if b"@entry" in one.read_bytes())
    return CLIQUES, *(path.with_suffix("").as_posix() for path in paths)


@functools.cache
def support_source(name: str) -> str:
    """The source of a kernel such as `support/csr`."""
    if name == CLIQUES:
        from scalegpm_compiler import kernels, plan

        return kernels.source_of(plan.Pivot(3, 0.0))
    return (keys.LIBRARY_FOLDER / f"{name}.py").read_text(encoding="utf-8")


def support_compile_seconds(name: str) -> float:
    return _COMPILE_SECONDS.get(name, _SMALL_SECONDS)
