"""A team: some threads of one warp, its lanes, which take a sample, a vertex or a unit together.

Every lane runs the whole kernel on a header of its own, so they all take the same branches. They
part only within the loops of `teamwork`, where each lane takes its own items.
"""

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from scalegpm_compiler.library.prelude import call_llvm, inlined, lowest_bit
from scalegpm_runtime.abi.convention import LEAST_ROUNDED

WORD = ir.IntType(64)


def call_target(builder, name, result, *arguments, pure=False):
    """Each target has its own text for these, in `build/ptx.py`."""
    call = call_llvm(builder, name, result, *arguments)
    call.callee.attributes.add("nounwind")
    call.callee.attributes.add("readnone" if pure else "convergent")
    return call


@intrinsic
def team_size(_):
    def generate(context, builder, signature, arguments):
        return call_target(builder, "team_size", WORD, pure=True)

    return types.int64(), generate


@intrinsic
def team_lane(_):
    def generate(context, builder, signature, arguments):
        return call_target(builder, "team_lane", WORD, pure=True)

    return types.int64(), generate


@intrinsic
def team_sync(_):
    """What any lane has read or written comes before what any does next."""

    def generate(context, builder, signature, arguments):
        call_target(builder, "team_sync", ir.VoidType())
        return context.get_dummy_value()

    return types.none(), generate


@intrinsic
def team_vote(_, flag):
    """A bit for each lane whose flag is set."""

    def generate(context, builder, signature, arguments):
        return call_target(builder, "team_vote", WORD, builder.zext(arguments[0], WORD))

    return types.uint64(types.boolean), generate


@intrinsic
def team_read(_, value, lane):
    """That lane's value, a word or a real."""

    def generate(context, builder, signature, arguments):
        word = call_target(
            builder, "team_read", WORD, builder.bitcast(arguments[0], WORD), arguments[1]
        )
        return builder.bitcast(word, arguments[0].type)

    return value(value, types.int64), generate


@intrinsic
def fetch_add(_, items, index, amount):
    """Adds to a word or a real that all teams share, and returns what it held."""

    def generate(context, builder, signature, arguments):
        address = builder.gep(arguments[0], [arguments[1]])
        operation = "fadd" if items.dtype == types.float64 else "add"
        return builder.atomic_rmw(operation, address, arguments[2], "monotonic")

    return items.dtype(items, types.int64, items.dtype), generate


@intrinsic
def count_votes(_, votes):
    def generate(context, builder, signature, arguments):
        half = builder.trunc(arguments[0], ir.IntType(32))
        return builder.zext(call_llvm(builder, "llvm.ctpop.i32", half.type, half), WORD)

    return types.int64(types.uint64), generate


@inlined
def take_ticket(words, index):
    """The next number from a counter that all teams share."""
    return team_read(fetch_add(words, index, 1) if team_lane() == 0 else np.int64(0), 0)


@inlined
def team_sum(value):
    distance = team_size() >> 1
    while distance:
        value += team_read(value, team_lane() ^ distance)
        distance >>= 1
    return value


@inlined
def keep(out, found, vertex, is_kept):
    """Counts the vertices that their lanes keep. Appends them too, unless `out` is None."""
    votes = team_vote(is_kept)
    if out is not None:  # noqa: SIM102 (numba drops a branch only on this test alone)
        if is_kept:
            out[found + count_votes(votes & np.uint64((1 << team_lane()) - 1))] = vertex
    return found + count_votes(votes)


@inlined
def running_totals(before, weight):
    """The total up to this lane's weight, and up to the last, with the bits that a CPU gets.

    Weights are whole numbers, so the order of a sum matters only once it is rounded.
    """
    total, distance = weight, np.int64(1)
    while distance < team_size():
        earlier = team_read(total, max(team_lane() - distance, 0))
        total += earlier if team_lane() >= distance else 0.0
        distance *= 2
    total += before
    last = team_read(total, team_size() - 1)
    if last >= LEAST_ROUNDED:
        last = before
        for lane in range(team_size()):
            last += team_read(weight, lane)
            total = last if lane == team_lane() else total
    return total, last


@inlined
def total_weight(weigh, items, size):
    """The sum of `weigh(items, index)`."""
    total, start = 0.0, np.int64(0)
    while start < size:
        index = start + team_lane()
        _, total = running_totals(total, weigh(items, index) if index < size else 0.0)
        start += team_size()
    return total


@inlined
def first_past(weigh, items, start, size, target):
    """The first index from `start` on at which that sum passes `target`, or else the last."""
    total = 0.0
    while start < size - 1:
        index = start + team_lane()
        own, total = running_totals(total, weigh(items, index) if index < size else 0.0)
        if total > target:
            return start + lowest_bit(team_vote(own > target))
        start += team_size()
    return size - 1


@inlined
def every(start, end, stride):
    # A stride that could be 0 would raise.
    return range(np.int64(start), np.int64(end), max(stride, 1))
