"""What `frequent` returns."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scalegpm._display.pattern_table import PatternTable
from scalegpm._frequent.decoding import Decoder
from scalegpm._outcome import PatternOutcome
from scalegpm_compiler.pattern import Pattern


@dataclass(frozen=True, kw_only=True, repr=False)
class FrequentPattern(PatternOutcome):
    """A pattern and its exact support. The attributes are the fields of `frequent --json`."""

    vertices: int
    edges: int
    requested_support: int
    support: int
    complete: bool
    counted: str = "images"
    requested_error: None = None
    error: float = 0.0
    confidence: float = 1.0
    exact: bool = True
    converged: bool = True
    guarantee: str = "exact"
    method: str = "exact"
    samples: int = 0
    seed: None = None

    def __repr__(self) -> str:
        return f"<FrequentPattern {self.spec!r}: support {self.support:,}>"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FrequentPatterns(PatternTable[FrequentPattern]):
    """The patterns found, by falling support. Unless `complete`, others may be frequent too."""

    induced: bool
    directed: bool
    where: str | None
    requested_support: int
    complete: bool
    stopped: str
    warnings: list[str]
    graph: dict[str, int]
    seconds: dict[str, float]
    _codes: NDArray[np.int32]
    _supports: NDArray[np.int64]
    _decoder: Decoder
    _found: int
    _most_vertices: int
    _most_edges: int

    def _row_at(self, index: int) -> FrequentPattern:
        pattern, support = self._entry(index)
        return FrequentPattern(
            pattern=pattern.spec,
            spec=pattern.spec,
            vertices=pattern.size,
            edges=len(pattern.edges),
            counted="graphs" if "graphs" in self.graph else "images",
            support=support,
            low=support,
            high=support,
            **{name: getattr(self, name) for name in _SHARED},
        )

    def _entry(self, index: int) -> tuple[Pattern, int]:
        return self._decoder.pattern(self._codes[index].tolist()), int(self._supports[index])

    def _entries(self) -> Iterator[tuple[Pattern, int]]:
        return map(self._entry, range(len(self)))

    def __repr__(self) -> str:
        state = "complete" if self.complete else f"incomplete ({self.stopped})"
        return f"<{len(self):,} patterns of support {self.requested_support:,} or more, {state}>"


_SHARED = [one.name for one in dataclasses.fields(FrequentPatterns) if one.name[0] != "_"]
