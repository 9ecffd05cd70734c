"""A query's aggregates from samples, with intervals that hold for all groups together.

A sample is a homomorphism drawn by the weights of a spanning tree, and is worth at most their sum.
Each group has *parts*: its count, and each sum's positive and negative side. A part's samples lie
between 0 and a cap, so the stopping rule bounds it. All the parts there can be share delta equally.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm._cypher.binding import Question, Shape
from scalegpm._cypher.groups import Tally
from scalegpm._cypher.passes import Layout, Work
from scalegpm._cypher.store import Numbers, Relation
from scalegpm._cypher.syntax import Term
from scalegpm._cypher.table import ESTIMABLE, Bounds, Groups, Totals
from scalegpm._cypher.terms import Expansion, Network
from scalegpm._cypher.values import TRUE, Words
from scalegpm_compiler.ir.sums import listed_steps
from scalegpm_compiler.plan import Join, Step, WeightedSum
from scalegpm_runtime.abi.convention import NULL
from scalegpm_runtime.abi.native import Flag
from scalegpm_runtime.drive import stopping
from scalegpm_runtime.drive.batches import Batches
from scalegpm_runtime.drive.context import Context

Reals = NDArray[np.float64]

BATCH = 4096
_MOST_BATCHES = 64
# The rarest groups are the last to converge, so they are looked at first.
_RAREST = 16
# Past a LIMIT, so many rows are checked for an overlap.
_MOST_COMPARED = 256


class Part(NamedTuple):
    """Of 1; of a value times `sign`, where that is positive; or, with no sign, of 1 if not null."""

    value: Term | None = None
    sign: int = 0


class Walk:
    """Draws one shape's matches."""

    def __init__(
        self, context: Context, question: Question, shape: Shape, network: Network
    ) -> None:
        self._question, self._shape, self._network = question, shape, network
        (self._pass,) = network.passes
        self._steps = list(listed_steps(self._pass.root))
        sizes, given = network.sizes, network.weights
        weights = [np.ones(n) if w is None else w * 1.0 for n, w in zip(sizes, given, strict=True)]
        # What each row of a step can be worth at most, by the vertex that owns it.
        self._bounds: list[tuple[int, Reals]] = []
        running = {}
        for step in reversed(self._steps):
            for join in step.joins:
                relation, which = self._relation(join)
                side, owner = relation.side(which), self._pass.vertices[join.earlier]
                odds = (
                    np.diff(side.starts) * 1.0 if join.is_weighted else np.ones(len(side.targets))
                )
                owners, most = side.owners(), np.zeros(sizes[owner])
                if join is step.joins[0]:
                    odds *= weights[self._pass.vertices[step.vertex]][side.targets]
                np.ufunc.at(np.add if join is step.joins[0] else np.maximum, most, owners, odds)
                weights[owner] *= most
                if step.joins[1:]:
                    self._bounds.append((join.earlier, most))
                else:
                    # Each row adds up to 1, so that no heavy one rounds the next one's odds away.
                    shares = odds / np.maximum(most, 1)[owners]
                    running[join.relation] = np.append(0, np.cumsum(shares))
        self._roots = np.cumsum(weights[self._pass.vertices[0]])
        self.cap = float(self._roots[-1])
        self.strategy = WeightedSum(_weighted(self._pass.root), len(sizes), "draws")
        self.layout = Layout(context, network, self._pass, self.strategy, weights)
        for number, shares in running.items():
            self.layout.arrays[2 + 3 * (len(sizes) + number) + 2] = shares

    def _relation(self, join: Join) -> tuple[Relation, int]:
        number, side = self._pass.relations[join.relation]
        relation = self._network.links[number].relation
        assert relation is not None
        return relation, side

    def draw(self, rng: np.random.Generator, size: int) -> tuple[dict[str, Numbers], Reals]:
        """The matches among so many samples, and their worth as shares of the cap."""
        network, vertices, question = self._network, self._pass.vertices, self._question
        shares, rolls = np.zeros(size), 1 - rng.random((len(vertices), size))
        chosen = np.zeros(rolls.shape, np.int64)
        chosen[0] = np.searchsorted(self._roots, np.sort(rolls[0]) * self.cap)
        own: dict[int, NDArray[Any]] = {0: shares}
        for vertex in range(len(vertices)):
            own[3 + 3 * vertex], own[4 + 3 * vertex] = chosen[vertex], rolls[vertex]
        self.layout.open(Flag(0), own)(0, size)
        chosen, shares = chosen[:, shares > 0], shares[shares > 0]
        for vertex, most in self._bounds:
            shares /= most[chosen[vertex]]
        found = dict(zip(vertices, chosen, strict=True))
        frame = {name: network.own(name, found[at]) for name, at in network.vertices.items()}
        for name, number in network.edges.items():
            (source, target), relation = network.links[number][:2]
            assert relation is not None
            side, pairs = relation.side(0), relation.pairs(found[source], found[target])
            arcs = side.order[rng.integers(side.starts[pairs], side.starts[pairs + 1])]
            frame[name] = network.own(name, arcs)
        passing = np.ones(len(shares), bool)
        for pair in self._shape.apart:
            one, other = (question.domains[name].members[frame[name]] for name in pair)
            passing &= one != other
        for test in question.tests:
            passing &= question.evaluator.truth(test, frame) == TRUE
        return {name: numbers[passing] for name, numbers in frame.items()}, shares[passing]


def _weighted(step: Step) -> Step:
    return step._replace(is_weighted=True, inner=tuple(map(_weighted, step.inner)))


def obstacle(question: Question) -> str | None:
    """Why the query has no estimate, if so."""
    if not question.is_grouped:
        return "it lists matches"
    for term in question.aggregates:
        if term.operator not in ESTIMABLE:
            return f"no sample bounds {term.operator}()"
        if (
            term.operator != "count"
            and not np.isfinite(question.evaluator.extent(term.parts[0])).all()
        ):
            return f"the values in {term.operator}() have no known bound"
    return None


class Estimator:
    def __init__(self, question: Question, context: Context) -> None:
        self._question, self._context, self._goal = question, context, context.goal
        self._extents = {
            term.parts[0]: question.evaluator.extent(term.parts[0])
            for term in question.aggregates
            if term.operator != "count"
        }
        # Each with the most that one match adds to it.
        self._parts = {Part(): 1.0}
        for term in question.aggregates:
            self._parts |= {_counted(term): 1.0} if term.operator != "sum" else {}
        for value, (least, most) in self._extents.items():
            sides = {Part(value, 1): most, Part(value, -1): -least}
            self._parts |= {part: size for part, size in sides.items() if size > 0}
        groups = math.prod(map(self._values_of, question.keys))
        self.delta = self._goal.delta / groups / len(self._parts)
        self.samples, self.seconds = 0, 0.0
        self._error, self._batches = math.inf, Batches(context, Work(self._hand))
        self._pilot: Tally | None = None
        self._tally = self._filed({}, np.empty(0))

    @functools.cached_property
    def walks(self) -> list[Walk]:
        walks, question = [], self._question
        for shape in question.shapes:
            expansion = Expansion(question, shape)
            if network := expansion.whole and expansion.network(expansion.whole, (), {}, ""):
                network.kept = {*range(len(network.sizes))}
                walks.append(Walk(self._context, question, shape, network))
        return [walk for walk in walks if walk.cap]

    @property
    def cap(self) -> float:
        return sum(walk.cap for walk in self.walks) * stopping.CAP_SLACK

    @property
    def has_converged(self) -> bool:
        return self._error <= self._goal.error

    def remaining(self) -> float:
        """In seconds."""
        return self.seconds * ((self._error / self._goal.error) ** 2 - 1) if self.samples else 0.0

    def advance(self) -> None:
        """One round. The first begins with a pilot, which only chooses the bets."""
        started, done = perf_counter(), self.samples // BATCH
        if self._pilot is None:
            for walk in self.walks:
                walk.layout.entry()
            self._pilot = self._batch(0)
        size = min(max(done // 4, 2), _MOST_BATCHES)
        batches = self._batches.run(range(1 + done, 1 + done + size))
        self._tally = Tally.of([self._tally, *batches])
        self.samples += BATCH * len(batches)
        groups, keys = self.groups()
        shown = groups.shown[np.argsort(self._tally.at(keys)[0, groups.shown])]
        self._error = self._worst(keys[:, shown[:_RAREST]])
        if self.has_converged and len(shown) > _RAREST:
            self._error = self._worst(keys[:, shown])
        self.seconds += (seconds := perf_counter() - started)
        for walk in self.walks:
            walk.layout.note(seconds * walk.cap / self.cap, self.remaining())

    def groups(self) -> tuple[Groups, Words]:
        keys = self._tally.keys if self._question.keys else np.empty((0, 1), np.int64)
        means = self._tally.at(keys)[: len(self._parts)] / self.samples
        values = {term: low for term, (low, _) in self._combined(means, means).items()}
        for term in values:
            values[term] = (
                _whole(np.round(values[term])) if term.operator == "count" else values[term]
            )
        return Groups(self._question, Totals(keys, means[0], values)), keys

    def bounds(self, keys: Words) -> Bounds:
        bounds = {**self._combined(*self._intervals(keys))}
        for term, (low, high) in bounds.items():
            if term.operator == "count":
                bounds[term] = _whole(np.floor(low)), _whole(np.ceil(high))
        return bounds

    def unseen(self) -> int:
        """The most matches that a group can have which no sample has met."""
        if not self._question.keys:
            return 0
        # Such a group's bet against a larger mean is the largest, unless the pilot met it.
        assert self._pilot is not None
        missed = self._pilot.keys[:, self._tally.at(self._pilot.keys)[0] == 0]
        highs = [self._interval(0.0, 0.0, 0.0, 0.0)[1], *self._intervals(missed)[1][0]]
        return math.floor(max(highs) * self.cap)

    def has_doubtful_order(self, groups: Groups, keys: Words) -> bool:
        """Whether two neighbouring rows, or one on each side of the limit, may be the other way."""
        ordered = [term for term, _ in self._question.order]
        if (
            term := next((one for one in ordered if one in self._question.aggregates), None)
        ) is None:
            return False
        rows = groups.order[: len(groups.shown) + _MOST_COMPARED]
        low, high = (np.ma.filled(one * 1.0, np.nan) for one in self.bounds(keys[:, rows])[term])
        earlier = np.minimum(np.arange(len(rows) - 1), len(groups.shown) - 1)
        overlaps = (low[earlier] <= high[1:]) & (low[1:] <= high[earlier])
        for key in ordered[: ordered.index(term)]:
            words = keys[self._question.keys.index(key), rows]
            overlaps &= words[earlier] == words[1:]
        return bool(len(groups.shown) and overlaps.any())

    def _values_of(self, key: Term) -> float:
        """At least as many as it can take."""
        if len(key.reads) > 1:
            return math.prod(len(self._question.domains[name]) + 1.0 for name in key.reads)
        return len(np.unique(self._question.evaluator.words(key, dict.fromkeys(key.reads))[0])) or 1

    def _hand(self, _: Flag) -> Callable[[int], Tally]:
        return self._batch

    def _batch(self, number: int) -> Tally:
        rng = np.random.default_rng([self._goal.seed, number])
        caps = np.array([walk.cap for walk in self.walks])
        sizes = zip(self.walks, rng.multinomial(BATCH, caps / caps.sum()), strict=True)
        return Tally.of([self._filed(*walk.draw(rng, size)) for walk, size in sizes if size])

    def _filed(self, frame: dict[str, Numbers], shares: Reals) -> Tally:
        """Each part's samples as shares of its cap, and then their squares."""
        evaluator, samples = self._question.evaluator, np.empty((len(self._parts), len(shares)))
        frame = frame or dict.fromkeys(self._question.domains, np.empty(0, np.int64))
        for row, ((value, sign), most) in zip(samples, self._parts.items(), strict=True):
            row[:] = shares / stopping.CAP_SLACK
            if value and sign:
                row *= np.clip(evaluator.amounts(value, frame).numbers / (sign * most), 0, 1)
            elif value:
                row *= evaluator.words(value, frame)[0] != NULL
        keys = evaluator.keys(self._question.keys, frame, len(shares))
        return Tally.of([Tally(keys, np.concatenate([samples, samples**2]))])

    def _intervals(self, keys: Words) -> tuple[Reals, Reals]:
        """For each part and group, as shares of the part's cap."""
        assert self._pilot is not None
        figures = *np.split(self._tally.at(keys), 2), *np.split(self._pilot.at(keys), 2)
        ends = [*map(self._interval, *(one.ravel().tolist() for one in figures))]
        low, high = np.array(ends).reshape(*figures[0].shape, 2).transpose(2, 0, 1)
        return low, high

    def _interval(
        self, total: float, squares: float, pilot_total: float, pilot_squares: float
    ) -> tuple[float, float]:
        variance = pilot_squares * BATCH / pilot_total**2 - 1 if pilot_total > 1e-100 else 0.0
        bets = stopping.favoured_bets(pilot_total / BATCH, max(variance, 0), 1.0, self._goal.error)
        mean = total / self.samples
        # The difference cancels, so it is rounded up.
        spread = math.sqrt(max(squares - total * mean, 0) + 1e-12 * squares)
        low, high = stopping.interval(self.samples, mean, spread, 1.0, bets, self.delta)
        return max(low, 0.0), min(high, 1.0)

    def _combined(self, lows: Reals, highs: Reals) -> Bounds:
        """The aggregates' bounds from those of the parts."""
        scaled = {
            part: (low * most * self.cap, high * most * self.cap)
            for (part, most), low, high in zip(self._parts.items(), lows, highs, strict=True)
        }
        bounds, zero = {}, (np.zeros(lows.shape[1]),) * 2
        for term in self._question.aggregates:
            if term.operator == "count":
                bounds[term] = scaled[_counted(term)]
                continue
            plus, minus = (scaled.get(Part(term.parts[0], sign), zero) for sign in (1, -1))
            low, high = bounds[term] = plus[0] - minus[1], plus[1] - minus[0]
            if term.operator == "avg":
                few, many = (np.maximum(one, 1e-100) for one in scaled[_counted(term)])
                ends = np.minimum(low / few, low / many), np.maximum(high / few, high / many)
                low, high = (np.clip(end, *self._extents[term.parts[0]]) for end in ends)
                is_null = many == 1e-100
                bounds[term] = np.ma.masked_array(low, is_null), np.ma.masked_array(high, is_null)
        return bounds

    def _worst(self, keys: Words) -> float:
        """The largest relative error among these groups' values."""
        means = self._tally.at(keys)[: len(self._parts)] / self.samples
        values, worst = self._combined(means, means), 0.0 if keys.shape[1] else math.inf
        for term, ends in self._combined(*self._intervals(keys)).items():
            value, low, high = (np.ma.filled(one, 0.0) for one in (values[term][0], *ends))
            if not (np.sign(low) * np.sign(high) > 0).all():
                return math.inf
            errors = np.maximum(abs(value / low - 1), abs(value / high - 1))
            worst = max(worst, errors.max(initial=0))
        return worst


def _counted(aggregate: Term) -> Part:
    return Part(next(iter(aggregate.parts), None))


def _whole(numbers: NDArray[Any]) -> NDArray[Any]:
    is_small = numbers.max(initial=0) < 2**63
    return numbers.astype(np.int64) if is_small else np.array([*map(int, numbers.tolist())], object)
