"""Minimum-image support by its definition: every subgraph, in every order of its vertices.

A pattern's key is its labels and its sorted (source, target, label) arcs, in the order of the
vertices that makes it least. An edge with no direction is an arc each way.
"""

import itertools
import random
from collections import defaultdict

import networkx as nx

import scalegpm
from scalegpm_compiler.pattern import parse_pattern


def random_graph(seed, vertices=11, edges=20, labels="xyz", edge_labels="pq", directed=False):
    """A multigraph with uneven degrees, a `label` and an `age` on vertices, and `w` on edges."""
    rng = random.Random(seed)
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    while graph.number_of_edges() < edges:
        ends = rng.choices(range(vertices), range(2, vertices + 2), k=2)
        if ends[0] != ends[1]:
            graph.add_edge(*ends, label=rng.choice(edge_labels), w=rng.randrange(10))
    for vertex in graph:
        graph.nodes[vertex].update(age=rng.randrange(10))
        if labels:
            graph.nodes[vertex].update(label=rng.choice(labels))
    return graph


def supports(graph, k, induced=False, directed=False, by_edge_label=False, passes=None):
    """The support of each pattern that has a match, by key.

    `passes(vertices, edges)` takes the attributes of a match's vertices, and for each of its
    edges those of one row.
    """
    images = defaultdict(lambda: defaultdict(set))
    simple = nx.Graph(graph)
    for size in range(2, k + 1):
        for vertices in itertools.combinations(graph, size):
            if not nx.is_connected(simple.subgraph(vertices)):
                continue
            labels = {vertex: graph.nodes[vertex].get("label", "") for vertex in vertices}
            ways = [
                _ways(graph, *pair, induced, directed, by_edge_label)
                for pair in simple.subgraph(vertices).edges
            ]
            for chosen in itertools.product(*ways):
                arcs = [arc for arcs, _ in chosen for arc in arcs]
                if not _spans(vertices, arcs):
                    continue
                rows = itertools.product(*(edge for _, edges in chosen for edge in edges))
                data = [graph.nodes[vertex] for vertex in vertices]
                if passes and not any(passes(data, choice) for choice in rows):
                    continue
                key, orders = _least(labels, arcs)
                for order in orders:
                    for place, vertex in enumerate(order):
                        images[key][place].add(vertex)
    return {key: min(map(len, places.values())) for key, places in images.items()}


def found_by_key(graph, **options):
    found = scalegpm.frequent(graph, **options)
    by_key = {key_of(row.spec): row.support for row in found}
    assert found.complete
    assert len(by_key) == len(found)
    return by_key


def assert_agrees(graph, k, where=None, passes=None, **options):
    expected = supports(graph, k, passes=passes, **options)
    assert expected
    loaded = scalegpm.load(graph)
    for support in (1, 2, 3, 5):
        assert found_by_key(loaded, support=support, k=k, where=where, **options) == {
            key: value for key, value in expected.items() if value >= support
        }


def key_of(spec):
    pattern = parse_pattern(spec)
    labels = {vertex: "".join(pattern.labels_of(vertex)) for vertex in range(pattern.size)}
    arcs = [(link.source, link.target, "".join(link.labels)) for link in pattern.links]
    if not pattern.directed:
        arcs = arcs or [(*edge, "") for edge in pattern.edges]
        arcs += [(target, source, label) for source, target, label in arcs]
    return _least(labels, arcs)[0]


def _ways(graph, one, other, induced, directed, by_edge_label):
    """What a pattern may make of a joined pair: its arcs, and each edge's choice of rows."""
    rows = {
        ends: list((graph.get_edge_data(*ends) or {}).values())
        for ends in ((one, other), (other, one))
    }
    present = tuple(ends for ends in rows if rows[ends])
    ways = [] if induced else [([], [])]
    names = {row["label"] for ends in rows for row in rows[ends]} if by_edge_label else {""}
    for name in sorted(names):
        own = {ends: [row for row in rows[ends] if name in ("", row["label"])] for ends in rows}
        if not directed:
            ways.append(([(*ends, name) for ends in rows], [sum(own.values(), [])]))
            continue
        for chosen in {present} if induced else {present, present[:1], present[-1:]}:
            if all(own[ends] for ends in chosen):
                ways.append(([(*ends, name) for ends in chosen], [own[ends] for ends in chosen]))
    return ways


def _spans(vertices, arcs):
    reached = {vertices[0]}
    for _ in vertices:
        reached.update(end for arc in arcs if reached.intersection(arc[:2]) for end in arc[:2])
    return len(reached) == len(vertices)


def _least(labels, arcs):
    orders = defaultdict(list)
    ascending = tuple(sorted(labels.values()))
    for order in itertools.permutations(labels):
        if tuple(map(labels.get, order)) == ascending:
            moved = sorted(
                (order.index(one), order.index(other), name) for one, other, name in arcs
            )
            orders[ascending, tuple(moved)].append(order)
    return min(orders.items())
