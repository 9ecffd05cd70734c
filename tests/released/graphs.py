"""The graphs that the frozen files are about. Plain arithmetic makes them, so they never change."""

import hashlib
import itertools

import networkx as nx

ROLES = ("shop", "person", "bank")


def _draw(*key):
    return hashlib.sha256(repr(key).encode()).digest()[0]


def payments():
    """Directed, with text names, labels and attributes of every type. One vertex is on no edge."""
    graph = nx.MultiDiGraph()
    names = [f"Zoë {number}" for number in range(14)]
    for number, name in enumerate(names):
        graph.add_node(name, label=ROLES[number % 3], age=20 + 3 * number, town=f"t{number % 4}")
    del graph.nodes[names[5]]["age"]
    graph.add_node("idle", label="bank", age=99, town="t9")
    for row, (one, other) in enumerate(itertools.permutations(names, 2)):
        for repeat in range((_draw(row) < 90) + (_draw(row) < 10)):
            graph.add_edge(
                one,
                other,
                label=("card", "cash")[_draw(row, repeat) % 2],
                amount=row + repeat / 4,
                time=f"2024-06-{1 + row % 28:02} {row % 24:02}:05:00",
            )
    return graph


def dense():
    """Large enough that a count of it can be stopped half-way."""
    graph = nx.Graph()
    graph.add_nodes_from((vertex, {"label": "wxyz"[vertex % 4]}) for vertex in range(240))
    graph.add_edges_from(one for one in itertools.combinations(graph, 2) if _draw(*one) < 128)
    return graph
