"""A pattern and a condition, bound to one graph."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

from scalegpm._binding.formulation import Formulation, formulate, inner_patterns
from scalegpm_compiler.pattern import Pattern
from scalegpm_runtime.abi.binding import Binding
from scalegpm_runtime.conditions import parse_condition
from scalegpm_runtime.conditions.filters import filtered
from scalegpm_runtime.conditions.formula import FALSE
from scalegpm_runtime.conditions.program import assemble
from scalegpm_runtime.conditions.scope import Scope
from scalegpm_runtime.errors import PatternError
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.quoting import quoted, write_literal

# Query files have columns for labels, which they fill with this where the graph has none.
_FILLER = ("0",)


@dataclass(frozen=True)
class Query:
    """The count is the mappings of `form` that `binding` admits, over the form's automorphisms."""

    pattern: Pattern
    """The user's pattern, as it applies to this graph."""
    form: Pattern
    mapping: tuple[int, ...]
    """The form's vertex for each of the pattern's."""
    binding: Binding | None = None
    """None if every mapping is admitted."""
    warnings: tuple[str, ...] = ()
    is_empty: bool = False
    """Whether the count is already known to be 0."""


def bind(pattern: Pattern, graph: Graph, where: object = None, mappings: bool = False) -> Query:
    """With `mappings`, each mapping that passes `where` counts, and not each match that has one."""
    condition = None if where is None else parse_condition(where)
    for each in (pattern, *inner_patterns(condition)):
        _refuse_run_ons(each, graph)
    pattern, warnings = _without_fillers(pattern, graph)
    asked = formulate(pattern, condition, mappings)
    if asked.form.is_plain and not asked.has_program:
        return Query(pattern, asked.form, asked.mapping, warnings=warnings)
    scope = Scope(graph)
    binding, is_empty = filtered(scope, asked.vertex_filters(), asked.edge_filters())
    binding = _with_program(binding, scope, asked)
    binding = dataclasses.replace(binding, reads_times=scope.reads_times)
    is_empty |= asked.formula == FALSE
    return Query(pattern, asked.form, asked.mapping, binding, warnings + scope.warnings, is_empty)


def _with_program(binding: Binding, scope: Scope, asked: Formulation) -> Binding:
    if asked.formula is None:
        return binding
    program = assemble(
        scope, asked.formula, asked.filters, asked.mapping, asked.named, asked.placements
    )
    return dataclasses.replace(binding, program=program)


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
        pattern = dataclasses.replace(pattern, links=arrows)
    if set(pattern.labels) == {_FILLER} and graph._vertex_data.labels is None:
        warning = "every label is 0 and the graph has none, so the pattern is read without them"
        return dataclasses.replace(pattern, labels=()), (warning,)
    return pattern, ()
