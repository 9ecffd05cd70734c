"""What `frequent` returns."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from scalegpm._frequent.decoding import Decoder
from scalegpm_compiler.pattern import Pattern
from scalegpm_runtime.version import __version__


@dataclass(frozen=True, kw_only=True, repr=False)
class FrequentPattern:
    """A pattern and its exact support. The attributes are the fields of `frequent --json`."""

    schema: int = 1
    version: str = __version__
    pattern: str
    spec: str
    vertices: int
    edges: int
    counted: str = "images"
    induced: bool
    directed: bool
    where: str | None
    requested_error: None = None
    requested_support: int
    support: int
    low: int
    high: int
    error: float = 0.0
    confidence: float = 1.0
    exact: bool = True
    converged: bool = True
    complete: bool
    stopped: str
    guarantee: str = "exact"
    warnings: list[str]
    method: str = "exact"
    samples: int = 0
    seed: None = None
    graph: dict[str, int]
    seconds: dict[str, float] = field(compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The object that `frequent --json` prints."""
        return copy.copy(vars(self)) | {
            "warnings": list(self.warnings),
            "graph": dict(self.graph),
            "seconds": dict(self.seconds),
        }

    def __repr__(self) -> str:
        return f"<FrequentPattern {self.spec!r}: support {self.support:,}>"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FrequentPatterns(Sequence[FrequentPattern]):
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
    # Rows are made when they are asked for: there can be millions.
    _codes: NDArray[np.int32]
    _supports: NDArray[np.int64]
    _decoder: Decoder
    _found: int
    _most_vertices: int
    _most_edges: int

    def __len__(self) -> int:
        return len(self._supports)

    @overload
    def __getitem__(self, index: int) -> FrequentPattern: ...

    @overload
    def __getitem__(self, index: slice) -> list[FrequentPattern]: ...

    def __getitem__(self, index: int | slice) -> FrequentPattern | list[FrequentPattern]:
        if isinstance(index, slice):
            return [self[number] for number in range(len(self))[index]]
        pattern, support = self._entry(index)
        return FrequentPattern(
            pattern=pattern.spec,
            spec=pattern.spec,
            vertices=pattern.size,
            edges=len(pattern.edges),
            support=support,
            low=support,
            high=support,
            **{name: getattr(self, name) for name in _SHARED},
        )

    def _entry(self, index: int) -> tuple[Pattern, int]:
        return self._decoder.pattern(self._codes[index].tolist()), int(self._supports[index])

    def _entries(self) -> Iterator[tuple[Pattern, int]]:
        return map(self._entry, range(len(self)))

    def __str__(self) -> str:
        from scalegpm._display.sheet import as_text
        from scalegpm._frequent.wording import sheet_of

        return as_text(sheet_of(self))

    def _repr_html_(self) -> str:
        from scalegpm._display.sheet import as_html
        from scalegpm._frequent.wording import sheet_of

        return as_html(sheet_of(self))

    def __repr__(self) -> str:
        state = "complete" if self.complete else f"incomplete ({self.stopped})"
        return f"<{len(self):,} patterns of support {self.requested_support:,} or more, {state}>"


_SHARED = [one.name for one in dataclasses.fields(FrequentPatterns) if one.name[0] != "_"]
