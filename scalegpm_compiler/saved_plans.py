"""The file that a plan is saved as. Every later release must read it: see docs/plans.md.

It holds decisions alone: orders, a direction, and which strategies to use. The planner derives the
levels, symmetry bounds, closed forms, trees, divisors and terms from them, as it does for its own
decisions. So no file can describe a kernel that miscounts or reads out of bounds, and since names
become vertex numbers here, none of its text can reach generated source.
"""

from __future__ import annotations

import dataclasses
import json
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn, Protocol, TypeVar

from scalegpm_compiler.pattern import Pattern, automorphism_count
from scalegpm_compiler.pattern.draft import quoted
from scalegpm_compiler.pattern.syntax import parse_spec
from scalegpm_compiler.plan import Counter, Level, Loops, Pivot, Plan, Sampler, Sum, Variant
from scalegpm_runtime.errors import OptionError, PatternError
from scalegpm_runtime.stats import GraphStats

_FORMAT, _SCHEMA = "scalegpm plan", 2
# The planner alone orders these. Schema 1 has only the first.
_DERIVED = ("split", "triangles", "ears")
_KEYS = ("format", "schema", "pattern", "statistics", "loops", "counters", "samplers")
_DEFAULTS = {"where": None, "homomorphisms": False}
_STATISTICS = ("vertices", "edges", "triangles", "low_degree", "high_degree", "out_degree")
_COUNTERS = {Loops: "loops", Pivot: "pivot", Sum: "sum"}
_MOST_BYTES, _MOST_STRATEGIES, _LARGEST_STATISTIC = 1 << 18, 16, 1e18


class Query(Protocol):
    """What a saved plan needs of `scalegpm`'s Query, which the compiler cannot import."""

    @property
    def pattern(self) -> Pattern: ...
    @property
    def where(self) -> str | None: ...
    @property
    def form(self) -> Pattern: ...
    @property
    def mapping(self) -> tuple[int, ...]: ...
    @property
    def variant(self) -> Variant: ...


Q = TypeVar("Q", bound=Query)
# From a pattern, a condition, and whether to count homomorphisms.
Ask = Callable[[Pattern, str | None, bool], Q]


def to_text(asked: Query, plan: Plan) -> str:
    """In the user's vertices, so that the file does not depend on the canonical numbering."""
    pattern = asked.pattern
    name_of = dict(zip(asked.mapping, pattern.spec_names, strict=True))

    def order(levels: Sequence[Level]) -> list[str]:
        return [name_of[level.vertex] for level in levels]

    samplers = [
        {"kind": one.kind} | ({} if one.kind in _DERIVED else {"order": order(one.walks[0].levels)})
        for one in plan.samplers
    ]
    fields = {
        "format": _FORMAT,
        "schema": _SCHEMA,
        "pattern": pattern.spec if asked.where is None else pattern.written_spec,
        **({} if asked.where is None else {"where": asked.where}),
        **({"homomorphisms": True} if asked.variant.homomorphisms else {}),
        "statistics": {name: getattr(plan.stats, name) for name in _STATISTICS},
        "loops": {"order": order(plan.loops.levels), "ascending": plan.loops.ascending},
        "counters": [_COUNTERS[type(counter)] for counter in plan.portable.counters],
    }
    lines = [f'  "{key}": {json.dumps(value)},' for key, value in fields.items()]
    listed = ",\n".join(f"    {json.dumps(sampler)}" for sampler in samplers)
    return "\n".join(["{", *lines, '  "samplers": [', listed, "  ]", "}", ""])


def read(path: str, ask: Ask[Q], content: bytes | None = None) -> tuple[Q, Plan]:
    """`content` is the saved plan, where the file holds more than that."""
    origin = path if path.isprintable() else repr(path)
    document = _Node(
        _parsed(_content(path, origin) if content is None else content, origin), origin
    )
    if not isinstance(document.value, dict) or document.value.get("format") != _FORMAT:
        document.refuse("not a saved plan; `scalegpm explain PATTERN --save FILE` writes one")
    schema = document.value.get("schema")
    if type(schema) is int and schema > _SCHEMA:
        document.refuse("saved by a later release; upgrade scalegpm to read it")
    fields = _Node(_DEFAULTS | document.value, origin).fields(*_KEYS, *_DEFAULTS)
    if fields["schema"].typed(int, "a number") < 1:
        fields["schema"].refuse(f"expected 1 to {_SCHEMA}")
    pattern = parse_spec(fields["pattern"].typed(str, "a spec"), f"{origin}, pattern")
    where = None if fields["where"].value is None else fields["where"].typed(str, "a condition")
    homomorphisms = fields["homomorphisms"].typed(bool, "true or false")
    try:
        asked = ask(dataclasses.replace(pattern, name=path), where, homomorphisms)
    except OptionError as error:
        raise PatternError(f"{origin}, {error}") from None
    return asked, _Deriver(asked, _statistics(fields["statistics"])).plan(fields)


def _content(path: str, origin: str) -> bytes:
    try:
        with Path(path).open("rb") as file:
            return file.read(_MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else "not a path"
        raise PatternError(f"{origin}: cannot read the saved plan ({reason})") from None


def _parsed(content: bytes, origin: str) -> object:
    if len(content) > _MOST_BYTES:
        raise PatternError(f"{origin}: too large for a saved plan. Is it the graph?")
    try:
        return json.loads(content)
    except json.JSONDecodeError as error:
        place = f"{origin}, line {error.lineno}, column {error.colno}"
        raise PatternError(f"{place}: not JSON ({error.msg}). Is the file cut short?") from None
    except (ValueError, RecursionError):
        raise PatternError(f"{origin}: not JSON that a saved plan could be") from None


@dataclasses.dataclass(frozen=True)
class _Node:
    """A value in the file, and where it stands."""

    value: Any
    origin: str
    path: str = ""

    def refuse(self, reason: str) -> NoReturn:
        raise PatternError(f"{self.origin}{', ' if self.path else ''}{self.path}: {reason}")

    def typed(self, kind: type, wanted: str) -> Any:
        if type(self.value) is not kind:
            self.refuse(f"expected {wanted}")
        return self.value

    def fields(self, *keys: str) -> dict[str, _Node]:
        for key in self.typed(dict, "an object"):
            if key not in keys:
                self.refuse(f"unknown key {quoted(key)}; the keys are {', '.join(keys)}")
        for key in keys:
            if key not in self.value:
                self.refuse(f"the key {key!r} is missing")
        prefix = f"{self.path}." if self.path else ""
        return {key: _Node(self.value[key], self.origin, prefix + key) for key in keys}

    def items(self) -> list[_Node]:
        if not 1 <= len(self.typed(list, "a list")) <= _MOST_STRATEGIES:
            self.refuse(f"expected 1 to {_MOST_STRATEGIES} entries")
        return [_Node(one, self.origin, f"{self.path}[{at}]") for at, one in enumerate(self.value)]


def _statistics(node: _Node) -> GraphStats:
    fields = node.fields(*_STATISTICS)
    for one in fields.values():
        if type(one.value) not in (int, float) or not 1 <= one.value <= _LARGEST_STATISTIC:
            one.refuse(f"expected a number from 1 to {_LARGEST_STATISTIC:g}")
    return GraphStats(**{name: float(one.value) for name, one in fields.items()})


class _Deriver:
    """Checks each decision against the pattern, and has the planner work out what follows."""

    def __init__(self, asked: Query, stats: GraphStats) -> None:
        self._pattern, self._stats = asked.pattern, stats
        self._form, self._mapping, self._variant = asked.form, asked.mapping, asked.variant

    def plan(self, fields: dict[str, _Node]) -> Plan:
        loops = self._loops(fields["loops"])
        if not math.isfinite(loops.nanoseconds):
            fields["statistics"].refuse("too large to estimate this pattern's cost from")
        counters = [self._counter(one, loops) for one in fields["counters"].items()]
        if all(isinstance(counter, Sum) for counter in counters):
            fields["counters"].refuse("a sum can overflow on a large graph; list 'loops' too")
        counters += self._censuses(counters)
        samplers = [found for one in fields["samplers"].items() for found in self._samplers(one)]
        if samplers[0].walks[0].pieces:
            fields["samplers"].refuse("the first must need no pass over triangles or ears")
        return Plan(
            pattern=self._form,
            automorphisms=automorphism_count(self._form),
            stats=self._stats,
            loops=loops,
            rejected=(),
            counters=tuple(sorted(dict.fromkeys(counters), key=lambda one: one.nanoseconds)),
            samplers=tuple(dict.fromkeys(samplers)),
        )

    def _order(self, node: _Node) -> tuple[int, ...]:
        names, given = self._pattern.spec_names, node.typed(list, "a list of vertices")
        if len(given) != len(names) or any(name not in given for name in names):
            node.refuse(f"must name each of {', '.join(names)} once, as text")
        order, placed = [names.index(name) for name in given], 0
        for vertex in order:
            if placed and not self._pattern.adjacency[vertex] & placed:
                node.refuse(f"{names[vertex]} has no earlier neighbour")
            placed |= 1 << vertex
        return tuple(self._mapping[vertex] for vertex in order)

    def _loops(self, node: _Node) -> Loops:
        from scalegpm_compiler.planner.loops import best_loops

        fields = node.fields("order", "ascending")
        ascending = fields["ascending"].typed(bool, "true or false")
        found = best_loops(self._form, self._stats, self._order(fields["order"]), self._variant)
        # A pattern with no symmetry has no bounds to direct, and so only one choice.
        return min(found, key=lambda loops: loops.ascending != ascending)

    def _counter(self, node: _Node, loops: Loops) -> Counter:
        from scalegpm_compiler.planner import shortcuts

        if node.value == "loops":
            return loops
        if node.value == "pivot":
            return shortcuts.pivot(self._form, self._stats, self._variant) or node.refuse(
                "'pivot' counts only cliques of three or more vertices, with nothing more asked"
            )
        if node.value != "sum":
            node.refuse(f"expected one of {', '.join(map(repr, _COUNTERS.values()))}")
        # Which sums are short enough is the planner's judgement, and may change between releases.
        return shortcuts.sum_of_terms(self._form, self._stats, self._variant) or loops

    def _censuses(self, counters: list[Counter]) -> list[Counter]:
        from scalegpm_compiler.planner.shortcuts import census

        sums = (one for one in counters if isinstance(one, Sum))
        return [found for one in sums if (found := census(one, self._stats))]

    def _samplers(self, node: _Node) -> list[Sampler]:
        from scalegpm_compiler.planner.sampling import samplers, with_pieces

        kind = node.typed(dict, "an object").get("kind")
        usual = samplers(self._form, None, self._variant)
        if kind in _DERIVED:
            node.fields("kind")
            derived = *usual, *with_pieces(self._form, self._variant)
            return [one for one in derived if one.kind == kind] or [usual[0]]
        order = self._order(node.fields("kind", "order")["order"])
        forced = samplers(self._form, order, self._variant)
        found = _matching(usual, kind, order) or _matching(forced, kind, order)
        if not found:
            kinds = "'uniform', 'weighted', 'balanced', 'split', 'triangles' or 'ears'"
            node.refuse(f"the kind must be {kinds}")
        return found


def _matching(samplers: Sequence[Sampler], kind: object, order: tuple[int, ...]) -> list[Sampler]:
    return [
        one
        for one in samplers
        if one.kind == kind and tuple(level.vertex for level in one.walks[0].levels) == order
    ]
