"""Words a sampler for templates/sampler.py.j2."""

from __future__ import annotations

from dataclasses import dataclass

from scalegpm_compiler.emit.binding import BindingText
from scalegpm_compiler.emit.repeats import Repeats
from scalegpm_compiler.emit.sets import Sets, describe, view_name
from scalegpm_compiler.pattern import letter
from scalegpm_compiler.plan import Level, Sampler, Variant, Walk
from scalegpm_compiler.planner.weights import Weight, weights_of
from scalegpm_runtime.abi.convention import Footprint


@dataclass(frozen=True)
class Draw:
    vertex: str
    candidates: str
    left_out: str
    """For a uniform draw: what to subtract from the number of candidates."""
    table: int | None
    """For a weighted draw: its weights."""
    row: str
    """For a weighted draw from one whole row: the vertex that it belongs to."""
    view: str
    """And the graph that it is in."""
    rejections: list[str]
    steps: list[str]


@dataclass(frozen=True)
class Table:
    number: int
    weight: Weight
    branches: list[int]

    @property
    def view(self) -> str:
        return view_name(self.weight.view)

    @property
    def leaves(self) -> list[str]:
        """The choices of each childless child. `size` is that of the vertex's own row."""
        factors = []
        for view, taken in self.weight.leaves:
            size = self.size_in(view_name(view)) if view else "size"
            rest = f"{size} - {taken}" if taken else size
            factors.append(f"max({rest}, 0)" if view and taken else rest)
        return factors

    def size_in(self, graph: str) -> str:
        if self.weight.higher_only:
            return f"neighbours_above({graph}, vertex).size"
        return f"degree({graph}, vertex)"


class WalkText:
    def __init__(self, walk: Walk, tables: dict[Weight, int], variant: Variant) -> None:
        levels = walk.levels
        self._walk = walk
        self._order = [level.vertex for level in levels]
        depth = {vertex: place for place, vertex in enumerate(self._order)}
        # A condition needs a whole mapping, so then the last vertex is drawn too.
        drawn = len(levels) - (not variant.conditional)
        self._sets = Sets(levels[1:drawn], levels[drawn:], depth, walk.ascending)
        self._repeats = Repeats(levels, walk.ascending, variant.homomorphisms)
        weights = weights_of(walk, variant.homomorphisms) if walk.parents else {}
        self.root_weight = weights.pop(self._order[0], None)
        self._tables = {v: tables.setdefault(one, len(tables)) for v, one in weights.items()}
        self.root, self.last = letter(self._order[0]), letter(self._order[-1])
        self.divisor = float(walk.divisor)
        self.tables = sorted(set(self._tables.values()))
        self.rows = self._sets.rows
        # Wording these first tells `_repeats` which edge tests the draws must make.
        left_out = [
            self._repeats.left_out(one, self._order[:at]) if one.vertex not in self._tables else ""
            for at, one in enumerate(levels)
        ]
        self.last_choices = self._sets.size(levels[-1]) + left_out[-1]
        self.draws = [self._draw(levels[at], at, left_out[at]) for at in range(1, drawn)]
        # For the uniform sampler: its first edge has a direction, and which rows bound each draw.
        first = levels[1].view_from(levels[0].vertex)
        self.first_view = view_name(first)
        self.oriented = bool(levels[1].bounds) and (not first or first.symmetric)
        self.rejects_falling = bool(levels[1].bounds) and not self.oriented
        self.short_rows = sum(bool({*one.bounds} & {*one.joined}) for one in levels[2:])
        self.long_rows = len(levels) - 2 - self.short_rows

    def _draw(self, level: Level, depth: int, left_out: str) -> Draw:
        name, table = letter(level.vertex), self._tables.get(level.vertex)
        row, rejections = "", []
        if table is not None:
            repeats = self._repeats.possible(level, self._order[:depth])
            rejections = [f"{name} == {letter(other)}" for other in repeats]
            if len(level.joined) == 1 and not level.apart:
                row = letter(level.joined[0])
                outside = "<=" if self._walk.ascending else ">="
                rejections += [f"{name} {outside} {letter(bound)}" for bound in level.bounds]
        steps = [self._sets.statement(step) for step in self._sets.after(level.vertex)]
        steps += [f"{name} = {test}" for name, test in self._repeats.tests_after(level.vertex)]
        candidates = self._sets.candidates(level)
        view = view_name(level.view_from(level.joined[0]))
        return Draw(name, candidates, left_out, table, row, view, rejections, steps)


class SamplerText:
    template = "sampler.py.j2"

    def __init__(self, sampler: Sampler) -> None:
        numbers: dict[Weight, int] = {}
        self.kind = sampler.kind
        self.spec = describe(sampler.walks[0].levels)
        self.walks = [WalkText(walk, numbers, sampler.variant) for walk in sampler.walks]
        self.may_repeat = sampler.variant.homomorphisms
        levels = [level for walk in sampler.walks for level in walk.levels]
        self.binding = BindingText(levels, sampler.variant)

        def table(number: int, weight: Weight) -> Table:
            return Table(number, weight, [numbers[branch] for branch in weight.branches])

        self.tables = [table(number, weight) for weight, number in numbers.items()]
        roots = [walk.root_weight for walk in self.walks if walk.root_weight]
        self.roots = [table(number, weight) for number, weight in enumerate(roots)]
        self.least_divisor = min(walk.divisor for walk in self.walks)
        self.stages = max((weight.height + 1 for weight in roots), default=0)
        self.footprint = Footprint(
            rows=max(walk.rows for walk in self.walks),
            shared_tables=len(roots) + 2 * len(numbers),
            shared_blocks=len(numbers),
        )
