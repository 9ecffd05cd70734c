"""Matches in a multigraph, by trying every row for every edge. It shares no code with ours."""

import itertools
import random
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

import scalegpm

LETTERS = "abcdef"


class Row(NamedTuple):
    source: int
    target: int
    time: int | None
    label: str
    amount: int


class Edge(NamedTuple):
    source: int
    target: int
    directed: bool
    label: str = ""


def random_rows(chance: random.Random, vertices: int, rows: int, moments: int) -> list[Row]:
    """With tied times, missing times and repeated rows."""
    found = [
        Row(
            *chance.sample(range(vertices), 2),
            None if chance.random() < 0.1 else chance.randrange(moments),
            "xy"[place % 2],
            chance.randrange(4),
        )
        for place in range(rows)
    ]
    return found + chance.sample(found, rows // 8)


def loaded(rows: list[Row]) -> scalegpm.Graph:
    labels = {vertex: "pq"[vertex % 2] for row in rows for vertex in row[:2]}
    return scalegpm.load(pd.DataFrame(rows), directed=True, labels=labels)


# Each condition, and its meaning for the vertices and rows of a mapping.
CONDITIONS = {
    "a.id == 1": lambda at, rows: at[0] == 1,
    "edge(2).amount > 1": lambda at, rows: rows[1].amount > 1,
    "edge(1).amount < edge(2).amount": lambda at, rows: rows[0].amount < rows[1].amount,
    "a.id + edge(2).amount > b.id": lambda at, rows: at[0] + rows[1].amount > at[1],
    "any_edge(amount == 0)": lambda at, rows: any(row.amount == 0 for row in rows),
    "all_edges(amount > 0)": lambda at, rows: all(row.amount > 0 for row in rows),
    "b.id > 1 or edge(1).amount == 3": lambda at, rows: at[1] > 1 or rows[0].amount == 3,
}


@dataclass
class Question:
    edges: list[Edge]
    ordered: bool = False
    within: int | None = None
    labels: dict[int, str] = field(default_factory=dict)
    absent: list[Edge] = field(default_factory=list)
    where: str | None = None
    counted: str = "subgraphs"

    @property
    def size(self) -> int:
        return 1 + max(max(edge[:2]) for edge in self.edges)

    @property
    def spec(self) -> str:
        words = [f"{LETTERS[vertex]}:{label}" for vertex, label in self.labels.items()]
        for sign, edges in (("", self.edges), ("!", self.absent)):
            for source, target, directed, label in edges:
                link = sign + (f"-[{label}]-" if label else "-") + ">" * directed
                words.append(LETTERS[source] + link + LETTERS[target])
        return " ".join(words)

    @property
    def keywords(self) -> dict:
        asked = {"multigraph": True, "ordered": self.ordered, "within": self.within}
        unit = {} if self.counted == "subgraphs" else {self.counted: True}
        return {**asked, "where": self.where, **unit}

    def matches(self, rows: list[Row]) -> set:
        """Each as the least of its mappings."""
        passes = CONDITIONS.get(self.where, lambda *_: True)
        found = self._mappings(rows, {}, ())
        return {self.least(*one) for one in found if passes(one[0], [rows[at] for at in one[1]])}

    def least(self, vertices: tuple, taken: tuple) -> tuple:
        if self.counted != "subgraphs":
            return vertices, taken
        if not hasattr(self, "_group"):
            self._group = list(self._automorphisms())
        return min(
            (tuple(vertices[at] for at in moves), tuple(taken[at] for at in turns))
            for moves, turns in self._group
        )

    def _automorphisms(self):
        def moved(edge, moves):
            ends = [moves[edge.source], moves[edge.target]]
            return (*(ends if edge.directed else sorted(ends)), *edge[2:])

        same, places = range(self.size), range(len(self.edges))
        for moves in itertools.permutations(same):
            keeps = all(self.labels.get(one) == self.labels.get(moves[one]) for one in same)
            absent = [{moved(edge, by) for edge in self.absent} for by in (moves, same)]
            if not keeps or absent[0] != absent[1]:
                continue
            for turns in [places] if self.ordered else itertools.permutations(places):
                pairs = zip(self.edges, turns, strict=True)
                if all(moved(one, moves) == moved(self.edges[to], same) for one, to in pairs):
                    yield moves, turns

    def _mappings(self, rows, at, taken):
        times = [rows[place].time for place in taken]
        if times and (self.ordered or self.within is not None):
            if None in times or (self.within is not None and max(times) - min(times) > self.within):
                return
            if self.ordered and any(one >= other for one, other in itertools.pairwise(times)):
                return
        if self.counted != "homomorphisms" and len(set(at.values())) < len(at):
            return
        if len(taken) == len(self.edges):
            is_labelled = all("pq"[at[one] % 2] == label for one, label in self.labels.items())
            banned = ((at[one.source], at[one.target], one) for one in self.absent)
            if is_labelled and not any(
                (u, v) in _ways(row, e) for u, v, e in banned for row in rows
            ):
                yield tuple(at[one] for one in range(self.size)), taken
            return
        edge = self.edges[len(taken)]
        for place, row in enumerate(rows):
            for source, target in () if place in taken else _ways(row, edge):
                if (at.get(edge.source, source), at.get(edge.target, target)) == (source, target):
                    more = {**at, edge.source: source, edge.target: target}
                    yield from self._mappings(rows, more, (*taken, place))


def _ways(row: Row, edge: Edge) -> list[tuple[int, int]]:
    if edge.label not in ("", row.label):
        return []
    return [row[:2]] if edge.directed else [row[:2], (row.target, row.source)]


def random_question(chance: random.Random, edges: int) -> Question:
    size = chance.randint(2, min(edges + 1, 5))
    pairs = [(chance.randrange(vertex), vertex) for vertex in range(1, size)]
    pairs += [chance.sample(range(size), 2) for _ in range(edges - len(pairs))]
    arrows, labels = chance.choice([0, 0.7, 1, 1]), chance.choice([0, 0, 0.3])
    written = [
        Edge(*chance.sample(pair, 2), chance.random() < arrows, "x" * (chance.random() < labels))
        for pair in chance.sample(pairs, edges)
    ]
    apart = [one for one in itertools.permutations(range(size), 2) if {*one} not in map(set, pairs)]
    return Question(
        written,
        ordered=(ordered := chance.random() < 0.6),
        within=chance.choice([None, 9, 7, 5 if ordered else 0]),
        labels={chance.randrange(size): "p"} if chance.random() < 0.2 else {},
        absent=[Edge(*chance.choice(apart), True)] if apart and chance.random() < 0.2 else [],
        where=chance.choice([*CONDITIONS]) if chance.random() < 0.4 else None,
        counted=chance.choice(["subgraphs"] * 4 + ["embeddings", "homomorphisms"]),
    )
