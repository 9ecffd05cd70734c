"""A bundle's condition, already spelt out over its pattern, and that as JSON."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

from scalegpm_runtime.abi.binding import Binding
from scalegpm_runtime.conditions import formula, tree
from scalegpm_runtime.conditions.filters import EdgeFilter, VertexFilter, filtered
from scalegpm_runtime.conditions.formula import Part
from scalegpm_runtime.conditions.program import Writer
from scalegpm_runtime.conditions.scope import Scope


@dataclass(frozen=True)
class Demands:
    """What a pattern's labels, arrows and condition ask of a graph."""

    vertices: tuple[VertexFilter, ...]
    edges: tuple[EdgeFilter, ...]
    filters: tuple[tuple[formula.Subject, tuple[tree.Node, ...]], ...] = ()
    tested: formula.Formula | None = None
    parts: tuple[Part, ...] = ()
    mapping: tuple[int, ...] = ()
    named: tuple[int, ...] = ()
    placements: tuple[tuple[int, ...], ...] = ()
    has_arrow: bool = False
    """In the pattern or in the condition."""

    @property
    def directed(self) -> bool:
        return self.has_arrow or any(edge.directed for edge in self.edges)

    @property
    def is_plain(self) -> bool:
        return not (self.edges or self.tested or any(map(any, self.vertices)))

    def binding(self, scope: Scope) -> Binding:
        binding, _ = filtered(scope, self.vertices, self.edges)
        if self.tested is None:
            return binding
        writer = Writer(scope, dict(self.filters), self.mapping)
        program = writer.program(self.tested, self.named, self.placements)
        steps = writer.early_steps(self.parts)
        return dataclasses.replace(binding, program=program, early_steps=steps)


_KINDS: dict[str, Any] = {
    kind.__name__: kind
    for kinds in (
        (Demands, VertexFilter, EdgeFilter, Part),
        (formula.Edge, formula.Test, formula.Relation, formula.Joined, formula.AtLeast),
        (tree.Place, tree.Attribute, tree.Duration, tree.Arithmetic, tree.Comparison),
        (tree.And, tree.Or, tree.Not),
    )
    for kind in kinds
}


def to_json(value: Any) -> Any:
    """A node is an object with its kind as the only key, and its fields as a list."""
    if dataclasses.is_dataclass(value):
        items = [to_json(getattr(value, one.name)) for one in dataclasses.fields(value)]
    elif isinstance(value, tuple):
        items = [*map(to_json, value)]
    else:
        return value
    return items if type(value) is tuple else {type(value).__name__: items}


def from_json(value: Any) -> Any:
    if isinstance(value, dict):
        ((kind, fields),) = value.items()
        return _KINDS[kind](*from_json(fields))
    return tuple(map(from_json, value)) if isinstance(value, list) else value
