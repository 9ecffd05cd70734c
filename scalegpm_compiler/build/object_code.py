"""Turns numba source into an object file that needs neither numba nor Python."""

from __future__ import annotations

import dataclasses
import threading
from typing import Any

import llvmlite.binding as llvm

from scalegpm_compiler.build import lowering
from scalegpm_compiler.build.collector import collector_paused
from scalegpm_compiler.build.lowered_functions import LoweredFunctions
from scalegpm_compiler.build.modules import Definition, Module
from scalegpm_compiler.build.target import Target

_LIBRARY_CALLS = frozenset(
    {"memset", "memcpy", "memmove"}
    | {"ceil", "exp", "floor", "fmod", "hypot", "log", "log1p", "pow", "sqrt"}
)

# A process defines each function of the library once, so numba lowers it at most once.
_lowered: dict[Module, LoweredFunctions] = {}
_defining = threading.Lock()


def object_file(kernel: Module, target: Target) -> bytes:
    """The object file, for MCJIT, that exports the kernel's entries under their own names."""
    if "-windows" in target.triple:
        # MCJIT loads no COFF.
        target = dataclasses.replace(target, triple=f"{target.triple}-elf")
    machine = target_machine(target)
    return bytes(machine.emit_object(lower(kernel, target)))


def lower(kernel: Module, target: Target, prefix: str = "") -> Any:
    """An optimised LLVM module in which only the entries are visible, each behind `prefix`."""
    with _defining, collector_paused():
        module, entries = _link_entries(kernel, prefix)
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


def _link_entries(kernel: Module, prefix: str) -> tuple[Any, set[str]]:
    namespaces: dict[Module, dict[str, Any]] = {}
    for definition in kernel.reached():
        _define(definition, namespaces)
    own = {prefix + name: namespaces[kernel][name] for one in kernel.own for name in one.names}
    entries = {name: one.py_func for name, one in own.items() if getattr(one, "is_entry", False)}
    module = lowering.lower_entries(entries)
    for lowered in _lowered.values():
        lowered.save()
    return module, set(entries)


def _define(definition: Definition, namespaces: dict[Module, dict[str, Any]]) -> None:
    module = definition.module
    if module.is_shared and module not in _lowered:
        _lowered[module] = LoweredFunctions(module, _lowered)
    fresh = _lowered[module].namespace if module.is_shared else {"__name__": __name__}
    namespace = namespaces.setdefault(module, fresh)
    if module.is_shared and definition.names[0] in namespace:
        return
    for name, used in definition.uses.items():
        if used.module is not module:
            namespace[name] = namespaces[used.module][module.scope[name][1]]
    # With its own line numbers, for numba's errors.
    text = "\n" * (definition.line - 1) + definition.text
    exec(compile(text, f"<{module.name}>", "exec"), namespace)
    for name in definition.names:
        if lowering.lower_only(namespace[name]) and module.is_shared:
            _lowered[module].keep_overloads_of(name)


def _foreign_symbols(module: Any) -> set[str]:
    undefined = {
        value.name
        for value in (*module.functions, *module.global_variables)
        if value.is_declaration and not value.name.startswith(("llvm.", "team_"))
    }
    return undefined - _LIBRARY_CALLS
