"""Hands a plan to the runtime: its kernels, and the setups that give them their memory."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

from scalegpm._provider import CompilingProvider, provider
from scalegpm_compiler import kernels, lowering, plans
from scalegpm_compiler.pattern import Pattern
from scalegpm_compiler.plan import (
    Census,
    Counter,
    Homomorphisms,
    Loops,
    Pivot,
    Plan,
    Sampler,
    Strategy,
    Sum,
    Variant,
)
from scalegpm_runtime.abi.convention import Kernel, Stage
from scalegpm_runtime.abi.strategies import Counting, Deferred, Part, Sampling, Setup, Strategies
from scalegpm_runtime.abi.views import Pair, Views
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.context import Context

if TYPE_CHECKING:
    from scalegpm_compiler.ir.nodes import Reduction
    from scalegpm_runtime.candidates.filtering import Candidates

BEAM_WIDTHS = (128, 512, 2048, 8192)
# A larger query's beams end sooner than all its views and passes would be made.
_LARGEST_WITH_PIECES = 12


def kernel_of(
    strategy: Strategy, offered_to: CompilingProvider, reduction: Reduction = "count"
) -> Kernel:
    kernel = kernels.kernel_of(strategy, reduction)
    offered_to.offer(kernel.name, functools.partial(kernels.source_of, strategy, reduction))
    offered_to.offer(f"gpu/{kernel.name}", functools.partial(kernels.gpu_source_of, strategy))
    return kernel


@functools.lru_cache(maxsize=256)
def strategies_of(
    plan: Plan, offered_to: CompilingProvider, reduction: Reduction = "count"
) -> Strategies:
    counters = plan.counters if reduction == "count" else [plan.loops]
    samplers = plan.samplers if reduction == "count" else plan.samplers[:1]
    countings = [
        _counting(counter, _kernel_with_views(offered_to, reduction)) for counter in counters
    ]
    return _strategies(plan, countings, [_sampling(one, offered_to, reduction) for one in samplers])


@functools.lru_cache(maxsize=256)
def of_opening(plan: Plan, offered_to: CompilingProvider) -> Strategies:
    """With the means to plan the rest, and the loops that `compile` may have cached."""
    terms = [one for counter in plan.counters for one in kernels.kernels_of(counter)]
    lowering.lower_by_cache([*terms, *plan.samplers], plan.pattern.spec)
    strategies, kernel = strategies_of(plan, offered_to), _kernel_with_views(offered_to, "count")
    pattern, counters, sums = plan.pattern, strategies.counters, None
    general = plans.compiled_plan(pattern, plan.variant)
    if general and general.loops != plan.loops and plan.loops in plan.counters:
        # It was planned for another graph, so it is taken to be somewhat slower.
        slower = dataclasses.replace(general.loops, nanoseconds=2 * plan.loops.nanoseconds)
        counters += (_counting(slower, kernel),)

    @functools.cache
    def plan_sums() -> list[Counting]:
        whole = plans.cached_plan(pattern, plan.stats, None, plan.variant)
        return [_counting(one, kernel) for one in whole.counters if one not in plan.counters]

    if pattern.is_plain and pattern.size in costs.SUM_PLANNING_SECONDS:
        is_cached = plans.is_cached(pattern, plan.stats, plan.variant)
        seconds = (
            costs.SUM_READING_SECONDS if is_cached else costs.SUM_PLANNING_SECONDS[pattern.size]
        )
        least = costs.LEAST_SUM_WEDGE_WORK * plan.stats.edges * plan.stats.low_degree
        sums = Deferred(plan_sums, seconds, least)
    pieces = functools.partial(_cached_pieces, pattern, plan.variant, offered_to)
    return dataclasses.replace(
        strategies, counters=counters, more_samplers=pieces, more_counters=sums
    )


def _kernel_with_views(
    offered_to: CompilingProvider, reduction: Reduction
) -> Callable[[Strategy], tuple[Kernel, Setup | None]]:
    return lambda one: (kernel_of(one, offered_to, reduction), _views(one, reduction))


def on_candidates(
    plan: Plan, reduction: Reduction, candidates: Candidates, context: Context
) -> Strategies:
    from scalegpm_compiler.planner.contexts import Contexts
    from scalegpm_runtime.candidates.rows import StoredRows, WeighedRows, store_rows
    from scalegpm_runtime.candidates.weights import Weigher

    loops, (walk, beam) = plan.loops, plan.samplers
    views = (view for level in loops.levels for _, view in level.views if not view.unwanted)
    root, pairs = loops.order[0], tuple(dict.fromkeys((one.source, one.target) for one in views))
    table = store_rows(candidates, root, pairs, context.provider, context.deadline)
    rows = StoredRows(candidates.skeleton, root, pairs, table)
    contexts = Contexts(walk.walks[0], candidates.stats, candidates.skeleton.distinct)
    weigher = Weigher(table, contexts.parts, context.provider, context.deadline)

    def lazily(sampler: Sampler) -> Callable[[], Kernel]:
        return functools.partial(kernel_of, sampler, provider(), reduction)

    def walking(number: int) -> Sampling:
        setup = WeighedRows(rows, 0, functools.partial(weigher.weights, number))
        stages = (Stage(work=weigher.limits[number]),)
        return Sampling(lazily(walk), stages, 0, setup, walk.kind, tightens=number > 0)

    def beam_of(width: int) -> Sampling:
        setup = WeighedRows(rows, width, weigher.latest)
        return Sampling(lazily(beam), (Stage(),), width, setup, beam.kind)

    @functools.cache
    def counters() -> list[Counting]:
        return [_counting(loops, lambda one: (kernel_of(one, provider(), reduction), rows))]

    if reduction != "count":
        return _strategies(plan, counters(), [walking(0)])
    is_long = loops.nanoseconds > costs.LONG_LOOPS_WORK and context.goal.method != "exact"
    # The search stores rows of its own, so it waits as long loops do.
    more = Deferred(
        lambda: [*(counters() if is_long else ()), *_searches(plan, candidates)],
        costs.QUICK_SAMPLING_SECONDS,
    )
    first = [] if is_long else counters()
    if context.goal.method == "exact":
        return dataclasses.replace(_strategies(plan, first, [walking(0)]), more_counters=more)
    samplers = [
        walking(0),
        *map(beam_of, BEAM_WIDTHS),
        *map(walking, range(1, len(weigher.limits))),
    ]
    has_pieces = plan.pattern.size <= _LARGEST_WITH_PIECES and not plan.variant.homomorphisms
    pieces = functools.partial(_with_pieces, plan.pattern, plan.variant, provider())
    return dataclasses.replace(
        _strategies(plan, first, samplers),
        more_samplers=pieces if has_pieces else None,
        more_counters=more,
    )


def _searches(plan: Plan, candidates: Candidates) -> list[Counting]:
    """The adaptive search, if it can count this."""
    from scalegpm_compiler.planner.candidates import core_of
    from scalegpm_compiler.planner.search import can_search, symmetries_of
    from scalegpm_runtime.candidates.search import fits_in_memory, search_part

    if not can_search(plan) or not fits_in_memory(candidates):
        return []
    core, symmetries = core_of(plan.pattern, ()), symmetries_of(plan.pattern)
    part = search_part(candidates, core, symmetries, plan.loops.nanoseconds)
    return [Counting((part,), plan.automorphisms)]


@functools.lru_cache(maxsize=256)
def _with_pieces(
    pattern: Pattern, variant: Variant, offered_to: CompilingProvider
) -> list[Sampling]:
    """They read views of the whole graph, and never a candidate graph."""
    from scalegpm_compiler.planner.sampling import with_pieces

    return [_sampling(one, offered_to) for one in with_pieces(pattern, variant)]


@functools.lru_cache(maxsize=256)
def _cached_pieces(
    pattern: Pattern, variant: Variant, offered_to: CompilingProvider
) -> list[Sampling]:
    """As `_with_pieces`, for a pattern whose plans are kept. A one-off query writes no entry."""
    if samplers := plans.cached_pieces(pattern, variant):
        lowering.lower_by_cache(samplers, pattern.spec)
    return [_sampling(one, offered_to) for one in samplers]


def _sampling(
    sampler: Sampler, offered_to: CompilingProvider, reduction: Reduction = "count"
) -> Sampling:
    kernel, stages = (
        kernel_of(sampler, offered_to, reduction),
        kernels.stages_of(sampler, reduction),
    )
    cycles = sum(len(piece.on) == 2 for piece in sampler.walks[0].pieces)
    absent = sum(len(level.apart) for level in sampler.walks[0].levels)
    setup = _views(sampler, reduction)
    return Sampling(kernel, stages, 0, setup, sampler.kind, cycles, absent_edges=absent)


def _strategies(plan: Plan, counters: list[Counting], samplers: list[Sampling]) -> Strategies:
    pattern, injective = plan.pattern, not plan.variant.homomorphisms
    return Strategies(pattern.size, len(pattern.edges), tuple(counters), tuple(samplers), injective)


def _views(strategy: Strategy, reduction: Reduction) -> Views | None:
    if not isinstance(strategy, Loops | Sampler):
        return None
    views, conditional = kernels.views_of(strategy, reduction), strategy.variant.conditional
    pairs = tuple(Pair(one.source, one.target, one.unwanted) for one in views)
    return Views(pairs, conditional) if pairs or conditional else None


def _counting(
    counter: Counter, kernel: Callable[[Strategy], tuple[Kernel, Setup | None]]
) -> Counting:
    def part(one: Loops | Pivot | Homomorphisms, coefficient: int) -> Part:
        (code, setup), argument = kernel(one), one.size if isinstance(one, Pivot) else 0
        return Part(code, max(one.nanoseconds, 1.0), coefficient, argument, setup)

    if isinstance(counter, Census):
        from scalegpm_runtime.census.walks import KERNEL, Combination

        own = Part(KERNEL, counter.pass_nanoseconds, setup=Combination(counter.coefficients))
        rest = _counting(counter.rest, kernel)
        return Counting((own, *rest.parts), rest.divisor, walk_length=4, is_modular=True)
    if not isinstance(counter, Sum):
        return Counting((part(counter, 1),), is_nested=isinstance(counter, Loops))
    parts = (part(term.counter, term.coefficient * term.multiplicity) for term in counter.terms)
    terms = (term for term in counter.terms if not isinstance(term.counter, Pivot))
    matchings = sorted({(term.quotient.size, term.matching) for term in terms})
    return Counting(tuple(parts), counter.divisor, counter.walk_length, tuple(matchings))
