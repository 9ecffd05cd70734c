"""`graph.scratch` is only a lane's header. The rest is its team's room."""

import numpy as np

from scalegpm_compiler.library.prelude import advance, inlined, pointer
from scalegpm_runtime.abi.convention import Slot


@inlined
def scratch_row(graph, index):
    return advance(pointer(graph.arrays[Slot.SCRATCH], np.int32), 2 * index * graph.row_words)


@inlined
def scratch_table(graph, rows, index):
    """No launch uses two tables, so they all start after the rows."""
    return pointer(scratch_row(graph, 1 + rows), np.int64)
