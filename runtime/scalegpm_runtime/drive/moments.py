"""A summary of samples that merges without losing precision.

Exported kernels include this as source. Numba calls no methods, so those it needs are functions.
"""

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

    def merged(self, other: "Moments") -> "Moments":
        return merged(self, other)

    @property
    def relative_variance(self) -> float:
        return relative_variance(self)

    @property
    def largest_share(self) -> float:
        """How much of the sum one sample holds."""
        return self.largest / self.mean / self.samples if self.mean else 1.0


def merged(one: Moments, other: Moments) -> Moments:
    if not one.samples or not other.samples:
        return one if one.samples else other
    samples = one.samples + other.samples
    shift = other.mean - one.mean
    between = shift * math.sqrt(one.samples * other.samples / samples)
    return Moments(
        samples,
        one.mean + shift * (other.samples / samples),
        math.hypot(math.hypot(one.spread, other.spread), between),
        one.hits + other.hits,
        max(one.largest, other.largest),
        one.work + other.work,
    )


def relative_variance(seen: Moments) -> float:
    return (seen.spread / seen.mean) ** 2 / seen.samples if seen.mean else math.inf
