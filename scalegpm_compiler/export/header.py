"""The structs and functions that kernel.h declares. Both ways to machine code read them there."""

from __future__ import annotations

import re
from dataclasses import dataclass

from scalegpm_compiler.backends.c.values import REAL, UNSIGNED, VOID, WHOLE, Pointer, Struct, Type
from scalegpm_runtime.abi.convention import COUNT_WORDS

_SCALARS = {"int64_t": WHOLE, "uint64_t": UNSIGNED, "double": REAL, "int32_t": "i32"}
_NUMBER = "scalegpm_number"
_IN_NUMBA = {
    REAL: "types.float64",
    UNSIGNED: "types.uint64",
    _NUMBER: f"types.NestedArray(types.uint64, ({COUNT_WORDS},))",
}


@dataclass(frozen=True)
class Prototype:
    text: str
    parameters: tuple[Type, ...]


class Header:
    def __init__(self, text: str) -> None:
        code = re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL)
        self.structs = {_NUMBER: Struct(_NUMBER, (("words", Pointer(UNSIGNED)),))}
        for body, name in re.findall(r"typedef struct \{\s+(size_t size;[^}]*)\} (\w+);", code):
            fields = (self._declared(one) for one in body.split(";")[:-1])
            self.structs[name] = Struct(name, tuple(one for each in fields for one in each))
        self.functions: dict[str, Prototype] = {}
        for whole, name, listed in re.findall(r"^(int (\w+)\(([^)]*)\));", code, re.MULTILINE):
            kinds = (self._declared(one)[0][1] for one in listed.split(","))
            self.functions[name] = Prototype(" ".join(whole.split()), tuple(kinds))
        self.constants = set(re.findall(r"\bSCALEGPM_\w+", code))

    def _declared(self, declaration: str) -> list[tuple[str, Type]]:
        base, *names = (one for one in re.findall(r"\w+", declaration) if one != "const")
        kind: Type = self.structs.get(base) or _SCALARS.get(base, base)
        for depth in range(declaration.count("*")):
            kind = Pointer(kind, is_constant=depth < declaration.count("const"))
        return [(name, kind) for name in names]

    def layouts(self) -> dict[str, str]:
        """Each struct's fields, as numba's types. There a pointer is a whole number."""

        def in_numba(kind: Type) -> str:
            return _IN_NUMBA.get(
                kind.name if isinstance(kind, Struct) else str(kind), "types.int64"
            )

        return {
            name: ", ".join(f"({field!r}, {in_numba(kind)})" for field, kind in struct.fields)
            for name, struct in self.structs.items()
            if name != _NUMBER
        }


def in_llvm(parameters: tuple[Type, ...]) -> list[str]:
    return ["i64" if kind == "size_t" else "ptr" for kind in parameters]


def from_entry(parameters: tuple[Type, ...]) -> str:
    """An entry gets a function's pointers as its arrays, and its sizes as its job."""
    kinds, arguments = in_llvm(parameters), []
    for place, (kind, parameter) in enumerate(zip(kinds, parameters, strict=True)):
        index, target = kinds[:place].count(kind), getattr(parameter, "to", VOID)
        if kind == "i64":
            arguments.append(f"np.uint64(job[{index}])")
        elif isinstance(target, Struct):
            arguments.append(f"as_struct(arrays[{index}], {target.name.upper()})")
        else:
            arguments.append(f"pointer(arrays[{index}], np.int64)")
    return ", ".join(arguments)
