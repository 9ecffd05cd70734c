"""Checks the options of `frequent`. Each may be a value, or its text as typed."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from scalegpm._binding import wants_directions
from scalegpm._binding.grounding import Grounding
from scalegpm._options import read_options
from scalegpm._values import read_flag, read_number, read_whole
from scalegpm_compiler.pattern import Pattern
from scalegpm_runtime.conditions import Condition, parse_condition
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.frequent.codes import MAX_VERTICES
from scalegpm_runtime.frequent.mining import MiningOptions

_MAX_EDGES = MAX_VERTICES * (MAX_VERTICES - 1) // 2
_EDGE = Pattern(2, ((0, 1),))


@dataclass(frozen=True)
class FrequentOptions(MiningOptions):
    where: Condition | None
    top: int | None
    seconds: float | None
    is_unbounded: bool
    """Whether the most vertices are our limit, and not the caller's."""

    @property
    def needs_directions(self) -> bool:
        return self.directed or wants_directions(_EDGE, self.where)


def read_frequent_options(
    *,
    support: object,
    k: object = None,
    max_edges: object = None,
    induced: object = False,
    directed: object = False,
    by_edge_label: object = False,
    where: object = None,
    top: object = None,
    time: object = None,
    threads: object = None,
    in_collection: bool = False,
) -> FrequentOptions:
    options = read_options(time=time, threads=threads)
    edges = _MAX_EDGES if max_edges is None else read_whole("max-edges", max_edges, 1, _MAX_EDGES)
    is_unbounded = k is None and edges >= MAX_VERTICES
    if is_unbounded and in_collection:
        k = MAX_VERTICES
    elif is_unbounded:
        raise OptionError(
            f"give k, the most vertices of a pattern (2 to {MAX_VERTICES}), "
            f"or max-edges of at most {MAX_VERTICES - 1}"
        )
    vertices = edges + 1 if k is None else min(read_whole("k", k, 2, MAX_VERTICES), edges + 1)
    return FrequentOptions(
        support=_support(support, ("graph", "graphs") if in_collection else ("vertex", "vertices")),
        vertices=vertices,
        edges=min(edges, vertices * (vertices - 1) // 2),
        induced=read_flag("induced", induced),
        directed=read_flag("directed", directed),
        by_edge_label=read_flag("by_edge_label", by_edge_label),
        where=None if where is None else _condition(where),
        top=None if top is None else read_whole("top", top, 1, 2**53),
        seconds=options.goal.seconds,
        threads=options.goal.threads,
        is_unbounded=is_unbounded,
    )


def _support(value: object, unit: tuple[str, str]) -> int | Fraction:
    text = value.strip() if isinstance(value, str) else ""
    number = read_number(text[:-1] if text.endswith("%") else value)
    if number is None:
        raise OptionError(f"support {value!r} is not a number of {unit[1]} or a share, such as 1%")
    if text.endswith("%"):
        if not 0 < number <= 100:
            raise OptionError(f"support {value!r} must be above 0% and at most 100%")
        return Fraction(number) / 100
    if 0 < number < 1:
        percent = (100 * number).normalize()
        raise OptionError(
            f"support {value!r} is less than one {unit[0]}; did you mean {percent:f}%?"
        )
    return read_whole("support", value, 1, 2**53)


def _condition(text: object) -> Condition:
    if not isinstance(text, str):
        raise OptionError(f"where is a condition as text, not {text!r}")
    condition = parse_condition(text)
    if condition.named:
        raise OptionError(
            f"where names the vertex {min(condition.named)!r}, but frequent has no one pattern; "
            "use any(…), all(…), count(…), any_edge(…), all_edges(…) or contains(…)"
        )
    # What cannot be spelt out over one pattern cannot be over any.
    Grounding(_EDGE).formula(condition.tree)
    return condition
