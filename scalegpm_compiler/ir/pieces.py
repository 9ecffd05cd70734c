"""The weight passes and the draws of a sampler whose sub-pattern has triangles or ears."""

from __future__ import annotations

from scalegpm_compiler.ir.naming import listed, spelt
from scalegpm_compiler.ir.nodes import (
    ANY_VERTEX,
    GRAPH,
    NO_TABLE,
    RNG,
    VALUE,
    Binary,
    Block,
    Call,
    Contents,
    Draw,
    Expression,
    For,
    Guard,
    Intersect,
    Let,
    Load,
    Name,
    Neighbours,
    Reduce,
    Return,
    Scope,
    Size,
    Statement,
    Table,
    Vertex,
    Vertices,
    joined,
    map_blocks,
    mask_of,
)
from scalegpm_compiler.ir.sets import Demands, Nest, tests_of
from scalegpm_compiler.ir.unlisted import whole_rows
from scalegpm_compiler.plan import Piece, Walk
from scalegpm_compiler.planner.pieces import (
    BOTH_TABLES,
    ONES,
    ArcWeight,
    Ear,
    Triangle,
    VertexWeight,
    Weights,
    pass_work,
)
from scalegpm_runtime.abi.convention import Floor, Stage

_EACH, _BY_ROWS = Vertex(ANY_VERTEX), Stage()
_ODDS, _OTHER_LANE = Table("odds", "own reals", 2), Table("other_lane", "arc weights")
_ROOM, _ENDS = Table("room", "own reals", 3), Table("wedge_ends", "own reals", 2)
_REVERSES, _CURSORS = Table("reverses", "arc numbers"), Table("cursors", "codegrees")
_IS_OWN_TOP = Guard(Call("is_own_top", (GRAPH, _EACH)))
_CODEGREES = Table("codegrees", "codegrees")
_WITHIN_ROWS = "begin_arcs", "multiply_arcs", "sum_arcs"
_TOTAL, _FACTOR = Name("total", "real"), Name("factor", "real")


class PieceWeighing:
    """Makes each table when it is first needed, after those that it is made from."""

    totals = (Table("root_totals"),)

    def __init__(self, walk: Walk, has_hooks: bool) -> None:
        self._walk, self._weights, self._has_hooks = walk, Weights(walk), has_hooks
        self.first_tables: tuple[Table, ...] = (*self.totals, _REVERSES)
        self._tables: dict[object, Table] = {}
        self._passes: list[tuple[Stage, Block]] = []
        self._add(Call("note_reverses", (GRAPH, _EACH, _CURSORS, _REVERSES)))
        self._spare: list[Table] = []
        self._drawn_arcs: dict[tuple[int, ...], Name] = {}
        closing = [self._weights.of_piece(one) for one in walk.pieces if one.on[1:]]
        for piece in reversed(closing):
            self._piece(piece)
        # No further pass needs the second lane's table.
        self._spare += [_OTHER_LANE] * any(isinstance(one, Ear) for one in closing)
        self._root = self._weights.of_vertex(walk.order[0])
        self._add_to_row(Let(Load(self.totals[0], _EACH), self._weight(self._root, ANY_VERTEX)))

    @property
    def costs(self) -> tuple[Stage, ...]:
        return tuple(stage for stage, _ in self._passes)

    def stages(self) -> tuple[Block, ...]:
        total: Expression = Call("accumulate_roots", (GRAPH, 1), "real")
        cap = Return(Binary("/", total, float(self._walk.divisor)), "the cap on a sample")
        return (*((For(ANY_VERTEX, Vertices(), body),) for _, body in self._passes), (cap,))

    def root_weight(self, walk: Walk) -> Expression:
        return self._weight(self._root, walk.order[0])

    def draw_pieces(self, block: Block, nest: Nest) -> Block:
        """The pass that gives each draw of a nest its odds."""
        draw = block[-1]
        if not isinstance(draw, Draw):
            return block
        piece = next((one for one in self._walk.pieces if draw.vertex in one.new), None)
        if piece and len(nest[draw.vertex].terms) == len(piece.on) == 1:
            ends = *piece.on, draw.vertex
            if not self._weights.of_arc(*ends).is_even:
                self._drawn_arcs[ends] = Name(f"arc_{spelt(ends)}")
        body = self.draw_pieces(draw.body, nest)
        if piece and draw.vertex == piece.new[0] and self._is_counted(piece, nest, draw.body):
            return (*block[:-1], self._count_ears(piece, nest))
        if piece and piece.new[1:] and (draw.vertex == piece.new[0] or self._keeps(piece, nest)):
            return (*block[:-1], *self._draw_ear(piece, draw.vertex, nest, body))
        sources = piece.new[:1] if piece and piece.new[1:] else piece.on if piece else ()
        sources = tuple(sorted(sources, key=self._walk.order.index))
        arcs = [(source, self._weights.of_arc(source, draw.vertex)) for source in sources]
        demands = nest[draw.vertex]
        rows = _rows_to_try(demands, arcs) if piece and not piece.new[1:] else 0
        if all(weight.is_even for _, weight in arcs) and not rows:
            return (*block[:-1], map_blocks(draw, lambda _: body))
        assert piece
        if len(demands.terms) == 1:
            return (*block[:-1], *self._draw_in_row(draw.vertex, *arcs[0], demands, body))
        drawn = Draw(draw.vertex, Call("drawn_vertex", (GRAPH, 0), "vertex"), body)
        return (*block[:-1], *self._draw_fitting(piece, arcs, demands, rows), drawn)

    def _is_counted(self, piece: Piece, nest: Nest, body: Block) -> bool:
        """Whether it is the last ear, and asks for nothing but plain edges."""
        if not piece.new[1:] or [*map(type, body)] != [Reduce] or self._has_hooks:
            return False
        terms = (term for vertex in piece.new for term in nest[vertex].terms)
        return not any(row.view or subtracted for row, subtracted in terms)

    def _count_ears(self, piece: Piece, nest: Nest) -> Reduce:
        order, (ears, walks) = self._walk.order, self._ear_tables(piece)
        sets: list[Expression] = []
        for vertex in piece.new:
            rows = mask_of(row.vertex for row, _ in nest[vertex].terms)
            sets += _fitting(piece, nest[vertex]), rows & ~mask_of(piece.new)
        taken, ends = mask_of(order[:-2]), map(Vertex, piece.on)
        count = Call(
            "count_ears", (GRAPH, RNG, len(order) - 2, *sets, taken, *ends, ears, walks), "real"
        )
        return Reduce("moments", (count,), f"the choices of {listed(piece.new)}")

    def _ear_tables(self, piece: Piece) -> tuple[Load, Table]:
        """The weight of all the ears on its edge, and the sums that propose one."""
        ear, ends = self._weights.of_piece(piece), sorted(piece.on, key=self._walk.order.index)
        assert isinstance(ear, Ear)
        arc = self._drawn_arcs.get((*ends,)) or Call("find_arc", (GRAPH, *map(Vertex, ends)))
        return Load(self._piece(ear), arc), self._walks(ear)

    def _keeps(self, piece: Piece, nest: Nest) -> bool:
        """Whether an ear's second vertex is kept, and not drawn again among those that fit."""
        return len(nest[piece.new[1]].terms) == 2 and piece.new[1] != self._walk.order[-1]

    def _draw_in_row(
        self, vertex: int, source: int, weight: ArcWeight, demands: Demands, body: Block
    ) -> Block:
        owner, table, arc = Vertex(source), self._summed(weight), self._drawn_arcs[source, vertex]
        target = Call("uniform", (RNG, self._walk.order.index(vertex), _TOTAL), "real")
        tests = tests_of(vertex, demands._replace(terms=()))
        return (
            Let(_TOTAL, Call("row_total", (GRAPH, owner, table), "real")),
            Guard(Binary(">", _TOTAL, 0.0)),
            Let(arc, Call("draw_row_arc", (GRAPH, owner, table, target))),
            Guard(Binary(">", Load(table, arc), 0.0)),
            Let(VALUE, Binary("*", VALUE, Binary("/", _TOTAL, Load(table, arc)))),
            Draw(vertex, Call("target_of", (GRAPH, arc), "vertex"), (*tests, *body)),
        )

    def _draw_fitting(
        self, piece: Piece, arcs: list[tuple[int, ArcWeight]], demands: Demands, rows: int
    ) -> Block:
        table_of = self._summed if rows else self._arcs
        sides = [one for owner, weight in arcs for one in (Vertex(owner), table_of(weight))]
        sides += [sides[0], NO_TABLE] * (2 - len(arcs))
        triangles = self._piece(self._weights.of_piece(piece)) if rows and arcs[1:] else NO_TABLE
        turn, taken = self._walk.order.index(piece.new[-1]), mask_of(demands.without)
        arguments = RNG, turn, demands._replace(without=()).as_set(), rows, taken, triangles
        return (
            Let(_FACTOR, Call("draw_fitting", (GRAPH, *arguments, *sides, _ODDS), "real")),
            Guard(Binary(">", _FACTOR, 0.0)),
            Let(VALUE, Binary("*", VALUE, _FACTOR)),
        )

    def _draw_ear(self, piece: Piece, vertex: int, nest: Nest, body: Block) -> Block:
        near, (start, end) = piece.new[0], piece.on
        ear = self._weights.of_piece(piece)
        assert isinstance(ear, Ear)
        index = piece.new.index(vertex)
        source, table = (near, self._arcs(ear.middle)) if index else (start, self._arcs(ear.first))
        # The ear has the edges to its ends and between its vertices, but the last in no view.
        known = [row for row, _ in nest[vertex].terms if row.vertex == source]
        known += [Neighbours(end)] * index
        terms = tuple(term for term in nest[vertex].terms if term.row not in known)
        without = tuple(one for one in nest[vertex].without if one != (start if index else end))
        tests = tests_of(vertex, Demands(terms, without=without))
        if table != NO_TABLE:
            weight = Load(table, Call("find_arc", (GRAPH, Vertex(source), Vertex(vertex))))
            tests += Guard(Binary(">", weight, 0.0)), Let(VALUE, Binary("/", VALUE, weight))
        if not index and not self._keeps(piece, nest):
            tests += self._forget(piece, ear, nest)
        drawn = Draw(vertex, Call("drawn_vertex", (GRAPH, index), "vertex"), (*tests, *body))
        return (drawn,) if index else (*self._begin_ear(piece, ear, nest), drawn)

    def _begin_ear(self, piece: Piece, ear: Ear, nest: Nest) -> Block:
        ears, walks = self._ear_tables(piece)
        where = (
            self._walk.order.index(piece.new[0]),
            *(_fitting(piece, nest[vertex]) for vertex in piece.new),
            *map(Vertex, piece.on),
            ears,
        )
        tables = (
            self._arcs(ear.first),
            walks,
            self._summed(ear.middle),
            _ODDS,
            int(ear.is_symmetric),
        )
        return (
            Let(_TOTAL, Call("draw_ear", (GRAPH, RNG, *where, *tables), "real")),
            Guard(Binary(">", _TOTAL, 0.0)),
            Let(VALUE, Binary("*", VALUE, _TOTAL)),
        )

    def _forget(self, piece: Piece, ear: Ear, nest: Nest) -> Block:
        """The first vertex's own chance has the weight of all the second ones that it has."""
        fars, middle = _fitting(piece, nest[piece.new[1]]), self._arcs(ear.middle)
        weight: Expression = Call(
            "weigh_fars", (GRAPH, fars, *map(Vertex, piece.on), middle, _ODDS), "real"
        )
        if fars == (row := Neighbours(piece.on[1])) and ear.middle == ONES:
            # The set that the second is drawn from has this size already.
            weight = Binary("-", Size(Intersect(row, Neighbours(piece.new[0]))), 1)
        return (Let(VALUE, Binary("/", VALUE, weight)),)

    def _weight(self, weight: VertexWeight, vertex: int) -> Expression:
        sizes = [(Size(Neighbours(vertex, view)), taken) for view, taken in weight.leaves]
        factors: list[Expression] = [
            Binary("max", Binary("-", size, taken), 0) if taken else size for size, taken in sizes
        ]
        tables = map(self._summed, weight.branches)
        totals: list[Expression] = [
            Call("row_total", (GRAPH, Vertex(vertex), table), "real") for table in tables
        ]
        return joined("*", [*(totals or [1.0]), *factors])

    def _arcs(self, weight: ArcWeight) -> Expression:
        if weight == ONES:
            return NO_TABLE
        if weight == ArcWeight(pieces=weight.pieces[:1]):
            return self._piece(weight.pieces[0])
        if weight not in self._tables:
            heads, factors = self._heads(weight.head), [*map(self._piece, weight.pieces)]
            out = self._tables[weight] = (
                self._spare.pop() if self._spare else self._new(weight, "arcs")
            )
            begin = Call(
                "begin_arcs",
                (GRAPH, weight.view or GRAPH, _EACH, int(weight.only_rising), heads, out),
            )
            self._add(begin, *(Call("multiply_arcs", (GRAPH, _EACH, one, out)) for one in factors))
        return self._tables[weight]

    def _heads(self, weight: VertexWeight) -> Expression:
        if weight == VertexWeight():
            return NO_TABLE
        if weight not in self._tables:
            value = self._weight(weight, ANY_VERTEX)
            self._add_to_row(
                Let(Load(self._new(weight, "weights", "vertex weights"), _EACH), value)
            )
        return self._tables[weight]

    def _summed(self, weight: ArcWeight) -> Expression:
        table = self._arcs(weight)
        if isinstance(table, Table) and ("sums", table) not in self._tables:
            self._tables["sums", table] = table
            self._add_to_row(Call("sum_arcs", (GRAPH, _EACH, table)))
        return table

    def _back(self, weight: ArcWeight) -> Expression:
        """Each arc has the weight of its reverse."""
        table = self._arcs(weight)
        if not weight.is_symmetric and ("back", table) not in self._tables:
            self._add(
                Call("transpose_arcs", (GRAPH, _EACH, table, self._new(("back", table), "back")))
            )
        return table if weight.is_symmetric else self._tables["back", table]

    def _walks(self, ear: Ear) -> Table:
        if (key := ("walks", ear.first, ear.middle)) not in self._tables:
            tables = self._arcs(ear.first), self._summed(ear.middle)
            self._add(Call("sum_walks", (GRAPH, _EACH, *tables, self._new(key, "walks", "sums"))))
        return self._tables[key]

    def _piece(self, piece: Triangle | Ear) -> Table:
        if piece in self._tables:
            return self._tables[piece]
        if isinstance(piece, Triangle):
            self._count_triangles() if piece.floor is not None else self._weigh_triangles(piece)
            return self._tables[piece]
        if piece.is_even:
            self._count_ears_of_arcs(piece)
        else:
            self._weigh_ears(piece)
        return self._tables[piece]

    def _count_ears_of_arcs(self, piece: Ear) -> None:
        self._walks(piece)
        out, by_rows = self._new_common(piece, "ears")
        adding = Call("add_even_ears", (GRAPH, _EACH, _CODEGREES, _ROOM, _OTHER_LANE))
        cost = by_rows._replace(wedge_work=pass_work(piece), has_lanes=True)
        self._add(_IS_OWN_TOP, adding, cost=cost)
        self._add(Call("join_even_ears", (GRAPH, _EACH, _OTHER_LANE, out)), cost=by_rows)

    def _weigh_ears(self, piece: Ear) -> None:
        first = self._arcs(piece.first), self._back(piece.first)
        middles, _ = (self._arcs(piece.middle), self._back(piece.middle)), self._walks(piece)
        out = self._new(piece, "ears")
        outs = (_OTHER_LANE, out) if piece.backwards else (out, _OTHER_LANE)
        functions = "add_ears", "add_ears" if piece.is_symmetric else "add_mirrored_ears"
        lanes: list[Statement] = [_IS_OWN_TOP] * piece.is_symmetric
        for lane, function in enumerate(functions):
            adding = Call(function, (GRAPH, _EACH, *first, middles[lane], _ENDS, outs[lane]))
            lanes.append(Scope((Guard(Binary("==", Call("lane", (GRAPH,)), lane)), adding)))
        self._add(*lanes, cost=Stage(wedge_work=pass_work(piece), has_lanes=True))
        self._add(Call("join_ears", (GRAPH, _EACH, int(piece.is_symmetric), _OTHER_LANE, out)))

    def _count_triangles(self) -> None:
        """One pass gives all of each arc's apexes, and those above one end."""
        pieces = (self._weights.of_piece(one) for one in self._walk.pieces if one.on[1:])
        rising = next((one for one in pieces if isinstance(one, Triangle) and one.floor), None)
        out, cost = self._new_common(even := Triangle(ONES, ONES), "triangles")
        floor = Floor.NONE
        above: Expression = NO_TABLE
        if rising and rising.floor:
            floor, above, cost = rising.floor, self._new(rising, "triangles"), _BY_ROWS
        counting = Call("count_triangles", (GRAPH, _EACH, _ROOM, out, int(floor), above))
        self._add(counting, cost=cost._replace(wedge_work=pass_work(even)))

    def _weigh_triangles(self, piece: Triangle) -> None:
        """It joins the pass before it, if that makes one such table which it does not read."""
        sides = self._arcs(piece.from_source), self._arcs(piece.from_target)
        tables, work = (*sides, self._new(piece, "triangles")), pass_work(piece)
        others: tuple[Expression, ...] = (NO_TABLE,) * 3
        match self._passes[-1]:
            case _, (Call("weigh_triangles", (_, _, _, source, target, out, *rest)),):
                if (*rest,) == others and out not in sides:
                    others, work = (source, target, out), work * BOTH_TABLES
                    self._passes.pop()
        weighing = Call("weigh_triangles", (GRAPH, _EACH, _ROOM, *tables, *others))
        self._add(weighing, cost=Stage(wedge_work=work))

    def _new_common(self, piece: Triangle | Ear, name: str) -> tuple[Table, Stage]:
        """A table that only counts serves all patterns, and lies where the driver finds it."""
        table = self._new(piece, name)
        self.first_tables += (table,)
        return table, Stage(common=name, table=len(self.first_tables) - 3)

    def _new(self, key: object, name: str, holds: Contents = "arc weights") -> Table:
        number = sum(table.name.startswith(name) for table in set(self._tables.values()))
        self._tables[key] = Table(f"{name}_{number}", holds)
        return self._tables[key]

    def _add(self, *statements: Statement, cost: Stage = _BY_ROWS) -> None:
        self._passes.append((cost, statements))

    def _add_to_row(self, statement: Statement) -> None:
        """It reads only its vertex's row, so it joins the last pass if that writes no other."""
        cost, last = self._passes[-1]
        if all(isinstance(one, Let) or _is_call_of(one, _WITHIN_ROWS) for one in last):
            self._passes[-1] = cost, (*last, statement)
        else:
            self._add(statement)


def _is_call_of(statement: Statement, functions: tuple[str, ...]) -> bool:
    return isinstance(statement, Call) and statement.function in functions


def _rows_to_try(demands: Demands, arcs: list[tuple[int, ArcWeight]]) -> int:
    """Tries need whole rows, of which at most one has weights."""
    return whole_rows(demands) if sum(weight != ONES for _, weight in arcs) < 2 else 0


def _fitting(ear: Piece, demands: Demands) -> Expression:
    """The vertices that have all the edges of one of an ear's two, to those before the ear."""
    known = (one for one in demands.terms if not one.subtracted and one.row.vertex not in ear.new)
    made = Demands(tuple(known)).as_set()
    # It meets the whole graph's rows, whose bits must not be taken for a view's.
    is_of_view = isinstance(made, Neighbours) and made.view
    return Call("detached", (made,), "set") if is_of_view else made
