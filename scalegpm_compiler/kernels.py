"""From a plan's strategies to kernels, and to what the runtime must know of them."""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Sequence

from scalegpm_compiler import ir
from scalegpm_compiler.backends import table
from scalegpm_compiler.ir.nodes import Reduction, statements_in
from scalegpm_compiler.ir.selection import Selected, select_operations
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
from scalegpm_runtime.abi.convention import Footprint, Kernel, Stage

# What numba and LLVM take for a kernel, and for each of its statements. Fitted to the loops and
# samplers of five random patterns of 6 to 16 vertices, which took 1.0 to 3.4 processor seconds.
_KERNEL_SECONDS, _STATEMENT_SECONDS = 0.8, 0.016
_PIVOT_SECONDS = 2.6


def kernels_of(counter: Counter) -> list[Loops | Pivot | Homomorphisms]:
    counter = counter.rest if isinstance(counter, Census) else counter
    return [term.counter for term in counter.terms] if isinstance(counter, Sum) else [counter]


@functools.lru_cache(maxsize=256)
def kernel_of(strategy: Strategy, reduction: Reduction = "count") -> Kernel:
    if isinstance(strategy, Pivot):
        return Kernel("cliques", Footprint(tables=1, squares=1), _PIVOT_SECONDS)
    selected = _selected(strategy, reduction)
    words = table.encode(selected)
    statements = sum(1 for function in selected.functions for _ in statements_in(function.body))
    # The table says all that the code does.
    name = f"{selected.functions[0].entry} {hashlib.sha256(words).hexdigest()[:24]}"
    return Kernel(
        name, selected.footprint, _KERNEL_SECONDS + _STATEMENT_SECONDS * statements, words
    )


@functools.lru_cache(maxsize=256)
def source_of(strategy: Strategy, reduction: Reduction = "count") -> str:
    return module_of([("", strategy)], reduction)


def module_of(strategies: Sequence[tuple[str, Strategy]], reduction: Reduction = "count") -> str:
    """One module, in which the names of each strategy's kernel end in its suffix."""
    from scalegpm_compiler.backends.numba import print_module

    return print_module([(suffix, _selected(one, reduction)) for suffix, one in strategies])


@functools.lru_cache(maxsize=256)
def gpu_source_of(*strategies: Strategy) -> str:
    from scalegpm_compiler.backends.cuda import print_module

    return print_module(strategies)


def stages_of(sampler: Sampler, reduction: Reduction = "count") -> tuple[Stage, ...]:
    return _selected(sampler, reduction).stages


@functools.lru_cache(maxsize=256)
def views_of(strategy: Strategy, reduction: Reduction = "count") -> tuple[View, ...]:
    """In the order in which the kernel finds them in its memory."""
    return _selected(strategy, reduction).views


# Few, as Python's collector would go through all their nodes again and again.
@functools.lru_cache(maxsize=4)
def _selected(strategy: Strategy, reduction: Reduction) -> Selected:
    return select_operations(ir.lower(strategy, reduction))
