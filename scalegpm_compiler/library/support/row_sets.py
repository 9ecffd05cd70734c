"""Fills a hash set of rows."""

import numpy as np

from scalegpm_compiler.library.prelude import advance, entry, pointer
from scalegpm_compiler.library.row_sets import add_row


@entry
def add_rows(arrays, job):
    """Adds `job[0]` rows to a set that has room for them, and writes their numbers."""
    rows, keys = pointer(arrays[0], np.int32), pointer(arrays[1], np.int32)
    for index in range(job[0]):
        pointer(arrays[2], np.int64)[index] = add_row(rows, advance(keys, index * rows[2]))
    return 0
