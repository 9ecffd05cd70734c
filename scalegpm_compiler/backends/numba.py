"""Prints a kernel as a Python module for numba."""

from __future__ import annotations

import collections
from collections.abc import Iterator, Sequence

from scalegpm_compiler.ir.naming import VERTEX_NAMES, listed, view_name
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
    Name,
    Return,
    Scope,
    Statement,
    Switch,
    Vertex,
    calls_in,
    joined,
    statements_in,
    variables_in,
)
from scalegpm_compiler.ir.selection import Selected
from scalegpm_compiler.ir.text import spell, wrapped

_LIBRARY = "scalegpm_compiler.library"
_MODULES = {
    "arc_weights": "begin_arcs find_arc multiply_arcs no_table note_reverses sum_arcs sum_walks "
    "transpose_arcs",
    "batches": "begins_batch draw_ahead draw_arcs_ahead drawn_ahead drawn_arc",
    "beams": "branch open_beam sample_beams",
    "candidates": "candidate_range fitting_candidates keep_suited meet place_of stored_row",
    "codegrees": "clear_codegrees codegree fill_codegrees open_codegrees",
    "common_draws": "draw_common",
    "counting": "count_by_root count_in_units has_work_left is_first_part list_by_root resume "
    "take_partner take_share visit",
    "draws": "arc_count draw_arc draw_free draw_from draw_neighbour gather gather_two longest_row "
    "share_of target_of weight_of",
    "ear_draws": "count_ears draw_ear weigh_fars",
    "ear_passes": "add_ears add_even_ears add_mirrored_ears is_own_top join_ears "
    "join_even_ears lane",
    "ear_tries": "try_ears_ahead",
    "events": "closable event_room "
    "begin_index between closing count_to draw_event event_totals event_weight "
    "events_of events_weight first_later first_tied from_head from_tail head "
    "keep_weight last_event narrow open_events phase_end phase_of root_events row_of tail "
    "window_end window_start",
    "gpu": "count_in_units_on_gpu run_stage_on_gpu sample_beams_on_gpu sample_walks_on_gpu",
    "graph": "charge degree each highest_vertex neighbours neighbours_above neighbours_below "
    "scratch_reals scratch_row scratch_table shared_table source_of vertex_range",
    "hooks": "add_real hooked_odds mix_roots score_of total_score",
    "long_rows": "draw_fitting intersect_if_short size_of size_within",
    "mapping": "emit mapped note passes_so_far satisfies without",
    "memos": "recall recall_pair remember remember_pair shared_memo",
    "parts": "candidate_weight draw_candidate part_weight",
    "piece_draws": "draw_by_odds draw_row_arc drawn_vertex member row_total",
    "pivot": "count_cliques",
    "prelude": "entry native",
    "random_stream": "uniform",
    "sampling": "accumulate_roots run_stage sample_by_root sample_rows sample_walks",
    "sets": "above adjacent below intersect intersect_count subtract subtract_count",
    "sums": "draw_in_row given_reals given_words open_relation put_word word_at",
    "tally": "add add_choices add_product begin_product open_tally times times_choices",
    "triangle_passes": "count_triangles weigh_triangles",
    "views": "detached has_arc open_view",
    "walks": "forget_walks reached reached_rows spread spread_rows stamp_rows stamped_walks "
    "walks_to",
}
HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}
_OPPOSITES = {"<": ">=", "<=": ">", "==": "!=", "!=": "==", ">": "<=", ">=": "<"}
# Python allows 20 nested blocks, and numba's compile time grows faster than the depth.
_LOOPS_IN_A_FUNCTION = 8
_WIDTH, _INDENT = 100, "    "


def print_module(kernels: Sequence[tuple[str, Selected]]) -> str:
    """Each kernel's names end in its suffix, so that several can share the module."""
    used, texts = {"entry", "native"}, []
    for suffix, kernel in kernels:
        printer = _Printer(kernel)
        for function in kernel.functions:
            printer.define(function.name + suffix, function.parameters, function.body)
        used |= {*printer.used, *(function.frame for function in kernel.functions)}
        texts += [_heading(kernel), *printer.texts]
        texts += [_entry(function, suffix) for function in kernel.functions]
    return "\n\n\n".join([f"{texts[0]}\n\n{_imports(used)}", *texts[1:]]) + "\n"


def _heading(kernel: Selected) -> str:
    lines = wrapped(kernel.comment)
    if kernel.views:
        lines.append(
            "Labels and directions are settled beforehand, in views that have only some arcs."
        )
    for view in kernel.views:
        relation = "rule out" if view.unwanted else "suit"
        pair = listed((view.source, view.target))
        lines.append(f"  {view_name(view)}: the arcs that {relation} the pair {pair}")
    return "\n".join(f"# {line}" for line in lines)


def _imports(names: set[str]) -> str:
    by_module = collections.defaultdict(list)
    for name in sorted(names):
        by_module[HOMES[name]].append(name)
    lines = []
    for module, members in sorted(by_module.items()):
        opening = f"from {_LIBRARY}.{module} import "
        if len(line := opening + ", ".join(members)) > _WIDTH:
            line = "\n".join([f"{opening}(", *(f"{_INDENT}{name}," for name in members), ")"])
        lines.append(line)
    return "\n".join(lines)


def _entry(function: Function, suffix: str) -> str:
    arguments = ", ".join(["arrays", "job", function.name + suffix, *map(str, function.constants)])
    heading = f"@entry\ndef {function.entry}{suffix}(arrays, job):"
    return f"{heading}\n{_INDENT}return {function.frame}({arguments})"


class _Printer:
    def __init__(self, kernel: Selected) -> None:
        self._constants = kernel.constants
        self.texts: list[str] = []
        self.used: set[str] = set()

    def define(self, name: str, parameters: Sequence[Name | Vertex], body: Block) -> None:
        body = self._shallow(body, 0)
        read = set(variables_in(body))
        body = (*(Let(one, call) for one, call in self._constants.items() if one in read), *body)
        self.used |= {call.function for call in calls_in(body) if call.function in HOMES}
        has_value = any(isinstance(one, Return) for one in statements_in(body))
        lines = [*_block(body, "return 0.0" if has_value else "return")]
        if has_value and not isinstance(body[-1], Return):
            lines.append("return 0.0")
        heading = f"@native\ndef {name}({', '.join(map(spell, parameters))}):"
        self.texts.append("\n".join([heading, *_indented(lines)]))

    def _shallow(self, block: Block, depth: int) -> Block:
        """A nest's loops past the limit go into a function of their own."""
        *before, loop = block
        if not isinstance(loop, For):
            return block
        if depth < _LOOPS_IN_A_FUNCTION:
            return (*before, For(loop.vertex, loop.candidates, self._shallow(loop.body, depth + 1)))
        inner = list(statements_in((loop,)))
        bound = {one.target for one in inner if isinstance(one, Let)} | {GRAPH, *self._constants}
        bound |= {Vertex(one.vertex) for one in inner if isinstance(one, For)}
        parameters = (GRAPH, *(one for one in variables_in((loop,)) if one not in bound))
        name = f"go_on_with_{VERTEX_NAMES[loop.vertex]}"
        self.define(name, parameters, (loop,))
        return (*before, Call(name, parameters))


def _block(block: Block, leave: str) -> Iterator[str]:
    """`leave` skips the rest of the block. Where no statement can, guards nest."""
    tests: list[Expression] = []
    for at, statement in enumerate(block):
        if not isinstance(statement, Guard):
            yield from _statement(statement, leave if at == len(block) - 1 else "")
            continue
        tests.append(statement.test)
        if isinstance(block[at + 1], Guard):
            continue
        test, tests = joined("and", tests), []
        if not leave:
            yield from (f"if {spell(test)}:", *_indented(_block(block[at + 1 :], "")))
            return
        yield from (f"if {_failure(test)}:", _INDENT + leave)


def _statement(statement: Statement, leave: str) -> Iterator[str]:
    match statement:
        case For(vertex, candidates, body):
            yield f"for {VERTEX_NAMES[vertex]} in {spell(candidates)}:"
            yield from _indented(_block(body, "continue"))
        case Scope(body):
            yield from _block(body, leave)
        case Switch(selector, cases):
            for number, case in enumerate(cases):
                yield f"{'elif' if number else 'if'} {selector.text} == {number}:"
                yield from _indented(_block(case, leave))
        case Let(target, Binary("+" | "*" as operator, left, right), note) if left == target:
            yield _noted(f"{spell(target)} {operator}= {spell(right)}", note)
        case Let(target, value, note):
            yield _noted(f"{spell(target)} = {spell(value)}", note)
        case Return(value, note):
            yield _noted(f"return {spell(value)}", note)
        case Call():
            yield spell(statement)
        case _:
            raise TypeError(f"{type(statement).__name__} has no operation selected for it")


def _failure(test: Expression) -> str:
    match test:
        case Binary("and", left, right):
            return f"{_failure(left)} or {_failure(right)}"
        case Binary(operator, left, right) if operator in _OPPOSITES:
            return spell(Binary(_OPPOSITES[operator], left, right))
    return f"not {spell(test)}"


def _noted(line: str, note: str) -> str:
    return f"{line}  # {note}" if note else line


def _indented(lines: Iterator[str] | list[str]) -> list[str]:
    return [_INDENT + line for line in lines]
