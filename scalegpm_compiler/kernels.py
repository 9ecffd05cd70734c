"""From a plan's strategies to kernels, and to what the runtime must know of them."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING

from scalegpm_compiler.lowering import lowered, selected
from scalegpm_compiler.plan import (
    Census,
    Counter,
    Homomorphisms,
    Loops,
    Pivot,
    Sampler,
    Strategy,
    Sum,
    View,
)
from scalegpm_runtime.abi.convention import Kernel, Stage

if TYPE_CHECKING:
    from scalegpm_compiler.ir.nodes import Reduction


def kernels_of(counter: Counter) -> list[Loops | Pivot | Homomorphisms]:
    counter = counter.rest if isinstance(counter, Census) else counter
    return [term.counter for term in counter.terms] if isinstance(counter, Sum) else [counter]


def kernel_of(strategy: Strategy, reduction: Reduction = "count") -> Kernel:
    return lowered(strategy, reduction).kernel


@functools.lru_cache(maxsize=256)
def source_of(strategy: Strategy, reduction: Reduction = "count") -> str:
    return module_of([("", strategy)], reduction)


def module_of(strategies: Sequence[tuple[str, Strategy]], reduction: Reduction = "count") -> str:
    """One module, in which the names of each strategy's kernel end in its suffix."""
    from scalegpm_compiler.backends.numba import print_module

    return print_module([(suffix, selected(one, reduction)) for suffix, one in strategies])


@functools.lru_cache(maxsize=256)
def gpu_source_of(*strategies: Strategy) -> str:
    from scalegpm_compiler.backends.cuda import print_module

    return print_module(strategies)


def stages_of(sampler: Sampler, reduction: Reduction = "count") -> tuple[Stage, ...]:
    return lowered(sampler, reduction).stages


def views_of(strategy: Strategy, reduction: Reduction = "count") -> tuple[View, ...]:
    return lowered(strategy, reduction).views
