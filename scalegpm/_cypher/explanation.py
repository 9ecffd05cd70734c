"""The plan of a query in Cypher, as `explain` shows it."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

from scalegpm._cypher.binding import Question
from scalegpm._cypher.estimate import Estimator, obstacle
from scalegpm._cypher.exact import Exact
from scalegpm._cypher.passes import strategy_of
from scalegpm._cypher.run import Request
from scalegpm._cypher.terms import Network
from scalegpm._display.sections import Section, as_html, as_text
from scalegpm_compiler import ir, kernels
from scalegpm_compiler.ir import text
from scalegpm_compiler.plan import Step, WeightedSum
from scalegpm_compiler.planner.sums import Pass
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.graph.graph import Graph

_KEY = (
    "A pass loops over its first variable. Brackets hold the loops inside, whose sums multiply. "
    "A * marks a loop that is listed, and a=b two variables that a term makes one. Each pass but "
    "a term's last leaves its sums as weights. Unnamed nodes and relationships are numbered."
)


def explain_cypher(
    query: str,
    graph: object,
    reading: Mapping[str, Any],
    unfit: Mapping[str, object],
    **options: Any,
) -> QueryPlan:
    """`unfit` are the options that only a pattern takes."""
    request = Request(query, None, **options)
    if given := [name for name, value in unfit.items() if value]:
        raise OptionError(f"{given[0]} is for a pattern, and not for a query in Cypher; drop it")
    if graph is None:
        raise OptionError("a query in Cypher is planned on a graph's relations; give --graph")
    return QueryPlan(request, request.load(graph, reading))


class QueryPlan:
    """Prints as a report. `ir` and `source` have its kernels."""

    def __init__(self, request: Request, graph: Graph) -> None:
        question, context = request.bound(graph)
        exact, self._strategies = Exact(question), list[WeightedSum]()
        self._names = _names(question)
        titles = {term: name for name, term in reversed(question.columns.items())}
        self._fields: dict[str, Any] = {
            "variables": [
                {"name": self._names[name], "candidates": len(domain), "passing": len(domain)}
                | ({"passing": int(question.masks[name].sum())} if name in question.masks else {})
                for name, domain in question.domains.items()
            ],
            "terms": [
                {"for": titles.get(term, "ORDER BY") if term else "matches", "coefficient": sign}
                | {"passes": [self._described(network, one) for one in network.passes]}
                | {"seconds": context.seconds(network.nanoseconds)}
                for measure, term in exact.measures().items()
                for sign, network in exact.networks(measure)
            ],
            "no_estimate": obstacle(question),
        }
        if not self._fields["no_estimate"]:
            sampler = Estimator(question, context)
            self._fields |= {"cap": sampler.cap, "delta_each": sampler.delta}
            self._strategies += [walk.strategy for walk in sampler.walks]

    def to_dict(self) -> dict[str, Any]:
        return dict(self._fields)

    @functools.cached_property
    def ir(self) -> str:
        return "\n".join(text.as_text(ir.lower(one)) for one in dict.fromkeys(self._strategies))

    @functools.cached_property
    def source(self) -> str:
        return "\n\n".join(map(kernels.source_of, dict.fromkeys(self._strategies)))

    def __repr__(self) -> str:
        return as_text(self._sections())

    def _repr_html_(self) -> str:
        return as_html(self._sections(), "")

    def _described(self, network: Network, one: Pass) -> str:
        def spelt(step: Step) -> str:
            vertex = one.vertices[step.vertex]
            own = [self._names[name] for name, at in network.vertices.items() if at == vertex]
            inner = f" ({', '.join(map(spelt, step.inner))})" if step.inner else ""
            return ("=".join(own) or "once") + "*" * step.is_listed + inner

        self._strategies.append(strategy_of(network, one))
        return spelt(one.root)

    def _sections(self) -> list[Section]:
        fields = self._fields
        variables = [
            [name, f"{n:,}", f"{k:,}"] for name, n, k in map(dict.values, fields["variables"])
        ]
        terms = [
            [column, f"{sign:+}", f"{seconds:.2g} s", "; ".join(passes)]
            for column, sign, passes, seconds in map(dict.values, fields["terms"])
        ]
        sampling = [["none", f"since {fields['no_estimate']}"]]
        if "cap" in fields:
            sampling = [["cap on a sample's count", f"{fields['cap']:,.0f}"]]
            sampling += [["delta for each interval", f"{fields['delta_each']:.2g}"]]
        return [
            Section("Variables", ["name", "candidates", "pass their own tests"], variables),
            Section("Exact sum", ["for", "times", "forecast", "passes"], terms, [_KEY]),
            Section("Estimate, under --error or --time", [], sampling),
        ]


def _names(question: Question) -> dict[str, str]:
    unnamed = [name for name in question.domains if "\0" in name]
    return {name: name for name in question.domains} | {
        n: f"#{i}" for i, n in enumerate(unnamed, 1)
    }
