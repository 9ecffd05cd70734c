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
    size, numbers = max(graph) + 1, key["edge_labels"]
    indptr, indices = csr(graph.edges())
    arcs = {(u, v): numbers.get(label, -7) for u, v, label in graph.edges(data="label")}
    if not graph.is_directed():
        arcs |= {(v, u): label for (u, v), label in arcs.items()}
    rows = np.repeat(np.arange(size), np.diff(indptr)).tolist()
    entries = list(zip(rows, indices.tolist(), strict=True))
    inward = np.array([(v, u) in arcs for u, v in entries])
    labels = dict(graph.nodes(data="label"))
    return {
        "indptr": indptr,
        "indices": indices,
        "labels": np.array([key["labels"].get(labels.get(v), 99) for v in range(size)]),
        "edge_labels": np.array([arcs.get(entry, 0) for entry in entries]),
        "in_indptr": np.r_[0, inward.cumsum()][indptr],
        "in_indices": indices[inward],
    }


def with_single_arcs(seed, directed=True):
    """A labelled graph in which some numbers are unused, and no arc is repeated."""
    graph = oracle.random_graph(seed, 22, directed)
    graph = (nx.DiGraph if directed else nx.Graph)(graph)
    graph.remove_nodes_from(list(nx.isolates(graph)))
    return nx.relabel_nodes(graph, np.random.default_rng(seed).permutation(40).tolist().__getitem__)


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
