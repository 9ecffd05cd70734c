"""The fields that the results of all jobs share. Only the classes built on these get methods."""

from __future__ import annotations

import copy
import functools
from dataclasses import dataclass, field
from typing import Any

from scalegpm_runtime.version import __version__

# Any other field comes after these.
_JSON_ORDER = (
    *("schema", "version", "pattern", "spec", "vertices", "edges", "counted", "induced"),
    *("directed", "where", "requested_error", "requested_support", "count", "count_text"),
    *("support", "low", "high", "error", "confidence", "exact", "converged", "complete"),
    *("stopped", "guarantee", "warnings", "method", "samples", "seed", "graph", "seconds"),
)
_OF_MULTIGRAPHS = ("multigraph", "ordered", "within", "time_column")

Point = tuple[float, int, int, int | None]


@dataclass(frozen=True, kw_only=True, init=False, repr=False, eq=False)
class Outcome:
    """How a job went, be it for one pattern or for a table of them."""

    directed: bool = False
    requested_error: float | None
    confidence: float
    exact: bool
    converged: bool
    stopped: str
    guarantee: str
    warnings: list[str]
    method: str
    samples: int
    graph: dict[str, int]
    seconds: dict[str, float] = field(compare=False)


@dataclass(frozen=True, kw_only=True, init=False, repr=False, eq=False)
class PatternOutcome(Outcome):
    """What the JSON objects of `count`, `motifs` and `frequent` share."""

    schema: int = 1
    version: str = __version__
    pattern: str
    spec: str
    counted: str
    induced: bool
    where: str | None = None
    multigraph: bool = False
    """The JSON has this and the next three only if it is true."""
    ordered: bool = False
    within: str | None = None
    time_column: str | None = None
    low: int
    high: int | None
    error: float | None

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        names = _json_names(tuple(vars(self)), self.exact)
        names = [name for name in names if self.multigraph or name not in _OF_MULTIGRAPHS]
        return {name: copy.copy(getattr(self, name)) for name in names}


@functools.cache
def _json_names(fields: tuple[str, ...], is_exact: bool) -> list[str]:
    names = [name for name in fields if not name.startswith("_")]
    names += ["count_text"] * (is_exact and "count" in names)
    others = [name for name in names if name not in (*_JSON_ORDER, "per_vertex", "per_edge")]
    return [name for name in _JSON_ORDER if name in names] + others


@dataclass(frozen=True, kw_only=True, init=False, repr=False, eq=False)
class Counted(PatternOutcome):
    """All that it takes to show a count."""

    count: int
    seed: int

    @property
    def count_text(self) -> str | None:
        """An exact count as text, for readers that round large numbers."""
        return str(self.count) if self.exact else None


@dataclass(frozen=True, kw_only=True, init=False, repr=False, eq=False)
class Compared(Counted):
    """A count, beside those of any random graphs."""

    partial_count: int | None = field(default=None, compare=False)
    """The matches that an unfinished exact count has met: a certain lower bound."""
    null: int = 0
    """The number of random graphs behind the next four."""
    null_mean: float | None = None
    null_deviation: float | None = None
    z: float | None = None
    p: float | None = None
    """The chance that a random graph has at least this count."""
    null_bipartite: bool = False
    """Whether the graph is bipartite, and the rewired ones were kept so."""


@dataclass(frozen=True, kw_only=True, init=False, repr=False, eq=False)
class Traced(Compared):
    """All that it takes to draw a count."""

    null_model: str | None = None
    _null_counts: tuple[int, ...] = field(default=(), compare=False)
    _history: tuple[Point, ...] = field(default=(), compare=False)
