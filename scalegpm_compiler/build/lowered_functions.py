"""Keeps the LLVM IR of the functions that all kernels share, so that numba lowers each just once.

They take over half of a new kernel's compile time. Like `lowering`, this uses numba's internals.
"""

from __future__ import annotations

import copy
import hashlib
import io
import pickle
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import llvmlite.binding as llvm
from numba.core import compiler
from numba.core.types.abstract import Callable
from numba.core.types.containers import BaseNamedTuple, BaseTuple

from scalegpm_compiler.build import cache, keys, lowering
from scalegpm_compiler.build.modules import Module, closure


class LoweredFunctions:
    """Those of one module of the library. `modules` has the others, whose classes they may take."""

    def __init__(self, module: Module, modules: Mapping[Module, LoweredFunctions]) -> None:
        self.namespace: dict[str, Any] = {"__name__": __name__}
        self._module, self._modules = module, modules
        self._entry = cache.entry_name(
            "part", keys.digest_of(module.own), keys.toolchain(), llvm.get_process_triple()
        )
        self._records: dict[str, bytes] | None = None
        self._has_news = False

    def keep_overloads_of(self, name: str) -> None:
        self.namespace[name]._cache = _Overloads(self, name)

    def save(self) -> None:
        if self._has_news:
            self._records, self._has_news = self._stored() | self._known(), False
            cache.write(self._entry, pickle.dumps(self._records), self._module.name)

    def recall(self, name: str, arguments: tuple[Any, ...], context: Any) -> Any:
        classes: dict[str, type] = {}
        if not (record := self._known().get(self._key(name, arguments, classes))):
            return None
        reader = _Reader(io.BytesIO(record))
        reader.classes = classes
        signature, description, bitcode = reader.load()
        return compiler.compile_result(
            signature=signature,
            fndesc=description,
            library=lowering.library_of(llvm.parse_bitcode(bitcode), context),
            entry_point=[].clear,  # Never called. Numba wants a built-in that is unlike any other.
            objectmode=False,
        )

    def keep(self, name: str, arguments: tuple[Any, ...], compiled: Any) -> None:
        classes: dict[str, type] = {}
        if not (key := self._key(name, arguments, classes)):
            return
        # Numba numbers its symbols anew in each process, so none of them may meet another's.
        module = lowering.linked([compiled.library])
        description = copy.copy(compiled.fndesc)
        description.typemap = description.calltypes = description.global_dict = None
        digest = hashlib.sha256((self._entry + key).encode()).hexdigest()[:16]
        for function in module.functions:
            if function.name == compiled.fndesc.mangled_name:
                function.name = description.mangled_name = f"{description.qualname}.{digest}"
            elif not function.is_declaration:
                function.linkage = "internal"
        record = io.BytesIO()
        writer = _Writer(record)
        writer.classes = classes
        writer.dump((compiled.signature, description, module.as_bitcode()))
        self._known()[key], self._has_news = record.getvalue(), True

    def _key(self, name: str, arguments: tuple[Any, ...], classes: dict[str, type]) -> str:
        """Nothing, if an argument is a function. Fills in the `classes` that it may mention."""
        for one in closure([self._module.scope[name][0]]):
            if one.line and isinstance(
                kind := self._modules[one.module].namespace[one.names[0]], type
            ):
                classes[_label(kind)] = kind
        key, waiting = f"{name}{arguments}", [*arguments]
        for kind in waiting:
            if isinstance(kind, Callable):
                return ""
            if isinstance(kind, BaseNamedTuple):
                classes[_label(kind.instance_class)] = kind.instance_class
                key += _label(kind.instance_class)
            waiting += kind.types if isinstance(kind, BaseTuple) else ()
        return key

    def _known(self) -> dict[str, bytes]:
        if self._records is None:
            self._records = self._stored()
        return self._records

    def _stored(self) -> dict[str, bytes]:
        stored = cache.read(self._entry)
        return dict(pickle.loads(stored)) if stored else {}


@dataclass(frozen=True)
class _Overloads:
    """Stands where numba keeps one function's own cache."""

    functions: LoweredFunctions
    name: str

    def load_overload(self, arguments: tuple[Any, ...], context: Any) -> Any:
        compiled = self.functions.recall(self.name, arguments, context)
        # Two types can print alike.
        return compiled if compiled and compiled.signature.args == arguments else None

    def save_overload(self, arguments: tuple[Any, ...], compiled: Any) -> None:
        self.functions.keep(self.name, arguments, compiled)


def _label(kind: Any) -> str:
    return f"{kind.__name__}{getattr(kind, '_fields', '')}"


class _Writer(pickle.Pickler):
    """The library's classes belong to no module that Python knows, so they go by a label."""

    classes: dict[str, type]

    def persistent_id(self, value: object) -> str | None:
        # Numba interns some types by name, so they can hold another copy of the library's class.
        is_ours = isinstance(value, type) and _label(value) in self.classes
        return _label(value) if is_ours else None


class _Reader(pickle.Unpickler):
    classes: dict[str, type]

    def persistent_load(self, label: str) -> object:
        return self.classes[label]
