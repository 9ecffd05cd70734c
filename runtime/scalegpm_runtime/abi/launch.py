"""What a GPU's kernel takes beyond the CPU's convention.

Every thread of a launch calls `entry(arrays, job)` with the same two addresses, and claims its own
number. `Slot.SCRATCH` has the scratch memory of them all, one after another.
"""

from enum import IntEnum, auto

from scalegpm_runtime.abi.convention import COUNT_WORDS, Job, Slot

# Threads add counts in halves of words, so that no carry passes from one word to the next.
COUNT_HALVES = 2 * COUNT_WORDS


class GpuSlot(IntEnum):
    """The arrays after those of `Slot`."""

    STARTS = len(Slot)
    """Where each piece of the work starts, and where the last one ends."""
    SAMPLES = auto()
    """Two reals for each sample of those pieces: its value, and its counted work."""


class Launch(IntEnum):
    """The words after those of `Job`."""

    THREADS = len(Job)
    SCRATCH_WORDS = auto()
    PIECES = auto()
    """How many there are. A sampler draws if this is 0, and otherwise sums up what it drew."""
    CLAIMS = auto()
    """It starts as 0, and each thread adds 1."""


class Tally(IntEnum):
    """A counter's row of `Slot.OUT` for each piece, which is a range of units."""

    FIRST_UNIT = 0
    UNITS_DONE = 1
    HALVES = 2
