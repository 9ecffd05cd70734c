"""`scalegpm.explain`."""

from __future__ import annotations

import dataclasses
import re
import warnings
from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any, cast

from scalegpm import _pipeline
from scalegpm._loading import label_names, reading_keywords
from scalegpm._options import Options
from scalegpm._planning import general_plan
from scalegpm._plans.fields import Findings, Forecast, Prediction
from scalegpm._plans.plan import Plan
from scalegpm._plans.reading import parse_or_read
from scalegpm._query import Query
from scalegpm_compiler.plan import EventLoops
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.stats import TYPICAL

_ERRORS = (0.1, 0.01, 0.001)
_RUN_SECONDS = 10.0


def explain(
    pattern: object,
    graph: object = None,
    *,
    induced: bool = False,
    homomorphisms: bool = False,
    where: str | None = None,
    multigraph: bool = False,
    ordered: bool = False,
    within: str | float | timedelta | None = None,
    time_column: str | None = None,
    order: str | Sequence[str] | None = None,
    analyze: bool = False,
    confidence: float | str = 0.99,
    mode: str = "strict",
    prove: bool = False,
    threads: int | str | None = None,
    **reading: Any,
) -> Plan:
    """The plan for `pattern`, which may also be a `Plan` or the path of a saved one.

    With no `graph`, it plans for a typical network and compiles nothing. With one, it plans for
    that graph and predicts each method's time from a short trial. `analyze` also measures the
    sizes of the sets, and counts to 10% for at most 10 seconds. The other keywords are `count`'s,
    and `load`'s for a `graph` that is not loaded yet.

    A query in Cypher gives its own kind of plan, which also has `ir`, `source` and `to_dict`.
    """
    if is_cypher(pattern):
        from scalegpm._cypher.explanation import explain_cypher

        unfit: dict[str, object] = {
            "induced": induced,
            "homomorphisms": homomorphisms,
            "where": where,
        }
        unfit |= {"order": order, "analyze": analyze}
        given = {"confidence": confidence, "threads": threads}
        return cast("Plan", explain_cypher(str(pattern), graph, reading, unfit, **given))
    query, options = parse_or_read(
        pattern,
        label_names(graph, reading),
        induced=induced,
        homomorphisms=homomorphisms,
        where=where,
        multigraph=multigraph,
        ordered=ordered,
        within=within,
        time_column=time_column,
        order=order,
        confidence=confidence,
        mode=mode,
        prove=prove,
        threads=threads,
    )
    return explain_query(query, options, graph, analyze, reading)


def is_cypher(pattern: object) -> bool:
    """No spec has a bracket after a vertex."""
    return isinstance(pattern, str) and bool(re.match(r"(?i)(\s|//.*\n)*match\s*\(", pattern))


def explain_query(
    query: Query, options: Options, graph: object, analyze: bool, reading: Mapping[str, Any]
) -> Plan:
    if graph is None:
        if given := reading_keywords(reading):
            keyword = next(iter(given))
            raise OptionError(f"{keyword} says how to read a graph, but no graph was given")
        if analyze:
            raise OptionError("analyze measures the plan on a graph, but no graph was given")
        if query.timing:
            from scalegpm._events import event_loops

            return _temporal(query, event_loops(query, query.variant))
        return Plan(query, general_plan(query, options, TYPICAL))
    pipeline = _pipeline.Pipeline(graph, query, options, reading)
    for warning in pipeline.bound.warnings:
        warnings.warn(warning, stacklevel=3)
    loaded, planning = pipeline.graph, pipeline.planning()
    plan = planning.event_loops() if query.timing else planning.plan()
    seconds, chosen = pipeline.race().forecast(_ERRORS)
    predictions = tuple(Prediction(*each) for each in seconds.items())
    forecast = Forecast(predictions, chosen, pipeline.race().sampling.caps())
    findings = Findings(loaded.vertices, loaded.edges, options.goal, forecast)
    if analyze:
        from scalegpm._plans.measuring import measure

        goal = dataclasses.replace(options.goal, seconds=_RUN_SECONDS)
        result = _pipeline.Pipeline(loaded, query, dataclasses.replace(options, goal=goal)).count()
        findings = dataclasses.replace(findings, result=result)
        if not isinstance(plan, EventLoops):
            measurement = measure(plan.loops, loaded._csr, planning.binding)
            findings = dataclasses.replace(findings, measurement=measurement)
    if isinstance(plan, EventLoops):
        return _temporal(pipeline.query, plan, findings)
    return Plan(pipeline.query, plan, findings)


def _temporal(query: Query, loops: EventLoops, findings: Findings | None = None) -> Plan:
    from scalegpm._plans.temporal import TemporalPlan

    return TemporalPlan(query, loops, findings)
