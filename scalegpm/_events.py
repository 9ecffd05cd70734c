"""Plans a query on a multigraph, and hands the plan to the runtime."""

from __future__ import annotations

import functools

import numpy as np

from scalegpm._binding.multigraphs import shape_of
from scalegpm._provider import CompilingProvider, provider
from scalegpm._query import Query
from scalegpm._strategies import kernel_of
from scalegpm_compiler.ir.nodes import Reduction
from scalegpm_compiler.plan import EventLoops, Variant
from scalegpm_compiler.planner.events import plan_events, sieve_anchor
from scalegpm_runtime.abi.convention import Stage
from scalegpm_runtime.abi.events import Events
from scalegpm_runtime.abi.sieve import SUPPORT, Sieve
from scalegpm_runtime.abi.strategies import Counting, Part, Sampling, Strategies
from scalegpm_runtime.abi.timeline import EventViews, Reading
from scalegpm_runtime.drive import costs

_plan_events = functools.lru_cache(maxsize=256)(plan_events)


def event_loops(query: Query, variant: Variant, events: Events | None = None) -> EventLoops:
    """With `events`, the search starts from an edge that few rows suit."""
    assert query.timing
    shape = shape_of(query.pattern, query.timing.ordered, query.timing.length is not None)
    sizes: tuple[int, ...] = ()
    if events and not all(one.is_plain for one in events.suited):
        sizes = tuple(int(np.count_nonzero(one.ways)) for one in events.suited)
    return _plan_events(shape, query.form, variant, sizes)


def event_strategies(
    loops: EventLoops, events: Events, reduction: Reduction, threads: int
) -> Strategies:
    is_directed = all(one.is_directed for one in events.suited)
    return _strategies(loops, reduction, len(events.clock.ranks), is_directed, threads, provider())


@functools.lru_cache(maxsize=256)
def _strategies(
    loops: EventLoops,
    reduction: Reduction,
    rows: int,
    is_directed: bool,
    threads: int,
    offered_to: CompilingProvider,
) -> Strategies:
    shape, steps = loops.shape, sorted(loops.steps)
    readings = [
        Reading(step.start != shape.edges[step.edge][0], not step.is_new or step == loops.steps[-1])
        for step in steps
    ]
    readings += [Reading(False, True)] * len(shape.absent)
    anchor, is_injective = sieve_anchor(shape), not loops.variant.homomorphisms
    sieve = None if anchor is None else Sieve(shape.edges, anchor, is_directed, is_injective)
    if sieve:
        # Here, compiling it takes nothing from a budget.
        offered_to.library(SUPPORT)
    samplings = tuple(
        Sampling(
            functools.partial(kernel_of, sampler, offered_to, reduction),
            (Stage(work=costs.WEIGHED_EVENT_WORK * rows),) * len(sampler.weighed) * sampler.phases,
            setup=EventViews(
                tuple(readings), len(sampler.weighed), sampler.is_phased, sieve, threads
            ),
            kind=sampler.kind,
        )
        for sampler in loops.samplers[: 1 if reduction == "emit" else None]
    )
    # Loops take their first rows in the order of time.
    readings[loops.steps[0].edge] = Reading(False, False, by_vertex=False)
    # A probe corrects this.
    work = max(costs.EVENT_WORK * rows * len(steps), 1.0)
    setup = EventViews(tuple(readings), sieve=sieve, threads=threads)
    part = Part(kernel_of(loops, offered_to, reduction), work, setup=setup, grain=costs.EVENT_GRAIN)
    counters = (Counting((part,)),)
    return Strategies(shape.slot(len(steps)), len(steps), counters, samplings, injective=False)
