import re

import networkx as nx
import pytest

import scalegpm
from scalegpm._binding import formulate, wants_directions
from scalegpm._bound import bind
from scalegpm._query import read_query
from scalegpm_compiler.pattern import automorphism_count, parse_pattern
from tests import oracle
from tests.random_conditions import random_condition


def labelled(graph, labels):
    nx.set_node_attributes(graph, dict(zip(graph, labels, strict=True)), "label")
    return graph


def bound(graph, spec, where=None, **options):
    return bind(read_query(spec, where=where, **options), scalegpm.load(graph))


def seeds(quick, long):
    swept = (pytest.param(seed, marks=pytest.mark.sweep) for seed in range(quick, long))
    return [*range(quick), *swept]


@pytest.mark.parametrize("seed", seeds(40, 200))
def test_labels_and_arrows_admit_just_the_oracles_mappings(count, seed):
    graph = oracle.random_graph(seed, 11, directed=seed % 3 > 0)
    query = oracle.random_query(seed, 2 + seed % 3, directed=graph.is_directed())
    for counted in ("subgraphs", "homomorphisms"):
        assert count(graph, query.spec, None, counted) == oracle.count(graph, query, None, counted)


@pytest.mark.parametrize("seed", seeds(60, 600))
def test_a_condition_admits_one_mapping_of_each_match_that_passes(count, seed):
    graph = oracle.random_graph(seed, 9, directed=seed % 2 > 0)
    extras = [graph.is_directed() and seed % 4 == 1, seed % 5 == 0, seed % 7 == 0]
    query = oracle.random_query(seed, 2 + seed % 3, *extras)
    text, where = random_condition(query, graph, seed, named=seed % 6 > 0)
    counted = "embeddings" if seed % 8 == 3 else "subgraphs"
    expected = oracle.count(graph, query, where, counted)
    assert count(graph, query.spec, text, counted) == expected, (query.spec, text)


def test_a_ring_passes_if_some_choice_of_rows_is_in_time_order(count):
    graph = nx.MultiDiGraph()
    for ends, times in {"AB": (9, 1, 3), "BC": (0, 8, 5), "CA": (2, 6)}.items():
        graph.add_edges_from((*ends, {"time": time}) for time in times)
    in_order = "edge(a,b).time < edge(b,c).time < edge(c,a).time"
    assert count(graph, "a->b->c->a", in_order) == 1
    assert count(graph, "a->b->c->a", in_order, "embeddings") == 3
    assert count(graph, "a->b->c->a", f"{in_order} and any_edge(time == 8)", "embeddings") == 1
    assert count(graph, "a->b->c->a", "edge(a,b).time > 8 and edge(a,b).time < 2") == 0


def test_many_repeated_edges_are_not_tried_in_every_combination(passes):
    graph = nx.MultiGraph()
    graph.add_edges_from((v, v + 1, {"time": time}) for v in range(20) for time in range(50))
    graph.add_edge(20, 21, time=99)
    loaded = scalegpm.load(graph)
    found = bound(loaded, "22-path", "all_edges(time < 50) or any_edge(time < 0)")
    place = {name: vertex for vertex, name in enumerate(loaded._names.tolist())}
    mapping = [place[found.query.mapping.index(vertex)] for vertex in range(22)]
    assert not passes(loaded, found.binding.program, mapping)


def test_a_search_through_rows_heeds_the_stop_flag(passes):
    graph = nx.MultiGraph((v, v + 1, {"time": time}) for v in range(2) for time in range(3))
    loaded = scalegpm.load(graph)
    found = bound(loaded, "a-b-c", "edge(a,b).time > edge(b,c).time", embeddings=True)
    place = loaded._names.tolist()
    mapping = [place.index(found.query.mapping.index(vertex)) for vertex in range(3)]
    assert [passes(loaded, found.binding.program, mapping, stop) for stop in (0, 1)] == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("spec", "where", "symmetries", "has_program"),
    [
        ("4-clique", "all(age > 3) and not any_edge(time < 5)", 24, False),
        ("3-star", "a.age > 3", 6, False),
        ("triangle", "a.age > 3 and b.age > 3 and c.age > 3", 6, False),
        ("a->b->c", "edge(a,b).time >= 5 and (c.age > 3 or c.age < 1)", 1, False),
        ("4-clique", "any(age > 3)", 24, True),
        ("32-clique", "a.age > b.age", 265252859812191058636308480000000, True),
    ],
)
def test_a_form_keeps_the_symmetry_that_the_condition_leaves(spec, where, symmetries, has_program):
    asked = formulate(parse_pattern(spec), where)
    assert (automorphism_count(asked.form), asked.has_program) == (symmetries, has_program)


def test_a_label_that_the_graph_lacks_gives_a_warning_with_the_nearest():
    graph = labelled(nx.path_graph(3), ["kinase", "Ligase", "T cell"])
    query = bound(graph, "a:kinsae-b:ligase|kinase")
    assert query.is_empty and query.warnings == (
        "no vertex has the label 'kinsae'; did you mean 'kinase'?",
        "no vertex has the label 'ligase'; did you mean 'Ligase' or 'kinase'?",
    )
    assert not bound(graph, "a:other|kinase-b").is_empty
    assert "did you mean 'T cell'" in bound(graph, "wedge", 'any(label == "Tcell")').warnings[0]
    query = bound(graph, "a-[binds]-b")
    assert query.is_empty and "the graph has no edge labels" in query.warnings[0]
    assert not bound(graph, "a-b a!-[binds]-b").is_empty


def test_a_label_with_a_dash_must_be_in_quotes(count):
    graph = labelled(nx.path_graph(3), ["KC-ab", "KC", "KC"])
    for spec, where in [("a:KC-ab", None), ("x-a:KC-ab-y", None), ("wedge", "contains('a:KC-ab')")]:
        with pytest.raises(scalegpm.Error, match='write a:"KC-ab" for that label'):
            bound(graph, spec, where)
    assert count(graph, 'a:"KC-ab"-b') == 1
    assert count(graph, parse_pattern('a:"KC"-ab').spec) == count(graph, "a:KC-b") == 3


def test_the_label_zero_is_none_only_on_a_graph_without_labels(count):
    graph = nx.path_graph(3)
    assert count(graph, "a-[0]-b") == count(graph, "a:0-b:0") == 2
    assert bound(graph, "a-[0]-b").query.pattern == parse_pattern("a-b")
    nx.set_edge_attributes(graph, {(0, 1): 0, (1, 2): 1}, "label")
    assert count(graph, "a-[0]-b") == count(labelled(graph, [0, 0, 1]), "a:0-b:0") == 1


@pytest.mark.parametrize(
    ("spec", "where", "message"),
    [
        ("a->b", None, "the graph has no directions"),
        ("a-b-c a!->c", None, "the graph has no directions"),
        ("wedge", "contains('x->y')", "the graph has no directions"),
        ("wedge", "contains('x-')", "column 1, spec, column 3: expected a vertex"),
        ("wedge", "a.age > 1 or d.age > 1", "column 14: the pattern has no vertex 'd'"),
        ("wedge", "a.agee > 1", "no vertex attribute 'agee'; did you mean 'age'"),
        ("wedge", "any_edge(cost > 1)", "no edge attribute 'cost'; it has 'label', 'time'"),
        ("wedge", "any(label == x)", "a label goes in quotes"),
        ("wedge", "age > 1", "'age' belongs to nothing here"),
        ("wedge", "a.age > 'old'", "text ('old') is compared with a number"),
        ("wedge", "edge(a,c).time > 1", "no edge between 'a' and 'c'"),
        ("a->b", "edge(b,a).time > 1", "the pattern's arrow runs from 'a' to 'b'"),
        ("a-[p]-b-[q]-a", "edge(a,b).time > 1", "several edges"),
        ("9-clique", " < ".join(f"{v}.age" for v in "abcdefghi"), "in 362,880 ways"),
        ("20-clique", "contains('a:x-b:y-c:z-d:x-e:y')", "too many ways"),
    ],
)
def test_what_makes_no_sense_on_the_graph_is_refused(spec, where, message):
    with pytest.raises(scalegpm.Error, match=re.escape(message)):
        bound(oracle.random_graph(0, directed=False), spec, where)


def test_an_arrow_anywhere_asks_for_directions():
    wedge = parse_pattern("wedge")
    assert wants_directions(parse_pattern("bi-fan")) and wants_directions(wedge, "contains('a->b')")
    assert not wants_directions(wedge, "a.label == '->'")
