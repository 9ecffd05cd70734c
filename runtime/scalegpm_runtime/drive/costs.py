"""The cost model: counted work in seconds, what compiling costs, and every fitted constant.

A unit of counted work is about a nanosecond. Each group of constants names the benchmark to run
after changing one of them.
"""

from __future__ import annotations

from collections.abc import Iterable

from scalegpm_runtime.abi import convention
from scalegpm_runtime.abi.convention import INTERPRETER, Kernel, Stage
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.abi.strategies import Sampling

# Compiling, and the race: benchmarks.choice.
TOOLCHAIN_SECONDS = 1.5  # importing numba, and its first use
COMPILE_SHARE = 0.1  # of a kernel that a method needs: it is cached, and used again
DEADLINE_MARGIN = 3  # compiling cannot be cut short, so the time left must be this many compiles
UNDERDOG_SHARE = 0.08  # a forecast can be wrong, so a method that is behind still gets this much
LONG_SHOT_FACTOR = 8  # that share is divided by how many times it is behind, up to this
EARLY_FORECAST = 4  # a count's first forecasts can be so many times too high
HOPELESS = 100  # times the time left: such a sampler ends at ten times the error that was asked
FALLBACK_SHARE = 0.1  # of the budget of an exact count that may not end, for a sampler

# Planning a sum, by the pattern's vertices, and reading a cached one: benchmarks.latency.
SUM_PLANNING_SECONDS, SUM_READING_SECONDS = {6: 0.1, 7: 0.3}, 0.04
LEAST_SUM_WEDGE_WORK = 8.0  # such a sum makes several passes over the wedges

# Exact counts and sparsification: benchmarks.choice.
UNIT_WORK = 2e4
SWEEP_START_SECONDS = 1.5e-4
SUBGRAPH_WORK, COPIED_ARC_WORK, COPIED_VERTEX_WORK = 2e5, 1.5, 20.0
THINNING_EXPONENT = 2.5  # counting shrinks with the edges, and again with the degrees

# Sampling: benchmarks.choice.
EDGE_WEDGES, TABLE_BYTES = convention.EDGE_WEDGES, convention.TABLE_BYTES
SECOND_SAMPLER_WORK, PASS_RETURN = convention.SECOND_SAMPLER_WORK, convention.PASS_RETURN
WEIGHED_ARC_WORK, WEIGHED_VERTEX_WORK = 0.6, 4.0
ARC_TABLE_WORK = 4.0
KEPT_AFTER = 2  # a graph keeps a common table once it has been made so often, as a copy takes time
SAMPLING_START_WORK = 5e5
PILOT_WORK = 1e6
BETTING_WORK, BETTING_HITS = 4e6, 12  # past that work, and the c of `Trial.scout_for_bets`
CLOSED_PROOF_WORK = 1e8  # for 1%, once weights see all the cycles that they can; from 1e7 to 1e9
ABSENT_EDGE_WORK = 3e8  # more for each of those, which weights cannot see
LOOSE_CAP = 100  # times the count: such weights miss something, like a hub that walks revisit
DEAR_WEIGHTS_WORK = 1e9  # past this, the uniform sampler goes first
LEAST_PIECE_WORK = 1.5e5  # less is not worth another thread
LONGEST_PIECE_WORK = 4e6  # more would delay a stop

# One-off queries: benchmarks.queries.
FILTERED_ARC_WORK = 12.0  # for an end of a pattern's edge, over all passes, if every vertex fits
# Candidates are filtered where that is cheap, or the labels are selective, or the pattern is large.
CHEAP_FILTER_WORK, SELECTIVE_SHARE, LARGE_PATTERN = 2e7, 0.2, 10
PROBE_SECONDS = 1e-3  # most end within this, which is less than sharing them out would take
LOWERING_SECONDS = 5e-5  # for each vertex of a sampler
# Loops that are planned to take this much are lowered only if sampling takes more than a moment.
LONG_LOOPS_WORK, QUICK_SAMPLING_SECONDS = 1e8, 0.015
QUICK_PROOF_WORK = 3e7  # a walk that proves the bound within this is never given up for a beam
PROOF_FACTOR = 2  # a beam, which gives up the proof, counts as this many times slower
# The work that a candidate graph's first weights may take, at least and for each stored arc.
FIRST_WEIGHTS_WORK, WEIGHED_ROW_WORK = 2e6, 40
WEIGHTS_GROWTH, MOST_WEIGHTS_WORK = 4, 3e9
CHEAP_WEIGHTS_WORK, NARROW_BEAM = 1.5e8, 512  # dearer weights wait until such beams are tried
TIGHTENED_FORECAST = 3  # a walk with tighter weights takes this many times their limit
HOPELESS_CAP = 1e8  # times the count: no further weights would bring a proof within reach
BEAM_WEIGHTS_WORK = 6e8  # under such a cap, dearer ones do little for a beam
FIRST_PRICE, PRICE_STEP = 0.01, 4  # in mappings of a context; the first, for a unit of the limit
LONGEST_BATCH_WORK = 5e7
ROOT_WORK = 25_000  # for each vertex, in the first round of per-vertex counts

# For each row of a multigraph, and each edge of the pattern: benchmarks.temporal.
EVENT_WORK, WEIGHED_EVENT_WORK = 10.0, 100.0
EVENT_GRAIN = 16

# Censuses: benchmarks.motifs.
PLAIN_SUBGRAPH_WORK, OTHER_SUBGRAPH_WORK, ENUMERATED_ARC_WORK = 6.0, 15.0, 50.0
EXACT_CENSUS_WORTH, EXACT_Z_SCORES_WORTH = 5e8, 1e10  # an exact census this cheap is always taken
FRUITLESS_WORK = 5e7  # with no hit after this much, there may be nothing to find
CENSUS_FIRST_SAMPLE_WORK = 1e4
CENSUS_PATTERN_WORK = 500  # for each pattern that a batch meets
CENSUS_PIECE_WORK = 3e5, 1e7  # the least and the longest; merging costs more than in a count
CENSUS_ROUND_WORK = 4e8  # between two looks at the intervals
CENSUS_TURN_SECONDS = 4.0  # an exact count's first; each pause loses the units that are under way
LONG_CENSUS_SECONDS = 60.0
OWN_PILOTS_WORK, OWN_CANDIDATE_WORK = 5e8, 40.0  # the second, for each arc and pattern vertex

# The interpreter: benchmarks.backends. Its compile time is into an empty cache.
INTERPRETER_KERNEL = Kernel(INTERPRETER, compile_seconds=12.0)
SLOWDOWN = 1.5  # from 1 to 2.2, for counters and samplers alike
EVIDENCE_SHARE = 0.05  # of the compile time, to run before a forecast is believed
BESIDE_RETURN = (
    2  # a compile takes a core from the run, so it repays if this many times as long is left
)


def seconds(work: float, pace: float, threads: int) -> float:
    return work * pace / threads


def compile_seconds(kernels: Iterable[Kernel], provider: KernelProvider) -> float:
    """For those that are not cached."""
    total = sum(one.compile_seconds for one in set(kernels) if not provider.is_built(one.name))
    return total and TOOLCHAIN_SECONDS + total


def has_time_to_compile(compiling: float, time_left: float) -> bool:
    return not compiling or DEADLINE_MARGIN * compiling < time_left


def is_compile_due(compiling: float, left: float, spent: float, own: float, ever: float) -> bool:
    """For a kernel with `left` seconds to go on the interpreter.

    It has had `spent` there in this run, `own` in this process, and `ever` in all of them.
    """
    repays = left > BESIDE_RETURN * compiling and spent >= EVIDENCE_SHARE * compiling
    # A compile ends with its process, unless that runs one count after another.
    may_finish = BESIDE_RETURN * (left + own - spent) >= compiling
    return repays or (ever >= compiling and may_finish)


def weighing_work(sampling: Sampling, graph: Prepared) -> float:
    wedges = sum(stage.work + wedge_pass_work(stage, graph) for stage in sampling.stages)
    return wedges + len(sampling.stages) * row_pass_work(sampling, graph)


def weighing_limits(stored_arcs: int) -> list[float]:
    limits = [FIRST_WEIGHTS_WORK + WEIGHED_ROW_WORK * stored_arcs]
    while WEIGHTS_GROWTH * limits[-1] <= MOST_WEIGHTS_WORK:
        limits.append(WEIGHTS_GROWTH * limits[-1])
    return limits


def row_pass_work(sampling: Sampling, graph: Prepared) -> float:
    """For one stage of the weights, on average."""
    needs = sampling.kernel.footprint
    arcs = (
        WEIGHED_ARC_WORK * needs.shared_blocks + ARC_TABLE_WORK * needs.shared_arcs
    ) * graph.arcs
    vertices = WEIGHED_VERTEX_WORK * needs.shared_tables * graph.vertices
    return (arcs + vertices) / max(len(sampling.stages), 1)


def wedge_pass_work(stage: Stage, graph: Prepared) -> float:
    return stage.wedge_work * graph.stats.edges * (graph.stats.low_degree + EDGE_WEDGES)


def tables_fit(sampling: Sampling, graph: Prepared) -> bool:
    """Whether its tables by arc stay within their limit. Otherwise it is done without."""
    # The reverses are half a table.
    each = 8 * sampling.kernel.footprint.shared_arcs + 4
    return each * graph.arcs <= max(TABLE_BYTES, 4 * graph.arcs)


def subgraph_work(counting_work: float, graph: Prepared, parts: int) -> float:
    """To copy one of `parts` sparsified graphs, and count in it."""
    copying = SUBGRAPH_WORK + COPIED_ARC_WORK * graph.arcs + COPIED_VERTEX_WORK * graph.vertices
    return copying + counting_work / float(parts**THINNING_EXPONENT)
