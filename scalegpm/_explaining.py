"""`scalegpm.explain`."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Sequence
from typing import Any

from scalegpm._binding import bind
from scalegpm._loading import label_names, load_for, reading_keywords
from scalegpm._options import Options, read_options
from scalegpm._plans.asking import ask
from scalegpm._plans.plan import Findings, Plan
from scalegpm._plans.subject import Subject, subject_of
from scalegpm._provider import provider
from scalegpm._run import Run
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.preparing import prepare
from scalegpm_runtime.stats import TYPICAL

_RUN_SECONDS = 10.0


def explain(
    pattern: object,
    graph: object = None,
    *,
    induced: bool = False,
    homomorphisms: bool = False,
    where: str | None = None,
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
    """
    options = read_options(
        induced=induced,
        homomorphisms=homomorphisms,
        where=where,
        order=order,
        confidence=confidence,
        mode=mode,
        prove=prove,
        threads=threads,
    )
    subject = subject_of(pattern, options, label_names(graph, reading))
    if graph is not None:
        return _on_graph(subject, load_for(graph, subject.is_directed, reading), options, analyze)
    if given := reading_keywords(reading):
        raise OptionError(f"{next(iter(given))} says how to read a graph, but no graph was given")
    if analyze:
        raise OptionError("analyze measures the plan on a graph, but no graph was given")
    return Plan(subject.asked, subject.plan(TYPICAL))


def _on_graph(subject: Subject, graph: Graph, options: Options, analyze: bool) -> Plan:
    from scalegpm._forecast import forecast
    from scalegpm._plans.measuring import measure

    where, homomorphisms = subject.asked.where, subject.asked.variant.homomorphisms
    query = bind(subject.asked.pattern, graph, where, homomorphisms)
    for warning in query.warnings:
        warnings.warn(warning, stacklevel=3)
    if query.pattern != subject.asked.pattern:
        # On this graph, some of the pattern's labels only fill a column.
        subject = Subject(ask(query.pattern, where, homomorphisms), subject.order)
    prepared = dataclasses.replace(prepare(graph._csr, provider()), binding=query.binding)
    plan, predicted = subject.plan(prepared.stats), forecast(prepared, subject, options)
    findings = Findings(graph.vertices, graph.edges, options.goal, predicted, bool(subject.made))
    if analyze:
        goal = dataclasses.replace(options.goal, seconds=_RUN_SECONDS)
        options = dataclasses.replace(options, goal=goal, where=where, homomorphisms=homomorphisms)
        # Left to itself, a count might take the table-driven kernel, which this plan is not about.
        followed = plan if query.binding or homomorphisms else subject.made
        result = Run(graph, query.pattern, options, followed).start(None)
        measurement = measure(plan.loops, graph._csr, query.binding)
        findings = dataclasses.replace(findings, measurement=measurement, result=result)
    return Plan(subject.asked, plan, findings)
