"""The formats of other tools: their directions, labels and attributes, and what breaks them."""

import io
import json

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from scalegpm._loading import load
from scalegpm_runtime.errors import GraphError

PAW = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")]
PATH = [("a", "b"), ("b", "c")]
NUMBERED = [(1, 2), (1, 3), (2, 3)]
MIXED = {("a", "b"), ("b", "c"), ("c", "b")}
BANNER = "%%MatrixMarket matrix coordinate "
NODES = '<nodes><node id="a"/><node id="b"/><node id="c"/></nodes>'


def gexf(body, default="undirected"):
    graph = f'<graph defaultedgetype="{default}">{body}</graph>'
    return f'<gexf xmlns="http://gexf.net/1.3" version="1.3">{graph}</gexf>'


def matlab(**variables):
    file = io.BytesIO()
    scipy.io.savemat(file, variables)
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "edges"),
    [
        ("g.adjlist", "Ann Lee\tBo Lee\tCy\nBo Lee\n", [("Ann Lee", "Bo Lee"), ("Ann Lee", "Cy")]),
        ("g.adjlist", "New York,Rio,Oslo\n", [("New York", "Rio"), ("New York", "Oslo")]),
        ("g.adjlist", "a\tb c\nb\tc\nc\td\n", PAW),
        ("g.adjlist", "a: b, c\nb: c\nc: d\nd:\n", PAW),
        ("g.adjlist", "a;b;c\nb;c;\nc;d;\n", PAW),
        ("g.adjlist", "1\t2,3\n2\t3\n", NUMBERED),
        ("g.adjlist", "1 2\n2\n3\n", [(1, 2)]),
        ("g.adjlist", "1 2\n2\n3\n2 1\n3\n3 0\n", NUMBERED),
        ("g.adjlist", "a,1\nb,{}\nb,1\nc,{'w': 1, 'v': 2}\n", PATH),
        ("g.sif", "a b\tpp\tc\td\nlone one\n", [("a b", "c"), ("a b", "d")]),
        ("g.lgl", "# a\nb 0.5\n#b\nc\n# lone\n", PATH),
        ("pattern", "3\n2 1 2\n1 0\n1 0\n", [(0, 1), (0, 2)]),
        ("g.lad", "3\n7 1 1 4\n8 1 2 5\n7 0\n", {(0, 1), (1, 2)}),
        ("g.csv", "a, b\na, , x\nb, , y\n", [("a", "b")]),
        (
            "g.gexf",
            gexf(NODES + '<edges><edge source="a" target="b"/></edges>', "mutual"),
            {("a", "b"), ("b", "a")},
        ),
        ("g.csv", "a>b\nb,c\nd,\n", MIXED),
        ("g.csv", "a>b,c>d\nc>d,e\n", [("a>b", "c>d"), ("c>d", "e")]),
        ("g.txt", ">>sparse6<<:Fa@x^\n", [(0, 1), (0, 2), (1, 2), (5, 6)]),
        ("g.d6", "&DI?AO?\n", {(0, 2), (0, 4), (3, 1), (3, 4)}),
        (
            "g.txt",
            "nodedef>name\na\nb\nc\nedgedef>node1,node2,directed BOOLEAN\na,b,true\nb,'c',false\n",
            MIXED,
        ),
        ("g.txt", "DL N = 3\nData:\n0 1 1 1\n0 1 1 1 0\n", NUMBERED),
        ("g.txt", "dl\nn=3 format=lowerhalf diagonal=absent\nlabels:\na,b,c\ndata:\n1\n0 1", PATH),
        ("g.txt", "dl n=3 format=uh\ndata:\n0 1 1\n0 1\n0\n", NUMBERED),
        (
            "g.txt",
            "dl n=3\nlabels embedded\ndata:\na b c\nA 0 1 0\nB 1 0 1\nC 0 1 0",
            [("A", "B"), ("B", "C")],
        ),
        ("g.txt", "dl n=3 format=nodelist1\nlabels:\na b c\ndata:\n1 2\n2 3\nc b", MIXED),
        ("g.txt", "dl n=3 format=nodelist1b\ndata:\n2 2 3\n0\n1 2\n", {(1, 2), (1, 3), (3, 2)}),
        ("g.txt", "dl n=3 format=el1\ndata:\n1 2 3\n2 3 0\n", {(1, 2)}),
        ("g.txt", "dl nr=1 nc=2\ndata:\n1 1\n", [("row 1", "column 1"), ("row 1", "column 2")]),
        ("g.txt", "dl n=2 nm=2\ndata:\n0 1 0 0\n0 0 1 0\n", {(1, 2), (2, 1)}),
        ("g.txt", '/* c */ strict digraph { a:p:n -> "b"; {b} -> c -> b }', MIXED),
        ("g.txt", "graph { rankdir=LR; a, b -- c; a -- b [x=1; y][z=2];; c -- d }", PAW),
        ("g.txt", "p sp 3 2\na 1 2\ne 2 3\n", {(1, 2), (2, 3), (3, 2)}),
        ("g.txt", "graph { {a b} -- subgraph s {c}; a -- b; d -- subgraph s {} }", PAW),
        (
            "g.txt",
            'graph { -1 -- subgraphs -- "x" + "\\"y" }',
            [("-1", "subgraphs"), ("subgraphs", 'x"y')],
        ),
        (
            "g.xml",
            gexf(
                NODES + '<edges><edge id="0" source="a" target="b"/>'
                '<edge id="0" source="b" target="c" type="undirected"/></edges>',
                "directed",
            ),
            MIXED,
        ),
        (
            "g.xml",
            gexf(
                f'<nodes><node id="d">{NODES}<edges><edge source="a" target="b"/></edges></node>'
                '</nodes><edges><edge source="b" target="c"/></edges>'
            ),
            PATH,
        ),
        (
            "g.txt",
            '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0}]}',
            [(0, 1)],
        ),
        (
            "g.txt",
            '{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 1, "target": 0}]}',
            [("a", "b")],
        ),
        ("g.txt", '[{"data": {"id": "e", "source": "a", "target": "b"}}]', [("a", "b")]),
        (
            "g.txt",
            '{"graph": {"directed": true, "nodes": {"a": {}, "b": {}},'
            ' "edges": [{"source": "a", "target": "b"}]}}',
            {("a", "b")},
        ),
        ("g.net", "Four towns\n*Description x\n*Vertices 2\n*Edges\n1 2\n", [(1, 2)]),
        ("g.net", "*Vertices 2\n*Matrix :1\n0 1\n0 0\n*Matrix :2\n0 0\n1 0\n", {(1, 2), (2, 1)}),
        ("g.mtx", BANNER + "integer symmetric\n% 3 3 3\n2 1 9\n3 1 1\n3 2 1\n", NUMBERED),
        ("g.mtx", BANNER + "real symmetric\n% 7 7 7\n3 3 2\n2 1 1d0\n3 1 0.0D0\n", [(1, 2)]),
    ],
)
def test_a_form_is_read_as_its_format_specifies(read, edges_of, name, content, edges):
    assert edges_of(read(content, name)) == (edges if isinstance(edges, set) else edges_of(edges))


@pytest.mark.parametrize(
    ("name", "content", "vertex", "row"),
    [
        ("g.adjlist", "a 1\nb {'w': np.float64(0.5), 'k': '7'}\n", {}, {"w": 0.5, "k": "7"}),
        ("g.txt", "a b {'w': np.int64(2), 'k': 'np.f(1)'}\n", {}, {"w": 2, "k": "np.f(1)"}),
        ("g.dot", "strict graph { a -- b [w=1, k=3]; b -- a [w=2] }", {}, {"w": 2, "k": 3}),
        ("g.sif", "a pp b\n", {}, {"label": "pp"}),
        ("g.lgl", "# a\nb 2.5\n", {}, {"weight": 2.5}),
        ("g.csv", "a,b,binds\na,,x\nb,,y\n", {"label": "x"}, {"label": "binds"}),
        (
            "g.gdf",
            "nodedef>name VARCHAR,zip VARCHAR,my age INT default 3,color VARCHAR\n"
            "a,12,,'1,2'\nb\nedgedef>node1,node2,weight DOUBLE\na,b, 1.5\n",
            {"zip": "12", "my age": 3, "color": "1,2"},
            {"weight": 1.5},
        ),
        (
            "g.dl",
            'dl n=2 nm=2 format=el1 labels embedded matrix labels: "is kin" owes data:\n!\na b 4\n',
            {},
            {"label": "owes", "weight": 4},
        ),
        (
            "g.dot",
            "graph { a [name=x]; node [k=1]; edge [w=2]; {edge [w=3]} a -- b [label=<<b>l</b>>] }",
            {"name": "x"},
            {"w": 2, "label": "<b>l</b>"},
        ),
        (
            "g.gexf",
            gexf(
                '<attributes class="node"><attribute id="0" title="age" type="short">'
                '<default>3</default></attribute></attributes><nodes><node id="a" label="x"/>'
                '<node id="b"/></nodes><edges><edge source="a" target="b" weight="2"/></edges>'
            ),
            {"age": 3, "label": "x"},
            {"weight": 2},
        ),
        (
            "g.graphml",
            '<graphml><graph><node id="a"><data key="g"><y:ShapeNode><y:NodeLabel/>'
            "<y:NodeLabel>TP53<y:LabelModel> </y:LabelModel></y:NodeLabel><y:NodeLabel>2nd"
            '</y:NodeLabel></y:ShapeNode></data></node><node id="b"/><edge source="a" target="b">'
            '<data key="h"><y:Arc><y:EdgeLabel>binds</y:EdgeLabel></y:Arc></data></edge>'
            "</graph></graphml>",
            {"name": "TP53"},
            {"name": "binds"},
        ),
        (
            "g.net",
            '*Vertices 2\n1 a\n2 b\n*Matrix :1 "owes"\n0 2.5\n0 0\n',
            {},
            {"label": "owes", "weight": 2.5},
        ),
        (
            "g.net",
            '*Vertices 2\n1 a\n2 b\n*Arcs :2 "kin"\n*Arcs\n2: 1 2 3\n',
            {},
            {"label": "kin", "weight": 3},
        ),
    ],
)
def test_labels_and_attributes_come_along(read, data_of, name, content, vertex, row):
    vertices, rows = data_of(read(content, name))
    assert (vertices["a"], list(rows.values())) == (vertex, [[sorted(row.items())]])


def test_lad_keeps_its_labels(read, data_of):
    vertices, rows = data_of(read("2\n7 1 1 4\n8 0\n", "g.lad"))
    assert (vertices, rows) == (
        {0: {"label": "7"}, 1: {"label": "8"}},
        {(0, 1): [[("label", "4")]]},
    )


WRITERS = {
    "g.gexf": nx.write_gexf,
    "g.json": lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph))),
    "g.cyjs": lambda graph, path: path.write_text(json.dumps(nx.cytoscape_data(graph))),
    "g.dot": nx.nx_pydot.write_dot,
    "g.adjlist": nx.write_multiline_adjlist,
}


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("name", WRITERS)
def test_what_networkx_writes_reads_back(tmp_path, edges_of, data_of, name, kind):
    graph = nx.relabel_nodes(nx.gnm_random_graph(15, 40, 1, kind is nx.DiGraph), "v {}".format)
    for number, edge in enumerate(graph.edges):
        graph.edges[edge].update(weight=number + 0.5, kind=f"k{number % 3}")
    WRITERS[name](graph, tmp_path / name)
    found = load(tmp_path / name, directed=(kind is nx.DiGraph and name == "g.adjlist") or None)
    assert edges_of(found) == edges_of(graph)
    assert data_of(found)[1] == data_of(graph)[1]


@pytest.mark.parametrize("write", [nx.to_graph6_bytes, nx.to_sparse6_bytes])
@pytest.mark.parametrize("size", [9, 70])
def test_graph6_reads_back_with_short_and_long_sizes(read, edges_of, write, size):
    graph = nx.gnm_random_graph(size, 2 * size, 1)
    assert edges_of(read(write(graph, header=False), "g.g6")) == edges_of(graph)


def test_matlab_gives_the_adjacency_matrix_among_its_variables(read, edges_of, data_of):
    arcs = np.array([[0, 2.0, 0], [0, 0, 1], [0, 0, 0]])
    problem = {"name": "x", "A": scipy.sparse.csc_array(arcs), "Zeros": scipy.sparse.eye(3)}
    assert data_of(read(matlab(Problem=problem)))[1] == {
        (1, 2): [[("weight", 2)]],
        (2, 3): [[("weight", 1)]],
    }
    assert edges_of(read(matlab(W=arcs, coordinates=np.ones((3, 2))))) == {(1, 2), (2, 3)}
    with pytest.raises(GraphError, match="holds 'B', 'C'"):
        read(matlab(B=arcs, C=arcs))


def test_a_matlab_file_with_a_wild_type_code_is_refused(read):
    damaged = bytearray(matlab(A=np.ones((3, 3))))
    damaged[176:178] = b"\xff\x7f"
    with pytest.raises(GraphError, match="not readable as a MATLAB file"):
        read(bytes(damaged))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g.adjlist", "a 2\nb {}\n", "line 1: declares 2 neighbours, and 1 follow"),
        ("g.adjlist", "My graph\na 1\nb {}\n", "line 1: expected a vertex and its degree"),
        ("g.adjlist", "a,b\n,b,c\n", "line 2: the row's own vertex is missing"),
        ("g.csv", '"a>b"\n"b>c"\n', "line 1: this format has no quotes"),
        ("g.csv", "Title,\nnodedef>name,kind\na,x\n", "line 1: this row does not fit"),
        ("g.json", '// note\n{"links": []}', "not valid JSON"),
        ("g.sif", "a pp b\nb pp\n", "line 2: expected `source interaction target`"),
        ("g.lgl", "a\n# b\n", "line 1: expected `# vertex`"),
        ("g.lad", "3\n1 1\n1 0\n", "3 vertices were declared and 2 found"),
        ("g.lad", "2\n1 1\n1 2\n", "line 3: a neighbour outside"),
        ("g.csv", "a>b\nb>\n", "line 2: an arc needs two ends"),
        ("g.csv", "a,b,1\nb,,2\nb,c,3\n", "line 2"),
        ("g.g6", "Cx\nC~\nCx\n", "line 2: a second graph.*collection of 3 graphs"),
        ("g.g6", "Ex\n", "3 characters of edges were declared and 1 found"),
        ("g.s6", ":~~~~~~~~\n", "the limit is 1,000,000"),
        ("g.data", "t # 0\nv 0 1\nt # 1\nv 0 1\nt # 2\nt # -1\n", "collection of 3 graphs"),
        ("g.gdf", "nodedef>name\na\n", "cut short"),
        ("g.gdf", "nodedef>name\na\nedgedef>node1,node2\na,b\n", "'b', which is no node"),
        ("g.dl", "dl n=1000000000\ndata:\n0 1\n", "fewer values"),
        ("g.dl", "dl n=2 format=el1\ndata:\n1 3\n", "line 3: '3' is not one of the 2"),
        ("g.dl", "dl n=2 format=blockmatrix\ndata:\n", "not supported"),
        ("g.dot", "graph {\na -> b }", "line 2: `->` in a graph"),
        ("g.dot", "graph { a -- b } graph { }", "collection of 2 graphs"),
        ("g.dot", "graph {\nnode -- b }", "line 2: 'node' is a keyword"),
        ("g.dot", "graph { a -- b\nb -- c", "line 2: .*cut short"),
        ("g.dot", "graph { a -- b } c -- d", "not valid"),
        ("g.dot", "graph " + "{" * 40 + "a -- b" + "}" * 40, "8 nested subgraphs"),
        ("g.gexf", '<!DOCTYPE g [<!ENTITY a "b">]>' + gexf(""), "entity"),
        ("g.gexf", gexf("<attributes/>"), "needs the class"),
        ("g.gexf", gexf("<nodes>" * 200), "limit of 100 levels"),
        (
            "g.gexf",
            gexf(NODES + '<edges><edge source="a" target="z"/></edges>'),
            "'z', which is no",
        ),
        pytest.param("g.json", "[" * 200_000, "nested too deeply", id="deep"),
        ("g.json", '{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 0}]}', "no node"),
        ("g.json", '{"links": [], "links": []}', "comes twice"),
        ("g.mat", b"MATLAB 7.3 MAT-file", "-v7"),
    ],
)
def test_a_file_that_breaks_its_format_or_a_limit_is_refused(read, name, content, message):
    with pytest.raises(GraphError, match=message):
        read(content, name)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g.csv", "a>b,x\nb>c,y\n", "--format glasgow"),
        ("g.lgl", "# a\nb,\n", "'b,' is read as one name"),
        ("g.sif", "a pp b,c\n", "'b,c' is read as one name"),
        ("g.adjlist", "a,b,c\nb,,checked\n", "line 2: has an empty cell"),
        ("g.sif", "a pp b 0.9\n", "If it is a weight"),
        ("g.sif", "a\tpp\tb\nb pp c\n", "line 2: 'b pp c' is read as one vertex"),
        ("g.adjlist", "a b c\nb,c,d\nc d\n", "two kinds of separator"),
    ],
)
def test_a_doubtful_reading_gets_a_warning(read, name, content, message):
    assert message in " ".join(read(content, name).warnings)


def test_dot_of_many_edges_in_nested_subgraphs_is_read(read):
    path = "".join(f"{at} -- {at + 1} [weight={at}];\n" for at in range(10_000))
    assert read("graph " + "{" * 9 + path + "}" * 9).edges == 10_000
