"""The nested loops, level by level."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from scalegpm_compiler import plan as planned
from scalegpm_compiler.ir.sets import Term, candidates_of, demands_of
from scalegpm_compiler.pattern import Link, Pattern, letter
from scalegpm_compiler.planner.cardinality import Cardinality, formula
from scalegpm_runtime.quoting import JOINT

Names = Mapping[int, str]
"""The user's name for each vertex of the canonical form."""


@dataclass(frozen=True)
class Level:
    """Where one vertex finds its candidates. docs/plans.md explains the fields."""

    vertex: str
    variable: str
    labels: tuple[str, ...]
    joined: tuple[str, ...]
    apart: tuple[str, ...]
    bound: str | None
    operation: str
    reuse: str | None
    looped: bool
    formula: str
    expected: float
    measured: float | None
    seconds: float


def levels_of(
    plan: planned.Plan, pattern: Pattern, names: Names, measured: Sequence[float | None]
) -> tuple[Level, ...]:
    """`pattern` has the user's labels on the vertices of the form."""
    loops, model = plan.loops, Cardinality(plan.stats)
    sets, side = _Sets(loops, pattern, names), ">" if loops.ascending else "<"
    return tuple(
        Level(
            vertex=names[level.vertex],
            variable=letter(level.vertex),
            labels=tuple(one.replace(JOINT, "&") for one in pattern.labels_of(level.vertex)),
            joined=tuple(names[other] for other in level.joined),
            apart=tuple(names[other] for other in level.apart),
            bound=f"{side} {names[level.bounds[-1]]}" if level.bounds else None,
            operation=sets.operation(at),
            reuse=sets.reuse(at),
            looped=at < loops.looped,
            formula=str(formula(level.size)),
            expected=model.expected(level.size),
            measured=measured[at] if measured else None,
            seconds=level.nanoseconds / 1e9,
        )
        for at, level in enumerate(loops.levels)
    )


def symmetry_of(loops: planned.Loops, names: Names) -> tuple[tuple[str, str], ...]:
    """Pairs (lower, higher) that leave one mapping of each match. A level's last bound implies
    its others, and a binomial takes interchangeable vertices in one order."""
    pairs = [(one.bounds[-1], one.vertex) for one in loops.ordered_levels if one.bounds]
    if not loops.ascending:
        pairs = [(other, one) for one, other in pairs]
    return tuple((names[low], names[high]) for low, high in pairs)


class _Sets:
    def __init__(self, loops: planned.Loops, pattern: Pattern, names: Names) -> None:
        self._order, self._pattern, self._names = loops.order, pattern, names
        self._looped, self._reuses = loops.looped, not loops.is_brief
        self._depth = {vertex: at for at, vertex in enumerate(loops.order)}
        self._terms = [
            demands_of(candidates_of(level, loops.order[:at], True, False)).terms
            for at, level in enumerate(loops.levels)
        ]

    def operation(self, at: int) -> str:
        terms = self._terms[at]
        if not terms:
            return "all vertices"
        length, owner = self._shared(at)
        if length and self._terms[owner] == terms[:length]:
            return f"S({self._name(owner)}){self._steps(terms[length:], at)}"
        return self._steps(terms, at).removeprefix(" & ")

    def reuse(self, at: int) -> str | None:
        terms, (length, owner) = self._terms[at], self._shared(at)
        words = []
        if length and self._terms[owner] == terms[:length]:
            words.append(f"{self._name(owner)}'s set")
        elif length:
            words.append(f"first {length} rows as for {self._name(owner)}")
        if self._reuses and len(terms) > max(length, 1):
            made_at = max(self._depth[term.row.vertex] for term in terms)
            if made_at < min(at, self._looped) - 1:
                words.append(f"made once per {self._name(made_at)}")
        return ", ".join(words) or None

    def _shared(self, at: int) -> tuple[int, int]:
        """The most leading rows that an earlier level has combined already, and that level."""
        terms = self._terms[at]
        for length in range(len(terms), 1, -1) if self._reuses else ():
            users = [one for one in range(at) if self._terms[one][:length] == terms[:length]]
            if users:
                return length, min(users, key=lambda one: len(self._terms[one]))
        return 0, 0

    def _steps(self, terms: Sequence[Term], at: int) -> str:
        return "".join(self._rows(term, self._order[at]) for term in terms)

    def _rows(self, term: Term, vertex: int) -> str:
        """As in ` & out(a) - in[binds](a)`."""
        links = [*self._pattern.demands.get((term.row.vertex, vertex), ())]
        if not links or not (term.subtracted or any(not link.absent for link in links)):
            links.append(Link(0, 1, absent=term.subtracted))
        words = ""
        for link in sorted(links, key=lambda link: link.absent):
            way = ("in" if link.source else "out") if link.directed else "N"
            labels = f"[{'|'.join(link.labels)}]" if link.labels else ""
            words += f" {'-' if link.absent else '&'} {way}{labels}({self._names[term.row.vertex]})"
        return words

    def _name(self, at: int) -> str:
        return self._names[self._order[at]]
