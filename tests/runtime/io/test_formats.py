"""What each format's specification allows beyond the files that libraries write."""

import numpy as np
import pytest

from scalegpm._loading import load
from scalegpm_runtime.errors import GraphError

BANNER = "%%MatrixMarket matrix "
NODES = '<node id="a"/><node id="b"/><node id="c"/>'


def graphml(body, default="undirected"):
    return f'<graphml><graph edgedefault="{default}">{body}</graph></graphml>'


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        (BANNER + "coordinate real symmetric\n3 3 2\n2 1 0.0\n3 2 -1\n", [(2, 3)]),
        (BANNER + "array real skew-symmetric\n3 3\n1\n0\n2\n", [(1, 2), (2, 3)]),
        (BANNER + "coordinate pattern general\n1 2 1\n1 1\n", [("row 1", "column 1")]),
        ("t # 0\nv 5 a\nv 9 b\ne 5 9 x\nt # -1\n", [(5, 9)]),
        ("t 0 2\nv 0 1\nv 1 1\ne 0 1 0\n", [(0, 1)]),
        ("c PACE\np tw 3 2\n1 2\n2 3\n", [(1, 2), (2, 3)]),
        ("p edge 3 4\ne 1 2\ne 2 3\n", [(1, 2), (2, 3)]),
        ("*Vertices 3\n*Edgeslist\n1 2 3\n", [(1, 2), (1, 3)]),
        ("*Vertices 3 1\n*Matrix\n1 0\n", {(1, 2)}),
        ("*vertices 3\n*arcs :1 x\n1 2\n*edges\n2 3\n", {(1, 2), (2, 3), (3, 2)}),
        ('*Vertices 3\n1 "a"\n2 "a"\n3 "b"\n*Edges\n1 3\n2 3\n', [(1, 3), (2, 3)]),
        ("*Network n\n*Vertices 2\n*Edges\n1 2\n*Partition p\n*Vertices 2\n1\n1\n", [(1, 2)]),
        (
            'Creator "me"\ngraph\n[ # note\n edge [ source 1 target 2 graphics [ source 7 ] ]\n'
            'node [ id 1 label "]\n#" ] node [ id 2 label "b" ] directed 1 ]',
            {("]\n#", "b")},
        ),
        (graphml('<edge source="a" target="b"/>' + NODES), [("a", "b")]),
        (
            graphml(
                NODES + '<edge source="a" target="b"/><edge source="b" target="c" directed="true"/>'
            ),
            {("a", "b"), ("b", "a"), ("b", "c")},
        ),
        (
            graphml(
                f'<node id="7"><data><edge/></data><graph>{NODES}</graph></node>'
                '<node id="007"/><edge source="7" target="007"/>'
            ),
            [("7", "007")],
        ),
        (",a,b,c\nc,1,,\na,,,1\nb,,,\n", [("a", "c")]),
        ("Friends\n0;1,5;0;\n1,5;0;2;\n0;2;0;\n", [(0, 1), (1, 2)]),
        ("0 1 5\n1 2 3\n0 2 1\n", [(0, 1), (1, 2), (0, 2)]),
    ],
)
def test_a_rarer_form_is_read_as_specified(read, edges_of, content, edges):
    assert edges_of(read(content)) == (edges if isinstance(edges, set) else edges_of(edges))


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("3 1\n\n% blank is a vertex\n3\n2\n", [(2, 3)]),
        ("2 1 111\n8 9 2 5\n8 9 1 5\n", [(1, 2)]),
        ("3 3\n2 3\n1 3\n1 2\n", [(1, 2), (1, 3), (2, 3)]),
        ("5 6\n6 7\n", [(5, 6), (6, 7)]),
    ],
)
def test_a_dot_graph_file_is_metis_unless_it_is_pairs(read, edges_of, content, edges):
    assert edges_of(read(content, "mesh.graph")) == edges_of(edges)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (BANNER + "coordinate pattern general\n3 3 2\n1 2\n% x\n0 1\n", "line 5: an entry outside"),
        (BANNER + "coordinate real general\n3 3 2\n1 2 1\n2 3\n", "line 4: expected 3 numbers"),
        (BANNER + "coordinate pattern general\n3 3 1\n1 2\n2 3\n", "1 entries were declared and 2"),
        (BANNER + "coordinate pattern symmetric\n2 3 0\n", "must be square"),
        ("t 2 2\nv 0 1\nv 1 1\ne 0 1\n", "2 edges were declared and 1 found"),
        ("t # 0\nv 0 1\nt # 1\nv 0 1\n", "line 3: a second graph"),
        ("v 0 1\ne 0 1\n", "line 2: no `v` line above declares '1'"),
        ("p edge 3 5\ne 1 2\n", "5 edges were declared and 1 found"),
        ("p edge 3 1\ne 0 2\n", "line 2: '0' is not one of the declared vertices"),
        ("*Vertices 2\n1 a\n", "cut short"),
        ("*Vertices 2\n*Matrix\n0 1\n", "2 matrix rows were declared and 1 found"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "'2', which is no node"),
        ("graph [ node [ id 1 ]", "cut short"),
        (graphml(NODES)[:-4], "cut short"),
        (graphml("<hyperedge/>"), "hyperedge"),
        ('<!DOCTYPE g [<!ENTITY a "b">]>' + graphml(""), "entity"),
        ("0,1,1,0\n1,0,1,1\n1,1,0,1\n", "not square"),
        (",A,B,C\na,0,1,1\nb,1,0,0\nc,1,0,0\n", "line 2: the row is named 'a'"),
        (",a,b,c\na,0,1,1\nb,1,0,NaN\nc,1,1,0\n", "line 3: expected a number"),
        ('{"rows": [], "columns": []}', "JSON"),
        ("digraph G {\n a -> \n}", "Graphviz"),
        ("version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        ("\n<html><body>Sign in</body></html>", "web page"),
    ],
)
def test_a_file_that_breaks_its_format_is_refused(read, content, message):
    with pytest.raises(GraphError, match=message):
        read(content)


def test_metis_with_an_edge_in_one_row_only_is_refused(read):
    with pytest.raises(GraphError, match="only one of its two rows"):
        read("3 1\n2\n3\n\n", format="metis")


@pytest.mark.parametrize(
    ("offsets", "indices", "message"),
    [
        ([0, 3, 1, 4], [1, 0, 2, 1], "backwards"),
        ([0, 1, 3, 9], [1, 0, 2, 1], "last offset"),
        ([0, 1, 3, 4], [1, 0, 3, 1], "outside"),
        ([0, 1, 3, 4], [1, -1, 2, 1], "outside"),
        ([0, 1, 3, 4], [1, 0, 2], "12 bytes"),
    ],
)
def test_a_damaged_binary_csr_is_refused(tmp_path, offsets, indices, message):
    (tmp_path / "graph.meta.txt").write_text("3\n4\n4 8 1 2\n")
    np.array(offsets, "<i8").tofile(tmp_path / "graph.vertex.bin")
    np.array(indices, "<i4").tofile(tmp_path / "graph.edge.bin")
    for source in (tmp_path, tmp_path / "graph", tmp_path / "graph.edge.bin"):
        with pytest.raises(GraphError, match=message):
            load(source)


def test_a_numpy_file_is_never_unpickled(tmp_path):
    np.save(tmp_path / "objects.npy", np.array([[1, None]], object))
    with pytest.raises(GraphError, match="allow_pickle"):
        load(tmp_path / "objects.npy")
