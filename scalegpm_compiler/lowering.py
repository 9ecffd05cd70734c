"""A strategy's table, and all else that the runtime must know of its kernel.

Those of a plan can be kept in the cache, so that a warm count does not even import the IR.
"""

from __future__ import annotations

import dataclasses
import functools
import hashlib
import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from scalegpm_compiler import plan_json, plans, resources
from scalegpm_compiler.build import cache, keys
from scalegpm_compiler.build.collector import collector_paused
from scalegpm_compiler.plan import Pivot, Strategy, View
from scalegpm_runtime.abi.convention import PIVOT_FOOTPRINT, Footprint, Kernel, Stage

if TYPE_CHECKING:
    from scalegpm_compiler.ir.nodes import Reduction
    from scalegpm_compiler.ir.selection import Selected

# What numba and LLVM take for a kernel, and for each of its statements. Fitted to the loops and
# samplers of five random patterns of 6 to 16 vertices, which took 1.0 to 3.4 processor seconds.
_KERNEL_SECONDS, _STATEMENT_SECONDS = 0.8, 0.016
_PIVOT_SECONDS = 2.6


class Lowered(NamedTuple):
    kernel: Kernel
    stages: tuple[Stage, ...] = ()
    views: tuple[View, ...] = ()
    """In the order in which the kernel finds them in its memory."""


_recalled: dict[Strategy, Lowered] = {}


@functools.lru_cache(maxsize=256)
def lowered(strategy: Strategy, reduction: Reduction) -> Lowered:
    if isinstance(strategy, Pivot):
        return Lowered(Kernel("cliques", PIVOT_FOOTPRINT, _PIVOT_SECONDS))
    if _recalled and reduction == "count" and (known := _recalled.get(strategy)):
        return known
    return _lower(strategy, reduction)


@collector_paused()
def _lower(strategy: Strategy, reduction: Reduction) -> Lowered:
    from scalegpm_compiler.backends import table
    from scalegpm_compiler.ir.nodes import statements_in

    chosen = selected(strategy, reduction)
    words = table.encode(chosen)
    statements = sum(1 for function in chosen.functions for _ in statements_in(function.body))
    # The table says all that the code does.
    name = f"{chosen.functions[0].entry} {hashlib.sha256(words).hexdigest()[:24]}"
    seconds = _KERNEL_SECONDS + _STATEMENT_SECONDS * statements
    return Lowered(Kernel(name, chosen.footprint, seconds, words), chosen.stages, chosen.views)


def selected(strategy: Strategy, reduction: Reduction) -> Selected:
    from scalegpm_compiler import ir
    from scalegpm_compiler.ir.selection import select_operations

    return select_operations(ir.lower(strategy, reduction))


def lower_by_cache(strategies: Sequence[Strategy], note: str) -> None:
    """Readies `lowered` for the counts of these."""
    strategies = tuple(one for one in strategies if not isinstance(one, Pivot))
    name = cache.entry_name("table", plan_json.encoded(strategies), _sources())
    if stored := cache.read(name):
        _recalled.update(zip(strategies, map(_from_json, json.loads(stored)), strict=True))
    found = [lowered(one, "count") for one in strategies]
    _recalled.clear()
    if not stored:
        cache.write(name, json.dumps([*map(_to_json, found)]).encode(), note)


def _to_json(one: Lowered) -> list[object]:
    name, footprint, seconds, table = dataclasses.astuple(one.kernel)
    return [name, footprint, seconds, table.hex(), one.stages, one.views]


def _from_json(fields: list[Any]) -> Lowered:
    name, footprint, seconds, table, stages, views = fields
    kernel = Kernel(name, Footprint(*footprint), seconds, bytes.fromhex(table))
    return Lowered(kernel, tuple(map(Stage._make, stages)), tuple(map(View._make, views)))


def _sources() -> tuple[str, ...]:
    own = (resources.PACKAGE / name for name in ("ir", "backends/table.py", "lowering.py"))
    return resources.fingerprint(*own), plans.planner_sources(), keys.library_sources()
