"""A plan as C functions: their header, an example, and their code as an object file or as IR."""

from __future__ import annotations

import hashlib
import textwrap
from dataclasses import dataclass
from typing import Any

import llvmlite.binding as llvm

from scalegpm_compiler import build
from scalegpm_compiler.emit.source import Source
from scalegpm_compiler.export.definitions import Section
from scalegpm_compiler.export.labelling import Labelling
from scalegpm_compiler.export.program import Rules, program_of, template_text
from scalegpm_compiler.plan import Plan
from scalegpm_compiler.target import Target, baseline
from scalegpm_runtime.abi import convention

_ENTRY_PREFIX = "entry."


@dataclass(frozen=True)
class _Status:
    name: str
    meaning: str


@dataclass(frozen=True)
class _Function:
    name: str
    parameters: tuple[str, ...]
    """Pointers and sizes."""
    meaning: str

    def declaration(self, prefix: str) -> str:
        opening = f"int {prefix}_{self.name}("
        words = ", ".join(one.replace(" ", "\0") for one in self.parameters) + ")"
        lines = textwrap.wrap(words, 99 - len(opening), break_long_words=False)
        return opening + ("\n" + " " * len(opening)).join(lines).replace("\0", " ")


# Released: their places are their numbers, so add only at the end.
_STATUSES = (
    _Status("OK", "done"),
    _Status("BAD_ARGUMENT", "a pointer is null or misaligned, or a struct's size is wrong"),
    _Status("BAD_GRAPH", "the arrays are not a simple, symmetric, sorted graph and its in-edges"),
    _Status("BAD_OPTION", "error, confidence or max_samples is out of range"),
    _Status("TOO_SMALL", "the memory is smaller than its size function asked for"),
    _Status("NOT_PREPARED", "the graph was not prepared by a kernel of this ScaleGPM release"),
    _Status("MISSING_DATA", "the graph lacks the labels or in-edges that the pattern needs"),
)
_GRAPH, _PREPARED = "const scalegpm_graph *graph", "const void *prepared"
_RUN = ("void *workspace", "size_t bytes", "scalegpm_result *result")
_FUNCTIONS = (
    _Function("prepared_size", (_GRAPH, "size_t *bytes"), "The memory that preparing takes."),
    _Function(
        "prepare",
        (_GRAPH, "void *prepared", "size_t bytes"),
        "Checks the graph, and copies it in order of degree. The copy is only read from then on, "
        "and serves any number of calls and threads, and every kernel of this ScaleGPM release.",
    ),
    _Function(
        "workspace_size",
        (_PREPARED, "size_t *bytes"),
        "The memory that one call of this kernel works in. It need not be cleared.",
    ),
    _Function("count", (_PREPARED, *_RUN), "The exact count."),
    _Function(
        "estimate",
        (_PREPARED, "const scalegpm_options *options", *_RUN),
        "An estimate, with bounds that hold with probability `confidence` at any sample size.",
    ),
)


class CKernel:
    """`prefix` must be a C identifier."""

    def __init__(
        self, plan: Plan, labelling: Labelling, target: Target, rules: Rules, prefix: str
    ) -> None:
        release = f"{rules.version} {convention.VERSION}".encode()
        stamp = int.from_bytes(hashlib.sha256(release).digest()[:7])
        values = {"statuses": _STATUSES, "stamp": stamp, "labelling": labelling}
        front = Section.of(template_text("c_front.py", target, **values))
        # Any kernel may prepare a graph for any other, so each copies labels and directions.
        self._program = program_of(plan, labelling, target, rules, front, has_marks=True)
        self._target, self._prefix, self._labelling = target, prefix, labelling

    def header(self) -> str:
        program, target = self._program, self._target
        return template_text(
            "kernel.h",
            target,
            prefix=self._prefix,
            meaning=program.meaning,
            version=program.version,
            triple=target.triple,
            cpu="" if target == baseline(target.triple) else target.cpu,
            statuses=_STATUSES,
            functions=_FUNCTIONS,
            fields=self._labelling.keywords,
        )

    def example(self) -> str:
        return template_text(
            "example.c", self._target, prefix=self._prefix, labelling=self._labelling
        )

    def object_file(self) -> bytes:
        return bytes(build.target_machine(self._target).emit_object(self._module()))

    def ir(self) -> str:
        return str(self._module())

    def _module(self) -> Any:
        *parts, front = (section.text for section in self._program.sections)
        module = build.lower(Source(tuple(parts), front), self._target, _ENTRY_PREFIX)
        doors = llvm.parse_assembly("\n".join(_door(one, self._prefix) for one in _FUNCTIONS))
        doors.triple, doors.data_layout = module.triple, module.data_layout
        module.link_in(doors)
        for function in module.functions:
            if function.name.startswith(_ENTRY_PREFIX):
                function.linkage = "internal"
        module.verify()
        return module


def _door(function: _Function, prefix: str) -> str:
    """A C function that hands its pointers to an entry as the arrays, and its sizes as the job."""
    entry, room = f"@{_ENTRY_PREFIX}c_{function.name}", len(function.parameters)
    parameters, stores, filled = [], [], {"ptr": 0, "i64": 0}
    for number, parameter in enumerate(function.parameters):
        kind, table = ("ptr", "%arrays") if "*" in parameter else ("i64", "%job")
        parameters.append(f"{kind} %argument{number}")
        stores.append(f"%slot{number} = getelementptr {kind}, ptr {table}, i64 {filled[kind]}")
        stores.append(f"store {parameters[-1]}, ptr %slot{number}")
        filled[kind] += 1
    lines = [
        f"declare i64 {entry}(ptr, ptr)",
        f"define i32 @{prefix}_{function.name}({', '.join(parameters)}) nounwind {{",
        f"%arrays = alloca [{room} x ptr]",
        f"%job = alloca [{room} x i64]",
        *stores,
        f"%wide = call i64 {entry}(ptr %arrays, ptr %job)",
        "%status = trunc i64 %wide to i32",
        "ret i32 %status",
        "}",
    ]
    return "\n".join(lines)
