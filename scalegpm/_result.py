"""What a count returns."""

from __future__ import annotations

import copy
import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.version import __version__

if TYPE_CHECKING:
    from numpy.typing import NDArray

Point = tuple[float, int, int, int | None]


# Any other field comes after these.
_JSON_ORDER = (
    *("schema", "version", "pattern", "spec", "vertices", "edges", "counted", "induced"),
    *("directed", "where", "requested_error", "requested_support", "count", "count_text"),
    *("support", "low", "high", "error", "confidence", "exact", "converged", "complete"),
    *("stopped", "guarantee", "warnings", "method", "samples", "seed", "graph", "seconds"),
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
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


@dataclass(frozen=True, kw_only=True, repr=False)
class PatternOutcome(Outcome):
    """What the JSON objects of `count`, `motifs` and `frequent` share."""

    schema: int = 1
    version: str = __version__
    pattern: str
    spec: str
    counted: str
    induced: bool
    where: str | None = None
    low: int
    high: int | None
    error: float | None

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        names = _json_names(tuple(vars(self)), self.exact)
        return {name: copy.copy(getattr(self, name)) for name in names}


@functools.cache
def _json_names(fields: tuple[str, ...], is_exact: bool) -> list[str]:
    names = [name for name in fields if not name.startswith("_")]
    names += ["count_text"] * (is_exact and "count" in names)
    others = [name for name in names if name not in (*_JSON_ORDER, "per_vertex")]
    return [name for name in _JSON_ORDER if name in names] + others


@dataclass(frozen=True, kw_only=True, repr=False)
class Tally(PatternOutcome):
    """What a `Result` and a `Motif` share: a count, and how it is shown."""

    count: int
    seed: int

    @property
    def count_text(self) -> str | None:
        """An exact count as text, for readers that round large numbers."""
        return str(self.count) if self.exact else None

    def _repr_html_(self) -> str:
        from scalegpm._display.notebook import result_html

        return result_html(self)

    def _in_words(self) -> str:
        if self.exact:
            return f"exactly {self.count:,} {self.counted}"
        # An exact count that was cut short is a lower bound, and no estimate.
        how = "at least" if self.method == "exact" else "about"
        span = f"{self.low:,} or more" if self.high is None else f"{self.low:,} to {self.high:,}"
        return (
            f"{how} {self.count:,} {self.counted}, {span}, "
            f"guarantee {self.guarantee}, {self.stopped}"
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Tally):
    """A count and how far to trust it. The attributes are the fields of `count --json`."""

    per_vertex: NDArray[Any] | None = field(default=None, compare=False)
    """If asked for: a row for each vertex and a column for each orbit, of records with the fields
    `vertex`, `orbit`, `count`, `low` and `high`. It is not in the JSON."""
    _history: tuple[Point, ...] = field(default=(), compare=False)
    _done: float = field(default=1.0, compare=False)
    _resume: Callable[..., Result] | None = field(default=None, compare=False)

    def refine(
        self,
        error: float | str | None = None,
        *,
        time: float | str | None = None,
        samples: int | str | None = None,
        progress: Callable[[Result], None] | None = None,
    ) -> Result:
        """Goes on from the samples so far, at the same confidence, and returns a new result.

        `time` is for this call; `samples` counts the earlier ones too. With no argument, it goes
        on to the error that was first asked for.
        """
        if self.exact and self.converged:
            return self
        if self._resume is None:
            raise OptionError("this result no longer holds its samples; count again")
        if error is None and time is None and samples is None:
            error = self.requested_error
        return self._resume(error, time, samples, progress)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_resume": None}

    def __repr__(self) -> str:
        return f"<Result {self.pattern!r}: {self._in_words()}>"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C. `result` is what the call would return of what was known by then.

    After a count, `result.refine()` goes on.
    """

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result
