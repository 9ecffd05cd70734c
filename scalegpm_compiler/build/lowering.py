"""Has numba stop at LLVM IR.

Left to itself, numba links each function with all that it calls, optimises them, and makes machine
code. We do all that once, for the whole kernel, which takes a third of the time. This rests on
numba's internals, which is why pyproject.toml pins its release.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import codegen, compiler, dispatcher, typed_passes, untyped_passes

_ENTRY = numba.int64(numba.types.CPointer(numba.types.voidptr), numba.types.CPointer(numba.int64))
# Kernels have no closures, `with` blocks or array expressions.
_IDLE_PASSES = (
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.MakeFunctionToJitFunction,
    typed_passes.NopythonRewrites,
)


def lower_only(value: object) -> bool:
    """After this, a jitted function can be linked, but not run by numba. Says if it is new."""
    if not isinstance(value, dispatcher.Dispatcher):
        return False
    is_new = vars(value)["_compiler"].pipeline_class is not _Pipeline
    vars(value)["_compiler"].pipeline_class = _Pipeline
    return is_new


def library_of(module: Any, context: Any) -> Any:
    """IR from an earlier process, in the form in which numba links it."""
    library = _Library(context.codegen(), "kernel")
    library.add_llvm_module(module)
    library.finalize()
    return library


def lower_entries(functions: Mapping[str, Any]) -> Any:
    """An unoptimised LLVM module with these, as C functions of those names, and all they call."""
    # Without reference counting, the code calls nothing of numba's at run time.
    lower = numba.cfunc(_ENTRY, pipeline_class=_Pipeline, _nrt=False, error_model="numpy")
    entries = {name: lower(function) for name, function in functions.items()}
    module = llvm.parse_bitcode(linked(one._library for one in entries.values()).as_bitcode())
    for name, entry in entries.items():
        module.get_function(entry.native_name).name = name
    return module


def linked(libraries: Iterable[Any]) -> Any:
    """One module with the functions of these, and each one that they call, once."""
    reached = dict.fromkeys(libraries)
    waiting = [*reached]
    for library in waiting:
        for called in library._linking_libraries if isinstance(library, _Library) else ():
            if called not in reached:
                reached[called] = None
                waiting.append(called)
    first, *others = waiting
    module = first._final_module.clone()
    # Numba's own come last: LLVM takes from them only what is already called.
    for library in sorted(others, key=lambda one: not isinstance(one, _Library)):
        is_ours = isinstance(library, _Library)
        module.link_in(
            library._final_module if is_ours else library._get_module_for_linking(), True
        )
    return module


class _Pipeline(compiler.Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, _Library(target.codegen(), "kernel"), *others)

    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.passes = [one for one in passes.passes if one[0] not in _IDLE_PASSES]
        passes.finalize()
        return [passes]


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        """Links nothing, as every caller would get its own copy of all that it calls."""
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return _WithoutEngine(self._codegen)


class _WithoutEngine:
    def __init__(self, real: Any) -> None:
        self._real = real

    def __getattr__(self, name: str) -> Any:
        return getattr(self._real, name)

    def set_env(self, name: str, environment: object) -> None:
        """There is no loaded code to hold an environment."""
