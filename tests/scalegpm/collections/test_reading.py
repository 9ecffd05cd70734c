import gzip
import io
import shutil
from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pytest

import scalegpm
from scalegpm_runtime.graph.edge_table import EdgeTable
from scalegpm_runtime.io import text


def sample():
    """With a graph that has no edge, and vertices that are on none."""
    sizes = (5, 1, 70, 5, 12)
    graphs = [nx.gnp_random_graph(size, 2 / size, seed) for seed, size in enumerate(sizes)]
    for graph in graphs:
        nx.set_node_attributes(graph, {v: v % 3 for v in graph}, "label")
        nx.set_edge_attributes(graph, {(u, v): (u + v) % 12 for u, v in graph.edges}, "label")
    return graphs


GRAPHS = sample()


def expected(labelled):
    found, first = set(), 0
    for place, graph in enumerate(GRAPHS):
        for u, v, label in graph.edges(data="label"):
            labels = (str(u % 3), str(v % 3), str(label)) * labelled
            found.add((place, first + u, first + v, *labels))
        first += len(graph)
    return found


def contents(graphs, labelled, first=0):
    union, table, found = graphs.union, EdgeTable.of(graphs.union), set()
    for row, ends in enumerate(table.ends.tolist()):
        u, v = sorted(ends, key=union._names.__getitem__)
        labels = []
        if labelled:
            own = union._vertex_data.labels.tolist()
            labels = own[u], own[v], table.data.labels.tolist()[row]
        found.add((graphs._graph_of[u], *(union._names[[u, v]] - first).tolist(), *labels))
    assert (len(graphs), len(table.ends), union.warnings) == (len(GRAPHS), len(found), ())
    return found


def write_tu(folder):
    union, sizes = nx.disjoint_union_all(GRAPHS), [*map(len, GRAPHS)]
    arcs = list(union.to_directed().edges(data="label"))
    files = {
        "A": [f"{u + 1}, {v + 1}" for u, v, _ in arcs],
        "edge_labels": [label for *_, label in arcs],
        "node_labels": [label for _, label in union.nodes(data="label")],
        "node_attributes": [f"{v / 2}, -1" for v in union],
        "graph_indicator": np.repeat(np.arange(len(sizes)) + 1, sizes),
        "graph_labels": [1, -1, 1, 1, -1],
    }
    folder.mkdir()
    for name, lines in files.items():
        (folder / f"T_{name}.txt").write_text("".join(f"{line}\n" for line in lines))
    return folder


def gspan(name=str):
    lines = []
    for place, graph in enumerate(GRAPHS):
        lines += [f"t # {10 + place}", *(f"v {name(v)} {x}" for v, x in graph.nodes(data="label"))]
        lines += [f"e {name(u)} {name(v)} {x}" for u, v, x in graph.edges(data="label")]
    return "\n".join([*lines, "t # -1", ""])


def test_the_tu_form_is_read_from_its_folder_parent_prefix_or_zip(tmp_path):
    folder = write_tu(tmp_path / "T")
    archive = shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "T")
    for source in (folder, tmp_path, folder / "T", archive):
        graphs = scalegpm.load_many(source)
        assert contents(graphs, True, first=1) == expected(True)
    assert (graphs.ids.tolist(), graphs.labels.tolist()) == ([1, 2, 3, 4, 5], [1, -1, 1, 1, -1])
    halves = graphs.union._vertex_data.attributes["attribute_1"].tolist()
    assert halves == ((graphs.union._names - 1) / 2).tolist()


@pytest.mark.parametrize("block", [64, 1 << 20])
@pytest.mark.parametrize("name", [str, "atom{}".format, lambda v: 100 - v])
def test_gspan_lines_are_read_however_vertices_are_named(name, block, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", block)
    graphs = scalegpm.load_many(io.BytesIO(gzip.compress(gspan(name).encode())))
    assert contents(graphs, True) == expected(True)
    assert graphs.ids.tolist() == [10, 11, 12, 13, 14]


@pytest.mark.parametrize("write", [nx.to_graph6_bytes, nx.to_sparse6_bytes])
def test_graph6_lines_are_read(write):
    lines = b"".join(write(graph, header=False) for graph in GRAPHS)
    assert contents(scalegpm.load_many(io.BytesIO(lines)), False) == expected(False)


def geometric(graph):
    arcs = np.array(list(graph.to_directed().edges(data="label")), int).reshape(-1, 3)
    x = np.eye(3)[[label for _, label in graph.nodes(data="label")]]
    return SimpleNamespace(edge_index=arcs[:, :2].T, x=x, edge_attr=np.eye(12)[arcs[:, 2]], y=[7])


@pytest.mark.parametrize("convert", [nx.Graph, igraph.Graph.from_networkx, geometric])
def test_lists_of_other_libraries_graphs_are_read(convert):
    graphs = scalegpm.load_many(map(convert, GRAPHS))
    assert contents(graphs, True) == expected(True)
    assert graphs.labels is None or graphs.labels.tolist() == [7] * 5


def test_a_dict_names_its_graphs_which_may_be_anything_that_loads():
    triangle = [("x", "y"), ("y", "z"), ("z", "x")]
    graphs = {"pairs": triangle, "none": nx.Graph(), "loaded": scalegpm.load(nx.complete_graph(4))}
    frame = scalegpm.features(graphs, k=3).to_pandas()
    assert frame.to_numpy().tolist() == [["pairs", 0, 1], ["none", 0, 0], ["loaded", 0, 4]]


@pytest.mark.parametrize(
    ("part", "change", "message"),
    [
        ("A", lambda lines: [*lines[:2], "1, 9999", *lines[2:]], r"T_A.txt, line 3: .* 1 to 93"),
        ("A", lambda lines: ["", "1, 93", *lines], "line 2: the edge joins two different graphs"),
        ("A", lambda lines: [lines[0], "7"], "line 2: expected 2 whole numbers, not '7'"),
        ("A", lambda lines: lines[:-2], r"T_edge_labels.txt: \d+ lines for \d+ edges"),
        ("node_labels", lambda lines: lines[:-1], "92 lines for 93 nodes"),
        ("graph_indicator", lambda lines: ["0", *lines[1:]], "line 1: graphs are numbered from 1"),
        ("graph_indicator", lambda lines: ["x", *lines[1:]], "line 1: expected 1 whole number"),
        ("graph_labels", lambda lines: lines[:-1], "has only 4 graphs"),
        ("graph_indicator", None, "no file NAME_graph_indicator.txt"),
    ],
)
def test_a_malformed_folder_is_refused_by_file_and_line(tmp_path, part, change, message):
    path = write_tu(tmp_path / "T") / f"T_{part}.txt"
    if change:
        path.write_text("\n".join(change(path.read_text().splitlines())))
    else:
        path.unlink()
    with pytest.raises(scalegpm.GraphError, match=message):
        scalegpm.load_many(path.parent)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("t # 0\nv 0 1\nv 1 1\nt # 1\nv 0 1\ne 0 1 1\n", "line 6: no `v` line above declares '1'"),
        ("t # 0\nv 0 1\nv 0 1\n", "line 3: vertex '0' again"),
        ("t # 0\nv 0 1\ne 0", "line 3: expected"),
        ("t 2 1\nv 0 1\nv 1 1\nt 1 0\nv 0 1\n", "line 1: 1 edges were declared and 0 found"),
        ("Cx\nC\n", "line 2: 1 characters of edges were declared and 0 found"),
        ("Cx\n1 2\n", "line 2: not a graph in graph6"),
        ("1 2\n2 3\n", "is no collection"),
        ([], "holds no graph"),
        (nx.path_graph(3), "Put a single graph in a list"),
        ([nx.Graph(), 5], "item 1: cannot read a graph from int"),
        ([nx.Graph(), nx.DiGraph()], "only some graphs are directed"),
        ([SimpleNamespace(edge_index=[[0], [2]], num_nodes=2)], "item 0: .* outside 0 to 1"),
    ],
)
def test_other_malformed_collections_are_refused(source, message):
    with pytest.raises(scalegpm.GraphError, match=message):
        scalegpm.load_many(io.StringIO(source) if isinstance(source, str) else source)
