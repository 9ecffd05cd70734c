"""What a count returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from scalegpm._outcome import Compared, Traced
from scalegpm._table import Tabular
from scalegpm_runtime.errors import OptionError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import NDArray

    from scalegpm._columns import Columns
    from scalegpm_compiler.pattern import Pattern


@dataclass(frozen=True, kw_only=True, init=False, repr=False, eq=False)
class Tally(Compared):
    """What a `Result` and a `Motif` share: a count, and how it is shown."""

    device: str = "cpu"
    device_name: str | None = None
    """The GPU's, or "simulator"."""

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
class Result(Tally, Traced, Tabular):
    """A count and how far to trust it. The attributes are the fields of `count --json`."""

    per_vertex: NDArray[Any] | None = field(default=None, compare=False)
    """If asked for: a row for each vertex and a column for each orbit, of records with the fields
    `vertex`, `orbit`, `count`, `low` and `high`. It is not in the JSON."""
    per_edge: NDArray[Any] | None = field(default=None, compare=False)
    """Likewise for each edge, with `source` and `target` in place of `vertex`."""
    _pattern: Pattern | None = field(default=None, compare=False)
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

    def to_dict(self) -> dict[str, Any]:
        fields = super().to_dict()
        unasked = [] if self.null_model else ["z", "p", *(one for one in fields if "null" in one)]
        return {name: one for name, one in fields.items() if name not in unasked}

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the estimate as it converged, or with `null` the count among the random ones."""
        from scalegpm._display.pictures import convergence

        return convergence.plot(self, ax)

    def _columns(self) -> Columns:
        """The rows of `per_vertex`, or else of `per_edge`, or else the count as one row."""
        from scalegpm._columns import column_of

        if (records := self.per_edge if self.per_vertex is None else self.per_vertex) is not None:
            return {name: records[name].ravel() for name in records.dtype.names or ()}
        fields = self.to_dict().items()
        return {name: column_of([one]) for name, one in fields if not isinstance(one, list | dict)}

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
