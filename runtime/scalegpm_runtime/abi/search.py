"""The arguments of the adaptive search, which counts on a candidate graph in no fixed order."""

from enum import IntEnum

# Past so many narrowings on the way to a partial match, only those that an edge demands are made.
# An edge makes one, so with 31 more of one domain their number still fits a byte.
MOST_NARROWINGS = 200
# Its scratch memory: this much state, these words for each graph vertex, and then the domains.
STATE_WORDS, VERTEX_WORDS = 4096, 5


class Shape(IntEnum):
    """The words at `Slot.TABLE`. A set of pattern vertices is a bit mask."""

    CORE = 0
    """The vertices that are in no tree that hangs from the rest."""
    SYMMETRIES = 1
    FIRST_SYMMETRY = 2
    """For each: the vertices that it takes away from their twins, and for each vertex the twins
    of its image. The first is the identity.
    """


def domain_words(edges: int, longest_row: int) -> int:
    """A narrowing writes at most two lists of int32, and the last vertices need 32 more."""
    return (MOST_NARROWINGS + edges + 18) * (longest_row + 1)
