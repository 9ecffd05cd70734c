"""Intersects sorted sets of like size, with vectors as wide as the target has."""

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from scalegpm_compiler.library.prelude import advance, call_llvm, inlined, prefetch

# A build sets these two from its target.
LANES = 1
MATCHES_PAIRS = False
VECTOR = ir.VectorType(ir.IntType(32), LANES)
MASK = ir.VectorType(ir.IntType(1), LANES)
# Which of two long rows moves on is too irregular for the CPU's own prefetcher.
AHEAD = 256


def load_block(builder, items, size, filler):
    """The first `size` vertices at `items`, reading no further; `filler` in the other lanes."""
    size = builder.trunc(size, ir.IntType(32))
    sizes = builder.insert_element(VECTOR(None), size, ir.IntType(32)(0))
    sizes = builder.shuffle_vector(sizes, sizes, VECTOR([0] * LANES))
    used = builder.icmp_signed("<", VECTOR(list(range(LANES))), sizes)
    address = builder.bitcast(items, VECTOR.as_pointer())
    name, alignment = f"llvm.masked.load.v{LANES}i32.p0", ir.IntType(32)(4)
    return call_llvm(builder, name, VECTOR, address, alignment, used, VECTOR([filler] * LANES))


def swap_lanes(builder, block, distance):
    return builder.shuffle_vector(block, block, VECTOR([lane ^ distance for lane in range(LANES)]))


def pack_lanes(builder, block, found):
    """The lanes of `block` that are set in `found`, moved to the front."""
    if LANES != 8:
        name = f"llvm.experimental.vector.compress.v{LANES}i32"
        return call_llvm(builder, name, VECTOR, block, found, VECTOR(ir.Undefined))
    table = builder.module.globals.get("lane_orders")
    if table is None:
        orders = [sorted(range(8), key=lambda lane: ~mask >> lane & 1) for mask in range(256)]
        rows = ir.ArrayType(ir.VectorType(ir.IntType(8), 8), 256)
        table = ir.GlobalVariable(builder.module, rows, "lane_orders")
        table.initializer, table.global_constant, table.linkage = rows(orders), True, "internal"
    row = builder.zext(builder.bitcast(found, ir.IntType(8)), ir.IntType(64))
    order = builder.zext(builder.load(builder.gep(table, [row.type(0), row])), VECTOR)
    return call_llvm(builder, "llvm.x86.avx2.permd", VECTOR, block, order)


def found_at_once(builder, ours, theirs):
    name, masks = "llvm.x86.avx512.vp2intersect.d.512", ir.LiteralStructType([MASK, MASK])
    return builder.extract_value(call_llvm(builder, name, masks, ours, theirs), 0)


def equal_lanes(builder, ours, theirs):
    """One comparison for each way to pair the lanes."""
    # Moves across groups of four lanes are the slow ones, so each is made once.
    for far in range(0, LANES, 4):
        moved = swap_lanes(builder, theirs, far)
        for near in range(4):
            yield builder.icmp_signed("==", ours, swap_lanes(builder, moved, near))


def found_by_swaps(builder, ours, theirs):
    # Without mask registers, LLVM takes many steps to pack the bits of a union.
    found = MASK(None) if LANES > 8 else VECTOR(None)
    for equal in equal_lanes(builder, ours, theirs):
        if LANES > 8:
            found = builder.or_(found, equal)
        else:
            found = builder.add(found, builder.sext(equal, VECTOR))
    return found if LANES > 8 else builder.icmp_signed("<", found, VECTOR(None))


found_in = found_at_once if MATCHES_PAIRS else found_by_swaps


@intrinsic
def match_blocks(_, left, left_size, right, right_size, out, at):
    """Compares two blocks, all pairs at once. Counts the matches and stores them at `out[at]`."""

    def generate(context, builder, signature, arguments):
        ours = load_block(builder, arguments[0], arguments[1], -1)
        theirs = load_block(builder, arguments[2], arguments[3], -2)
        found = found_in(builder, ours, theirs)
        if out != types.none:
            address = builder.gep(arguments[4], [arguments[5]])
            address = builder.bitcast(address, VECTOR.as_pointer())
            builder.store(pack_lanes(builder, ours, found), address, align=4)
        bits = builder.zext(builder.bitcast(found, ir.IntType(LANES)), ir.IntType(64))
        return call_llvm(builder, "llvm.ctpop.i64", ir.IntType(64), bits)

    return types.int64(left, types.int64, right, types.int64, out, types.int64), generate


@inlined
def merge_blocks(left, right, out):
    """Intersects sets of like size, a block of each at a time."""
    found = i = j = np.int64(0)
    # Only the widest vectors mask a block for nothing.
    while LANES <= 8 and i + LANES <= left.size and j + LANES <= right.size:
        ours, theirs = advance(left.items, i), advance(right.items, j)
        prefetch(ours, AHEAD)
        prefetch(theirs, AHEAD)
        our_last, their_last = ours[LANES - 1], theirs[LANES - 1]
        found += match_blocks(ours, LANES, theirs, LANES, out, found)
        i += LANES * (our_last <= their_last)
        j += LANES * (their_last <= our_last)
    while i < left.size and j < right.size:
        ours, theirs = advance(left.items, i), advance(right.items, j)
        prefetch(ours, AHEAD)
        prefetch(theirs, AHEAD)
        found += match_blocks(ours, left.size - i, theirs, right.size - j, out, found)
        our_last = left.items[min(i + LANES, left.size) - 1]
        their_last = right.items[min(j + LANES, right.size) - 1]
        i += LANES * (our_last <= their_last)
        j += LANES * (their_last <= our_last)
    return found


@inlined
def merge_singly(left, right, out):
    """Intersects sets of like size, with no branch on their contents."""
    found = i = j = np.int64(0)
    while i < left.size and j < right.size:
        ours, theirs = left.items[i], right.items[j]
        if out is not None:
            out[found] = ours
        found += ours == theirs
        i += ours <= theirs
        j += theirs <= ours
    return found


merge = merge_blocks if LANES > 1 else merge_singly
