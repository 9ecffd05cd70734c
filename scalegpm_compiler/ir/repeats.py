"""The pass that keeps a mapping one-to-one without copying a set to leave vertices out of it.

The loops' own demands often settle whether an earlier vertex is a candidate. For the rest, a loop
skips that vertex, and a size subtracts a test of it.
"""

from __future__ import annotations

from scalegpm_compiler.ir.nodes import (
    Binary,
    Block,
    Draw,
    Expression,
    For,
    Guard,
    Has,
    Neighbours,
    Statement,
    Vertex,
    Without,
    joined,
    map_blocks,
    map_expressions,
    map_operands,
)
from scalegpm_compiler.ir.sets import Demands, Nest, Term, demands_of


def settle_repeats(block: Block, nest: Nest) -> Block:
    known = _Known(nest)

    def counted(node: Expression) -> Expression:
        if not isinstance(node, Without):
            return map_operands(node, counted)
        tests = known.possible(node)
        doubtful = [joined("and", some) for some in tests.values() if some]
        certain = len(tests) - len(doubtful)
        amounts = [certain, *doubtful] if certain else doubtful
        return Without(node.base, tuple(tests), joined("+", amounts)) if tests else node.base

    def settled(statement: Statement) -> Statement:
        statement = map_blocks(statement, lambda body: tuple(map(settled, body)))
        if not isinstance(statement, For) and not getattr(statement, "weights", None):
            return map_expressions(statement, counted)
        assert isinstance(statement, (For, Draw))
        if not isinstance(candidates := statement.candidates, Without):
            return statement
        own = Vertex(statement.vertex)
        tests = [Binary("!=", own, Vertex(other)) for other in known.possible(candidates)]
        guards = (Guard(joined("and", tests)),) if tests else ()
        statement = map_expressions(statement, lambda _: candidates.base)
        return map_blocks(statement, lambda body: (*guards, *body))

    return tuple(map(settled, block))


class _Known:
    def __init__(self, nest: Nest) -> None:
        self._nest = nest
        # For each pair: the first one's row, which the second is in or is apart from.
        self._rows: dict[tuple[int, int], Term] = {}
        for vertex, demands in nest.items():
            for row, subtracted in demands.terms:
                mirror = Neighbours(vertex, row.view and row.view.mirror)
                self._rows[row.vertex, vertex] = Term(row, subtracted)
                self._rows[vertex, row.vertex] = Term(mirror, subtracted)

    def possible(self, node: Without) -> dict[int, list[Expression]]:
        """The vertices that may be in the set, each with the tests that it must pass to be."""
        demands = demands_of(node)
        tests = {vertex: self._tests(demands, vertex) for vertex in node.vertices}
        return {vertex: some for vertex, some in tests.items() if some is not None}

    def _tests(self, demands: Demands, vertex: int) -> list[Expression] | None:
        bounds, nest = demands.bounds, self._nest
        if vertex in bounds or any(vertex in nest[bound].bounds for bound in bounds):
            return None
        tests: list[Expression] = [
            Binary(">" if demands.above else "<", Vertex(vertex), Vertex(bound))
            for bound in bounds
            if bound not in nest[vertex].bounds
        ]
        for row, subtracted in demands.terms:
            inside = row.vertex != vertex and self._is_in(row, vertex)
            if inside is None:
                tests.append(Binary("==", Has(row, vertex), 0) if subtracted else Has(row, vertex))
            elif inside == subtracted:
                return None
        return tests

    def _is_in(self, row: Neighbours, vertex: int) -> bool | None:
        """None where the loops leave it open."""
        known = self._rows.get((row.vertex, vertex))
        if known is None:
            return None
        if known.subtracted:
            return False if known.row.view in (None, row.view) else None
        return True if row.view in (None, known.row.view) else None
