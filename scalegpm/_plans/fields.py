"""A plan as plain data, in the user's names: the fields of `explain --json`."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from scalegpm._plans import sources
from scalegpm._query import Query
from scalegpm_compiler import plan as planned
from scalegpm_runtime.version import __version__

if TYPE_CHECKING:
    from scalegpm._plans.levels import Level
    from scalegpm._plans.measuring import Measurement
    from scalegpm._plans.strategies import Strategy
    from scalegpm._result import Result
    from scalegpm_runtime.drive.goal import Goal

_FIELDS = (
    *("pattern", "spec", "counted", "induced", "directed", "where"),
    *("vertices", "edges", "automorphisms", "order", "symmetry"),
    *("levels", "rejected", "strategies", "statistics", "graph", "predictions", "chosen", "caps"),
)


@dataclass(frozen=True)
class Prediction:
    method: str
    """`uniform`, `weighted`, `exact` or `gs`."""
    seconds: dict[float, float]
    """By error, with kernels cached. Infinite for a sampler whose trial found no match."""


@dataclass(frozen=True)
class Forecast:
    predictions: tuple[Prediction, ...]
    chosen: dict[float, str]
    """By error: the quickest method that the options allow."""
    caps: dict[str, float]
    """By kind, for the samplers that were tried."""


@dataclass(frozen=True)
class Findings:
    """What was learnt from a graph."""

    vertices: int
    edges: int
    goal: Goal
    forecast: Forecast
    measurement: Measurement | None = None
    result: Result | None = None


class PlanFields:
    def __init__(self, query: Query, plan: planned.Plan, findings: Findings | None = None) -> None:
        self._describe(query, findings)
        self._plan = plan
        self._names = dict(zip(query.mapping, query.pattern.spec_names, strict=True))
        self.edges = len(query.pattern.edges)
        self.automorphisms = plan.automorphisms
        self.order = self._named(plan.loops)
        self.statistics: dict[str, float] = dataclasses.asdict(plan.stats)

    def _describe(self, query: Query, findings: Findings | None) -> None:
        pattern = self._pattern = query.pattern
        self._query, self._findings = query, findings
        self.pattern = pattern.name or pattern.spec
        self.spec = pattern.spec
        self.counted = "homomorphisms" if query.counted == "homomorphisms" else "subgraphs"
        self.induced = pattern.induced
        self.directed = pattern.directed
        self.where = query.where
        self.vertices = pattern.size
        self.graph: dict[str, int] | None = None
        self.predictions: tuple[Prediction, ...] = ()
        self.chosen: dict[float, str] = {}
        self.caps: dict[str, float] = {}
        self.result = findings.result if findings else None
        if findings:
            self.graph = {"vertices": findings.vertices, "edges": findings.edges}
            self.predictions = findings.forecast.predictions
            self.chosen, self.caps = findings.forecast.chosen, findings.forecast.caps

    @cached_property
    def symmetry(self) -> tuple[tuple[str, str], ...]:
        """Pairs (lower, higher). Of each match's mappings, exactly one obeys them all."""
        from scalegpm._plans.levels import symmetry_of

        return symmetry_of(self._plan.loops, self._names)

    @cached_property
    def levels(self) -> tuple[Level, ...]:
        """The nested loops, outermost first."""
        from scalegpm._plans.levels import levels_of

        measurement = self._findings and self._findings.measurement
        labelled = self._pattern.renumbered(self._query.mapping)
        return levels_of(
            self._plan, labelled, self._names, measurement.sizes if measurement else ()
        )

    @cached_property
    def rejected(self) -> tuple[dict[str, Any], ...]:
        """The best of the orders that lost, each with its `symmetry` and `seconds`."""
        from scalegpm._plans.levels import symmetry_of

        return tuple(
            {
                "order": self._named(loops),
                "symmetry": symmetry_of(loops, self._names),
                "seconds": loops.nanoseconds / 1e9,
            }
            for loops in self._plan.rejected
        )

    @cached_property
    def strategies(self) -> tuple[Strategy, ...]:
        """The exact counters, cheapest first; then the samplers, in the order they are tried."""
        from scalegpm._plans.strategies import strategies_of

        return strategies_of(self._plan, self._names)

    @property
    def source(self) -> str:
        """The exact counter, the first sampler and any decomposition, as one numba module."""
        return sources.whole_source(self._planned)

    @property
    def ir(self) -> str:
        """The loop IR of each of its kernels."""
        return sources.ir_of(self._planned)

    def to_dict(self) -> dict[str, Any]:
        """The object that `explain --json` prints. To keep a plan for `compile`, use `save`."""
        fields = {name: _plain(getattr(self, name)) for name in _FIELDS}
        result = self.result.to_dict() if self.result else None
        return {"schema": 1, "version": __version__, **fields, "result": result}

    @property
    def _planned(self) -> planned.Plan | planned.EventLoops:
        return self._plan

    def _named(self, loops: planned.Loops) -> tuple[str, ...]:
        return tuple(self._names[vertex] for vertex in loops.order)


def _plain(value: Any) -> Any:
    """As JSON has it: keys are text, and there is no infinity."""
    if dataclasses.is_dataclass(value):
        return _plain(vars(value))
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
