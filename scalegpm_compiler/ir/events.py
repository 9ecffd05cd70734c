"""From the plan of a multigraph pattern to the IR: a loop, or a draw, for each of its edges.

Every set is a range of a list that ascends in time, so order and window only move its ends.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from scalegpm_compiler.ir.conditions import CONDITION, due_test
from scalegpm_compiler.ir.counters import counting_function
from scalegpm_compiler.ir.naming import VERTEX_NAMES
from scalegpm_compiler.ir.nodes import (
    ANY_VERTEX,
    FIRST_EDGE,
    GRAPH,
    RNG,
    SPARE_ROOM,
    VALUE,
    Binary,
    Block,
    Call,
    Draw,
    Expression,
    For,
    Guard,
    Let,
    Load,
    Name,
    Program,
    Reduce,
    Reduction,
    Return,
    Size,
    Statement,
    Table,
    Vertex,
    Vertices,
    joined,
    mask_of,
)
from scalegpm_compiler.ir.samplers import (
    ALL_ROOTS,
    EMIT_EVENLY,
    ROOT,
    WALK,
    drawing_function,
    weighing_function,
)
from scalegpm_compiler.ir.scheduling import deal_work, make_resumable
from scalegpm_compiler.plan import EdgeStep, EventLoops
from scalegpm_runtime.abi.convention import NO_EVENT, Stage

_ROOTS = Vertex(ANY_VERTEX)
_TOTAL, _COMPLETIONS = Name("total", "real"), Name("completions")
# In counted work, for each edge of a sample.
_DRAW_WORK = 150


def lower_events(loops: EventLoops, reduction: Reduction) -> Program:
    shape = loops.shape
    given = [(_view(at), Call("open_events", (GRAPH, at), "address")) for at in shape.views]
    edges = (
        f"{edge + 1}: {VERTEX_NAMES[one]}-{VERTEX_NAMES[other]}"
        for edge, (one, other) in enumerate(shape.edges)
    )
    what = f"the rows that match the edges e{', e'.join(edges)}"
    what += " in that order of time" * shape.ordered + ", within a window" * shape.windowed
    if not loops.draws:
        body = _Counter(loops, reduction).nest()
        body = make_resumable(body) if reduction == "emit" else deal_work(body, 1)
        comment = f"{'Lists' if reduction == 'emit' else 'Counts'} {what}."
        function = counting_function(ANY_VERTEX, body, reduction)
        return Program(comment, (function,), 0, given=tuple(given))
    sampler, phases = _Sampler(loops, reduction), loops.phases
    drawing = drawing_function(sampler.walk(), "emit" if reduction == "emit" else "moments", phases)
    functions = drawing, weighing_function(sampler.stages())
    comment = (
        f"Samples {what}. Each is drawn from those that fit, in proportion to the ways to go on "
        "from there, so a sample is never worth more than the total weight of the roots."
    )
    stages, tables = (Stage(),) * len(loops.weighed) * phases, map(_root_totals, range(phases))
    return Program(comment, functions, 0, False, tuple(tables), stages, tuple(given))


def counts_last_edge(loops: EventLoops) -> bool:
    """Whether it has no loop."""
    return _Nest(loops, "count").is_counted(len(loops.steps) - 1)


class _Nest:
    """What loops and draws have in common. `at` is a place in the order of the steps."""

    def __init__(self, loops: EventLoops, reduction: Reduction) -> None:
        self._loops, self._shape, self._steps = loops, loops.shape, loops.steps
        self._variant, self._emits = loops.variant, reduction == "emit"
        # A sampler divides by the automorphisms.
        self._bounds = () if loops.draws else loops.bounds

    def _range(self, edge: int, known: Sequence[EdgeStep]) -> tuple[Expression, Expression]:
        """Its events lie from the first to before the second."""
        shape, placed = self._shape, [step.edge for step in known]
        cuts = shape.cuts(edge, placed)
        lows = [_of("first_later", one) for one in cuts.after]
        lows += [_of("window_start", one) for one in cuts.window_from]
        highs = [_of("first_tied", one) for one in cuts.before]
        highs += [_of("window_end", one) for one in cuts.window_to]
        next_rows = [
            Binary("*", Binary("+", _row(one), 1), 2)
            for one in placed
            if (shape.slot(one), shape.slot(edge)) in self._bounds
        ]
        return joined("max", [*lows, *next_rows] or [0]), joined("min", highs or [NO_EVENT])

    def _from_start(self, step: EdgeStep, low: Expression, high: Expression) -> Call:
        parent = next(one for one in self._steps if one.edge == step.parent)
        function = "from_head" if parent.end == step.start else "from_tail"
        return Call(function, (GRAPH, _view(step.edge), _event(parent.edge), low, high), "set")

    def _ends(self, at: int) -> Block:
        return tuple(
            Let(Vertex(vertex), _of(_side(self._steps[at], vertex), self._steps[at].edge))
            for vertex in self._new_vertices(at)
        )

    def _new_vertices(self, at: int) -> list[int]:
        step = self._steps[at]
        return [step.start] * (not at) + [step.end] * step.is_new

    def _known(self, at: int) -> list[int]:
        """The vertices of the steps before."""
        return [vertex for earlier in range(at) for vertex in self._new_vertices(earlier)]

    def _rivals(self, at: int) -> list[int]:
        step = self._steps[at]
        is_distinct = step.is_new and not self._variant.homomorphisms
        return [vertex for vertex in self._known(at) * is_distinct if vertex != step.start]

    def _tests(self, at: int) -> Iterator[Statement]:
        """All that the step's row must pass, but for making a new vertex."""
        shape, step, new = self._shape, self._steps[at], self._new_vertices(at)
        own, known = shape.slot(step.edge), self._known(at + 1)
        for other in () if shape.ordered else self._steps[:at]:
            is_parallel = {other.start, other.end} == {step.start, step.end}
            is_bounded = (shape.slot(other.edge), own) in self._bounds
            if (is_parallel or self._variant.homomorphisms) and not is_bounded:
                yield Guard(Binary("!=", _row(step.edge), _row(other.edge)))
        for lower, higher in self._bounds:
            if higher in new:
                yield Guard(Binary("<", Vertex(lower), Vertex(higher)))
        for view, ends in enumerate(shape.absent, len(shape.edges)):
            if set(ends) & set(new) and set(ends) <= set(known):
                yield Guard(Binary("<", Size(_between(view, *ends, 0, NO_EVENT)), 1))

    def _notes(self, at: int) -> Iterator[Statement]:
        """The mapping, for a condition or a listing, and the parts of the condition now due."""
        shape, edge = self._shape, self._steps[at].edge
        before = [*self._known(at), *(shape.slot(one.edge) for one in self._steps[:at])]
        known = mask_of(before)
        for slot in (shape.slot(edge), *self._new_vertices(at)):
            known |= 1 << slot
            if self._emits or self._variant.tested >> slot & 1:
                value = Vertex(slot) if slot < shape.vertices else _of("row_of", edge)
                yield Call("note", (GRAPH, slot, value))
            yield from due_test(self._variant, known, slot)

    def _taken(self, at: int) -> Block:
        """What follows the choice of a step's event."""
        end = Vertex(self._steps[at].end)
        apart = (Guard(Binary("!=", end, Vertex(other))) for other in self._rivals(at))
        return *self._ends(at), *apart, *self._tests(at), *self._notes(at)

    def is_counted(self, at: int) -> bool:
        """Whether the size of the step's set will do."""
        is_last = 0 < at == len(self._steps) - 1
        return is_last and not any(True for _ in (*self._tests(at), *self._notes(at)))

    def _choices(self, at: int, events: Name) -> Expression:
        view = _view(self._steps[at].edge)
        repeats = (Call("count_to", (GRAPH, view, events, Vertex(v))) for v in self._rivals(at))
        return joined("-", [Size(events), *repeats])

    def _whole(self, reduce: Reduce) -> Block:
        emit = Call("emit", (GRAPH, self._shape.slot(len(self._steps))))
        return (CONDITION,) * (self._variant.tested < 0) + (emit if self._emits else reduce,)


class _Counter(_Nest):
    _into: Reduction | Name = "count"

    def nest(self) -> Block:
        roots = Call("root_events", (GRAPH, _view(self._steps[0].edge), _ROOTS), "set")
        return (For(ANY_VERTEX, Vertices(), self._loop(0, roots, {})),)

    def _loop(self, at: int, events: Expression, sets: dict[int, Name]) -> Block:
        """`sets` has the events so far of each later edge that touches a known vertex."""
        if isinstance(events, Name) and self.is_counted(at):
            return (Reduce(self._into, (self._choices(at, events),)),)
        step, filtering = self._steps[at], list[Statement]()
        closers = (one for one in self._steps[at + 1 :] if one.end == step.end and one.edge in sets)
        if step.is_new and (closer := next(closers, None)):
            is_earlier = int(self._shape.ordered and step.edge < closer.edge)
            room = Call("event_room", (GRAPH, SPARE_ROOM, at), "address")
            closing = _view(closer.edge), _index(closer), sets[closer.edge], is_earlier, room
            kept = Call("closable", (GRAPH, _view(step.edge), events, *closing), "set")
            filtering.append(Let(events := Name(f"closable_e{step.edge + 1}", "set"), kept))
        if at == len(self._steps) - 1:
            rest = self._whole(Reduce(self._into))
        else:
            ahead, sets = self._look_ahead(at, sets)
            rest = *ahead, *self._loop(at + 1, sets[self._steps[at + 1].edge], sets)
        return (
            *filtering,
            For(_event(step.edge).number, events, (*self._taken(at), *rest)),
        )

    def _look_ahead(self, at: int, sets: dict[int, Name]) -> tuple[Block, dict[int, Name]]:
        """Makes each set as soon as a vertex changes it, and leaves the branch if it is empty."""
        new, known, sets = self._new_vertices(at), self._known(at + 1), dict(sets)
        waiting, placed = self._steps[at + 1 :], self._steps[: at + 1]
        statements: list[Statement] = []
        # The later edges go first, since each ends the time of those before it.
        for step in sorted(waiting, reverse=True):
            edge, view, index = step.edge, _view(step.edge), _index(step)
            low, high = self._range(edge, placed)
            later = [one.edge for one in waiting if one.edge > edge and one.edge in sets]
            if later and self._shape.ordered:
                last = Call("last_event", (sets[min(later)],), "vertex")
                high = last if high == NO_EVENT else Binary("min", high, last)
            if step.start in new and step.end in known:
                made = _between(edge, step.start, step.end, low, high)
            elif step.start in new:
                made = self._from_start(step, low, high)
            elif step.end in new:
                arguments = GRAPH, view, index, sets[edge], Vertex(step.end), low, high
                made = Call("closing", arguments, "set")
            elif step == waiting[0]:
                made = Call("narrow", (sets[edge], low, high), "set")
            else:
                continue
            sets[edge] = name = Name(f"for_e{edge + 1}_by_e{placed[-1].edge + 1}", "set")
            statements.append(Let(name, made))
            if step != waiting[0] or made.function == "closing" and waiting[1:]:
                statements.append(Guard(Binary(">", Size(name), 0)))
            if step.start in new and step.end not in known and not step.is_new:
                statements.append(Call("begin_index", (index, name)))
        return tuple(statements), sets


class _Sampler(_Counter):
    """An event's weight is the product, over its step's children, of their events' total weight.

    There a child's range is set by that event alone, so it holds every range that it is drawn from.
    That gives each event a whole window of its own. A phased sampler cuts those short, at about
    where the first edge's ends, and has a walk for each phase of that edge.
    """

    _into = _COMPLETIONS

    def stages(self) -> tuple[Block, ...]:
        divisor = float(self._divisor)
        phases, weighed = self._loops.phases, self._loops.weighed[::-1]
        cap = Binary("/", Call("accumulate_roots", (GRAPH, phases), "real"), divisor)
        passes = (self._stage(step, phase) for phase in range(phases) for step in weighed)
        return *passes, (Return(cap, "the cap on a sample"),)

    def walk(self) -> Block:
        root = self._steps[0]
        events = Call("events_of", (_view(root.edge), ROOT), "set")
        work = Call("charge", (GRAPH, _DRAW_WORK * len(self._steps)))
        tables = self._tables(self._loops.weighed, WALK if self._loops.is_phased else 0)
        return work, *tables, *self._draw(0, events)

    def _tables(self, steps: Sequence[EdgeStep], phase: Name | int) -> Iterator[Let]:
        """Those of them that have totals."""
        phases = self._loops.phases
        for at, step in enumerate(self._loops.weighed):
            if step in steps:
                yield Let(
                    _totals(step), Call("event_totals", (GRAPH, phases, phase, at), "address")
                )

    @property
    def _divisor(self) -> int:
        return 1 if self._emits else self._loops.divisor

    def _stage(self, step: EdgeStep, phase: int) -> Block:
        view, event = _view(step.edge), _event(step.edge)
        children = [one for one in self._steps if one.parent == step.edge]
        factors: list[Expression] = [1.0]
        if self._loops.is_phased and step.parent < 0:
            factors.append(Binary("==", _of("phase_of", step.edge), phase))
        for child in children:
            low, high = self._range(child.edge, [step])
            if self._loops.is_phased and step.parent >= 0:
                high = Binary("min", high, Call("phase_end", (GRAPH, phase, event), "vertex"))
            events = self._from_start(child, low, high)
            if {child.start, child.end} == {step.start, step.end}:
                ends = (_of(_side(step, one), step.edge) for one in (child.start, child.end))
                events = Call("between", (GRAPH, _view(child.edge), *ends, low, high), "set")
            is_weighed = child in self._loops.weighed
            factors.append(_weight_of(child, events) if is_weighed else Size(events))
        keep = Call("keep_weight", (view, _totals(step), event, joined("*", factors)))
        row = Call("events_of", (view, _ROOTS), "set")
        body: Block = (For(event.number, row, (keep,)),)
        if step.parent < 0:
            body += (Let(Load(_root_totals(phase), _ROOTS), _weight_of(step, row)),)
        return *self._tables([step, *children], phase), For(ANY_VERTEX, Vertices(), body)

    def _draw(self, at: int, made: Call) -> Block:
        step = self._steps[at]
        event, events = _event(step.edge), Name(f"for_e{step.edge + 1}", "set")
        if self._loops.sums_tail and at == len(self._steps) - 2:
            return self._summed(at, events, made)
        if self.is_counted(at):
            return Let(events, made), Reduce("moments", (self._choices(at, events),))
        if at == len(self._steps) - 1:
            *tests, last = self._whole(Reduce("moments"))
            rest = (*tests, *[EMIT_EVENLY] * self._emits, last)
        else:
            rest = self._draw(at + 1, self._fitting(at + 1))
        rest = *self._taken(at), *rest
        if step not in self._loops.weighed:
            return Let(events, made), Draw(event.number, events, rest)
        where, weight = (_view(step.edge), _totals(step)), Name("weight", "real")
        place = Name("place")
        target = Call("uniform", (RNG, at + 1, _TOTAL), "real")
        # The frame has drawn the root's vertex by its total weight.
        value = Binary("*", VALUE, _TOTAL) if at else Binary("/", ALL_ROOTS, float(self._divisor))
        weighing = (
            Let(weight, Call("event_weight", (*where, events, place), "real")),
            Guard(Binary(">", weight, 0.0)),
            Let(VALUE, Binary("/", value, weight)),
        )
        drawn = Call("member", (events, place), "vertex")
        return (
            Let(events, made),
            Let(_TOTAL, _weight_of(step, events)),
            Guard(Binary(">", _TOTAL, 0.0)),
            Let(place, Call("draw_event", (*where, events, target))),
            Draw(event.number, drawn, (*weighing, *rest)),
        )

    def _summed(self, at: int, events: Name, made: Call) -> Block:
        """The last two edges, as the counter has them."""
        last = self._steps[-1]
        closers = Name(f"for_e{last.edge + 1}", "set")
        return (
            Let(events, made),
            Let(closers, self._from_start(last, *self._range(last.edge, self._steps[:at]))),
            Guard(Binary(">", Size(closers), 0)),
            Call("begin_index", (_index(last), closers)),
            Let(_COMPLETIONS, 0),
            *self._loop(at, events, {last.edge: closers}),
            Reduce("moments", (_COMPLETIONS,)),
        )

    def _fitting(self, at: int) -> Call:
        step = self._steps[at]
        low, high = self._range(step.edge, self._steps[:at])
        if step.is_new:
            return self._from_start(step, low, high)
        return _between(step.edge, step.start, step.end, low, high)


def _event(edge: int) -> Vertex:
    return Vertex(FIRST_EDGE + edge)


def _row(edge: int) -> Binary:
    return Binary("//", _event(edge), 2)


def _of(function: str, edge: int) -> Expression:
    return Call(function, (GRAPH, _event(edge)), "vertex")


def _side(step: EdgeStep, vertex: int) -> str:
    return "head" if vertex == step.end else "tail"


def _view(number: int) -> Name:
    return Name(f"like_e{number + 1}", "address")


def _root_totals(phase: int) -> Table:
    return Table(f"root_totals_{phase}")


def _totals(step: EdgeStep) -> Name:
    return Name(f"totals_e{step.edge + 1}", "address")


def _index(step: EdgeStep) -> Table:
    return Table(f"index_e{step.edge + 1}", "own words", 3)


def _between(view: int, source: int, target: int, low: Expression, high: Expression) -> Call:
    return Call("between", (GRAPH, _view(view), Vertex(source), Vertex(target), low, high), "set")


def _weight_of(step: EdgeStep, events: Expression) -> Call:
    return Call("events_weight", (_view(step.edge), _totals(step), events), "real")
