"""Graphs as CSR arrays, and counts in them that owe nothing to ScaleGPM."""

import csv
import math

import networkx as nx
import numpy as np

from tests import oracle


def csr(pairs):
    pairs = np.asarray(list(pairs), np.int64).reshape(-1, 2)
    size = pairs.max(initial=-1) + 1
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    keys = np.unique(np.r_[pairs[:, 0] * size + pairs[:, 1], pairs[:, 1] * size + pairs[:, 0]])
    rows, indices = np.divmod(keys, max(size, 1))
    return np.searchsorted(rows, np.arange(size + 1)), indices


def marked(graph, key):
    """The arrays of a graph with one row an arc, by the names of the keywords."""
    size, (indptr, indices) = max(graph) + 1, csr(graph.edges())
    arcs = {(u, v): row for u, v, row in graph.edges(data=True)}
    if not graph.is_directed():
        arcs |= {(v, u): row for (u, v), row in arcs.items()}
    sources = np.repeat(np.arange(size), np.diff(indptr)).tolist()
    entries = list(zip(sources, indices.tolist(), strict=True))
    inward = np.array([(v, u) in arcs for u, v in entries])
    vertices = [graph.nodes.get(vertex, {}) for vertex in range(size)]
    # An entry that stands for no arc holds what would change a count if it were read.
    rows = [arcs.get(entry, {"label": "p", "time": 0}) for entry in entries]

    def labels(items, name):
        numbers = {None: -7, **key.get(name, {})}
        return np.array(
            [numbers.get(one.get("label"), ord(one.get("label", "?"))) for one in items]
        )

    def values(items, name):
        return [[one.get(column, math.nan) for one in items] for column in key.get(name, ())]

    return {
        "indptr": indptr,
        "indices": indices,
        "labels": labels(vertices, "labels"),
        "edge_labels": labels(rows, "edge_labels"),
        "in_indptr": np.r_[0, inward.cumsum()][indptr],
        "in_indices": indices[inward],
        "vertex_values": values(vertices, "vertex_values"),
        "edge_values": values(rows, "edge_values"),
    }


def with_single_arcs(seed, directed=True, vertices=22):
    """A labelled graph in which some numbers are unused, and no arc is repeated."""
    graph = oracle.random_graph(seed, vertices, directed)
    graph = (nx.DiGraph if directed else nx.Graph)(graph)
    graph.remove_nodes_from(list(nx.isolates(graph)))
    return nx.relabel_nodes(graph, np.random.default_rng(seed).permutation(40).tolist().__getitem__)


def symmetries(query, names):
    """Each as the places in `names` to which it takes them."""
    return [[names.index(move[name]) for name in names] for move in oracle.symmetries(query)]


def wiki_vote(shared):
    return np.loadtxt(shared / "graphs" / "wiki-vote.txt", np.int64, skiprows=1)


def wiki_vote_count(shared, pattern):
    with (shared / "graphs" / "counts.tsv").open() as file:
        rows = csv.reader(file, delimiter="\t")
        return next(int(row[2]) for row in rows if row[:2] == ["wiki-vote", pattern])


def scattered(seed):
    """A clustered graph whose vertices are in no useful order, with unused numbers between."""
    graph = nx.powerlaw_cluster_graph(60, 4, 0.6, seed=seed)
    numbers = np.random.default_rng(seed).permutation(200).tolist()
    return nx.relabel_nodes(graph, numbers.__getitem__)


def with_a_decoy():
    """A tree's weights nearly all lie on two joined hubs, which are on no cycle."""
    graph = nx.disjoint_union_all(
        [nx.star_graph(3000)] * 2 + [nx.gnp_random_graph(16, 0.5, seed=1)]
    )
    graph.add_edges_from([(0, 3001), *((leaf, 7000 + leaf) for leaf in range(1, 3000))])
    return graph


def houses(graph):
    near = {vertex: set(graph[vertex]) for vertex in graph}
    return sum(
        len(near[b] & near[d] - {a, roof})
        for a, b in graph.edges
        for roof in near[a] & near[b]
        for d in near[a] - {b, roof}
    )


def stars(graph, leaves):
    return sum(math.comb(degree, leaves) for _, degree in graph.degree)
