"""The last pass: chooses a library function for each set, draw, memo and reduction, and lays out
the memory. What is left is variables, arithmetic, calls and control, which is all a back end sees.
"""

from __future__ import annotations

import dataclasses
import operator

from scalegpm_compiler.ir.naming import view_name
from scalegpm_compiler.ir.nodes import (
    GRAPH,
    ODDS,
    RNG,
    SPARE_ROOM,
    VALUE,
    Binary,
    Block,
    Bound,
    Call,
    Choose,
    Draw,
    Expression,
    For,
    Function,
    Guard,
    Has,
    Intersect,
    Let,
    Load,
    Memo,
    Name,
    Neighbours,
    Program,
    Reduce,
    Return,
    Scope,
    Set,
    Size,
    Statement,
    Subtract,
    Switch,
    Table,
    Vertex,
    Vertices,
    Without,
    joined,
    map_expressions,
    map_operands,
    mask_of,
    minus,
    product,
)
from scalegpm_compiler.ir.weighing import checkpoints, row_totals
from scalegpm_compiler.plan import View
from scalegpm_runtime.abi.convention import BLOCK, Footprint, Stage
from scalegpm_runtime.records import dataclass

_TALLY = Name("tally", "address")
_CANDIDATES, _TOTAL, _FREE = Name("candidates", "set"), Name("total", "real"), Name("free")
_IS_ALIVE = Guard(Binary(">", VALUE, 0.0))
_OWN_TABLES = {
    "codegrees": "open_codegrees",
    "own words": "scratch_table",
    "own reals": "scratch_reals",
}
# In words for each vertex, for each block of arcs, and for each arc.
_SHARED_SIZES = {
    "vertex weights": (1, 0, 0),
    "checkpoints": (0, 1, 0),
    "sums": (1, 1, 0),
    "arc weights": (1, 1, 1),
    "arc numbers": (0, BLOCK // 2, 0),
}


@dataclass(frozen=True)
class Selected:
    comment: str
    functions: tuple[Function, ...]
    constants: dict[Name, Call]
    """Variables that keep one value for a whole call, and that any function may read."""
    footprint: Footprint
    stages: tuple[Stage, ...]
    views: tuple[View, ...]
    """In the order in which the kernel finds them."""


def select_operations(program: Program) -> Selected:
    return _Selector(program).selected()


class _Selector:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._constants: dict[Name, Call] = {_TALLY: Call("open_tally", (GRAPH,), "address")}
        self._constants.update(program.given)
        self._views: dict[View, Name] = {}
        self._own_tables: dict[Name, tuple[str, int]] = {}
        self._rows = self._most_rows = self._tables = self._turn = 0
        self._shared = [0, 0, 0]
        for table in program.tables:
            self._table(table)

    def selected(self) -> Selected:
        functions = tuple(
            dataclasses.replace(one, body=self._block(one.body)) for one in self._program.functions
        )
        rows, views = self._most_rows, sorted(self._views)
        if self._program.is_stored and self._program.tables:
            self._constants[ODDS], rows = (
                Call("scratch_row", (GRAPH, rows + 1), "address"),
                rows + 2,
            )
        self._own_table(SPARE_ROOM, "scratch_table", 0)
        for name, (function, index) in self._own_tables.items():
            self._constants[name] = Call(function, (GRAPH, rows, index), "address")
        for index, view in enumerate(views):
            self._constants[self._views[view]] = Call("open_view", (GRAPH, index), "graph")
        footprint = self._program.footprint or Footprint(rows, self._tables, 0, *self._shared)
        comment, stages = self._program.comment, self._program.stages
        return Selected(comment, functions, self._constants, footprint, stages, tuple(views))

    def _block(self, block: Block) -> Block:
        return tuple(one for statement in block for one in self._statement(statement))

    def _statement(self, statement: Statement) -> Block:
        match statement:
            case For():
                return self._for(statement)
            case Draw():
                return (*self._draw(statement), *self._block(statement.body))
            case Reduce():
                return self._reduce(statement)
            case Let(Vertex(vertex) as target, value):
                bind = Let(target, self._value(value))
                is_new = not (isinstance(value, Call) and value.function == "mapped")
                return (bind, *self._note(vertex)) if is_new else (bind,)
            case Let(Load(table, index), value):
                return (Let(Load(self._value(table), index), self._value(value)),)
            case Memo():
                return self._memo(statement)
            case Scope(body):
                return (Scope(self._block(body)),)
            case Switch(selector, cases):
                return (Switch(selector, tuple(map(self._case, cases))),)
        return (map_expressions(statement, self._value),)

    def _case(self, block: Block) -> Block:
        self._rows = self._turn = 0
        return self._block(block)

    def _note(self, vertex: int) -> Block:
        return (Call("note", (GRAPH, vertex, Vertex(vertex))),) * bool(self._program.vertices)

    def _for(self, loop: For) -> Block:
        vertex, candidates = loop.vertex, loop.candidates
        if isinstance(candidates, Call) and candidates.kind == "range":
            return (For(vertex, candidates, self._block(loop.body)),)
        if not isinstance(candidates, Vertices):
            each = Call("each", (GRAPH, self._value(candidates)), "set")
            return (For(vertex, each, (*self._note(vertex), *self._block(loop.body))),)
        if not self._program.tables:
            # The frame loops over the roots.
            return (*self._note(vertex), *self._block(loop.body))
        every = Call("vertex_range", (GRAPH,), "range")
        if self._program.is_stored:
            every = Call("each", (GRAPH, Call("candidate_range", (GRAPH, vertex), "set")), "set")
        return (For(vertex, every, self._block(loop.body)),)

    def _draw(self, draw: Draw) -> Block:
        self._turn += 1
        if isinstance(draw.candidates, Call):
            return self._statement(Let(Vertex(draw.vertex), draw.candidates))
        if draw.weights and self._program.is_stored:
            return self._draw_candidate(draw)
        steps = (
            self._draw_by_weight(draw, draw.weights) if draw.weights else self._draw_evenly(draw)
        )
        return (*steps, *self._note(draw.vertex))

    def _draw_evenly(self, draw: Draw) -> Block:
        candidates, taken, present = draw.candidates, 0, None
        if isinstance(candidates, Without) and candidates.present is not None:
            taken, present = mask_of(candidates.vertices), self._value(candidates.present)
            candidates = candidates.base
        naming, named = self._named(candidates)
        chosen = Call("draw_free", (GRAPH, named, _FREE, taken, self._roll(_FREE)), "vertex")
        return (
            *naming,
            Let(_FREE, minus(Size(named), present) if present else Size(named)),
            Guard(Binary(">", _FREE, 0)),
            Let(Vertex(draw.vertex), chosen),
            Let(VALUE, Binary("*", VALUE, _FREE)),
        )

    def _draw_candidate(self, draw: Draw) -> Block:
        arguments = GRAPH, draw.vertex, self._value(draw.candidates), RNG, self._turn, ODDS
        return (
            Let(VALUE, Binary("*", VALUE, Call("draw_candidate", arguments, "real"))),
            _IS_ALIVE,
            Let(Vertex(draw.vertex), Call("mapped", (GRAPH, draw.vertex), "vertex")),
        )

    def _draw_by_weight(self, draw: Draw, table: Table) -> Block:
        own, row, target = Vertex(draw.vertex), draw.candidates, self._roll(_TOTAL)
        weights = self._table(table)
        weight = Load(weights, own)
        totalling: Block
        where: tuple[Expression, ...]
        if isinstance(row, Neighbours):
            owner, running = Vertex(row.vertex), self._table(checkpoints(table))
            totalling = (Let(_TOTAL, Load(self._table(row_totals(table)), owner)),)
            function, where = "draw_neighbour", (self._view(row.view), owner, weights, running)
        else:
            totalling, named = self._named(row)
            function, where = "draw_from", (GRAPH, named, weights)
            totalling += (Let(_TOTAL, Call("weight_of", where, "real")),)
        drawn = Call(function, (*where, target), "vertex")
        if draw.slot:
            drawn = Call("drawn_ahead", (*drawn.arguments, draw.slot), "vertex")
        return (
            *totalling,
            Guard(Binary(">", _TOTAL, 0.0)),
            Let(own, drawn),
            Guard(Binary(">", weight, 0.0)),
            Let(VALUE, Binary("*", VALUE, Binary("/", _TOTAL, weight))),
        )

    def _named(self, candidates: Expression) -> tuple[Block, Name]:
        if isinstance(candidates, Name):
            return (), candidates
        return (Let(_CANDIDATES, self._value(candidates)),), _CANDIDATES

    def _roll(self, total: Name) -> Call:
        real = total if total.kind == "real" else Binary("*", 1.0, total)
        return Call("uniform", (RNG, self._turn, real), "real")

    def _memo(self, memo: Memo) -> Block:
        name, keys = Name(f"kept_{memo.total.text}", "address"), tuple(map(Vertex, memo.keys))
        if suffix := "_pair" * (len(keys) - 1):
            self._own_table(name, "scratch_table", 2)
        else:
            self._constants[name] = Call("shared_memo", (GRAPH, self._shared[0]), "address")
            self._shared[0] += 1
        keep = Call(f"remember{suffix}", (GRAPH, name, *keys, memo.total))
        unknown = Guard(Binary("<", memo.total, 0)), Let(memo.total, 0)
        recall = Let(memo.total, Call(f"recall{suffix}", (name, *keys)))
        return recall, Scope((*unknown, *self._block(memo.body), keep))

    def _reduce(self, reduce: Reduce) -> Block:
        into, factors, note = reduce.into, [*map(self._value, reduce.factors)], reduce.note
        if isinstance(into, Name):
            return (Let(into, Binary("+", into, product(factors)), note),)
        if into == "moments":
            return (Return(joined("*", [VALUE, *factors]), note),)
        if into == "emit":
            return (Call("emit", (GRAPH, self._program.vertices)),)
        match factors:
            case [Choose(size, 2)]:
                factors = [Binary("//", Binary("*", size, Binary("-", size, 1)), 2)]
            case [Choose(size, chosen)]:
                return (Call("add_choices", (_TALLY, size, chosen)),)
        # Two sizes always fit in a word. Anything larger is worked out in several.
        if len(factors) < 2 or (len(factors) == 2 and all(map(_is_size, reduce.factors))):
            return (Call("add", (_TALLY, product(factors))),)
        steps = [
            Call("times_choices", (_TALLY, one.size, one.chosen))
            if isinstance(one, Choose)
            else Call("times", (_TALLY, one))
            for one in factors
        ]
        return Call("begin_product", (_TALLY,)), *steps, Call("add_product", (_TALLY,))

    def _value(self, node: Expression) -> Expression:
        match node:
            case Name() | Vertex() | int() | float():
                return node
            case Neighbours(vertex, view) if view and view.stored:
                return Call("stored_row", (GRAPH, vertex, view.target, Vertex(vertex)), "set")
            case Neighbours(vertex, view):
                return Call("neighbours", (self._view(view), Vertex(vertex)), "set")
            case Intersect() | Without() if self._program.is_stored and (
                fitting := self._fitting(node)
            ):
                return fitting
            case Intersect() | Subtract():
                return self._combined(node, counts=False)
            case Bound():
                return self._bounded(node)
            case Without(base, vertices):
                arguments = GRAPH, self._value(base), mask_of(vertices), self._room()
                return Call("without", arguments, "set")
            case Size(of):
                return self._size(of)
            case Has(Neighbours(owner, view), vertex):
                function = "has_arc" if view else "adjacent"
                return Call(function, (self._view(view), Vertex(owner), Vertex(vertex)))
            case Table():
                return self._table(node)
            case View():
                return self._view(node)
        return map_operands(node, self._value)

    def _size(self, of: Expression) -> Expression:
        match of:
            case Neighbours(vertex, view) if not (view and view.stored):
                return Call("degree", (self._view(view), Vertex(vertex)))
            case Intersect(_, row) | Subtract(_, row) if not (row.view and row.view.stored):
                return self._combined(of, counts=True)
        return Size(self._value(of))

    def _fitting(self, node: Set) -> Call | None:
        """One call, if it is only stored rows that lead to one vertex, less those taken."""
        taken, rows = 0, []
        if isinstance(node, Without):
            taken, node = mask_of(node.vertices), node.base
        while isinstance(node, Intersect):
            rows.append(node.row)
            node = node.base
        if not isinstance(node, Neighbours):
            return None
        first, *others = {row.view.target for row in (node, *rows) if row.view}
        if others:
            return None
        joined = mask_of([row.vertex for row in (node, *rows)])
        return Call("fitting_candidates", (GRAPH, first, joined, taken, self._room()), "set")

    def _combined(self, node: Intersect | Subtract, counts: bool) -> Call:
        match node:
            case Intersect(Bound(Neighbours(other, None), (bound,), True), Neighbours(own, None)):
                if bound == own and self._program.tables:
                    # A row knows where it passes its own vertex, and is short from there on.
                    node = Intersect(Bound(node.row, (own,), True), Neighbours(other))
        row, base = node.row, self._value(node.base)
        if row.view and row.view.stored:
            if row.view.unwanted:
                pair = row.vertex, row.view.target, Vertex(row.vertex)
                return Call("keep_suited", (GRAPH, base, *pair, self._room()), "set")
            return Call("meet", (GRAPH, base, self._value(row), self._room()), "set")
        first = node.base.base if isinstance(node.base, Bound) else node.base
        if isinstance(first, Neighbours) and first.view != row.view:
            base = Call("detached", (base,), "set")
        function = "intersect" if isinstance(node, Intersect) else "subtract"
        arguments: tuple[Expression, ...] = self._view(row.view), base, Vertex(row.vertex)
        counting = f"{function}_count"
        if isinstance(node, Intersect) and node.unlisted:
            function, counting = "intersect_if_short", "size_within"
            arguments += (node.unlisted,)
        if counts:
            return Call(counting, arguments)
        return Call(function, (*arguments, self._room()), "set")

    def _bounded(self, node: Bound) -> Expression:
        side, row, bounds = "above" if node.above else "below", node.base, node.vertices
        if (
            isinstance(row, Neighbours)
            and row.vertex in bounds
            and not (row.view and row.view.stored)
        ):
            arguments = self._view(row.view), Vertex(row.vertex)
            base: Expression = Call(f"neighbours_{side}", arguments, "set")
            bounds = tuple(vertex for vertex in bounds if vertex != row.vertex)
        else:
            base = self._value(row)
        if not bounds:
            return base
        return Call(
            side, (base, joined("max" if node.above else "min", map(Vertex, bounds))), "set"
        )

    def _room(self) -> Call:
        self._rows += 1
        self._most_rows = max(self._most_rows, self._rows)
        return Call("scratch_row", (GRAPH, self._rows), "address")

    def _view(self, view: View | None) -> Name:
        return self._views.setdefault(view, Name(view_name(view), "graph")) if view else GRAPH

    def _table(self, table: Table) -> Name:
        name = Name(table.name, "address")
        if name in self._constants or name in self._own_tables:
            return name
        if table.holds in _OWN_TABLES:
            return self._own_table(name, _OWN_TABLES[table.holds], table.width)
        self._constants[name] = Call("shared_table", (GRAPH, *self._shared), "address")
        self._shared = [*map(operator.add, self._shared, _SHARED_SIZES[table.holds])]
        return name

    def _own_table(self, name: Name, function: str, width: int) -> Name:
        self._own_tables[name], self._tables = (function, self._tables), self._tables + width
        return name


def _is_size(factor: Expression) -> bool:
    if isinstance(factor, Binary):
        return factor.operator == "-" and _is_size(factor.left)
    return isinstance(factor, (Size, Name))
