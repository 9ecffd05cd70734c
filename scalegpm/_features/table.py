"""What `features` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from scalegpm._columns import Columns
from scalegpm._table import Tabular


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Features(Tabular):
    """Exact counts. As a table it has the column `graph`, and then one for each pattern."""

    counts: NDArray[Any]
    """A row for each graph and a column for each pattern: int64, or past that Python's integers."""
    graphs: NDArray[Any]
    """As `Collection.ids`."""
    patterns: list[str]
    """Each column's name or spec. A census's are all induced, even those that go by a name."""
    warnings: list[str]
    seconds: dict[str, float]

    def __len__(self) -> int:
        return len(self.counts)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return self.counts.astype(dtype or self.counts.dtype, copy=bool(copy))

    def _columns(self) -> Columns:
        columns = {"graph": self.graphs}
        for name, counts in zip(self.patterns, self.counts.T, strict=True):
            while name in columns:
                name += "'"
            columns[name] = counts
        return columns

    def _matrix(self) -> NDArray[Any]:
        return self.counts

    def __repr__(self) -> str:
        return f"<Features of {len(self):,} graphs and {len(self.patterns):,} patterns>"
