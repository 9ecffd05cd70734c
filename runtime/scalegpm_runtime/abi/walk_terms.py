"""The graphs whose homomorphisms the kernel `support/census_walks` counts."""

# In the order of their numbers, below. Each pair of letters is an edge.
_UP_TO_FOUR = ("ab bc ca", "ab bc cd", "ab bc ca ad", "ab bc cd da", "ab bc cd da ac")
_FIVE = (
    "ab bc cd de ea",
    "ab ac ad de",
    "ab bc cd de",
    "ab bc ca ad ae",
    "ab bc ca ad de",
    "ab bc ca ad de ea",
    "ab bc cd da ae",
    "ac ad ae bc bd be",
    "ab bc ca ad be",
    "ab bc cd da ac ae",
    "ab ac ad ae bc bd be",
    "ab bc cd da ae be",
    "ab ac ad ae bc cd de",
    "ab bc cd da ac be",
    "ac ad ae bc bd be cd",
    "ab ac ad ae bc cd de eb",
    "ab ac ad bc bd cd",
    "ab ac ad bc bd cd ae",
    "ab ac ad bc bd cd ae be",
    "ab ac ad bc bd cd ae be ce",
)
COUNTED = {4: _UP_TO_FOUR, 5: _UP_TO_FOUR + _FIVE}
TRIANGLE, PATH_4, TAILED_TRIANGLE, CYCLE_4, DIAMOND, CYCLE_5 = range(6)
FORK, PATH_5, CRICKET, TADPOLE, BOWTIE, BANNER, BICLIQUE = range(6, 13)
BULL, DART, BOOK, HOUSE, GEM = range(13, 18)
KITE, BRACED_BICLIQUE, WHEEL = range(18, 21)
CLIQUE_4, TAILED_CLIQUE, CAPPED_CLIQUE, NEAR_CLIQUE, TERMS = range(21, 26)
# How many vertices of short rows the kernel lays end to end before it reads them.
HELD_VERTICES = 512


def graph_of(pairs: str) -> tuple[int, tuple[tuple[int, int], ...]]:
    """Its number of vertices, and its edges."""
    edges = tuple(("abcde".index(pair[0]), "abcde".index(pair[1])) for pair in pairs.split())
    return max(map(max, edges)) + 1, edges
