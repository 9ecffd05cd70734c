"""A plan as C functions: their header, an example, and their code as source, an object or IR."""

from __future__ import annotations

import functools
import hashlib
from dataclasses import dataclass
from typing import Any

from scalegpm_compiler.backends.c.printing import print_items
from scalegpm_compiler.backends.c.program import Translation
from scalegpm_compiler.build.modules import Module
from scalegpm_compiler.build.standalone import names_for
from scalegpm_compiler.build.target import baseline
from scalegpm_compiler.export.header import Header, from_entry, in_llvm
from scalegpm_compiler.export.program import Program, template_text
from scalegpm_runtime.abi import convention
from scalegpm_runtime.version import __version__

# Raise it with any change to how a prepared graph is laid out.
_LAYOUT = 3
_INNER = "entry."
# The C compiler chooses the lanes, so the source has the code that serves any number of them.
_ANY_LANES = 16


@dataclass(frozen=True)
class CKernel:
    program: Program
    prefix: str
    """A C identifier."""
    is_source: bool = False

    def file(self, name: str) -> bytes:
        if name == "kernel.o":
            return self.object_file()
        code = {"kernel.c": self.source, "kernel.ll": self.ir}.get(name)
        return (code() if code else self.text(name)).encode()

    def text(self, name: str) -> str:
        """That of kernel.h, example.c or CMakeLists.txt."""
        target = self.program.target
        return self.program.text(
            name,
            prefix=self.prefix,
            triple="" if self.is_source else target.triple,
            cpu="" if target == baseline(target.triple) else target.cpu,
            words=convention.COUNT_WORDS,
        )

    def source(self) -> str:
        module, header = self._module(_ANY_LANES), self._header
        definitions = module.reached()
        names = names_for(module, definitions)
        translation = Translation(names, template_text("primitives.c"), header.constants)
        roots = [
            translation.exported(module.scope[name][0], one.text, one.parameters)
            for name, one in header.functions.items()
        ]
        leading = [one for one in dict.fromkeys(module.imported) if not one.is_shared]
        return self.program.text("kernel.c", code=print_items(roots, definitions, leading))

    def object_file(self) -> bytes:
        from scalegpm_compiler.build import object_code

        return bytes(object_code.target_machine(self.program.target).emit_object(self._linked()))

    def ir(self) -> str:
        return str(self._linked())

    @functools.cached_property
    def _header(self) -> Header:
        return Header(self.text("kernel.h"))

    def _module(self, lanes: int | None = None) -> Module:
        release = f"{__version__} {convention.VERSION} {_LAYOUT}".encode()
        stamp = int.from_bytes(hashlib.sha256(release).digest()[:7])
        entries = {name: from_entry(one.parameters) for name, one in self._header.functions.items()}
        front = {"prefix": self.prefix, "layouts": self._header.layouts(), "entries": entries}
        return self.program.module("entries.py", lanes, stamp=stamp, **front)

    def _linked(self) -> Any:
        import llvmlite.binding as llvm

        from scalegpm_compiler.build import object_code

        module = object_code.lower(self._module(), self.program.target, _INNER)
        functions = {name: in_llvm(one.parameters) for name, one in self._header.functions.items()}
        inner = f"{_INNER}enter_"
        doors = llvm.parse_assembly(self.program.text("doors.ll", functions=functions, inner=inner))
        doors.triple, doors.data_layout = module.triple, module.data_layout
        module.link_in(doors)
        for name in functions:
            module.get_function(inner + name).linkage = "internal"
        module.verify()
        return module
