"""A census by trying every set of vertices, and graphs to try it on."""

import collections
import itertools
import random

import networkx as nx


def random_graph(seed, vertices=11, density=0.4, labels="", edge_labels="", directed=False):
    """With edge labels, some edges are repeated, and some have none."""
    rng = random.Random(seed)
    skeleton = nx.gnp_random_graph(vertices, density / (1 + directed / 2), seed, directed)
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    for ends in skeleton.edges:
        for _ in range(1 + (bool(edge_labels) and rng.random() < 0.2)):
            label = rng.choice([*edge_labels * 3, None])
            graph.add_edge(*ends, **({"label": label} if label else {}))
    for vertex in graph if labels else ():
        graph.nodes[vertex]["label"] = rng.choice(labels)
    return graph


def census(graph, k, by_label=False, by_edge_label=False, directed=False):
    """Pairs of a subgraph and how many are like it."""
    marked = nx.DiGraph()
    for vertex, label in graph.nodes(data="label"):
        marked.add_node(vertex, mark=label if by_label else "")
    labels = collections.defaultdict(set)
    for one, other, label in graph.edges(data="label"):
        for arc in [(one, other)] if directed else [(one, other), (other, one)]:
            labels[arc] |= {label} if by_edge_label and label else set()
    marked.add_edges_from((*arc, {"mark": sorted(found)}) for arc, found in labels.items())
    classes = collections.defaultdict(list)
    for vertices in itertools.combinations(marked, k):
        if nx.is_weakly_connected(subgraph := marked.subgraph(vertices).copy()):
            alike = classes[_invariant(subgraph)]
            pair = next((pair for pair in alike if _is_same(pair[0], subgraph)), None)
            if pair is None:
                alike.append(pair := [subgraph, 0])
            pair[1] += 1
    return classes


def count_of(classes, motif):
    pattern = motif._pattern
    marked = nx.DiGraph()
    for vertex in range(pattern.size):
        marked.add_node(vertex, mark="".join(pattern.labels_of(vertex)))
    links = [link for link in pattern.links if not link.absent]
    arcs = collections.defaultdict(list)
    for one, other in () if pattern.directed else pattern.edges:
        arcs[one, other], arcs[other, one] = [], []
    for one, other, directed, labels, _ in links:
        for arc in [(one, other)] if directed else [(one, other), (other, one)]:
            arcs[arc] += labels
    marked.add_edges_from((*arc, {"mark": sorted(labels)}) for arc, labels in arcs.items())
    return sum(count for one, count in classes[_invariant(marked)] if _is_same(one, marked))


def counts(classes):
    return sorted((count for alike in classes.values() for _, count in alike), reverse=True)


def _invariant(graph):
    def around(vertex):
        arcs = sorted((graph.degree(to), mark) for _, to, mark in graph.edges(vertex, data="mark"))
        return graph.nodes[vertex]["mark"], graph.in_degree(vertex), arcs

    return repr(sorted(map(around, graph)))


def _is_same(one, other):
    return nx.is_isomorphic(one, other, node_match=dict.__eq__, edge_match=dict.__eq__)
