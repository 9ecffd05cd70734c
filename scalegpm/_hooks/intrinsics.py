"""What the code around the hooks needs, and numba's Python cannot say."""

from __future__ import annotations

from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from scalegpm_compiler.pattern.model import MAX_VERTICES


def inlined(function: Any, signature: Any = None, **options: Any) -> Any:
    """With no wrapper for calls from Python, which would double the time to compile it."""
    options |= {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(signature, **options)(function)


def reader_of(data_type: Any) -> Any:
    """Gives the value of that type which some words hold, as `words.py` lays it out."""

    @intrinsic  # type: ignore[untyped-decorator]
    def read(_: Any, words: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            value = builder.load(arguments[0], typ=context.get_value_type(data_type))
            return _unowned(context, builder, data_type, value)

        return data_type(words), generate

    return read


def _unowned(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Where numba can see that an array has no owner, it counts no references to it."""
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, value)
        array.meminfo = cgutils.get_null_value(array.meminfo.type)
        return array._getvalue()
    for index, part in enumerate(kind if isinstance(kind, types.BaseTuple) else ()):
        inner = _unowned(context, builder, part, builder.extract_value(value, index))
        value = builder.insert_value(value, inner, index)
    return value


@intrinsic  # type: ignore[untyped-decorator]
def read_only(_: Any, array: Any) -> Any:
    return array.copy(readonly=True)(array), lambda context, builder, signature, given: given[0]


@intrinsic  # type: ignore[untyped-decorator]
def stack_row(_: Any) -> Any:
    """Room for a mapping."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once(builder, ir.IntType(32), MAX_VERTICES)

    return types.CPointer(types.int32)(), generate


@intrinsic  # type: ignore[untyped-decorator]
def claim(_: Any, word: Any) -> Any:
    """Sets a word that is 0 to -1, and says whether it was this thread that did."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        free, taken = map(ir.IntType(64), (0, -1))
        return builder.extract_value(builder.cmpxchg(arguments[0], free, taken, "seq_cst"), 1)

    return types.boolean(word), generate
