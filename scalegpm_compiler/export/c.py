"""A plan as C functions: their header, an example, and their code as an object file or as IR."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from typing import Any

import llvmlite.binding as llvm

from scalegpm_compiler.build import object_code
from scalegpm_compiler.build.modules import Module
from scalegpm_compiler.build.target import baseline
from scalegpm_compiler.export.program import Program
from scalegpm_runtime.abi import convention
from scalegpm_runtime.version import __version__

_INNER = "entry."
# The parameters of kernel.h's functions, as LLVM's types.
_FUNCTIONS = {
    "prepared_size": ("ptr", "ptr"),
    "prepare": ("ptr", "ptr", "i64"),
    "workspace_size": ("ptr", "ptr"),
    "count": ("ptr", "ptr", "i64", "ptr"),
    "estimate": ("ptr", "ptr", "ptr", "i64", "ptr"),
}


@dataclass(frozen=True)
class CKernel:
    program: Program
    prefix: str
    """A C identifier."""

    def header(self) -> str:
        target = self.program.target
        return self.program.text(
            "kernel.h",
            prefix=self.prefix,
            triple=target.triple,
            cpu="" if target == baseline(target.triple) else target.cpu,
            words=convention.COUNT_WORDS,
        )

    def example(self) -> str:
        return self.program.text("example.c", prefix=self.prefix)

    def entries(self) -> Module:
        release = f"{__version__} {convention.VERSION}".encode()
        stamp = int.from_bytes(hashlib.sha256(release).digest()[:7])
        return self.program.module("entries.py", stamp=stamp)

    def object_file(self) -> bytes:
        return bytes(object_code.target_machine(self.program.target).emit_object(self._linked()))

    def ir(self) -> str:
        return str(self._linked())

    def _linked(self) -> Any:
        module = object_code.lower(self.entries(), self.program.target, _INNER)
        text = self.program.text("doors.ll", functions=_FUNCTIONS, prefix=self.prefix, inner=_INNER)
        doors = llvm.parse_assembly(text)
        doors.triple, doors.data_layout = module.triple, module.data_layout
        module.link_in(doors)
        for name in _FUNCTIONS:
            module.get_function(_INNER + name).linkage = "internal"
        module.verify()
        return module
