"""Functions as they are now, with all that they reach.

Numba freezes a function's globals when it first compiles it. So it gets copies, and code that it
has made is used again only for a snapshot with an equal key.
"""

from __future__ import annotations

import contextlib
import types
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
from numba.core.registry import cpu_target
from numba.extending import is_jitted

from scalegpm._hooks.intrinsics import inlined

# Numba knows these by identity.
_LIBRARIES = frozenset({"builtins", "cmath", "math", "numba", "numpy", "operator", "random"})
_OPTIONS = ("boundscheck", "error_model", "fastmath")


class Snapshot:
    def __init__(self, check_bounds: bool) -> None:
        self._check_bounds = check_bounds
        self._key: list[object] = []
        self._copies: dict[Hashable, Any] = {}
        # An id in the key stands for one object only while that lives.
        self._kept: list[object] = []

    @property
    def key(self) -> Hashable:
        return tuple(self._key)

    def copy(self, value: Any, names: tuple[str, ...] = ()) -> Any:
        """A function becomes a jitted one. Of a module, only the `names` are wanted."""
        self._key.append(type(value))
        if isinstance(value, tuple):
            self._key.append(len(value))
            return tuple.__new__(type(value), [self.copy(one, names) for one in value])
        if isinstance(value, np.ndarray | np.generic):
            self._key += value.dtype, value.shape, value.tobytes()
            return value.copy()
        if type(value) in (bool, int, float, complex, str, bytes):
            self._key.append(repr(value))
            return value
        is_module = isinstance(value, types.ModuleType) and not _is_library(value.__name__)
        if is_module or _is_source(value):
            identity = value, names if is_module else ()
            if identity in self._copies:
                self._key.append(list(self._copies).index(identity))
                return self._copies[identity]
            return self._module(value, names) if is_module else self._function(value)
        self._key.append(id(value))
        self._kept.append(value)
        return value

    def _module(self, module: types.ModuleType, names: tuple[str, ...]) -> types.ModuleType:
        twin = self._copies[module, names] = types.ModuleType(module.__name__)
        self._fill(vars(twin), vars(module), names)
        return twin

    def _function(self, given: Any) -> Any:
        function = getattr(given, "py_func", given)
        code, originals = function.__code__, function.__closure__ or ()
        names, cells = tuple(_names_in(code)), tuple(types.CellType() for _ in originals)
        scope = {"__name__": function.__module__, "__builtins__": function.__builtins__}
        twin = types.FunctionType(code, scope, None, function.__defaults__, cells)
        chosen = getattr(given, "targetoptions", {})
        options = {name: chosen[name] for name in _OPTIONS if name in chosen}
        options |= {"boundscheck": True} if self._check_bounds else {}
        self._key += code, code.co_filename, repr(options)
        # It is noted before what it reaches, which may be itself.
        jitted = self._copies[given, ()] = inlined(twin, **options)
        self.copy(function.__defaults__)
        self._fill(scope, function.__globals__, names)
        for cell, original in zip(cells, originals, strict=True):
            with contextlib.suppress(ValueError):  # An empty cell, which numba reports.
                cell.cell_contents = self.copy(original.cell_contents, names)
        return jitted

    def _fill(self, twin: dict[str, Any], scope: dict[str, Any], names: tuple[str, ...]) -> None:
        for name in dict.fromkeys(names):
            if name in scope:
                self._key.append(name)
                twin[name] = self.copy(scope[name], names)


def _names_in(code: types.CodeType) -> Iterator[str]:
    """Its globals and attributes, and those of the functions in it."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names_in(constant)


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def _is_source(value: object) -> bool:
    """Whether numba is to compile its body, as it is not a function that `@overload` stands for."""
    if not isinstance(value, types.FunctionType):
        return bool(is_jitted(value))
    if _is_library(value.__module__):
        return False
    cpu_target.typing_context.refresh()
    try:
        template, *_ = cpu_target.typing_context.resolve_value_type(value).templates
    except ValueError:
        return True
    return "register_jitable" in getattr(template, "_overload_func", template).__qualname__
