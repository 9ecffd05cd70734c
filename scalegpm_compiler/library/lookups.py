"""Adds up a table's entries for a set of vertices, a vector at a time where gathers repay."""

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from scalegpm_compiler.library.merge import LANES, VECTOR, load_block
from scalegpm_compiler.library.prelude import advance, call_llvm, inlined


def splat(builder, kind, value):
    first = builder.insert_element(kind(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, VECTOR([0] * LANES))


@intrinsic
def sum_block(_, table, items, size, bound):
    """Over those of one block of vertices that are below `bound`."""

    def generate(context, builder, signature, arguments):
        block = load_block(builder, arguments[1], arguments[2], (1 << 31) - 1)
        bounds = splat(builder, VECTOR, builder.trunc(arguments[3], ir.IntType(32)))
        used = builder.icmp_signed("<", block, bounds)
        used = builder.bitcast(used, ir.IntType(LANES))
        base = builder.bitcast(arguments[0], ir.IntType(8).as_pointer())
        name, scale = "llvm.x86.avx512.gather.dpi.512", ir.IntType(32)(4)
        found = call_llvm(builder, name, VECTOR, VECTOR(None), base, block, used, scale)
        total = call_llvm(builder, f"llvm.vector.reduce.add.v{LANES}i32", ir.IntType(32), found)
        return builder.zext(total, ir.IntType(64))

    return types.int64(table, items, types.int64, types.int64), generate


@inlined
def sum_by_blocks(table, vertices, bound):
    total, done = sum_block(table, vertices.items, vertices.size, bound), np.int64(LANES)
    while done < vertices.size and vertices.items[done] < bound:
        total += sum_block(table, advance(vertices.items, done), vertices.size - done, bound)
        done += LANES
    return total


@inlined
def sum_singly(table, vertices, bound):
    total = np.int64(0)
    for index in range(vertices.size):
        if vertices.items[index] >= bound:
            break
        total += table[vertices.items[index]]
    return total


sum_below = sum_by_blocks if LANES == 16 else sum_singly
