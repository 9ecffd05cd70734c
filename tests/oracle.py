"""Counts by brute force. It shares no code with the product."""

import dataclasses
import functools
import itertools
import random
from types import SimpleNamespace
from typing import NamedTuple

import networkx as nx


def mappings(graph, pattern, induced=False, absent=()):
    order = list(nx.bfs_tree(pattern, next(iter(pattern))))
    rows = {vertex: set(graph[vertex]) for vertex in graph}
    apart = {frozenset(pair) for pair in (nx.non_edges(pattern) if induced else absent)}

    def extend(image):
        if len(image) == len(order):
            return 1
        vertex, candidates = order[len(image)], set(rows) - set(image)
        for earlier, place in zip(order, image, strict=False):
            if pattern.has_edge(earlier, vertex):
                candidates &= rows[place]
            elif frozenset((earlier, vertex)) in apart:
                candidates -= rows[place]
        return sum(extend([*image, candidate]) for candidate in candidates)

    return extend([])


def automorphisms(pattern, absent=()):
    marked = nx.Graph(pattern)
    marked.add_edges_from(absent, absent=True)
    matcher = nx.isomorphism.GraphMatcher(marked, marked, edge_match=dict.__eq__)
    return sum(1 for _ in matcher.isomorphisms_iter())


def matches(graph, pattern, induced=False, absent=()):
    found = mappings(graph, pattern, induced, absent)
    return found // automorphisms(pattern, () if induced else absent)


def spec(pattern, absent=()):
    edges = [f"{u}-{v}" for u, v in pattern.edges]
    return " ".join(edges + [f"{u}!-{v}" for u, v in absent])


def shape(text):
    """The networkx graph of chains such as `a-b-c-a c-d`."""
    return nx.Graph(pair for chain in text.split() for pair in itertools.pairwise(chain.split("-")))


def connected_patterns(most):
    return [one for one in nx.graph_atlas_g() if 2 <= len(one) <= most and nx.is_connected(one)]


def random_pattern(size, seed):
    rng = random.Random(seed)
    while True:
        pattern = nx.gnp_random_graph(size, rng.uniform(0.25, 0.7), seed=rng)
        if nx.is_connected(pattern):
            return pattern


def uneven_graph(vertices, seed):
    """Sparse, with a dense corner and a hub."""
    graph = nx.gnp_random_graph(vertices, 3 / vertices, seed=seed)
    graph.update(nx.gnp_random_graph(vertices // 2, 0.65, seed=seed))
    graph.add_edges_from((vertices - 1, other) for other in range(0, vertices - 1, 2))
    return graph


class Edge(NamedTuple):
    """One edge of a Query. `labels` is a text of one-letter alternatives, such as "xy"."""

    source: str
    target: str
    directed: bool = False
    labels: str = ""

    def rows(self, graph, image):
        """The attribute rows of the graph's edges that can play this one."""
        ends = image[self.source], image[self.target]
        ways = [ends] if self.directed or not graph.is_directed() else [ends, ends[::-1]]
        found = [graph[u][v] for u, v in ways if graph.has_edge(u, v)]
        if graph.is_multigraph():
            found = [row for parallel in found for row in parallel.values()]
        return [row for row in found if not self.labels or row.get("label") in set(self.labels)]

    def spec(self, sign=""):
        middle = f"-[{'|'.join(self.labels)}]-" if self.labels else "-"
        return f"{self.source}{sign}{middle}{'>' * self.directed}{self.target}"


@dataclasses.dataclass
class Query:
    """A pattern with labels and directions. `labels` maps a vertex to one-letter alternatives."""

    edges: list
    absent: list = dataclasses.field(default_factory=list)
    labels: dict = dataclasses.field(default_factory=dict)
    induced: bool = False

    @property
    def vertices(self):
        return sorted({end for edge in self.edges for end in edge[:2]})

    @property
    def spec(self):
        words = ["induced"] * self.induced + [edge.spec() for edge in self.edges]
        words += [f"{vertex}:{'|'.join(labels)}" for vertex, labels in self.labels.items()]
        return " ".join(words + [edge.spec("!") for edge in self.absent])

    def suits(self, graph, image, one, other):
        """Whether the graph has what this pair of vertices asks for."""
        wanted = [edge for edge in self.edges if {one, other} == set(edge[:2])]
        unwanted = [edge for edge in self.absent if {one, other} == set(edge[:2])]
        arrows = {edge[:2] for edge in wanted if edge.directed}
        if self.induced and not wanted:
            unwanted.append(Edge(one, other))
        elif self.induced and arrows:
            unwanted += [Edge(*way, True) for way in {(one, other), (other, one)} - arrows]
        return all(edge.rows(graph, image) for edge in wanted) and not any(
            edge.rows(graph, image) for edge in unwanted
        )


def all_mappings(graph, query, where=None, repeats=False):
    """Each mapping as a dict. With `repeats`, the homomorphisms.

    `where` is given a match with one choice of rows: `.a` is the attributes of the vertex that
    plays `a` (with `id` and `degree`), `.vertices` and `.edges` list them all, `.edge["a", "b"]`
    is one edge's row, and `.image` is the mapping.
    """
    skeleton = nx.Graph(edge[:2] for edge in query.edges)
    order = list(nx.bfs_tree(skeleton, query.vertices[0]))
    simple = nx.Graph(graph)
    simple.remove_edges_from(list(nx.selfloop_edges(simple)))

    def extend(image):
        if len(image) == len(order):
            yield image
            return
        vertex = order[len(image)]
        anchor = next((image[other] for other in skeleton[vertex] if other in image), None)
        for candidate in simple if anchor is None else simple[anchor]:
            labels, longer = query.labels.get(vertex), {**image, vertex: candidate}
            if (
                (repeats or candidate not in image.values())
                and (not labels or graph.nodes[candidate].get("label") in set(labels))
                and all(query.suits(graph, longer, vertex, other) for other in image)
            ):
                yield from extend(longer)

    def passes(image):
        played = {
            vertex: {**graph.nodes[place], "id": place, "degree": simple.degree[place]}
            for vertex, place in image.items()
        }
        for rows in itertools.product(*(edge.rows(graph, image) for edge in query.edges)):
            by_ends = {edge[:2]: row for edge, row in zip(query.edges, rows, strict=True)}
            by_ends = {ends[::-1]: row for ends, row in by_ends.items()} | by_ends
            seen = {"vertices": list(played.values()), "edges": rows, "edge": by_ends}
            if where(SimpleNamespace(**played, **seen, image=image)):
                return True
        return False

    return [image for image in extend({}) if where is None or passes(image)]


def symmetries(query):
    """The permutations after which every vertex and every pair accept just what they did."""
    names = query.vertices
    accepted = {
        pair: [query.suits(graph, dict(zip(pair, "uv", strict=True)), *pair) for graph in _pairs()]
        for pair in itertools.permutations(names, 2)
    }
    moves = (dict(zip(names, order, strict=True)) for order in itertools.permutations(names))
    return [
        move
        for move in moves
        if all(set(query.labels.get(v, "")) == set(query.labels.get(move[v], "")) for v in names)
        and all(accepted[u, v] == accepted[move[u], move[v]] for u, v in accepted)
    ]


@functools.cache
def _pairs():
    """Every way to join two vertices by arcs labelled p, q or otherwise."""
    arcs = [(*way, {"label": label}) for way in ("uv", "vu") for label in "pq?"]
    choices = itertools.product((False, True), repeat=len(arcs))
    return [nx.MultiDiGraph(list(itertools.compress(arcs, choice))) for choice in choices]


def count(graph, query, where=None, counted="subgraphs"):
    """`counted` may also be "embeddings" or "homomorphisms"."""
    found = all_mappings(graph, query, where, repeats=counted == "homomorphisms")
    if counted != "subgraphs":
        return len(found)
    moves, names = symmetries(query), query.vertices
    return len({frozenset(tuple(one[move[v]] for v in names) for move in moves) for one in found})


def random_query(seed, size=None, directed=True, labelled=True, edge_labels=True):
    """Over vertices a, b, ..., labels x, y, z and edge labels p, q. Many have some symmetry."""
    rng = random.Random(seed)
    skeleton = random_pattern(size or rng.randint(2, 5), rng.random())
    skeleton = nx.relabel_nodes(skeleton, dict(enumerate("abcdefgh")))
    of_vertices = rng.sample(["", "", "x", "x", "y", "xy", "yz"], 2) if labelled else [""]
    of_edges = rng.sample(["", "", "", "p", "q", "pq"], 2) if edge_labels else [""]
    arrows = rng.sample(["-", "->", "->", "<-", "<->", "one way"], 2) if directed else ["-"]
    query = Query([], induced=rng.random() < 0.25)
    for u, v in skeleton.edges:
        arrow, labels = rng.choice(arrows), rng.choice(of_edges)
        if arrow != "<-":
            query.edges.append(Edge(u, v, arrow != "-", labels))
        if arrow.startswith("<"):
            query.edges.append(Edge(v, u, True, labels))
        if arrow == "one way":
            query.absent.append(Edge(v, u, True))
    for pair in sorted(map(sorted, nx.non_edges(skeleton))):
        if rng.random() < 0.3:
            arrow = directed and rng.random() < 0.6
            query.absent.append(Edge(*rng.sample(pair, 2), arrow, rng.choice(of_edges)))
    query.labels = {v: labels for v in query.vertices if (labels := rng.choice(of_vertices))}
    return query


def random_graph(seed, vertices=14, directed=True, repeated=True):
    """Vertices have `label` and `age`, and edges `label` and `time`. A few values are missing."""
    rng = random.Random(seed)

    def some(**attributes):
        return {name: value for name, value in attributes.items() if rng.random() < 0.93}

    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    for ends in uneven_graph(vertices, seed).edges:
        for _ in range(rng.choice([1, 2, 2, 3]) if repeated else 1):
            row = some(label=rng.choice("ppq"), time=rng.randrange(10))
            graph.add_edge(*rng.sample(ends, 2), **row)
    for vertex in graph:
        graph.nodes[vertex].update(some(label=rng.choice("xxxyyz"), age=rng.randrange(20, 40)))
    return graph
