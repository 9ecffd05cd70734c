"""What a GPU's kernel takes beyond the CPU's convention.

Every thread of a launch calls `entry(arrays, job)` with the same two addresses. A row of a block is
a team, which claims its own number. `Slot.SCRATCH` has each team's room, one after another: its
sets and its table. A room holds nothing from one launch to the next.
"""

from enum import IntEnum, auto

from scalegpm_runtime.abi.convention import COUNT_WORDS, Job, Slot

# The most lanes of a team, and the threads of a block.
WARP, BLOCK_THREADS = 32, 64
# The most for a thread that leave room for 12 warps on a multiprocessor.
REGISTERS = 168
# A lane's header is the CPU's, less the room for a batch.
LANE_WORDS = 128
# Teams add counts in halves of words, so that no carry passes from one word to the next.
COUNT_HALVES = 2 * COUNT_WORDS
# A pass over ears has so many steps, and a table with so many words for each vertex.
EAR_STEPS, EAR_WORDS = 3, 2
# The lanes that share the wedges of one arc.
ARC_LANES = 8


class GpuSlot(IntEnum):
    """A counter's arrays, after those of `Slot`."""

    STARTS = len(Slot)
    """Where each piece of the work starts, and where the last one ends."""
    HEADERS = auto()
    """Where each team has come to. They start as 0."""


class Launch(IntEnum):
    """The words after those of `Job`."""

    TEAMS = len(Job)
    ROOM_WORDS = auto()
    PIECES = auto()
    CLAIMS = auto()
    """It starts as 0, and each team adds 1."""
    HELPERS = auto()
    """How many further teams share each vertex, in a pass over triangles or ears."""
    STEP = auto()
    """Teams that share a vertex's ears take one step a launch, from 1 on. With 0, one takes all."""


class Tally(IntEnum):
    """A counter's row of `Slot.OUT` for each piece, which is a range of units."""

    FIRST_UNIT = 0
    UNITS_DONE = 1
    HALVES = 2
