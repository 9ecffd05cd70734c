"""Adds the figures of some records to a ledger."""

import numpy as np

from scalegpm_compiler.library.ledger import (
    FIGURES,
    SQUARES,
    SUM,
    figures_at,
    open_ledger,
    record_of,
)
from scalegpm_compiler.library.prelude import advance, entry, pointer


@entry
def merge_records(arrays, job):
    """The ledger must have room for all `job[0]` of them."""
    ledger, record = open_ledger(arrays), pointer(arrays[4], np.int64)
    for _ in range(job[0]):
        ours = figures_at(ledger, record_of(ledger, record))
        theirs = pointer(advance(record, ledger.words), np.float64)
        ours[SUM] += theirs[SUM]
        ours[SQUARES] += theirs[SQUARES]
        record = advance(record, ledger.words + FIGURES)
    return 0
