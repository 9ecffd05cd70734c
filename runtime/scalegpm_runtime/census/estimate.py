"""What the samples so far say of each pattern. docs/motifs.md has the argument."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.census.encoding import Words
from scalegpm_runtime.drive import stopping
from scalegpm_runtime.drive.answer import Answer, whole_numbers

Figures = NDArray[np.float64]

# What `stopping.budget_error` takes each side's delta to be.
_USUAL_DELTA = 0.003


@dataclass(frozen=True, eq=False)
class Choices:
    """What a pilot has settled for the samples that count."""

    pilot: Estimate
    """It chooses the bets."""
    favoured: frozenset[int]
    """The patterns that are likely to be wanted."""
    samples: float | None
    """Given if the run is to spend a budget, whatever the error."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """A pattern has the same number in each of a run's estimates, and later ones have more."""

    keys: Words
    means: Figures
    spreads: Figures
    caps: Figures
    unlisted_cap: float
    """For the patterns that have no number yet; 0 if there can be none."""
    samples: int
    delta: float
    """For the whole table."""
    possible: int
    """At least as many as there can be patterns."""
    error: float
    choices: Choices | None
    """None for the pilot."""

    def seen(self) -> NDArray[np.bool_]:
        seen = self.means > 0
        if self.choices:
            seen[: len(self.choices.pilot.means)] |= self.choices.pilot.means > 0
        return seen

    def answer(self, number: int) -> Answer:
        mean, spread, cap = self._figures(number)
        delta = self._delta(self.choices is not None and number in self.choices.favoured)
        bets = self._bets(number, delta)
        low, high = stopping.proved_interval(self.samples, mean, spread, cap, bets, delta)
        if self._in_pilot(number):
            low, high = max(low, 1.0), max(high, 1.0)
        return Answer(*whole_numbers(mean, low, high, self.error), "proved", "ns", self.samples)

    def unlisted_high(self) -> int:
        bets = stopping.favoured_bets(0.0, math.inf, self.unlisted_cap, self.error)
        delta = self._delta(is_favoured=False)
        _, high = stopping.interval(self.samples, 0.0, 0.0, self.unlisted_cap, bets, delta)
        return math.ceil(high)

    def samples_needed(self, number: int) -> float:
        """A forecast. A pattern that has no hit is taken to be about to have one."""
        mean, spread, cap = self._figures(number)
        variance = (spread / mean) ** 2 / self.samples if mean else self.samples
        mean, delta = mean or cap / self.samples / 10, self._delta(is_favoured=True)
        return stopping.samples_needed(mean, variance, cap, self.error, delta)

    def hardest_first(self, numbers: NDArray[np.intp]) -> NDArray[np.intp]:
        """Roughly by the samples that they need, which takes too long to work out for all."""
        means = np.maximum(self.means[numbers], 1e-100)
        variances = (self.spreads[numbers] / means) ** 2 / self.samples
        needs = 2 * variances / self.error + self.caps[numbers] / means
        return numbers[np.argsort(-needs, kind="stable")]

    def _delta(self, is_favoured: bool) -> float:
        """Half is spread over all the possible patterns, and half over the favoured ones."""
        if not self.choices or 4 * len(self.choices.favoured) > self.possible:
            return self.delta / self.possible
        favoured = max(len(self.choices.favoured), 1)
        return self.delta / 2 * (1 / self.possible + is_favoured / favoured)

    def _figures(self, number: int) -> tuple[float, float, float]:
        return float(self.means[number]), float(self.spreads[number]), float(self.caps[number])

    def _in_pilot(self, number: int) -> bool:
        pilot = self.choices and self.choices.pilot
        return bool(pilot and number < len(pilot.means) and pilot.means[number])

    def _bets(self, number: int, delta: float) -> stopping.Bets:
        if not (self.choices and self._in_pilot(number)):
            return stopping.favoured_bets(0.0, math.inf, float(self.caps[number]), self.error)
        mean, spread, cap = self.choices.pilot._figures(number)
        variance, error = (spread / mean) ** 2 / self.choices.pilot.samples, self.error
        if self.choices.samples:
            # A smaller delta takes more evidence, which is like having fewer samples.
            samples = self.choices.samples * math.log(_USUAL_DELTA) / math.log(delta / 2)
            error = stopping.budget_error(variance, samples)
        return stopping.favoured_bets(mean, variance, cap, error)
