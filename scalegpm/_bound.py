"""A query on one graph: what its labels, arrows and condition admit there."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from scalegpm._query import Query
from scalegpm_compiler.pattern import Pattern
from scalegpm_runtime.abi.binding import Binding
from scalegpm_runtime.errors import PatternError
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.quoting import quoted, write_literal
from scalegpm_runtime.records import dataclass

if TYPE_CHECKING:
    from scalegpm_runtime.conditions.scope import Scope

# Query files have columns for labels, which they fill with this where the graph has none.
_FILLER = ("0",)


@dataclass(frozen=True)
class Bound:
    """The count is the mappings of the form that `binding` admits, over its automorphisms."""

    query: Query
    """As it applies to this graph."""
    binding: Binding | None = None
    """None if every mapping is admitted."""
    warnings: tuple[str, ...] = ()
    is_empty: bool = False
    """Whether the count is already known to be 0."""


def bind(query: Query, graph: Graph) -> Bound:
    if query.pattern.is_plain and query.is_bare:
        return Bound(query)
    from scalegpm._binding import inner_patterns
    from scalegpm_runtime.conditions.filters import filtered
    from scalegpm_runtime.conditions.formula import FALSE
    from scalegpm_runtime.conditions.program import Writer
    from scalegpm_runtime.conditions.scope import Scope

    for each in (query.pattern, *inner_patterns(query.condition)):
        _refuse_run_ons(each, graph)
    pattern, warnings = _without_fillers(query.pattern, graph)
    if pattern is not query.pattern:
        query = dataclasses.replace(query, pattern=pattern)
    found = query.formulation
    if found.form.is_plain and not found.has_program:
        return Bound(query, warnings=warnings)
    scope = Scope(graph)
    if query.timing:
        query, binding, untimed = _on_rows(query, scope)
        warnings, is_empty = warnings + untimed, False
    else:
        binding, is_empty = filtered(scope, found.vertex_filters(), found.edge_filters())
    if found.formula is not None:
        writer = Writer(scope, found.filters, found.mapping, range(pattern.size, found.form.size))
        program = writer.program(found.formula, found.named, found.placements)
        steps = writer.early_steps(found.parts)
        binding = dataclasses.replace(binding, program=program, early_steps=steps)
    binding = dataclasses.replace(binding, reads_times=scope.reads_times)
    return Bound(query, binding, warnings + scope.warnings, is_empty or found.formula == FALSE)


def _on_rows(query: Query, scope: Scope) -> tuple[Query, Binding, tuple[str, ...]]:
    """The query with its time column named, its binding, and a warning of rows with no time."""
    from scalegpm._binding.multigraphs import suited_rows
    from scalegpm._timing import clock_for
    from scalegpm_runtime.abi.events import Events

    assert query.timing
    timing, clock, warnings = clock_for(query.timing, scope)
    suited = suited_rows(scope, query.pattern, query.formulation.filters)
    events = Events(clock, timing.width(clock.per_unit), suited)
    named = query if timing == query.timing else dataclasses.replace(query, timing=timing)
    return named, Binding(np.zeros(0, np.uint32), events=events), warnings


def _refuse_run_ons(pattern: Pattern, graph: Graph) -> None:
    labels = graph._vertex_data.labels if pattern.run_ons else None
    for label in reversed(pattern.run_ons):
        if labels is not None and labels.code(label) is not None:
            first, _, rest = label.partition("-")
            raise PatternError(
                f"the graph has a label {quoted(label)}, but a dash in a spec is an edge; write "
                f"a:{write_literal(label)} for that label, or a:{write_literal(first)}-{rest} "
                "for an edge"
            )


def _without_fillers(pattern: Pattern, graph: Graph) -> tuple[Pattern, tuple[str, ...]]:
    links = pattern.links
    is_filled = bool(links) and all(one.labels == _FILLER and not one.absent for one in links)
    if is_filled and (graph._edge_data is None or graph._edge_data.labels is None):
        arrows = tuple(link._replace(labels=()) for link in links if link.directed)
        written = tuple(link._replace(labels=()) for link in pattern.written)
        pattern = dataclasses.replace(pattern, links=arrows, written=written)
    if set(pattern.labels) == {_FILLER} and graph._vertex_data.labels is None:
        warning = "every label is 0 and the graph has none, so the pattern is read without them"
        return dataclasses.replace(pattern, labels=()), (warning,)
    return pattern, ()
