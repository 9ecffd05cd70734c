"""A pattern as it is being read, and the rules that every pattern must meet."""

from __future__ import annotations

import unicodedata
import warnings
from collections.abc import Collection
from dataclasses import field

from scalegpm_compiler.pattern.links import Labels, Link, contradict, simplified
from scalegpm_compiler.pattern.model import MAX_VERTICES, Pair, Pattern, in_vertex_order, members
from scalegpm_runtime.errors import PatternError
from scalegpm_runtime.quoting import quoted as quoted
from scalegpm_runtime.records import dataclass

_PLAIN_EDGE, _NO_EDGE = Link(0, 1), Link(0, 1, absent=True)
_MOST_LINKS = 16


@dataclass
class Draft:
    """Each method takes the `place` that an error should name."""

    induced: bool = False
    vertices: dict[str, Labels] = field(default_factory=dict)
    pairs: dict[tuple[str, str], list[Link]] = field(default_factory=dict)
    """All that is said of a pair, with its ends as 0 and 1."""
    run_ons: list[str] = field(default_factory=list)
    repeats: list[str] = field(default_factory=list)
    written: list[tuple[str, str, Link]] = field(default_factory=list)
    has_two_way: bool = False

    def add_vertex(self, name: str, place: str, labels: Collection[str] = ()) -> None:
        earlier = self.vertices.setdefault(name, ())
        if labels:
            self.vertices[name] = tuple(sorted(set(labels)))
            if earlier and earlier != self.vertices[name]:
                raise PatternError(
                    f"{place}: {quoted(name)} already has another label; "
                    "a vertex that may have either of two is written a:x|y"
                )
        if len(self.vertices) > MAX_VERTICES:
            raise PatternError(
                f"{place}: more than {MAX_VERTICES} vertices, the most that a pattern may have"
            )

    def add_pair(
        self,
        first: str,
        second: str,
        place: str,
        *,
        directed: bool = False,
        labels: Collection[str] = (),
        absent: bool = False,
    ) -> None:
        if first == second:
            raise PatternError(
                f"{place}: {quoted(first)} is paired with itself; a pattern has no loops"
            )
        self.add_vertex(first, place)
        self.add_vertex(second, place)
        source = int(directed and first > second)
        link = Link(source, 1 - source, directed, tuple(sorted(set(labels))), absent)
        links = self.pairs.setdefault((first, second) if first < second else (second, first), [])
        self.written += [(first, second, link)] * (not absent)
        if link in links:
            if not absent:
                edge = "arc from {} to {}" if directed else "edge between {} and {}"
                self.repeats.append(f"{place}: the {edge.format(quoted(first), quoted(second))}")
            return
        links.append(link)
        if len(links) > _MOST_LINKS:
            raise PatternError(
                f"{place}: more than {_MOST_LINKS} edges between {quoted(first)} and "
                f"{quoted(second)}; an edge that may have either of two labels is a-[x|y]-b"
            )
        if len(links) > 1 and contradict(links):
            raise PatternError(
                f"{place}: the edge between {quoted(first)} and {quoted(second)} "
                "is both required and absent"
            )

    def finish(self, place: str) -> Pattern:
        names = in_vertex_order(self.vertices)
        number = {name: vertex for vertex, name in enumerate(names)}
        edges: list[Pair] = []
        absent: list[Pair] = []
        links: list[Link] = []
        for (first, second), said in self.pairs.items():
            ends, joined = (number[first], number[second]), not all(one.absent for one in said)
            if joined:
                edges.append(ends)
            for link in simplified(said, joined):
                if link == _NO_EDGE:
                    absent.append(ends)
                elif link != _PLAIN_EDGE:
                    links.append(link.between(ends[link.source], ends[link.target]))
        if not edges:
            raise PatternError(f"{place}: no edges; a pattern needs at least one, as in 'a-b'")
        pattern = Pattern(
            len(names),
            tuple(edges),
            tuple(absent),
            self.induced,
            names,
            labels=tuple(self.vertices[name] for name in names),
            links=tuple(links),
            run_ons=tuple(self.run_ons),
            written=tuple(Link(number[u], number[v], *link[2:]) for u, v, link in self.written),
            has_two_way=self.has_two_way,
            repeats=self._repeats(),
        )
        if (stray := _unreachable(pattern)) is not None:
            raise PatternError(
                f"{place}: no edges lead from {quoted(names[0])} to {quoted(names[stray])}; "
                "a pattern must be connected"
            )
        _warn_of_lookalikes(names, place)
        return pattern

    def _repeats(self) -> str:
        if not self.repeats:
            return ""
        more = f", as do {len(self.repeats) - 1} more" if len(self.repeats) > 1 else ""
        return f"{self.repeats[0]} is repeated and counts once{more}; --multigraph keeps repeats"


def _warn_of_lookalikes(names: tuple[str, ...], place: str) -> None:
    seen: dict[str, str] = {}
    for name in names:
        first = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        if first != name:
            message = f"{place}: {quoted(first)} and {quoted(name)} are two different vertices"
            warnings.warn(message, stacklevel=1)


def _unreachable(pattern: Pattern) -> int | None:
    reached, frontier = 0, 1
    while frontier:
        reached |= frontier
        for vertex in members(frontier):
            frontier |= pattern.adjacency[vertex]
        frontier &= ~reached
    return next(members((1 << pattern.size) - 1 & ~reached), None)
