"""Plans by way of the cache. The planner runs only on a miss."""

from __future__ import annotations

import functools

from scalegpm_compiler import plan_json, resources
from scalegpm_compiler.build import cache
from scalegpm_compiler.pattern import Pattern
from scalegpm_compiler.plan import MATCHES, Plan, Variant
from scalegpm_runtime.stats import GraphStats

Order = tuple[int, ...] | None


def cached_plan(
    pattern: Pattern, stats: GraphStats, order: Order = None, variant: Variant = MATCHES
) -> Plan:
    """`pattern` is in canonical form, so that all its spellings share the plan."""
    if plan := stored_plan(pattern, stats, order, variant):
        return plan
    from scalegpm_compiler.planner import make_plan

    plan = make_plan(pattern, stats, order, variant)
    name = _entry_name(pattern, stats, order, variant)
    cache.write(name, plan_json.to_json(plan).encode(), pattern.spec)
    return plan


def stored_plan(
    pattern: Pattern, stats: GraphStats, order: Order = None, variant: Variant = MATCHES
) -> Plan | None:
    stored = cache.read(_entry_name(pattern, stats, order, variant))
    return plan_json.from_json(stored) if stored else None


def _entry_name(pattern: Pattern, stats: GraphStats, order: Order, variant: Variant) -> str:
    return cache.entry_name("plan", pattern, stats, order, variant, _planner())


@functools.cache
def _planner() -> str:
    sources = ("planner", "plan.py", "plan_json.py")
    return resources.fingerprint(*(resources.PACKAGE / name for name in sources))
