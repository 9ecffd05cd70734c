"""What is asked: the one form that specs, files, graph objects and saved plans all take."""

from __future__ import annotations

import functools
import os
import re
from typing import TYPE_CHECKING, Literal

from scalegpm._pattern_files import parse_pattern
from scalegpm._values import read_flag
from scalegpm_compiler.pattern import Pattern, canonical
from scalegpm_compiler.plan import Variant
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.records import dataclass

if TYPE_CHECKING:
    from scalegpm._binding import Formulation
    from scalegpm._timing import Timing
    from scalegpm_compiler.pattern.objects import LabelNames
    from scalegpm_runtime.conditions.tree import Condition, Node

KEYWORDS = (
    *("induced", "embeddings", "homomorphisms", "directed", "where", "per_vertex", "per_edge"),
    *("multigraph", "ordered", "within", "time_column"),
)

_canonical = functools.lru_cache(maxsize=1024)(canonical)


@dataclass(frozen=True)
class Query:
    pattern: Pattern
    counted: str = "subgraphs"
    """Or "embeddings", or "homomorphisms"."""
    where: str | None = None
    returns: Literal["count", "per_vertex", "matches"] = "count"
    directed: bool = False
    """Whether directions are asked for, even with no arrow."""
    tree: Node | None = None
    """What `where` means, if another language than that of conditions wrote it."""
    per: tuple[str, ...] = ()
    """Which of "vertex" and "edge" get counts of their own, if it returns "per_vertex"."""
    timing: Timing | None = None
    """Given for a multigraph, where a mapping also has a row for each edge."""

    @property
    def is_bare(self) -> bool:
        """Whether its form is just the pattern's canonical one."""
        return self.where is None and self.timing is None

    @property
    def reading(self) -> dict[str, bool]:
        """What it needs of the loading of a graph, beside directions."""
        return {"multigraph": True} if self.timing else {}

    @property
    def condition(self) -> Condition | None:
        if self.where is None:
            return None
        from scalegpm_runtime.conditions import Condition, parse_condition

        return (
            parse_condition(self.where) if self.tree is None else Condition(self.where, self.tree)
        )

    @property
    def is_directed(self) -> bool:
        """An arrow implies `directed`, be it in the pattern or in the condition."""
        if self.directed or self.where is None:
            return self.directed or self.pattern.directed
        from scalegpm._binding import wants_directions

        return wants_directions(self.pattern, self.condition)

    @property
    def form(self) -> Pattern:
        """What is planned for: canonical, with a label for each thing that the condition asks."""
        return self._canonical[0]

    @property
    def mapping(self) -> tuple[int, ...]:
        """The form's vertex for each of the pattern's."""
        return self._canonical[1]

    @property
    def variant(self) -> Variant:
        repeats = self.counted == "homomorphisms"
        return Variant(repeats) if self.is_bare else self.formulation.variant(repeats)

    @functools.cached_property
    def formulation(self) -> Formulation:
        """What the form's labels and program mean. Raises for a condition that does not fit."""
        from scalegpm._binding import Formulation, formulate

        if self.is_bare:
            return Formulation(self.pattern, *self._canonical)
        ordered = bool(self.timing and self.timing.ordered)
        if self.where is None:
            return _with_rows(self.pattern, self.pattern.written, ordered)
        return formulate(self.pattern, self.condition, self.counted != "subgraphs", ordered)

    @functools.cached_property
    def _canonical(self) -> tuple[Pattern, tuple[int, ...]]:
        if self.is_bare:
            return _canonical(self.pattern)
        return self.formulation.form, self.formulation.mapping


def read_query(
    pattern: object,
    labels: LabelNames | None = None,
    *,
    induced: object = False,
    embeddings: object = False,
    homomorphisms: object = False,
    directed: object = False,
    where: object = None,
    per_vertex: object = False,
    per_edge: object = False,
    multigraph: object = False,
    ordered: object = False,
    within: object = None,
    time_column: object = None,
) -> Query:
    counted = "embeddings" if read_flag("embeddings", embeddings) else "subgraphs"
    if read_flag("homomorphisms", homomorphisms):
        if embeddings:
            raise OptionError("embeddings are one-to-one and homomorphisms need not be; drop one")
        counted = "homomorphisms"
    condition = None if where is None else _condition(where)
    flags = {"vertex": per_vertex, "edge": per_edge}
    per = tuple(noun for noun, flag in flags.items() if read_flag(f"per_{noun}", flag))
    timing = timing_of(multigraph, ordered, within, time_column)
    is_induced = read_flag("induced", induced)
    is_kept = timing and isinstance(pattern, str) and _is_simple_spec(pattern)
    return Query(
        _kept(pattern, is_induced, timing)
        if is_kept
        else _parsed(pattern, is_induced, timing, labels),
        counted,
        condition,
        "per_vertex" if per else "count",
        read_flag("directed", directed),
        per=per,
        timing=timing,
    )


def _parsed(
    source: object, induced: bool, timing: Timing | None, labels: LabelNames | None = None
) -> Pattern:
    parsed = parse_pattern(source, induced, labels, bool(timing))
    return timing.applied_to(parsed) if timing else parsed


_kept = functools.lru_cache(maxsize=256)(_parsed)


def _is_simple_spec(text: str) -> bool:
    """Whether it names no file, and in a multigraph can give no warning."""
    return bool(re.fullmatch(r"[-<>!a-z0-9 ]+", text)) and not os.access(text, os.F_OK)


@functools.lru_cache(maxsize=256)
def _with_rows(pattern: Pattern, _written: object, ordered: bool) -> Formulation:
    """Patterns are equal whatever the order of their edges, so that is part of the key."""
    from scalegpm._binding import formulate

    return formulate(pattern, ordered=ordered)


def timing_of(*options: object) -> Timing | None:
    """From `multigraph`, `ordered`, `within` and `time_column`."""
    if all(value is None or value is False for value in options):
        return None
    from scalegpm._timing import read_timing

    return read_timing(*options)


def query_for_plan(
    pattern: Pattern, where: str | None = None, homomorphisms: bool = False
) -> Query:
    """From what a saved plan holds. Raises now for a condition that does not fit the pattern."""
    query = Query(pattern, "homomorphisms" if homomorphisms else "subgraphs", where)
    _ = query.form
    return query


def _condition(text: object) -> str:
    from scalegpm_runtime.conditions import parse_condition

    if not isinstance(text, str):
        raise OptionError(f"where {text!r} must be text, such as 'a.degree >= 5'")
    parse_condition(text)
    return text
