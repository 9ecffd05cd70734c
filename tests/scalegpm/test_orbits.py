import itertools
import json
import math
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner

import scalegpm
from scalegpm.cli import main
from scalegpm_compiler.planner.rooted_sums import orbit_shapes
from tests import oracle

# ORCA's columns on the graph of the test below, each row weighted by its number.
ORCA_BY_VERTEX = """
3178 17681 8888 8926 42817 42831 27887 9138 24373 21656 45316 22485 23292 23945 8898 42067 43150
20875 30981 60928 31067 31336 20870 4903 52099 28509 54834 23273 21924 44429 21901 34429 35886 16880
27624 30537 31433 62688 30444 27109 59219 31187 29473 19525 5281 27690 27404 27244 56319 20114 12593
52456 26941 54644 19007 12856 10314 32834 10588 52112 51259 26538 14516 29552 31161 15360 30737
32534 28201 7815 11643 17460 3600
"""
ORCA_BY_EDGE = """
104311 51331 254450 127309 160309 144464 130626 133241 260734 275271 66804 74286 254770 254363
186419 360444 185652 115022 319104 329307 157836 134777 131333 130012 258054 194834 107555 200266
164530 178968 373092 366515 163643 365384 339860 170047 58341 119417 163003 327247 323312 160344
225124 156985 322725 319539 157758 220434 33644 62310 185109 180120 307476 309380 151768 296126
178147 355566 89986 185604 87835 359028 87854 167581 171258 197448 93592 38147
"""


def by_brute_force(graph, k, edges):
    """Tries every ordering of every set of vertices against the orbits' graphs."""
    shapes = orbit_shapes(k, edges)[edges:]
    columns = {frozenset(shape.edges): column for column, shape in enumerate(shapes)}
    rows = [*map(frozenset, sorted(map(sorted, graph.edges)) if edges else zip(graph))]
    counts = np.zeros((len(rows), len(shapes)), int)
    for size in range(2, k + 1):
        pairs = list(itertools.combinations(range(size), 2))
        for chosen in itertools.combinations(graph, size):
            found = set()
            for order in itertools.permutations(chosen):
                joined = frozenset((u, v) for u, v in pairs if graph.has_edge(order[u], order[v]))
                if joined in columns and shapes[columns[joined]].size == size:
                    found.add((rows.index(frozenset(order[: 1 + edges])), columns[joined]))
            for cell in found:
                counts[cell] += 1
    return counts


@pytest.mark.parametrize("edges", [False, True])
@pytest.mark.parametrize("k", [3, 4, 5])
def test_every_orbit_equals_brute_force(k, edges):
    met = 0
    for seed, density in enumerate([0.3, 0.35, 0.45, 0.5, 0.8]):
        graph = nx.gnp_random_graph(10, density, seed)
        counts = scalegpm.orbits(graph, k, edges=edges).counts
        assert counts.tolist() == by_brute_force(graph, k, edges).tolist()
        met += counts.sum(axis=0)
    assert met.all()


@pytest.mark.parametrize(("edges", "sums"), [(False, ORCA_BY_VERTEX), (True, ORCA_BY_EDGE)])
def test_the_columns_are_in_orcas_order(edges, sums):
    pairs = itertools.combinations(range(24), 2)
    graph = [(u, v) for u, v in pairs if (u * u + 3 * u * v + v**3) % 13 < 6]
    counts = scalegpm.orbits(graph, 5, edges=edges).counts
    assert (np.arange(len(counts)) @ counts).tolist() == [*map(int, sums.split())]


def test_rows_of_several_words_on_several_threads_add_up_to_the_census():
    graph = scalegpm.load(nx.gnp_random_graph(130, 0.6, 1))
    census = sorted(motif.count for motif in scalegpm.motifs(graph, 5, exact=True))
    for edges in (False, True):
        totals = scalegpm.orbits(graph, 5, edges=edges, threads=3).counts.sum(axis=0)
        found = {}
        for shape, total in zip(orbit_shapes(5, edges)[edges:], totals, strict=True):
            if shape.size == 5:
                key = nx.weisfeiler_lehman_graph_hash(_with_degrees(shape), node_attr="degree")
                found.setdefault(key, [len(shape.edges) if edges else 5, 0])[1] += total
        assert sorted(total / each for each, total in found.values()) == census


def _with_degrees(shape):
    graph = nx.Graph(shape.edges)
    nx.set_node_attributes(graph, nx.triangles(graph), "degree")
    return graph


@pytest.mark.parametrize(("leaves", "kind"), [(100_000, np.int64), (130_000, object)])
def test_a_hubs_counts_never_wrap(leaves, kind):
    spokes = np.column_stack([np.zeros(leaves, int), np.arange(1, leaves + 1)])
    counts = scalegpm.orbits(np.vstack([spokes, [[1, 2]]]), 5).counts
    assert counts.dtype == kind
    assert counts[0, 23] == math.comb(leaves, 4) - math.comb(leaves - 2, 2)
    assert counts[3, 22] == math.comb(leaves - 1, 3) - (leaves - 3)


def test_a_graph_whose_sums_could_wrap_is_refused():
    spokes = np.column_stack([np.zeros(600_000, int), np.arange(1, 600_001)])
    with pytest.raises(scalegpm.OptionError, match="could pass 64 bits"):
        scalegpm.orbits(spokes, 5)


def test_rows_follow_the_source_and_a_vertex_on_no_edge_has_zeros(tmp_path):
    graph = nx.empty_graph(["z", "idle", "b", "a"])
    graph.add_edges_from([("a", "z"), ("b", "a")])
    loaded = scalegpm.load(graph)
    loaded.save(tmp_path / "saved.sgpm")
    for source in (loaded, tmp_path / "saved.sgpm"):
        found = scalegpm.orbits(source, 3)
        assert found.vertices.tolist() == ["z", "idle", "b", "a"]
        assert found.counts.tolist() == [[1, 1, 0, 0], [0, 0, 0, 0], [1, 1, 0, 0], [2, 0, 1, 0]]
    assert scalegpm.orbits(loaded, edges=True).edges.tolist() == [["z", "a"], ["b", "a"]]
    changed = scalegpm.orbits(loaded.update(add=[("new", "a")], remove=[("a", "z")]))
    assert changed.vertices.tolist() == ["z", "idle", "b", "a", "new"]
    assert changed.counts[:, 0].tolist() == [0, 0, 1, 2, 1]


@pytest.mark.filterwarnings("ignore::scalegpm.GraphWarning")
@pytest.mark.parametrize(
    ("name", "text", "vertices"),
    [
        ("plain.txt", "1 3\n1 2\n", [1, 2, 3]),
        ("orca.txt", "5 2\n3 1\n1 2\n", [0, 1, 2, 3, 4]),
        ("sparse.mtx", "%%MatrixMarket matrix coordinate pattern general\n4 4 2\n3 1\n1 2\n", None),
        ("numbered.net", "*Vertices 4\n*Edges\n3 1\n1 2\n", None),
        ("named.net", "*Vertices 4\n1 x\n2 w\n3 v\n4 u\n*Edges\n3 1\n1 2\n", [*"xwvu"]),
        ("labelled.lg", "t # 0\nv 1 0\nv 2 0\nv 3 0\nv 4 0\ne 3 1 0\ne 1 2 0\n", None),
    ],
)
def test_each_vertex_that_a_file_declares_has_a_row(tmp_path, name, text, vertices):
    (tmp_path / name).write_text(text)
    scalegpm.load(tmp_path / name).save(tmp_path / "saved.sgpm")
    vertices, degrees = vertices or [1, 2, 3, 4], {1: 2, 2: 1, 3: 1, "x": 2, "w": 1, "v": 1}
    for source in (name, "saved.sgpm"):
        found = scalegpm.orbits(tmp_path / source)
        assert found.vertices.tolist() == vertices
        assert found.counts[:, 0].tolist() == [degrees.get(vertex, 0) for vertex in vertices]


@pytest.mark.filterwarnings("ignore::scalegpm.GraphWarning")
def test_graphs_in_memory_keep_their_idle_vertices():
    geometric = SimpleNamespace(edge_index=np.array([[1, 2, 3], [2, 3, 1]]), num_nodes=5)
    assert scalegpm.orbits(geometric).counts[:, 3].tolist() == [0, 1, 1, 1, 0]
    labelled = scalegpm.orbits([(1, 2)], labels={0: "x", 1: "x", 2: "y"})
    assert labelled.counts[:, 0].tolist() == [0, 1, 1]
    assert scalegpm.orbits(nx.empty_graph(3), 5).counts.tolist() == [[0] * 73] * 3
    assert scalegpm.orbits(nx.empty_graph(3), 5, edges=True).counts.shape == (0, 68)


def run(*arguments):
    return CliRunner().invoke(main, ["orbits", *map(str, arguments)])


def test_the_command_prints_or_writes_the_table(tmp_path):
    graph, path = oracle.uneven_graph(20, 1), tmp_path / "edges.txt"
    nx.write_edgelist(graph, path, data=False)
    found = scalegpm.orbits(path, 4, edges=True)
    header, *lines = run(path, "-k", 4, "--edges").stdout.splitlines()
    assert header.split(",") == ["source", "target", *(f"orbit_{at}" for at in range(12))]
    rows = np.hstack([found.edges, found.counts]).tolist()
    assert [[*map(int, line.split(","))] for line in lines] == rows
    assert found.to_pandas().to_numpy().tolist() == rows
    first = json.loads(run(path, "--json").stdout.splitlines()[0])
    assert (first["vertex"], first["orbit_0"]) == (0, graph.degree[0])
    assert run(path, "-k", 5, "-o", tmp_path / "orbits.npy").exit_code == 0
    assert np.array_equal(np.load(tmp_path / "orbits.npy"), scalegpm.orbits(path, 5).counts)


@pytest.mark.parametrize(
    ("size", "arguments", "message"),
    [
        (3, ["-k", "6"], "from 3 to 5"),
        (3, ["--time", "0.000001ms"], "take longer than"),
        (2_000_000_000, ["-k", "5"], "2,000,000,000 vertices by 73 orbits is too large for memory"),
    ],
)
def test_a_refusal_leaves_the_old_file_whole(tmp_path, size, arguments, message):
    path, out = tmp_path / "graph.mtx", tmp_path / "orbits.csv"
    path.write_text(f"%%MatrixMarket matrix coordinate pattern symmetric\n{size} {size} 1\n2 1\n")
    out.write_text("old")
    refused = run(path, *arguments, "-o", out)
    assert (refused.exit_code, message in refused.stderr) == (2, True)
    assert out.read_text() == "old"
    assert sorted(tmp_path.iterdir()) == [path, out]
