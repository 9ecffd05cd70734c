"""Turns numba source into an object file that needs neither numba nor Python."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import gc
from collections.abc import Iterator
from typing import Any

import llvmlite.binding as llvm

from scalegpm_compiler import lowering
from scalegpm_compiler.emit.source import Source
from scalegpm_compiler.lowered_parts import LoweredPart
from scalegpm_compiler.target import Target
from scalegpm_runtime.abi.convention import Bundle

_LIBRARY_CALLS = frozenset(
    {"memset", "memcpy", "memmove", "log", "log1p", "exp", "sqrt", "hypot", "pow", "floor", "ceil"}
)


def build(source: Source, target: Target) -> Bundle:
    """The object file, for MCJIT, that exports the source's entries under their own names."""
    if "-windows" in target.triple:
        # MCJIT loads no COFF.
        target = dataclasses.replace(target, triple=f"{target.triple}-elf")
    machine = target_machine(target)
    return Bundle(source.text, machine.emit_object(lower(source, target)))


def lower(source: Source, target: Target, prefix: str = "") -> Any:
    """An optimised LLVM module in which only the entries are visible, each behind `prefix`."""
    with _collector_paused():
        module, entries = _link_entries(source, prefix)
    machine = target_machine(target)
    module.triple = target.triple
    module.data_layout = str(machine.target_data)
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name not in entries:
            value.linkage = "internal"
    # A function that is too large to inline is known never to fail only after one round.
    for _ in range(2):
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        builder = llvm.create_pass_builder(machine, options)
        builder.getModulePassManager().run(module, builder)
        if not (foreign := _foreign_symbols(module)):
            return module
    raise RuntimeError(f"the kernel needs {sorted(foreign)}: something in it can raise")


def target_machine(target: Target) -> Any:
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    return llvm.Target.from_triple(target.triple).create_target_machine(
        cpu=target.cpu, features=target.features, opt=3, reloc="pic", codemodel="small"
    )


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """Numba makes so many objects that collecting garbage would take a fifth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _link_entries(source: Source, prefix: str) -> tuple[Any, set[str]]:
    inherited, lowered_parts = _shared(source.parts)
    namespace, _ = _define(source.body, inherited)
    module = llvm.parse_assembly("")
    entries = set()
    for name, function in namespace.items():
        if getattr(function, "is_entry", False):
            module.link_in(lowering.lower_entry(function, prefix + name))
            entries.add(prefix + name)
    for part in lowered_parts:
        part.save()
    return module, entries


@functools.cache
def _shared(parts: tuple[str, ...]) -> tuple[dict[str, Any], tuple[LoweredPart, ...]]:
    if not parts:
        return {"__name__": __name__}, ()
    inherited, earlier = _shared(parts[:-1])
    namespace, functions = _define(parts[-1], inherited)
    return namespace, (*earlier, LoweredPart(parts, namespace, functions))


def _define(text: str, inherited: dict[str, Any]) -> tuple[dict[str, Any], list[Any]]:
    """The names once `text` has run, and the jitted functions that it added."""
    namespace = dict(inherited)
    exec(compile(text, "<kernel>", "exec"), namespace)
    return namespace, lowering.lower_only(namespace)


def _foreign_symbols(module: Any) -> set[str]:
    undefined = {
        value.name
        for value in (*module.functions, *module.global_variables)
        if value.is_declaration and not value.name.startswith("llvm.")
    }
    return undefined - _LIBRARY_CALLS
