"""The format of `Kernel.table`, which the table back end writes and the interpreter runs.

It is int64 words: a header, registers, and instructions. An instruction is its operation, the
register for its result, and those of its operands. A jump's last word says where it leads.
"""

from enum import IntEnum, auto

INSTRUCTION_WORDS = 8


class Header(IntEnum):
    PROLOGUE = 0
    """Where the instructions begin that fill the registers which never change."""
    BODY = 1
    STAGES = 2
    ROOT_TABLES = 3
    IS_BEAM = 4
    PARAMETERS = 5
    GRAPH = 9
    REGISTERS = 14


class Op(IntEnum):
    """From EACH on, an operation calls the function of its name in the kernel library."""

    RETURN = auto()
    JUMP = auto()
    SWITCH = auto()
    NEXT = auto()
    NEXT_NUMBER = auto()
    GUARD_LESS = auto()
    GUARD_AT_MOST = auto()
    GUARD_UNEQUAL = auto()
    GUARD_REAL_LESS = auto()
    MOVE = auto()
    LOAD = auto()
    STORE = auto()
    PLUS = auto()
    MINUS = auto()
    PRODUCT = auto()
    QUOTIENT = auto()
    BOTH = auto()
    LESS = auto()
    AT_MOST = auto()
    EQUAL = auto()
    LEAST = auto()
    MOST = auto()
    TO_REAL = auto()
    REAL_PRODUCT = auto()
    REAL_QUOTIENT = auto()

    EACH = auto()
    NEIGHBOURS = auto()
    NEIGHBOURS_ABOVE = auto()
    NEIGHBOURS_BELOW = auto()
    DEGREE = auto()
    ABOVE = auto()
    BELOW = auto()
    INTERSECT = auto()
    INTERSECT_COUNT = auto()
    SUBTRACT = auto()
    SUBTRACT_COUNT = auto()
    DETACHED = auto()
    ADJACENT = auto()
    HAS_ARC = auto()
    STORED_ROW = auto()
    MEET = auto()
    WITHOUT = auto()
    NOTE = auto()
    MAPPED = auto()
    PLACE_OF = auto()
    TAKE_SHARE = auto()
    IS_FIRST_PART = auto()
    ADD = auto()
    CODEGREE = auto()
    WALKS_TO = auto()
    SPREAD = auto()
    REACHED = auto()
    REACHED_ROWS = auto()
    FORGET_WALKS = auto()
    RECALL = auto()
    RECALL_PAIR = auto()
    CHARGE = auto()
    UNIFORM = auto()
    ADD_CHOICES = auto()
    BEGIN_PRODUCT = auto()
    TIMES = auto()
    TIMES_CHOICES = auto()
    ADD_PRODUCT = auto()
    KEEP_SUITED = auto()
    SATISFIES = auto()
    HAS_WORK_LEFT = auto()
    VISIT = auto()
    RESUME = auto()
    EMIT = auto()
    FILL_CODEGREES = auto()
    CLEAR_CODEGREES = auto()
    REMEMBER = auto()
    REMEMBER_PAIR = auto()
    WEIGHT_OF = auto()
    DRAW_FROM = auto()
    DRAW_NEIGHBOUR = auto()
    DRAW_FREE = auto()
    CANDIDATES_WEIGHT = auto()
    DRAW_CANDIDATE = auto()
    BRANCH = auto()
    BRANCH_EVENLY = auto()
    DRAW_ARC = auto()
    ARC_COUNT = auto()
    SOURCE_OF = auto()
    TARGET_OF = auto()
    GATHER = auto()
    HIGHEST_VERTEX = auto()
    OPEN_TALLY = auto()
    SCRATCH_ROW = auto()
    SCRATCH_TABLE = auto()
    OPEN_CODEGREES = auto()
    SHARED_MEMO = auto()
    SHARED_TABLE = auto()
    CANDIDATE_TABLE = auto()
    OPEN_VIEW = auto()
    OPEN_BEAM = auto()
    VERTEX_RANGE = auto()
    CANDIDATE_RANGE = auto()
    ACCUMULATE_ROOTS = auto()
    LONGEST_ROW = auto()
