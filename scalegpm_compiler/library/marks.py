"""Lists the places of the marks that have a wanted bit, a vector of them at a time."""

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from scalegpm_compiler.library.merge import LANES, VECTOR, pack_lanes
from scalegpm_compiler.library.prelude import advance, call_llvm, inlined

MARKS = ir.VectorType(ir.IntType(16), LANES)


def in_all_lanes(builder, kind, number):
    first = builder.insert_element(
        kind(None), builder.trunc(number, kind.element), VECTOR.element(0)
    )
    return builder.shuffle_vector(first, first, VECTOR(None))


@intrinsic
def pack_marked(_, marks, first, end, wanted, out):
    def generate(context, builder, signature, arguments):
        marks, first, end, wanted, out = arguments
        own = builder.load(builder.bitcast(marks, MARKS.as_pointer()), align=2)
        own = builder.and_(own, in_all_lanes(builder, MARKS, wanted))
        places = builder.add(in_all_lanes(builder, VECTOR, first), VECTOR(list(range(LANES))))
        found = builder.and_(
            builder.icmp_unsigned("!=", own, MARKS(None)),
            builder.icmp_signed("<", places, in_all_lanes(builder, VECTOR, end)),
        )
        packed = pack_lanes(builder, places, found) if LANES > 1 else places
        builder.store(packed, builder.bitcast(out, VECTOR.as_pointer()), align=4)
        bits = builder.zext(builder.bitcast(found, ir.IntType(LANES)), ir.IntType(64))
        return call_llvm(builder, "llvm.ctpop.i64", ir.IntType(64), bits)

    return types.int64(marks, types.int64, types.int64, types.int64, out), generate


@inlined
def list_marked(marks, size, wanted, out):
    """Returns how many. It reads and writes up to `ROW_PADDING` places beyond the last."""
    found = np.int64(0)
    for first in range(0, size, LANES):
        found += pack_marked(advance(marks, first), first, size, wanted, advance(out, found))
    return found
