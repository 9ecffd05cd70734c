import random

import networkx as nx
import numpy as np
import pytest

from scalegpm._loading import load


@pytest.fixture(scope="session")
def as_networkx():
    """A loaded graph under the user's names, directed if it kept directions."""

    def convert(graph):
        csr, names = graph._csr, graph._names
        sources = np.repeat(np.arange(graph.vertices), np.diff(csr.offsets))
        targets, kind = csr.neighbours, nx.Graph
        if graph._directions is not None:
            outgoing = graph._directions & 1 == 1
            sources, targets, kind = sources[outgoing], targets[outgoing], nx.DiGraph
        return kind(zip(names[sources].tolist(), names[targets].tolist(), strict=True))

    return convert


@pytest.fixture(scope="session")
def edges_of(as_networkx):
    """A graph's edges, each a tuple if it is directed and else a frozenset."""

    def edges(graph):
        if isinstance(graph, list):
            graph = nx.Graph(graph)
        elif not isinstance(graph, nx.Graph):
            graph = as_networkx(graph)
        kind = tuple if graph.is_directed() else frozenset
        return {kind(edge) for edge in graph.edges() if edge[0] != edge[1]}

    return edges


@pytest.fixture
def read(tmp_path):
    """Loads text or bytes from a file."""

    def read(content, name="graph.txt", **reading):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path, **reading)

    return read


@pytest.fixture(scope="session")
def data_of():
    """The labels and attributes of a loaded or a networkx graph, in a form that compares.

    Vertices map to dicts. Edges, or arcs, map to the sorted items of each of their rows.
    """

    def records(data, length):
        columns = {**data.attributes, **({} if data.labels is None else {"label": data.labels})}
        lists = {name: column.tolist() for name, column in columns.items()}
        return [
            {name: items[at] for name, items in lists.items() if items[at] is not None}
            for at in range(length)
        ]

    def unpack(graph):
        csr, names, data = graph._csr, graph._names.tolist(), graph._edge_data
        found = nx.MultiGraph() if graph._directions is None else nx.MultiDiGraph()
        found.add_nodes_from(zip(names, records(graph._vertex_data, len(names)), strict=True))
        rows = records(data, len(data.ways)) if data else []
        for vertex, name in enumerate(names):
            for arc in range(csr.offsets[vertex], csr.offsets[vertex + 1]):
                other = csr.neighbours[arc]
                edge = data.edge_of[arc] if data else None
                for row in range(data.starts[edge], data.starts[edge + 1]) if data else ():
                    leaves = data.ways[row] & (1 if vertex < other else 2)
                    if leaves and (found.is_directed() or vertex < other):
                        found.add_edges_from([(name, names[other], rows[row])])
        return found, set(names)

    def describe(graph):
        if isinstance(graph, nx.Graph):
            used = {end for edge in graph.edges() if edge[0] != edge[1] for end in edge}
        else:
            graph, used = unpack(graph)
        kind, rows = tuple if graph.is_directed() else frozenset, {}
        for *ends, record in graph.edges(data=True):
            if ends[0] != ends[1]:
                rows.setdefault(kind(ends), []).append(sorted(record.items()))
        has_data = any(map(any, rows.values()))
        rows = {ends: sorted(each) for ends, each in rows.items() if has_data}
        return {name: graph.nodes[name] for name in used}, rows

    return describe


@pytest.fixture(scope="session")
def random_multigraph():
    """With loops, repeats, vertices on no edge, and labels and attributes that may be missing."""

    def make(seed, directed, name=int):
        chance = random.Random(seed)
        graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
        size = chance.randint(6, 20)

        def record(choices):
            picked = {key: chance.choice(values) for key, values in choices.items()}
            return {key: value for key, value in picked.items() if chance.random() < 0.85}

        labels = ["kinase", "T cell", "7", 'a "b", <c> & é']
        for vertex in range(size):
            graph.add_node(name(vertex), **record({"label": labels, "age": [-3, 0, 41, 2**62 + 1]}))
        for _ in range(chance.randint(2 * size, 4 * size)):
            ends = name(chance.randrange(size - 1)), name(chance.randrange(size - 1))
            graph.add_edge(*ends, **record({"label": labels, "weight": [0.25, 3.5, -1e-9]}))
        return graph

    return make
