"""Steps over a block of numbers, or its first `size`, with no branch where the CPU has masks."""

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from scalegpm_compiler.library.prelude import call_llvm
from scalegpm_runtime.abi.convention import BLOCK

WORD = ir.IntType(32)
WORDS = ir.VectorType(WORD, BLOCK)


def in_all_lanes(builder, number):
    first = builder.insert_element(ir.VectorType(number.type, BLOCK)(None), number, WORD(0))
    return builder.shuffle_vector(first, first, WORDS(None))


def first_lanes(builder, size):
    sizes = in_all_lanes(builder, builder.trunc(size, WORD))
    return builder.icmp_signed("<", WORDS([*range(BLOCK)]), sizes)


def count_lanes(builder, used, chosen):
    bits = builder.bitcast(builder.and_(used, chosen), ir.IntType(BLOCK))
    return call_llvm(builder, "llvm.ctpop.i64", ir.IntType(64), builder.zext(bits, ir.IntType(64)))


def load_lanes(builder, items, used):
    address, name = builder.bitcast(items, WORDS.as_pointer()), f"llvm.masked.load.v{BLOCK}i32.p0"
    return call_llvm(builder, name, WORDS, address, WORD(4), used, WORDS(None))


def load_words(builder, items):
    return builder.load(builder.bitcast(items, WORDS.as_pointer()), align=4)


def store_words(builder, items, numbers):
    """All of a block, since some CPUs take many times as long to store a part."""
    builder.store(numbers, builder.bitcast(items, WORDS.as_pointer()), align=4)


@intrinsic
def copy_block(_, items, out):
    def generate(context, builder, signature, arguments):
        store_words(builder, arguments[1], load_words(builder, arguments[0]))
        return context.get_dummy_value()

    return types.none(items, out), generate


@intrinsic
def add_block(_, items, size, out):
    """Returns their sum, which must fit 31 bits. The rest of both blocks must be this thread's."""

    def generate(context, builder, signature, arguments):
        numbers, before = (load_words(builder, arguments[at]) for at in (0, 2))
        numbers = builder.select(first_lanes(builder, arguments[1]), numbers, WORDS(None))
        store_words(builder, arguments[2], builder.add(before, numbers))
        total = call_llvm(builder, f"llvm.vector.reduce.add.v{BLOCK}i32", WORD, numbers)
        return builder.sext(total, ir.IntType(64))

    return types.int64(items, types.int64, out), generate


@intrinsic
def count_below(_, items, size, bound):
    def generate(context, builder, signature, arguments):
        used, bounds = first_lanes(builder, arguments[1]), in_all_lanes(builder, arguments[2])
        numbers = load_lanes(builder, arguments[0], used)
        return count_lanes(builder, used, builder.icmp_signed("<", numbers, bounds))

    return types.int64(items, types.int64, types.int32), generate


@intrinsic
def count_at_most(_, reals, size, target):
    """Among the first `size` of a block of reals."""

    def generate(context, builder, signature, arguments):
        kind, used = ir.VectorType(ir.DoubleType(), BLOCK), first_lanes(builder, arguments[1])
        address, name = (
            builder.bitcast(arguments[0], kind.as_pointer()),
            f"llvm.masked.load.v{BLOCK}f64.p0",
        )
        block = call_llvm(builder, name, kind, address, WORD(8), used, kind(None))
        targets = in_all_lanes(builder, arguments[2])
        return count_lanes(builder, used, builder.fcmp_ordered("<=", block, targets))

    return types.int64(reals, types.int64, types.float64), generate


@intrinsic
def add_pair(_, reals, one, other):
    def generate(context, builder, signature, arguments):
        kind = ir.VectorType(ir.DoubleType(), 2)
        address, pair = builder.bitcast(arguments[0], kind.as_pointer()), kind(None)
        for place in range(2):
            pair = builder.insert_element(pair, arguments[1 + place], WORD(place))
        builder.store(builder.fadd(builder.load(address, align=8), pair), address, align=8)
        return context.get_dummy_value()

    return types.none(reals, types.float64, types.float64), generate
