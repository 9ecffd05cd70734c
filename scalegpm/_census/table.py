"""What `motifs` returns."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from scalegpm._display.pattern_table import PatternTable
from scalegpm._outcome import Outcome
from scalegpm._result import Tally
from scalegpm_compiler.pattern import Pattern


@dataclass(frozen=True, kw_only=True, repr=False)
class Motif(Tally):
    """One row of a census. The attributes are the fields of `motifs --json`."""

    share: float
    """Of all connected induced subgraphs of this size."""
    unseen: int | None
    """As `Census.unseen`."""
    triad: str | None = None
    """The standard name of a directed pattern of three vertices, such as `030T`."""
    _pattern: Pattern = field(compare=False)

    def __repr__(self) -> str:
        return f"<Motif {self.pattern!r}: {self._in_words()}, share {self.share:.3g}>"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Census(Outcome, PatternTable[Motif]):
    """The patterns that were found, the most frequent first, and what holds for them as a whole.

    `found` counts them all, whatever `top` was. `total` is the sum of their counts. No pattern
    that was not found occurs more than `unseen` times. `converged` says whether the first `wanted`
    rows reached the error. The other attributes mean what they do in a `Result`.
    """

    k: int
    by_label: bool
    by_edge_label: bool
    found: int
    total: int
    wanted: int
    unseen: int | None
    null: int
    null_bipartite: bool = False
    multigraph: bool = False
    ordered: bool = False
    within: str | None = None
    time_column: str | None = None
    requested_error: float
    seed: int
    _row: Callable[[int], Motif]
    _done: float = 1.0

    @property
    def _unit(self) -> str:
        return "edges" if self.multigraph else "vertices"

    def _row_at(self, index: int) -> Motif:
        return self._row(index)

    def __getstate__(self) -> dict[str, Any]:
        return vars(dataclasses.replace(self, _row=self[:].__getitem__))

    def __repr__(self) -> str:
        return (
            f"<Census of {self.found:,} patterns of {self.k} {self._unit}, "
            f"guarantee {self.guarantee}, {self.stopped}>"
        )
