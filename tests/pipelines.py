"""Counts with the choices that no public option makes."""

import dataclasses

from scalegpm._pipeline import Pipeline, parse


def pipeline(graph, pattern, *, kernel=None, plan=None, backend=None, **keywords):
    query, options = parse(pattern, **keywords)
    goal = dataclasses.replace(options.goal, backend=backend)
    return Pipeline(graph, query, dataclasses.replace(options, goal=goal, kernel=kernel, plan=plan))
