"""What every table of results shares: its way to pandas, to Arrow and to a file."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from scalegpm._columns import Columns


class Tabular:
    """A subclass gives `_columns`, or `_batches` if its rows come as they are found."""

    def _columns(self) -> Columns:
        raise NotImplementedError

    def _batches(self) -> Iterable[Columns]:
        """At least one, even if empty, and all with the same names and types."""
        return [self._columns()]

    def _matrix(self) -> NDArray[Any] | None:
        """What a `.npy` file holds, if not all the columns."""
        return None

    def to_pandas(self) -> Any:
        """The table as a `pandas.DataFrame`."""
        from scalegpm._columns import as_frame

        return as_frame(self._batches())

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """The table for `pyarrow.table`, DuckDB and the like."""
        from scalegpm._columns import as_reader

        return as_reader(self._batches()).__arrow_c_stream__(requested_schema)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the table to a `.csv`, `.parquet` or `.npy` file."""
        from scalegpm._table_files import write_table

        write_table(self._batches(), self._matrix(), Path(path))
