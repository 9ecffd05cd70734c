"""Lays short rows end to end, so that one long loop can read them with no branch to mispredict."""

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from scalegpm_compiler.library.merge import LANES, VECTOR, load_block
from scalegpm_compiler.library.prelude import advance, call_llvm, inlined


def repeated(builder, number):
    lane = builder.trunc(number, ir.IntType(32))
    first = builder.insert_element(VECTOR(None), lane, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, VECTOR([0] * LANES))


@intrinsic
def copy_block(_, items, size, bound, out, weight, weights):
    """Stores a whole block at `out` and at `weights`, and counts its vertices below `bound`."""

    def generate(context, builder, signature, arguments):
        block = load_block(builder, arguments[0], arguments[1], (1 << 31) - 1)
        for vector, at in (block, arguments[3]), (repeated(builder, arguments[4]), arguments[5]):
            builder.store(vector, builder.bitcast(at, VECTOR.as_pointer()), align=4)
        kept = builder.icmp_signed("<", block, repeated(builder, arguments[2]))
        bits = builder.zext(builder.bitcast(kept, ir.IntType(LANES)), ir.IntType(64))
        return call_llvm(builder, "llvm.ctpop.i64", ir.IntType(64), bits)

    return types.int64(items, types.int64, types.int64, out, types.int64, weights), generate


@inlined
def copy_below(row, bound, out, weight, weights):
    """Copies the vertices below `bound`, each beside `weight`, and returns their number.

    It may write `ROW_PADDING` more.
    """
    done, copied = np.int64(0), np.int64(LANES)
    while copied == LANES:
        items, left = advance(row.items, done), row.size - done
        copied = copy_block(items, left, bound, advance(out, done), weight, advance(weights, done))
        done += copied
    return done
