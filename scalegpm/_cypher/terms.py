"""From a shape to signed sums over homomorphisms, which the compiler plans.

Two things that must differ are either tested in the loops, or counted as all the matches less those
in which they are one. The second way keeps a tree a tree. An absent relationship goes likewise.
"""

from __future__ import annotations

import collections
import functools
import itertools
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm._cypher.binding import Hop, Order, Pair, Question, Shape
from scalegpm._cypher.store import Domain, Numbers, Relation
from scalegpm._cypher.syntax import Term
from scalegpm_compiler.planner.sums import Pass, Place, Tie, plan_sum

_MOST_TERMS = 400
# Loops that end sooner than this are not worth planning another way.
_QUICK_NANOSECONDS = 2e6

Weights = NDArray[Any]


class Merging(NamedTuple):
    """The matches in which each variable is the one that `leaders` gives for it."""

    leaders: tuple[tuple[str, str], ...]
    present: frozenset[int] = frozenset()
    """Which of the relationships that must be absent are there."""


class Link(NamedTuple):
    """A `Tie` with its data: a relation, or a comparison's two tables."""

    ends: tuple[int, int]
    relation: Relation | None = None
    counts: bool = False
    """Whether a pair is worth as much as its arcs are together. If not, it is worth 1."""
    weights: Weights | None = None
    """For each arc."""
    test: str = ""
    tables: tuple[Weights, ...] = ()

    @property
    def is_weighted(self) -> bool:
        repeats = self.counts and self.relation is not None and self.relation.repeats
        return repeats or self.weights is not None

    def tie(self) -> Tie:
        if self.relation is None:
            return Tie(self.ends, (1, 1), False, self.test)
        lengths, singles = self.relation.lengths, self.relation.singles
        return Tie(self.ends, lengths, self.is_weighted, self.test, singles)


class Network:
    """One sum. A relationship is an edge of it; and also a vertex, if its row must be known."""

    def __init__(self) -> None:
        self.sizes: list[int] = []
        self.weights: list[Weights | None] = []
        self.links: list[Link] = []
        self.names: list[str] = []
        self.vertices: dict[str, int] = {}
        self.edges: dict[str, int] = {}
        self.places: dict[str, Numbers | None] = {}
        """A variable's own number for each candidate of its vertex or arc of its edge, if other."""
        self.kept: set[int] = set()

    def add(self, name: str, size: int) -> int:
        self.names.append(name)
        self.sizes.append(size)
        self.weights.append(None)
        return len(self.sizes) - 1

    def spread(self, name: str, array: NDArray[Any]) -> NDArray[Any]:
        return array if (places := self.places[name]) is None else array[places]

    def own(self, name: str, numbers: Numbers) -> Numbers:
        return numbers if (places := self.places[name]) is None else places[numbers]

    def weigh(self, vertex: int, weights: Weights) -> None:
        old = self.weights[vertex]
        self.weights[vertex] = weights if old is None else old * weights

    @functools.cached_property
    def passes(self) -> list[Pass]:
        places = (
            Place(size, one is not None, _live(one), vertex in self.kept)
            for vertex, (size, one) in enumerate(zip(self.sizes, self.weights, strict=True))
        )
        return plan_sum(tuple(places), tuple(link.tie() for link in self.links))

    @property
    def nanoseconds(self) -> float:
        return sum(one.nanoseconds for one in self.passes)


class Expansion:
    """A shape as terms."""

    def __init__(self, question: Question, shape: Shape) -> None:
        self._question, self._shape = question, shape
        self._hops = {hop.row: hop for hop in shape.hops}
        self._filtered: dict[tuple[Relation, tuple[str, ...]], Relation] = {}
        whole = {name: name for name in (*shape.nodes, *self._hops)}
        self.whole = self._merged(Merging(tuple(whole.items())), shape.same)
        pairs = dict.fromkeys((*question.unequal, *shape.apart))
        self._apart = [one for one in pairs if self.whole and [*self._joined(self.whole, one)]]

    def networks(
        self, kept: Collection[str], worth: Mapping[str, Weights], may_subtract: bool = True
    ) -> list[tuple[int, Network]]:
        """With their coefficients. `worth` weighs a variable's candidates."""
        if not self.whole or not (tested := self.network(self.whole, kept, worth, tests="all")):
            return []
        has_choice = may_subtract and (self._apart or self._question.absent)
        if not has_choice or tested.nanoseconds < _QUICK_NANOSECONDS or self._terms is None:
            return [(1, tested)]
        made = (
            (sign, self.network(one, kept, worth, "orders")) for one, sign in self._terms.items()
        )
        terms = [(sign, network) for sign, network in made if network]
        return _cheaper(terms, [(1, tested)])

    @functools.cached_property
    def _terms(self) -> dict[Merging, int] | None:
        assert self.whole
        terms = {self.whole: 1}
        for broken in (*self._apart, *range(len(self._question.absent))):
            wider = collections.Counter(terms)
            for term, sign in terms.items():
                if isinstance(broken, int):
                    wider[term._replace(present=term.present | {broken})] -= sign
                for other in () if isinstance(broken, int) else self._joined(term, broken):
                    wider[other] -= sign
            if len(terms := {term: sign for term, sign in wider.items() if sign}) > _MOST_TERMS:
                return None
        return terms

    def _joined(self, term: Merging, pair: Pair) -> Iterator[Merging]:
        """The ways for two variables to be one. As no row is a loop, they exclude each other."""
        ways = [[pair]]
        if pair[0] in self._hops:
            one, other = (self._hops[name][1:3] for name in pair)
            ways = [[pair, *zip(one, other[::step], strict=True)] for step in (1, -1)]
        return filter(None, (self._merged(term, pairs) for pairs in ways))

    def _merged(self, term: Merging, pairs: Collection[Pair]) -> Merging | None:
        """None if the labels, the arrows or the lack of loops rule it out."""
        leaders = dict(term.leaders)
        for pair in pairs:
            kept, lost = sorted(leaders[name] for name in pair)
            leaders = {name: kept if one == lost else one for name, one in leaders.items()}
        arrows: dict[str, Pair] = {}
        for row, source, target, directed in self._hops.values():
            ends = leaders[source], leaders[target]
            if ends[0] == ends[1] or (directed and arrows.setdefault(leaders[row], ends) != ends):
                return None
        if not all(map(self._codes, _classes(leaders).values())):
            return None
        return Merging(tuple(leaders.items()), term.present)

    def _codes(self, names: list[str]) -> frozenset[int]:
        return frozenset.intersection(*(self._question.domains[name].codes for name in names))

    def network(
        self, term: Merging, kept: Collection[str], worth: Mapping[str, Weights], tests: str
    ) -> Network | None:
        """None if it is plainly 0. `tests` are those made in the loops: `all`, `orders` or none."""
        question, network, domains = self._question, Network(), dict[str, Domain]()
        orders, apart = question.orders if tests else [], self._apart if tests == "all" else []
        read = {*kept, *itertools.chain(*apart, *(one.names for one in orders))}
        identities: dict[str, Numbers] = {}
        for leader, names in _classes(dict(term.leaders)).items():
            domain = question.store.domain(question.domains[leader].items, self._codes(names))
            vertex = -1
            if leader in self._hops:
                hop = max((self._hops[name] for name in names), key=lambda one: one.directed)
                members = self._add_hop(network, hop, names, domain, domains)
                if not read.isdisjoint(names):
                    vertex, link = network.add(leader, len(members)), network.links.pop()
                    assert link.relation is not None
                    arcs = zip(link.ends, link.relation.to_arcs, strict=True)
                    network.links += [Link((end, vertex), relation) for end, relation in arcs]
                    network.links.append(link._replace(counts=False))
            else:
                members, vertex = domain.members, network.add(leader, len(domain))
            if not len(members):
                return None
            for name in names:
                own, domains[name], identities[name] = question.domains[name], domain, members
                is_needed = name in read or name in worth or name not in self._hops or not tests
                is_same = members is own.members or not is_needed
                network.places[name] = None if is_same else own.places[members]
                network.vertices |= {name: vertex} if vertex >= 0 else {}
                if name in question.masks and name not in self._hops:
                    network.weigh(vertex, network.spread(name, question.masks[name]))
        for name, weights in worth.items():
            if name in network.vertices:
                network.weigh(network.vertices[name], network.spread(name, weights))
            else:
                link = network.links[edge := network.edges[name]]
                network.links[edge] = link._replace(weights=network.spread(name, weights))
        there = [*question.present, *(question.absent[at] for at in sorted(term.present))]
        if not all(self._add_test(network, one, "") for one in there):
            return None
        for test in question.absent if tests == "all" else ():
            self._add_test(network, test, "absent")
        for pair, sign, (left, right) in orders:
            tables = network.spread(pair[0], left), network.spread(pair[1], right)
            _add_order(network, Order(pair, sign, tables))
        for one, other in apart:
            _add_order(network, Order((one, other), "!=", (identities[one], identities[other])))
        _connect(network)
        network.kept = {network.vertices[name] for name in kept}
        return network

    def _add_hop(
        self, network: Network, hop: Hop, names: list[str], rows: Domain, nodes: dict[str, Domain]
    ) -> Numbers:
        """Returns each arc's row."""
        question = self._question
        relation = question.store.relation(rows, hop.directed, nodes[hop.source], nodes[hop.target])
        masked = tuple(name for name in names if name in question.masks)
        if masked and (relation, masked) not in self._filtered:
            masks = (
                question.masks[one][question.domains[one].places[relation.rows]] for one in masked
            )
            self._filtered[relation, masked] = relation.where(np.logical_and.reduce([*masks]))
        relation = self._filtered.get((relation, masked), relation)
        network.edges |= dict.fromkeys(names, len(network.links))
        ends = network.vertices[hop.source], network.vertices[hop.target]
        network.links.append(Link(ends, relation, counts=True))
        return relation.rows

    def _add_test(self, network: Network, path: Term, test: str) -> bool:
        """False if no pair has such a relationship."""
        names, relation = [part.value for part in path.parts], self._question.links(path)
        one, other = (network.vertices[name] for name in names)
        for side, name in enumerate(names):
            if (places := network.places[name]) is not None:
                narrow = np.full(relation.sizes[side], -1, np.int32)
                narrow[places] = np.arange(len(places))
                ends, sizes = [*relation.ends], [*relation.sizes]
                ends[side], sizes[side] = narrow[ends[side]], len(places)
                relation = Relation((ends[0], ends[1]), (sizes[0], sizes[1])).where(ends[side] >= 0)
        if is_possible := one != other and len(relation) > 0:
            network.links.append(Link((one, other), relation, test=test))
        return is_possible


def _cheaper(*ways: list[tuple[int, Network]]) -> list[tuple[int, Network]]:
    return min(ways, key=lambda terms: sum(network.nanoseconds for _, network in terms))


def _classes(leaders: Mapping[str, str]) -> dict[str, list[str]]:
    """The nodes come first."""
    classes: dict[str, list[str]] = {}
    for name, leader in leaders.items():
        classes.setdefault(leader, []).append(name)
    return classes


def _add_order(network: Network, order: Order) -> None:
    (one, other), (left, right) = map(network.vertices.__getitem__, order.names), order.numbers
    if one == other:
        network.weigh(one, left < right if order.sign == "<" else left != right)
    else:
        network.links.append(Link((one, other), test=order.sign, tables=order.numbers))


def _connect(network: Network) -> None:
    """Parts that no edge joins are joined through a vertex with one candidate."""
    parts = list(range(len(network.sizes)))
    for one, other in (link.ends for link in network.links if not link.test):
        parts = [parts[one] if part == parts[other] else part for part in parts]
    if len({*parts}) > 1:
        hub = network.add("\0", 1)
        for vertex in sorted({*parts}):
            size = network.sizes[vertex]
            ends = np.zeros(size, np.int32), np.arange(size, dtype=np.int32)
            network.links.append(Link((hub, vertex), Relation(ends, (1, size))))


def _live(weights: Weights | None) -> float:
    return 1.0 if weights is None else max(int(np.count_nonzero(weights)), 1) / len(weights)
