import networkx as nx
import pytest

import scalegpm
from scalegpm._options import read_options
from scalegpm._pipeline import Pipeline
from scalegpm._query import Query
from scalegpm_compiler.pattern import parse_pattern
from scalegpm_runtime.conditions import parse_condition, tree
from tests import oracle
from tests.random_conditions import random_condition

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def interpreted(monkeypatch):
    monkeypatch.setenv("SCALEGPM_BACKEND", "interpreter")


def exact(graph, spec, where, **options):
    return scalegpm.count(graph, spec, where=where, exact=True, **options).count


@pytest.mark.parametrize(
    "seed", [*range(20), *(pytest.param(one, marks=pytest.mark.sweep) for one in range(20, 400))]
)
def test_random_arithmetic_counts_what_the_oracle_does(seed):
    graph = oracle.random_graph(seed, 8, directed=seed % 2 > 0)
    query = oracle.random_query(seed, 3 + seed % 2, graph.is_directed() and seed % 4 == 1, False)
    parts = [random_condition(query, graph, 1000 * turn + seed, arithmetic=True) for turn in (0, 1)]
    text = " and ".join(f"({one})" for one, _ in parts)
    # The oracle's `contains` takes the vertices to be distinct.
    counted = ("subgraphs", "embeddings", "homomorphisms")[seed % (2 if "contains" in text else 3)]
    options = {} if counted == "subgraphs" else {counted: True}
    expected = oracle.count(graph, query, lambda one: all(test(one) for _, test in parts), counted)
    assert exact(graph, query.spec, text, **options) == expected, (query.spec, text)


def calls(*times):
    return nx.DiGraph((at, at + 1, {"time": time}) for at, time in enumerate(times))


@pytest.mark.parametrize(
    ("times", "gap", "count"),
    [
        ([0, 3600, 7201], "1h", 1),
        ([0.5, 2.0, 3.75], "1.5s", 1),
        (["2024-06-01 9:05:00.1", "2024-06-01 9:05:00.3", "2024-06-01 9:05:00.501"], "200ms", 1),
        (["2024-06-01T09:00+02:00", "2024-06-01T08:00Z", "NA"], "1h", 1),
    ],
)
def test_a_difference_of_times_is_compared_exactly_with_a_duration(times, gap, count):
    assert exact(calls(*times), "a->b->c", f"edge(2).time - edge(1).time <= {gap}") == count


def test_an_edge_s_number_is_its_place_as_written_also_in_a_saved_plan(tmp_path):
    graph, where = calls(1, 2, 3), "edge(1).time > edge(2).time"
    assert [exact(graph, spec, where) for spec in ("a->b b->c", "b->c a->b")] == [0, 2]
    scalegpm.explain("b->c a->b", where=where).save(tmp_path / "plan.json")
    assert scalegpm.compile(tmp_path / "plan.json").count(graph, exact=True).count == 2
    for spec, message in [("wedge", "written in order"), ("a->b", r"edge\(1\) to edge\(1\)")]:
        with pytest.raises(scalegpm.Error, match=message):
            exact(graph, spec, where)


def test_directed_degrees_count_neighbours_unless_an_attribute_has_the_name():
    graph = nx.DiGraph([(0, 1), (0, 2), (1, 0), (3, 0)])
    assert exact(graph, "a->b", "a.out_degree == 2 and b.in_degree - b.out_degree == 1") == 1
    with pytest.raises(scalegpm.Error, match="in_degree needs the graph's directions"):
        exact(nx.Graph(graph), "a-b", "a.in_degree > 1")
    nx.set_node_attributes(graph, 7, "in_degree")
    assert exact(graph, "a->b", "a.in_degree == 7") == 4


def test_a_negation_leaves_out_what_is_unknown():
    graph, node = calls(1, 5, None, 2), parse_condition("edge(1).time < edge(2).time").tree

    def count(node):
        query = Query(parse_pattern("a->b->c"), where="", tree=node)
        return Pipeline(graph, query, read_options(exact=True)).count().count

    assert [count(node), count(tree.negation(node)), count(tree.Not(node))] == [1, 0, 2]


def test_each_part_is_tested_at_the_first_level_that_knows_it():
    where = "a.age < b.age and b.age + a.age < c.age"
    plan = scalegpm.explain("a->b->c->d->e", where=where, order="a,b,c,d,e")
    loops = plan.ir.split("draw_samples")[0].split("for ")[1:]
    assert ["passes_so_far" in loop for loop in loops] == [False, True, True, False]
    assert "tested in the loop of b, c" in str(plan)


@pytest.mark.parametrize("has_graph", [False, True])
def test_an_anchor_starts_the_search(has_graph):
    graph = nx.karate_club_graph() if has_graph else None
    plan = scalegpm.explain("a-b-c-a c-d d-e", graph, where="e.id == 5")
    assert plan.order[0] == "e" and "from the anchor e" in str(plan)
