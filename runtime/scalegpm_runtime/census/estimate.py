"""What the samples so far say of each pattern. docs/motifs.md has the argument."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.census.alphabet import Words
from scalegpm_runtime.drive import stopping
from scalegpm_runtime.drive.answer import Answer, whole_numbers

Figures = NDArray[np.float64]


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
    risk: float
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
        risk = self._risk(self.choices is not None and number in self.choices.favoured)
        bets = self._bets(number, risk)
        low, high = stopping.interval(self.samples, mean, spread, cap, bets, risk)
        if mean or self._in_pilot(number):
            low = max(low, 1.0)
        bounds = whole_numbers(mean, low, max(high, low), self.error)
        return Answer(*bounds, "proved", "ns", self.samples)

    def unlisted_high(self) -> int:
        bets = stopping.favoured_bets(0.0, math.inf, self.unlisted_cap, self.error)
        risk = self._risk(is_favoured=False)
        _, high = stopping.interval(self.samples, 0.0, 0.0, self.unlisted_cap, bets, risk)
        return math.ceil(high)

    def samples_needed(self, numbers: NDArray[np.intp]) -> Figures:
        """A forecast for each. One that has no hit is taken to be about to have one."""
        caps, hit = self.caps[numbers], self.means[numbers] > 0
        means = np.where(hit, self.means[numbers], caps / self.samples / 10)
        variances = np.where(hit, (self.spreads[numbers] / means) ** 2 / self.samples, self.samples)
        evidence = -math.log(self._risk(is_favoured=True) / 2 * stopping.FAVOURED_SHARE)
        below = 2 * variances * (1 + 1 / self.error) ** 2
        above = 2 * variances / self.error**2 + caps / means / self.error
        return np.asarray(evidence * np.maximum(below, above))

    def _risk(self, is_favoured: bool) -> float:
        """Half is spread over all the possible patterns, and half over the favoured ones."""
        if not self.choices or 4 * len(self.choices.favoured) > self.possible:
            return self.risk / self.possible
        return (
            self.risk / 2 * (1 / self.possible + is_favoured / max(len(self.choices.favoured), 1))
        )

    def _figures(self, number: int) -> tuple[float, float, float]:
        return float(self.means[number]), float(self.spreads[number]), float(self.caps[number])

    def _in_pilot(self, number: int) -> bool:
        pilot = self.choices and self.choices.pilot
        return bool(pilot and number < len(pilot.means) and pilot.means[number])

    def _bets(self, number: int, risk: float) -> tuple[float, float]:
        if not (self.choices and self._in_pilot(number)):
            return stopping.favoured_bets(0.0, math.inf, float(self.caps[number]), self.error)
        mean, spread, cap = self.choices.pilot._figures(number)
        variance, error = (spread / mean) ** 2 / self.choices.pilot.samples, self.error
        if self.choices.samples:
            squared = -2 * math.log(risk / 2) * (variance + 1e-3) / self.choices.samples
            error = min(math.sqrt(squared), 0.5)
        return stopping.favoured_bets(mean, variance, cap, error)
