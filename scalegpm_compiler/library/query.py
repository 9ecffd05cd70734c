"""`graph.shared` holds a query: a pattern as a table, and the addresses of its candidate graph.
A role is a vertex of the pattern, and a set of roles is a bit mask.
"""

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from scalegpm_compiler.library.graph import Candidates, neighbours, popcount
from scalegpm_compiler.library.prelude import advance, call_llvm, inlined
from scalegpm_runtime.abi.convention import Query


@intrinsic
def at(_, address, element):
    """A number as a pointer to `element`, a numpy scalar type."""

    def generate(context, builder, signature, arguments):
        return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

    return types.CPointer(element.instance_type)(types.int64, element), generate


@intrinsic
def first_role(_, roles):
    def generate(context, builder, signature, arguments):
        return call_llvm(builder, "llvm.cttz.i64", ir.IntType(64), arguments[0], ir.IntType(1)(1))

    return types.int64(types.int64), generate


@inlined
def place_of(query, role, vertex):
    """How many candidates for `role` are less than `vertex`."""
    word = advance(
        at(query[Query.MEMBERS], np.int64), 2 * ((vertex >> 6) * query[Query.SIZE] + role)
    )
    return word[1] + popcount(np.uint64(word[0] & ~(-1 << (vertex & 63))))


@inlined
def row_of(graph, role, vertex, later):
    """The neighbours of `vertex`, in `role`, that may play `later`.

    Where that row was not stored, this is all its neighbours.
    """
    query = graph.shared
    if not query[Query.STORED + later] >> role & 1:
        return neighbours(graph, vertex)
    index = query[Query.FIRST_ROW + 32 * role + later] + place_of(query, role, vertex)
    starts = at(query[Query.ROW_STARTS], np.int64)
    items = advance(at(query[Query.ROWS], np.int32), starts[index])
    return Candidates(items, starts[index + 1] - starts[index], np.int64(-1))
