"""Steps over the first `size` of a block of int32, with no branch where the CPU has masks."""

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from scalegpm_compiler.library.prelude import call_llvm
from scalegpm_runtime.abi.convention import BLOCK

WORD = ir.IntType(32)
WORDS = ir.VectorType(WORD, BLOCK)


def first_lanes(builder, size):
    sizes = builder.insert_element(WORDS(None), builder.trunc(size, WORD), WORD(0))
    return builder.icmp_signed(
        "<", WORDS([*range(BLOCK)]), builder.shuffle_vector(sizes, sizes, WORDS(None))
    )


def load_lanes(builder, items, used):
    address, name = builder.bitcast(items, WORDS.as_pointer()), f"llvm.masked.load.v{BLOCK}i32.p0"
    return call_llvm(builder, name, WORDS, address, WORD(4), used, WORDS(None))


def store_lanes(builder, items, used, numbers):
    address, name = builder.bitcast(items, WORDS.as_pointer()), f"llvm.masked.store.v{BLOCK}i32.p0"
    call_llvm(builder, name, ir.VoidType(), numbers, address, WORD(4), used)


@intrinsic
def copy_block(_, items, size, out):
    def generate(context, builder, signature, arguments):
        used = first_lanes(builder, arguments[1])
        store_lanes(builder, arguments[2], used, load_lanes(builder, arguments[0], used))
        return context.get_dummy_value()

    return types.none(items, types.int64, out), generate


@intrinsic
def add_block(_, items, size, out):
    """Returns their sum, which must fit 31 bits."""

    def generate(context, builder, signature, arguments):
        used = first_lanes(builder, arguments[1])
        numbers, before = (load_lanes(builder, arguments[at], used) for at in (0, 2))
        store_lanes(builder, arguments[2], used, builder.add(before, numbers))
        total = call_llvm(builder, f"llvm.vector.reduce.add.v{BLOCK}i32", WORD, numbers)
        return builder.sext(total, ir.IntType(64))

    return types.int64(items, types.int64, out), generate
