import gzip
import json

import networkx as nx
import pytest

import scalegpm
from scalegpm._pattern_files import parse_pattern
from scalegpm_runtime.errors import PatternError

PAW = nx.Graph([(0, 1), (1, 2), (2, 0), (2, 3)])


@pytest.fixture
def file(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return str(path)

    return write


@pytest.mark.parametrize(
    ("name", "content", "spec"),
    [
        ("p.g6", "Cx\n", "0-1-2-0 2-3"),
        ("p.dot", "digraph { a [label=x]; a -> b [label=y]; b -> c }", "a:x-[y]->b->c"),
        ("p.csv", "a>b\nb>c\na,,x\n", "a:x->b->c"),
        ("p.lad", "2\n5 1 1\n6 1 0\n", "0:5-1:6"),
        ("p.gexf", "\n".join(nx.generate_gexf(PAW)), "0-1-2-0 2-3"),
        ("p.json", json.dumps(nx.node_link_data(PAW)), "0-1-2-0 2-3"),
        ("p.txt", "0 1 1\n1 0 0\n1 0 0\n", "1-0-2"),
        ("p.net", "*Vertices 2\n*Arcs\n2 1\n", "2->1"),
        ("p.gz", gzip.compress(b"a b\nb c\n", mtime=0), "a-b-c"),
        ("p.txt", "a->b\nb->c\n", "a->b->c"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_graph_format_gives_the_pattern_that_it_draws(file, name, content, spec):
    assert parse_pattern(file(name, content)).spec == parse_pattern(spec).spec


def test_a_saved_graph_serves_with_its_labels_and_directions(tmp_path):
    rows = [("a", "b", {"label": "y"}), ("b", "c", {})]
    scalegpm.load(rows, directed=True, labels=dict.fromkeys("abc", "x")).save(tmp_path / "p.sgpm")
    assert parse_pattern(tmp_path / "p.sgpm").spec == parse_pattern("a:x-[y]->b:x->c:x").spec


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("p.dot", "graph { a -- b; lone }", "must be connected"),
        ("p.net", "*Vertices 3\n*Edges\n1 2\n", "2 of its 3 vertices"),
        ("p.txt", "0 1 0\n1 0 0\n0 0 0\n", "2 of its 3 vertices"),
        ("p.g6", "B_", "2 of its 3 vertices"),
        ("p.dot", "graph { a -- b -- b }", "no loops"),
        ("p.g6", "Cx\nCx\n", "collection of 2 graphs"),
        ("p.g6", nx.to_graph6_bytes(nx.path_graph(40)).decode(), "more than 32 vertices"),
    ],
)
def test_a_graph_that_is_no_pattern_is_refused(file, name, content, message):
    with pytest.raises(PatternError, match=message):
        parse_pattern(file(name, content))


def test_attributes_are_not_left_out_in_silence(file):
    with pytest.warns(UserWarning, match="leaves out 'weight'"):
        parse_pattern(file("p.dot", "graph { a -- b [weight=2] }"))


def test_json_is_told_from_a_saved_plan_and_counted(file):
    pattern, graph = file("p.json", json.dumps(nx.node_link_data(PAW))), nx.karate_club_graph()
    expected = sum(count * (graph.degree[at] - 2) for at, count in nx.triangles(graph).items())
    assert scalegpm.count(graph, pattern, exact=True).count == expected
    assert scalegpm.explain(pattern).pattern == pattern


def test_the_rows_and_columns_of_two_modes_are_separate_vertices(file):
    with pytest.warns(UserWarning, match="bipartite"):
        pattern = parse_pattern(file("p.dl", "dl nr=1 nc=2 data: 1 1"))
    assert (pattern.size, len(pattern.edges)) == (3, 2)


def test_the_attributes_that_label_the_graph_label_a_pattern_file_too(file):
    club = nx.karate_club_graph()
    officers = club.subgraph(at for at, side in club.nodes(data="club") if side == "Officer")
    pattern = file("p.dot", "graph { node [club=Officer]; a -- b [weight=2] }")
    options = {"labels": "club", "exact": True}
    with pytest.warns(UserWarning, match="leaves out 'weight'"):
        assert scalegpm.count(club, pattern, **options).count == officers.size() == 32
    twos = sum(weight == 2 for *_, weight in officers.edges(data="weight"))
    assert scalegpm.count(club, pattern, edge_label_column="WEIGHT", **options).count == twos
