"""What is known of a count, in whole numbers."""

from __future__ import annotations

import math
from dataclasses import replace

from scalegpm_runtime.drive import stopping
from scalegpm_runtime.drive.moments import Moments
from scalegpm_runtime.records import dataclass


@dataclass(frozen=True, slots=True)
class Answer:
    count: int
    low: int
    high: int | None
    guarantee: str
    method: str
    samples: int = 0
    proved_high: int | None = None
    """Where a proof was given up: the upper bound that the same samples do prove."""

    @property
    def error(self) -> float | None:
        if self.guarantee == "exact":
            return 0.0
        if self.high is None or not self.low:
            return None
        return stopping.error_of(self.count, self.low, self.high)

    def is_within(self, error: float) -> bool:
        reached = self.error
        return self.guarantee != "none" and reached is not None and reached <= error

    def at_least(self, found: int) -> Answer:
        """With the knowledge that there are so many."""
        high = None if self.high is None else max(self.high, found)
        return replace(self, count=max(self.count, found), low=max(self.low, found), high=high)


def exact_answer(count: int) -> Answer:
    return Answer(count, count, count, "exact", "exact")


def whole_numbers(estimate: float, low: float, high: float, error: float) -> tuple[int, int, int]:
    count, least, most = stopping.whole_numbers(estimate, low, high, error)
    return int(count), int(least), int(most)


def no_answer(method: str) -> Answer:
    return Answer(0, 0, None, "none", method.replace("auto", "ns"))


def proved_answer(
    seen: Moments, cap: float, bets: stopping.Bets, delta: float, error: float
) -> Answer:
    bounds = stopping.proved_interval(seen.samples, seen.mean, seen.spread, cap, bets, delta)
    return Answer(*whole_numbers(seen.mean, *bounds, error), "proved", "ns", int(seen.samples))


def asymptotic_answer(
    seen: Moments, least_hits: int, delta: float, error: float, method: str
) -> Answer | None:
    """None until the samples may be taken for normal."""
    if not stopping.is_credible(seen.hits, seen.spread, seen.largest_share, least_hits):
        return None
    bounds = stopping.normal_interval(seen.samples, seen.mean, seen.spread, delta)
    numbers = whole_numbers(seen.mean, *bounds, error)
    return Answer(*numbers, "asymptotic", method, int(seen.samples))


def badness(answer: Answer) -> tuple[bool, bool, float, float, int]:
    error = answer.error
    return (
        answer.guarantee != "exact",
        answer.guarantee == "none",
        math.inf if error is None else error,
        math.inf if answer.high is None else answer.high,
        -answer.count,
    )
