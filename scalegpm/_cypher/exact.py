"""A query's aggregates, exactly.

Kernels add up reals, which are exact below 2^53. Past that they run again in words that wrap, and
the two results together give the whole number.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm._cypher.binding import Question
from scalegpm._cypher.groups import Tally, numbered
from scalegpm._cypher.passes import Rows, Runner
from scalegpm._cypher.syntax import Term
from scalegpm._cypher.table import Totals
from scalegpm._cypher.terms import Expansion, Network, Weights
from scalegpm._cypher.values import TRUE, Frame, Words, no_match
from scalegpm_runtime.abi.convention import NULL
from scalegpm_runtime.errors import OptionError

# A real sum is then still within 2^63 of the truth.
_MOST_BITS = 96
_MOST_LIMBS = 6


class Measure(NamedTuple):
    """The sum, over the matches in each group, of 1, of `value`, or of whether that is not null."""

    keys: tuple[Term, ...]
    value: Term | None = None
    counts: bool = False


class Exact:
    def __init__(self, question: Question) -> None:
        self._question, self._evaluator = question, question.evaluator
        self._expansions = [Expansion(question, shape) for shape in question.shapes]
        self._count = Measure(tuple(question.keys))
        self._wanted = None if question.is_grouped or question.order else question.statement.limit
        """If any rows will do, how many."""
        self.networks = functools.cache(self._networks)

    def measures(self) -> dict[Measure, Term | None]:
        """Each with the first aggregate that needs it."""
        found: dict[Measure, Term | None] = {self._count: None}
        for term in self._question.aggregates:
            for measure in self._measures_of(term):
                found.setdefault(measure, term)
        return found

    @property
    def nanoseconds(self) -> float:
        return sum(one.nanoseconds for each in self.measures() for _, one in self.networks(each))

    def _measures_of(self, term: Term) -> list[Measure]:
        if not term.parts:
            return [self._count]
        keys, value = self._count.keys, term.parts[0]
        if term.operator in ("min", "max"):
            return [Measure((*keys, value))]
        is_whole = len(value.reads) < 2 and self._presence(value, dict.fromkeys(value.reads)).all()
        sums, counts = Measure(keys, value), self._count if is_whole else Measure(keys, value, True)
        return {"count": [counts], "sum": [sums], "avg": [sums, counts]}[term.operator]

    def totals(self, runner: Runner) -> Totals:
        runner.wanted = math.inf if self._wanted is None else self._wanted
        counts, mass = self._whole(runner, self._count)
        keys = counts.keys[:, counts.sums != 0]
        keys = keys if len(keys) else np.empty((0, 1), np.int64)
        tallies = {
            measure: self._sum(runner, measure, mass) if measure != self._count else counts
            for measure in self.measures()
        }
        values: dict[Term, Any] = {}
        for term in self._question.aggregates:
            first, *others = (tallies[measure] for measure in self._measures_of(term))
            if term.operator in ("min", "max"):
                values[term] = self._extreme(term, first, keys)
            else:
                values[term] = first.at(keys)
            if others:
                sizes = others[0].at(keys)
                mean = values[term].astype(float) / np.maximum(sizes, 1).astype(float)
                values[term] = np.ma.masked_array(mean, sizes == 0)
        return Totals(keys, counts.at(keys), values)

    def _sum(self, runner: Runner, measure: Measure, mass: float) -> Tally:
        """`mass` is that of the count."""
        values = self._values(measure, no_match(measure.value)) if measure.value else None
        if values is None or values.dtype.kind != "f":
            return self._whole(runner, measure)[0]
        worth = self._worth(measure)
        if not worth or all(sign > 0 for sign, _ in self.networks(measure)):
            return self._tally(runner, measure, self.networks(measure))[0]
        # Terms that cancel would leave their rounding behind.
        ((name, numbers),) = worth.items()
        limbs = (self._networks(measure, {name: limb}) for limb in _limbs(numbers, mass))
        return Tally.of([self._tally(runner, measure, networks)[0] for networks in limbs])

    def _whole(self, runner: Runner, measure: Measure) -> tuple[Tally, float]:
        networks = self.networks(measure)
        rough, mass = self._tally(runner, measure, networks)
        for name, numbers in self._worth(measure).items():
            if numbers.min(initial=0) < 0:
                # Values of both signs cancel within a kernel, which hides how large they were.
                mass = self._tally(runner, measure, self._networks(measure, {name: abs(numbers)}))[
                    1
                ]
        if mass < 2**53 or self._wanted is not None:
            return Tally(rough.keys, np.minimum(rough.sums, 2.0**62).astype(np.int64)), mass
        if not mass < 2**_MOST_BITS:
            raise OptionError(
                f"the query's whole numbers pass 2^{_MOST_BITS}, which is the most that it adds up "
                "exactly; ask for an estimate with --error"
            )
        words = self._tally(runner, measure, networks, is_modular=True)[0]
        if mass < 2**62:
            return words, mass
        keys = Tally.of([rough, Tally(words.keys, words.sums * 0.0)]).keys
        pairs = zip(map(int, rough.at(keys).tolist()), words.at(keys).tolist(), strict=True)
        sums = [near + (word - near + 2**63) % 2**64 - 2**63 for near, word in pairs]
        return Tally(keys, np.array(sums, object)), mass

    def _kept(self, measure: Measure) -> set[str]:
        return {name for term in (*measure.keys, *self._question.late) for name in term.reads}

    def _presence(self, value: Term, frame: Frame) -> NDArray[np.bool_]:
        return np.asarray(self._evaluator.words(value, frame)[0] != NULL)

    def _values(self, measure: Measure, frame: Frame) -> Weights:
        assert measure.value
        if measure.counts:
            return self._presence(measure.value, frame)
        return self._evaluator.amounts(measure.value, frame).numbers

    def _worth(self, measure: Measure) -> dict[str, Weights]:
        """A value that reads one variable is its weight, so nothing more need be listed."""
        if measure.value is None or len(measure.value.reads) != 1:
            return {}
        numbers = self._values(measure, dict.fromkeys(measure.value.reads))
        return dict.fromkeys(measure.value.reads, numbers) if np.isfinite(numbers).all() else {}

    def _networks(
        self, measure: Measure, worth: Mapping[str, Weights] | None = None
    ) -> list[tuple[int, Network]]:
        worth, kept = worth or self._worth(measure), self._kept(measure)
        kept |= measure.value.reads if measure.value and not worth else set()
        may_subtract = self._wanted is None
        return [
            one for each in self._expansions for one in each.networks(kept, worth, may_subtract)
        ]

    def _tally(
        self,
        runner: Runner,
        measure: Measure,
        networks: Sequence[tuple[int, Network]],
        is_modular: bool = False,
    ) -> tuple[Tally, float]:
        """Also the mass: all that was added up, without the signs."""
        masses: list[float] = []
        is_listed = measure.value is not None and not self._worth(measure)

        def file(sign: int, network: Network, rows: Rows) -> Tally:
            chosen, sums = rows
            names = (name for name, vertex in network.vertices.items() if vertex in chosen)
            frame = {name: network.own(name, chosen[network.vertices[name]]) for name in names}
            for test in self._question.late:
                passing = np.flatnonzero(self._evaluator.truth(test, frame) == TRUE)
                frame, sums = {name: own[passing] for name, own in frame.items()}, sums[passing]
            sums = sums * self._values(measure, frame) if is_listed else sums
            masses.append(abs(sign) * float(np.abs(sums, dtype=float).sum()))
            keys = self._evaluator.keys(measure.keys, frame, len(sums))
            return Tally.of([Tally(keys, sign * sums)])

        kind = np.int64 if is_modular else np.float64
        parts = [Tally(np.empty((len(measure.keys), 0), np.int64), np.empty(0, kind))]
        for sign, network in networks:
            parts += runner.run(network, is_modular, functools.partial(file, sign, network))
        return Tally.of(parts), sum(masses)

    def _extreme(self, term: Term, tally: Tally, keys: Words) -> Any:
        """`tally` counts the matches of each group by their value."""
        found = tally.keys[:, (tally.sums != 0) & (tally.keys[-1] != NULL)]
        decode = self._evaluator.words(term.parts[0], no_match(term))[1]
        ranks = self._evaluator.order(term, decode(found[-1]))
        order = np.argsort(ranks if term.operator == "min" else -ranks, kind="stable")
        found = found[:, order[ranks[order] >= 0]]
        best = np.unique(numbered(found[:-1])[1], return_index=True)[1]
        places = Tally(found[:-1, best], best + 1).at(keys)
        return decode(np.append(NULL, found[-1])[places])


def _limbs(numbers: Weights, mass: float) -> Iterator[Weights]:
    """Parts that add up to them, each with so few bits that `mass` of them add up exactly."""
    bits = max(50 - math.frexp(mass)[1], 12)
    for _ in range(_MOST_LIMBS - 1):
        shift = math.frexp(float(abs(numbers).max(initial=0)))[1] - bits
        limb = np.ldexp(np.trunc(np.ldexp(numbers, -shift)), shift)
        if (limb == numbers).all():
            break
        yield limb
        numbers = numbers - limb
    yield numbers
