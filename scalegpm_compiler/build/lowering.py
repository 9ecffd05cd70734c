"""Has numba stop at LLVM IR.

Left to itself, numba optimises each function together with all that it calls, and makes machine
code of it. We do both once, for the whole kernel, which takes a third of the time. This rests on
numba's internals, which is why pyproject.toml pins its release.
"""

from __future__ import annotations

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


def lower_entry(function: Any, name: str) -> Any:
    """An unoptimised LLVM module with `function`, as the C function `name`, and all it calls."""
    # Without reference counting, the code calls nothing of numba's at run time.
    options = {"_nrt": False, "error_model": "numpy"}
    compiled = numba.cfunc(_ENTRY, pipeline_class=_Pipeline, **options)(function)
    module = llvm.parse_bitcode(compiled._library._final_module.as_bitcode())
    module.get_function(compiled.native_name).name = name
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

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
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
