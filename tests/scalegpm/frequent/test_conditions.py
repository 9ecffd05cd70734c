import pytest

import scalegpm
from tests.scalegpm.frequent.brute_force import assert_agrees, random_graph


def old(vertices):
    return sum(vertex["age"] > 6 for vertex in vertices)


def named(items, label):
    return sum(item["label"] == label for item in items)


def heavy(edges):
    return sum(edge["w"] > 6 for edge in edges)


ON_VERTICES = {
    'any(label == "y")': lambda vertices, _: named(vertices, "y"),
    "any(age > 6)": lambda vertices, _: old(vertices),
    "all(age <= 6)": lambda vertices, _: not old(vertices),
    "count(age > 6) == 2": lambda vertices, _: old(vertices) == 2,
    'all(age <= 6) or count(label == "y") >= 3': (
        lambda vertices, _: not old(vertices) or named(vertices, "y") >= 3
    ),
    "all(age > 0) and not all(age <= 6)": (
        lambda vertices, _: all(vertex["age"] for vertex in vertices) and old(vertices)
    ),
}
ON_EDGES = {
    "any_edge(w > 6)": lambda _, edges: heavy(edges),
    "all_edges(w <= 6)": lambda _, edges: not heavy(edges),
    # One row of a repeated edge must serve both tests.
    'all_edges(w <= 6) and any_edge(label == "p")': (
        lambda _, edges: not heavy(edges) and named(edges, "p")
    ),
    "any(age > 6) or all_edges(w <= 6)": lambda vertices, edges: old(vertices) or not heavy(edges),
}


@pytest.mark.parametrize("induced", [False, True])
@pytest.mark.parametrize("where", [*ON_VERTICES, *ON_EDGES])
def test_support_is_over_the_matches_that_pass(where, induced):
    graph = random_graph(5, vertices=12, edges=26, labels="xxy")
    assert_agrees(graph, 4, where, (ON_VERTICES | ON_EDGES)[where], induced=induced)


@pytest.mark.parametrize("induced", [False, True])
@pytest.mark.parametrize("where", ON_EDGES)
def test_a_condition_reads_the_rows_that_have_the_patterns_directions_and_labels(where, induced):
    graph = random_graph(6, vertices=8, edges=20, labels="", directed=True)
    assert_agrees(
        graph, 3, where, ON_EDGES[where], induced=induced, directed=True, by_edge_label=True
    )


def test_a_pattern_passes_though_none_of_its_parts_does():
    graph = random_graph(5, vertices=12, edges=26, labels="xy")
    # Among three vertices, only a triangle has three edges.
    assert_agrees(graph, 3, 'contains("triangle")', lambda _, edges: len(edges) == 3)
    assert_agrees(
        graph,
        3,
        'contains("a:y-b-c-a")',
        lambda vertices, edges: len(edges) == 3 and named(vertices, "y"),
    )


@pytest.mark.parametrize("quantifier", ["all_edges", "any_edge"])
def test_no_edge_has_a_label_in_a_graph_without_edge_data(quantifier):
    where = f'{quantifier}(label == "p")'
    found = scalegpm.frequent([(0, 1), (1, 2)], support=1, k=3, where=where)
    assert (len(found), found.complete) == (0, True)
    assert "the graph has no edge labels" in found.warnings[0]


def test_a_condition_with_too_many_terms_is_still_decided():
    path = {vertex: {"age": vertex % 2} for vertex in range(13)}
    graph = random_graph(0, edges=0)
    graph.add_nodes_from(path.items())
    graph.add_edges_from((vertex, vertex + 1) for vertex in range(12))
    found = scalegpm.frequent(graph, support=1, k=13, where="count(age == 0) >= 7")
    assert [(row.vertices, row.support) for row in found] == [(13, 1)]


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("a.age > 3", "names the vertex 'a'"),
        ("age > 3", "belongs to nothing"),
        ("any(aeg > 3)", "did you mean 'age'"),
        ("any(age >", "column"),
    ],
)
def test_a_bad_condition_is_refused_even_if_no_pattern_is_frequent(where, message):
    with pytest.raises(scalegpm.OptionError, match=message):
        scalegpm.frequent(random_graph(1), support=1000, k=3, where=where)
