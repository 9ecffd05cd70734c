"""What every reader hands on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.graph.names import Kinds, Names
from scalegpm_runtime.records import dataclass

if TYPE_CHECKING:
    from scalegpm_runtime.graph.data import Data
    from scalegpm_runtime.graph.edge_table import EdgeTable
    from scalegpm_runtime.graph.vertex_table import VertexTable

_TOO_MANY_FOR_CHANCE = 100
_BLOCK = 1 << 20


@dataclass(eq=False)
class Edges:
    """A source's rows as they stand, loops and repeats included.

    `ends` is an (m, 2) array of indices into `names`. `directed` says that the source declares
    directions; `mirrored`, that it lists each undirected edge both ways by design; `unordered`,
    that it declares itself undirected, so the order of a row's ends means nothing.

    The two tables are made only if they are used. `headings` names all of a table's columns, so
    that an option can give one by its number. `if_apart` is a warning that is due if the sources
    and the targets share next to no id, and `if_shared` if they share any. `if_directed` is due if
    directions are asked for. `two_sided` says that the ends are numbered separately.
    """

    ends: NDArray[np.int32]
    names: Names
    directed: bool = False
    mirrored: bool = False
    unordered: bool = False
    understood: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    vertex_table: Callable[[], VertexTable] | None = None
    edge_table: Callable[[], EdgeTable] | None = None
    headings: list[str] = field(default_factory=list)
    if_apart: str | None = None
    if_shared: str | None = None
    if_directed: str | None = None
    end_headings: tuple[str, str] = ("", "")
    two_sided: bool = False
    is_matrix: bool = False
    # Those with which the names begin, where several tables have given them.
    kinds: Kinds | None = None
    # How many vertices the source declares, those on no edge included; 0 if it does not say.
    declared: int = 0
    # Those vertices, where they are not just `names`.
    roster: Names | range | None = None

    def describe_vertices(self, names: Names, data: Callable[[], Data]) -> None:
        """`data` has an item for each of `names`, which are distinct and spelt as our own."""
        from scalegpm_runtime.graph.vertex_table import VertexTable

        self.vertex_table = lambda: VertexTable(names, data())

    def describe_rows(self, data: Callable[[], Data]) -> None:
        """`data` has an item for each of the rows as they are now."""
        from scalegpm_runtime.graph.edge_table import EdgeTable

        ends, names = self.ends, self.names
        self.edge_table = lambda: EdgeTable(ends, names, data())

    def keep_rows(self) -> None:
        """Repeated rows stay apart only if they have a column, so bare ones get their numbers."""
        from scalegpm_runtime.graph.column import Column
        from scalegpm_runtime.graph.data import Data
        from scalegpm_runtime.graph.edge_table import EdgeTable

        own, ends, names = self.edge_table, self.ends, self.names

        def table() -> EdgeTable:
            if own and (found := own()).data:
                return found
            return EdgeTable(ends, names, Data(None, {"row": Column.of(np.arange(len(ends)) + 1)}))

        self.edge_table = table

    def row_data(self) -> Data:
        """The rows' labels and attributes, parsed, provided that the table has the same rows."""
        from scalegpm_runtime.graph.data import Data

        data = self.edge_table().data if self.edge_table else Data(None, {})
        return data.take(np.arange(len(self.ends)))

    def ascends(self) -> bool:
        """Whether each of many rows goes up in number, as in a list of undirected edges."""
        if self.names.dtype == object or len(self.ends) < _TOO_MANY_FOR_CHANCE:
            return False
        blocks = np.array_split(self.ends, len(self.ends) // _BLOCK + 1)
        return all((np.diff(self.names[block]) >= 0).all() for block in blocks)

    def take_ends(self) -> NDArray[np.int32]:
        """Gives the rows away, so that their memory is free as soon as they are laid out."""
        ends, self.ends = self.ends, np.empty((0, 2), np.int32)
        return ends
