"""Counts and plans with the choices that no public option makes."""

import dataclasses

from scalegpm._pipeline import Pipeline, parse
from scalegpm_compiler.pattern import canonical
from scalegpm_compiler.plan import MATCHES
from scalegpm_compiler.plans import cached_plan


def pipeline(graph, pattern, *, filters=None, plan=None, backend=None, **keywords):
    query, options = parse(pattern, **keywords)
    goal = dataclasses.replace(options.goal, backend=backend)
    options = dataclasses.replace(options, goal=goal, filters=filters, plan=plan)
    return Pipeline(graph, query, options)


def plan_for(pattern, stats, order=None, variant=MATCHES):
    return cached_plan(canonical(pattern)[0], stats, order, variant)
