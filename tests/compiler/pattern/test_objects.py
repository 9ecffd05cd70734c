import igraph
import networkx as nx
import pytest

import scalegpm
from scalegpm_compiler.pattern import library, parse_pattern

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CLUB = nx.karate_club_graph()


@pytest.mark.parametrize("convert", [nx.Graph, igraph.Graph.from_networkx])
def test_a_pattern_takes_the_attribute_that_labels_the_graph(convert):
    edge = nx.path_graph(2)
    nx.set_node_attributes(edge, "Officer", "club")
    officers = CLUB.subgraph(v for v, club in CLUB.nodes(data="club") if club == "Officer")
    pattern, loaded = convert(edge), scalegpm.load(CLUB, labels="club")
    with pytest.warns(UserWarning, match="'club' is matched as its labels"):
        found = scalegpm.count(CLUB, pattern, labels="CLUB", exact=True).count
        listed = list(scalegpm.match(loaded, pattern))
    assert found == len(listed) == officers.number_of_edges() == 32
    with pytest.warns(UserWarning, match=r"vertex attributes are ignored \('club'\)"):
        assert scalegpm.count(CLUB, pattern, exact=True).count == 78


def test_a_pattern_takes_the_attribute_that_labels_the_edges():
    edge = nx.Graph([(0, 1, {"weight": 3})])
    with pytest.warns(UserWarning, match="edge attribute 'weight' is matched"):
        found = scalegpm.count(CLUB, edge, edge_label_column="weight", exact=True)
    assert found.count == sum(weight == 3 for *_, weight in CLUB.edges(data="weight"))


def test_an_igraph_pattern_keeps_its_names_labels_and_directions():
    graph = igraph.Graph([(0, 1), (2, 1)], directed=True)
    graph.vs["label"], graph.es["label"] = ["p", None, 7], ["owns", None]
    graph.vs["name"] = ["x", "y", "z"]
    assert parse_pattern(graph).spec == parse_pattern("x:p-[owns]->y<-z:7").spec


@pytest.mark.parametrize(
    "source", ["a->b a->b", "a-b-a", "a<->b b->a", nx.MultiDiGraph([(0, 1), (0, 1)])], ids=str
)
def test_a_repeated_edge_gets_a_warning(source):
    with pytest.warns(UserWarning, match="is repeated and counts once"):
        assert len(parse_pattern(source).edges) == 1


def test_edges_that_differ_get_no_warning():
    for source in ["a->b b->a", "a-[x]-b a-[y]-b", *library.library_names()]:
        assert parse_pattern(parse_pattern(source).spec) == parse_pattern(source)


def test_butterfly_offers_both_of_its_meanings():
    with pytest.raises(scalegpm.PatternError, match="'bowtie' or '2x2-biclique'"):
        parse_pattern("butterfly")
