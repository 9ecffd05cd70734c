"""A multigraph pattern has a slot for each vertex, and then one for each edge as written.

Its form joins each edge's slot to its two ends. So the form's automorphisms permute vertices and
parallel edges, and a condition reads a row as it would a vertex.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping

import numpy as np
from numpy.typing import NDArray

from scalegpm_compiler.pattern import Link, Pattern
from scalegpm_compiler.plan import EventShape
from scalegpm_runtime.abi.events import Suited
from scalegpm_runtime.conditions import tree
from scalegpm_runtime.conditions.formula import Subject
from scalegpm_runtime.conditions.scope import Scope
from scalegpm_runtime.graph.data import BOTH, DOWN, UP


def absent_links(pattern: Pattern) -> list[Link]:
    """With `induced` spelt out."""
    asked = (
        link.between(pair[link.source], pair[link.target])
        for pair, links in pattern.demands.items()
        for link in links
        if link.absent and pair[0] < pair[1]
    )
    return [*(Link(*pair, absent=True) for pair in pattern.forbidden_pairs), *asked]


def shape_of(pattern: Pattern, ordered: bool, windowed: bool) -> EventShape:
    edges = tuple(link[:2] for link in pattern.written)
    absent = tuple(link[:2] for link in absent_links(pattern))
    return EventShape(pattern.size, edges, absent, ordered, windowed)


def with_edge_slots(pattern: Pattern, ordered: bool) -> Pattern:
    labels, links = [pattern.labels_of(vertex) for vertex in range(pattern.size)], []
    for slot, edge in enumerate(pattern.written, pattern.size):
        labels.append((str(slot),) if ordered else edge.labels)
        links.append(Link(edge.source, slot, True))
        links.append(Link(edge.target, slot, True, ("head",) * edge.directed))
    pairs, absent = tuple(link[:2] for link in links), pattern.forbidden_pairs
    links += absent_links(pattern)[len(absent) :]
    return Pattern(len(labels), pairs, absent, labels=tuple(labels), links=tuple(links))


def in_place(form: Pattern) -> tuple[Pattern, tuple[int, ...]]:
    """In place of a canonical form, which would lose the order of the edges."""
    return form, tuple(range(form.size))


def suited_rows(
    scope: Scope, pattern: Pattern, filters: Mapping[Subject, tuple[tree.Node, ...]]
) -> tuple[Suited, ...]:
    """For the pattern's edges, and then for its absent ones."""
    data = scope.edge_data

    def asked_of(slot: int, labels: tuple[str, ...]) -> tuple[tree.Node, ...]:
        return ((tree.has_label(labels),) if labels else ()) + filters.get(slot, ())

    def ways(directed: bool, *asked: tuple[tree.Node, ...]) -> NDArray[np.uint8]:
        if directed:
            scope.require_directions()
        found = data.ways if directed else np.full(len(data.ways), BOTH, np.uint8)
        if asked[0]:
            found = found * scope.passing_rows((), asked[0])
        if any(asked[1:]):
            lower, higher = scope.graph._csr.ends()
            source, target = (scope.vertices.passing(tree.And(nodes)) for nodes in asked[1:])
            up, down = source[lower] & target[higher], source[higher] & target[lower]
            found = found & np.repeat(
                (UP * up | DOWN * down).astype(np.uint8), np.diff(data.starts)
            )
        return found

    of_vertices = [asked_of(vertex, pattern.labels_of(vertex)) for vertex in range(pattern.size)]
    suited: list[Suited] = []
    known: dict[Hashable, Suited] = {}
    for slot, link in enumerate([*pattern.written, *absent_links(pattern)], pattern.size):
        ends = ((), ()) if link.absent else (of_vertices[link.source], of_vertices[link.target])
        asked = asked_of(slot, link.labels), *ends
        if (key := (link.directed, link.absent, asked)) not in known:
            own = ways(link.directed, *asked)
            known[key] = Suited(own, key, not any(asked), not link.absent, link.directed)
        suited.append(known[key])
    return tuple(suited)
