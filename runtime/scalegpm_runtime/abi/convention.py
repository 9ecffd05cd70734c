"""The calling convention that the compiler emits and the runtime calls.

Every native entry is `int64_t entry(void **arrays, int64_t *job)`. It allocates nothing, starts no
thread and touches no Python object. docs/design.md describes each slot. Exported kernels include
this module's functions as source, so numba must be able to compile them.
"""

from enum import IntEnum, auto
from typing import NamedTuple

from scalegpm_runtime.records import dataclass

# An exported bundle runs under any release with its version. So after a release, raise this with
# any change to what an entry takes or returns, the graph's own loops in support/ included.
VERSION = 3

# 32 vertices drawn from 2^31 need 992 bits.
COUNT_WORDS = 16
# A CPU makes the first draws of so many samples in step.
BATCH = 32
# Scratch memory opens with the work meter, the count in progress, a frame's own state, and room for
# a batch of samples.
HEADER_WORDS = 136 + 14 * BATCH
# A condition's scratch memory: a mapping, and three words for each edge whose row is chosen.
CONDITION_WORDS = 2048
# A vector store may write this many vertices past the end of a set.
ROW_PADDING = 16
# Weighted rows keep a running sum after each block of this many neighbours.
BLOCK = 16
# Where several vertices share a factor of a weight, their exponents are in parts of so many.
WHOLE_SHARE = 16
# A hash set of rows opens with this many int32, which keeps rows of int64 aligned.
ROW_SET_HEADER = 4
# The scratch memory of a census: the header, five rows of 8 words, and room for a canonical form.
CLASSIFIER_WORDS = HEADER_WORDS + 40 + 128 + 512
# Below this, a sum of whole reals is exact in any order.
LEAST_ROUNDED = 2.0**53
# A decomposition's terms stay within a word while the graph has fewer walks than this.
MOST_WALKS = 9e18

# The part of `drive/costs.py` by which exported code chooses its sampler too.
EDGE_WEDGES = 16  # what a pass over wedges takes for an edge itself
TABLE_BYTES = 1 << 30  # or as much as the graph's rows, if that is more
SECOND_SAMPLER_WORK = 2e7  # with less than this left, no other sampler is tried
PASS_RETURN = 1.25  # passes over triangles or ears are bought if this many times as much is left


def hub_limits(vertices: int, edges: int) -> tuple[int, int]:
    """The least degree of a hub, and the most hubs."""
    # A row of bits is at most eight times the size of the row that it repeats,
    least_degree = max(vertices // 256, 4)
    # and all of them take at most 16 MB, or else as much as the rows do.
    return least_degree, max(1 << 21, edges) // max((vertices + 63) // 64, 1)


def scratch_words(
    footprint: "Footprint", vertices: int, max_degree: int, max_out_degree: int
) -> int:
    row = (max_degree + ROW_PADDING + 1) // 2
    square = (max_out_degree + 70) * (max_out_degree // 64 + 33)
    spare_and_rows = (1 + footprint.rows) * row
    return HEADER_WORDS + spare_and_rows + footprint.tables * vertices + footprint.squares * square


def shared_words(footprint: "Footprint", vertices: int, arcs: int) -> int:
    by_arc = footprint.shared_blocks * (arcs // BLOCK + 1) + footprint.shared_arcs * arcs
    return footprint.shared_tables * vertices + by_arc


@dataclass(frozen=True)
class Footprint:
    """The memory that a kernel needs, in units that grow with the graph. All of it starts as 0."""

    rows: int = 0
    """Per thread: sets as large as the largest degree."""
    tables: int = 0
    """Per thread: a word for each vertex."""
    squares: int = 0
    """Per thread: bit matrices as large as the largest out-degree, and 32 words a row more."""
    shared_tables: int = 0
    """For all threads: a word for each vertex."""
    shared_blocks: int = 0
    """For all threads: a word for each block of arcs."""
    shared_arcs: int = 0
    """For all threads: a word for each arc."""

    scratch_words = scratch_words
    shared_words = shared_words


PIVOT_FOOTPRINT = Footprint(tables=1, squares=1)


class Floor(IntEnum):
    """The end of an arc that its triangles' apexes must lie above."""

    NONE = 0
    SOURCE = 1
    TARGET = 2


class Stage(NamedTuple):
    """One pass of a sampler's `weigh` over the vertices."""

    wedge_work: float = 0.0
    """For each edge and each neighbour of its lower end, beyond a pass over the rows."""
    has_lanes: bool = False
    """Ranges must come in order, each once for the lane 0 and once for 1, in place of a seed."""
    work: float = 0.0
    """For what the graph's own sizes do not tell, such as a multigraph's rows."""
    common: str = ""
    """Set if all that it does is to help make a table that is the same for every pattern."""
    table: int = 0
    """That table's number among those by arc, which then come first."""


@dataclass(frozen=True)
class Kernel:
    """What the driver knows of a kernel."""

    name: str
    """The provider's name for its compiled code."""
    footprint: Footprint = Footprint()
    compile_seconds: float = 0.7
    """The compiler's estimate."""
    table: bytes | None = None
    """The same kernel in int64 words, for the interpreter: same entries, same results."""


INTERPRETER = "support/interpreter"


class Slot(IntEnum):
    """The table of arrays that a counter or a sampler takes. A slot that it never reads is null."""

    OFFSETS = 0
    NEIGHBOURS = 1
    UPPERS = 2
    HUB_ROWS = 3
    SHARED = 4
    SCRATCH = 5
    OUT = 6
    STOP = 7
    VIEWS = 8
    CONDITION = 9
    WHOLE_OFFSETS = 10
    """With the next, the graph that this one was thinned from, or else the graph itself."""
    WHOLE_NEIGHBOURS = 11
    CANDIDATES = 12
    TABLE = 13
    """A thread's own copy of `Kernel.table`."""


class CensusSlot(IntEnum):
    """The arrays after those of `Slot`, for a census. The first four say how keys are written."""

    LAYOUT = len(Slot)
    LABELS = auto()
    KINDS = auto()
    REVERSES = auto()
    MARKS = auto()
    CACHE = auto()
    KEYS = auto()
    """The patterns met so far. `Slot.OUT` has the figures of each."""
    PENDING = auto()
    KEEPS = auto()
    SHAPES = auto()
    COEFFICIENTS = auto()
    FIRST_HUB = auto()


class CollectionSlot(IntEnum):
    """The arrays after those of `CensusSlot`, for a census of each graph of a collection."""

    MEMBERS = max(CensusSlot) + 1
    """The vertices, graph after graph."""
    STARTS = auto()
    ROWS = auto()


class Job(IntEnum):
    """The words of a counter's or a sampler's job."""

    VERTICES = 0
    MAX_DEGREE = 1
    MAX_OUT_DEGREE = 2
    FIRST_HUB = 3
    CURSOR = 4
    END = 5
    SEED = 6
    CHUNK = 7
    STRIDE = 8
    ARGUMENT = 9


class ListingJob(IntEnum):
    """A listing's range of roots, in words that it has no other use for."""

    ROOT = Job.CHUNK
    END_ROOT = Job.STRIDE


class Status(IntEnum):
    DONE = 0
    STOPPED = 1


class Moment(IntEnum):
    """What a sampler reports of a batch, as float64."""

    SAMPLES = 0
    MEAN = 1
    SPREAD = 2
    """The root of the sum of squared deviations: the sum itself can pass the range of a float."""
    HITS = 3
    LARGEST = 4
    WORK = 5


# A beam's pool of extensions is this many beams wide.
POOL_FACTOR = 6
# The filters count the 4-cycles on an edge only so far.
MOST_SQUARES = 31
# What the search for weights keeps for each pattern vertex.
PART_STATE_WORDS = 8
# For the mappings of a context. A key is one word, with the vertex in its lowest five bits.
MOST_KEYS = 1 << 57


class WeighedPart(NamedTuple):
    """A pattern vertex, with all that hangs on it in the weights. A set of vertices is a mask."""

    vertex: int
    parent: int = -1
    context: int = 0
    """Its weight is kept for each mapping of these."""
    joined: int = 0
    """Those of them in whose rows its candidates lie."""
    rivals: int = 0
    """Those whose graph vertices it does not take."""
    target: int = 0
    """The vertex to which those rows lead: itself, or the first of its twins."""
    twins: int = 0
    """How many earlier twins take one of its candidates each."""


class Filtered(IntEnum):
    """The words at `Slot.CANDIDATES`, which describe a pattern's candidate graph.

    A set of pattern vertices is a bit mask.
    """

    SIZE = 0
    DISTINCT = 1
    ROOT = 2
    PLACES = 3
    """The most candidates that a pattern vertex has."""

    # Addresses, or 0.
    ALLOWED = 4
    """For each graph vertex, the pattern vertices that it is a candidate of."""
    KINDS = 5
    ACCEPTS = 6
    APEXES = 7
    MEMBERS = 8
    """For 64 vertices and a pattern vertex: a bit for each candidate, and how many came before."""
    LISTS = 9
    ROW_STARTS = 10
    ROWS = 11
    ROOT_STARTS = 12
    SQUARES = 13
    """For each arc, a byte: the 4-cycles of candidates that it is in, up to `MOST_SQUARES`."""
    SQUARE_TALLIES = 14
    SQUARES_SUIT = 15
    """As `ACCEPTS`, by that byte: the pattern's edges that are in no more 4-cycles."""
    BY_PLACE = 16
    """The weights of the parts whose context is one vertex."""
    HASH_TABLE = 17
    """Those of the others, each after its key."""

    SLOTS = 27
    """The hash table's, a power of two."""
    HASHED = 28
    WORK = 29
    """What the weights have taken so far."""
    SQUARED = 30
    """The pattern vertices that are in a 4-cycle."""
    FEWEST_SQUARES = 31
    """The fewest 4-cycles that an edge of one is in."""

    # A word for each pattern vertex.
    JOINED = 32
    CHECKED = 64
    CORNERED = 96
    """The neighbours with which it is in a triangle."""
    SHARING = 160
    """Those that share a candidate with it."""
    SIZES = 192
    STORED = 224
    """The later ones to which its candidates' rows lead."""
    FIRST_LISTED = 256

    # A word for each pair, the earlier one first.
    ARCS = 288
    FIRST_ROW = 1312
    WEDGES = 2336
    """The sum of the squares of the rows' lengths."""

    # For each pattern vertex: the fields of its `WeighedPart` in order, and its place in the tree.
    PARENT = 3360
    CONTEXT = 3392
    PART_JOINED = 3424
    PART_RIVALS = 3456
    TARGET = 3488
    TWINS = 3520
    FIRST_CHILD = 3552
    NEXT_SIBLING = 3584
    FIRST_PLACE = 3616
    END = 3648


class Timeline(IntEnum):
    """The words at `Slot.VIEWS` for a multigraph, before its views. Tables are of int32."""

    LONGEST_LISTS = 0
    ROOM_WORDS = auto()
    """What the longest list of one vertex takes."""
    TAILS = auto()
    """The vertex that each event leaves."""
    ROWS = auto()
    TIES = auto()
    """For each row, the range of the events that have its time."""
    WINDOWS = auto()
    """And of those that can share a window with it."""
    FIRST_EDGES = auto()
    """For each vertex, the number of its first edge to a higher one."""
    PERIODS = auto()
    """For each row, the number of its period. A window reaches into at most `PHASES` periods."""
    PERIOD_ENDS = auto()
    """The first event after each."""


class EventView(IntEnum):
    """The events that suit one edge of a pattern. Every list ascends."""

    SIZE = 0
    ALL = 1
    STARTS = 2
    LISTS = 3
    """A list for each vertex, with -1 before and after it."""
    HEADS = 4
    """Where each of those leads."""
    PLACES = 5
    """For any event, where it is or would be in the list of its tail."""
    PAIR_STARTS = 6
    PAIRED = 7
    """Two lists for each edge of the graph: from its lower vertex, and from its higher."""
    TO_PAIRED = 8
    """For each place in LISTS, the same event's in PAIRED."""


# A phased sampler has weights of their own for the first rows of every so many periods.
PHASES = 4
# It comes after every event.
NO_EVENT = (1 << 31) - 1


class Program(IntEnum):
    """The words with which a condition's program begins. Its tables are given by their word."""

    VERTICES = 0
    EDGES = 1
    """How many of the pattern's edges have their rows read."""
    FIRST_STEP = 2
    NAMED = 3
    NAMED_COUNT = 4
    PLACEMENTS = 5
    """Automorphisms, one for each other way to place the named vertices."""
    PLACEMENT_COUNT = 6
    EDGE_OF_ARC = 7
    ROW_STARTS = 8


class Step(IntEnum):
    """The words of a step: one test, and the word of the step that follows each outcome."""

    TEST = 0
    IF_TRUE = 1
    IF_FALSE = 2
    FIRST = 3
    SECOND = 4
    TABLE = 5
    EDGE = 6
    OTHER_TABLE = 7
    OUTCOMES = 8


class Check(IntEnum):
    """A step's test. FIRST and SECOND are pattern vertices."""

    VERTEX = 0
    """TABLE has a byte for each vertex."""
    ARC = 1
    """TABLE has a byte for each arc."""
    ROW = 2
    """TABLE has a byte for each row: 1 if it passes from its lower vertex, 2 from its higher."""
    CHOICE = 3
    """As ROW, but the row that passes becomes that of EDGE, and the others are tried in turn."""
    ORDER = 4
    """Both tables have int32 ranks, of a vertex or, for `~EDGE`, of that edge's row. OUTCOMES has
    bits for less, equal and greater."""
    CALCULATION = 5
    """TABLE has FIRST instructions, whose result is one of the bits of OUTCOMES."""
    KNOWN = 6
    """The mapping so far has all of the mask FIRST, and its newest vertex is in SECOND."""


class Calculation(IntEnum):
    """The first of an instruction's three words. From ADD on, it takes two numbers off a stack, and
    the next word says whether they are reals."""

    CONSTANT = 0
    LOAD = 1
    """Then a subject as in `Check.ORDER`, and a table with a word for each vertex or row."""
    ADD = 2
    SUBTRACT = 3
    MULTIPLY = 4
    DIVIDE = 5
    ABS = 6
    TO_REAL = 7
    COMPARE = 8


# A missing number, whole or real.
NULL = -(1 << 63)


class Verdict(IntEnum):
    """Where a program ends."""

    PASSES = -1
    FAILS = -2
