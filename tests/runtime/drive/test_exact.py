import csv
import dataclasses
import math
import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scalegpm
from scalegpm_compiler.pattern import parse_pattern
from scalegpm_runtime.stats import TYPICAL
from tests import oracle
from tests.pipelines import pipeline, plan_for

HOUSE = "a-b-c-d-a a-e-b"


def counts_by_every_counter(graph, spec, induced=False):
    pattern = parse_pattern(spec, induced)
    plan = plan_for(pattern, TYPICAL)
    plans = [dataclasses.replace(plan, counters=(one,)) for one in {plan.loops, *plan.counters}]
    return {
        pipeline(graph, pattern, plan=one, exact=True, threads=2).count().count for one in plans
    }


def count_by_loops(graph, spec, induced=False):
    pattern = parse_pattern(spec, induced)
    plan = plan_for(pattern, TYPICAL)
    plan = dataclasses.replace(plan, counters=(plan.loops,))
    return pipeline(graph, pattern, plan=plan, exact=True).count().count


@pytest.mark.parametrize("induced", [False, True])
@pytest.mark.parametrize("pattern", oracle.connected_patterns(5), ids=oracle.spec)
def test_every_pattern_of_up_to_five_vertices(pattern, induced):
    for graph in (oracle.uneven_graph(18, 1), nx.gnp_random_graph(12, 0.5, seed=2)):
        found = counts_by_every_counter(graph, oracle.spec(pattern), induced)
        assert found == {oracle.matches(graph, pattern, induced)}


def seeds(quick, all_of_them):
    rest = [pytest.param(seed, marks=pytest.mark.sweep) for seed in range(quick, all_of_them)]
    return [*range(quick), *rest]


@pytest.mark.parametrize("seed", seeds(9, 45))
def test_random_patterns_of_six_to_eight_vertices(seed):
    pattern = oracle.random_pattern(6 + seed % 3, seed)
    induced, pairs = seed // 3 % 3 == 1, sorted(nx.non_edges(pattern))
    absent = random.Random(seed).sample(pairs, 2) if seed // 3 % 3 == 2 else []
    graph = nx.gnp_random_graph(12, 0.45, seed=seed)
    # One match is planted, so that an induced count is not trivially zero.
    graph.remove_edges_from(pairs)
    graph.add_edges_from(pattern.edges)
    expected = oracle.matches(graph, pattern, induced, absent)
    assert expected > 0
    assert count_by_loops(graph, oracle.spec(pattern, absent), induced) == expected


@pytest.mark.parametrize("seed", seeds(1, 12))
def test_decompositions_of_random_patterns(seed):
    pattern, graph = oracle.random_pattern(6 + seed % 4 // 3, seed), oracle.uneven_graph(14, seed)
    assert counts_by_every_counter(graph, oracle.spec(pattern)) == {oracle.matches(graph, pattern)}


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.sets(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1), st.booleans())
def test_houses_in_any_small_graph(pairs, induced):
    graph = nx.Graph([(0, 1), *((u, v) for u, v in pairs if u != v)])
    expected = oracle.matches(graph, oracle.shape(HOUSE), induced)
    assert counts_by_every_counter(graph, HOUSE, induced) == {expected}


@pytest.mark.parametrize("size", range(3, 11))
def test_cliques_among_more_than_a_word_of_neighbours(size):
    parts = [1] * 50 + [2, 3, 4, 5, 6, 7]
    graph = nx.complete_multipartite_graph(*parts)
    # A clique takes at most one vertex from each part.
    ways = [1] + [0] * size
    for part in parts:
        ways = [now + part * fewer for now, fewer in zip(ways, [0, *ways[:-1]], strict=True)]
    assert scalegpm.count(graph, f"{size}-clique", exact=True).count == ways[size]


@pytest.mark.parametrize("seed", range(4))
def test_cliques_of_random_graphs(seed):
    graph = nx.gnp_random_graph(26, 0.5 + seed / 10, seed=seed)
    sizes = np.bincount([len(clique) for clique in nx.enumerate_all_cliques(graph)], minlength=12)
    found = [scalegpm.count(graph, f"{k}-clique", exact=True).count for k in range(3, 12)]
    assert found == sizes[3:12].tolist()


def test_counts_never_wrap():
    star = scalegpm.load(np.array([(0, leaf) for leaf in range(1, 100_001)]))
    for leaves in (6, 15):
        stars = scalegpm.count(star, f"{leaves}-star", exact=True)
        assert stars.count == math.comb(100_000, leaves)
    cliques = scalegpm.count(nx.complete_graph(150), "32-clique", exact=True)
    assert cliques.count == math.comb(150, 32)
    embeddings = scalegpm.count(star, "6-star", exact=True, embeddings=True)
    assert embeddings.count_text == str(math.perm(100_000, 6))


def test_a_pattern_deeper_than_python_can_nest():
    graph = nx.cycle_graph(30)
    graph.add_edges_from([(0, 9), (4, 20), (13, 27)])
    expected = oracle.mappings(graph, nx.path_graph(24)) // 2
    assert scalegpm.count(graph, "24-path", exact=True).count == expected


def test_a_forced_order_changes_no_count():
    graph = oracle.uneven_graph(18, 3)
    found = scalegpm.count(graph, HOUSE, exact=True, order="e,a,d,c,b")
    assert found.count == oracle.matches(graph, oracle.shape(HOUSE))


@pytest.mark.sweep
@pytest.mark.parametrize("name", ["citeseer", "yeast"])
def test_all_published_counts(shared, name):
    assert not wrong_published_counts(shared, name, None)


@pytest.mark.parametrize("name", ["citeseer", "yeast"])
def test_some_published_counts(shared, name):
    assert not wrong_published_counts(shared, name, {"triangle", "5-clique", "4-cycle", "house"})


def wrong_published_counts(shared, name, patterns):
    graph = scalegpm.load(shared / "graphs" / name.replace("yeast", "yeast/yeast.graph"))
    lines = (shared / "graphs" / "counts.tsv").read_text().splitlines()
    rows = csv.DictReader((line for line in lines if line[0] != "#"), delimiter="\t")
    cases = [
        (row["pattern"], induced, int(row[column]))
        for row in rows
        if row["graph"] == name and row["pattern"] in (patterns or [row["pattern"]])
        for induced, column in enumerate(["count", "induced_count"])
        if (row[column] or "").isdigit()
    ]
    assert len(cases) >= 4
    return [
        (pattern, induced)
        for pattern, induced, truth in cases
        if scalegpm.count(graph, pattern, exact=True, induced=induced).count != truth
    ]
