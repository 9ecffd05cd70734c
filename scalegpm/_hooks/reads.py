"""Which vertices of a mapping a hook can tell apart.

The others keep their symmetry and their closed forms. LLVM finds them: a probe passes each vertex
as an argument of its own, and one that the optimised probe never uses cannot matter. Where it does
not see through a hook, all are used, and the count is only slower.
"""

from __future__ import annotations

import functools
import re
from typing import Any

import llvmlite.binding as llvm

from scalegpm_compiler.build.object_code import target_machine
from scalegpm_compiler.build.target import running_target
from scalegpm_compiler.pattern import members
from scalegpm_runtime.abi.hooks import Hook


class Reads:
    """`ask` is jitted, and takes the hooks' array, a hook, a vertex, a candidate and `mapped`."""

    def __init__(self, ask: Any) -> None:
        (compiled,) = ask.overloads.values()
        self._text, self._name = compiled.library.get_llvm_str(), compiled.fndesc.mangled_name
        self.of = functools.cache(self._of)

    def _of(self, order: tuple[int, ...]) -> tuple[int, ...]:
        """As masks: those that `refine` reads for each vertex, and last those of `validate`."""
        size = len(order)
        probes = [
            self._probe(vertex, Hook.REFINE, sum(1 << one for one in order[:at]), size)
            for at, vertex in enumerate(order)
        ]
        probes.append(self._probe(size, Hook.VALIDATE, (1 << size) - 1, size))
        module = llvm.parse_assembly("\n".join([self._text, *probes]))
        machine = target_machine(running_target())
        builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(2))
        builder.getModulePassManager().run(module, builder)
        bodies = (module.get_function(f"probe{number}").blocks for number in range(size + 1))
        used = (re.findall(r'%"vertex (\d+)"', "".join(map(str, blocks))) for blocks in bodies)
        return tuple(sum(1 << int(vertex) for vertex in {*found}) for found in used)

    def _probe(self, number: int, hook: Hook, known: int, size: int) -> str:
        vertices = "".join(f', i32 %"vertex {vertex}"' for vertex in members(known))
        lines = [f"define void @probe{number}(ptr %said, ptr %words, i64 %candidate{vertices}) {{"]
        lines += (
            f"%row = alloca i32, i64 {size}",
            "%error = alloca ptr",
            "store ptr null, ptr %error",
        )
        for vertex in range(size):
            value = f'%"vertex {vertex}"' if known >> vertex & 1 else -1
            lines.append(f"%place{vertex} = getelementptr i32, ptr %row, i64 {vertex}")
            lines.append(f"store i32 {value}, ptr %place{vertex}")
        given = f"ptr %words, i64 {hook:d}, i64 {number}, i64 %candidate, ptr %row, i64 {size}"
        lines += f'call i32 @"{self._name}"(ptr %said, ptr %error, {given})', "ret void", "}"
        return "\n".join(lines)
