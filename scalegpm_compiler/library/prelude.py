"""What every kernel is written with: its decorators, and pointers in place of arrays."""

from typing import NamedTuple

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic


def native(function, forceinline=False):
    """Kernels work on raw pointers and never allocate or raise, so they need no numba runtime."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": forceinline}
    jitted = njit(_nrt=False, error_model="numpy", **options)(function)
    type_call = jitted.get_call_template
    # Numba would compile a function anew for each integer constant that it is called with.
    jitted.get_call_template = lambda arguments, keywords: type_call(
        tuple(map(types.unliteral, arguments)), keywords
    )
    return jitted


def inlined(function):
    return native(function, forceinline=True)


def entry(function):
    """Marks `function(arrays, job)` for export as `int64_t function(void **, int64_t *)`."""
    jitted = native(function)
    jitted.is_entry = True
    return jitted


class Vertices(NamedTuple):
    """A set of vertices: `size` ascending int32 at `items`."""

    items: object
    size: int


@intrinsic
def pointer(_, address, element):
    """`address` as a pointer to `element`, a numpy scalar type."""

    def generate(context, builder, signature, arguments):
        return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))

    return types.CPointer(element.instance_type)(address, element), generate


@intrinsic
def at(_, address, element):
    """A number as a pointer to `element`, a numpy scalar type."""

    def generate(context, builder, signature, arguments):
        return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

    return types.CPointer(element.instance_type)(types.int64, element), generate


@intrinsic
def address_of(_, items):
    def generate(context, builder, signature, arguments):
        return builder.ptrtoint(arguments[0], ir.IntType(64))

    return types.int64(items), generate


@intrinsic
def lowest_bit(_, word):
    """Its place, in a word that is not 0."""

    def generate(context, builder, signature, arguments):
        return call_llvm(builder, "llvm.cttz.i64", ir.IntType(64), arguments[0], ir.IntType(1)(1))

    return types.int64(types.uint64), generate


@intrinsic
def either(_, test, one, other):
    """`one if test else other`. In a loop LLVM would make that a branch, to be mispredicted."""

    def generate(context, builder, signature, arguments):
        chosen = builder.select(*arguments)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return types.int64(types.boolean, types.int64, types.int64), generate


@intrinsic
def advance(_, items, steps):
    """The address of `items[steps]`."""

    def generate(context, builder, signature, arguments):
        return builder.gep(arguments[0], [arguments[1]])

    return items(items, types.int64), generate


@intrinsic
def stay_apart(_):
    """Keeps the function that calls this from being inlined."""

    def generate(context, builder, signature, arguments):
        builder.function.attributes.add("noinline")

    return types.none(), generate


@intrinsic
def prefetch(_, items, index):
    """Starts to bring `items[index]` into the CPU's cache."""

    def generate(context, builder, signature, arguments):
        address = builder.gep(arguments[0], [arguments[1]])
        address = builder.bitcast(address, ir.IntType(8).as_pointer())
        read, keep, data = (ir.IntType(32)(flag) for flag in (0, 3, 1))
        call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), address, read, keep, data)
        return context.get_dummy_value()

    return types.none(items, types.int64), generate


def call_llvm(builder, name, result, *arguments):
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    function = builder.module.globals.get(name) or ir.Function(builder.module, signature, name)
    return builder.call(function, arguments)


@inlined
def fill(items, size, value):
    for index in range(size):
        items[index] = value


@inlined
def rank(vertices, vertex):
    """How many of `vertices` are less than `vertex`, by a binary search with no branch."""
    start = np.int64(0)
    size = vertices.size
    while size > 1:
        half = size >> 1
        # Both of the next step's places, as a guessed branch would fetch one.
        prefetch(vertices.items, start + (half >> 1))
        prefetch(vertices.items, start + half + (half >> 1))
        start = either(vertices.items[start + half - 1] < vertex, start + half, start)
        size -= half
    return start + (size == 1 and vertices.items[start] < vertex)
