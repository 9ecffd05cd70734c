"""A query's counts for each vertex or edge: from shared terms if that is quicker, else by loops."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from scalegpm._options import Options
from scalegpm._planning import Planning
from scalegpm._query import Query
from scalegpm_compiler.pattern import Pattern, automorphism_count
from scalegpm_compiler.pattern.symmetry import placements
from scalegpm_compiler.planner.rooted_quotients import Roots, plan_quotients
from scalegpm_compiler.planner.rooted_sums import LARGEST, Shape, plan_sums
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.abi.rooted_terms import RootedSums
from scalegpm_runtime.abi.strategies import Rooted
from scalegpm_runtime.allowance import free_memory
from scalegpm_runtime.census import rooted
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.deadline import Deadline, OutOfTime
from scalegpm_runtime.drive.per_root import RootCounts, count_edges, count_roots
from scalegpm_runtime.drive.streams import stream_seed
from scalegpm_runtime.graph.csr import Csr

_FIRST_STREAM = 1000
# In counted work: to start the loops of one part, and to bring one vertex within 10% by samples.
_LOOPS_START_WORK, _SAMPLED_ROOT_WORK = 3e6, 5e5

# What a count adds up. Each part is an orbit of the form's vertices, or of its arcs, whose sources
# lie on an edge's lower end. It goes by its first member, and has its size.
Parts = dict[Roots, int]


def images(pattern: Pattern, roots: Roots) -> set[Roots]:
    moves = placements(pattern, sum(1 << one for one in roots))
    return {tuple(move[one] for one in roots) for move in moves}


def parts_of(form: Pattern, places: Iterable[Roots]) -> Parts:
    """A condition can tell apart what the pattern cannot, so its orbit may have several."""
    return dict(sorted((min(orbit), len(orbit)) for orbit in (images(form, one) for one in places)))


def count_parts(
    query: Query,
    options: Options,
    context: Context,
    counts: Sequence[Parts],
    report: Callable[[], None] = lambda: None,
) -> list[RootCounts]:
    """Of matches, or of homomorphisms. They are all for vertices, or all for edges."""
    graph, goal, clock = context.graph, context.goal, context.deadline
    is_by_edge, size = len(next(iter(counts[0]))) == 2, query.form.size
    # A root's mappings as one member of a part. Sums of those must fit too.
    most = graph.max_degree ** (size - 1 - is_by_edge)
    rows, largest = graph.arcs // 2 if is_by_edge else graph.vertices, most * size * size
    planning, totals = None, [RootCounts.zeros(rows, largest) for _ in counts]
    with contextlib.suppress(OutOfTime):
        if (planning := Planning(query, options, context)).is_empty:
            return totals
        if not options.filters and (summed := _by_sums(query, context, planning, counts, largest)):
            return summed
    waiting = sum(map(len, counts))
    for total, parts in zip(totals, counts, strict=True):
        for roots, repeats in parts.items():
            seed = stream_seed(goal.seed, _FIRST_STREAM + roots[0])
            own = dataclasses.replace(
                context,
                goal=dataclasses.replace(goal, confidence=1 - goal.delta / len(parts), seed=seed),
                deadline=Deadline(clock.left() / waiting, report),
            )
            found, waiting = RootCounts.zeros(rows, largest), waiting - 1
            try:
                if planning is None:
                    raise OutOfTime
                _by_loops(own, planning, roots, repeats, found, repeats * most)
            except OutOfTime:
                found.high[:], found.unsettled[:] = repeats * most, True
            total.add(found)
    return totals


def _by_loops(
    context: Context, planning: Planning, roots: Roots, size: int, counts: RootCounts, most: int
) -> None:
    plan, graph = planning.plan(*roots), context.graph
    strategies, divisor = planning.strategies(plan, "per_vertex"), plan.samplers[0].walks[0].divisor
    # The loops break the symmetries that fix the roots, and the sampler divides by them all.
    repeats = 1 if plan.variant.breaks_symmetry else size
    part = dataclasses.replace(strategies.counters[0].parts[0], coefficient=repeats)
    firsts = planning.candidates_of(roots[0])
    if len(roots) == 1:
        count_roots(context, Rooted(part, strategies.samplers[0], size, firsts, divisor), counts)
        return
    lower, higher = Csr(graph.offsets, graph.neighbours, graph.uppers).ends()
    counts.unsettled[:] = np.isin(lower, firsts, kind="table")
    count_edges(context, part, (lower, higher), counts)
    counts.high[counts.unsettled] = most


def _by_sums(
    query: Query, context: Context, planning: Planning, counts: Sequence[Parts], largest: int
) -> list[RootCounts] | None:
    graph, goal, left = context.graph, context.goal, context.deadline.left()
    if goal.method == "ns" or query.variant.conditional:
        return None
    ways = _plan_sums(query, graph, counts, largest)
    if not (sums := min(ways, key=lambda one: rooted.work_for(graph, one), default=None)):
        return None
    rows = graph.arcs // 2 if sums.by_edge else graph.vertices
    work, compiling = rooted.work_for(graph, sums), context.compile_seconds([rooted.KERNEL])
    seconds, other_work = context.seconds(work) + compiling, 0.0
    if 2 * seconds > left or rooted.bytes_for(graph, sums, rows) > (free_memory() or np.inf):
        return None
    for roots in (one for parts in counts for one in parts):
        loops, starts = planning.plan(*roots).loops, len(planning.candidates_of(roots[0]))
        is_exact = goal.method == "exact" or sums.by_edge
        sampling = np.inf if is_exact else starts * _SAMPLED_ROOT_WORK * (0.1 / goal.error) ** 2
        other_work += min(loops.nanoseconds, sampling) + _LOOPS_START_WORK
        if context.seconds(other_work) > seconds:
            # A forecast can be wrong, so the loops keep a part of any budget.
            run = rooted.Run(
                graph, context.provider, goal.threads, Deadline(0.75 * left, context.deadline.tick)
            )
            found = rooted.count(run, sums)
            return [RootCounts(row, row, row, np.zeros(rows, np.bool_)) for row in found]
    return None


def _plan_sums(
    query: Query, graph: Prepared, counts: Sequence[Parts], largest: int
) -> Iterator[RootedSums]:
    """The orbits' terms serve every small plain pattern, but its own quotients can take less."""
    form, may_repeat = query.form, query.counted == "homomorphisms"
    if form.is_plain and form.size <= LARGEST and rooted.fits(graph, form.size):
        distinct = [(u, v) for v in range(form.size) for u in range(v) if not may_repeat]
        firsts = [next(iter(parts)) for parts in counts]
        shapes = [Shape.of(one, form.edges, form.forbidden_pairs, distinct) for one in firsts]
        times = [sum(one.values()) // len(firsts[0]) if may_repeat else 1 for one in counts]
        if max(times) == 1 or largest < 2**63:
            yield plan_sums(shapes, len(firsts[0]) == 2, times)
    rivals = [0 if may_repeat else -1] * form.size
    if graph.binding and not may_repeat:
        kinds = np.unique(graph.binding.allowed)
        rivals = [int(np.bitwise_or.reduce(kinds[kinds >> v & 1 > 0])) for v in range(form.size)]
    divisor = 1 if may_repeat else automorphism_count(form)
    if largest < 2**63 and (sums := plan_quotients(form, counts, rivals, divisor)):
        yield sums
