"""What `explain` returns for a multigraph: a level for each edge, and not for each vertex."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from scalegpm._display.results import chosen_rows, counted, echo, result_rows
from scalegpm._display.sections import Section, as_html, as_text
from scalegpm._plans import forecasts
from scalegpm._plans.fields import Findings
from scalegpm._plans.levels import Level
from scalegpm._plans.plan import Plan
from scalegpm._plans.strategies import Strategy
from scalegpm._query import Query
from scalegpm_compiler.ir.events import counts_last_edge
from scalegpm_compiler.plan import EdgeStep, EventLoops
from scalegpm_compiler.planner.events import sieve_anchor
from scalegpm_runtime.errors import OptionError

_SIEVE_NOTE = "If windows hold few rows, those that lie on no cycle in time are dropped first."
_SAMPLER_NOTES = {
    "summed": "Another, summed, loops over the last two edges.",
    "phased": "Another, phased, has weights that know about where the window ends.",
}


class TemporalPlan(Plan):
    def __init__(self, query: Query, loops: EventLoops, findings: Findings | None = None) -> None:
        assert query.timing
        self._describe(query, findings)
        self._loops, self._asked = loops, query.timing.fields
        self.multigraph, self.ordered, self.within, self.time_column = self._asked.values()
        self.edges, self.automorphisms = len(loops.steps), loops.divisor
        self._slots = [*query.pattern.spec_names, *(f"edge({n + 1})" for n in range(self.edges))]
        met = dict.fromkeys(vertex for step in loops.steps for vertex in (step.start, step.end))
        self.order, self.statistics = tuple(self._slots[vertex] for vertex in met), {}

    @cached_property
    def symmetry(self) -> tuple[tuple[str, str], ...]:
        return tuple((self._slots[low], self._slots[high]) for low, high in self._loops.bounds)

    @cached_property
    def levels(self) -> tuple[Level, ...]:
        return tuple(self._level(at, step) for at, step in enumerate(self._loops.steps))

    @cached_property
    def rejected(self) -> tuple[dict[str, Any], ...]:
        return ()

    @cached_property
    def strategies(self) -> tuple[Strategy, ...]:
        orders = (tuple(level.vertex for level in self.levels),)
        samplers = (Strategy("ns", one.kind, orders) for one in self._loops.samplers)
        return Strategy("exact", self._loops.kind, orders), *samplers

    @property
    def _planned(self) -> EventLoops:
        return self._loops

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | self._asked

    def save(self, path: str | os.PathLike[str]) -> None:
        raise OptionError("a plan for a multigraph cannot be saved; drop save")

    def _level(self, at: int, step: EdgeStep) -> Level:
        edge, start = self._pattern.written[step.edge], self._slots[step.start]
        way = ("out" if step.start == edge.source else "in") if edge.directed else "at"
        rows = f"{way}({start})" if step.is_new else f"{way}({start}, {self._slots[step.end]})"
        return Level(
            vertex=self._edge(step.edge),
            variable=f"e{step.edge + 1}",
            labels=edge.labels,
            joined=tuple(self._slots[one] for one in step[1 : 3 - step.is_new] if at),
            apart=(),
            bound=", ".join(self._cuts(at, step.edge)) or None,
            operation=rows if at else "all rows",
            reuse=None,
            looped=step != self._loops.steps[-1] or not counts_last_edge(self._loops),
            formula="",
            expected=float("nan"),
            measured=None,
            seconds=0.0,
        )

    def _edge(self, edge: int) -> str:
        return self._slots[self._loops.shape.slot(edge)]

    def _cuts(self, at: int, edge: int) -> Iterator[str]:
        cuts = self._loops.shape.cuts(edge, [step.edge for step in self._loops.steps[:at]])
        yield from (f"after {self._edge(one)}" for one in cuts.after)
        yield from (f"before {self._edge(one)}" for one in cuts.before)
        near = " and ".join(map(self._edge, sorted({*cuts.window_from, *cuts.window_to})))
        yield from [f"within {self.within} of {near}"] * bool(near)

    def _sections(self) -> list[Section]:
        bounds = ", ".join(f"{low} < {high}" for low, high in self.symmetry)
        summary = [
            ("pattern", echo(self._pattern)),
            ("counted", counted(self._pattern, self.counted)),
            ("rows", chosen_rows(self)),
            ("where", self.where or ""),
            ("automorphisms", f"{self.automorphisms:,}"),
            ("symmetry", bounds or "none to break"),
        ]
        loops = [(one.vertex, one.operation, one.bound or "") for one in self.levels]
        notes = [
            "out(x), in(x) and at(x) are the rows from, to and at x; out(x, y) those from x to y.",
            "Each list is in the order of time, so order and window cut it to a range.",
            *[_SIEVE_NOTE] * (sieve_anchor(self._loops.shape) is not None),
            *(
                f"No loop for {one.vertex}: its rows are counted."
                for one in self.levels
                if not one.looped
            ),
            "The sampler takes the same steps, and draws each row by the weight of its subtree.",
            *(_SAMPLER_NOTES[one.kind] for one in self._loops.samplers[1:]),
        ]
        sections = [
            Section("", (), [row for row in summary if row[1]]),
            Section("Nested loops", ("edge", "candidates", "cut to"), loops, notes),
        ]
        if self._findings:
            sections.append(forecasts.section(self._findings))
        if self.result:
            rows = result_rows(self.result, self._pattern)
            echoed = ("pattern", "counted", "rows", "where")
            sections.append(
                Section("Actual run", (), [one for one in rows if one[0] not in echoed])
            )
        return sections

    def __repr__(self) -> str:
        return as_text(self._sections())

    def _repr_html_(self) -> str:
        return as_html(self._sections(), "")
