"""Counts the triangles that lie in no larger clique.

`--where` cannot say this, since it reads only the vertices of a match.

    python maximal_triangles.py demo
"""

import sys

import numpy as np

import scalegpm


def is_in_row(vertex, row):
    place = np.searchsorted(row, vertex)
    return place < len(row) and row[place] == vertex


def is_maximal(mapped, data):
    offsets, neighbours = data
    a, b, c = mapped
    near_b = neighbours[offsets[b] : offsets[b + 1]]
    near_c = neighbours[offsets[c] : offsets[c + 1]]
    for other in neighbours[offsets[a] : offsets[a + 1]]:
        if is_in_row(other, near_b) and is_in_row(other, near_c):
            return 0.0
    return 1.0


def maximal_triangles(graph, **options):
    """`(count, low, high)`. Hooks sum over mappings, and a triangle has six."""
    hooks = scalegpm.Hooks(validate=is_maximal, data=graph.csr())
    found = scalegpm.count(graph, "triangle", hooks=hooks, **options)
    return found.count / 6, found.low / 6, found.high / 6


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print(*map(round, maximal_triangles(scalegpm.load(sys.argv[1]), error=0.02)))
