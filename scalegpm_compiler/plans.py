"""Plans by way of the cache. The planner runs only on a miss."""

from __future__ import annotations

import functools
import json

from scalegpm_compiler import plan_json, resources
from scalegpm_compiler.build import cache
from scalegpm_compiler.pattern import Pattern
from scalegpm_compiler.plan import MATCHES, Plan, Sampler, Variant
from scalegpm_runtime.stats import TYPICAL, CandidateStats, GraphStats

Order = tuple[int, ...] | None


@functools.lru_cache(maxsize=256)
def cached_plan(
    pattern: Pattern,
    stats: GraphStats,
    order: Order = None,
    variant: Variant = MATCHES,
    candidates: CandidateStats | None = None,
    is_opening: bool = False,
) -> Plan:
    """`pattern` is in canonical form, so that all its spellings share the plan."""
    asked = pattern, stats, order, variant, candidates, is_opening
    name = _name(*asked)
    if stored := cache.read(name):
        return plan_json.from_json(stored)
    from scalegpm_compiler.planner.whole import make_plan

    plan = make_plan(*asked)
    cache.write(name, plan_json.to_json(plan).encode(), pattern.spec)
    return plan


def cached_pieces(pattern: Pattern, variant: Variant) -> tuple[Sampler, ...]:
    """The samplers that an opening plan leaves out. They are the same for every graph."""
    name = _name(pattern, variant)
    if stored := cache.read(name):
        return tuple(plan_json.decoded(json.loads(stored)))
    from scalegpm_compiler.planner.sampling import with_pieces

    samplers = with_pieces(pattern, variant)
    cache.write(name, json.dumps(plan_json.encoded(samplers)).encode(), pattern.spec)
    return samplers


def compiled_plan(pattern: Pattern, variant: Variant) -> Plan | None:
    """The one that `compile` makes, if it is in the cache."""
    stored = cache.read(_name(pattern, TYPICAL, None, variant, None, False))
    return plan_json.from_json(stored) if stored else None


def for_any_graph(plan: Plan) -> Plan:
    """A plan on one graph's candidates gives only its order."""
    if not plan.loops.is_stored:
        return plan
    return cached_plan(plan.pattern, plan.stats, plan.loops.order, plan.variant, plan.candidates)


def is_cached(pattern: Pattern, stats: GraphStats, variant: Variant) -> bool:
    return cache.holds(_name(pattern, stats, None, variant, None, False))


def _name(*asked: object) -> str:
    return cache.entry_name("plan", *asked, planner_sources())


@functools.cache
def planner_sources() -> str:
    sources = ("planner", "plan.py", "plan_json.py")
    return resources.fingerprint(*(resources.PACKAGE / name for name in sources))
