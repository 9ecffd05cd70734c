"""Hands a plan to the runtime."""

from __future__ import annotations

import dataclasses
import functools

from scalegpm._provider import CompilingProvider
from scalegpm_compiler import kernels, plans
from scalegpm_compiler.pattern import Pattern, canonical
from scalegpm_compiler.plan import (
    MATCHES,
    Counter,
    Homomorphisms,
    Loops,
    Pivot,
    Plan,
    Sampler,
    Sum,
    Variant,
)
from scalegpm_runtime.abi.convention import Kernel
from scalegpm_runtime.abi.strategies import Counting, Part, Sampling, Strategies
from scalegpm_runtime.abi.views import Pair, Views
from scalegpm_runtime.stats import TYPICAL, GraphStats

Order = tuple[int, ...] | None

_canonical = functools.lru_cache(maxsize=1024)(canonical)


def plan_for(
    pattern: Pattern, stats: GraphStats, order: Order = None, variant: Variant = MATCHES
) -> Plan:
    """The plan of the pattern's canonical form. `order` is in the pattern's own vertices."""
    form, mapping = _canonical(pattern)
    order = order and tuple(mapping[vertex] for vertex in order)
    return plans.cached_plan(form, stats, order, variant)


@functools.lru_cache(maxsize=256)
def strategies_for(
    pattern: Pattern,
    stats: GraphStats,
    order: Order,
    provider: CompilingProvider,
    variant: Variant = MATCHES,
) -> Strategies:
    """Those planned for this graph, and the counter that `compile` may have cached for any."""
    plan = plan_for(pattern, stats, order, variant)
    strategies = strategies_of(plan, provider)
    general = None if order else plans.stored_plan(plan.pattern, TYPICAL, None, variant)
    if general and general.loops != plan.loops and plan.loops in plan.counters:
        # It was planned for another graph, so it is taken to be somewhat slower.
        loops = dataclasses.replace(general.loops, nanoseconds=2 * plan.loops.nanoseconds)
        counters = (*strategies.counters, _counting(loops, provider))
        return dataclasses.replace(strategies, counters=counters)
    return strategies


def strategies_of(plan: Plan, provider: CompilingProvider) -> Strategies:
    return Strategies(
        vertices=plan.pattern.size,
        edges=len(plan.pattern.edges),
        counters=tuple(_counting(counter, provider) for counter in plan.counters),
        samplers=tuple(_sampling(sampler, provider) for sampler in plan.samplers),
        injective=not plan.variant.homomorphisms,
    )


def offer(strategy: kernels.Strategy, provider: CompilingProvider) -> str:
    """The name by which the provider now knows the strategy's kernel."""
    key = kernels.key_of(strategy)
    provider.offer(key, functools.partial(kernels.source_of, strategy))
    return key


def kernel_of(strategy: kernels.Strategy, provider: CompilingProvider) -> Kernel:
    name = offer(strategy, provider)
    # A kernel's name spells out its structure, so it grows as its code does.
    return Kernel(name, kernels.footprint_of(strategy), max(0.7, 2.5e-3 * len(name)))


def _sampling(sampler: Sampler, provider: CompilingProvider) -> Sampling:
    return Sampling(kernel_of(sampler, provider), kernels.stages_of(sampler), setup=_setup(sampler))


def _setup(strategy: kernels.Strategy) -> Views | None:
    pairs = tuple(Pair(one.source, one.target, one.unwanted) for one in kernels.views_of(strategy))
    conditional = isinstance(strategy, Loops | Sampler) and strategy.variant.conditional
    return Views(pairs, conditional) if pairs or conditional else None


def _counting(counter: Counter, provider: CompilingProvider) -> Counting:
    if not isinstance(counter, Sum):
        return Counting((_part(counter, 1, provider),))
    terms = counter.terms
    parts = (_part(term.counter, term.coefficient * term.multiplicity, provider) for term in terms)
    return Counting(tuple(parts), counter.divisor, counter.walk_length)


def _part(
    counter: Loops | Pivot | Homomorphisms, coefficient: int, provider: CompilingProvider
) -> Part:
    return Part(
        kernel=kernel_of(counter, provider),
        nanoseconds=max(counter.nanoseconds, 1.0),
        coefficient=coefficient,
        argument=counter.size if isinstance(counter, Pivot) else 0,
        setup=_setup(counter),
    )
