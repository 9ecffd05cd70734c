"""`scalegpm.compile`, and the Kernel that it returns."""

from __future__ import annotations

import dataclasses
import inspect
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from scalegpm import _calibration, _pipeline
from scalegpm._counting import run_count
from scalegpm._options import Options, read_options
from scalegpm._planning import general_plan
from scalegpm._plans.plan import Plan
from scalegpm._plans.reading import parse_or_read
from scalegpm._plans.sources import compiled_ahead
from scalegpm._provider import provider
from scalegpm._query import KEYWORDS, Query
from scalegpm._result import Result
from scalegpm._strategies import kernel_of
from scalegpm_runtime.abi import views
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.stats import TYPICAL
from scalegpm_runtime.threads import available_threads

# What reading an edge list and preparing its graph take.
_SUPPORT = ("support/cells", "support/csr", "support/prepare")


class Kernel:
    """A compiled pattern, which serves any graph. `compile` makes one."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    @property
    def source(self) -> str:
        """The exact counter and the sampler, as one numba module."""
        return self.plan.source

    def count(
        self, graph: object, *, progress: Callable[[Result], None] | None = None, **options: Any
    ) -> Result:
        """Counts by this kernel's plan. The options are those of `scalegpm.count`."""
        for fixed in ("induced", "homomorphisms", "where", "order"):
            if fixed in options:
                raise OptionError(f"a kernel's plan is fixed; pass {fixed} to compile instead")
        known = {*inspect.signature(read_options).parameters, *KEYWORDS}
        reading = {name: options.pop(name) for name in list(options) if name not in known}
        fixed_query = self.plan._query
        options |= {"where": fixed_query.where, "homomorphisms": fixed_query.variant.homomorphisms}
        query, checked = _pipeline.parse(fixed_query.pattern, **options)
        followed = dataclasses.replace(checked, plan=self.plan._plan)
        return run_count(graph, query, followed, reading, progress)

    def export(
        self,
        folder: str | os.PathLike[str],
        emit: str,
        *,
        cpu: str = "baseline",
        prefix: str | None = None,
    ) -> list[Path]:
        """Writes the kernel for use without the compiler, and returns the files' paths.

        `emit` is `python`, `c`, `c-source`, `cuda`, `llvm` or `bundle`. With `cpu="native"` the
        code needs this machine's instructions. `prefix` begins the C symbols, so that kernels can
        be linked.
        """
        from scalegpm._exports import export

        return export(self.plan._plan, self.plan._query, Path(folder), emit, cpu, prefix)

    def __repr__(self) -> str:
        return f"<Kernel {self.plan.pattern!r}: order {', '.join(self.plan.order)}>"

    def _repr_html_(self) -> str:
        return self.plan._repr_html_()


def compile(
    pattern: object,
    *,
    induced: bool = False,
    homomorphisms: bool = False,
    where: str | None = None,
    order: str | Sequence[str] | None = None,
) -> Kernel:
    """Builds a sampler and an exact counter for `pattern` into the cache, for any graph.

    `pattern` is whatever `count` takes, or a `Plan`, or the path of a saved one or of a bundle.
    """
    keywords = {"induced": induced, "homomorphisms": homomorphisms, "where": where, "order": order}
    return compile_query(*parse_or_read(pattern, None, **keywords))


def compile_query(query: Query, options: Options) -> Kernel:
    support = _SUPPORT if query.form.is_plain else (*_SUPPORT, views.SUPPORT)
    kernels, has_cores = provider(), available_threads() > 1
    for name in support if has_cores else ():
        kernels.build_beside(name)
    plan = general_plan(query, options, TYPICAL)
    counter, sampler = (kernel_of(one, kernels).name for one in compiled_ahead(plan))
    if has_cores:
        kernels.build_beside(counter)
    # The cache's lock makes this wait for one that the second process has begun.
    for name in (sampler, counter, *reversed(support)):
        kernels.library(name)
    _calibration.pace(kernels)
    return Kernel(Plan(query, plan))
