"""WanderJoin and Alley, the two estimators that gSWORD compares, as hooks.

Both walk a spanning tree of the query, with even odds. WanderJoin tests the other edges once a
walk is whole. Alley tests them on every candidate before it draws, so fewer of its walks fail.

    python wander_join_and_alley.py demo
"""

import sys

import numpy as np

import scalegpm

# A diamond: the tree, whose vertices a to d are 0 to 3, and the edges b-c and b-d.
TREE, OTHER_EDGES = "a-b a-c a-d", [(1, 2), (1, 3)]


def adjacent(one, other, data):
    offsets, neighbours, _ = data
    row = neighbours[offsets[one] : offsets[one + 1]]
    place = np.searchsorted(row, other)
    return place < len(row) and row[place] == other


def evenly(vertex, candidate, mapped, data):
    return 1.0


def has_other_edges(mapped, data):
    for earlier, later in data[2]:
        if not adjacent(mapped[earlier], mapped[later], data):
            return 0.0
    return 1.0


def keeps_other_edges(vertex, candidate, mapped, data):
    for earlier, later in data[2]:
        if later == vertex and not adjacent(mapped[earlier], candidate, data):
            return False
    return True


def estimators(graph):
    data = (*graph.csr(), np.array(OTHER_EDGES))
    return {
        "WanderJoin": scalegpm.Hooks(weight=evenly, validate=has_other_edges, data=data),
        "Alley": scalegpm.Hooks(weight=evenly, refine=keeps_other_edges, data=data),
    }


def main(source):
    graph = scalegpm.load(source)
    print("exact", scalegpm.count(graph, "diamond", embeddings=True, exact=True).count)
    for name, hooks in estimators(graph).items():
        found = scalegpm.count(graph, TREE, hooks=hooks, order="a,b,c,d", method="ns", seed=1)
        print(name, *map(round, (found.count, found.low, found.high)), found.samples, "samples")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
