"""Finds the pattern vertices that each graph vertex may match, and the kinds of the arcs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.binding import KIND_WORDS, Binding
from scalegpm_runtime.conditions.scope import Scope
from scalegpm_runtime.conditions.tree import Node
from scalegpm_runtime.errors import PatternError

_MOST_KINDS = 1 << 16
_EVERYONE = 0xFFFFFFFF
_FORWARDS, _BACKWARDS = 1, 2


class VertexFilter(NamedTuple):
    labels: tuple[str, ...] = ()
    nodes: tuple[Node, ...] = ()


class EdgeFilter(NamedTuple):
    """Some row between two pattern vertices must pass or, if `absent`, none may."""

    source: int
    target: int
    directed: bool = False
    labels: tuple[str, ...] = ()
    absent: bool = False
    nodes: tuple[Node, ...] = ()


def filtered(
    scope: Scope, vertices: Sequence[VertexFilter], edges: Sequence[EdgeFilter]
) -> tuple[Binding, bool]:
    """A binding with no program, and whether some vertex or edge has nothing to match it."""
    if any(edge.directed for edge in edges):
        scope.require_directions()
    allowed = _allowed(scope, vertices)
    is_empty = int(np.bitwise_or.reduce(allowed)).bit_count() < len(vertices)
    if not edges:
        return Binding(allowed), is_empty
    tests = list(dict.fromkeys((edge.labels, edge.nodes) for edge in edges))
    kinds, ways = _kinds(scope, tests)
    accepts = np.full((len(ways), KIND_WORDS), _EVERYONE, np.uint32)
    for edge in edges:
        found = ways[:, tests.index((edge.labels, edge.nodes))]
        is_empty |= not edge.absent and not found.any()
        ends = (edge.source, edge.target, _FORWARDS), (edge.target, edge.source, _BACKWARDS)
        for start, end, way in ends:
            is_there = found & way > 0 if edge.directed else found > 0
            accepts[is_there == edge.absent, start] &= _EVERYONE ^ 1 << end
    return Binding(allowed, kinds, accepts.ravel()), is_empty


def _allowed(scope: Scope, vertices: Sequence[VertexFilter]) -> NDArray[np.uint32]:
    unlabelled = sum(1 << vertex for vertex, each in enumerate(vertices) if not each.labels)
    if any(each.labels for each in vertices):
        labels = scope.vertices.labels
        # The last entry is for the code -1, of a vertex with no label.
        by_code = np.full(len(labels.values) + 1, unlabelled, np.uint32)
        for vertex, each in enumerate(vertices):
            for code in scope.vertices.label_codes(each.labels):
                by_code[code] |= 1 << vertex
        allowed: NDArray[np.uint32] = by_code[labels.codes]
    else:
        allowed = np.full(scope.graph.vertices, unlabelled, np.uint32)
    for node in dict.fromkeys(node for each in vertices for node in each.nodes):
        asking = sum(1 << vertex for vertex, each in enumerate(vertices) if node in each.nodes)
        allowed &= ~(~scope.vertices.passing(node) * np.uint32(asking))
    return allowed


def _kinds(
    scope: Scope, tests: Sequence[tuple[tuple[str, ...], tuple[Node, ...]]]
) -> tuple[NDArray[np.uint16], NDArray[np.uint8]]:
    """Each arc's kind, and for each kind the ways in which it passes each test."""
    if tests == [((), ())]:
        return scope.arc_ways().astype(np.uint16), np.arange(4, dtype=np.uint8)[:, None]
    kinds = np.zeros(2 * scope.graph.edges, np.uint16)
    ways = np.zeros((1, 0), np.uint8)
    for labels, nodes in tests:
        split = kinds.astype(np.int32) << 2 | scope.arc_ways(labels, nodes)
        occurs = np.zeros(4 * len(ways), bool)
        occurs[split] = True
        (used,) = occurs.nonzero()
        if len(used) > _MOST_KINDS:
            raise PatternError(
                f"the pattern's edge labels tell apart more than {_MOST_KINDS:,} kinds of "
                "repeated edge in this graph; use fewer labels"
            )
        kinds = (occurs.cumsum() - 1).astype(np.uint16)[split]
        ways = np.column_stack([ways[used >> 2], (used & 3).astype(np.uint8)])
    return kinds, ways
