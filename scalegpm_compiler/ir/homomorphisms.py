"""From a homomorphism count's factors to the IR. A root's tables are filled before its cases."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scalegpm_compiler.ir.naming import VERTEX_NAMES
from scalegpm_compiler.ir.nodes import (
    GRAPH,
    Binary,
    Block,
    Call,
    Expression,
    For,
    Function,
    Guard,
    Let,
    Memo,
    Name,
    Neighbours,
    Program,
    Reduce,
    Scope,
    Set,
    Size,
    Statement,
    Table,
    Vertex,
    Vertices,
    product,
)
from scalegpm_compiler.ir.reuse import reuse_sets
from scalegpm_compiler.ir.scheduling import deal_work
from scalegpm_compiler.ir.sets import Demands, bounded, candidates_of, demands_of
from scalegpm_compiler.plan import Factor, Homomorphisms, Level

_NO_BOUND = (1 << 31) - 1


class _Walks(NamedTuple):
    table: Table
    squares: Name | None
    """The sum of its entries' squares, if that is wanted. Then whole rows fill it."""
    is_stamped: bool
    """No loop runs over its entries, so they are neither listed nor cleared."""


def lower_homomorphisms(counter: Homomorphisms) -> Program:
    cases, root = counter.cases, counter.cases[0].level.vertex
    spread = {one.shape: one for case in cases for one in case.tables}
    pieces = [*spread.values(), *cases]
    inner = _factors_in([one for case in cases for one in case.factors])
    listed = {_source(one).shape for one in inner if not (one.level.joined or _is_square_sum(one))}
    squared = {_source(one).shape for one in _factors_in(pieces) if _is_square_sum(one)}
    tables = {
        shape: _Walks(
            Table(f"walks_{at}", "own words", 2),
            Name(f"squares_{at}") if shape in squared else None,
            _spreads_rows(factor) and shape not in listed,
        )
        for at, (shape, factor) in enumerate(spread.items(), 1)
    }
    body: Block = tuple(
        _Piece(root, piece, tables, f"_{at}" * (at > 1)).lowered()
        for at, piece in enumerate(pieces, 1)
    )
    body += tuple(
        Call("forget_walks", (GRAPH, one.table)) for one in tables.values() if not one.is_stamped
    )
    body = deal_work((For(root, Vertices(), _with_codegrees(body, cases, root)),), 0)
    what = f"the homomorphisms of {counter.spec}"
    comment = f"Counts {what}. Parts that meet only at fixed vertices multiply."
    if len(cases) > 1 or any(one.below_root for one in _factors_in(cases)):
        comment += "\nEach case has its own vertices at the root, and some others below it."
    parameters = GRAPH, Vertex(root)
    return Program(
        comment, (Function("count_from", parameters, body, "count_units", "count_in_units"),), 0
    )


class _Piece:
    """One case, or the filling of one table. `suffix` keeps its sums and memos apart."""

    def __init__(self, root: int, top: Factor, tables: dict[object, _Walks], suffix: str) -> None:
        self._root, self._top, self._tables, self._suffix = root, top, tables, suffix
        self._nest = {root: Demands(())}
        self._ascends = any(one.level.bounds for one in _factors_in([top]))

    def lowered(self) -> Statement:
        top, fixed = self._top, (self._root,)
        if top.spread_to is not None and _spreads_rows(top):
            return self._spread_rows(top)
        body: Block
        if top.spread_to is None:
            steps, value = self._product(top, fixed)
            body = (*steps, Reduce("count", (value,)))
        else:
            vertex, candidates = top.level.vertex, self._candidates(top, fixed)
            steps, value = self._product(top, (*fixed, vertex))
            ends = Factor(Level(top.spread_to, (vertex,)), below_root=top.spreads_below)
            table = self._tables[top.shape].table
            arguments = GRAPH, table, self._candidates(ends, (vertex,)), value
            body = (For(vertex, candidates, (*steps, Call("spread", arguments))),)
        return Scope(reuse_sets(body, self._nest, distinct=False, prunes=False))

    def _spread_rows(self, top: Factor) -> Statement:
        table, squares, is_stamped = self._tables[top.shape]
        weights, middles = table, self._candidates(top, (self._root,))
        if top.factors:
            weights = self._tables[_source(top).shape].table
            middles = Call("reached", (GRAPH, weights), "set")
        bound = Vertex(self._root) if top.spreads_below else _NO_BOUND
        arguments = GRAPH, table, middles, weights, bound
        filling = Call("stamp_rows" if is_stamped else "spread_rows", arguments)
        return Let(squares, filling) if squares else filling

    def _product(self, outer: Factor, fixed: tuple[int, ...]) -> tuple[Block, Expression]:
        """The cheap factors come first, and a zero among them spares the rest."""
        statements: list[Statement] = []
        values: list[Expression] = [outer.times]
        unchecked: list[Expression] = []
        for factor in sorted(outer.factors, key=_is_loop):
            if factor.power == 1 and not any(map(_is_loop, outer.factors)):
                values.append(self._choices(factor, fixed))
                continue
            stem = "sum" if _is_loop(factor) else "choices"
            name = Name(f"{stem}_{VERTEX_NAMES[factor.level.vertex]}{self._suffix}")
            if not _is_loop(factor):
                statements.append(Let(name, self._choices(factor, fixed)))
            else:
                statements += [Guard(Binary("!=", product(unchecked), 0))] if unchecked else []
                statements += self._sum(factor, fixed, name)
                unchecked = []
            unchecked.append(name)
            values += [name] * factor.power
        return tuple(statements), product(values)

    def _choices(self, factor: Factor, fixed: tuple[int, ...]) -> Expression:
        if _is_square_sum(factor):
            squares = self._tables[_source(factor).shape].squares
            assert squares
            return product([factor.times, squares])
        if factor.spread_to is not None:
            walks, end = self._tables[factor.shape], Vertex(factor.spread_to)
            if walks.is_stamped:
                return Call("stamped_walks", (GRAPH, walks.table, end))
            return Call("walks_to", (walks.table, end))
        if not factor.from_codegrees:
            return Size(self._candidates(factor, fixed))
        anchor, other = factor.level.joined
        return Call("codegree", (_codegrees(anchor), Vertex(other)))

    def _sum(self, factor: Factor, fixed: tuple[int, ...], total: Name) -> Block:
        vertex, keys = factor.level.vertex, factor.remembered_by
        if not factor.factors:
            return (Memo(total, keys, (Reduce(total, (self._choices(factor, fixed),)),)),)
        candidates = self._candidates(factor, fixed)
        steps, value = self._product(factor, (*fixed, vertex))
        loop: Block = (For(vertex, candidates, (*steps, Reduce(total, (value,)))),)
        if not keys:
            return Let(total, 0), *loop
        return (Memo(total, keys, loop if keys[1:] else _with_codegrees(loop, [factor], keys[0])),)

    def _candidates(self, factor: Factor, fixed: tuple[int, ...]) -> Expression:
        vertex, root = factor.level.vertex, self._root
        if not factor.level.joined:
            self._nest[vertex] = Demands(())
            source = self._tables[_source(factor).shape].table
            has_rows = factor.spread_to is not None or any(map(_is_loop, factor.factors))
            return Call("reached" + "_rows" * has_rows, (GRAPH, source), "set")
        found: Set = candidates_of(factor.level, fixed, above=True, distinct=False)
        if factor.below_root and not self._ascends:
            found = bounded(found, (root,), above=False)
        self._nest[vertex] = demands_of(found)
        # A row's upper part is short, so to read a table's zeros is quicker than to find its end.
        is_cut = factor.level.bounds and any(one.spreads_below for one in factor.factors)
        if (is_cut and not any(map(_is_loop, factor.factors))) or not (
            factor.below_root and self._ascends
        ):
            return found
        # The sets of a nest are bounded on one side, so the other is cut off as they are read.
        if found == Neighbours(root):
            return Call("neighbours_below", (GRAPH, Vertex(root)), "set")
        return Call("below", (found, Vertex(root)), "set")


def _is_loop(factor: Factor) -> bool:
    has_loop = bool(factor.factors or factor.remembered_by) and not _is_square_sum(factor)
    return has_loop and factor.spread_to is None


def _source(factor: Factor) -> Factor:
    """Of a vertex with no joined one. A table is 0 where it has not reached, so any will do."""
    return next(one for one in factor.factors if one.spread_to is not None)


def _spreads_rows(table: Factor) -> bool:
    """Whether each of its middles has the weight 1, or just that in another table."""
    powers = [one.power for one in table.factors]
    return table.times == 1 and powers == ([] if table.level.joined else [1])


def _is_square_sum(factor: Factor) -> bool:
    if factor.level.joined or factor.spread_to is not None or len(factor.factors) != 1:
        return False
    (inner,) = factor.factors
    is_table = inner.spread_to == factor.level.vertex
    return is_table and inner.power == 2 and _spreads_rows(inner)


def _factors_in(factors: Sequence[Factor]) -> Iterator[Factor]:
    for factor in factors:
        yield from (factor, *_factors_in(factor.factors))


def _with_codegrees(body: Block, factors: Sequence[Factor], anchor: int) -> Block:
    """Puts a table of the anchor's common neighbours with all others at hand, if it is read."""
    if not any(
        one.from_codegrees and one.level.joined[0] == anchor for one in _factors_in(factors)
    ):
        return body
    table = (GRAPH, Vertex(anchor), _codegrees(anchor))
    walks = Name(f"walks_{VERTEX_NAMES[anchor]}")
    fill, clear = Call("fill_codegrees", table), Call("clear_codegrees", (*table, walks))
    return Let(walks, fill), *body, clear


def _codegrees(anchor: int) -> Table:
    return Table(f"codegrees_{VERTEX_NAMES[anchor]}", "codegrees")
