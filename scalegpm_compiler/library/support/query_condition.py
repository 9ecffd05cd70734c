"""The table-driven kernels call this by its address, so only a condition pays to compile it."""

import numpy as np

from scalegpm_compiler.library.conditions import passes
from scalegpm_compiler.library.prelude import entry, pointer


@entry
def check(arrays, job):
    """Returns 1 if a complete mapping passes the condition, else 0."""
    program, offsets = pointer(arrays[0], np.int64), pointer(arrays[1], np.int64)
    targets, image = pointer(arrays[2], np.int32), pointer(arrays[3], np.int32)
    room, stop = pointer(arrays[4], np.int64), pointer(arrays[5], np.int64)
    return np.int64(passes(program, offsets, targets, image, room, stop))
