"""The host's arrays, structs, flags and functions, as kernels reach them."""

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from scalegpm_compiler.library.prelude import address_of, inlined


def converted(context, builder, signature, arguments):
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@intrinsic
def address(_, array):
    def generate(context, builder, signature, arguments):
        return context.make_array(array)(context, builder, arguments[0]).data

    return types.CPointer(array.dtype)(array), generate


@intrinsic
def as_table(_, words):
    return types.CPointer(types.voidptr)(words), converted


@intrinsic
def untyped(_, items):
    return types.voidptr(items), converted


@intrinsic
def as_struct(_, items, layout):
    return layout.instance_type(items, layout), converted


@intrinsic
def size_of(_, struct):
    return types.int64(struct), lambda *_: ir.IntType(64)(struct.size)


@intrinsic
def blank_like(_, struct):
    """One that is all 0, and lasts until the calling function returns."""

    def generate(context, builder, signature, arguments):
        words = cgutils.alloca_once(
            builder, ir.ArrayType(ir.IntType(64), struct.size // 8), zfill=True
        )
        return converted(context, builder, signature, [words])

    return struct(struct), generate


@inlined
def is_aligned(items):
    return address_of(items) != 0 and address_of(items) % 8 == 0


@intrinsic
def raise_flag(_, flag):
    def generate(context, builder, signature, arguments):
        builder.store_atomic(ir.IntType(64)(1), arguments[0], "monotonic", 8)
        return context.get_dummy_value()

    return types.none(flag), generate


def call_host(context, builder, signature, arguments):
    """Calls `int function(void *, argument)` by its address. True if it gave other than 0."""
    function, own, argument = arguments
    own = builder.inttoptr(own, cgutils.voidptr_t)
    kind = ir.FunctionType(ir.IntType(32), [own.type, argument.type])
    answer = builder.call(builder.inttoptr(function, kind.as_pointer()), [own, argument])
    return cgutils.is_not_null(builder, answer)


@intrinsic
def tell_progress(_, function, context, done):
    return types.boolean(types.int64, types.int64, types.float64), call_host


@intrinsic
def tell_match(_, function, context, match):
    return types.boolean(types.int64, types.int64, match), call_host
