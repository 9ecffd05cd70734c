"""The kernels of an export, each as the source of a module."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

from scalegpm_compiler import ir
from scalegpm_compiler.backends.numba import print_module
from scalegpm_compiler.export.conditions import Conditions
from scalegpm_compiler.ir.nodes import (
    GRAPH,
    Block,
    Call,
    For,
    Guard,
    Program,
    Reduce,
    Vertex,
    calls_in,
    map_blocks,
)
from scalegpm_compiler.ir.selection import select_operations
from scalegpm_compiler.pattern import letter
from scalegpm_compiler.plan import Loops, Strategy, View
from scalegpm_runtime.abi.convention import Stage

_TASKS = "from scalegpm_compiler.library.export.tasks import hand_over, put\n"


@dataclass(frozen=True)
class Kernel:
    label: str
    source: str
    footprint: str
    """The arguments of its `Footprint`."""
    views: tuple[View, ...]
    stages: tuple[Stage, ...]

    @property
    def ear_stages(self) -> list[int]:
        return [number for number, stage in enumerate(self.stages) if stage.has_lanes]

    @property
    def function(self) -> str:
        return f"{'visit' if self.label == 'matches' else 'count'}_{self.label}"


def plain(label: str, strategy: Strategy, conditions: Conditions | None = None) -> Kernel:
    return _printed(label, ir.lower(strategy), conditions)


def rooted(loops: Loops, conditions: Conditions | None) -> Kernel:
    """It is given whole roots, so it has none of the calls that share one out."""

    def whole(block: Block) -> Block:
        kept = (one for one in block if not (isinstance(one, Guard) and _shares_work(one)))
        return tuple(map_blocks(one, whole) for one in kept)

    root, program = letter(loops.order[0]), ir.lower(loops, "per_vertex")
    comment = f"{program.comment}\nIt counts for one vertex at a time, in the place of {root}."
    program = _with_body(program, whole(program.functions[0].body), comment)
    return _printed(f"at_{root}", program, conditions)


def listing(loops: Loops, mapping: Sequence[int], conditions: Conditions | None) -> Kernel:
    """The counting loops, with no closed form. `mapping` has the vertices in the user's order."""

    def handing_over(block: Block) -> Block:
        *before, last = block
        if isinstance(last, Reduce):
            return (*before, Call("hand_over", (GRAPH,)))
        assert isinstance(last, For)
        put = Call("put", (GRAPH, mapping.index(last.vertex), Vertex(last.vertex)))
        return (*before, For(last.vertex, last.candidates, (put, *handing_over(last.body))))

    program = ir.lower(dataclasses.replace(loops, levels=loops.ordered_levels, tail=0))
    comment = program.comment.replace("Counts", "Lists", 1)
    program = _with_body(program, handing_over(program.functions[0].body), comment)
    return _printed("matches", program, conditions, _TASKS)


def _shares_work(guard: Guard) -> bool:
    return any(one.function == "has_work_left" for one in calls_in((guard,)))


def _with_body(program: Program, body: Block, comment: str) -> Program:
    function = dataclasses.replace(program.functions[0], body=body)
    return dataclasses.replace(program, functions=(function,), comment=comment)


def _testing(block: Block, conditions: Conditions) -> Block:
    return tuple(
        Guard(conditions.in_kernel(one.test))
        if isinstance(one, Guard) and isinstance(one.test, Call)
        else map_blocks(one, lambda inner: _testing(inner, conditions))
        for one in block
    )


def _printed(
    label: str, program: Program, conditions: Conditions | None, imports: str = ""
) -> Kernel:
    if conditions:
        functions = (
            dataclasses.replace(one, body=_testing(one.body, conditions))
            for one in program.functions
        )
        program = dataclasses.replace(program, functions=tuple(functions))
        imports += conditions.imports
    selected = select_operations(program)
    heading, _, rest = print_module([("", selected)]).partition("\n\n")
    sizes = dataclasses.asdict(selected.footprint)
    footprint = ", ".join(f"{name}={size}" for name, size in sizes.items() if size)
    return Kernel(
        label, f"{heading}\n\n{imports}{rest}", footprint, selected.views, selected.stages
    )
