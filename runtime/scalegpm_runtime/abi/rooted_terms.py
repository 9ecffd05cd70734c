"""Rooted homomorphism counts: a number for each vertex, or for each edge.

The planner writes each as a `Term`, and the entries of `support/rooted_passes` give its tables.
Edges are numbered as their arcs from the lower vertex lie. A count that is rooted at an arc takes
two tables: one for each edge's rising arc, and one for its falling arc.
"""

from __future__ import annotations

from enum import IntEnum, auto
from typing import NamedTuple

from scalegpm_runtime.abi.convention import Slot
from scalegpm_runtime.records import dataclass


class Term(NamedTuple):
    """`operation` is an entry of the kernel, or one of these:

    - `product`, of any number of inputs;
    - `lower` and `higher`, which give each edge the input's number at that end;
    - `allowed`, which is 1 where the binding allows the pattern vertex `column`;
    - `accepted` and `refused`, which are 1 on the rising arcs that it accepts, or does not, for the
      pair `divmod(column, 32)`.
    """

    operation: str
    by_edge: bool
    inputs: tuple[Term, ...] = ()
    columns: int = 1
    """How many tables the entry fills at once."""
    column: int = 0

    @property
    def is_pass(self) -> bool:
        return self.operation not in (
            "product",
            "lower",
            "higher",
            "allowed",
            "accepted",
            "refused",
        )

    @property
    def passes(self) -> list[Term]:
        """Those whose tables it reads directly, each by its first column."""
        return [
            found
            for one in (dict.fromkeys(self.inputs) if self.is_pass else self.inputs)
            for found in ([one._replace(column=0)] if one.is_pass else one.passes)
        ]

    @property
    def all_passes(self) -> set[Term]:
        own = {self._replace(column=0)} if self.is_pass else set()
        return own.union(*(one.all_passes for one in self.inputs))


@dataclass(frozen=True)
class RootedSums:
    """Counts that share their terms. Each is a signed sum of them, over its divisor."""

    size: int
    by_edge: bool
    coefficients: dict[Term, list[int]]
    """A term has one for each count."""
    divisors: list[int]
    stars: list[int]
    """The counts at a star's centre, which alone can pass 63 bits."""

    @property
    def whole(self) -> Term:
        """One that reads each of them."""
        return Term("product", self.by_edge, tuple(self.coefficients))


class PassSlot(IntEnum):
    """The arrays after those of `Slot`. `Slot.OUT` has a row of columns for each vertex or edge."""

    FIRST_EDGES = len(Slot)
    """For each vertex, the edge to its first higher neighbour."""
    EDGES = auto()
    """The edge of each arc."""
    BY_EDGE = auto()
    """Null if the rows are the vertices'."""
    OWN = auto()
    """A thread's zeros for `wedges` and `ears`: four words a vertex, and one a neighbour."""
    INPUTS = auto()
    """The first of up to six. A null table is 1 everywhere."""


# What the entries with no input count. Each pair of letters is an edge, and the root is a or ab.
WHOLE = {
    "squares": "ab bc cd da",
    "pentagons": "ab bc cd de ea",
    "cliques_4": "ab ac ad bc bd cd",
    "cliques_5": "ab ac ad ae bc bd be cd ce de",
}
# The columns of `wedges`: a root, and what is added to the square abcd, whose vertices all differ.
# A column that is rooted at an edge has the sum for both of its arcs.
_EITHER = ("ae ce", "bd ae be ce", "bd ae ce", "ce", "be ce", "ac bd be ce", "ac bd ae be ce")
WEDGES = {
    False: (
        *(("a", more) for more in _EITHER),
        ("b", "ae ce de"),
        ("d", "ac bd ae be ce"),
        *(("b", more) for more in _EITHER[:3]),
    ),
    True: (
        *(("ab", more) for more in _EITHER),
        ("ab", "ae ce de"),
        ("bd", "ac bd ae be ce"),
        ("ab", "ac bd ce"),
        ("ab", "ce de"),
        ("ab", "bd ae ce de"),
        ("bd", "bd ae ce"),
        ("bd", "ac bd ae ce"),
    ),
}
