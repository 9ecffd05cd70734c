"""Words the nested-loop counter for templates/loops.py.j2."""

from __future__ import annotations

from dataclasses import dataclass

from scalegpm_compiler.emit.binding import BindingText
from scalegpm_compiler.emit.repeats import Repeats
from scalegpm_compiler.emit.sets import Sets, describe, listed, view_name
from scalegpm_compiler.pattern import letter
from scalegpm_compiler.plan import Level, Loops
from scalegpm_compiler.planner.reuse import operands_of, overlap_of
from scalegpm_runtime.abi.convention import Footprint

# Python allows 20 nested blocks, and numba's compile time grows faster than the depth.
_LOOPS_IN_A_FUNCTION = 8


@dataclass(frozen=True)
class Loop:
    vertex: str
    candidates: str
    repeats: list[str]
    steps: list[tuple[str, str]]
    """Each statement, and the test on its result that shows a dead end, if there is one."""


@dataclass(frozen=True)
class Function:
    name: str
    parameters: list[str]
    loops: list[Loop]


class LoopsText:
    template = "loops.py.j2"

    def __init__(self, loops: Loops) -> None:
        self._looped, self._tail = loops.levels[: loops.looped], loops.levels[loops.looped :]
        self._order = [level.vertex for level in self._looped]
        self._depth = {vertex: depth for depth, vertex in enumerate(self._order)}
        self._counted = _counted(loops)
        self._sets = Sets(self._looped[1:], self._counted, self._depth, loops.ascending)
        self.may_repeat = loops.variant.homomorphisms
        self._repeats = Repeats(loops.levels, loops.ascending, self.may_repeat)
        self.binding = BindingText(loops.levels, loops.variant)
        self.spec = describe(loops.levels)
        self.symmetry = [
            f"{letter(level.bounds[-1])} {'<' if loops.ascending else '>'} {letter(level.vertex)}"
            for level in loops.levels
            if level.bounds
        ]
        self.tail_vertices = listed(level.vertex for level in self._tail)
        self.tail_length = len(self._tail)
        self.tail_sizes = [
            self._sets.size(level) + self._repeats.left_out(level, self._order)
            for level in self._counted
        ]
        self.are_twins = loops.ends_in_twins
        self.splits_roots = len(self._looped) > 1
        self.root_steps = [*map(self._sets.statement, self._sets.after(self._order[0]))]
        self.functions = self._functions()
        self.footprint = Footprint(rows=self._sets.rows)

    def _functions(self) -> list[Function]:
        root = letter(self._order[0])
        loops = [self._loop(depth) for depth in range(1, len(self._looped))]
        parameters = [root, "share"] if self.splits_roots else [root]
        functions = [Function("count_from", parameters, loops[:_LOOPS_IN_A_FUNCTION])]
        for start in range(_LOOPS_IN_A_FUNCTION, len(loops), _LOOPS_IN_A_FUNCTION):
            inner = loops[start : start + _LOOPS_IN_A_FUNCTION]
            functions.append(Function(f"count_{inner[0].vertex}_on", self._known(start + 1), inner))
        return functions

    def _loop(self, depth: int) -> Loop:
        level, sets = self._looped[depth], self._sets
        steps = []
        for step in sets.after(level.vertex):
            # Each user needs a vertex of its own from the set.
            needed = sum(
                operands_of(user, self._depth)[: len(step.operands)] == step.operands
                for user in (*self._looped[1:], *self._tail)
            )
            needed = min(needed, 1) if self.may_repeat else needed
            dead_end = f"{sets.step_size(step)} < {needed}" if needed and not step.size_only else ""
            steps.append((sets.statement(step), dead_end))
        steps += [
            (f"{name} = {test}", "") for name, test in self._repeats.tests_after(level.vertex)
        ]
        candidates = self._first_candidates(level) if depth == 1 else sets.candidates(level)
        repeats = self._repeats.possible(level, self._order[:depth])
        return Loop(letter(level.vertex), candidates, [*map(letter, repeats)], steps)

    def _first_candidates(self, level: Level) -> str:
        """A unit of work has only a share of the root's row."""
        root, share = self._order[0], "share"
        if view := level.view_from(root):
            share = f"within(neighbours({view_name(view)}, {letter(root)}), share)"
        return self._sets.within(share, level.bounds)

    def _known(self, depth: int) -> list[str]:
        """What the loops from `depth` on need from those outside them."""
        outer, inner = self._order[:depth], (*self._looped[depth:], *self._counted)
        wanted = {operands_of(level, self._depth) for level in inner}
        steps = self._sets.steps
        wanted |= {key[:-1] for key, step in steps.items() if step.after not in outer}
        sets = [
            self._sets.name(one)
            for one in steps.values()
            if one.after in outer and one.operands in wanted
        ]
        tests = [name for vertex in outer for name, _ in self._repeats.tests_after(vertex)]
        return [*map(letter, outer), *sets, *tests]


def _counted(loops: Loops) -> list[Level]:
    """The sets whose sizes give the closed form: one for twins; else each, and what they share."""
    tail = loops.levels[loops.looped :]
    if loops.ends_in_twins:
        return [tail[0]]
    shared = len(tail) == 2 and not loops.variant.homomorphisms and overlap_of(*tail)
    return [*tail, shared] if shared else [*tail]
