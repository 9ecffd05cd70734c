"""A summary of samples that merges without losing precision."""

from __future__ import annotations

import math
from typing import NamedTuple


class Moments(NamedTuple):
    """In the order of `convention.Moment`."""

    samples: float = 0.0
    mean: float = 0.0
    spread: float = 0.0
    hits: float = 0.0
    largest: float = 0.0
    work: float = 0.0

    def merged(self, other: Moments) -> Moments:
        if not self.samples or not other.samples:
            return self if self.samples else other
        samples = self.samples + other.samples
        shift = other.mean - self.mean
        between = shift * math.sqrt(self.samples * other.samples / samples)
        return Moments(
            samples,
            self.mean + shift * (other.samples / samples),
            math.hypot(math.hypot(self.spread, other.spread), between),
            self.hits + other.hits,
            max(self.largest, other.largest),
            self.work + other.work,
        )

    @property
    def relative_variance(self) -> float:
        return (self.spread / self.mean) ** 2 / self.samples if self.mean else math.inf

    @property
    def largest_share(self) -> float:
        """How much of the sum one sample holds."""
        return self.largest / self.mean / self.samples if self.mean else 1.0
