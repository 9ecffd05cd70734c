"""Plans a query on a multigraph, and hands the plan to the runtime."""

from __future__ import annotations

import dataclasses
import functools

import numpy as np

from scalegpm._binding.multigraphs import shape_of
from scalegpm._provider import provider
from scalegpm._query import Query
from scalegpm._strategies import kernel_of
from scalegpm_compiler.ir.nodes import Reduction
from scalegpm_compiler.plan import EventLoops, Variant
from scalegpm_compiler.planner.events import plan_events
from scalegpm_runtime.abi.convention import Stage
from scalegpm_runtime.abi.events import Events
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


def event_strategies(loops: EventLoops, events: Events, reduction: Reduction) -> Strategies:
    shape, steps, rows = loops.shape, sorted(loops.steps), len(events.clock.ranks)
    readings = [
        Reading(step.start != shape.edges[step.edge][0], not step.is_new or step == loops.steps[-1])
        for step in steps
    ]
    readings += [Reading(False, True)] * len(shape.absent)
    # A probe corrects this.
    work = max(costs.EVENT_WORK * rows * len(steps), 1.0)
    kernel, setup = kernel_of(loops, provider(), reduction), EventViews(tuple(readings))
    counting = Counting((Part(kernel, work, setup=setup, grain=costs.EVENT_GRAIN),))
    samplings = tuple(
        Sampling(
            functools.partial(kernel_of, sampler, provider(), reduction),
            (Stage(work=costs.WEIGHED_EVENT_WORK * rows),) * len(sampler.weighed) * sampler.phases,
            setup=dataclasses.replace(
                setup, totals=len(sampler.weighed), is_phased=sampler.is_phased
            ),
            kind=sampler.kind,
        )
        for sampler in loops.samplers[: 1 if reduction == "emit" else None]
    )
    return Strategies(shape.slot(len(steps)), len(steps), (counting,), samplings, injective=False)
