"""Prints a kernel for a GPU: the CPU's functions, in frames that give each thread its share."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from scalegpm_compiler import ir
from scalegpm_compiler.backends import numba
from scalegpm_compiler.ir.scheduling import make_resumable
from scalegpm_compiler.ir.selection import Selected, select_operations
from scalegpm_compiler.plan import Loops, Strategy


def print_module(strategies: Sequence[Strategy]) -> str:
    """Of nested loops, a sampler, or one of each."""
    return numba.print_module([("", _selected(one)) for one in strategies])


def _selected(strategy: Strategy) -> Selected:
    program, functions = ir.lower(strategy), []
    for function in program.functions:
        # One unit can take minutes on a GPU's thread, and a launch must be short.
        body = make_resumable(function.body) if isinstance(strategy, Loops) else function.body
        functions.append(dataclasses.replace(function, body=body, frame=f"{function.frame}_on_gpu"))
    return select_operations(dataclasses.replace(program, functions=tuple(functions)))
