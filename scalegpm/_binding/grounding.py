"""Spells a condition out over a pattern's own vertices and edges."""

from __future__ import annotations

import dataclasses

from scalegpm._binding.containment import containment, inner_pattern
from scalegpm_compiler.pattern import Link, Pattern
from scalegpm_compiler.pattern.links import implies
from scalegpm_runtime.conditions import tree
from scalegpm_runtime.conditions.formula import Edge, Formula, Relation, Subject, Test, at_least
from scalegpm_runtime.conditions.tree import Attribute, Node, Operand
from scalegpm_runtime.quoting import quoted


def edges_of(pattern: Pattern) -> list[Edge]:
    """The edges that a match has. `a<->b` is two."""
    edges = []
    for pair in pattern.edges:
        required = [link for link in pattern.demands.get(pair, ()) if not link.absent]
        edges += [Edge(pair[one[0]], pair[one[1]], one.directed, one.labels) for one in required]
        if not required:
            edges.append(Edge(*pair))
    return edges


class Grounding:
    def __init__(self, pattern: Pattern) -> None:
        self._pattern = pattern
        self._edges: dict[Subject, Edge] = {edge: edge for edge in edges_of(pattern)}
        if pattern.is_multigraph:
            # Each edge's row has a slot in the mapping, after the vertices.
            written = enumerate(pattern.written, pattern.size)
            self._edges = {slot: Edge(*link[:4]) for slot, link in written}

    def formula(self, node: Node, negated: bool = False, current: Subject | None = None) -> Formula:
        """`current` is the vertex or edge that a quantifier has in hand."""
        if isinstance(node, tree.Not):
            return self.formula(node.part, not negated, current)
        if isinstance(node, tree.Contains):
            return containment(self._pattern, inner_pattern(node), negated, node.place)
        if isinstance(node, tree.Count):
            subjects = list(self._edges) if node.of_edges else range(self._pattern.size)
            parts = [self.formula(node.part, negated, subject) for subject in subjects]
            return _at_least(node.least, parts, negated)
        if not any(isinstance(each, tree.Count | tree.Contains) for each in tree.nodes_in(node)):
            owners = [self.subject(attribute, current) for attribute in tree.attributes_in(node)]
            if len(set(owners)) == 1:
                return Test(owners[0], tree.Not(_unowned(node)) if negated else _unowned(node))
            if isinstance(node, tree.Comparison):
                return Relation(tuple(owners), _unowned_comparison(node), negated)
        assert not isinstance(node, tree.Comparison)
        parts = [self.formula(part, negated, current) for part in node.parts]
        return _at_least(len(parts) if isinstance(node, tree.And) else 1, parts, negated)

    def named(self, node: Node) -> set[Subject]:
        return {self.subject(one, None) for one in tree.attributes_in(node) if one.owner}

    def vertex(self, name: str, place: tree.Place) -> int:
        pattern = self._pattern
        for names in (pattern.names, pattern.spec_names):
            if name in names:
                return names.index(name)
        raise place.error(f"the pattern has no vertex {quoted(name)}; it is {quoted(pattern.spec)}")

    def subject(self, attribute: Attribute, current: Subject | None) -> Subject:
        if attribute.owner and isinstance(number := attribute.owner[0], int):
            return self._numbered(number, attribute.place)
        ends = tuple(self.vertex(str(name), attribute.place) for name in attribute.owner)
        if len(ends) == 2:
            return self._edge(ends, attribute)
        if ends:
            return ends[0]
        if current is None:
            raise attribute.place.error(
                f"{quoted(attribute.name)} belongs to nothing here; write a.NAME, edge(a,b).NAME "
                "or any(NAME ...), and put text in quotes"
            )
        return current

    def _numbered(self, number: int, place: tree.Place) -> Subject:
        written = self._pattern.written if self._pattern.has_order else ()
        if not written:
            raise place.error(
                f"edge({number}) needs a pattern whose edges are written in order, as in "
                "'a-b b-c'; or write edge(a,b)"
            )
        if not 1 <= number <= len(written):
            raise place.error(f"the pattern's edges are edge(1) to edge({len(written)})")
        if self._pattern.is_multigraph:
            return self._pattern.size + number - 1
        link = written[number - 1]
        between = [edge for edge in self._edges.values() if set(edge[:2]) == set(link[:2])]
        # An edge that another implies, as `a->b` does `a-b`, is that other.
        found = [edge for edge in between if implies(Link(*edge[:4]), link)]
        return min(found, key=lambda edge: not implies(link, Link(*edge[:4])))

    def _edge(self, ends: tuple[int, ...], attribute: Attribute) -> Subject:
        between = {one: edge for one, edge in self._edges.items() if set(edge[:2]) == set(ends)}
        found = [one for one, edge in between.items() if not edge.directed or edge[:2] == ends]
        if len(found) == 1:
            return found[0]
        first, second = (quoted(str(name)) for name in attribute.owner)
        if found:
            reason = (
                f"the pattern has several edges from {first} to {second}; use edge(1) or any_edge()"
            )
        elif between:
            reason = f"the pattern's arrow runs from {second} to {first}; swap them"
        else:
            reason = f"the pattern has no edge between {first} and {second}"
        raise attribute.place.error(reason)


def _at_least(least: int, parts: list[Formula], negated: bool) -> Formula:
    """If `negated`, the parts are so already: fewer than n hold when all but n - 1 fail."""
    return at_least(len(parts) - least + 1 if negated else least, parts)


def _unowned(node: Node) -> Node:
    """The same test of any subject, so that equal tests of different subjects are equal."""
    if isinstance(node, tree.And | tree.Or):
        return type(node)(tuple(map(_unowned, node.parts)))
    if isinstance(node, tree.Not):
        return tree.Not(_unowned(node.part))
    assert isinstance(node, tree.Comparison)
    return _unowned_comparison(node)


def _unowned_comparison(comparison: tree.Comparison) -> tree.Comparison:
    def bare(side: Operand) -> Operand:
        if isinstance(side, tree.Arithmetic):
            return tree.Arithmetic(side.operator, bare(side.left), bare(side.right))
        return dataclasses.replace(side, owner=()) if isinstance(side, Attribute) else side

    return tree.Comparison(bare(comparison.left), comparison.outcomes, bare(comparison.right))
