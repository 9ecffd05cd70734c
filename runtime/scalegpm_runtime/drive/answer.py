"""What is known of a count, in whole numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass

# Below this many matches of slack, rounding outwards would use up much of the asked error.
_FEW_MATCHES = 10


@dataclass(frozen=True, slots=True)
class Answer:
    count: int
    low: int
    high: int | None
    guarantee: str
    method: str
    samples: int = 0

    @property
    def error(self) -> float | None:
        """The most that `count` differs from a value in the interval, relative to that value."""
        if self.guarantee == "exact":
            return 0.0
        if self.high is None or not self.low:
            return None
        return max((self.count - self.low) / self.low, (self.high - self.count) / self.high)

    def is_within(self, error: float) -> bool:
        reached = self.error
        return self.guarantee != "none" and reached is not None and reached <= error


def exact_answer(count: int) -> Answer:
    return Answer(count, count, count, "exact", "exact")


def whole_numbers(estimate: float, low: float, high: float, error: float) -> tuple[int, int, int]:
    """Rounds the bounds outwards; or, for a small count, keeps the whole numbers between them."""
    least, most = math.floor(low), math.ceil(high)
    if 0 < estimate * error < _FEW_MATCHES and math.ceil(low) <= math.floor(high):
        least, most = math.ceil(low), math.floor(high)
    return min(max(round(estimate), least), most), least, most
