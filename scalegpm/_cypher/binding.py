"""A statement on one graph: its variables' candidates, and the shapes that it asks for."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm._cypher import syntax
from scalegpm._cypher.store import Codes, Domain, Relation, Store
from scalegpm._cypher.syntax import Element, Path, Statement, Term
from scalegpm._cypher.values import TRUE, Evaluator, Mask, no_match
from scalegpm_runtime.conditions.columns import nearest
from scalegpm_runtime.quoting import quoted

# Each may become a vertex of the IR, which names 32.
MOST_ELEMENTS = 31
MOST_SHAPES = 64
_MOST_COLUMNS = 64

Pair = tuple[str, str]


class Hop(NamedTuple):
    row: str
    source: str
    target: str
    directed: bool


class Shape(NamedTuple):
    """The pattern, with one length for each of its paths."""

    nodes: tuple[str, ...]
    hops: tuple[Hop, ...]
    same: tuple[Pair, ...]
    apart: tuple[Pair, ...]
    """The rows of one MATCH."""


class Order(NamedTuple):
    """A comparison of two variables, as `<` or `!=` on a number for each of their candidates."""

    names: Pair
    sign: str
    numbers: tuple[NDArray[Any], NDArray[Any]]


def paths_in(statement: Statement) -> Iterator[Path]:
    """Those that it matches, and those that it tests for."""
    yield from itertools.chain(*statement.matches)
    terms = [*statement.conditions, *statement.columns.values(), *(t for t, _ in statement.order)]
    while terms:
        terms += (term := terms.pop()).parts
        yield from [term.value] if term.operator == "path" else ()


def check_size(statement: Statement) -> None:
    """It needs no graph."""
    names, extra, shapes = set(), 0, 1
    for element in itertools.chain(*itertools.chain(*statement.matches)):
        names.add(element.name)
        extra += 2 * max(element.lengths[-1] - 1, 0) if element.lengths else 0
        if len(names) + extra > MOST_ELEMENTS:
            raise element.place.error(
                f"a query may have at most {MOST_ELEMENTS} nodes and relationships in all, "
                "with each path at its longest"
            )
        if (shapes := shapes * len(element.lengths or [1])) > MOST_SHAPES:
            raise element.place.error(
                f"the paths' lengths may combine in at most {MOST_SHAPES} ways; fix some, as in *2"
            )
    if terms := [*statement.columns.values(), *(t for t, _ in statement.order)][_MOST_COLUMNS:]:
        raise terms[0].place.error(
            f"a query may return and order by at most {_MOST_COLUMNS} values"
        )


class Question:
    def __init__(self, statement: Statement, store: Store) -> None:
        self.statement, self.store = statement, store
        self.domains: dict[str, Domain] = {}
        self.masks: dict[str, Mask] = {}
        """The candidates that pass the tests on one variable alone."""
        self.links = functools.cache(self._links)
        self.evaluator = Evaluator(self.domains, self.links)
        self._paths: set[str] = set()
        self._declare()
        # The tests on several variables, and the same sorted by how a kernel can make them.
        self.tests: list[Term] = []
        self.unequal: list[Pair] = []
        self.present: list[Term] = []
        self.absent: list[Term] = []
        self.orders: list[Order] = []
        self.late: list[Term] = []
        self._equal: list[Pair] = []
        for element in itertools.chain(*itertools.chain(*statement.matches)):
            for test in element.tests:
                self._require(test, element.name if test.reads == {element.name} else "")
        for condition in statement.conditions:
            self._require(condition)
        self.columns = statement.columns
        self.order = [(self.columns.get(_alias(t), t), down) for t, down in statement.order]
        self._sort_out_columns()
        self.shapes = list(self._shapes())

    def _declare(self) -> None:
        store, labels, hops = self.store, dict[str, Codes](), []
        for path in itertools.chain(*self.statement.matches):
            for at, element in enumerate(path):
                name = element.name
                if name in self.domains or (at % 2 and name in labels):
                    raise element.place.error(
                        f"{quoted(name)} is taken, and each relationship needs a name of its own"
                    )
                if at % 2:
                    self.domains[name] = store.domain(store.rows, store.rows.having(element.labels))
                    self._paths |= {name} if element.lengths else set()
                    hops += [] if element.lengths else [_hop(*path[at - 1 : at + 2])]
                else:
                    own = store.vertices.having(element.labels)
                    labels[name] = labels.get(name, own) & own
        for row, source, target, directed in hops:
            first, second = store.end_labels(self.domains[row], directed)
            labels[source], labels[target] = labels[source] & first, labels[target] & second
        self.domains |= {name: store.domain(store.vertices, one) for name, one in labels.items()}
        self._nodes = tuple(labels)

    def _check_names(self, term: Term, allowed: str = "") -> None:
        name = term.value
        if term.operator == "name" and name not in self.domains:
            known = [one for one in self.domains if one[0] != "\0"]
            advice = nearest(name, known) or "a text goes in quotes"
            raise term.place.error(f"no variable {quoted(name)} in MATCH; {advice}")
        if term.operator == "name" and name in self._paths and name != allowed:
            raise term.place.error(
                "a path's relationships cannot be read; test them all, as in -[*1..3 {x: 1}]-"
            )
        for part in term.parts:
            self._check_names(part, allowed)

    def _require(self, term: Term, allowed: str = "") -> None:
        kind, parts, reads = term.operator, term.parts, term.reads
        if kind == "and":
            for part in parts:
                self._require(part)
            return
        self._check_names(term, allowed)
        if len(reads) < 2:
            name = min(reads, default=self._nodes[0])
            self._narrow(name, self.evaluator.truth(term, {name: None}) == TRUE)
            return
        self.evaluator.truth(term, no_match(term))
        self.tests.append(term)
        if kind == "not" and parts[0].operator == "=":
            term = Term(kind := "<>", parts := parts[0].parts, None, term.place)
        if kind == "path" or (kind == "not" and parts[0].operator == "path"):
            (self.present if kind == "path" else self.absent).append(
                parts[0] if kind == "not" else term
            )
        elif kind not in syntax.COMPARISONS or len(reads) > 2:
            self.late.append(term)
        elif parts[0].operator != "name":
            self._order(term)
        elif kind == "<>" or parts[0].value in self._nodes:
            (self.unequal if kind == "<>" else self._equal).append((parts[0].value, parts[1].value))
        else:
            self.late.append(term)

    def _order(self, term: Term) -> None:
        if len(ranks := self.evaluator.ranks(term)) < 2:
            self.late.append(term)
            return
        for name, numbers in ranks.items():
            self._narrow(name, numbers >= 0)
        (one, left), (other, right) = ((name, each.astype(float)) for name, each in ranks.items())
        slack = 0.5 * ("=" in term.operator)
        if term.operator == "<>":
            self.orders.append(Order((one, other), "!=", (left, right)))
        if term.operator in ("<", "<=", "="):
            self.orders.append(Order((one, other), "<", (left, right + slack)))
        if term.operator in (">", ">=", "="):
            self.orders.append(Order((other, one), "<", (right, left + slack)))

    def _narrow(self, name: str, passing: Mask) -> None:
        if not passing.all():
            whole = np.broadcast_to(passing, len(self.domains[name]))
            self.masks[name] = whole & self.masks.get(name, True)

    def _sort_out_columns(self) -> None:
        shown = [*self.columns.values()]
        terms = [*dict.fromkeys([*shown, *(term for term, _ in self.order)])]
        self.aggregates = [term for term in terms if term.operator in syntax.AGGREGATES]
        self.keys = [term for term in terms if term not in self.aggregates]
        self.is_grouped = any(term in self.aggregates for term in shown)
        for term in terms:
            if term not in shown and self.is_grouped != (term in self.aggregates):
                raise term.place.error("ORDER BY can only take this if RETURN has it too")
            self._check_names(term)
            value = term.parts[0] if term in self.aggregates and term.parts else term
            if term.operator in ("sum", "avg"):
                self.evaluator.amounts(value, no_match(term))
            elif value.operator != "count" or value is not term:
                self.evaluator.words(value, no_match(term))
            if (
                value.operator == "name"
                and value.value not in self._nodes
                and term.operator != "count"
            ):
                raise term.place.error("a relationship is no value; return type(t), or a property")

    def _links(self, test: Term) -> Relation:
        """From the first variable that it names, to the second or to any vertex."""
        store, (left, link, right) = self.store, test.value
        if left.name[0] == "\0":
            left, link, right = right, link._replace(way=-link.way), left
        if odd := [one for one in test.parts if one.value not in self._nodes]:
            raise odd[0].place.error(f"{quoted(odd[0].value)} is no node")
        rows, everyone = store.rows.having(link.labels), store.vertices.every
        domains = [
            self.domains.get(left.name) or store.domain(store.vertices, ()),
            store.domain(store.rows, rows),
            self.domains.get(right.name, store.domain(store.vertices, everyone)),
        ]
        step = -1 if link.way < 0 else 1
        found = store.relation(domains[1], bool(link.way), *domains[::2][::step])
        if step < 0:
            found = Relation(found.ends[::-1], found.sizes[::-1], found.rows)
        for at, element in enumerate((left, link, right)):
            variable = Term("name", (), element.name, element.place)
            labels = [Term("labels", (variable,), element.labels)] * bool(
                element.labels and at != 1
            )
            for part in (*element.tests, *labels):
                if part.reads != variable.reads:
                    raise part.place.error("a map in a condition's pattern takes only constants")
                own = domains[1].places[found.rows] if at == 1 else found.ends[at // 2]
                evaluator = Evaluator({element.name: domains[at]}, self.links)
                found = found.where(evaluator.truth(part, {element.name: own}) == TRUE)
        return found

    def _shapes(self) -> Iterator[Shape]:
        matches = [
            [path[at - 1 : at + 2] for path in paths for at in range(1, len(path), 2)]
            for paths in self.statement.matches
        ]
        choices = [link.lengths or [1] for links in matches for _, link, _ in links]
        assert math.prod(map(len, choices)) <= MOST_SHAPES
        for lengths in map(iter, itertools.product(*choices)):
            hops, same, apart = list[Hop](), [*self._equal], list[Pair]()
            for links in matches:
                own: list[Hop] = []
                for hop, length in zip(itertools.starmap(_hop, links), lengths, strict=False):
                    own += self._unrolled(hop, length)
                    same += [] if length else [(hop.source, hop.target)]
                apart += itertools.combinations([hop.row for hop in own], 2)
                hops += own
            nodes = dict.fromkeys([*self._nodes, *(hop.target for hop in hops)])
            yield Shape(tuple(nodes), tuple(hops), tuple(same), tuple(apart))

    def _unrolled(self, hop: Hop, length: int) -> Iterable[Hop]:
        store, rows = self.store, [hop.row, *(f"{hop.row}\0{at}" for at in range(1, length))]
        between = [f"{row}\0" for row in rows[1:]]
        for row, node in zip(rows[1:], between, strict=True):
            self.domains[row] = self.domains[hop.row]
            self.masks |= {row: self.masks[hop.row]} if hop.row in self.masks else {}
            sources, targets = store.end_labels(self.domains[row], hop.directed)
            self.domains[node] = store.domain(store.vertices, sources & targets)
        nodes = [hop.source, *between, hop.target]
        return [Hop(rows[at], nodes[at], nodes[at + 1], hop.directed) for at in range(length)]


def _hop(left: Element, link: Element, right: Element) -> Hop:
    source, target = (right, left) if link.way < 0 else (left, right)
    return Hop(link.name, source.name, target.name, bool(link.way))


def _alias(term: Term) -> str:
    return str(term.value) if term.operator == "name" else ""
