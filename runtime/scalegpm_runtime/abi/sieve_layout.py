"""What `abi/sieve.py` and its kernel agree on."""

from enum import IntEnum, auto

SIEVE_WORDS = 16
# Pieces are fixed, so the same rows pass on any number of threads.
PIECE_ROWS = 4096
# In events. Where a window has more, all of them pass.
LONGEST_SCAN = 1 << 13


class Recipe(IntEnum):
    """Blocks. A pass has four parts: it reads an event's tail and head, and then adds to them.

    Each part is two blocks: the place that each word comes from, and whether it counts.
    """

    BACK = 0
    FORTH = 8
    LIVE = 16
    """Adds the first edge's bits to every field of a tail."""
    OWN = 24
    """For no bit and then for each: what a vertex that has it allows as a tail, and as a head."""


class SieveJob(IntEnum):
    VERTICES = 0
    TIMES = auto()
    WIDTH = auto()
    BOTH_WAYS = auto()
    FIELD_WORDS = auto()
    ANCHOR_SIDE = auto()
    BACK_PARTS = auto()
    """A bit for each part of the pass that does anything."""
    FORTH_PARTS = auto()
    KEEPS_APART = auto()
    """Whether the two edges of every link have different vertices at their far ends."""
    END_PIECE = auto()
    CLEARED = auto()
    """The kernel's own, from 0: how many events have blocks for their arcs that are all 0."""
