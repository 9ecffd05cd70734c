"""How often each pattern occurs in the null model's graphs."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping
from typing import Any

from scalegpm_compiler.pattern import Pattern

FIRST_STREAM = 1 << 32
BLURRED = (
    "the z-scores come from estimates, whose error blurs them; use --exact, or a smaller --error"
)


class Expectation:
    """`observed` has the real graph's counts."""

    def __init__(self, observed: Mapping[Pattern, int]) -> None:
        self.graphs, self.is_exact, self._observed = 0, True, observed
        # Of the counts, of their squares, and of those that reach the observed one.
        self._sums: dict[Pattern, tuple[int, int, int]] = {}

    def plus(self, counts: Mapping[Pattern, int], is_exact: bool) -> Expectation:
        """With one more graph."""
        later = copy.copy(self)
        later.graphs, later._sums = self.graphs + 1, dict(self._sums)
        later.is_exact = self.is_exact and is_exact
        for pattern, count in counts.items():
            total, squares, reached = later._sums.get(pattern, (0, 0, 0))
            reached += count >= self._observed.get(pattern, 0)
            later._sums[pattern] = total + count, squares + count * count, reached
        return later

    def patterns(self) -> list[Pattern]:
        """Those that occur in any, the most frequent first."""
        return sorted(self._sums, key=lambda pattern: -self._sums[pattern][0])

    def fields(self, pattern: Pattern) -> dict[str, Any]:
        """Those of a `Tally`. There is no z where the graphs all agree."""
        if (graphs := self.graphs) < 2:
            return {}
        count, (total, squares, reached) = (
            self._observed.get(pattern, 0),
            self._sums.get(pattern, (0, 0, 0)),
        )
        # Whole numbers, so the differences lose nothing.
        deviation = math.sqrt((graphs * squares - total * total) / (graphs * (graphs - 1)))
        return {
            "null_mean": total / graphs,
            "null_deviation": deviation,
            "z": (count * graphs - total) / graphs / deviation if deviation else None,
            # The real graph counts as one of the draws, so p is never 0 (Phipson and Smyth, 2010).
            "p": (1 + reached) / (1 + graphs) if count else 1.0,
        }
